"""The analysis beside what the simulated membrane really did."""

import numpy as np
import pytest

from ecgi_steps.activity import paced_beat, simple_fibrillation
from ecgi_steps.analysis.analyse import analyse
from ecgi_steps.forward.bem import transfer_matrix
from ecgi_steps.geometry.builtin.make import make_anatomy
from ecgi_steps.inverse.problem import Problem
from ecgi_steps.inverse.solve import solve
from ecgi_steps.measure.filters import butterworth
from ecgi_steps.scoring.metrics import score


def mapped(potential, heart, record):
    maps = analyse(potential, heart, record.attrs["rate"], record.attrs["rhythm"])
    return maps.assign(potential=(("node", "time"), potential))


@pytest.fixture(scope="module")
def rotor():
    atria = make_anatomy("atria")
    record = simple_fibrillation.simulate(atria, seed=0).sel(time=slice(0, None))
    truth = mapped(butterworth(record.potential.values, 500, 3, 30), atria.heart, record)
    return atria, record, truth.assign(rotor_path=record.rotor_path.variable)


def test_a_paced_beats_maps_are_the_membranes():
    anatomy = make_anatomy("ventricles")
    record = paced_beat.simulate(anatomy, seed=0)
    maps = mapped(record.potential.values, anatomy.heart, record)
    scores = score(maps, record, anatomy.heart)["value"].to_series()
    assert scores["activation_cc"] > 0.97
    assert scores["recovery_cc"] > 0.85
    assert scores["origin_error"] < 5


def test_the_rotor_and_the_frequencies_are_the_membranes(rotor):
    atria, record, truth = rotor
    assert score(truth, truth, atria.heart)["rotor_error"].max() < 10
    assert truth.singularity_sense.all()
    assert np.nanmedian(np.abs(truth.dominant_frequency.values - record.firing_rate.values)) < 0.1


def test_the_l_curve_keeps_up_with_the_oracle_in_filtered_noise(rotor):
    atria, record, truth = rotor
    transfer = transfer_matrix(atria)
    transfer -= transfer.mean(axis=0)
    clean = transfer @ record.potential.values
    noisy = np.random.default_rng(0).normal(clean, 0.1 * np.sqrt(np.mean(clean**2)))
    problem = Problem(transfer, butterworth(noisy - noisy.mean(axis=0), 500, 3, 30))
    scores = {}
    for rule in ("lcurve", "oracle_cc"):
        options = {"select": rule, "scope": "global"}
        estimate = solve(problem, "tikhonov", options, truth=truth.potential.values)
        maps = mapped(estimate.potential.values, atria.heart, record)
        scores[rule] = score(maps, truth, atria.heart)["value"].to_series()
    assert scores["lcurve"]["temporal_cc"] > scores["oracle_cc"]["temporal_cc"] - 0.05
    assert scores["lcurve"]["rotor_error"] < 10
    # It is 7 to 9 % according to the seed.
    assert scores["lcurve"]["frequency_rae"] < 10
