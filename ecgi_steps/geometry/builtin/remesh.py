"""Even triangles on a solid, with an exact number of nodes.

Edges are collapsed, split and flipped, many at a time, in ways that keep the surface closed and its
topology unchanged; between these the nodes are spread out and put back on the solid.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ecgi_steps.arrays import Floats, Integers
from ecgi_steps.geometry.builtin.solids import Solid, lengths, project
from ecgi_steps.geometry.surface import Surface

EVENING_ROUNDS = 8
POLISHING_ROUNDS = 6


def remesh(surface: Surface, solid: Solid, count: int) -> Surface:
    """`surface`, a closed triangulation of `solid`, with `count` evenly spread nodes."""
    surface = _resize(surface, solid, count)
    for _ in range(EVENING_ROUNDS):
        thinned = _collapse(surface, count, below=0.8 * surface.edge_lengths.mean())
        surface = _relax(_resize(thinned, solid, count), solid)
    for _ in range(POLISHING_ROUNDS):
        surface = _relax(surface, solid)
    return _flip(surface.with_nodes(project(solid, surface.nodes, steps=3)))


def subdivide(surface: Surface) -> tuple[Surface, sparse.csr_array]:
    """Each triangle cut in four, and the matrix (new node, old node) that interpolates onto it."""
    count, edges = len(surface.nodes), surface.edges
    sides = np.searchsorted(edges @ [count, 1], np.sort(surface.half_edges, axis=1) @ [count, 1])
    six = np.hstack([surface.faces, count + sides.reshape(-1, 3)])
    faces = six[:, [0, 3, 5, 1, 4, 3, 2, 5, 4, 3, 4, 5]].reshape(-1, 3)
    same = sparse.eye_array(count, format="csr")
    spread = sparse.vstack([same, (same[edges[:, 0]] + same[edges[:, 1]]) / 2], format="csr")
    return replace(surface, nodes=spread @ surface.nodes, faces=faces), spread


def _resize(surface: Surface, solid: Solid, count: int) -> Surface:
    relaxed_at = len(surface.nodes)
    while excess := len(surface.nodes) - count:
        surface = _collapse(surface, excess) if excess > 0 else _split(surface, -excess)
        if abs(np.log(len(surface.nodes) / relaxed_at)) > 0.2:
            surface, relaxed_at = _relax(surface, solid), len(surface.nodes)
    return surface


def _diamonds(surface: Surface) -> tuple[Integers, Integers]:
    """For each edge a-b, its nodes a, b, c, d and its two faces, which wind abc and bad."""
    start, end = surface.half_edges.T
    keys = np.minimum(start, end) * len(surface.nodes) + np.maximum(start, end)
    halves = np.argsort(2 * keys + (start > end)).reshape(-1, 2)
    opposite = surface.faces[:, [2, 0, 1]].ravel()
    return np.hstack([surface.half_edges[halves[:, 0]], opposite[halves]]), halves // 3


def _apart(claims: Integers, size: int) -> Integers:
    """The rows of `claims` that come first among all that name any of their items."""
    rows = np.arange(len(claims))
    first = np.full(size, len(claims))
    np.minimum.at(first, claims.ravel(), np.repeat(rows, claims.shape[1]))
    return rows[np.all(first[claims] == rows[:, None], axis=1)]


def _collapse(surface: Surface, most: int, *, below: float = np.inf) -> Surface:
    """Merge the ends of up to `most` short edges."""
    count, edges = len(surface.nodes), surface.edges
    start, end = surface.half_edges.T
    links = sparse.csr_array((np.ones(len(start)), (start, end)), shape=(count, count))
    # Ends with a third common neighbour would pinch the surface.
    safe = (links[edges[:, 0]] * links[edges[:, 1]]).sum(axis=1) == 2
    order = np.argsort(surface.edge_lengths, kind="stable")
    short = edges[order[(safe & (surface.edge_lengths < below))[order]]]

    rank = np.arange(len(short))
    first = np.full(count, len(short))
    np.minimum.at(first, short.ravel(), np.repeat(rank, 2))
    np.minimum.at(first, start, first[end])  # so that no two collapses are neighbours
    kept, gone = short[np.all(first[short] == rank[:, None], axis=1)][:most].T

    nodes = surface.nodes.copy()
    nodes[kept] = (nodes[kept] + nodes[gone]) / 2
    target = np.arange(count)
    target[gone] = kept
    used, renumbered = np.unique(target, return_inverse=True)
    faces = renumbered[surface.faces]
    faces = faces[np.all(faces != np.roll(faces, 1, axis=1), axis=1)]
    return replace(surface, nodes=nodes[used], faces=faces)


def _split(surface: Surface, most: int) -> Surface:
    """Halve up to `most` long edges."""
    corners, sides = _diamonds(surface)
    order = np.argsort(-surface.edge_lengths, kind="stable")
    chosen = order[_apart(corners[order], len(surface.nodes))][:most]
    five = np.column_stack([corners[chosen], len(surface.nodes) + np.arange(len(chosen))])
    quarters = five[:, [0, 4, 2, 4, 1, 2, 1, 4, 3, 4, 0, 3]].reshape(-1, 3)
    return replace(
        surface,
        nodes=np.vstack([surface.nodes, surface.nodes[five[:, :2]].mean(axis=1)]),
        faces=np.vstack([np.delete(surface.faces, sides[chosen].ravel(), axis=0), quarters]),
    )


def _flip(surface: Surface) -> Surface:
    """Turn edges that break Delaunay's condition: opposite angles of more than 180° together."""
    count = len(surface.nodes)
    corners, sides = _diamonds(surface)
    a, b, c, d = surface.nodes[corners.T]
    cosines = _cosine(a - c, b - c) + _cosine(a - d, b - d)
    bad = np.flatnonzero(cosines < -1e-6)
    bad = bad[np.argsort(cosines[bad], kind="stable")]
    bad = bad[~np.isin(np.sort(corners[bad, 2:]) @ [count, 1], corners[:, :2] @ [count, 1])]
    chosen = bad[_apart(corners[bad], count)]
    faces = surface.faces.copy()
    faces[sides[chosen]] = corners[chosen][:, [[0, 3, 2], [1, 2, 3]]]
    return replace(surface, faces=faces)


def _cosine(u: Floats, v: Floats) -> Floats:
    return np.einsum("ij,ij->i", u, v) / (lengths(u) * lengths(v))


def _relax(surface: Surface, solid: Solid) -> Surface:
    """Move each node to the centre of area of its triangles, then back onto the solid."""
    surface = _flip(_flip(surface))
    moments = np.repeat(surface.corners.mean(axis=1) * surface.face_areas[:, None] / 3, 3, axis=0)
    sums = np.column_stack([np.bincount(surface.faces.ravel(), moment) for moment in moments.T])
    return surface.with_nodes(project(solid, sums / surface.node_areas[:, None]))
