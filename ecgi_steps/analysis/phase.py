"""Phase: the angle of the band-passed analytic signal."""

import numpy as np
import xarray as xr

from ecgi_steps.analysis.electrograms import EVERYTHING, Electrograms, make_electrograms
from ecgi_steps.arrays import Floats

ABOVE_DOMINANT_HZ = 2.0
ORDER = 4


def phase_of(maps: xr.Dataset) -> xr.DataArray:
    """Recompute `phase` from `potential` and the `dominant_frequency` that `analyse` gave."""
    phase = phase_map(*phase_inputs(maps))
    attributes = {"long_name": "phase", "units": "rad"}
    potential = maps["potential"].transpose("node", "time")
    return xr.DataArray(phase, potential.coords, potential.dims, "phase", attributes)


def phase_inputs(maps: xr.Dataset) -> tuple[Electrograms, Floats, float]:
    """The arguments of `phase_map`, as `analyse` had them."""
    frequency = maps["dominant_frequency"]
    signals = make_electrograms(
        maps["potential"].transpose("node", "time").variable,
        float(frequency.attrs["rate"]),
        bad=np.isnan(frequency.values),
        remove_mean=bool(frequency.attrs["remove_mean"]),
    )
    return signals, frequency.values, float(frequency.attrs["band_hz"][0])


def phase_map(
    signals: Electrograms, frequency: Floats, low_hz: float, *, times: slice = EVERYTHING
) -> Floats:
    """(node, time) in single precision, of which only `times` are kept."""
    phase = np.empty((len(frequency), len(range(signals.samples)[times])), np.float32)
    for nodes in signals.node_blocks():
        block = band_phase(signals.read(nodes), signals.rate, frequency[nodes], low_hz)
        phase[nodes] = block[:, times]
    return phase


def band_phase(signals: Floats, rate: float, frequency: Floats, low_hz: float) -> Floats:
    """Phase in (−π, π] from `low_hz` to each row's `frequency` + 2 Hz; NaN where that is NaN.

    The filter and Hilbert's transform are one product in the frequency domain, with the gain of
    a Butterworth band-pass run forwards and backwards. So each row can have its own band.
    """
    samples = signals.shape[1]
    ramp = np.linspace(-1, 1, samples, dtype=signals.dtype)
    level = signals - signals.mean(axis=1, keepdims=True)
    level -= np.outer(level @ ramp / (ramp @ ramp), ramp)
    # Pad with zeros: a mirror image would turn each rotor backwards at the record's ends.
    length = _quick_length(samples + round(3 * rate / low_hz))
    high_hz = np.nan_to_num(frequency, nan=low_hz)[:, None] + ABOVE_DOMINANT_HZ
    grid = np.fft.rfftfreq(length, 1 / rate)[1:]
    grid = grid[grid < 6 * high_hz.max()]
    detuning = (grid**2 - low_hz * high_hz) / (grid * (high_hz - low_hz))
    spectra = np.zeros((len(signals), length), np.complex64)
    passed = slice(1, len(grid) + 1)
    spectra[:, passed] = np.fft.rfft(level, length)[:, passed] / (1 + (detuning**2) ** ORDER)
    phase = np.angle(np.fft.ifft(spectra)[:, :samples])
    phase[np.isnan(frequency)] = np.nan
    return phase


def _quick_length(least: int) -> int:
    """A length of at least `least` whose only factors are 2, 3 and 5."""
    return min(odd << (-(-least // odd) - 1).bit_length() for odd in (1, 3, 5, 9, 15, 25))
