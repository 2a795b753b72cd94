"""The search for the fronts that can explain a beat, and their weights."""

from dataclasses import dataclass, replace

import numpy as np

from ecgi_steps.arrays import Floats
from ecgi_steps.inverse.propagation.beat import Beat
from ecgi_steps.inverse.propagation.departures import FIELDS, Departures
from ecgi_steps.inverse.propagation.front import Front, centred, refine
from ecgi_steps.inverse.propagation.scan import likely_starts

STARTS = 3
ROUNDS = 3
LOOSE = 4.0
"""The departures' variance at first, against the usual: a tight model would mislead the search."""
TRIED = 14
WALKS = 2
TEMPER = 3.0
ROUGH = 0.04
SHARP = 0.5
ORIGIN_BLUR = 0.1


@dataclass(frozen=True, eq=False)
class Explanation:
    """Fronts from neighbouring origins, which share their `departures`."""

    fronts: list[Front]
    departures: Departures

    @property
    def best(self) -> Front:
        return min(self.fronts, key=lambda front: front.cost)

    @property
    def cost(self) -> float:
        return self.best.cost + self.departures.covariance.cost

    @property
    def weights(self) -> Floats:
        costs = np.array([front.cost for front in self.fronts])
        weights = np.exp((costs.min() - costs) / (2 * TEMPER))
        return weights / weights.sum()

    @property
    def unexplained(self) -> float:
        """The share of the signals, by norm, that the fronts leave to the departures and errors."""
        beat = self.departures.beat
        residual = beat.data.ravel() - beat.seen(self.plain(beat.times))
        return float(np.linalg.norm(residual) / np.linalg.norm(beat.data))

    def plain(self, times: Floats) -> Floats:
        """(site, time): the fronts' mean potential, without departures."""
        potentials = [-front.height * front.passed(times, ROUGH) for front in self.fronts]
        return centred(self.departures.beat.sites, np.tensordot(self.weights, potentials, 1))

    def mean(self, times: Floats) -> Floats:
        beat, plain = self.departures.beat, self.plain(times)
        residual = beat.data.ravel() - beat.seen(plain @ beat.binning)
        return plain + self.departures.mean(residual, times)

    def variance(self, times: Floats) -> Floats:
        """(site, time): that of the arrival times, of the origin, and of the departures."""
        passed = np.tensordot(self.weights, [each.passed(times, ROUGH) for each in self.fronts], 1)
        by_bin, bins = self.departures.variance(), self.departures.beat.times
        departures = np.array([np.interp(times, bins, row) for row in by_bin])
        return SHARP * self.best.height**2 * passed * (1 - passed) + departures

    def origin_probability(self) -> Floats:
        """(site)."""
        sites = self.departures.beat.sites
        paths = sites.paths[[front.guess.origin for front in self.fronts]]
        around = sites.areas * np.exp(-paths / ORIGIN_BLUR)
        return self.weights @ (around / around.sum(axis=1, keepdims=True))


def explain(beat: Beat) -> Explanation:
    found = [_settled(beat, Front.of(beat.sites, guess)) for guess in likely_starts(beat, STARTS)]
    best = min(found, key=lambda each: each.cost)
    for walk in range(WALKS):
        best = _walked(_adapted(best) if walk else best)
    return best


def _settled(beat: Beat, front: Front) -> Explanation:
    departures = Departures.around(beat, front, np.full(len(FIELDS) + 1, LOOSE))
    found = Explanation(
        [refine(beat, departures.covariance.whiten, front, front.guess, steps=3)], departures
    )
    for _ in range(ROUNDS - 1):
        found = _adapted(found)
    return found


def _adapted(found: Explanation) -> Explanation:
    """Move the departures to the best front, size them, and fit that front again."""
    beat, front = found.departures.beat, found.best
    departures = (
        Departures.around(beat, front, found.departures.covariance.sizes).resized().resized()
    )
    return Explanation(
        [refine(beat, departures.covariance.whiten, front, front.guess, steps=3)], departures
    )


def _walked(found: Explanation) -> Explanation:
    """Try origins beside the best so far, first those that its front reaches early."""
    beat, whiten = found.departures.beat, found.departures.covariance.whiten
    fronts = {found.best.guess.origin: found.best}
    for _ in range(min(TRIED, len(beat.sites) - 1)):
        best = min(fronts.values(), key=lambda front: front.cost)
        by_distance = np.argsort(beat.sites.chords[best.guess.origin])
        untried = ~np.isin(by_distance, list(fronts))
        beside = by_distance[:7][untried[:7]]
        origin = int(
            beside[best.arrival[beside].argmin()] if len(beside) else by_distance[untried][0]
        )
        fronts[origin] = refine(beat, whiten, best, replace(best.guess, origin=origin), steps=2)
    return Explanation(list(fronts.values()), found.departures)
