import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import sparse

from ecgi_steps import EcgiError
from ecgi_steps.geometry.anatomy import NodeMap
from ecgi_steps.io import store
from ecgi_steps.io.atomic import replacing
from ecgi_steps.io.conductor import to_user_nodes, to_working_nodes
from ecgi_steps.io.tables import read_table, write_table


def test_packed_values_come_back_within_half_a_step(tmp_path, monkeypatch):
    monkeypatch.setattr(store, "PACK_ABOVE", 10)
    values = np.random.default_rng(0).normal(size=(30, 40))
    values[3] = np.nan
    store.write_dataset(xr.Dataset({"x": (("a", "b"), values)}), tmp_path / "x.nc", pack=("x",))
    with xr.open_dataset(tmp_path / "x.nc") as stored:
        assert stored.x.encoding["dtype"] == np.int16
        np.testing.assert_allclose(stored.x, values, atol=np.nanmax(np.abs(values)) / 60_000)


def test_a_later_format_is_refused_by_name(tmp_path):
    xr.Dataset(attrs={"format_version": store.FORMAT_VERSION + 1}).to_netcdf(tmp_path / "x.nc")
    with pytest.raises(EcgiError, match="Upgrade"):
        store.read_dataset(tmp_path / "x.nc")


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (path := tmp_path / "x.txt").write_text("old")
    with pytest.raises(EcgiError, match="No space"), replacing(path) as scratch:
        scratch.write_text("ne")
        raise OSError(28, "No space left on device")
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


def test_labels_stay_text_in_a_table(tmp_path):
    labels = ["=1+1", "@x", "-3", " +4", "010", "none", "NA", 'a,"b"']
    write_table(pd.DataFrame({"label": labels, "value": -1.5}), tmp_path / "t.csv")
    assert (tmp_path / "t.csv").read_text().splitlines()[1] == "'=1+1,-1.5"
    assert read_table(tmp_path / "t.csv", text=["label"]).label.tolist() == labels


def test_results_come_back_at_the_users_nodes():
    # The user's nodes: working 1, an unused one, working 0, and one that decimation removed.
    spread = sparse.csr_array([[0, 1], [0, 0], [1, 0], [0.75, 0.25]])
    node_map = NodeMap(np.array([2, 0]), spread)
    working = xr.Dataset(
        {name: (("time", "node"), [[0.0, 4.0]]) for name in ("potential", "phase")}
    )
    theirs = to_user_nodes(working, node_map)
    np.testing.assert_equal(theirs.potential.values, [[4, np.nan, 0, 1]])
    np.testing.assert_equal(theirs.phase.values, [[4, np.nan, 0, 0]])
    np.testing.assert_equal(to_working_nodes(theirs, node_map).potential.values, [[0, 4]])
