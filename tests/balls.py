"""Bodies made of spheres."""

import numpy as np

from ecgi_steps.geometry.anatomy import Anatomy, Electrodes, Organ
from ecgi_steps.geometry.shapes import icosphere


def ball(radius, centre=(0, 0, 0), level=2):
    sphere = icosphere(level, radius)
    return sphere.with_nodes(sphere.nodes + centre)


def organ(name, radius, centre=(0, 0, 0), conductivity=0.05, level=2):
    return Organ(name, ball(radius, centre, level), conductivity)


def body(*organs, level=2, heart=None, conductivity=0.2):
    """A heart of 40 mm in a torso of 100 mm, with a lead at each torso node."""
    torso = ball(100, level=level)
    heart = heart or ball(40, level=level)
    return Anatomy(heart, torso, Electrodes.at_nodes(torso), organs, conductivity)


def error(actual, expected):
    return np.linalg.norm(actual - expected) / np.linalg.norm(expected)
