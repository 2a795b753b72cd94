"""Distances along a surface.

Paths along edges zigzag, and stay some 6 % too long however fine the mesh. So each node is also
joined to every node that it can see in a straight line once the triangles between them are laid
flat. Shortest paths in that graph lie on the surface, so they are never too short for it.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ecgi_steps.arrays import Floats, Integers
from ecgi_steps.geometry.surface import Surface

UNFOLDINGS = 5
"""How many edges a straight piece of a path may cross."""


def geodesic_distances(
    surface: Surface, sources: ArrayLike | None = None, *, limit: float = np.inf
) -> Floats:
    """(source, node) in mm, from every node by default. Beyond `limit` they are infinite."""
    from scipy.sparse.csgraph import dijkstra

    indices = None if sources is None else np.atleast_1d(sources)
    return dijkstra(sight_lines(surface), indices=indices, limit=limit)


@lru_cache(maxsize=2)
def sight_lines(surface: Surface) -> sparse.csr_array:
    """(node, node), symmetric: the lengths of the edges and of the straight lines across them."""
    start, end = surface.half_edges.T
    length = np.linalg.norm(surface.nodes[start] - surface.nodes[end], axis=1)
    index: Integers = np.arange(len(start))
    following, preceding = index - index % 3 + (index + 1) % 3, index - index % 3 + (index + 2) % 3
    twin = _twins(surface)
    # The third corner of each half-edge's face, in the complex plane where it runs from 0 to 1.
    scale = np.maximum(length, np.finfo(float).eps) ** 2
    along = (scale + length[preceding] ** 2 - length[following] ** 2) / (2 * scale)
    apex = along + 2j * np.repeat(surface.face_areas, 3) / scale

    # A source at the plane's origin looks through `window`, a half-edge from `right` to `left`,
    # and sees what lies between the directions `low` and `high`.
    source, window = end[following], index
    right, left = -apex * length, (1 - apex) * length
    low, high = right, left
    lines = [(start, end, length)]
    for _ in range(UNFOLDINGS):
        is_open = (twin[window] >= 0) & (_turn(low, high) > 0)
        source, window, right, left, low, high = (
            each[is_open] for each in (source, twin[window], right, left, low, high)
        )
        corner = left + (right - left) * apex[window]
        past_low, before_high = _turn(low, corner) > 0, _turn(corner, high) > 0
        seen = past_low & before_high
        lines.append((source[seen], end[following[window[seen]]], np.abs(corner[seen])))
        source, window = np.tile(source, 2), np.r_[following[window], preceding[window]]
        right, left = np.r_[right, corner], np.r_[corner, left]
        low, high = (
            np.r_[low, np.where(past_low, corner, low)],
            np.r_[np.where(before_high, corner, high), high],
        )
    first, second, lengths = map(np.concatenate, zip(*lines, strict=True))
    return _shortest_of_each_pair(first, second, lengths, len(surface.nodes))


def _turn(first: np.ndarray, second: np.ndarray) -> Floats:
    """Positive where `second` lies anticlockwise of `first`."""
    return (first.conj() * second).imag


def _twins(surface: Surface) -> Integers:
    """For each half-edge, the one that runs back along it, or -1."""
    start, end = surface.half_edges.astype(np.int64).T
    forward, backward = start * len(surface.nodes) + end, end * len(surface.nodes) + start
    order = np.argsort(forward)
    found = order[np.searchsorted(forward, backward, sorter=order) % len(order)]
    return np.where(forward[found] == backward, found, -1)


def _shortest_of_each_pair(
    first: Integers, second: Integers, lengths: Floats, count: int
) -> sparse.csr_array:
    keys = np.minimum(first, second).astype(np.int64) * count + np.maximum(first, second)
    pairs, pair_of_line = np.unique(keys, return_inverse=True)
    shortest = np.full(len(pairs), np.inf)
    np.minimum.at(shortest, pair_of_line, lengths)
    low, high = np.divmod(pairs, count)
    upper = sparse.csr_array(
        (shortest, (low.astype(np.int32), high.astype(np.int32))), (count,) * 2
    )
    return upper + upper.T
