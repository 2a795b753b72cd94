import subprocess
import sys

import numpy as np
import pytest
import xarray as xr
from waves import SPHERE, spiral

from ecgi_steps.analysis import blocks
from ecgi_steps.analysis.analyse import analyse
from ecgi_steps.analysis.options import RHYTHMS, check_options
from ecgi_steps.errors import EcgiError

POTENTIAL = spiral([1, 2, 3])


@pytest.mark.parametrize("rhythm", RHYTHMS)
def test_silence_gives_the_same_variables_with_nothing_in_them(rhythm):
    maps, empty = (analyse(each, SPHERE, 250, rhythm) for each in (POTENTIAL, 0 * POTENTIAL))
    assert {name: each.shape for name, each in empty.items()} == {
        name: each.shape for name, each in maps.items()
    }
    assert not any(np.nan_to_num(each).any() for each in empty.values())
    assert all({"units", "long_name"} <= set(each.attrs) for each in maps.values())


@pytest.mark.parametrize("rhythm", RHYTHMS)
def test_a_file_read_in_small_blocks_gives_the_same_maps(rhythm, tmp_path, monkeypatch):
    whole = analyse(POTENTIAL, SPHERE, 250, rhythm)
    xr.DataArray(POTENTIAL.T, dims=("time", "node")).to_netcdf(tmp_path / "potential.nc")
    monkeypatch.setattr(blocks, "BLOCK_VALUES", 40_000)
    monkeypatch.setattr("ecgi_steps.analysis.analyse.LONG_RECORD_VALUES", 0)
    with xr.open_dataarray(tmp_path / "potential.nc") as lazy:
        analyse(lazy, SPHERE, 250, rhythm).to_netcdf(tmp_path / "maps.nc")
    xr.testing.assert_allclose(xr.load_dataset(tmp_path / "maps.nc"), whole, atol=1e-3)


def test_phase_can_be_left_out():
    whole = analyse(POTENTIAL, SPHERE, 250, "fibrillation")
    without = analyse(POTENTIAL, SPHERE, 250, "fibrillation", keep_phase=False)
    xr.testing.assert_identical(without, whole.drop_vars("phase"))


def test_no_rhythm_gives_no_maps():
    assert not analyse(POTENTIAL, SPHERE, None, None)


@pytest.mark.parametrize(
    ("potential", "rate", "rhythm", "message"),
    [
        (POTENTIAL[:, :400], 250, "fibrillation", r"lasts 1.6 s.*at least 2 s \(500 samples\)"),
        (POTENTIAL[:, :8], 1000, "paced", r"at least 0.02 s \(20 samples\)"),
        (POTENTIAL, 25, "fibrillation", "cannot show frequencies up to 15 Hz"),
        (POTENTIAL, None, "paced", "need the sampling rate"),
        (POTENTIAL, 250, "fibrilation", "Did you mean 'fibrillation'"),
        (POTENTIAL[1:], 250, "paced", "has 500 nodes"),
    ],
)
def test_unfit_records_are_refused(potential, rate, rhythm, message):
    with pytest.raises(EcgiError, match=message):
        analyse(potential, SPHERE, rate, rhythm)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"min_turn": 2}, "Did you mean 'min_turns'"),
        ({"activation": "delay"}, "Did you mean 'delays'"),
        ({"smoothing_ms": -1}, "0 or more"),
        ({"smoothing_ms": "wide"}, "0 or more"),
        ({"band_hz": [9, 3]}, "two rising numbers"),
        ({"band_hz": [0, 3]}, "above 0 Hz"),
        ({"qrs_ms": 40}, "two rising numbers"),
        ({"remove_mean": "no"}, "true or false"),
    ],
)
def test_wrong_options_are_refused(options, message):
    with pytest.raises(EcgiError, match=message):
        check_options(options)


def test_numbers_are_read_from_text():
    checked = check_options({"smoothing_ms": "1e0", "band_hz": ("4", 12)})
    assert checked == {"smoothing_ms": 1.0, "band_hz": [4.0, 12.0]}


def test_analysis_and_scoring_load_no_slow_library():
    code = (
        "import sys, ecgi_steps.analysis.analyse, ecgi_steps.scoring.metrics;"
        "print(*{'scipy.signal', 'scipy.stats', 'numba'} & set(sys.modules))"
    )
    assert not subprocess.check_output([sys.executable, "-c", code]).strip()
