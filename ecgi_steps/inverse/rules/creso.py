"""CRESO: the first local maximum of C = ‖Lx‖² + 2λ² d‖Lx‖²/dλ²."""

import numpy as np

from ecgi_steps.inverse.curves import Choice, Curves
from ecgi_steps.inverse.problem import Problem

NEEDS = (("gaussian",),)
WHY = "Tikhonov's filter, with its continuous λ"


def choose(curves: Curves, problem: Problem) -> Choice:
    """Güçlü 2013, eq. 3.43. Where noise rules C is negative, so only positive maxima count."""
    assert curves.spectrum is not None
    s, t = curves.spectrum.sigma**2, curves.parameters["lam"][:, None] ** 2
    c = (s * (s - 3 * t) / (s + t) ** 3) @ curves.spectrum.energy
    peak = np.zeros(c.shape, bool)
    peak[1:-1] = (c[1:-1] > c[:-2]) & (c[1:-1] >= c[2:])
    found = (peak & (c > 0)).any(axis=0)
    highest = np.where(peak.any(axis=0), np.where(peak, c, -np.inf).argmax(axis=0), len(c) - 1)
    return Choice(np.where(found, (peak & (c > 0)).argmax(axis=0), highest), c, ~found)
