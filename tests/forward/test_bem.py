"""The transfer matrix against exact solutions, and against a method that has no elements."""

from dataclasses import replace

import numpy as np
import pytest
from balls import ball, body, error, organ
from scipy.spatial.distance import cdist

from ecgi_steps.errors import EcgiError
from ecgi_steps.forward.bem import transfer_matrix
from ecgi_steps.forward.multipoles import harmonics
from ecgi_steps.forward.spheres import dipole_in_sphere, layered_gain
from ecgi_steps.geometry.anatomy import Organ
from ecgi_steps.geometry.shapes import fibonacci_sphere
from ecgi_steps.geometry.surface import Surface


def errors_by_degree(anatomy, radii, conductivities):
    images = transfer_matrix(anatomy) @ harmonics(anatomy.heart.nodes, 3)
    on_torso = harmonics(anatomy.torso.nodes, 3)
    errors = []
    for n in (1, 2, 3):
        terms = slice(n * n - 1, n * (n + 2))
        exact = layered_gain(n, radii, conductivities) * on_torso[:, terms]
        errors.append(error(images[:, terms], exact))
    return np.array(errors)


def test_the_exact_gain_is_the_textbooks():
    n, ratio = 3, 0.4
    expected = (2 * n + 1) / ((n + 1) * ratio**n + n * ratio ** -(n + 1))
    assert layered_gain(n, [40, 100], [0.2]) == pytest.approx(expected)
    assert layered_gain(n, [40, 70, 100], [0.2, 0.2]) == pytest.approx(expected)


def test_concentric_spheres_converge():
    errors = np.array([errors_by_degree(body(level=n), [40, 100], [0.2]) for n in (1, 2, 3)])
    assert errors[-1] == pytest.approx([0.0005, 0.0012, 0.0043], abs=1e-4)
    assert np.all(errors[1:] < errors[:-1] / 1.7)
    assert np.all(errors[-1] < errors[0] / 7)


def test_layers_around_the_heart_converge_in_any_order():
    errors = []
    for level in (2, 3):
        layers = organ("inner", 60, conductivity=0.2, level=level), organ("lung", 80, level=level)
        anatomy = body(*(layers if level == 2 else layers[::-1]), level=level)
        errors.append(errors_by_degree(anatomy, [40, 60, 80, 100], [0.2, 0.05, 0.2]))
    assert errors[1] == pytest.approx([0.0011, 0.0036, 0.0085], abs=1e-4)
    assert errors[1].max() < errors[0].max() / 3


def test_a_poorly_conducting_outer_layer_converges():
    errors = []
    for level in (2, 3):
        anatomy = body(
            organ("inner", 70, conductivity=0.2, level=level), level=level, conductivity=0.05
        )
        errors.append(errors_by_degree(anatomy, [40, 70, 100], [0.2, 0.05]))
    assert errors[1] == pytest.approx([0.007, 0.016, 0.027], abs=5e-4)
    assert np.all(errors[1] < errors[0] / 3.5)


def test_an_eccentric_heart_converges():
    centre, errors = np.array([30, -20, 15]), []
    for level in (2, 3):
        anatomy = body(level=level, heart=ball(40, centre, level))
        heart, torso = (
            dipole_in_sphere(surface.nodes, centre + 6, 100, 0.2)
            for surface in (anatomy.heart, anatomy.torso)
        )
        errors.append(error(transfer_matrix(anatomy) @ heart, torso))
    assert errors[1] < 0.0025
    assert errors[1] < errors[0] / 2.5


def point_source_solution(centre, radius, conductivity):
    """Torso potentials for x/40 on the heart, with an organ, from a sum of point sources."""
    unit, few = fibonacci_sphere(400).nodes, fibonacci_sphere(150).nodes
    in_body = np.vstack([20 * few, 170 * few, centre + 0.55 * radius * few])
    in_organ = centre + 2 * radius * few

    def value(points, sources):
        return 1 / cdist(points, sources)

    def slope(points, sources):
        return (
            30
            * np.einsum("px,psx->ps", unit, sources - points[:, None])
            * value(points, sources) ** 3
        )

    wall, none = centre + radius * unit, np.zeros((len(unit), len(few)))
    system = np.block(
        [
            [value(40 * unit, in_body), none],
            [slope(100 * unit, in_body), none],
            [value(wall, in_body), -value(wall, in_organ)],
            [slope(wall, in_body), -conductivity / 0.2 * slope(wall, in_organ)],
        ]
    )
    strengths = np.linalg.lstsq(system, np.pad(unit[:, 0], (0, 3 * len(unit))))[0]
    return lambda points: value(points, in_body) @ strengths[: len(in_body)]


@pytest.mark.parametrize("conductivity", [0, 0.05, 0.7])
def test_an_organ_beside_the_heart(conductivity):
    centre = np.array([69, 10, 0])
    anatomy = body(organ("lung", 20, centre, conductivity, level=3), level=3)
    x, torso = anatomy.heart.nodes[:, 0] / 40, anatomy.torso.nodes
    exact = point_source_solution(centre, 20, conductivity)(torso)
    effect = exact - layered_gain(1, [40, 100], [0.2]) * torso[:, 0] / 100
    assert np.linalg.norm(transfer_matrix(anatomy) @ x - exact) < 0.06 * np.linalg.norm(effect)


def test_two_lungs_in_one_surface_are_two_organs():
    # The pair encloses more than the pleura around its left half, and must still count as inner.
    left, right = organ("left", 20, (70, 0, 0)), organ("right", 22, (-70, 0, 0))
    pleura = organ("pleura", 24, (70, 0, 0), conductivity=0.5)
    core = organ("core", 10, (70, 0, 0), conductivity=1)
    a, b = left.surface, right.surface
    pair = Surface(np.vstack([a.nodes, b.nodes]), np.vstack([a.faces, b.faces + len(a.nodes)]))
    together = transfer_matrix(body(Organ("lungs", pair, 0.05), core, pleura))
    assert error(together, transfer_matrix(body(pleura, left, right, core))) < 1e-10


def test_few_leads_and_a_reference_read_the_same_potentials():
    anatomy = body(organ("lung", 20, (70, 0, 0)))
    full, leads = transfer_matrix(anatomy), np.array([90, 3, 41, 7])
    np.testing.assert_allclose(full.sum(axis=1), 1)
    reference = np.isin(np.arange(len(full)), [5, 6, 7]) / 3
    for picked in (leads, np.arange(len(full))):
        electrodes = replace(anatomy.electrodes.pick(picked), reference=reference)
        expected = full[picked] - full[[5, 6, 7]].mean(axis=0)
        assert error(transfer_matrix(replace(anatomy, electrodes=electrodes)), expected) < 1e-10


def test_an_insulated_heart_is_refused():
    with pytest.raises(EcgiError, match="conductivity 0"):
        transfer_matrix(body(organ("bag", 60, conductivity=0)))
