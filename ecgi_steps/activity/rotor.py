"""Starting a rotor in the membrane state, and following its tip there."""

import numpy as np

from ecgi_steps.arrays import Floats
from ecgi_steps.geometry.builtin.solids import lengths
from ecgi_steps.geometry.surface import Surface

WAVELENGTH_MM = 70
FRONT_LEVEL = 0.4
LONGEST_JUMP_MM = 12


def spiral(points: Floats, core: Floats, way_out: Floats) -> tuple[Floats, Floats]:
    """A state (v, h) that turns once about the line from `core` through the opening `way_out`.

    A sheet's phase singularities come in pairs; the opening swallows the second.
    """
    axis = (way_out - core) / np.linalg.norm(way_out - core)
    across = np.cross(axis, [0, 0, 1])
    offsets = points - core
    angle = np.arctan2(offsets @ across, offsets @ np.cross(axis, across))
    age = (angle / (2 * np.pi) - lengths(offsets) / WAVELENGTH_MM) % 1
    excited = age < 0.4
    return 0.9 * excited, np.where(excited, 0.7 - age, 0.3 + 0.7 * (age - 0.4))


def follow_tip(sheet: Surface, now: Floats, before: Floats, last: Floats) -> Floats:
    """The tip (sample, xyz) of the rotor last seen at `last`, and NaN where there is none near.

    `now` and `before` are v (sample, node) a few ms apart. The tip is where the wave's front meets
    its back, so v = FRONT_LEVEL at both times. Only tips that turn as `spiral` does are followed.
    """
    centres = sheet.corners.mean(axis=1)
    path = np.full((len(now), 3), np.nan)
    searched_at = np.full(3, np.inf)
    for sample, (first, second) in enumerate(zip(now, before, strict=True)):
        if lengths(last - searched_at) > LONGEST_JUMP_MM / 2:
            searched_at = last
            faces = sheet.faces[lengths(centres - last) < 1.5 * LONGEST_JUMP_MM]
        a, b = first[faces] - FRONT_LEVEL, second[faces] - FRONT_LEVEL
        # Barycentric weights of the common zero; their sign is the sense of rotation.
        weights = a[:, [1, 2, 0]] * b[:, [2, 0, 1]] - a[:, [2, 0, 1]] * b[:, [1, 2, 0]]
        found = np.all(weights > 0, axis=1)
        weights = weights[found] / weights[found].sum(axis=1, keepdims=True)
        tips = np.einsum("fc,fcx->fx", weights, sheet.nodes[faces[found]])
        jumps = lengths(tips - last)
        if np.any(jumps < LONGEST_JUMP_MM):
            path[sample] = last = tips[jumps.argmin()]
    return path
