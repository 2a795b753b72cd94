"""Thirty steps of LSQR on every sample, beside SciPy."""

import numpy as np
from scipy.sparse.linalg import lsqr
from timing import beat, difference, show, timed

from ecgi_steps.arrays import Floats
from ecgi_steps.inverse.problem import Problem
from ecgi_steps.inverse.solve import solve

EVERY = 50  # SciPy is timed on this share of the samples


def main() -> None:
    transfer, signals, _ = beat(659, 2039, 2500)
    signals = signals.astype(float)
    some = signals[:, ::EVERY]

    def scipy(steps: int) -> Floats:
        return np.column_stack([lsqr(transfer, y, 0, 0, 0, 0, iter_lim=steps)[0] for y in some.T])

    print("LSQR, 30 steps, 659 × 2,039 × 2,500")
    ours = timed(lambda: solve(Problem(transfer, signals), "lsqr", {"k": 30}))
    theirs = timed(lambda: scipy(30), repeats=1)
    seconds = show("ecgi-steps, decomposition included", ours)
    print(f"{show('SciPy per sample', theirs, scale=EVERY) / seconds:.0f} times as fast")

    early = solve(Problem(transfer, some), "lsqr", {"k": 5}).potential
    misfits = [
        difference(transfer @ x, some)
        for x in (ours.result.potential.values[:, ::EVERY], theirs.result)
    ]
    print(
        f"After 5 steps the solutions differ by {difference(early, scipy(5)):.0e}. Later SciPy "
        f"loses orthogonality and lags: at 30 the residual is {misfits[0]:.4f} of the signals "
        f"here and {misfits[1]:.4f} there."
    )


if __name__ == "__main__":
    main()
