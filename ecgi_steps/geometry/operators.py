"""Differential operators for potentials that are linear on each triangle."""

import numpy as np
from scipy import sparse

from ecgi_steps.arrays import Floats, Integers
from ecgi_steps.geometry.surface import Surface


def gradient(surface: Surface) -> sparse.csr_array:
    """(3 × face, node) in 1/mm: rows 3f to 3f + 2 give the gradient's x, y and z on face f."""
    opposite_sides = np.roll(surface.corners, -2, axis=1) - np.roll(surface.corners, -1, axis=1)
    slopes = np.cross(surface.face_normals[:, None], opposite_sides)
    slopes /= 2 * surface.face_areas[:, None, None]
    rows, columns = np.broadcast_arrays(
        np.arange(3 * len(surface.faces)).reshape(-1, 1, 3), surface.faces[:, :, None]
    )
    shape = (3 * len(surface.faces), len(surface.nodes))
    return sparse.csr_array((slopes.ravel(), (rows.ravel(), columns.ravel())), shape)


def stiffness(surface: Surface) -> sparse.csr_array:
    """K (node, node), for which xᵀKx is the integral of |∇x|²: the cotangent matrix."""
    slopes = gradient(surface)
    return (slopes.T @ sparse.diags_array(np.repeat(surface.face_areas, 3)) @ slopes).tocsr()


def laplacian(surface: Surface) -> sparse.csr_array:
    """The Laplace–Beltrami operator (node, node) in 1/mm², with no flux across an open rim."""
    areas = surface.node_areas
    per_area = np.divide(-1, areas, out=np.zeros_like(areas), where=areas > 0)
    return (sparse.diags_array(per_area) @ stiffness(surface)).tocsr()


def edge_differences(surface: Surface) -> sparse.csr_array:
    """(edge, node): the step in value along each of `surface.edges`."""
    nodes = sparse.eye_array(len(surface.nodes), format="csr")
    return nodes[surface.edges[:, 1]] - nodes[surface.edges[:, 0]]


def parts(surface: Surface) -> Integers:
    """The number of the connected part that each node belongs to."""
    from scipy.sparse.csgraph import connected_components

    steps = edge_differences(surface)
    return connected_components(steps.T @ steps, directed=False)[1]


def smoothest_through(surface: Surface, reading: sparse.csr_array, values: Floats) -> Floats:
    """The x (node, ...) with the least ∫(Δx)² for which `reading` @ x equals `values`.

    Oostendorp, van Oosterom and Huiskamp's interpolation, for points anywhere on the surface.
    """
    from scipy.sparse.linalg import splu

    curvature = laplacian(surface)
    bending = curvature.T @ sparse.diags_array(surface.node_areas) @ curvature
    bending /= bending.diagonal().mean()
    # The slack keeps the system regular where readings depend on each other, as four within one
    # triangle do, and where a part of the surface has none.
    nodes, points = sparse.eye_array(reading.shape[1]), sparse.eye_array(reading.shape[0])
    system = [[bending + 1e-14 * nodes, reading.T], [reading, -1e-10 * points]]
    right_side = np.concatenate([np.zeros((len(surface.nodes), *values.shape[1:])), values])
    return splu(sparse.block_array(system, format="csc")).solve(right_side)[: len(surface.nodes)]
