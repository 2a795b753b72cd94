"""Time and memory of the analysis of fibrillation, beside SciPy and on a long record."""

import resource
import sys
import time
import tracemalloc
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import signal

from ecgi_steps.analysis.analyse import analyse
from ecgi_steps.analysis.blocks import blocks
from ecgi_steps.arrays import Floats
from ecgi_steps.geometry.shapes import fibonacci_sphere
from ecgi_steps.geometry.surface import Surface


def noisy_spiral(heart: Surface, samples: int, rate: float) -> Floats:
    """A 7 Hz rotor under enough noise to add dozens of singularities to each frame."""
    x, y, z = heart.nodes.T
    lag, turn = np.arctan2(y, x) - z / 10, 2 * np.pi * 7 * np.arange(samples) / rate
    random, potential = np.random.default_rng(0), np.empty((len(lag), samples), np.float32)
    for nodes in blocks(len(lag), samples):
        potential[nodes] = random.normal(np.cos(turn - lag[nodes, None]), np.sqrt(rate) / 5)
    return potential


def scipy_phase(potential: Floats, rate: float) -> Floats:
    """The highest peak and the phase alone, with one filter for the nodes of each frequency."""
    length = round(2 * rate)
    grid, power = signal.welch(potential, rate, "hamming", length, nfft=2 * length)
    inside = (grid >= 3) & (grid <= 15)
    frequency = grid[inside][power[:, inside].argmax(axis=1)]
    filtered = np.empty(potential.shape)
    for each in np.unique(frequency):
        sections = signal.butter(4, (3, each + 2), "band", fs=rate, output="sos")
        filtered[frequency == each] = signal.sosfiltfilt(sections, potential[frequency == each])
    return np.angle(signal.hilbert(filtered))


def measure(name: str, work: Callable[[], Any]) -> Any:
    start = time.process_time()
    work()
    seconds = time.process_time() - start
    tracemalloc.start()
    result = work()
    print(f"{name:<44}{seconds:6.2f} s {tracemalloc.get_traced_memory()[1] / 1e6:6.0f} MB")
    tracemalloc.stop()
    return result


def usual_record() -> None:
    heart = fibonacci_sphere(2039, 50)
    potential = noisy_spiral(heart, 2500, 500)
    print("2,039 nodes, 5 s at 500 Hz")
    ours = measure("ecgi-steps: all maps", lambda: analyse(potential, heart, 500, "fibrillation"))
    theirs = measure("SciPy: frequency and phase only", lambda: scipy_phase(potential, 500))
    print(f"mean cosine between the phases: {np.cos(ours['phase'].values - theirs).mean():.3f}")


def long_record() -> None:
    heart = fibonacci_sphere(2500, 50)
    potential = noisy_spiral(heart, 60_000, 1000)
    start = time.process_time()
    analyse(potential, heart, 1000, "fibrillation")
    seconds = time.process_time() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )
    print(
        f"2,500 nodes, 60 s at 1 kHz: {seconds:.0f} s, {peak / 1e9:.2f} GB with the record itself"
    )


if __name__ == "__main__":
    usual_record()
    long_record()
