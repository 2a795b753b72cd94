"""One QRS, reduced to the few numbers that can tell about the heart."""

from dataclasses import dataclass

import numpy as np

from ecgi_steps.arrays import Floats
from ecgi_steps.inverse.propagation.sites import Sites, matern
from ecgi_steps.inverse.smooth_prior import SmoothPosterior

BINS = 20
FEWEST_COMPONENTS, MOST_COMPONENTS = 16, 24
LEAST_MODEL_ERROR = 0.1
GRAM = 0.5
LTM = 0.2


@dataclass(frozen=True, eq=False)
class Beat:
    """Time runs from 0 to 1 over the window, and is cut into bins with their middles at `times`.

    `data` (bin, component) is the signals' mean in each bin, and `gain` (component, site) their
    transfer matrix. `binning` (sample, bin) takes those means. `noise` and `model` are covariances
    of the flattened data; `heart` (component) is the variance that the smooth prior gives them, and
    `loudness` (bin) the factor on its root.
    """

    sites: Sites
    times: Floats
    binning: Floats
    data: Floats
    gain: Floats
    noise: Floats
    model: Floats
    heart: Floats
    loudness: Floats
    model_spectrum: Floats

    @classmethod
    def of(cls, smooth: SmoothPosterior, sites: Sites) -> "Beat":
        """`smooth` is the posterior for the window alone."""
        variances, signals = smooth.variances, smooth.problem.signals
        count = np.clip(np.sum(variances.passed > 0.1), FEWEST_COMPONENTS, MOST_COMPONENTS)
        variances, patterns = variances.leading(count), smooth.basis.left[:, :count]
        binning = _binning(signals.shape[1])
        times = (np.arange(binning.shape[1]) + 0.5) / binning.shape[1]
        data = (patterns.T @ signals @ binning).T

        rank = np.arange(1, len(variances.heart) + 1)
        model = variances.model + LEAST_MODEL_ERROR**2 * variances.heart[0] / rank**2
        loudness = np.sqrt(np.sum(data**2, axis=1) / np.sum(variances.heart + variances.model))
        in_time = np.outer(loudness, loudness) * matern((times[:, None] - times) / LTM)
        if GRAM:
            d = data / np.sqrt(variances.heart + model + variances.noise) * np.sqrt(1 / rank)
            g = d @ d.T
            in_time = (1 - GRAM) * in_time + GRAM * g * np.trace(in_time) / np.trace(g)
        noise = max(variances.noise, 1e-6 * variances.heart[0])
        return cls(
            sites,
            times,
            binning,
            data,
            patterns.T @ smooth.problem.transfer @ sites.spread,
            np.kron(binning.T @ binning, noise * np.eye(len(rank))),
            np.kron(in_time, np.diag(model)),
            variances.heart,
            loudness,
            model,
        )

    def seen(self, potentials: Floats) -> Floats:
        """The flattened data that potentials (site, bin) would give."""
        return (self.gain @ potentials).T.ravel()

    def weighted_gain(self, weights: Floats) -> Floats:
        """(flattened data, site): the gain for a field that `weights` (site, bin) multiply."""
        product = weights.T.astype(np.float32)[:, None] * self.gain.astype(np.float32)
        return product.reshape(-1, len(weights))


def _binning(samples: int) -> Floats:
    edges, cuts = np.linspace(0, 1, samples + 1), np.linspace(0, 1, min(BINS, samples) + 1)
    overlap = np.minimum(edges[1:, None], cuts[1:]) - np.maximum(edges[:-1, None], cuts[:-1])
    return np.maximum(overlap, 0) * (len(cuts) - 1)
