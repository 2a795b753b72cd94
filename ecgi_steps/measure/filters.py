"""Zero-phase Butterworth filters."""

from collections.abc import Mapping
from typing import Any

from ecgi_steps.arrays import Floats
from ecgi_steps.errors import EcgiError


def butterworth(
    signals: Floats, rate: float, low_hz: float | None, high_hz: float | None, *, order: int = 4
) -> Floats:
    """Keep `low_hz` to `high_hz` along the last axis; an edge of 0 or None is left open.

    The filter runs forwards and backwards, so nothing is delayed and each edge is 6 dB down.
    """
    edges = [edge for edge in (low_hz, high_hz) if edge]
    if not edges:
        return signals
    if max(edges) >= rate / 2:
        raise EcgiError(
            f"A filter edge of {max(edges):g} Hz is not below half the rate of {rate:g} Hz. "
            "Lower the edge, or check the rate."
        )
    if low_hz and high_hz and low_hz >= high_hz:
        raise EcgiError(f"The band from {low_hz:g} to {high_hz:g} Hz is empty. Swap its edges.")
    from scipy import signal  # slow to import, and most jobs filter nothing

    kind = "bandpass" if len(edges) == 2 else "highpass" if low_hz else "lowpass"
    sections = signal.butter(
        order, edges[0] if len(edges) == 1 else edges, kind, fs=rate, output="sos"
    )
    # Pad by the filter's own time scale: SciPy's default of a few samples leaves long transients.
    padding = min(signals.shape[-1] - 1, round(3 * rate / min(edges)))
    return signal.sosfiltfilt(sections, signals, padlen=padding)


def apply_filter(signals: Floats, rate: float | None, band: Mapping[str, Any] | None) -> Floats:
    """A study's `filter`, if it has one."""
    if not band:
        return signals
    if not rate:
        raise EcgiError("A filter needs the sampling rate, and no file states it. Set rate.")
    filtered = butterworth(
        signals, rate, band.get("low_hz"), band.get("high_hz"), order=band["order"]
    )
    return filtered.astype(signals.dtype, copy=False)
