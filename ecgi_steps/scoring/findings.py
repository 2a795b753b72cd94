"""Whether measured values bear out a claim."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ecgi_steps.arrays import Floats
from ecgi_steps.scoring.statistics import LEVEL, paired_tests


@dataclass(frozen=True, eq=False)
class Side:
    """One side of a comparison. `samples` are the values behind it that a test pairs."""

    name: str
    value: float
    samples: Floats | None = None


@dataclass(frozen=True)
class Claim:
    """A value is `below`, `above` or `near` `times` another, `by` a margin."""

    relation: str
    by: float = 0
    times: float = 1
    test: str | None = None

    def margin(self, value: ArrayLike, other: ArrayLike) -> Floats:
        """The room to spare, which is negative where the claim fails."""
        difference = np.subtract(value, np.multiply(self.times, other))
        if self.relation == "near":
            return self.by - np.abs(difference)
        return (difference if self.relation == "above" else -difference) - self.by

    def p_value(self, side: Side, other: Side) -> float:
        assert side.samples is not None
        margins = self.margin(side.samples, other.value if other.samples is None else other.samples)
        return paired_tests(margins[np.isfinite(margins)])[f"{self.test}_p"]

    def holds(self, side: Side, other: Side) -> bool:
        """A tie is neither below nor above, and a value that is NaN bears out nothing."""
        margin = self.margin(side.value, other.value)
        if not (margin >= 0 if self.relation == "near" else margin > 0):
            return False
        return self.test is None or bool(self.p_value(side, other) < LEVEL)


def in_words(values: Sequence[float]) -> str:
    """A few values one by one, and more by their range."""
    known = [value for value in values if np.isfinite(value)]
    if len(known) > 3:
        return " to ".join(dict.fromkeys(map(_figures, (min(known), max(known)))))
    *first, last = [*map(_figures, known)] or ["no value"]
    return " and ".join(filter(None, [", ".join(first), last]))


def _figures(value: float) -> str:
    return f"{value:.0f}" if 1000 <= abs(value) < 1e6 else f"{value:.3g}"
