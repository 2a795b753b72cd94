"""Fits fronts to the complexes of a record, and sets them into its smooth reconstruction."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy import ndimage

from ecgi_steps.arrays import Floats
from ecgi_steps.geometry.surface import Surface
from ecgi_steps.inverse.propagation.beat import BINS, Beat
from ecgi_steps.inverse.propagation.complexes import find_complexes, without_spikes
from ecgi_steps.inverse.propagation.search import explain
from ecgi_steps.inverse.propagation.sites import sites_of
from ecgi_steps.inverse.results import labelled
from ecgi_steps.inverse.smooth_prior import SmoothPosterior
from ecgi_steps.inverse.uncertainty import smooth_result

FEWEST_SAMPLES, FEWEST_LEADS = 10, 8
MOST_UNEXPLAINED = 0.48
MOST_FITS = 4
"""Complexes that resemble none of these keep the smooth prior, which bounds the time taken."""
ALIKE = 0.97
"""The correlation from which a complex counts as a repetition of another."""
BASELINE = 0.02  # s
FADE = 0.08
"""The share of a window over which it passes into the rest of the record."""
HIGH = 1.0


@dataclass(frozen=True, eq=False)
class Fit:
    """The posterior in one window: `potential` and `deviation` (node, sample), `origin` (node)."""

    window: slice
    unexplained: float
    potential: Floats
    deviation: Floats
    origin: Floats

    @property
    def holds(self) -> bool:
        return self.unexplained <= MOST_UNEXPLAINED


def with_fronts(smooth: SmoothPosterior, heart: Surface) -> xr.Dataset:
    """The result, whose attributes `prior` and `reason` say whether a front was used, and why."""
    result, problem = smooth_result(smooth), smooth.problem
    if problem.independent_leads < FEWEST_LEADS:
        return result.assign_attrs(
            prior="smooth", reason="there are too few leads to place a front"
        )
    leading = without_spikes(smooth.components[:8], smooth.rate)
    windows = [
        w for w in find_complexes(leading, smooth.rate) if w.stop - w.start >= FEWEST_SAMPLES
    ]
    if not windows:
        reason = f"the record holds no QRS of {FEWEST_SAMPLES} samples or more"
        return result.assign_attrs(prior="smooth", reason=reason)

    fits: list[Fit] = []
    used = 0
    for window in sorted(windows, key=lambda w: w.start == 0 or w.stop == problem.samples):
        match = _repetition(leading, window, fits)
        if match is None and len(fits) < MOST_FITS:
            fits.append(_fit(smooth, heart, window, result["potential"].data))
            match = fits[-1], window
        if match is not None and match[0].holds:
            _set_in(result, smooth, *match)
            used += 1

    first = next((fit for fit in fits if fit.holds), fits[0])
    span = f"samples {first.window.start} to {first.window.stop - 1}"
    leaves = f"leaves {first.unexplained:.0%} of the QRS at {span} unexplained"
    result["unexplained"] = labelled(
        (), first.unexplained, "share of the QRS that no front explains"
    )
    if not used:
        reason = f"a front from one origin {leaves}, where {MOST_UNEXPLAINED:.0%} is the limit"
        return result.assign_attrs(prior="smooth", reason=reason)
    result["origin_probability"] = labelled("node", first.origin, "probability of being the origin")
    others = f", and fronts serve {used} of {len(windows)} complexes" if len(windows) > 1 else ""
    return result.assign_attrs(
        prior="wavefront", reason=f"a front from one origin {leaves}{others}"
    )


def _fit(smooth: SmoothPosterior, heart: Surface, window: slice, background: Floats) -> Fit:
    transfer, sites = smooth.problem.transfer, sites_of(heart)
    signals = np.asarray(smooth.problem.signals[:, window], float)
    before = background[:, max(window.start - round(BASELINE * smooth.rate), 0) : window.start]
    baseline = before.sum(axis=1, keepdims=True) / max(before.shape[1], 1)
    clean = without_spikes(signals, smooth.rate) - transfer @ baseline

    found = explain(Beat.of(smooth.with_signals(clean), sites))
    times = (np.arange(signals.shape[1]) + 0.5) / signals.shape[1]
    potential = baseline + sites.spread @ found.mean(times)
    # Spikes, and whatever is quicker than the bins, are left to the smooth prior.
    slow = ndimage.gaussian_filter1d(
        clean - transfer @ (potential - baseline), HIGH * len(times) / BINS, mode="nearest"
    )
    potential += smooth.mean(smooth.project(signals - transfer @ potential - slow))
    origin = heart.node_areas * (sites.spread @ (found.origin_probability() / sites.areas))
    deviation = np.sqrt(sites.spread @ found.variance(times))
    return Fit(window, found.unexplained, potential, deviation, origin / origin.sum())


def _repetition(signals: Floats, window: slice, fits: list[Fit]) -> tuple[Fit, slice] | None:
    """An earlier fit whose signals recur near `window`, and where exactly."""
    for fit in fits:
        template = signals[:, fit.window]
        length = template.shape[1]
        low = max(window.stop - length - length // 4, 0)
        stretch = signals[:, low : window.stop + length // 4]
        if stretch.shape[1] < length:
            continue
        shifted = np.lib.stride_tricks.sliding_window_view(stretch, length, axis=1)
        products = np.einsum("cst,ct->s", shifted, template)
        norms = np.linalg.norm(shifted, axis=(0, 2)) * np.linalg.norm(template)
        best = int(products.argmax())
        if products[best] > ALIKE * norms[best]:
            return fit, slice(low + best, low + best + length)
    return None


def _set_in(result: xr.Dataset, smooth: SmoothPosterior, fit: Fit, window: slice) -> None:
    potential = fit.potential
    if window != fit.window:
        change = smooth.components[:, window] - smooth.components[:, fit.window]
        potential = potential + smooth.mean(change)
    rising = np.minimum(np.arange(1, potential.shape[1] + 1) / (FADE * potential.shape[1]), 1)
    weight = np.ones(len(rising)) if window.start == 0 else rising
    weight = weight if window.stop == smooth.problem.samples else weight * rising[::-1]
    for name, values in {"potential": potential, "potential_sd": fit.deviation}.items():
        if name in result:
            target = result[name].data[:, window]
            target += weight * (values - target)
