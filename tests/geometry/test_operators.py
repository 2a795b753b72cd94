import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from ecgi_steps.geometry.operators import gradient, laplacian, smoothest_through
from ecgi_steps.geometry.shapes import fibonacci_sphere, icosphere
from ecgi_steps.inverse.penalties import derivative_penalty, variation_penalty


@given(st.tuples(*[st.floats(-5, 5)] * 3))
def test_the_gradient_of_a_linear_field_is_its_tangential_part(slope):
    sphere = fibonacci_sphere(40, 30)
    normals = sphere.face_normals
    expected = slope - normals * (normals @ slope)[:, None]
    found = gradient(sphere) @ (sphere.nodes @ slope + 3)
    np.testing.assert_allclose(found.reshape(-1, 3), expected, atol=1e-12)


def test_the_laplacian_converges_on_a_spherical_harmonic():
    errors = []
    for subdivisions in (2, 3, 4):
        sphere = icosphere(subdivisions, 40)
        harmonic = sphere.nodes[:, 0] * sphere.nodes[:, 1]
        expected = -6 / 40**2 * harmonic
        errors.append(
            np.linalg.norm(laplacian(sphere) @ harmonic - expected) / np.linalg.norm(expected)
        )
    assert errors[0] > 1.8 * errors[1] > 1.8**2 * errors[2]
    assert errors[2] < 0.02


@pytest.mark.parametrize(("nodes", "radius"), [(500, 20), (2000, 60)])
def test_penalties_depend_on_neither_size_nor_mesh(nodes, radius):
    sphere = fibonacci_sphere(nodes, radius)
    z = sphere.nodes[:, 2] / radius
    for order in (1, 2):
        ratio = np.sum((derivative_penalty(sphere, order) @ z) ** 2) / np.sum(z**2)
        assert ratio == pytest.approx(2**order, rel=0.03)
    # The integral of |∇z| is π², and steps along edges overstate it by up to 4/π.
    assert 1 < np.abs(variation_penalty(sphere) @ z).sum() / np.pi**2 < 1.4


def test_interpolation_is_the_least_squares_solution_for_the_unknown_nodes():
    sphere = fibonacci_sphere(80, 100)
    known, values = np.arange(0, 80, 5), np.random.default_rng(0).normal(size=(16, 2))
    unknown = np.setdiff1d(np.arange(80), known)
    bending = np.sqrt(sphere.node_areas)[:, None] * laplacian(sphere).toarray()
    expected = np.linalg.lstsq(bending[:, unknown], -bending[:, known] @ values)[0]
    found = smoothest_through(sphere, sparse.eye_array(80, format="csr")[known], values)
    np.testing.assert_allclose(found[known], values, atol=1e-8)
    np.testing.assert_allclose(found[unknown], expected, atol=1e-8)
