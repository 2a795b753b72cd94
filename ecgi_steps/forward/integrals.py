"""Closed-form integrals of linear elements on flat triangles.

For a point x and the hat function ψ of a node, with R = |y − x| and outward normal n:

    single layer  S = 1/4π ∫ ψ(y) / R dS
    double layer  D = 1/4π ∫ ψ(y) n·(y − x) / R³ dS

On one triangle, let Ω be its solid angle and h = n·(y − x). Side k lies opposite corner k, with
outward normal mₖ in the plane, distance dₖ = mₖ·(y − x), and the triangle's height Hₖ over it.
Then ψₖ(x) = dₖ/Hₖ and ∇ψₖ = −mₖ/Hₖ, and Gauss's theorem in the plane leaves only the integrals
γ = ∫ dl/R and ρ = ∫ R dl along the sides:

    4π Dₖ = ψₖ Ω − h Σⱼ (∇ψₖ·mⱼ) γⱼ
    4π Sₖ = ψₖ (Σⱼ dⱼ γⱼ − h Ω) + Σⱼ (∇ψₖ·mⱼ) ρⱼ

Every inner loop runs over a block of points and calls no library function, so that it compiles to
vector instructions: in the far field, the logarithm in γ and the arctangent in Ω are summed as
series, to rounding error. The few near pairs are redone afterwards. γ and ρ are then so cheap that
taking them again for an edge's second face is faster than fetching them from memory.
"""

import math
import threading
from typing import NamedTuple

import numpy as np

from ecgi_steps.arrays import Floats, Integers
from ecgi_steps.compiled import compiled, in_blocks
from ecgi_steps.geometry.surface import Surface

BLOCK = 64  # points at a time: long enough for vector loops, short enough for the cache
FAR = 0.125  # below this argument, eight terms of either series are exact to 2e-16
FUSED = {"contract"}  # allows fused multiply-add, and none of fast-math's other liberties


class _Elements(NamedTuple):
    """All that the integrals need of a surface's faces, whatever the point."""

    faces: Integers  # (face, corner)
    corners: Floats  # (face, corner, xyz)
    lengths: Floats  # (face, side)
    areas: Floats  # (face)
    planes: Floats  # (face, m₀ m₁ m₂ n, x y z offset): the distance is offset − direction·x
    slopes: Floats  # (face, corner k): 1/Hₖ, over 4π
    couplings: Floats  # (face, corner k, side j): ∇ψₖ·mⱼ, over 4π


def fill_layers(
    surface: Surface, points: Floats, double: Floats, single: Floats | None = None
) -> None:
    """Write D, and S if asked for, into arrays (point, node), which may be views of larger ones.

    Where a point is itself a node, that node's own entry of D is arbitrary: the caller sets it.
    """
    elements = _elements(surface)
    layers = [double] if single is None else [double, single]
    # Fresh memory for each block would cost as much as the integrals, so each thread keeps its own.
    kept = threading.local()

    def fill(block: slice) -> None:
        if not hasattr(kept, "sums"):
            kept.sums = np.empty((len(layers), len(surface.nodes), BLOCK))
        kept.sums.fill(0)
        x = np.ascontiguousarray(points[block].T, dtype=np.float64)
        _add_faces(elements, x, kept.sums)
        for layer, sums in zip(layers, kept.sums, strict=True):
            layer[block] = sums[:, : x.shape[1]].T

    in_blocks(fill, len(points), size=BLOCK)


def _elements(surface: Surface) -> _Elements:
    # A sweep along z meets each node's faces together, while its sums are in the cache.
    faces = surface.faces[np.argsort(surface.corners[..., 2].sum(axis=1))].astype(np.int64)
    swept = Surface(surface.nodes.astype(np.float64), faces)
    sides = swept.corners[:, [2, 0, 1]] - swept.corners[:, [1, 2, 0]]
    lengths = np.linalg.norm(sides, axis=2)
    normals = swept.face_normals[:, None]
    outward = np.cross(sides, normals) / lengths[..., None]
    directions = np.concatenate([outward, normals], axis=1)
    offsets = np.sum(directions * swept.corners[:, [1, 2, 0, 0]], axis=2, keepdims=True)
    planes = np.concatenate([directions, offsets], axis=2)
    slopes = lengths / (2 * swept.face_areas[:, None]) / (4 * np.pi)
    couplings = -slopes[..., None] * outward @ outward.transpose(0, 2, 1)
    parts = (faces, swept.corners, lengths, swept.face_areas, planes, slopes, couplings)
    return _Elements._make(map(np.ascontiguousarray, parts))


