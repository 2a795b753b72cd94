"""The transfer matrix beside bempp-cl's, on concentric spheres, and its cost for a large heart.

python benchmarks/transfer.py [peer] [equal] [large]
"""

import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any

import numpy as np
from scipy.linalg import solve

from ecgi_steps.arrays import Floats
from ecgi_steps.forward.bem import transfer_matrix
from ecgi_steps.forward.multipoles import harmonics, term_count
from ecgi_steps.forward.spheres import layered_gain
from ecgi_steps.geometry.anatomy import Anatomy, Electrodes
from ecgi_steps.geometry.shapes import icosphere

RADII = (40.0, 100.0)
Builder = Callable[[Anatomy], Floats]


def spheres(heart_level: int, torso_level: int) -> Anatomy:
    torso = icosphere(torso_level, RADII[1])
    return Anatomy(icosphere(heart_level, RADII[0]), torso, Electrodes.at_nodes(torso))


def bempp(anatomy: Anatomy) -> Floats:
    """Galerkin's method with linear elements, and the same elimination as ours."""
    from bempp_cl import api

    laplace = api.operators.boundary.laplace
    heart, torso = (
        api.function_space(api.Grid(surface.nodes.T, surface.faces.T), "P", 1)
        for surface in (anatomy.heart, anatomy.torso)
    )

    def layer(operator: Any, sources: Any, tests: Any) -> Floats:
        return operator(sources, tests, tests, assembler="dense").weak_form().to_dense()

    def half(space: Any) -> Floats:
        return (
            api.operators.boundary.sparse.identity(space, space, space).weak_form().to_dense() / 2
        )

    single, double = laplace.single_layer, laplace.double_layer
    w = solve(layer(single, heart, heart).T, layer(single, heart, torso).T).T
    system = w @ layer(double, torso, heart) - layer(double, torso, torso) - half(torso)
    sources = w @ (layer(double, heart, heart) - half(heart)) - layer(double, heart, torso)
    return solve(system, sources)


def measure(build: Builder, levels: tuple[int, int]) -> tuple[Floats, float, list[float]]:
    """Seconds on the clock and of CPU, peak GB, and the error in % at degrees 1, 2 and 3."""
    build(spheres(1, 1))  # compiles
    anatomy = spheres(*levels)
    start = np.array([time.perf_counter(), time.process_time()])
    transfer = build(anatomy)
    seconds = np.array([time.perf_counter(), time.process_time()]) - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    errors = []
    for n in (1, 2, 3):
        x, y = (
            harmonics(s.nodes, n)[:, term_count(n - 1) :] for s in (anatomy.heart, anatomy.torso)
        )
        exact = layered_gain(n, RADII, [0.2]) * y
        errors.append(float(100 * np.linalg.norm(transfer @ x - exact) / np.linalg.norm(exact)))
    return seconds, peak / (1e9 if sys.platform == "darwin" else 1e9 / 1024), errors


def report(name: str, build: Builder, levels: tuple[int, int]) -> Floats:
    # A process of its own, so that the peak memory is this build's alone.
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        seconds, peak, errors = pool.submit(measure, build, levels).result()
    nodes = " + ".join(f"{10 * 4**level + 2:,}" for level in levels)
    accuracy = ", ".join(f"{each:.2f}" for each in errors)
    cost = f"{seconds[0]:7.2f} s ({seconds[1]:6.2f} s of CPU) {peak:5.2f} GB"
    print(f"{nodes:>14} {name:<11}{cost}   error {accuracy} %", flush=True)
    return seconds


def compare(levels: tuple[int, int]) -> None:
    ours = report("ecgi-steps", transfer_matrix, levels)
    clock, cpu = report("bempp-cl", bempp, levels) / ours
    print(f"{clock:.1f} times faster, with {cpu:.1f} times less CPU")


if __name__ == "__main__":
    parts = sys.argv[1:] or ["peer", "large"]
    print("Heart + torso nodes; time without compiling; peak memory; error at degrees 1, 2, 3")
    if "peer" in parts:
        compare((4, 3))
    if "equal" in parts:
        compare((3, 3))
    if "large" in parts:
        report("ecgi-steps", transfer_matrix, (5, 3))
