"""A first, uneven triangulation of a solid, by marching tetrahedra."""

from itertools import permutations, product

import numpy as np
from numpy.typing import ArrayLike

from ecgi_steps.geometry.builtin.solids import Solid
from ecgi_steps.geometry.surface import Surface

# By the number of corners inside, which come first: triangles, as the edges that they cut.
TRIANGLES = {
    1: [[(0, 1), (0, 2), (0, 3)]],
    2: [[(0, 2), (0, 3), (1, 3)], [(0, 2), (1, 3), (1, 2)]],
    3: [[(0, 3), (1, 3), (2, 3)]],
}


def contour(solid: Solid, low: ArrayLike, high: ArrayLike, spacing: float) -> Surface:
    """The closed, outward surface of a solid that lies within the box from `low` to `high`."""
    axes = [np.arange(a, b + spacing, spacing) for a, b in np.column_stack([low, high])]
    grid = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
    points = grid.reshape(-1, 3)
    values = solid(points)
    inside = values < 0

    numbers = np.arange(len(points)).reshape(grid.shape[:3])
    strides = np.array([numbers[1, 0, 0], numbers[0, 1, 0], 1])
    cubes = numbers[:-1, :-1, :-1].ravel()
    corners_inside = sum(inside[cubes + strides @ step] for step in product((0, 1), repeat=3))
    cubes = cubes[corners_inside % 8 > 0]
    # Six tetrahedra fill a cube: one for each way along its edges between opposite corners.
    walks = np.array([np.cumsum([0, *order]) for order in permutations(strides)])
    cells = (cubes[:, None, None] + walks).reshape(-1, 4)
    cells = np.take_along_axis(cells, np.argsort(~inside[cells], axis=1, kind="stable"), axis=1)

    counts = inside[cells].sum(axis=1)
    cuts = np.vstack(
        [cells[counts == count][:, edges].reshape(-1, 3, 2) for count, edges in TRIANGLES.items()]
    )
    keys, faces = np.unique(cuts @ [len(points), 1], return_inverse=True)
    inner, outer = np.divmod(keys, len(points))
    share = np.clip(values[inner] / (values[inner] - values[outer]), 0.05, 0.95)[:, None]
    nodes = (1 - share) * points[inner] + share * points[outer]

    faces = faces.reshape(-1, 3)
    outward = points[cuts[:, 0, 1]] - points[cuts[:, 0, 0]]
    backward = np.sum(Surface(nodes, faces).face_normals * outward, axis=1) < 0
    faces[backward] = faces[backward, ::-1]
    return Surface(nodes, faces)
