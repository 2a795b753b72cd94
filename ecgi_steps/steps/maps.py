"""The same analysis for the truth and for reconstructions."""

from typing import Any

import xarray as xr

from ecgi_steps.arrays import Mask
from ecgi_steps.errors import EcgiError
from ecgi_steps.geometry.surface import Surface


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

    return analyse(signals["potential"].values, heart, rate, rhythm, bad=bad, **settings["options"])
