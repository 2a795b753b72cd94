"""An adult's trunk, its lungs and a vest of electrodes. The ventricles lie at z = 0."""

import numpy as np

from ecgi_steps.arrays import Floats
from ecgi_steps.geometry.builtin import solids
from ecgi_steps.geometry.builtin.solids import Solid

TORSO_BOX = ((-250, -150, -290), (250, 150, 270))
LUNG_BOX = ((-170, -120, -130), (170, 120, 200))
LUNG_GAP_MM = 16  # to the heart, so that a study can misplace the heart without crossing a lung
VEST_MM = (-160, 100)  # its lower and upper hems


def _trunk(points: Floats) -> Floats:
    """A column of rounded-off ellipses, broadest at the chest and narrowest at the waist."""
    x, y, z = points.T
    chest = np.cos(np.pi * (z - 30) / 230)
    half_width = 158 + 12 * chest
    half_depth = 111 + 8 * chest - 30 * (np.maximum(z - 40, 0) / 140) ** 2
    level = (np.abs(x / half_width) ** 2.6 + np.abs(y / half_depth) ** 2.6) ** (1 / 2.6)
    return 130 * (level - 1)


torso = solids.intersection(
    solids.union(
        solids.intersection(
            _trunk,
            solids.half_space((0, 0, 222), (0.25, 0, 1)),
            solids.half_space((0, 0, 222), (-0.25, 0, 1)),
            blend=50,
        ),
        solids.tube((-165, 8, 135), (165, 8, 135), 54, 54),  # shoulders
        solids.tube((0, 12, 180), (0, 5, 280), 58, 54),  # neck
        blend=35,
    ),
    solids.half_space((0, 0, 250), (0, 0, 1)),
    solids.half_space((0, 0, -260), (0, 0, -1)),
    blend=30,
)


def lung(side: int, heart: Solid) -> Solid:
    """The left (`side` 1) or right (−1) lung, hollowed by the heart and the diaphragm's dome."""
    return solids.intersection(
        solids.ellipsoid((62 * side, 12, -35), (90, 92, 205)),
        solids.grown(torso, -18),
        solids.half_space((22 * side, 0, 0), (-side, 0, 0)),
        solids.outside(solids.ellipsoid((55 * side, -25, -150 - 8 * side), (140, 150, 105))),
        solids.outside(solids.grown(heart, LUNG_GAP_MM)),
        blend=24,
    )


def vest(count: int) -> Floats:
    """`count` positions on the skin in rings, from the top down and leftwards from the sternum."""
    low, high = VEST_MM
    girth = 920
    square = np.sqrt(count * (high - low) / girth)
    # Rings of one size line up in strips, which is worth a grid that is not quite square.
    rings = min(range(1, count), key=lambda n: abs(np.log(n / square)) + 0.25 * (count % n > 0))
    heights = high - (high - low) * (np.arange(rings) + 0.5) / rings
    sizes = [len(part) for part in np.array_split(np.arange(count), rings)]
    return np.vstack([_ring(z, size) for z, size in zip(heights, sizes, strict=True)])


def _ring(height: float, count: int) -> Floats:
    """Points at equal steps round the torso."""
    angle = np.linspace(0, 2 * np.pi, 181)
    rays = np.column_stack([np.sin(angle), -np.cos(angle), np.zeros_like(angle)])
    outline = 130 * rays + [0, 0, height]
    for _ in range(12):
        outline -= 0.7 * torso(outline)[:, None] * rays
    walked = np.append(0, np.cumsum(solids.lengths(np.diff(outline, axis=0))))
    stops = walked[-1] * np.arange(count) / count
    return np.column_stack([np.interp(stops, walked, axis) for axis in outline.T])
