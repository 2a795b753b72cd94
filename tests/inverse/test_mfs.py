"""The method of fundamental solutions, against an exact solution and a dense solve."""

from dataclasses import replace

import numpy as np
import pytest
from balls import ball, body, error
from inverse_problems import assert_close, make_problem

from ecgi_steps.errors import EcgiError
from ecgi_steps.forward.fundamental import fundamental_basis, stand_off
from ecgi_steps.forward.sources import heart_centre
from ecgi_steps.forward.spheres import dipole_in_sphere
from ecgi_steps.geometry.spatial import depths
from ecgi_steps.inverse.problem import Problem
from ecgi_steps.inverse.solve import solve


def test_it_recovers_a_dipoles_potentials_without_the_matrix():
    anatomy = body(heart=ball(40, (20, 0, 10)))
    heart, torso = (
        dipole_in_sphere(surface.nodes, np.array([25, 5, 10]), 100, 0.2)
        for surface in (anatomy.heart, anatomy.torso)
    )
    problem = Problem(np.ones((len(torso), len(heart))), torso, anatomy=anatomy)
    assert error(solve(problem, "mfs", {"inflate": 2}).potential.values, heart) < 0.05


def test_the_solution_and_its_freedom_are_those_of_the_normal_equations():
    problem = make_problem()[0]
    basis = fundamental_basis(problem.anatomy, deflate=0.7, inflate=1.3)
    normal = basis.leads.T @ basis.leads + basis.currents.T @ basis.currents
    strengths = np.linalg.solve(normal + 0.3**2 * np.eye(len(normal)), basis.leads.T)
    expected = basis.heart @ strengths @ problem.signals
    result = solve(problem, "mfs", {"lam": 0.3, "deflate": 0.7, "inflate": 1.3})
    assert_close(result.potential, expected - expected.mean(axis=0))
    assert result.degrees_of_freedom.item() == pytest.approx(np.trace(basis.leads @ strengths))


def test_sources_keep_to_their_side_of_a_hollow_shape():
    sphere = ball(40, level=3)
    nodes = sphere.nodes.copy()
    nodes[:, 2] = np.where(nodes[:, 2] > 8, 8 - 1.2 * (nodes[:, 2] - 8), nodes[:, 2])
    cup = sphere.with_nodes(nodes)
    centre = heart_centre(cup)
    assert depths(cup, centre + 0.8 * (nodes - centre)).min() < 0
    inner, outer = (stand_off(cup, centre, factor) for factor in (0.8, 1.2))
    assert depths(cup, inner).min() > 0.1
    assert depths(cup, outer).max() < -0.1
    assert min(len(inner), len(outer)) > 0.9 * len(nodes)


def test_what_it_cannot_do_is_refused():
    problem = make_problem()[0]
    with pytest.raises(EcgiError, match="needs the heart, the torso and the electrodes"):
        solve(replace(problem, anatomy=None), "mfs")
    with pytest.raises(EcgiError, match="deflate below 1"):
        solve(problem, "mfs", {"deflate": 1.1})
