"""Chooses a prior from the rhythm and the signals, and says which and why."""

import xarray as xr

from ecgi_steps.errors import EcgiError
from ecgi_steps.inverse.problem import Problem
from ecgi_steps.inverse.propagation.record import with_fronts
from ecgi_steps.inverse.smooth_prior import SmoothPosterior
from ecgi_steps.inverse.uncertainty import chosen, smooth_result
from ecgi_steps.notes import log

SOURCE = "This project: docs/beyond.md"

SUSPECT = 0.2
"""Missing lungs leave a model error of 0.1 to 0.15. Much more suggests a misplaced heart."""


def solve(problem: Problem) -> xr.Dataset:
    smooth, position = _repositioned(SmoothPosterior.of(problem))
    result = _with_best_prior(smooth).assign(position)
    log.info(f"auto chose '{result.attrs['chosen_method']}'. {result.attrs['chosen_reason']}")
    return result


def _with_best_prior(smooth: SmoothPosterior) -> xr.Dataset:
    problem = smooth.problem
    if problem.heart is None:
        reason = "The other priors need the heart's mesh."
    elif problem.rhythm in ("sinus", "fibrillation"):
        reason = "A sinus beat has no single origin on the surface."
    else:
        return with_fronts(smooth, problem.heart)
    return chosen(smooth_result(smooth), "smooth", reason)


def _repositioned(smooth: SmoothPosterior) -> tuple[SmoothPosterior, dict[str, xr.Variable]]:
    """With the heart's position fitted, if the matrix suits the signals badly and that helps."""
    problem, error = smooth.problem, smooth.variances.model_error
    if error < SUSPECT or not smooth.variances.limited_by_model:
        return smooth, {}
    finding = "Much of the signals cannot come from the heart as it is modelled"
    if problem.anatomy is None:
        log.warning(f"{finding}. Given the torso and the electrodes, auto could fit its position.")
        return smooth, {}
    from ecgi_steps.inverse.reposition import reposition  # loads the forward model, which is slow

    try:
        moved, position = reposition(problem)
    except EcgiError as refusal:
        log.warning(f"{finding}, and its position cannot be fitted. {refusal}")
        return smooth, {}
    better = SmoothPosterior.of(moved)
    if better.variances.misfit >= smooth.variances.misfit:
        log.warning(f"{finding}. Moving it is no remedy, so it stays. Check the leads and organs.")
        return smooth, {}
    log.warning(f"{finding}, so auto fitted its position: see heart_shift.")
    return better, position
