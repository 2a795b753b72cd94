import numpy as np
import pytest

from ecgi_steps.geometry.geodesic import geodesic_distances
from ecgi_steps.geometry.shapes import fibonacci_sphere, icosphere
from ecgi_steps.geometry.surface import Surface


def sheet(columns, rows):
    x, y = np.divmod(np.arange(columns * rows), rows)
    corner = np.flatnonzero((x < columns - 1) & (y < rows - 1))[:, None]
    faces = np.r_[corner + np.array([0, rows, 1]), corner + np.array([1, rows, rows + 1])]
    return Surface(np.c_[x, y, 0 * x].astype(float), faces)


@pytest.mark.parametrize("sphere", [icosphere(3), fibonacci_sphere(2039)])
def test_distances_on_a_sphere_are_great_circles(sphere):
    sources = np.arange(0, 600, 20)
    exact = np.arccos(np.clip(sphere.nodes[sources] @ sphere.nodes.T, -1, 1))
    apart = exact > 1e-3
    error = np.abs(geodesic_distances(sphere, sources)[apart] / exact[apart] - 1)
    assert error.mean() < 0.002
    assert error.max() < 0.02


def test_folding_a_sheet_changes_no_distance():
    flat = sheet(13, 9)
    x, y, _ = flat.nodes.T
    folded = flat.with_nodes(np.c_[np.abs(x - 6) * 0.96, y, (x - 6) * 0.28])
    straight = np.linalg.norm(flat.nodes[:, None] - flat.nodes, axis=2)
    distances = geodesic_distances(folded)
    assert np.all(distances >= straight - 1e-9)
    np.testing.assert_allclose(distances, straight, rtol=0.015)
    np.testing.assert_allclose(distances, distances.T)


def test_paths_go_round_a_gap():
    flat = sheet(7, 7)
    x, y, _ = flat.corners.mean(axis=1).T
    slit = Surface(flat.nodes, flat.faces[~((x > 3) & (x < 4) & (y < 4))])
    assert geodesic_distances(slit, 3 * 7)[0, 4 * 7] == pytest.approx(4 + 1 + 4)


def test_limit_cuts_off_only_what_is_further():
    sphere = icosphere(2)
    full = geodesic_distances(sphere, [5])
    np.testing.assert_array_equal(
        geodesic_distances(sphere, [5], limit=1), np.where(full <= 1, full, np.inf)
    )
