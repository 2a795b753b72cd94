"""Seeded, smooth variation of a tissue's properties from place to place."""

import numpy as np

from ecgi_steps.arrays import Floats

WAVES = 64


def smooth_noise(points: Floats, length_mm: float, random: np.random.Generator) -> Floats:
    """A field of unit variance whose correlation at distance d is near exp(−d² / 2 length²).

    It is a sum of plane waves, so one seed gives one field however the points sample it.
    """
    wave_vectors = random.normal(size=(3, WAVES)) / length_mm
    phases = random.uniform(0, 2 * np.pi, WAVES)
    return np.sqrt(2 / WAVES) * np.cos(points @ wave_vectors + phases).sum(axis=1)
