import json

import pytest
from input_files import MESH, SIGNALS, save_surface
from scipy.io import savemat

from ecgi_steps.cli.main import main
from ecgi_steps.geometry.surface import Surface
from ecgi_steps.notes import log


@pytest.fixture
def inspect(capsys, monkeypatch):
    monkeypatch.setattr(log, "handlers", [])

    def inspect(*words):
        assert main(["inspect", *map(str, words)]) == 0
        return capsys.readouterr().out

    return inspect


def test_a_surface_and_what_would_be_mended(inspect, tmp_path):
    name = save_surface(tmp_path / "sock.npz", Surface(MESH.nodes, MESH.faces[1:]))
    report = json.loads(inspect(name, "--json"))
    assert report.items() >= {"kind": "surface", "nodes": 42, "faces": 79, "closed": False}.items()
    assert "capped 1 hole" in inspect(name)


def test_all_candidates_are_listed_until_one_is_named(inspect, tmp_path):
    geometry = {"pts": MESH.nodes, "fac": MESH.faces + 1}
    savemat(tmp_path / "a.mat", {"geom": geometry, "ts": {"potvals": SIGNALS, "fs": "2048 Hz"}})
    report = json.loads(inspect(tmp_path / "a.mat", "--json"))
    assert report.items() >= {"kind": "signals", "leads": 6, "samples": 40, "rate": 2048}.items()
    assert [each["variable"] for each in report["candidates"]] == ["ts.potvals", "geom"]
    assert "FILE:VARIABLE" in inspect(tmp_path / "a.mat")
    assert json.loads(inspect(f"{tmp_path}/a.mat:geom", "--json"))["kind"] == "surface"
