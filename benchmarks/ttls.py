"""Truncated total least squares on one beat, beside an SVD of (A, y) for each sample."""

import numpy as np
from timing import beat, difference, show, timed

from ecgi_steps.arrays import Floats
from ecgi_steps.inverse.problem import Problem
from ecgi_steps.inverse.solve import solve

K = 30


def by_svd(transfer: Floats, signal: Floats) -> Floats:
    dropped = np.linalg.svd(np.column_stack([transfer, signal]), full_matrices=False)[2][K:].T
    return -dropped[:-1] @ dropped[-1] / (dropped[-1] @ dropped[-1])


def main() -> None:
    transfer, signals, _ = beat(771, 490, 97)
    signals = signals.astype(float)
    print("TTLS, 771 × 490 × 97, decomposition included and compiling left out")
    solve(Problem(transfer, signals), "ttls", {"k": 1})
    theirs = timed(lambda: np.column_stack([by_svd(transfer, y) for y in signals.T]), repeats=1)
    fixed = timed(lambda: solve(Problem(transfer, signals), "ttls", {"k": K}), repeats=5)
    chosen = timed(lambda: solve(Problem(transfer, signals), "ttls"), repeats=5)
    peer = show(f"an SVD per sample, k = {K}", theirs)
    ratios = (
        peer / show(f"ecgi-steps, k = {K}", fixed),
        peer / show("ecgi-steps, choosing k", chosen),
    )
    print(
        f"{ratios[0]:.0f} times as fast, or {ratios[1]:.0f} with every k and the L-curve; "
        f"the solutions differ by {difference(fixed.result.potential, theirs.result):.0e}"
    )


if __name__ == "__main__":
    main()
