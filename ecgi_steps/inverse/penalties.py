"""The operators L of ‖Lx‖, scaled so that λ depends on neither the heart's size nor its mesh."""

import numpy as np
from scipy import sparse

from ecgi_steps.arrays import Floats
from ecgi_steps.geometry.operators import edge_differences, gradient, laplacian, parts
from ecgi_steps.geometry.surface import Surface


def derivative_penalty(heart: Surface, order: int) -> sparse.csr_array:
    """The gradient (order 1) or the Laplacian (order 2), weighted by area and free of units.

    On an evenly meshed sphere, a harmonic of degree n has ‖Lx‖² = (n(n + 1))^order ‖x‖².
    """
    if order == 1:
        operator, areas = gradient(heart), np.repeat(heart.face_areas, 3)
    else:
        operator, areas = laplacian(heart), heart.node_areas
    weights = heart.radius**order * np.sqrt(areas / heart.node_areas.mean())
    return (sparse.diags_array(weights) @ operator).tocsr()


def constants(heart: Surface) -> Floats:
    """(node, part): an orthonormal basis of what no derivative sees."""
    part = parts(heart)
    member = part[:, None] == np.arange(part.max() + 1)
    return member / np.sqrt(member.sum(axis=0))


def variation_penalty(heart: Surface) -> sparse.csr_array:
    """D (edge, node): the step along each edge, times the length of the border that it crosses.

    The borders are those between the nodes' cells, in units of the heart's radius. So ‖Dx‖₁ is
    close to the integral of |∇x|, and does not depend on the axes.
    """
    steps = edge_differences(heart)
    low, high = np.sort(heart.half_edges, axis=1).T
    shape = (len(heart.nodes),) * 2
    flanks = sparse.csr_array((np.repeat(heart.face_areas, 3), (low, high)), shape)
    borders = 2 / 3 * flanks[heart.edges[:, 0], heart.edges[:, 1]] / heart.edge_lengths
    return (sparse.diags_array(borders / heart.radius) @ steps).tocsr()
