"""The epicardium of an adult's ventricles, closed across the valves."""

import numpy as np

from ecgi_steps.arrays import Floats
from ecgi_steps.geometry.builtin import solids

BOX = ((-60, -124, -80), (114, 42, 80))
BASE = np.array([12.0, -20.0, 14.0])

# The heart's own axes: towards the left ventricle's free wall, its front wall, and the apex,
# which points left, forwards and down.
_APEX = np.array([0.66, -0.53, -0.53]) / np.linalg.norm([0.66, -0.53, -0.53])
_LEFT = np.array([0.70, 0.70, 0.17])
_LEFT = (_LEFT - _LEFT @ _APEX * _APEX) / np.linalg.norm(np.cross(_LEFT, _APEX))
AXES = np.array([_LEFT, np.cross(_APEX, _LEFT), _APEX])

_upright = solids.union(
    solids.intersection(
        solids.union(
            solids.ellipsoid((12, 0, 18), (37, 37, 72)),  # left ventricle
            solids.ellipsoid((-20, -2, 10), (33, 37, 60)),  # right ventricle
            blend=5,
        ),
        solids.half_space((0, 0, -6), (0, 0, -1)),
        blend=14,
    ),
    solids.tube((-24, 16, 22), (-10, 36, -2), 18, 13),  # right ventricular outflow tract
    blend=8,
)

LANDMARKS = {
    name: BASE + np.array(place) @ AXES
    for name, place in {
        "apex": (12, 0, 90),
        "lv_lateral": (48, 0, 35),
        "lv_anterior": (14, 36, 38),
        "lv_inferior": (14, -36, 38),
        "rv_free_wall": (-51, -2, 30),
        "rv_outflow": (-24, 42, 10),
    }.items()
}


def solid(points: Floats) -> Floats:
    return _upright((points - BASE) @ AXES.T)
