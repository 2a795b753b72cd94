"""Inside, nearest and crossing, against exact answers and brute force."""

from itertools import product

import numpy as np
from balls import ball
from hypothesis import given
from hypothesis import strategies as st

from ecgi_steps.geometry.spatial import closest_points, contains, crossings, depths
from ecgi_steps.geometry.surface import Surface

seeds = st.integers(0, 10**6)


def lumpy(random):
    sphere = ball(1, level=1)
    return sphere.with_nodes(sphere.nodes * random.uniform(0.4, 1.6, (len(sphere.nodes), 1)))


def winding_numbers(surface, points):
    arms = surface.corners - points[:, None, None]
    unit = arms / np.linalg.norm(arms, axis=3, keepdims=True)
    cosines = np.sum(unit * np.roll(unit, 1, axis=2), axis=(2, 3))
    return np.arctan2(np.linalg.det(unit), 1 + cosines).sum(axis=1) / (2 * np.pi)


@given(seeds)
def test_inside_is_where_the_surface_winds_once(seed):
    random = np.random.default_rng(seed)
    surface = lumpy(random)
    # Rays from the last two sets run exactly through nodes and along edges' shadows.
    below = np.array([0, 0, 0.3])
    middles = surface.nodes[surface.edges].mean(axis=1)
    points = np.vstack([random.normal(size=(50, 3)), surface.nodes - below, middles - below])
    points = points[closest_points(surface, points)[1] > 1e-9]
    expected = winding_numbers(surface, points) > 0.5
    np.testing.assert_array_equal(contains(surface, points), expected)
    flipped = Surface(surface.nodes, surface.faces[:, ::-1])
    np.testing.assert_array_equal(contains(flipped, points), expected)


def test_depths_in_a_cube_on_a_grid_that_meets_its_edges():
    corners = np.array(list(product((-1, 1), repeat=3)))
    quads = [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]
    cube = Surface(corners, np.array([f for a, b, c, d in quads for f in ((a, b, c), (a, c, d))]))
    points = np.array(list(product(np.arange(-2, 2.1, 0.5), repeat=3)))
    beyond = np.abs(points) - 1
    exact = -np.linalg.norm(np.maximum(beyond, 0), axis=1) - np.minimum(beyond.max(axis=1), 0)
    np.testing.assert_allclose(depths(cube, points), exact, atol=1e-12)


@given(seeds)
def test_no_place_on_the_surface_is_nearer(seed):
    random = np.random.default_rng(seed)
    surface, points = lumpy(random), random.normal(size=(10, 3)) * random.choice([0.5, 5])
    weights, distances = closest_points(surface, points)
    np.testing.assert_allclose(weights.sum(axis=1), 1)
    assert weights.min() >= 0
    shares = np.array([(i, j, 20 - i - j) for i in range(21) for j in range(21 - i)]) / 20
    samples = (shares @ surface.corners).reshape(-1, 3)
    sampled = np.linalg.norm(samples - points[:, None], axis=2).min(axis=1)
    assert np.all(distances <= sampled + 1e-12)
    assert np.all(distances >= sampled - surface.edge_lengths.max() / 20)


def test_two_spheres_cross_on_a_circle():
    places = crossings(ball(50, level=3), ball(50, (60, 0, 0), level=3))
    assert len(places) > 50
    np.testing.assert_allclose(places[:, 0], 30, atol=0.3)
    np.testing.assert_allclose(np.hypot(places[:, 1], places[:, 2]), 40, atol=0.4)
    assert len(crossings(ball(50), ball(49))) == 0
