"""Tikhonov with an L-curve per sample beside pytikhonov, and at ten times the usual size."""

import resource
import subprocess
import sys
import time

import numpy as np
from timing import beat, difference, show, timed

from ecgi_steps.inverse.problem import Problem
from ecgi_steps.inverse.solve import solve

PER_SAMPLE = {"select": "lcurve", "scope": "instant"}
PEER_SAMPLES = 25
LARGE = {  # leads, nodes, samples, options
    "60 s at 1 kHz on 2,500 nodes, 659 leads": (659, 2500, 60_000, PER_SAMPLE),
    **{f"10,000 nodes, 659 leads, order {n}": (659, 10_000, 500, {"order": n}) for n in (0, 1, 2)},
}


def beside_pytikhonov() -> None:
    import pytikhonov
    from easygsvd import gsvd

    transfer, signals, _ = beat(659, 2039, 2500)
    signals, identity = signals.astype(float), np.eye(2039)
    some = slice(None, None, 2500 // PEER_SAMPLES)

    def floor() -> np.ndarray:
        v, s, ut = np.linalg.svd(transfer.T, full_matrices=False)  # the faster way round
        return v @ ((s / (s**2 + 1e-4))[:, None] * (ut @ signals))

    def corners() -> list[dict]:
        families = (
            pytikhonov.TikhonovFamily(transfer, identity, y, gsvd=shared.result)
            for y in signals[:, some].T
        )
        return [pytikhonov.lcorner(family) for family in families]

    print("Tikhonov with an L-curve per sample, 659 × 2,039 × 2,500")
    ours = timed(lambda: solve(Problem(transfer, signals), "tikhonov", PER_SAMPLE))
    shared = timed(lambda: gsvd(transfer, identity), repeats=1)
    theirs = timed(corners, repeats=1)
    seconds = show("ecgi-steps, decomposition included", ours)
    least = show("one SVD and two matrix products", timed(floor))
    peer = show("pytikhonov: the shared GSVD", shared)
    peer += show("pytikhonov: the corners", theirs, scale=2500 / PEER_SAMPLES)
    print(f"{peer / seconds:.0f} times as fast as pytikhonov; {seconds / least:.2f} times the SVD")

    lams = np.sqrt([each["opt_lambdah"] for each in theirs.result])
    apart = np.abs(ours.result.chosen_lam.values[some] / lams - 1)
    same = solve(Problem(transfer, signals[:, 0]), "tikhonov", {"lam": lams[0]}).potential[:, 0]
    error = difference(same, theirs.result[0]["x_lambdah"])
    print(
        f"λ differs by {np.median(apart):.0%} in the median; "
        f"at the same λ the solutions differ by {error:.0e}"
    )


def large(name: str) -> None:
    leads, nodes, samples, options = LARGE[name]
    transfer, signals, heart = beat(leads, nodes, samples)
    start = time.process_time()
    solve(Problem(transfer, signals, 1000, heart), "tikhonov", options)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e6 if sys.platform == "darwin" else 1e3
    )
    print(f"{name:<46}{time.process_time() - start:9.3f} s {peak:7.0f} MB  (the whole process)")


if __name__ == "__main__":
    if len(sys.argv) > 1:
        large(sys.argv[1])
    else:
        for each in LARGE:  # first, since a child's peak counts what its parent held
            subprocess.run([sys.executable, __file__, each], check=True)
        beside_pytikhonov()
