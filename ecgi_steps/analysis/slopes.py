"""Smoothed derivatives, and peaks placed between samples."""

from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ecgi_steps.arrays import Floats, Integers

Padding = Literal["edge", "reflect"]


def smooth(signals: Floats, width: float) -> Floats:
    """Convolve the last axis with a Gaussian whose standard deviation is `width` samples."""
    reach = int(4 * width + 0.5)
    if reach == 0:
        return signals
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / width) ** 2)
    kernel = (kernel / kernel.sum()).astype(signals.dtype)
    return np.einsum("...k,k", _windows(signals, reach), kernel)


def slope(signals: Floats, width: float) -> Floats:
    """The change per sample of the smoothed signals."""
    return np.gradient(smooth(signals, width), axis=-1)


def running_median(signals: Floats, reach: int, *, ends: Padding = "edge") -> Floats:
    """The median of each sample and `reach` more on either side."""
    return np.partition(_windows(signals, reach, ends), reach, axis=-1)[..., reach].copy()


def _windows(signals: Floats, reach: int, ends: Padding = "edge") -> Floats:
    padded = np.pad(signals, [(0, 0)] * (signals.ndim - 1) + [(reach, reach)], mode=ends)
    return sliding_window_view(padded, 2 * reach + 1, axis=-1)


def local_maxima(curves: Floats) -> Floats:
    """`curves` with -inf everywhere but at their inner peaks."""
    is_peak = np.zeros(curves.shape, bool)
    inner = curves[..., 1:-1]
    is_peak[..., 1:-1] = (inner > curves[..., :-2]) & (inner >= curves[..., 2:])
    return np.where(is_peak, curves, -np.inf)


def refine_peaks(curves: Floats, peaks: Integers) -> Floats:
    """For each row, the top of the parabola through its peak and the two samples beside it."""
    rows, centre = np.arange(len(curves)), np.clip(peaks, 1, curves.shape[1] - 2)
    before, at, after = (curves[rows, centre + step].astype(float) for step in (-1, 0, 1))
    bend = 2 * at - before - after
    is_top = (centre == peaks) & (at >= before) & (at >= after) & (bend > 0)
    return peaks + (after - before) / np.where(is_top, 2 * bend, np.inf)


def peak_positions(curves: Floats) -> Floats:
    """Where each row is highest, in samples."""
    return refine_peaks(curves, curves.argmax(axis=1))
