"""Dipoles and multipoles against exact solutions in spheres."""

import numpy as np
import pytest
from balls import ball, body, error, organ
from scipy.special import factorial, lpmv

from ecgi_steps.errors import EcgiError
from ecgi_steps.forward.bem import transfer_matrix
from ecgi_steps.forward.dipoles import dipole_fields
from ecgi_steps.forward.multipoles import harmonics, multipole_fields
from ecgi_steps.forward.sources import heart_centre
from ecgi_steps.forward.spheres import dipole_in_sphere, multipole_gains
from ecgi_steps.geometry.spatial import depths


def test_the_exact_solutions_agree_on_a_central_dipole():
    pole = np.array([[0, 0, 100.0]])
    thrice_boundless = 3 / (4 * np.pi * 0.2 * 100**2)
    assert dipole_in_sphere(pole, np.zeros(3), 100, 0.2)[0, 2] == pytest.approx(thrice_boundless)
    assert multipole_gains(1, [40, 100], [0.2], 0.2)[1] == pytest.approx(thrice_boundless)


def test_an_eccentric_dipole_converges():
    centre, position, errors = (25, 0, -10), np.array([33, 5, -4]), []
    for level in (2, 3):
        anatomy = body(level=level, heart=ball(40, centre, level))
        fields = dipole_fields(anatomy, position)
        heart, torso = (
            dipole_in_sphere(surface.nodes, position, 100, 0.2)
            for surface in (anatomy.heart, anatomy.torso)
        )
        zero = np.average(torso, axis=0, weights=anatomy.torso.node_areas)
        errors.append([error(fields.heart, heart - zero), error(fields.leads, torso - zero)])
    assert max(errors[1]) < 0.006
    assert np.all(np.divide(*errors) > 3)


def test_multipoles_in_blood_converge():
    errors = np.empty((2, 4, 2))
    for row, level in enumerate((2, 3)):
        anatomy = body(level=level)
        fields = multipole_fields(anatomy, 4)
        for n in range(1, 5):
            terms = slice(n * n - 1, n * (n + 2))
            shape = anatomy.heart.radius ** (n - 1) * harmonics(anatomy.heart.nodes, n)[:, terms]
            gains = multipole_gains(n, [40, 100], [0.2], 0.67)
            for side, found in enumerate((fields.heart, fields.leads)):
                errors[row, n - 1, side] = error(found[:, terms], gains[side] * shape)
    assert errors[1, :, 0].max() < 0.007
    assert errors[1, :, 1] == pytest.approx([0.01, 0.02, 0.034, 0.051], abs=1e-3)
    assert np.all(errors[1].max(axis=0) < errors[0].max(axis=0) / 3)


def test_the_first_degree_is_the_dipole():
    anatomy = body(organ("lung", 20, (70, 0, 0)), heart=ball(30, (5, 20, 0)))
    dipole = dipole_fields(anatomy, heart_conductivity=0.67)
    assert error(multipole_fields(anatomy, 2).leads[:, [1, 2, 0]], dipole.leads) < 1e-10


def test_harmonics_are_legendres_functions_scaled_as_in_the_papers_constraint():
    x, y, z = ball(1).nodes.T
    n, m = 4, 3
    weight = np.sqrt(factorial(n + m) / factorial(n - m) / 2)
    expected = (-1) ** m * lpmv(m, n, z) * np.sin(m * np.arctan2(y, x)) / weight
    assert error(harmonics(ball(1).nodes, n)[:, n * n - 1 + 2 * m], expected) < 1e-10


def test_the_matched_and_mismatched_paths_differ_by_discretisation_alone():
    mismatch = []
    for level in (1, 2, 3):
        anatomy = body(level=level, heart=ball(40, (25, 0, -10), level))
        fields = dipole_fields(anatomy)
        mismatch.append(error(transfer_matrix(anatomy) @ fields.heart, fields.leads))
    assert mismatch[0] > 2 * mismatch[1] > 4 * mismatch[2] > 0


def test_the_centre_of_a_cup_is_in_its_wall():
    sphere = ball(40, level=3)
    nodes = sphere.nodes.copy()
    nodes[:, 2] = np.where(nodes[:, 2] > 0, -0.6 * nodes[:, 2], nodes[:, 2])
    cup = sphere.with_nodes(nodes)
    assert depths(cup, cup.centroid[None]) < 0
    assert depths(cup, heart_centre(cup)[None]) > 6
    np.testing.assert_allclose(heart_centre(sphere), 0, atol=1e-9)


def test_a_source_outside_the_heart_is_refused():
    with pytest.raises(EcgiError, match=r"10\.0 mm outside the heart"):
        dipole_fields(body(), np.array([[0, 0, 0], [50, 0, 0]]))
