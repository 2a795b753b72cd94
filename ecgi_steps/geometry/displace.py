"""Organs give way to a heart that moves into them, as lungs do in the chest.

The heart travels to its new place in small steps. Wherever it comes too near an organ, the space
there is pushed ahead of it by a smooth field that fades with distance and vanishes at the torso.
All organs ride on the one field, so they keep their triangles and stay clear of each other.
"""

from dataclasses import replace

import numpy as np

from ecgi_steps.arrays import Floats
from ecgi_steps.geometry.anatomy import Anatomy, Organ
from ecgi_steps.geometry.spatial import closest_points, contains, crossings
from ecgi_steps.geometry.surface import Surface

# Lengths are in radii of the heart.
STEP = 0.04
GAP = 0.02
REACH = 0.4
PUSHES_PER_STEP = 12


def displace_organs(anatomy: Anatomy, heart: Surface) -> tuple[Organ, ...]:
    """The organs after the heart's nodes have moved to those of `heart`.

    Where there is no room they may still cross it, so the caller checks the result.
    """
    size = anatomy.heart.radius
    travel = heart.nodes - anatomy.heart.nodes
    steps = int(np.linalg.norm(travel, axis=1).max() / (STEP * size)) + 1
    surfaces = [organ.surface for organ in anatomy.organs]
    for step in range(1, steps + 1):
        passing = heart.with_nodes(anatomy.heart.nodes + travel * step / steps)
        for _ in range(PUSHES_PER_STEP):
            contacts = [_contacts(passing, surface, GAP * size) for surface in surfaces]
            places, pushes = map(np.vstack, zip(*contacts, strict=True))
            if np.linalg.norm(pushes, axis=1).max(initial=0) < GAP * size / 2:
                break
            surfaces = [_carry(s, places, pushes, anatomy.torso, REACH * size) for s in surfaces]
    return tuple(
        organ if surface is organ.surface else replace(organ, surface=surface)
        for organ, surface in zip(anatomy.organs, surfaces, strict=True)
    )


def _contacts(heart: Surface, organ: Surface, gap: float) -> tuple[Floats, Floats]:
    """Places on the organ that are within `gap` of the heart, and the push that clears each."""
    # The organ's nodes alone would miss a heart that pokes through the middle of a large face.
    facing = closest_points(organ, heart.nodes)[0] @ organ.nodes
    places = np.vstack([organ.nodes, facing, crossings(heart, organ)])
    weights, distances = closest_points(heart, places)
    shortfalls = gap + np.where(contains(heart, places), distances, -distances)
    close = shortfalls > 0
    outward = weights[close] @ heart.node_normals
    outward /= np.linalg.norm(outward, axis=1, keepdims=True)
    return places[close], shortfalls[close, None] * outward


def _carry(organ: Surface, places: Floats, pushes: Floats, torso: Surface, reach: float) -> Surface:
    from scipy.spatial.distance import cdist

    nearness = np.clip(1 - cdist(organ.nodes, places, "sqeuclidean") / (2 * reach) ** 2, 0, 1) ** 4
    felt = np.flatnonzero(nearness.any(axis=1))
    if not len(felt):
        return organ
    # A mean of the nearby pushes, led by the largest, that fades as the nearest recedes.
    weights = nearness[felt] * np.sum(pushes**2, axis=1)
    field = weights @ pushes / weights.sum(axis=1, keepdims=True)
    fade = nearness[felt].max(axis=1)
    # No node goes more than halfway to the torso.
    room = closest_points(torso, organ.nodes[felt])[1] / 2
    fade = np.minimum(fade, room / np.linalg.norm(field, axis=1))
    nodes = organ.nodes.astype(float)
    nodes[felt] += fade[:, None] * field
    return organ.with_nodes(nodes)
