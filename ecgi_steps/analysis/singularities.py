"""Phase singularities: the triangles around which the phase makes a full turn."""

from dataclasses import dataclass

import numpy as np

from ecgi_steps.analysis.blocks import blocks
from ecgi_steps.arrays import Floats, Integers
from ecgi_steps.geometry.surface import Surface

TURN = 2**16


@dataclass(frozen=True, eq=False)
class Singularities:
    """One entry per singularity and frame, in order of `frame`.

    `node` is the one nearest to `position`. `sense` is 1 where the wave turns anticlockwise seen
    from outside, and -1 where it turns clockwise.
    """

    frame: Integers
    node: Integers
    position: Floats
    sense: Integers


def charges(phase: Floats, heart: Surface) -> Integers:
    """(face, time): the turns that `phase` (node, time) makes along each face's border.

    Angles are held as 16-bit integers, which wrap by themselves. Each edge's step is taken once
    and shared by its two faces, so the charges of a closed surface sum to exactly zero.
    """
    angle = (phase * np.float32(TURN / (2 * np.pi))).astype(np.int32).astype(np.int16)
    total = np.zeros((len(heart.faces), phase.shape[1]), np.int32)
    for start, end in heart.half_edges.reshape(-1, 3, 2).transpose(1, 2, 0):
        step = angle[np.maximum(start, end)] - angle[np.minimum(start, end)]
        total += step * np.where(start < end, 1, -1).astype(np.int32)[:, None]
    return (total // TURN).astype(np.int8)


def find_singularities(phase: Floats, heart: Surface, source: Integers) -> Singularities:
    """Those of each column of `phase`, in which node n takes its phase from row `source[n]`."""
    found = []
    for frames in blocks(phase.shape[1], len(heart.faces)):
        block = phase[source, frames]
        charge = charges(block, heart)
        frame, face = np.nonzero(charge.T)
        corners = block[heart.faces[face], frame[:, None]]
        # The barycentric place at which the corners' unit phasors cancel.
        weights = np.abs(np.sin(corners[:, [1, 2, 0]] - corners[:, [2, 0, 1]])) + 1e-6
        weights /= weights.sum(axis=1, keepdims=True)
        position = np.einsum("sc,scx->sx", weights, heart.corners[face]).astype(np.float32)
        node = heart.faces[face, weights.argmax(axis=1)].astype(np.int32)
        # Phase grows with time, so it falls in the direction in which the wave travels.
        found.append(
            ((frames.start + frame).astype(np.int32), node, position, -charge[face, frame])
        )
    return Singularities(*map(np.concatenate, zip(*found, strict=True)))
