"""The script that every rule runs: ``python -P launch.py RECORD ATTEMPTS_LEFT < ORDERS``.

It loads the package from beside itself. A job in a conda environment or a container thus runs
the very code that was fingerprinted, on that environment's libraries and no others.
"""

import os
import sys
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path

if __name__ == "__main__":
    # Snakemake sets the first from the rule's threads. numba does not read it.
    os.environ.setdefault("NUMBA_NUM_THREADS", os.environ.get("OMP_NUM_THREADS", "1"))
    spec = spec_from_file_location("ecgi_steps", Path(__file__).parents[1] / "__init__.py")
    assert spec and spec.loader
    sys.modules["ecgi_steps"] = module_from_spec(spec)
    spec.loader.exec_module(sys.modules["ecgi_steps"])

    from ecgi_steps.steps.execute import main

    sys.exit(main(sys.stdin.read(), Path(sys.argv[1]), may_retry=int(sys.argv[2]) > 0))
