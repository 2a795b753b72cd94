"""The corner of the L-curve: by curvature over λ, and by the triangle method over k."""

import numpy as np

from ecgi_steps.arrays import Integers
from ecgi_steps.errors import EcgiError
from ecgi_steps.inverse.corners import by_curvature, by_triangles
from ecgi_steps.inverse.curves import Choice, Curves, pool
from ecgi_steps.inverse.problem import Problem
from ecgi_steps.inverse.rules import robust_gcv
from ecgi_steps.inverse.rules.discrepancy import estimated_noise, within

NEEDS = (("lam",), ("k",))
WHY = "a family over one parameter"


def choose(curves: Curves, problem: Problem) -> Choice:
    """Where there is no corner, fit to within the estimated noise.

    An instant without one is also regularised no less than it and its neighbours taken together.
    """
    ((name, values),) = curves.parameters.items()
    check_length(name, values)
    if name == "lam":
        choice = by_curvature(curves.residual, curves.penalty, values)
    else:
        # As k nears the number of leads, the residual collapses whatever the signal.
        top = min(np.sum(values > 0.8 * problem.independent_leads), len(values) - 3)
        choice = by_triangles(curves.residual, curves.penalty, _noise_limit(curves, problem), top)
    return with_fallback(choice, curves, problem)


def with_fallback(choice: Choice, curves: Curves, problem: Problem) -> Choice:
    if not np.any(choice.no_corner):
        return choice
    cautious = _noise_limit(curves, problem)
    if curves.residual.shape[1] > 1:
        cautious = np.maximum(cautious, choose(pool([curves]), problem).index)
    index = np.where(choice.no_corner, cautious, choice.index)
    return Choice(index, choice.criterion, choice.no_corner)


def _noise_limit(curves: Curves, problem: Problem) -> Integers:
    """The member that fits to within the estimated noise, and no closer than robust GCV would."""
    if curves.freedom is None or "k" not in curves.parameters:
        return within(curves, estimated_noise(curves, problem)).index
    # Total least squares may reach the noise only with a solution that has blown up.
    floor = curves.residual[
        robust_gcv.choose(curves, problem).index, np.arange(curves.residual.shape[1])
    ]
    return within(curves, np.maximum(estimated_noise(curves, problem), floor)).index


def check_length(name: str, values: np.ndarray) -> None:
    if len(values) < 3:
        raise EcgiError(
            f"A curve needs three values of {name} or more to have a corner, but there are "
            f"{len(values)}. Give more, fix one, or choose another rule."
        )
