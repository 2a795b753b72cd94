"""Solids as fields: functions of position that are negative inside and zero on the surface.

Near the surface each is close to the signed distance in mm, so adding to a field shrinks its solid.
"""

from collections.abc import Callable
from functools import reduce

import numpy as np
from numpy.typing import ArrayLike

from ecgi_steps.arrays import Floats

Solid = Callable[[Floats], Floats]
"""(point, xyz) to (point)."""


def lengths(vectors: Floats) -> Floats:
    return np.sqrt(np.einsum("...i,...i", vectors, vectors))


def ellipsoid(centre: ArrayLike, radii: ArrayLike) -> Solid:
    def field(points: Floats) -> Floats:
        scaled = (points - np.asarray(centre)) / np.asarray(radii) + 1e-9  # defined at the centre
        level = lengths(scaled)
        return level * (level - 1) / lengths(scaled / np.asarray(radii))

    return field


def tube(start: ArrayLike, end: ArrayLike, start_radius: float, end_radius: float) -> Solid:
    """A tapered tube with rounded ends."""
    axis = np.subtract(end, start, dtype=float)

    def field(points: Floats) -> Floats:
        offsets = points - np.asarray(start)
        along = np.clip(offsets @ axis / (axis @ axis), 0, 1)
        radius = start_radius + along * (end_radius - start_radius)
        return lengths(offsets - along[:, None] * axis) - radius

    return field


def half_space(point: ArrayLike, outward: ArrayLike) -> Solid:
    normal = np.asarray(outward) / np.linalg.norm(np.asarray(outward))
    return lambda points: (points - np.asarray(point)) @ normal


def grown(solid: Solid, by_mm: float) -> Solid:
    return lambda points: solid(points) - by_mm


def outside(solid: Solid) -> Solid:
    return lambda points: -solid(points)


def union(*solids: Solid, blend: float) -> Solid:
    """The solids joined, with creases filled in where they are within `blend` mm of each other."""

    def smooth_minimum(a: Floats, b: Floats) -> Floats:
        return np.minimum(a, b) - np.maximum(blend - np.abs(a - b), 0) ** 2 / (4 * blend)

    return lambda points: reduce(smooth_minimum, (solid(points) for solid in solids))


def intersection(*solids: Solid, blend: float) -> Solid:
    """What the solids share, with its edges rounded over `blend` mm."""
    return outside(union(*map(outside, solids), blend=blend))


def project(solid: Solid, points: Floats, *, steps: int = 1) -> Floats:
    """Move points onto the solid's surface by Newton steps."""
    delta = 1e-3
    probes = np.vstack([np.zeros(3), delta * np.eye(3)])
    for _ in range(steps):
        values = solid((points + probes[:, None]).reshape(-1, 3)).reshape(4, -1)
        slope = (values[1:] - values[0]).T / delta
        # The floor keeps a point in a crease, where the slope vanishes, from flying off.
        points = points - slope * (values[0] / np.maximum(lengths(slope) ** 2, 0.25))[:, None]
    return points
