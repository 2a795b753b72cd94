import os
from pathlib import Path

import pytest
from hypothesis import settings

# Tests run side by side, and BLAS threads that wait for a busy core slow them badly. xdist's
# workers start after this, so they inherit it before they load NumPy.
os.environ.setdefault("OMP_NUM_THREADS", "1")

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def data():
    """The folder of public recordings. Tests that ask for it may name `data:` files too."""
    folder = os.environ.get("ECGI_DATA")
    if not folder:
        pytest.skip("needs the public recordings: set ECGI_DATA to their folder")
    return Path(folder)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """With ECGI_NO_SKIPS set, as in CI, a test that cannot run is a failure."""
    report = yield
    if report.skipped and os.environ.get("ECGI_NO_SKIPS"):
        report.outcome = "failed"
        report.longrepr = f"skipped, but ECGI_NO_SKIPS is set: {report.longrepr}"
    return report


def pytest_collection_modifyitems(items):
    """The tests that run Snakemake take longest, and mostly wait, so they start first."""
    items.sort(key=lambda item: item.path.parent.name not in ("workflow", "papers"))
