"""An adult's atria: two chambers, their appendages and veins, closed across every opening."""

import numpy as np
from numpy.typing import ArrayLike

from ecgi_steps.arrays import Floats
from ecgi_steps.geometry.builtin import solids

CENTRE = np.array([0.0, -12.0, 25.0])  # in the torso; all places below are relative to it
BOX = (CENTRE + np.array([-75, -60, -75]), CENTRE + np.array([80, 70, 75]))

# Each valve's centre and outward direction.
VALVES = {
    "mitral": ((25, 4, -10), (0.5, -0.6, -0.62)),
    "tricuspid": ((-21, -23, -15), (0.55, -0.7, -0.45)),
}

# Each vein's root, end and radius.
CAVAL_VEINS = {
    "superior": ((-36, -4, 15), (-34, -2, 54), 11.5),
    "inferior": ((-35, 0, -22), (-33, 7, -50), 12.5),
}
PULMONARY_VEINS = {
    "left superior": ((32, 23, 16), (59, 29, 33), 9.0),
    "left inferior": ((32, 28, -3), (59, 43, -7), 8.5),
    "right superior": ((-2, 25, 16), (-29, 34, 32), 9.0),
    "right inferior": ((-2, 30, -3), (-27, 47, -8), 8.5),
}

# Figuera et al. (2016), figure 1: the right atrial appendage, coronary sinus, left and right
# superior pulmonary veins, and the free right atrial wall.
LANDMARKS = {
    name: CENTRE + place
    for name, place in {
        "RAA": (-12, -40, 30),
        "CS": (10, 28, -28),
        "LSPV": (42, 28, 32),
        "RSPV": (-9, 30, 33),
        "FRAW": (-61, -10, -3),
    }.items()
}


def _vein(root: ArrayLike, end: ArrayLike, radius: float) -> solids.Solid:
    """A stump that narrows a little and is cut square."""
    axis = np.subtract(end, root)
    tube = solids.tube(root, end + axis, radius + 1, radius - 1)
    return solids.intersection(tube, solids.half_space(end, axis), blend=5)


_left = solids.union(
    solids.intersection(
        solids.ellipsoid((15, 17, 4), (34, 26, 28)), solids.half_space(*VALVES["mitral"]), blend=6
    ),
    solids.union(  # the appendage, a hooked finger
        solids.tube((31, 4, 15), (47, -11, 21), 11, 10),
        solids.tube((47, -11, 21), (45, -28, 12), 10, 7),
        blend=2,
    ),
    *(_vein(*vein) for vein in PULMONARY_VEINS.values()),
    solids.tube((-12, 14, -20), (10, 25, -20), 8, 7),  # the coronary sinus
    solids.tube((10, 25, -20), (32, 24, -15), 7, 6),
    blend=6,
)
_right = solids.union(
    solids.intersection(
        solids.ellipsoid((-34, -10, -5), (27, 28, 34)),
        solids.half_space(*VALVES["tricuspid"]),
        blend=6,
    ),
    solids.tube((-34, -22, 11), (-15, -35, 26), 16, 8),  # the appendage, broad and blunt
    *(_vein(*vein) for vein in CAVAL_VEINS.values()),
    blend=6,
)
_septum = solids.tube((-26, -2, 0), (0, 12, 3), 19.5, 19.5)
_both = solids.union(_left, _right, _septum, blend=5)


def solid(points: Floats) -> Floats:
    return _both(points - CENTRE)


def rightness(points: Floats) -> Floats:
    """How many mm nearer each point is to the right atrium than to the left."""
    return _left(points - CENTRE) - _right(points - CENTRE)
