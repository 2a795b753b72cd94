"""What was run: settings, versions, input hashes, and the credit owed."""

import platform
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from importlib.metadata import PackageNotFoundError, version
from typing import Any

import yaml

from ecgi_steps.inverse.registry import describe, method_names
from ecgi_steps.io.sources import credits

_LIBRARIES = ("snakemake", "numpy", "scipy", "xarray", "numba", "matplotlib")


@dataclass(frozen=True)
class About:
    settings: str
    versions: str
    hashes: Mapping[str, str]
    data_credits: list[str]
    method_credits: dict[str, str]


def about_run(
    settings: Mapping[str, Any],
    package_version: str,
    hashes: Mapping[str, str],
    methods: Iterable[str],
) -> About:
    versions = [f"ecgi-steps {package_version}", f"Python {platform.python_version()}"]
    for name in _LIBRARIES:
        try:
            versions.append(f"{name} {version(name)}")
        except PackageNotFoundError:  # a job's own environment need not hold Snakemake
            continue
    sources = {name: describe(name)["source"] for name in sorted({*methods} & {*method_names()})}
    return About(
        yaml.safe_dump(
            _without_blanks(settings), sort_keys=False, allow_unicode=True, default_flow_style=None
        ),
        ", ".join(versions),
        hashes,
        credits(hashes),
        {name: source for name, source in sources.items() if source},
    )


def _without_blanks(settings: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in settings.items() if value not in (None, "", [], {})}
