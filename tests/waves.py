"""Analytic heart activity on a sphere, whose maps are known exactly."""

import numpy as np

from ecgi_steps.geometry.shapes import fibonacci_sphere

RADIUS = 40.0
SPHERE = fibonacci_sphere(500, RADIUS)


def unit(vector):
    return np.asarray(vector, float) / np.linalg.norm(vector)


def distance_from(direction, heart=SPHERE):
    return RADIUS * np.arccos(np.clip(heart.nodes @ unit(direction) / RADIUS, -1, 1))


def bearing_about(axis, heart=SPHERE):
    """The angle about `axis`, growing anticlockwise for one who looks down on its tip."""
    east = unit(np.cross([0.3, -0.5, 0.81], axis))
    return np.arctan2(heart.nodes @ np.cross(unit(axis), east), heart.nodes @ east)


def spiral(core, *, sense=1, frequency=7.0, seconds=2.0, rate=250, heart=SPHERE):
    """Waves that turn about `core` and run outward, to wind up at the opposite pole."""
    lag = sense * bearing_about(core, heart) + 2 * np.pi * distance_from(core, heart) / 80
    return oscillation(lag, frequency, seconds, rate)


def oscillation(lag, frequency, seconds=2.0, rate=250):
    time = np.arange(round(seconds * rate)) / rate
    return np.cos(2 * np.pi * np.reshape(frequency, (-1, 1)) * time - lag[:, None])


def beat(activation, recovery=None, *, ms=500, rate=1000):
    """Unipolar electrograms: the heart's mean action potential less the local one."""
    time = 1000 * np.arange(round(ms * rate / 1000)) / rate
    voltage = 1 + np.tanh((time - activation[:, None]) / 3)
    if recovery is not None:
        voltage *= (1 - np.tanh((time - recovery[:, None]) / 20)) / 2
    return voltage.mean(axis=0) - voltage
