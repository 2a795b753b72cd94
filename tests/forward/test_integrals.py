"""The closed forms against quadrature and against Gauss's and Green's identities."""

import numpy as np
import pytest
from balls import ball
from hypothesis import assume, given
from hypothesis import strategies as st

from ecgi_steps.forward.integrals import fill_layers
from ecgi_steps.geometry.surface import Surface


def layers(surface, points):
    double, single = np.empty((2, len(points), len(surface.nodes)))
    fill_layers(surface, points, double, single)
    return double, single


def by_quadrature(triangle, point):
    """Gauss on a square collapsed onto corner 0, which also cancels a singularity there."""
    roots, weights = np.polynomial.legendre.leggauss(80)
    u, v = (each.ravel() for each in np.meshgrid((roots + 1) / 2, (roots + 1) / 2))
    hats = np.column_stack([1 - u, u * (1 - v), u * v])
    areas = np.outer(weights, weights).ravel() * u * triangle.face_areas[0] / 2 / (4 * np.pi)
    arms = hats @ triangle.nodes - point
    r = np.linalg.norm(arms, axis=1)
    return (areas * (arms @ triangle.face_normals[0]) / r**3) @ hats, (areas / r) @ hats


@given(st.integers(0, 10**6), st.sampled_from([0.5, 2, 8, 30, 300]))
def test_one_triangle_from_near_and_far(seed, distance):
    random = np.random.default_rng(seed)
    triangle = Surface(random.normal(size=(3, 3)), np.array([[0, 1, 2]]))
    point = triangle.centroid + distance * random.normal(size=3)
    assume(triangle.face_areas[0] > 0.2)
    assume(abs((point - triangle.centroid) @ triangle.face_normals[0]) > 0.3)
    for closed, summed in zip(
        layers(triangle, point[None]), by_quadrature(triangle, point), strict=True
    ):
        np.testing.assert_allclose(closed[0], summed, rtol=1e-7)


def test_a_triangle_from_its_own_corner():
    triangle = Surface(np.array([[1, 2, 3], [4, 2, 1], [0, 5, 3.5]]), np.array([[0, 1, 2]]))
    double, single = layers(triangle, triangle.nodes[:1])
    np.testing.assert_allclose(single[0], by_quadrature(triangle, triangle.nodes[0])[1], rtol=1e-10)
    np.testing.assert_allclose(double[0, 1:], 0, atol=1e-13)


def test_a_closed_surface_fills_the_whole_sky_or_none():
    surface = ball(40, (300, 0, -200))
    directions = surface.face_normals
    just_in, just_out = (surface.corners.mean(axis=1) + s * directions for s in (-1e-4, 1e-4))
    assert layers(surface, just_in)[0].sum(axis=1) == pytest.approx(1, abs=1e-9)
    assert layers(surface, just_out)[0].sum(axis=1) == pytest.approx(0, abs=1e-9)


def test_threads_change_no_bit(monkeypatch):
    surface, results = ball(40), []
    for threads in "13":
        monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
        results.append(layers(surface, 2 * surface.nodes))
    np.testing.assert_array_equal(*results)