@compiled(fastmath=FUSED, inline="always")
def _series(z: float) -> float:
    """Σ zⁿ/(2n + 1), which is artanh(t)/t for z = t² and arctan(t)/t for z = −t²."""
    tail = 1 / 9 + z * (1 / 11 + z * (1 / 13 + z * (1 / 15)))
    return 1 + z * (1 / 3 + z * (1 / 5 + z * (1 / 7 + z * tail)))


@compiled(fastmath=FUSED)
def _add_faces(elements: _Elements, x: Floats, sums: Floats) -> None:
    """Add to `sums` (D and perhaps S, node, point) each face's part, for `x` (xyz, point)."""
    faces, corners, lengths, areas, planes, slopes, couplings = elements
    count = x.shape[1]
    single_count = count if len(sums) == 2 else 0
    r, gamma, rho = np.empty((3, count)), np.empty((3, count)), np.empty((3, count))
    d = np.empty((4, count))  # d₀, d₁, d₂ and h
    omega, cosine, uniform = np.empty(count), np.empty(count), np.empty(count)

    for f in range(len(faces)):
        for k in range(3):
            y0, y1, y2 = corners[f, k, 0], corners[f, k, 1], corners[f, k, 2]
            for p in range(count):
                r[k, p] = math.sqrt((y0 - x[0, p]) ** 2 + (y1 - x[1, p]) ** 2 + (y2 - x[2, p]) ** 2)
        for k in range(4):
            m0, m1, m2, offset = planes[f, k, 0], planes[f, k, 1], planes[f, k, 2], planes[f, k, 3]
            for p in range(count):
                d[k, p] = offset - m0 * x[0, p] - m1 * x[1, p] - m2 * x[2, p]

        # γ and ρ follow from a side's length and the distances to its two ends.
        for k in range(3):
            a, b, length, near = (k + 1) % 3, (k + 2) % 3, lengths[f, k], 0
            for p in range(count):
                t = length / (r[a, p] + r[b, p])
                gamma[k, p] = 2 * t * _series(t * t)
                near += t > FAR
            for p in range(count if near else 0):
                if length > FAR * (r[a, p] + r[b, p]):
                    t = length / (r[a, p] + r[b, p])
                    # On the side itself γ is infinite, but all that multiplies it vanishes faster.
                    gamma[k, p] = math.log((1 + t) / (1 - t)) if t < 1 - 1e-14 else 0.0
            per_length = 1 / length
            for p in range(single_count):
                u, v = r[a, p] + r[b, p], ((r[b, p] - r[a, p]) * per_length) ** 2
                rho[k, p] = (
                    u * length * (1 + v) / 4 + (u**2 - length**2) * (1 - v) * gamma[k, p] / 8
                )

        # Van Oosterom and Strackee's tan(Ω/2), with its dot products from the law of cosines.
        s0, s1, s2 = lengths[f, 0] ** 2, lengths[f, 1] ** 2, lengths[f, 2] ** 2
        base, near = 4 * areas[f], 0
        for p in range(count):
            r0, r1, r2 = r[0, p], r[1, p], r[2, p]
            cosine[p] = (r0 + r1) * (r1 + r2) * (r2 + r0) - r0 * s0 - r1 * s1 - r2 * s2
            t = base * d[3, p] / cosine[p]
            omega[p] = 2 * t * _series(-t * t)
            near += abs(base * d[3, p]) >= FAR * cosine[p]
        for p in range(count if near else 0):
            if abs(base * d[3, p]) >= FAR * cosine[p]:
                omega[p] = 2 * math.atan2(base * d[3, p], cosine[p])

        for p in range(single_count):
            around = d[0, p] * gamma[0, p] + d[1, p] * gamma[1, p] + d[2, p] * gamma[2, p]
            uniform[p] = around - d[3, p] * omega[p]
        for k in range(3):
            node, slope = faces[f, k], slopes[f, k]
            c0, c1, c2 = couplings[f, k, 0], couplings[f, k, 1], couplings[f, k, 2]
            for p in range(count):
                tilt = c0 * gamma[0, p] + c1 * gamma[1, p] + c2 * gamma[2, p]
                sums[0, node, p] += slope * d[k, p] * omega[p] - d[3, p] * tilt
            for p in range(single_count):
                tilt = c0 * rho[0, p] + c1 * rho[1, p] + c2 * rho[2, p]
                sums[1, node, p] += slope * d[k, p] * uniform[p] + tilt
