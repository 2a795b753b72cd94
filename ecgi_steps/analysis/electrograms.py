"""Heart potentials as the analyses read them: a block at a time, with no copy of the whole."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ecgi_steps.analysis.blocks import blocks
from ecgi_steps.arrays import Floats, Mask

EVERYTHING = slice(None)


@dataclass(frozen=True, eq=False)
class Electrograms:
    """`values` (node, time) is an array, or a lazy one that can be sliced like it."""

    values: Any
    rate: float
    good: Mask
    reference: Floats

    @property
    def samples(self) -> int:
        return int(self.values.shape[1])

    def read(self, nodes: slice = EVERYTHING, times: slice = EVERYTHING) -> Floats:
        """A block less the reference, in single precision. Nodes that are not good read zero."""
        block = np.asarray(self.values[nodes, times]) - self.reference[times]
        block[~self.good[nodes]] = 0
        return block.astype(np.float32)

    def node_blocks(self) -> list[slice]:
        return blocks(len(self.good), self.samples)


def make_electrograms(
    values: Any, rate: float, *, bad: Mask | None = None, remove_mean: bool = True
) -> Electrograms:
    """Nodes that are `bad`, constant or not finite are set aside."""
    nodes, samples = values.shape
    good = np.ones(nodes, bool) if bad is None else ~np.asarray(bad, bool)
    total = np.zeros(samples)
    for rows in blocks(nodes, samples):
        block = np.asarray(values[rows])
        good[rows] &= np.isfinite(block).all(axis=1) & (block.max(axis=1) > block.min(axis=1))
        if remove_mean:
            total += block[good[rows]].sum(axis=0, dtype=float)
    return Electrograms(values, rate, good, total / max(1, good.sum()))
