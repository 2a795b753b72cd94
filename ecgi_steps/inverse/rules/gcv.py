"""Generalised cross-validation: the least ‖Ax − y‖² / (m − trace H)²."""

import numpy as np

from ecgi_steps.arrays import Floats
from ecgi_steps.inverse.curves import Choice, Curves
from ecgi_steps.inverse.problem import Problem

NEEDS = (("freedom",),)
WHY = "the degrees of freedom of each solution"


def choose(curves: Curves, problem: Problem) -> Choice:
    score = cross_validation(curves, problem)
    return Choice(score.argmin(axis=0), score)


def cross_validation(curves: Curves, problem: Problem) -> Floats:
    """Güçlü 2013, eq. 3.44, where m counts the independent leads."""
    assert curves.freedom is not None
    left_over = problem.independent_leads - curves.freedom
    # A member that fits every lead predicts none: its score would be rounding over rounding.
    usable = left_over > 1e-3
    return np.where(usable, curves.residual / np.where(usable, left_over, 1) ** 2, np.inf)
