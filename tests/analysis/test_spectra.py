import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal
from waves import SPHERE, oscillation, spiral

from ecgi_steps.analysis.analyse import analyse
from ecgi_steps.analysis.electrograms import make_electrograms
from ecgi_steps.analysis.frequency import dominant_frequency, welch
from ecgi_steps.analysis.phase import band_phase, phase_of

TIME = np.arange(2500) / 500


def tones(*pairs):
    return sum(height * np.cos(2 * np.pi * hz * TIME + hz) for hz, height in pairs)


def dominant(*rows):
    return dominant_frequency(make_electrograms(np.array(rows), 500, remove_mean=False), (3, 15))


@pytest.mark.parametrize("rate", [500, 128.5])
def test_welch_matches_scipy(rate):
    noise = np.random.default_rng(0).normal(1, 1, (3, 2500))
    length = round(2 * rate)
    expected = signal.welch(noise, rate, "hamming", length, nfft=2 * length)
    for ours, theirs in zip(welch(noise, rate), expected, strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-9)


@given(st.floats(3.1, 14.9))
def test_frequency_is_found_between_the_bins(hz):
    frequency, regularity = dominant(tones((hz, 1), (0.3, 5), (50, 2)))
    assert frequency == pytest.approx(hz, abs=0.05)
    assert regularity > 0.95


@pytest.mark.parametrize(
    ("parts", "expected"),
    [
        ([(4.7, 0.5), (9.4, 1)], 4.7),
        ([(4.7, 0.5), (9.4, 0.7), (14.1, 1)], 4.7),
        ([(3.5, 0.5), (7, 0.7), (14, 1)], 3.5),
        ([(4.7, 0.2), (9.4, 1)], 9.4),
        ([(4.7, 0.8), (7.3, 1)], 7.3),
        ([(4.7, 0.8), (7.3, 0.6), (14.6, 1)], 7.3),
    ],
)
def test_harmonics_are_discarded_and_other_rhythms_are_not(parts, expected):
    assert dominant(tones(*parts))[0] == pytest.approx(expected, abs=0.05)


def test_noise_is_not_taken_for_a_fundamental():
    noisy = tones((7, 1)) + np.random.default_rng(0).normal(0, 4.5, (200, 2500))
    assert np.mean(np.abs(dominant(*noisy)[0] - 7) < 0.3) > 0.95


def test_noise_is_irregular():
    assert dominant(*np.random.default_rng(0).normal(size=(50, 2500)))[1].mean() < 0.2


def test_phase_matches_scipys_filter_and_hilbert_transform():
    noise = np.random.default_rng(0).normal(size=(2, 10000))
    ours = band_phase(noise, 500, np.array([4.7, 7.3]), 3)
    for row, high, phase in zip(noise, (6.7, 9.3), ours, strict=True):
        filtered = signal.sosfiltfilt(
            signal.butter(4, (3, high), "band", fs=500, output="sos"), row
        )
        difference = np.angle(signal.hilbert(filtered) * np.exp(-1j * phase))
        assert np.abs(difference[1000:-1000]).mean() < 0.01


def test_phase_holds_to_the_ends_of_a_drifting_record():
    lag = np.linspace(0, 6, 20)
    phase = band_phase(oscillation(lag, 6, 5, 500) + 4 * TIME, 500, np.full(20, 6), 3)
    agreement = np.cos(phase - 2 * np.pi * 6 * TIME + lag[:, None])
    assert agreement[:, 100:-100].min() > 0.99
    assert agreement.min() > 0.5


def test_phase_can_be_computed_again():
    potential = spiral([1, 2, 3]) + np.sin(np.arange(500) / 7)
    maps = analyse(potential, SPHERE, 250, "fibrillation", bad=np.arange(500) == 9, band_hz=[4, 12])
    stored = (
        maps.drop_vars("phase")
        .assign(potential=(("node", "time"), potential))
        .drop_attrs(deep=False)
    )
    np.testing.assert_array_equal(phase_of(stored), maps.phase)
