import numpy as np
import pytest
from scipy.io import loadmat
from waves import SPHERE, beat, distance_from

from ecgi_steps.analysis.analyse import analyse
from ecgi_steps.errors import EcgiError
from ecgi_steps.geometry.surface import Surface
from ecgi_steps.notes import collect_notes

ORIGIN = SPHERE.nodes[123]
ACTIVATION = 100 + distance_from(ORIGIN) / 1.2
RECOVERY = 280 + 0.6 * ACTIVATION
ESTIMATORS = ["downslope", "spatiotemporal", "delays"]


def error(times, expected=ACTIVATION):
    return np.abs(times.values - expected)


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize("rate", [500, 2000])
def test_a_focal_beat_is_mapped(estimator, rate):
    potential = beat(ACTIVATION, RECOVERY, ms=600, rate=rate)
    maps = analyse(potential, SPHERE, rate, "paced", activation=estimator)
    assert error(maps.activation_time).max() < 1.5
    # The rest of the heart recovers at the same time, and shifts each node's upslope a little.
    assert error(maps.recovery_time, RECOVERY).mean() < 7
    np.testing.assert_array_equal(maps.origin, ORIGIN)
    assert maps.qrs_window[0] < ACTIVATION.min() < ACTIVATION.max() < maps.qrs_window[1] < 280


def test_delays_withstand_noise_best():
    clean = beat(ACTIVATION, ms=240)
    noisy = clean + np.random.default_rng(0).normal(0, 0.4, clean.shape)
    errors = {
        each: error(analyse(noisy, SPHERE, 1000, "paced", activation=each).activation_time).mean()
        for each in ESTIMATORS
    }
    assert errors["delays"] < 0.5 * errors["downslope"]


def test_neither_reference_nor_gain_nor_node_order_matters():
    potential = beat(ACTIVATION, RECOVERY, ms=600)
    order = np.random.default_rng(0).permutation(len(potential))
    shuffled = Surface(SPHERE.nodes[order], np.argsort(order)[SPHERE.faces])
    maps = analyse(potential, SPHERE, 1000, "paced")
    other = analyse(1e3 * (potential - potential[7] / 2)[order], shuffled, 1000, "paced")
    for name in ("activation_time", "recovery_time"):
        np.testing.assert_allclose(other[name], maps[name][order], atol=0.01)


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_bad_flat_and_missing_nodes_are_interpolated(estimator):
    potential = beat(ACTIVATION, ms=240)
    potential[10], potential[200], potential[300] = 0, np.nan, 50 * potential[123]
    bad = np.arange(len(potential)) == 300
    maps = analyse(potential, SPHERE, 1000, "paced", bad=bad, activation=estimator)
    assert error(maps.activation_time).max() < 4


def test_an_unmarked_stray_lead_is_not_the_origin():
    potential = beat(ACTIVATION, ms=240)
    far = ACTIVATION.argmax()
    potential[far] = np.roll(potential[123], -20)
    maps = analyse(potential, SPHERE, 1000, "paced")
    np.testing.assert_array_equal(maps.origin, ORIGIN)
    assert error(maps.activation_time)[far] < 10


def test_a_pacing_spike_is_not_an_activation():
    potential = beat(ACTIVATION, RECOVERY, ms=600)
    potential[:, 93:96] += SPHERE.nodes[:, :1] / 4
    maps = analyse(potential, SPHERE, 1000, "paced", activation="downslope")
    assert maps.qrs_window[0] < 93
    assert error(maps.activation_time).max() < 4


@pytest.mark.parametrize(("recovery", "ms"), [(None, 600), (RECOVERY, 240), (RECOVERY, 380)])
def test_no_recovery_without_a_whole_t_wave(recovery, ms):
    potential = beat(ACTIVATION, recovery, ms=ms)
    potential += np.random.default_rng(0).normal(0, 0.1, potential.shape)
    with collect_notes() as notes:
        maps = analyse(potential, SPHERE, 1000, "paced")
    assert maps.recovery_time.isnull().all()
    assert any("T wave" in note["text"] for note in notes)


@pytest.mark.parametrize("cycle", [520, 834, 1300])
def test_a_train_of_sinus_beats_has_a_rate_and_one_mapped_beat(cycle):
    train = np.tile(beat(ACTIVATION, RECOVERY, ms=cycle, rate=500), 11)[:, 75:2575]
    train += np.random.default_rng(0).normal(0, 0.03, train.shape)
    maps = analyse(train, SPHERE, 500, "sinus")
    assert maps.cycle_length == pytest.approx(cycle, abs=4)
    assert np.abs(maps.dominant_frequency - 1000 / cycle).quantile(0.95) < 0.05
    # The record opens in the middle of a beat, so the next one is mapped.
    assert error(maps.activation_time, ACTIVATION + cycle - 150).max() < 2
    assert maps.phase.shape == train.shape


def test_one_sinus_beat_says_what_it_is_too_short_for():
    with collect_notes() as notes:
        maps = analyse(beat(ACTIVATION, RECOVERY), SPHERE, 1000, "sinus")
    assert "activation_time" in maps
    assert "phase" not in maps
    assert any("they need 2 s" in note["text"] for note in notes)


def test_a_record_without_a_qrs_is_called_doubtful():
    with collect_notes() as notes:
        analyse(np.random.default_rng(0).normal(size=(500, 600)), SPHERE, 1000, "paced")
    assert any("No QRS stands out" in note["text"] for note in notes)


def test_a_given_qrs_picks_the_beat():
    train = np.tile(beat(ACTIVATION, RECOVERY, ms=600), 2)
    maps = analyse(train, SPHERE, 1000, "paced", qrs_ms=[680, 830])
    assert error(maps.activation_time, ACTIVATION + 600).max() < 1.5
    with pytest.raises(EcgiError, match="lasts 1200 ms"):
        analyse(train, SPHERE, 1000, "paced", qrs_ms=[1100, 1300])


def test_measured_beats_agree_with_their_authors_maps(data):
    folder = data / "utah-sock490"
    mesh = loadmat(folder / "epigeom490sock_closed_aligned_shifted.mat", simplify_cells=True)
    mesh = next(value for name, value in mesh.items() if not name.startswith("__"))
    nodes, faces = (each if each.shape[1] == 3 else each.T for each in (mesh["pts"], mesh["fac"]))
    sock = Surface(nodes.astype(float), faces.astype(int) - 1)
    correlations, misses = [], []
    for file in folder.glob("*qrs*.mat"):
        measured = loadmat(file, simplify_cells=True)["ep"]
        maps = analyse(measured["potvals"], sock, 1000, "paced")
        correlations.append(np.corrcoef(maps.activation_time, measured["at"])[0, 1])
        misses.append(np.linalg.norm(maps.origin - sock.nodes[measured["pacing"] - 1]))
    assert len(correlations) == 8
    assert np.mean(correlations) > 0.95
    assert np.mean(misses) < 3


def test_another_heart_agrees_with_its_fiducials(data):
    mesh = loadmat(data / "formats/rsm-13-10-03-sock_geometry.mat", simplify_cells=True)["sock"]
    run = loadmat(data / "formats/Run0066-cs.mat", simplify_cells=True)["ts"]
    marks = {each["type"]: each["value"] - 1 for each in run["fids"]}
    sock = Surface(mesh["pts"].astype(float), mesh["fac"].astype(int))
    maps = analyse(run["potvals"], sock, 1000, "sinus", bad=run["leadinfo"] > 0)
    assert np.median(error(maps.activation_time, marks[10])) < 1.5
    assert np.nanmedian(error(maps.recovery_time, marks[13])) < 8
