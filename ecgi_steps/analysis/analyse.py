"""Clinical maps from heart potentials: true, reconstructed or recorded."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from ecgi_steps.analysis.beat import beat_maps
from ecgi_steps.analysis.electrograms import Electrograms, make_electrograms
from ecgi_steps.analysis.frequency import dominant_frequency
from ecgi_steps.analysis.options import WELCH_SECONDS, Options, check_options, check_record
from ecgi_steps.analysis.phase import phase_map
from ecgi_steps.analysis.rotors import frame_times, rotor_maps
from ecgi_steps.arrays import Floats, Mask
from ecgi_steps.errors import EcgiError
from ecgi_steps.geometry.surface import Surface
from ecgi_steps.notes import log

LONG_RECORD_VALUES = 50_000_000
VARIABLES = {
    "activation_time": (("node",), "ms", "activation time from the first sample"),
    "recovery_time": (("node",), "ms", "recovery time from the first sample"),
    "origin": (("xyz",), "mm", "site of origin"),
    "qrs_window": (("bound",), "ms", "start and end of the search for activation"),
    "cycle_length": ((), "ms", "median interval between beats"),
    "dominant_frequency": (("node",), "Hz", "dominant frequency"),
    "regularity": (("node",), "1", "regularity of the rhythm: 0 for noise, 1 if periodic"),
    "phase": (("node", "time"), "rad", "phase"),
    "singularity_density": (("node",), "1", "spatial mass function of the dominant rotor"),
    "singularity_path": (("time", "xyz"), "mm", "position of the dominant rotor"),
    "singularity_sense": (("time",), "1", "seen from outside: 1 anticlockwise, -1 clockwise"),
    "rotor_count": (("time",), "1", "number of rotors"),
}


def analyse(
    potential: Floats | xr.DataArray,
    heart: Surface,
    rate: float | None,
    rhythm: str | None,
    *,
    bad: Mask | None = None,
    keep_phase: bool = True,
    **options: Any,
) -> xr.Dataset:
    """The maps that `rhythm` calls for, from `potential` (node, time); none without a rhythm.

    Which variables there are depends only on the rhythm and the record's length, so the results
    of different methods line up. `bad` nodes are not read. `phase` is as large as `potential`;
    without `keep_phase` it is left out, and `phase_of` gives it later. For `options` see `Options`.
    """
    settings = Options(**check_options(options))
    if rhythm is None:
        return xr.Dataset()
    values = (
        potential.transpose("node", "time").variable
        if isinstance(potential, xr.DataArray)
        else np.asarray(potential)
    )
    if values.ndim != 2 or len(values) != len(heart.nodes):
        raise EcgiError(
            f"The potentials have the shape {values.shape}, but {heart.name} has "
            f"{len(heart.nodes)} nodes. Give one row per node and one column per sample."
        )
    check_record(values.shape[1], rate, rhythm)
    assert rate is not None
    signals = make_electrograms(values, rate, bad=bad, remove_mean=settings.remove_mean)
    if not signals.good.any():
        log.warning("No node of the heart shows any activity, so the maps are empty.")
    elif left_out := int((~signals.good).sum()):
        log.info(f"The maps do not use {left_out} heart node(s) that are bad, flat or not finite.")

    maps = {} if rhythm == "fibrillation" else beat_maps(signals, heart, settings)
    if rhythm != "paced":
        maps |= _periodic_maps(signals, heart, rhythm, settings, keep_phase)
    if rhythm == "sinus" and "dominant_frequency" in maps and np.isnan(maps["cycle_length"]):
        log.warning("Fewer than two beats were found, so the dominant frequency means little.")
    dataset = xr.Dataset(attrs={"rhythm": rhythm, "rate": rate})
    for name, array in maps.items():
        dimensions, units, long_name = VARIABLES[name]
        dataset[name] = (dimensions, array, {"units": units, "long_name": long_name})
    if "activation_time" in dataset:
        dataset["activation_time"].attrs["estimator"] = settings.activation
    if "dominant_frequency" in dataset:
        # All that `phase_of` needs, kept where it survives a merge with other datasets.
        dataset["dominant_frequency"].attrs |= {
            "rate": rate,
            "band_hz": list(settings.band_for(rhythm)),
            "remove_mean": int(settings.remove_mean),
        }
    return dataset


def _periodic_maps(
    signals: Electrograms, heart: Surface, rhythm: str, options: Options, keep_phase: bool
) -> dict[str, Any]:
    if signals.samples < round(WELCH_SECONDS * signals.rate):
        log.info(
            f"Dominant frequency and phase are left out: they need {WELCH_SECONDS:g} s, and the "
            f"record lasts {signals.samples / signals.rate:g} s."
        )
        return {}
    band = options.band_for(rhythm)
    frequency, regularity = dominant_frequency(signals, band, separate_beats=rhythm == "sinus")
    maps = {"dominant_frequency": frequency, "regularity": regularity}
    phase_at = partial(phase_map, signals, frequency, band[0])
    # A long record's phase is worth computing twice, to keep it out of memory while tracking.
    if keep_phase and len(frequency) * signals.samples <= LONG_RECORD_VALUES:
        maps["phase"] = phase_at()
    if rhythm == "fibrillation":
        times = frame_times(signals.rate)
        maps |= rotor_maps(
            maps["phase"][:, times] if "phase" in maps else phase_at(times=times),
            frequency,
            regularity,
            heart,
            rate=signals.rate,
            samples=signals.samples,
            min_turns=options.min_turns,
        )
    if keep_phase and "phase" not in maps:
        maps["phase"] = phase_at()
    return maps
