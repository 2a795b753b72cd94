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

γ and ρ are taken once per edge. Every inner loop runs over a block of points and calls no library
function, so that it compiles to vector instructions: in the far field, the logarithm in γ and the
arctangent in Ω are summed as series, to rounding error. The few near pairs are redone afterwards.
"""

import math
from typing import NamedTuple

import numpy as np

from ecgi_steps.arrays import Floats, Integers
from ecgi_steps.compiled import compiled, in_blocks
from ecgi_steps.geometry.surface import Surface

BLOCK = 64  # points at a time: long enough for vector loops, short enough for the cache
FAR = 0.125  # below this argument, eight terms of either series are exact to 2e-16
FUSED = {"contract"}  # allows fused multiply-add, and none of fast-math's other liberties


class _Elements(NamedTuple):
    """All that the integrals need of a surface, whatever the point."""

    nodes: Floats  # (node, xyz)
    edges: Integers  # (edge, end)
    lengths: Floats  # (edge)
    faces: Integers  # (face, corner)
    sides: Integers  # (face, side): numbers of edges
    areas: Floats  # (face)
    heights: Floats  # (face, side): H
    planes: Floats  # (face, m₀ m₁ m₂ n, x y z offset): the distance is offset − direction·x
    couplings: Floats  # (face, corner k, side j): ∇ψₖ·mⱼ


def fill_layers(
    surface: Surface, points: Floats, double: Floats, single: Floats | None = None
) -> None:
    """Write D, and S if asked for, into arrays (point, node), which may be views of larger ones.

    Where a point is itself a node, that node's own entry of D is arbitrary: the caller sets it.
    """
    elements = _elements(surface)

    def fill(block: slice) -> None:
        x = np.ascontiguousarray(points[block].T, dtype=np.float64)
        double_block, single_block = _layers(elements, x, single is not None)
        np.divide(double_block.T, 4 * np.pi, out=double[block])
        if single is not None:
            np.divide(single_block.T, 4 * np.pi, out=single[block])

    in_blocks(fill, len(points), size=BLOCK)


def _elements(surface: Surface) -> _Elements:
    nodes = np.array(surface.nodes, dtype=np.float64, order="C")
    faces = np.array(surface.faces, dtype=np.int64, order="C")
    surface = Surface(nodes, faces)
    starts, ends = faces[:, [1, 2, 0]], faces[:, [2, 0, 1]]
    keys = np.minimum(starts, ends) * len(nodes) + np.maximum(starts, ends)
    sides = np.searchsorted(surface.edges @ [len(nodes), 1], keys)
    lengths = surface.edge_lengths[sides]
    normals = surface.face_normals[:, None]
    outward = np.cross(nodes[ends] - nodes[starts], normals) / lengths[..., None]
    heights = 2 * surface.face_areas[:, None] / lengths
    directions = np.concatenate([outward, normals], axis=1)
    offsets = np.sum(directions * nodes[faces[:, [1, 2, 0, 0]]], axis=2, keepdims=True)
    planes = np.concatenate([directions, offsets], axis=2)
    couplings = -outward @ outward.transpose(0, 2, 1) / heights[..., None]
    parts = (surface.edges, surface.edge_lengths, faces, sides, surface.face_areas, heights)
    return _Elements(nodes, *map(np.ascontiguousarray, (*parts, planes, couplings)))


@compiled(fastmath=FUSED, inline="always")
def _series(z: float) -> float:
    """Σ zⁿ/(2n + 1), which is artanh(t)/t for z = t² and arctan(t)/t for z = −t²."""
    tail = 1 / 9 + z * (1 / 11 + z * (1 / 13 + z * (1 / 15)))
    return 1 + z * (1 / 3 + z * (1 / 5 + z * (1 / 7 + z * tail)))


@compiled(fastmath=FUSED)
def _distances(nodes: Floats, x: Floats) -> Floats:
    r = np.empty((len(nodes), x.shape[1]))
    for i in range(len(nodes)):
        a, b, c = nodes[i, 0], nodes[i, 1], nodes[i, 2]
        for p in range(x.shape[1]):
            r[i, p] = math.sqrt((a - x[0, p]) ** 2 + (b - x[1, p]) ** 2 + (c - x[2, p]) ** 2)
    return r


@compiled(fastmath=FUSED)
def _along_edges(mesh: _Elements, r: Floats, with_single: bool) -> tuple[Floats, Floats]:
    """γ and ρ (edge, point), from each edge's length and the distances to its two ends."""
    count = r.shape[1]
    gamma = np.empty((len(mesh.edges), count))
    rho = np.empty((len(mesh.edges) if with_single else 0, count))
    for e in range(len(mesh.edges)):
        a, b, length = mesh.edges[e, 0], mesh.edges[e, 1], mesh.lengths[e]
        near = 0
        for p in range(count):
            t = length / (r[a, p] + r[b, p])
            gamma[e, p] = 2 * t * _series(t * t)
            near += t > FAR
        for p in range(count if near else 0):
            if length > FAR * (r[a, p] + r[b, p]):
                t = length / (r[a, p] + r[b, p])
                # On the edge γ is infinite, but all that multiplies it vanishes faster.
                gamma[e, p] = math.log((1 + t) / (1 - t)) if t < 1 - 1e-14 else 0.0
        per_length = 1 / length
        for p in range(count if with_single else 0):
            u, v = r[a, p] + r[b, p], ((r[b, p] - r[a, p]) * per_length) ** 2
            rho[e, p] = u * length * (1 + v) / 4 + (u * u - length**2) * (1 - v) * gamma[e, p] / 8
    return gamma, rho


