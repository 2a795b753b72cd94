"""Fundamental solutions: potentials in the body as a sum of point sources placed outside it."""

from dataclasses import dataclass

import numpy as np

from ecgi_steps.arrays import Floats
from ecgi_steps.forward.sources import heart_centre
from ecgi_steps.geometry.anatomy import Anatomy
from ecgi_steps.geometry.spatial import depths
from ecgi_steps.geometry.surface import Surface

HALVINGS = 6


@dataclass(frozen=True, eq=False)
class Basis:
    """What a constant and each source give, as (place, 1 + source). None has units.

    `currents` is the normal derivative at the torso's nodes, times the heart's radius.
    """

    heart: Floats
    leads: Floats
    currents: Floats


def fundamental_basis(anatomy: Anatomy, *, deflate: float, inflate: float) -> Basis:
    """One source per node: the heart's shrunk by `deflate`, and the torso's grown by `inflate`."""
    from scipy.spatial.distance import cdist

    heart, torso = anatomy.heart, anatomy.torso
    centre = heart_centre(heart)
    sources = np.vstack([stand_off(heart, centre, deflate), stand_off(torso, centre, inflate)])
    sources = np.vstack([sources[0], sources])  # the first column becomes the constant's

    def potentials(points: Floats) -> Floats:
        values = cdist(points, sources)
        np.divide(heart.radius, values, out=values)
        values[:, 0] = 1
        return values

    on_torso, normals = potentials(torso.nodes), torso.node_normals
    heights = normals @ sources.T - np.sum(normals * torso.nodes, axis=1, keepdims=True)
    currents = heights / heart.radius * on_torso**3
    currents[:, 0] = 0
    return Basis(potentials(heart.nodes), anatomy.electrodes.read(on_torso), currents)


def stand_off(surface: Surface, centre: Floats, factor: float) -> Floats:
    """The nodes scaled about `centre`: to inside the surface if `factor` < 1, else to outside.

    On a shape that is not convex, scaling leaves some nodes near the surface or on its wrong
    side. Those go along their normals instead, as far as is clearest, or else are left out.
    """
    inward, wanted = np.sign(1 - factor), abs(1 - factor) * surface.radius
    places = centre + factor * (surface.nodes - centre)
    clearance = inward * depths(surface, places)
    unclear = np.flatnonzero(clearance < wanted / 4)
    for step in wanted / 2.0 ** np.arange(HALVINGS):
        unclear = unclear[clearance[unclear] < step]
        trial = surface.nodes[unclear] - inward * step * surface.node_normals[unclear]
        reached = inward * depths(surface, trial)
        better = reached > clearance[unclear]
        places[unclear[better]], clearance[unclear[better]] = trial[better], reached[better]
    return places[clearance > wanted / 2**HALVINGS]
