"""The commands of the manual's page "Your own data", as printed."""

import re
import shlex
from pathlib import Path

import xarray as xr

from ecgi_steps.cli.main import main
from ecgi_steps.notes import log

PAGE = (Path(__file__).parents[2] / "docs" / "your-data.md").read_text(encoding="utf-8")


def test_the_commands_short_of_the_workflow_run(data, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(log, "handlers", [])
    Path("sock.yaml").write_text(re.search(r"```yaml\n(.*?)```", PAGE, re.DOTALL)[1])
    script = "".join(re.findall(r"```sh\n(.*?)```", PAGE, re.DOTALL)).replace("\\\n", "")
    for _, *words in map(shlex.split, script.splitlines()):
        if words[0] != "run":
            assert main(words) == 0, words
    beat = xr.load_dataset("beat.nc")
    assert beat["potential"].shape == (128, 40)
    assert beat["activation_time"].notnull().any()
    assert xr.load_dataset("again.nc")["potential"].shape == (128, 608)