@compiled(fastmath=FUSED)
def _layers(mesh: _Elements, x: Floats, with_single: bool) -> tuple[Floats, Floats]:
    """4π D and 4π S (node, point) for points `x` (xyz, point)."""
    count = x.shape[1]
    r = _distances(mesh.nodes, x)
    gamma, rho = _along_edges(mesh, r, with_single)
    double = np.zeros((len(mesh.nodes), count))
    single = np.zeros((len(mesh.nodes) if with_single else 0, count))
    d = np.empty((4, count))  # d₀, d₁, d₂ and h
    omega, cosine, uniform = np.empty(count), np.empty(count), np.empty(count)

    for f in range(len(mesh.faces)):
        a, b, c = mesh.faces[f, 0], mesh.faces[f, 1], mesh.faces[f, 2]
        e0, e1, e2 = mesh.sides[f, 0], mesh.sides[f, 1], mesh.sides[f, 2]
        for k in range(4):
            m0, m1, m2 = mesh.planes[f, k, 0], mesh.planes[f, k, 1], mesh.planes[f, k, 2]
            offset = mesh.planes[f, k, 3]
            for p in range(count):
                d[k, p] = offset - m0 * x[0, p] - m1 * x[1, p] - m2 * x[2, p]

        # Van Oosterom and Strackee's tan(Ω/2), with its dot products from the law of cosines.
        s0, s1, s2 = mesh.lengths[e0] ** 2, mesh.lengths[e1] ** 2, mesh.lengths[e2] ** 2
        base = 4 * mesh.areas[f]
        near = 0
        for p in range(count):
            ra, rb, rc = r[a, p], r[b, p], r[c, p]
            cosine[p] = (ra + rb) * (rb + rc) * (rc + ra) - ra * s0 - rb * s1 - rc * s2
            t = base * d[3, p] / cosine[p]
            omega[p] = 2 * t * _series(-t * t)
            near += abs(base * d[3, p]) >= FAR * cosine[p]
        for p in range(count if near else 0):
            if abs(base * d[3, p]) >= FAR * cosine[p]:
                omega[p] = 2 * math.atan2(base * d[3, p], cosine[p])

        for p in range(count if with_single else 0):
            around = d[0, p] * gamma[e0, p] + d[1, p] * gamma[e1, p] + d[2, p] * gamma[e2, p]
            uniform[p] = around - d[3, p] * omega[p]
        for k in range(3):
            node, slope = mesh.faces[f, k], 1 / mesh.heights[f, k]
            c0, c1, c2 = mesh.couplings[f, k, 0], mesh.couplings[f, k, 1], mesh.couplings[f, k, 2]
            for p in range(count):
                tilt = c0 * gamma[e0, p] + c1 * gamma[e1, p] + c2 * gamma[e2, p]
                double[node, p] += slope * d[k, p] * omega[p] - d[3, p] * tilt
            for p in range(count if with_single else 0):
                tilt = c0 * rho[e0, p] + c1 * rho[e1, p] + c2 * rho[e2, p]
                single[node, p] += slope * d[k, p] * uniform[p] + tilt
    return double, single
