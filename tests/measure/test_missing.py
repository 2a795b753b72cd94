import numpy as np
import pytest
from inverse_problems import assert_close, body, wave, with_noise

from ecgi_steps.errors import EcgiError
from ecgi_steps.inverse.problem import Problem
from ecgi_steps.inverse.solve import solve
from ecgi_steps.measure.missing import estimate_missing, interpolate_missing, zero_missing

KEPT = np.arange(0, 80, 4)


@pytest.fixture(scope="module")
def beats():
    anatomy, transfer = body()
    training = np.hstack([transfer @ wave(anatomy.heart, 10, origin) for origin in range(1, 60, 3)])
    return transfer @ wave(anatomy.heart, 10), training


def test_zeros_delete_the_columns_of_the_inverse(beats):
    transfer, signals = body()[1], beats[0][KEPT]
    inverse = np.linalg.solve(transfer.T @ transfer + 0.01**2 * np.eye(60), transfer.T)
    result = solve(Problem(transfer, zero_missing(signals, KEPT, 80)), "tikhonov", {"lam": 0.01})
    assert_close(result.potential, inverse[:, KEPT] @ signals)


def test_estimates_keep_the_measured_leads_and_rank_as_in_the_paper(beats):
    (anatomy, _), (signals, training) = body(), beats
    measured = with_noise(signals[KEPT], 30)
    errors = []
    for filled in (
        estimate_missing(measured, KEPT, training),
        interpolate_missing(measured, KEPT, anatomy.torso, anatomy.electrodes),
        zero_missing(measured, KEPT, 80),
    ):
        np.testing.assert_array_equal(filled[KEPT], measured)
        errors.append(np.linalg.norm(filled - signals) / np.linalg.norm(signals))
    assert errors[0] < errors[1] < 0.25 < errors[2]


def test_the_bayesian_estimate_is_exact_for_maps_of_low_rank_whatever_the_reference():
    generator = np.random.default_rng(0)
    patterns, mean = generator.normal(size=(80, 5)), generator.normal(size=(80, 1))
    training = mean + patterns @ generator.normal(size=(5, 50))
    signals = mean + patterns @ generator.normal(size=(5, 7)) + generator.normal(size=7)
    assert_close(estimate_missing(signals[KEPT], KEPT, training - training[3]), signals, 1e-5)


@pytest.mark.parametrize("kept", [[0, 0, 1], [0, 1, 80], [0, 1]])
def test_wrong_lead_numbers_are_refused(kept):
    with pytest.raises(EcgiError, match="kept"):
        zero_missing(np.ones((3, 2)), np.array(kept), 80)
