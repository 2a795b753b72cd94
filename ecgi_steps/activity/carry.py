"""Potentials recorded on one heart, carried over to another."""

import numpy as np
from scipy import sparse

from ecgi_steps.arrays import Floats
from ecgi_steps.errors import EcgiError
from ecgi_steps.geometry.spatial import closest_points
from ecgi_steps.geometry.surface import Surface

MOST_HIDDEN = 0.05  # of a surface's area


def carrying_weights(source: Surface, target: Surface) -> sparse.csr_array:
    """(target node, source node): each node reads the source in its direction from the centroid."""
    weights, _ = closest_points(source.with_nodes(_directions(source)), _directions(target))
    return weights


def _directions(heart: Surface) -> Floats:
    outward = np.vecdot(heart.corners.mean(axis=1) - heart.centroid, heart.face_normals) > 0
    if (hidden := heart.face_areas[~outward].sum() / heart.face_areas.sum()) > MOST_HIDDEN:
        raise EcgiError(
            f"Signals cannot be carried to or from {heart.name}: {hidden:.0%} of it faces its own "
            "centroid, so one direction meets it in several places. Use an outer surface."
        )
    arms = heart.nodes - heart.centroid
    return arms / np.linalg.norm(arms, axis=1, keepdims=True)
