"""White Gaussian noise on signals and on transfer matrices."""

import hashlib
import json

import numpy as np

from ecgi_steps.arrays import Floats


def generator(seed: int, *labels: str | int) -> np.random.Generator:
    """Random numbers that depend on the seed and these labels alone, not on a place in a grid."""
    digest = hashlib.sha256(json.dumps([seed, *labels]).encode()).digest()
    return np.random.default_rng(int.from_bytes(digest, "big"))


def noise_sd(
    signals: Floats,
    *,
    snr_db: float | None = None,
    percent_power: float | None = None,
    percent_amplitude: float | None = None,
    microvolts: float | None = None,
) -> float:
    """The noise's standard deviation in mV. Ratios are to the mean power of all of `signals`."""
    rms = float(np.linalg.norm(signals) / np.sqrt(signals.size))
    if snr_db is not None:
        return rms * 10 ** (-snr_db / 20)
    if percent_power is not None:
        return rms * (percent_power / 100) ** 0.5
    if percent_amplitude is not None:
        return rms * percent_amplitude / 100
    return (microvolts or 0.0) / 1000


def add_noise(signals: Floats, sd: float, random: np.random.Generator) -> Floats:
    return signals + random.normal(scale=sd, size=signals.shape) if sd else signals


def add_row_error(transfer: Floats, snr_db: float, random: np.random.Generator) -> Floats:
    """Gaussian error on each row, `snr_db` below that row's own mean power (Figuera 2016)."""
    rms = np.sqrt(np.mean(transfer**2, axis=1, keepdims=True))
    return transfer + rms * 10 ** (-snr_db / 20) * random.standard_normal(transfer.shape)
