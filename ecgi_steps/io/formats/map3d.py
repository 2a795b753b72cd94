"""map3d's text files: ``.pts`` with ``.fac``, ``.channels`` and ``.leadlinks``."""

import re
from pathlib import Path

import numpy as np

from ecgi_steps.errors import EcgiError
from ecgi_steps.io.companions import sibling
from ecgi_steps.io.formats.contents import Array, Contents
from ecgi_steps.io.formats.grid import read_grid
from ecgi_steps.io.text import read_text

CHANNELS = "map3d channels"
_COUNT = re.compile(r"\s*(\d+)[ \t]+(leads|nodes|channels)[ \t]*\n", re.IGNORECASE)


def is_list(path: Path, text: str) -> bool:
    return path.suffix.lower() in (".channels", ".leadlinks") or bool(_COUNT.match(text))


def read_surface(path: Path) -> Contents:
    """Either file stands for both. Without a ``.fac`` there are only points."""
    points, faces = sibling(path, ".pts"), sibling(path, ".fac")
    if points is None:
        raise EcgiError(f"its nodes belong in {path.stem}.pts beside it, which is missing")
    variables = {"nodes": _triples(points)}
    if faces:
        variables["faces"] = _triples(faces)
    return Contents("map3d surface", variables, first_node=1)


def _triples(path: Path) -> Array:
    """Three numbers a line; a fourth is map3d's group number."""
    try:
        values = read_grid(read_text(path), path.name).values
    except EcgiError as error:
        raise EcgiError(f"in {path.name}, {error}") from None
    if values.shape[1] not in (3, 4):
        raise EcgiError(f"{path.name} has {values.shape[1]} numbers a line, where 3 are expected")
    return values[:, :3]


def read_list(path: Path, text: str) -> Contents:
    """After a count, each line has a node and its channel, or a lead and its node."""
    count = _COUNT.match(text)
    values = read_grid(text.replace(count[0], "\n", 1) if count else text, path.name).values
    if count and int(count[1]) != len(values):
        raise EcgiError(
            f"it announces {int(count[1]):,} {count[2]} and lists {len(values):,}. "
            "Mend its first line, or copy it again"
        )
    if path.suffix.lower() != ".channels":
        return Contents("map3d lead links", {"leadlinks": values[:, -1]}, first_node=1)
    if values.shape[1] > 1:
        values = values[np.argsort(values[:, 0], kind="stable")]
    return Contents(CHANNELS, {"channels": values[:, -1]}, first_node=1)
