"""The maps of one beat."""

import numpy as np

from ecgi_steps.analysis.activation import activation_times, find_origin
from ecgi_steps.analysis.electrograms import Electrograms
from ecgi_steps.analysis.options import FEWEST_SAMPLES, Options
from ecgi_steps.analysis.slopes import local_maxima, refine_peaks, slope
from ecgi_steps.analysis.waves import T_WIDTH, find_complexes, find_t_wave, without_spike
from ecgi_steps.arrays import Floats
from ecgi_steps.errors import EcgiError
from ecgi_steps.geometry.surface import Surface
from ecgi_steps.notes import log


def beat_maps(signals: Electrograms, heart: Surface, options: Options) -> dict[str, Floats]:
    """Activation, recovery and origin of the first whole beat. What is not found is NaN."""
    ms = 1000 / signals.rate
    maps = {
        "activation_time": np.full(len(heart.nodes), np.nan),
        "recovery_time": np.full(len(heart.nodes), np.nan),
        "origin": np.full(3, np.nan),
        "qrs_window": np.full(2, np.nan),
        "cycle_length": np.array(np.nan),
    }
    if not signals.good.any():
        return maps
    complexes = find_complexes(signals)
    qrs = _given(options.qrs_ms, signals) if options.qrs_ms else _first_whole(complexes, signals)
    times = activation_times(
        without_spike(signals.read(times=qrs), signals.rate),
        heart,
        signals.good,
        estimator=options.activation,
        width=options.smoothing_ms / ms,
    )
    maps["activation_time"] = (qrs.start + times) * ms
    maps["origin"] = heart.nodes[find_origin(times, heart)]
    maps["qrs_window"] = np.array([qrs.start, qrs.stop - 1]) * ms
    ends = [each.stop for each in complexes if each.stop < signals.samples]
    if len(ends) > 1:
        maps["cycle_length"] = np.median(np.diff(ends)) * ms

    next_beat = min((each.start for each in complexes if each.start >= qrs.stop), default=None)
    if t_wave := find_t_wave(signals, qrs, next_beat or signals.samples):
        maps["recovery_time"] = (t_wave.start + recovery_times(signals, t_wave)) * ms
    else:
        log.info("No whole T wave follows the QRS, so there are no recovery times.")
    return maps


def recovery_times(signals: Electrograms, t_wave: slice) -> Floats:
    """Each node's steepest upslope (Wyatt's rule), in samples from the start of `t_wave`."""
    width = T_WIDTH * signals.rate
    rise = slope(signals.read(times=t_wave), width)
    # Only inner peaks count: the window may open on the tail of the QRS, which is steeper.
    peaks = local_maxima(rise)
    peaks[:, : round(2 * width)] = -np.inf
    return np.where(peaks.max(axis=1) > 0, refine_peaks(rise, peaks.argmax(axis=1)), np.nan)


def _given(qrs_ms: tuple[float, float], signals: Electrograms) -> slice:
    first, last = (round(end * signals.rate / 1000) for end in qrs_ms)
    if last > signals.samples or min(last + 1, signals.samples) - first < FEWEST_SAMPLES:
        raise EcgiError(
            f"qrs_ms is {qrs_ms[0]:g} to {qrs_ms[1]:g} ms, but must hold at least {FEWEST_SAMPLES} "
            f"samples of the record, which lasts {1000 * signals.samples / signals.rate:g} ms. "
            "Count from the first sample of the time window."
        )
    return slice(first, min(last + 1, signals.samples))


def _first_whole(complexes: list[slice], signals: Electrograms) -> slice:
    whole = [each for each in complexes if each.start > 0 and each.stop < signals.samples]
    qrs = whole[0] if whole else max(complexes, key=lambda each: each.stop - each.start)
    span = f"{1000 * qrs.start / signals.rate:.0f} to {1000 * (qrs.stop - 1) / signals.rate:.0f} ms"
    if len(complexes) > 1:
        log.info(
            f"The record holds {len(complexes)} beats. Activation is mapped for the one from "
            f"{span}; a time window or qrs_ms picks another."
        )
    elif qrs.stop - qrs.start < signals.samples:
        log.info(f"The QRS was taken to lie within {span} of the record.")
    return qrs
