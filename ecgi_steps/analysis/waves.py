"""Where in a record the QRS complexes and the T wave lie. Lengths of time are in seconds."""

import numpy as np

from ecgi_steps.analysis.electrograms import Electrograms
from ecgi_steps.analysis.slopes import running_median, slope, smooth
from ecgi_steps.arrays import Floats
from ecgi_steps.notes import log

ONLY_QRS = 0.25
"""A record up to this long has no room for a T wave, and is taken whole."""
REFRACTORY = 0.25
LONGEST_QT = 0.7
LONGEST_SPIKE = 0.005
QRS_WIDTH, T_WIDTH = 0.004, 0.010
"""The Gaussians that smooth each wave while it is looked for."""
MARGIN = 0.02


def find_complexes(signals: Electrograms) -> list[slice]:
    """The samples of each depolarisation, in order and with a margin."""
    rate, samples = signals.rate, signals.samples
    if samples <= ONLY_QRS * rate:
        return [slice(0, samples)]
    energy = np.zeros(samples)
    for nodes in signals.node_blocks():
        energy += (slope(signals.read(nodes), QRS_WIDTH * rate) ** 2).sum(axis=0)
    margin, refractory = max(2, round(MARGIN * rate)), round(REFRACTORY * rate)
    # The running median removes pacing spikes, and bridges brief lulls within a complex.
    activity = running_median(np.sqrt(energy), margin, ends="reflect")
    floor = np.quantile(activity, 0.1)
    activity -= floor
    # Filters leave transients at a record's ends, which must not set the scale.
    highest = activity[2 * margin : -2 * margin].max() if samples > 4 * margin else 0
    if highest <= floor:
        log.warning(
            "No QRS stands out from the rest of the record, so the activation map is doubtful. "
            "Regularise more, or give qrs_ms."
        )
        return [slice(0, min(samples, round(LONGEST_QT * rate)))]

    complexes = []
    unclaimed, least = activity.copy(), 0.5 * highest
    while unclaimed[peak := int(unclaimed.argmax())] > least:
        first, last = _run_above(activity, peak, 0.25, refractory)
        # A paced beat begins slowly, with few nodes active.
        onset = max(_run_above(activity, peak, 0.05, refractory)[0], first - 3 * margin)
        start = min(onset - margin // 2, first - max(margin, (last - first) // 3))
        stop = last + 1 + max(margin, (last - first) // 4)
        complexes.append(slice(max(0, start), min(samples, stop)))
        unclaimed[max(0, min(start, peak - refractory)) : max(stop, peak + refractory)] = 0
    return sorted(complexes, key=lambda each: each.start)


def find_t_wave(signals: Electrograms, qrs: slice, stop: int) -> slice | None:
    """The samples from the end of `qrs` to that of its T wave, if one ends before `stop`.

    The wave has ended once the potentials are most of the way back to where the beat began.
    """
    rate, length = signals.rate, qrs.stop - qrs.start
    stop = min(stop, qrs.start + round(LONGEST_QT * rate))
    shortest = max(5, round(6 * T_WIDTH * rate))
    if stop - qrs.stop < shortest:
        return None
    beat = signals.read(times=slice(qrs.start, stop))
    beat -= np.median(beat[:, : max(1, round(T_WIDTH * rate))], axis=1, keepdims=True)
    height = np.linalg.norm(smooth(beat[:, length:], T_WIDTH * rate), axis=0)
    highest = np.maximum.accumulate(height)
    stands_out = highest > 0.03 * np.linalg.norm(beat[:, :length], axis=0).max()
    ends = np.flatnonzero(stands_out & (height < 0.35 * highest))
    if not len(ends) or ends[0] < shortest:
        return None
    return slice(qrs.stop, min(stop, qrs.stop + int(ends[0]) + shortest))


def without_spike(qrs: Floats, rate: float) -> Floats:
    """`qrs` (node, time) with any pacing spike taken out of its quiet beginning.

    A running median removes brief excursions, and leaves a downstroke as steep as it was.
    """
    steady = running_median(qrs, min(round(LONGEST_SPIKE * rate), qrs.shape[1] // 4))
    height = np.linalg.norm(steady - steady[:, :1], axis=0)
    onset = int(np.argmax(height >= 0.25 * height.max()))
    return np.c_[steady[:, :onset], qrs[:, onset:]]


def _run_above(curve: Floats, peak: int, share: float, reach: int) -> tuple[int, int]:
    """The first and last sample, within `reach`, of the run above `share` of the `peak`."""
    start, stop = max(0, peak - reach), min(len(curve), peak + reach)
    below = np.r_[start - 1, start + np.flatnonzero(curve[start:stop] < share * curve[peak]), stop]
    after = np.searchsorted(below, peak)
    return int(below[after - 1] + 1), int(below[after] - 1)
