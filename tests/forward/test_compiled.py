"""Kernels are cached where they can be, and still run where they cannot."""

import os
import subprocess
import sys

import pytest

from ecgi_steps.compiled import in_blocks, thread_count

KERNEL = """
from ecgi_steps.compiled import compiled

@compiled
def twice(x):
    return 2 * x

print(twice(21), sum(twice.stats.cache_hits.values()))
"""


def run_kernel(folder, home):
    environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"}
    environment |= {"HOME": str(home), "XDG_CACHE_HOME": str(home / "cache")}
    command = [sys.executable, folder / "kernel.py"]
    return subprocess.run(command, env=environment, check=True, capture_output=True).stdout.split()


def test_a_read_only_install_caches_at_home_or_does_without(tmp_path):
    (tmp_path / "kernel.py").write_text(KERNEL)
    # Permissions do not stop root, but a file in a folder's place stops everyone.
    (tmp_path / "__pycache__").touch()
    assert run_kernel(tmp_path, home=tmp_path / "__pycache__") == [b"42", b"0"]
    assert run_kernel(tmp_path, home=tmp_path / "home") == [b"42", b"0"]
    assert run_kernel(tmp_path, home=tmp_path / "home") == [b"42", b"1"]


def test_threads_follow_the_jobs_limit(monkeypatch):
    monkeypatch.delenv("NUMBA_NUM_THREADS", raising=False)
    monkeypatch.setenv("OMP_NUM_THREADS", "3")
    assert thread_count() == 3


def test_a_blocks_failure_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        in_blocks(lambda block: 1 / (block.stop - 10), 10, size=4)
