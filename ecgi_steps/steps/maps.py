"""The same analysis for the truth and for reconstructions."""

from typing import Any

import xarray as xr

from ecgi_steps.arrays import Mask
from ecgi_steps.errors import EcgiError
from ecgi_steps.geometry.surface import Surface

LONG = 20_000_000  # values


def clinical_maps(
    signals: xr.Dataset, heart: Surface, settings: dict[str, Any], *, bad: Mask | None = None
) -> xr.Dataset:
    if not (rhythm := settings["rhythm"]):
        return xr.Dataset()
    if not (rate := signals.attrs.get("rate")):
        raise EcgiError(
            f"The maps for rhythm '{rhythm}' need the sampling rate, and no file states it. "
            "Set rate."
        )
    from ecgi_steps.analysis.analyse import analyse

    options = settings["options"] | {"bad": bad, "keep_phase": not _is_long(signals)}
    return analyse(signals["potential"], heart, rate, rhythm, **options)


def loaded_if_short(signals: xr.Dataset) -> xr.Dataset:
    """A long record stays on disk, and its phase is computed a block at a time when needed."""
    return signals if _is_long(signals) else signals.load()


def _is_long(signals: xr.Dataset) -> bool:
    return signals["potential"].size > LONG
