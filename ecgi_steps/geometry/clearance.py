"""Pulls an organ back from the surfaces that it touches."""

import numpy as np
from scipy import sparse

from ecgi_steps.arrays import Floats
from ecgi_steps.errors import EcgiError
from ecgi_steps.geometry.spatial import closest_points, contains
from ecgi_steps.geometry.surface import Surface
from ecgi_steps.geometry.topology import place
from ecgi_steps.notes import log

ROUNDS = 60
OVERSHOOT = 1.02  # of the gap, so that the rounds end instead of creeping up to it


def pull_back(organ: Surface, heart: Surface, torso: Surface, gap_mm: float) -> Surface:
    """Move as little of `organ` as keeps it `gap_mm` outside the heart and inside the torso."""
    moved = organ
    for _ in range(ROUNDS):
        steps = _steps(moved, heart, gap_mm, inside=False) + _steps(
            moved, torso, gap_mm, inside=True
        )
        if not steps.any():
            break
        moved = moved.with_nodes(moved.nodes + steps)
    distances = np.linalg.norm(moved.nodes - organ.nodes, axis=1)
    where = place(organ.nodes[distances.argmax()])
    if steps.any() or moved.volume < organ.volume / 2:
        raise EcgiError(
            f"{organ.name} cannot be kept {gap_mm:g} mm from both the heart and the torso: there "
            f"is no room for it near {where}. Lower gap_mm, or check its position and units."
        )
    if distances.any():
        log.warning(
            f"{organ.name}: pulled back to {gap_mm:g} mm from the heart and the torso. "
            f"{np.count_nonzero(distances)} of {len(distances)} nodes moved, by up to "
            f"{distances.max():.1f} mm at {where}; its volume changed by "
            f"{100 * (moved.volume / organ.volume - 1):+.1f} %."
        )
    return moved


def _steps(organ: Surface, obstacle: Surface, gap_mm: float, *, inside: bool) -> Floats:
    """For each node, the longest step that any nearby point of the organ needs to be clear."""
    # Nodes alone would let the obstacle poke through the middle of an edge or a face.
    nodes = sparse.eye_array(len(organ.nodes), format="csr")
    middles = (nodes[organ.edges[:, 0]] + nodes[organ.edges[:, 1]]) / 2
    samples = sparse.vstack([nodes, middles, closest_points(organ, obstacle.nodes)[0]], "csr")
    points = samples @ organ.nodes
    feet, distances = closest_points(obstacle, points)
    side = np.where(contains(obstacle, points) == inside, 1, -1)
    away = side[:, None] * (points - feet @ obstacle.nodes)
    touching = distances < 1e-9
    away[touching] = (-1 if inside else 1) * (feet @ obstacle.node_normals)[touching]
    shortfall = np.where(side * distances < gap_mm, OVERSHOOT * gap_mm - side * distances, 0)
    pushes = away * (shortfall / np.linalg.norm(away, axis=1))[:, None]

    shares = samples.tocoo()
    steps = np.zeros_like(organ.nodes)
    wanted = (
        shares.data[:, None] * pushes[shares.row] / samples.power(2).sum(axis=1)[shares.row, None]
    )
    order = np.argsort(-np.linalg.norm(wanted, axis=1), kind="stable")
    moving, longest = np.unique(shares.col[order], return_index=True)
    steps[moving] = wanted[order[longest]]
    return steps
