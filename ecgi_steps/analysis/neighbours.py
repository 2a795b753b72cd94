"""Values around each node of a mesh."""

import numpy as np

from ecgi_steps.analysis.blocks import blocks
from ecgi_steps.arrays import Floats, Integers, Mask
from ecgi_steps.geometry.geodesic import geodesic_distances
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


def nodes_within(heart: Surface, reach: float) -> Integers:
    """(node, rank): those up to `reach` mm away along the heart, nearest first, padded with -1."""
    count = len(heart.nodes)
    rows, entries = [], []
    for sources in blocks(count, count):
        distances = geodesic_distances(heart, np.arange(count)[sources], limit=reach)
        row, entry = np.nonzero(np.isfinite(distances))
        order = np.lexsort((distances[row, entry], row))
        rows.append(sources.start + row[order])
        entries.append(entry[order])
    return padded_rows(np.concatenate(rows), np.concatenate(entries), count)


def nearest_good(heart: Surface, good: Mask) -> Integers:
    """Each good node itself, and for any other the nearest good one."""
    source, bad = np.arange(len(good)), np.flatnonzero(~good)
    for rows in blocks(len(bad), len(good)):
        distances = geodesic_distances(heart, bad[rows])[:, good]
        source[bad[rows]] = np.flatnonzero(good)[distances.argmin(axis=1)]
    return source
