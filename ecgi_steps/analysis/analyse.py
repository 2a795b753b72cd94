"""Clinical maps from heart potentials."""

from typing import Any

import numpy as np
import xarray as xr

from ecgi_steps.arrays import Floats, Mask
from ecgi_steps.geometry.surface import Surface


def analyse(
    potential: Floats,
    heart: Surface,
    rate: float,
    rhythm: str | None,
    *,
    bad: Mask | None = None,
    **options: Any,
) -> xr.Dataset:
    """The maps that `rhythm` calls for."""
    if rhythm not in ("paced", "sinus"):
        return xr.Dataset()
    times = np.gradient(np.asarray(potential), axis=1).argmin(axis=1) * 1000 / rate
    rings = np.r_[heart.edges, heart.edges[:, ::-1]]
    local = np.bincount(rings[:, 0], times[rings[:, 1]]) / np.bincount(rings[:, 0])
    return xr.Dataset(
        {"activation_time": ("node", times), "origin": ("xyz", heart.nodes[local.argmin()])}
    )
