import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from waves import RADIUS, SPHERE, bearing_about, distance_from, oscillation, spiral, unit

from ecgi_steps.analysis.analyse import analyse
from ecgi_steps.analysis.singularities import Singularities, charges
from ecgi_steps.analysis.tracking import track
from ecgi_steps.notes import collect_notes

EDGE = SPHERE.edge_lengths.mean()
CORE = RADIUS * unit([1, 2, 3])


def fibrillation(potential, **options):
    return analyse(potential, SPHERE, 250, "fibrillation", **options)


def miss(maps, core=CORE):
    return np.linalg.norm(maps.singularity_path.values - core, axis=1)


@given(st.integers(0, 2**32), st.booleans())
def test_charges_on_a_closed_surface_sum_to_zero(seed, on_the_cut):
    phase = np.random.default_rng(seed).uniform(-np.pi, np.pi, (500, 4))
    if on_the_cut:
        phase = np.round(phase / (np.pi / 2)) * np.pi / 2
    charge = charges(phase, SPHERE)
    assert charge.any()
    assert not charge.sum(axis=0).any()


@pytest.mark.parametrize("sense", [1, -1])
@pytest.mark.parametrize("direction", [[1, 2, 3], [-1, 0, 0.2], SPHERE.nodes[77]])
def test_a_spirals_core_and_sense_are_found(direction, sense):
    core = RADIUS * unit(direction)
    maps = fibrillation(spiral(core, sense=sense))
    assert miss(maps, core).max() < EDGE
    assert np.all(maps.singularity_sense == sense)
    assert np.all(maps.rotor_count == 2)
    assert maps.singularity_density.sum() == pytest.approx(1)
    assert np.linalg.norm(SPHERE.nodes[maps.singularity_density.values.argmax()] - core) < EDGE


def test_sense_is_that_of_the_crest_seen_from_above():
    x, y, _ = SPHERE.nodes.T
    angle = 2 * np.pi * 7 * np.arange(500) / 250
    # The crest passes +x, then +y: anticlockwise from +z, and clockwise from -z.
    maps = fibrillation(np.outer(x, np.cos(angle)) + np.outer(y, np.sin(angle)))
    np.testing.assert_array_equal(maps.singularity_sense, np.sign(maps.singularity_path[:, 2]))


def test_a_drifting_core_is_followed_through_noise():
    time = np.arange(750) / 250
    cores = RADIUS * np.c_[np.sin(0.4 * time), 0 * time, np.cos(0.4 * time)]
    lags = np.array([bearing_about(core) + distance_from(core) / 13 for core in cores]).T
    noise = np.random.default_rng(0).normal(0, 0.5, lags.shape)
    distance = miss(fibrillation(np.cos(2 * np.pi * 7 * time - lags) + noise), cores)
    assert np.isfinite(distance).mean() > 0.95
    assert np.nanmean(distance) < EDGE / 2


@pytest.mark.parametrize("path", [SPHERE.nodes[:, 0], distance_from(CORE)], ids=["plane", "focal"])
def test_waves_that_do_not_turn_yield_no_rotor(path):
    potential = oscillation(2 * np.pi * path / 60, 7)
    potential += np.random.default_rng(0).normal(0, 0.2, potential.shape)
    with collect_notes() as notes:
        maps = fibrillation(potential)
    assert not maps.rotor_count.any()
    assert not maps.singularity_density.any()
    assert maps.singularity_path.isnull().all()
    assert any("No rotor found" in note["text"] for note in notes)


def test_a_wave_that_passes_a_close_pair_of_singularities_yields_no_rotor():
    beside = CORE + 8 * unit([3, 0, -1])
    away = unit(-CORE)

    # Stereographic coordinates, in which a zero and a pole make one pair and nothing else.
    def flat(points):
        across = points @ unit([3, 0, -1]) + 1j * points @ np.cross(away, unit([3, 0, -1]))
        return across / (1.001 * RADIUS - points @ away)

    pair = np.angle(flat(SPHERE.nodes) / (flat(SPHERE.nodes) - flat(beside)))
    maps = fibrillation(oscillation(pair + SPHERE.nodes[:, 0] / 10, 7))
    assert np.count_nonzero(charges(maps.phase.values[:, [250]], SPHERE)) == 2
    assert not maps.rotor_count.any()


def test_noise_yields_no_rotor():
    maps = fibrillation(np.random.default_rng(0).normal(size=(500, 1250)))
    assert not maps.singularity_density.any()


def test_the_dominant_rotor_lies_where_the_frequency_is_highest():
    fast = distance_from(-CORE) < 45
    slow_source, fast_sink = spiral(CORE, frequency=4.7), spiral(CORE, frequency=7.3)
    maps = fibrillation(np.where(fast[:, None], fast_sink, slow_source))
    assert np.nanmedian(miss(maps, -CORE)) < EDGE


def test_a_rotor_must_last_its_turns():
    potential = spiral(CORE, frequency=5, seconds=2)
    assert fibrillation(potential, min_turns=9.5).singularity_density.any()
    assert not fibrillation(potential, min_turns=10.5).singularity_density.any()


def test_a_bad_node_at_the_core_does_not_hide_it():
    potential = spiral(CORE)
    potential[distance_from(CORE).argmin()] = np.nan
    assert miss(fibrillation(potential)).max() < 1.5 * EDGE


def test_tracks_bridge_short_gaps_and_keep_their_sense():
    nearby = np.array([[0, 1, -1], [1, 0, 2], [2, 1, 3], [3, 2, -1]])
    sightings = {"a": [(0, 0, 1), (1, 1, 1), (3, 1, 1)], "b": [(0, 3, 1), (1, 3, 1)]}
    sightings |= {"other sense": [(2, 1, -1)], "too late": [(6, 2, 1)], "too far": [(7, 0, 1)]}
    frame, node, sense = np.concatenate(list(sightings.values())).T
    label = track(Singularities(frame, node, np.zeros((8, 3)), sense), nearby, longest_gap=1)
    assert label.tolist() == [0, 0, 0, 1, 1, 2, 3, 4]
