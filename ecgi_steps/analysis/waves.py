"""Where in a record the QRS complexes and the T wave lie."""

import numpy as np

from ecgi_steps.analysis.electrograms import Electrograms
from ecgi_steps.analysis.slopes import slope
from ecgi_steps.arrays import Floats

ONLY_QRS_SECONDS = 0.25
"""A record up to this long has no room for a T wave, and is taken whole."""
REFRACTORY_SECONDS = 0.25
QRS_WIDTH_SECONDS = 0.004
T_WIDTH_SECONDS = 0.010
LONGEST_QT_SECONDS = 0.7


def find_complexes(signals: Electrograms) -> list[slice]:
    """The samples of each depolarisation, in order and with a margin."""
    rate, samples = signals.rate, signals.samples
    if samples <= ONLY_QRS_SECONDS * rate:
        return [slice(0, samples)]
    activity = _activity(signals, slice(0, samples), QRS_WIDTH_SECONDS)
    # The running median removes pacing spikes, and bridges brief lulls within a complex.
    reach = max(1, round(0.02 * rate))
    windows = np.lib.stride_tricks.sliding_window_view(
        np.pad(activity, reach, "reflect"), 2 * reach + 1
    )
    activity = np.median(windows, axis=1)
    activity -= np.quantile(activity, 0.1)

    complexes = []
    unclaimed = activity.copy()
    while unclaimed[peak := int(unclaimed.argmax())] > 0.5 * activity.max():
        refractory = round(REFRACTORY_SECONDS * rate)
        quiet = np.r_[-1, np.flatnonzero(activity < 0.25 * activity[peak]), samples]
        after = np.searchsorted(quiet, peak)
        start = max(quiet[after - 1] + 1, peak - refractory)
        stop = min(quiet[after], peak + refractory)
        unclaimed[
            max(0, min(start - reach, peak - refractory)) : max(stop + reach, peak + refractory)
        ] = 0
        # A beat starts and ends with few nodes active, well below the threshold.
        margin = max(reach, (stop - start) // 4)
        complexes.append(slice(max(0, int(start - margin)), min(samples, int(stop + margin))))
    return sorted(complexes, key=lambda each: each.start) or [slice(0, samples)]


def find_t_wave(signals: Electrograms, qrs: slice, stop: int) -> slice | None:
    """The samples between `qrs` and `stop` in which to look for recovery, if a T wave is there."""
    rate = signals.rate
    stop = min(stop, qrs.start + round(LONGEST_QT_SECONDS * rate))
    if stop - qrs.stop < max(8 * T_WIDTH_SECONDS * rate, 5):
        return None
    window = slice(qrs.stop, stop)
    before = slice(max(0, qrs.start - round(0.1 * rate)), qrs.stop)
    leading, activity = (_activity(signals, each, T_WIDTH_SECONDS) for each in (before, window))
    noise = np.quantile(np.r_[leading, activity], 0.1)
    # The wave must rise again after the QRS has died away, and be over before the window is.
    rise = activity - np.minimum.accumulate(activity)
    peak = rise.argmax()
    stands_out = activity[peak] > 3 * noise and rise[peak] > 0.01 * leading.max()
    return window if stands_out and activity[peak:].min() < 0.6 * activity[peak] else None


def _activity(signals: Electrograms, times: slice, seconds: float) -> Floats:
    """The norm over nodes of the slope, smoothed over `seconds`."""
    energy = np.zeros(times.stop - times.start)
    for nodes in signals.node_blocks():
        energy += (slope(signals.read(nodes, times), seconds * signals.rate) ** 2).sum(axis=0)
    return np.sqrt(energy)
