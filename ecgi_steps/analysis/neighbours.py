"""Values around each node of a mesh."""

import numpy as np

from ecgi_steps.arrays import Floats, Integers
from ecgi_steps.geometry.surface import Surface


def padded_rows(rows: Integers, entries: Integers, count: int) -> Integers:
    """A table of `count` rows that lists `entries` by their sorted `rows`, padded with -1."""
    columns = np.arange(len(rows)) - np.searchsorted(rows, rows)
    table = np.full((count, columns.max(initial=0) + 1), -1)
    table[rows, columns] = entries
    return table


def local_median(values: Floats, heart: Surface) -> Floats:
    """The median of each node and its neighbours, skipping NaN. Of two middle values, the lower."""
    own = np.arange(len(values))
    pairs = np.r_[heart.edges, heart.edges[:, ::-1], np.c_[own, own]]
    pairs = pairs[np.argsort(pairs[:, 0], kind="stable")]
    around = np.sort(np.r_[values, np.nan][padded_rows(pairs[:, 0], pairs[:, 1], len(values))])
    return around[own, (np.isfinite(around).sum(axis=1) - 1) // 2]
