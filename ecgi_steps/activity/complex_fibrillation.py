"""Figuera's complex fibrillation: a quarter of the tissue is fibrotic, a rotor turns at 6.8 Hz near
the right superior pulmonary vein, and the rest of the atria follow at 5.4 Hz."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from ecgi_steps.activity.atrial_sheet import Sheet, check_is_atria, make_sheet
from ecgi_steps.activity.fibrillation import fibrillate
from ecgi_steps.activity.registry import check_options
from ecgi_steps.activity.substrate import Substrate, make_substrate, place_core
from ecgi_steps.activity.variation import smooth_noise
from ecgi_steps.arrays import Floats, Mask
from ecgi_steps.geometry.anatomy import Anatomy
from ecgi_steps.geometry.builtin.solids import lengths

BESIDE_THE_VEIN = (5, 35, 19)
FAST_RADIUS_MM = 32
FIBROTIC_SHARE = 0.25


def simulate(anatomy: Anatomy, *, seed: int, **options: Any) -> xr.Dataset:
    """The options are in `registry`: duration, lead_in and rate."""
    options = check_options("complex_fibrillation", options)
    check_is_atria(anatomy.heart, "complex_fibrillation")
    return fibrillate(anatomy, make_sheet(), substrate(make_sheet(), seed), **options)


def substrate(sheet: Sheet, seed: int) -> Substrate:
    points, random = sheet.fine.nodes, np.random.default_rng(seed)
    core = place_core(sheet, BESIDE_THE_VEIN, random)
    inside_mm = FAST_RADIUS_MM - lengths(points - core)
    even = make_substrate(points, core, inside_mm, random, fast_tau_in=0.52, slow_hz=5.4)
    tissue, fibrotic = even.tissue, fibrosis(points, core, random)
    scarred = replace(
        tissue,
        diffusivity=tissue.diffusivity * np.where(fibrotic, 0.3, 1),
        tau_in=tissue.tau_in * np.where(fibrotic, 1.2, 1),
    )
    return replace(even, tissue=scarred)


def fibrosis(points: Floats, core: Floats, random: np.random.Generator) -> Mask:
    """Patches a few mm wide. They spare the core, where one would pin the rotor and slow it."""
    risk = smooth_noise(points, 1.5, random) - 4 * np.exp(-((lengths(points - core) / 13) ** 4))
    return risk > np.quantile(risk, 1 - FIBROTIC_SHARE)
