"""Chooses a prior from the rhythm and the signals, and says which and why."""

import xarray as xr

from ecgi_steps.inverse.problem import Problem
from ecgi_steps.inverse.propagation.record import with_fronts
from ecgi_steps.inverse.smooth_prior import SmoothPosterior
from ecgi_steps.inverse.uncertainty import smooth_result
from ecgi_steps.notes import log

SOURCE = "This project: docs/beyond.md"


def solve(problem: Problem) -> xr.Dataset:
    result = _chosen(SmoothPosterior.of(problem))
    log.info(f"auto chose the {result.attrs['prior']} prior: {result.attrs['reason']}.")
    return result


def _chosen(smooth: SmoothPosterior) -> xr.Dataset:
    problem = smooth.problem
    if problem.heart is None:
        reason = "the other priors need the heart's mesh"
    elif problem.rhythm in ("sinus", "fibrillation"):
        reason = f"{problem.rhythm} has no single origin"
    else:
        return with_fronts(smooth, problem.heart)
    return smooth_result(smooth).assign_attrs(prior="smooth", reason=reason)
