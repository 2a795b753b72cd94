"""`ecgi reconstruct` on fibrillation of 6 s and of 60 s at 1 kHz, on 2,500 nodes.

python benchmarks/long_record.py [METHOD...]
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy.io import savemat
from timing import beat


def reconstruct(folder: Path, method: str) -> str:
    inputs = ["--heart", "heart.mat", "--transfer", "a.npy", "--signals", "y.npy", "--rate", "1000"]
    options = ["--rhythm", "fibrillation", "--method", method, "-o", "out.nc"]
    start = time.perf_counter()
    command = [sys.executable, "-m", "ecgi_steps", "reconstruct", *inputs, *options]
    child = subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"{' '.join(command)} failed")
    return f"{time.perf_counter() - start:6.1f} s {usage.ru_maxrss / 1e3:6.0f} MB"


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for seconds in (6, 60):
            transfer, signals, heart = beat(256, 2500, 1000 * seconds)
            np.save(folder / "a.npy", transfer)
            np.save(folder / "y.npy", signals)
            savemat(folder / "heart.mat", {"pts": heart.nodes, "fac": heart.faces + 1})
            for method in sys.argv[1:] or ("tikhonov", "auto"):
                print(
                    f"{method:<10}{seconds:3} s of 256 leads {reconstruct(folder, method)}",
                    flush=True,
                )


if __name__ == "__main__":
    main()
