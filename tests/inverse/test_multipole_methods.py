"""The multipole methods against the paper's equations, solved densely."""

from dataclasses import replace

import numpy as np
import pytest
from inverse_problems import assert_close, correlations, make_problem
from scipy.special import factorial

from ecgi_steps.errors import EcgiError
from ecgi_steps.forward.multipoles import multipole_fields
from ecgi_steps.inverse.solve import solve
from ecgi_steps.notes import collect_notes

METHODS = ["multipole_tikhonov", "multipole_cls", "multipole_truncated"]
PROBLEM, TRUTH = make_problem()


def matrices(degree):
    heart = multipole_fields(PROBLEM.anatomy, degree).heart
    return heart, PROBLEM.transfer @ heart


def check(method, options, expected):
    assert_close(solve(PROBLEM, method, options).potential, expected - expected.mean(axis=0), 1e-7)


@pytest.mark.parametrize("order", [0, 1, 2])
def test_tikhonov_is_equation_15(order):
    heart, body = matrices(4)
    rough = PROBLEM.penalty(order) @ heart
    moments = np.linalg.solve(body.T @ body + 0.01**2 * rough.T @ rough, body.T @ PROBLEM.signals)
    check("multipole_tikhonov", {"order": order, "lam": 0.01}, heart @ moments)


def test_constrained_least_squares_is_equation_11_in_the_papers_own_scaling():
    weights = [
        (factorial(n + m) / factorial(n - m) / 2 if m else 1) / PROBLEM.heart.radius ** (2 * n - 2)
        for n in range(1, 5)
        for m in (np.arange(2 * n + 1) + 1) // 2
    ]
    assert np.multiply(weights[3:5], PROBLEM.heart.radius**2) == pytest.approx([1, 3])
    heart, body = (each * np.sqrt(weights) for each in matrices(4))
    moments = np.linalg.solve(body.T @ body + 1e-10 * np.diag(weights), body.T @ PROBLEM.signals)
    check("multipole_cls", {"lam": 1e-5}, heart @ moments)


@pytest.mark.parametrize(("k", "dropped", "terms"), [(2, 1, 8), (3, 0, 15), (1, 3, 3)])
def test_truncation_is_equations_3_and_4(k, dropped, terms):
    heart, body = matrices(k + dropped)
    moments = np.linalg.lstsq(body, PROBLEM.signals)[0]
    check("multipole_truncated", {"k": k, "dropped": dropped}, heart[:, :terms] @ moments[:terms])


@pytest.mark.parametrize("method", METHODS)
def test_an_offset_in_unreferenced_signals_stays_an_offset(method):
    problem = make_problem(referenced=False)[0]
    plain = solve(problem, method).potential
    assert_close(solve(problem.with_signals(problem.signals + 50), method).potential, plain + 50)


@pytest.mark.parametrize("method", METHODS)
def test_a_heart_and_a_matrix_are_enough(method):
    with collect_notes() as notes:
        result = solve(replace(PROBLEM, anatomy=None), method)
    assert correlations(result.potential, TRUTH).mean() > 0.8
    assert "boundless" in notes[0]["text"]
    with pytest.raises(EcgiError, match="needs the heart's mesh"):
        solve(replace(PROBLEM, anatomy=None, heart=None), method)


@pytest.mark.parametrize("method", METHODS)
def test_fewer_leads_or_nodes_than_terms(method):
    for nodes, leads in ((60, 12), (14, 80)):
        problem, truth = make_problem(nodes, leads)
        assert correlations(solve(problem, method).potential, truth).mean() > 0.5
