"""Where a surface passes through itself."""

import numpy as np

from ecgi_steps.arrays import Floats
from ecgi_steps.geometry.surface import Surface

MARGIN = 1e-9


def self_crossings(surface: Surface) -> Floats:
    """The places (crossing, xyz) where an edge pierces a face with which it shares no node."""
    from scipy.spatial import KDTree

    centres = surface.corners.mean(axis=1)
    radii = np.linalg.norm(surface.corners - centres[:, None], axis=2).max(axis=1)
    middles, halves = surface.nodes[surface.edges].mean(axis=1), surface.edge_lengths / 2
    # An edge and a face that meet lie within twice the reach of the larger of the two.
    found = KDTree(centres).query_ball_point(middles, 2 * halves)
    edges, faces = np.repeat(np.arange(len(found)), list(map(len, found))), np.hstack(found)
    found = KDTree(middles).query_ball_point(centres, 2 * radii)
    faces = np.r_[faces, np.repeat(np.arange(len(found)), list(map(len, found)))]
    pairs = np.unique(np.r_[edges, np.hstack(found)].astype(int) * len(centres) + faces.astype(int))
    ends, corners = surface.edges[pairs // len(centres)], surface.faces[pairs % len(centres)]
    apart = ~np.any(ends[:, :, None] == corners[:, None], axis=(1, 2))

    start, end = surface.nodes[ends[apart].T]
    a, b, c = surface.nodes[corners[apart].T]
    # start + t (end − start) = a + u (b − a) + v (c − a)
    system = np.stack([start - end, b - a, c - a], axis=2)
    slanted = np.abs(np.linalg.det(system)) > 1e-6 * np.prod(np.linalg.norm(system, axis=1), axis=1)
    start, end = start[slanted], end[slanted]
    t, u, v = np.linalg.solve(system[slanted], (start - a[slanted])[..., None])[..., 0].T
    hits = np.min([t, 1 - t, u, v, 1 - u - v], axis=0) > MARGIN
    return (start + t[:, None] * (end - start))[hits]
