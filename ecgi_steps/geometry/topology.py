"""How a surface's faces are joined: its parts, its winding and the rims of its holes."""

from collections import defaultdict

import numpy as np
from scipy import sparse

from ecgi_steps.arrays import Floats, Integers, Mask
from ecgi_steps.errors import EcgiError
from ecgi_steps.geometry.surface import Surface


def place(point: Floats) -> str:
    """A position as messages give it."""
    return "({:.1f}, {:.1f}, {:.1f}) mm".format(*(np.round(point, 1) + 0.0))


def components(links: Integers, count: int) -> Integers:
    """A label for each of `count` things, shared by those that `links` (link, 2) connect."""
    from scipy.sparse.csgraph import connected_components

    graph = sparse.coo_array((np.ones(len(links)), links.T), shape=(count, count))
    return connected_components(graph, directed=False)[1]


def face_edges(surface: Surface) -> Integers:
    """(face, side): which of `surface.edges` each side is."""
    key = np.array([len(surface.nodes), 1])
    sides = np.sort(surface.half_edges, axis=1) @ key
    return np.searchsorted(surface.edges @ key, sides).reshape(-1, 3)


def twin_sides(surface: Surface) -> Integers:
    """(pair, 2): the two of `surface.half_edges` along each edge that has exactly two faces."""
    edges = face_edges(surface).ravel()
    sides = np.flatnonzero(surface.edge_uses[edges] == 2)
    return sides[np.argsort(edges[sides], kind="stable")].reshape(-1, 2)


def patches(surface: Surface) -> Integers:
    """A label for each face, shared across edges where exactly two faces meet."""
    return components(twin_sides(surface) // 3, len(surface.faces))


def against_the_grain(surface: Surface) -> Mask:
    """The faces to reverse so that all wind as the first of their part does."""
    twins, count = twin_sides(surface), len(surface.faces)
    clash = surface.half_edges[twins[:, 0], 0] == surface.half_edges[twins[:, 1], 0]
    # Face f is number f as it stands and f + count reversed. Links join states that agree.
    links = twins // 3 + np.outer(clash, [0, count])
    kept, turned = components(np.vstack([links, (links + count) % (2 * count)]), 2 * count).reshape(
        2, -1
    )
    if np.any(kept == turned):
        edge = surface.half_edges[twins[clash][0, 0]]
        raise EcgiError(
            f"{surface.name} has no inside and outside: its faces join with a twist, as near "
            f"{place(surface.nodes[edge].mean(axis=0))}. Check that they belong to these nodes."
        )
    return kept > turned


def rims(surface: Surface) -> list[list[int]]:
    """Each hole's nodes in the order that its cap must wind. The winding must be consistent."""
    free = surface.edge_uses[face_edges(surface).ravel()] == 1
    onward = defaultdict(list)
    for start, end in surface.half_edges[free].tolist():
        onward[end].append(start)
    loops = []
    for first in sorted(onward):
        path, steps = [first], {first: 0}
        while onward[path[-1]]:
            node = onward[path[-1]].pop()
            if node in steps:  # back at a node of this walk; two holes may share one
                loops.append(path[steps[node] :])
                path = path[: steps[node] + 1]
                steps = {each: index for index, each in enumerate(path)}
            else:
                steps[node] = len(path)
                path.append(node)
    return loops
