"""The corner of the L-curve: log ‖Lx‖ against log ‖Ax − y‖."""

import numpy as np

from ecgi_steps.inverse.curves import Choice, Curves
from ecgi_steps.inverse.problem import Problem

NEEDS = (("lam",), ("k",))
WHY = "a family over one parameter"


def choose(curves: Curves, problem: Problem) -> Choice:
    x, y = (np.log(np.maximum(v, 1e-300)) / 2 for v in (curves.residual, curves.penalty))
    dx, dy = np.gradient(x, axis=0), np.gradient(y, axis=0)
    turn = dx * np.gradient(dy, axis=0) - dy * np.gradient(dx, axis=0)
    curvature = turn / (np.hypot(dx, dy) + 1e-3) ** 3
    return Choice(curvature.argmax(axis=0), curvature, curvature.max(axis=0) <= 0)
