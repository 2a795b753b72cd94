"""Compiling numerical kernels, and running them on several threads.

Importing this module imports numba, so kernels live in modules that are imported when needed.
"""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numba


def compiled(function: Callable[..., Any] | None = None, /, **options: Any) -> Any:
    """`numba.njit`, as ``@compiled`` or ``@compiled(option=...)``, cached where that is possible.

    The cache goes in NUMBA_CACHE_DIR, else beside the source, else in the user's cache folder.
    Where none of these can be written, each process compiles for itself. numba notices edits to
    the kernel's own file only, so a kernel must not call one from another file.

    Kernels release the interpreter's lock, and divide by zero as NumPy does, without raising.
    """
    if function is None:
        return partial(compiled, **options)
    options = {"nogil": True, "error_model": "numpy", **options}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # numba's way of saying that it found no folder to write in
        return numba.njit(**options)(function)


def thread_count() -> int:
    """NUMBA_NUM_THREADS, else OMP_NUM_THREADS (which Snakemake sets), else the usable cores."""
    for variable in ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS"):
        if (text := os.environ.get(variable, "")).isdecimal() and int(text) > 0:
            return int(text)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_blocks(work: Callable[[slice], object], count: int, *, size: int) -> None:
    """Call `work` on consecutive slices of `range(count)`, on as many threads as are allowed.

    The slices do not depend on the number of threads, so neither do the results.
    """
    blocks = [slice(start, min(start + size, count)) for start in range(0, count, size)]
    with ThreadPoolExecutor(thread_count()) as pool:
        list(pool.map(work, blocks))
