"""Chooses a prior from the rhythm and the signals, and says which and why."""

import numpy as np
import xarray as xr

from ecgi_steps.errors import EcgiError
from ecgi_steps.inverse.methods import spectral_bayes
from ecgi_steps.inverse.problem import Problem
from ecgi_steps.inverse.propagation.complexes import LEADING, speed_of
from ecgi_steps.inverse.propagation.record import with_fronts
from ecgi_steps.inverse.smooth_prior import USUAL_RATE, SmoothPosterior
from ecgi_steps.inverse.uncertainty import chosen, resolution_variable, smooth_result
from ecgi_steps.notes import log

SOURCE = "This project: docs/beyond.md"

SHORTEST_FIBRILLATION = 0.5  # s: a few cycles
RESTLESS = 0.15
"""In beats the quietest quarter of a record changes far more slowly than this share of its peak."""
SUSPECT = 0.2
"""Missing lungs leave a model error of 0.1 to 0.15. Much more suggests a misplaced heart."""


def solve(problem: Problem) -> xr.Dataset:
    if problem.rate is None and problem.samples > 1:
        log.info(f"auto: no rate was given, so beats are sought as at {USUAL_RATE:g} Hz.")
    smooth, position = _repositioned(SmoothPosterior.of(problem))
    result = _with_best_prior(smooth).assign(position)
    log.info(f"auto chose '{result.attrs['chosen_method']}'. {result.attrs['chosen_reason']}")
    return result


def _with_best_prior(smooth: SmoothPosterior) -> xr.Dataset:
    problem = smooth.problem
    if problem.rhythm == "fibrillation":
        if problem.samples >= SHORTEST_FIBRILLATION * smooth.rate:
            return _spectral(smooth, "In fibrillation each frequency has its own region.")
        reason = "The record is too short to tell the frequencies of fibrillation apart."
    elif problem.rhythm is None and _never_pauses(smooth):
        return _spectral(smooth, "No rhythm was given, and as in fibrillation there is no pause.")
    elif problem.rhythm == "sinus":
        reason = "A sinus beat reaches the surface in many places at once."
    elif problem.heart is None:
        reason = "A front cannot be fitted without the heart's mesh."
    else:
        return with_fronts(smooth, problem.heart)
    return chosen(smooth_result(smooth), "smooth", reason)


def _spectral(smooth: SmoothPosterior, reason: str) -> xr.Dataset:
    result = spectral_bayes.solve(smooth.problem).assign(resolution=resolution_variable(smooth))
    return chosen(result, "spectral_bayes", reason)


def _never_pauses(smooth: SmoothPosterior) -> bool:
    if smooth.problem.samples < 2 * SHORTEST_FIBRILLATION * smooth.rate:
        return False
    speed = speed_of(smooth.filtered(smooth.components)[:LEADING], smooth.rate)
    quiet, brisk = np.quantile(speed, [0.25, 0.98])
    return bool(quiet > RESTLESS * brisk)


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
