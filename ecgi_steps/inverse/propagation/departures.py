"""How real potentials depart from a plain front: Gaussian fields that travel with it."""

from dataclasses import dataclass, replace

import numpy as np

from ecgi_steps.arrays import Floats
from ecgi_steps.inverse.propagation.beat import Beat
from ecgi_steps.inverse.propagation.covariance import Covariance
from ecgi_steps.inverse.propagation.front import Front
from ecgi_steps.inverse.propagation.sites import matern


@dataclass(frozen=True)
class Field:
    """Its usual SD as a share of the front's height, and its length and duration of correlation."""

    size: float
    length: float
    duration: float


FIELDS = (Field(0.07, 2.0, 0.2), Field(0.15, 0.5, 0.5), Field(0.2, 0.3, 0.1))
"""Everywhere (deep sources), behind the front (uneven height), at the front (fibres, the wall)."""
NEAR = 0.15
"""How long before and after its arrival a site counts as at the front."""


def _envelopes(beat: Beat, front: Front, times: Floats) -> list[Floats]:
    """Each field's usual SD (site, time)."""
    passed = front.passed(times, 0.05)
    share = beat.sites.areas @ passed
    shapes = [
        np.broadcast_to(2 * np.sqrt(share * (1.1 - share) + 1e-4), passed.shape),
        passed * (1 - 0.7 * share),
        np.exp(-0.5 * ((times - front.arrival[:, None]) / NEAR) ** 2),
    ]
    return [front.guess.height * f.size * shape for f, shape in zip(FIELDS, shapes, strict=True)]


@dataclass(frozen=True, eq=False)
class Departures:
    """The fields around a `front`. With model error they are the parts of the data's `covariance`.

    Each of the `spreads` (flattened data, site) leads back from the data to a field.
    """

    beat: Beat
    front: Front
    spreads: list[Floats]
    covariance: Covariance

    @classmethod
    def around(cls, beat: Beat, front: Front, sizes: Floats) -> "Departures":
        spreads, parts = [], np.empty((len(FIELDS) + 1, *beat.model.shape), np.float32)
        parts[-1] = beat.model
        for field, envelope, part in zip(
            FIELDS, _envelopes(beat, front, beat.times), parts, strict=False
        ):
            gain = beat.weighted_gain(envelope)
            spreads.append(gain @ np.exp(beat.sites.chords / -field.length, dtype=np.float32))
            np.matmul(spreads[-1], gain.T, out=part)
            in_time = matern((beat.times[:, None] - beat.times) / field.duration)
            by_bins = part.reshape(2 * beat.data.shape)
            by_bins *= in_time[:, None, :, None].astype(np.float32)
        return cls(beat, front, spreads, Covariance(beat.noise, parts, sizes))

    def resized(self) -> "Departures":
        assert self.front.surprise is not None
        covariance = self.covariance.resized(self.front.surprise, self.front.slopes)
        return replace(self, covariance=covariance)

    def mean(self, residual: Floats, times: Floats) -> Floats:
        """(site, time): the fields' sum, given the flattened data that the front leaves."""
        whiten = self.covariance.whiten
        pull = (whiten.T @ (whiten @ residual)).reshape(self.beat.data.shape)
        total = np.zeros((len(self.beat.sites), len(times)))
        for field, envelope, spread, size in self._each(times):
            by_bin = np.einsum("bcs,bc->sb", spread.reshape(*pull.shape, -1), pull)
            in_time = matern((self.beat.times[:, None] - times) / field.duration)
            total += size * envelope * (by_bin @ in_time)
        return total

    def variance(self) -> Floats:
        """(site, bin): the posterior variance of the fields' sum."""
        times, components = self.beat.times, len(self.beat.gain)
        each, whiten = self._each(times), self.covariance.whiten.astype(np.float32)
        variance = sum(size * envelope**2 for _, envelope, _, size in each)
        for column, time in enumerate(times):
            shared = sum(
                np.repeat(size * matern((times - time) / field.duration), components)[:, None]
                * spread
                * envelope[:, column]
                for field, envelope, spread, size in each
            )
            variance[:, column] -= np.sum((whiten @ shared.astype(np.float32)) ** 2, axis=0)
        return np.maximum(variance, 0)

    def _each(self, times: Floats) -> list[tuple[Field, Floats, Floats, float]]:
        envelopes = _envelopes(self.beat, self.front, times)
        return list(zip(FIELDS, envelopes, self.spreads, self.covariance.sizes[:-1], strict=True))
