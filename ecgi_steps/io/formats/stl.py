"""STL, text or binary. It repeats a node for each face, so nodes are numbered as they appear."""

import re

import numpy as np

from ecgi_steps.io.formats.contents import Array, Contents, Cursor, cut_short
from ecgi_steps.limits import MAX_FACES, check_count
from ecgi_steps.notes import log

_FACET = [("normal", "f4", (3,)), ("corners", "f4", (3, 3)), ("attribute", "u2")]
_VERTEX = re.compile(r"vertex\s+(\S+)\s+(\S+)\s+(\S+)", re.IGNORECASE)


def is_binary(head: bytes, size: int) -> bool:
    """Told by size, since many binary files begin with the word that marks a text one."""
    return size > 84 and size == 84 + 50 * int.from_bytes(head[80:84], "little")


def is_text(text: str) -> bool:
    head = text[:2000].lstrip().lower()
    return head.startswith("solid") and "facet" in head


def read_binary(data: bytes, name: str) -> Contents:
    cursor = Cursor(data, position=80)
    count = check_count(cursor.integer("u4"), MAX_FACES, "faces")
    return _merged(cursor.array(_FACET, count)["corners"], name)


def read_text(text: str, name: str) -> Contents:
    if "endsolid" not in text[-1000:].lower():
        raise cut_short("the word endsolid")
    return _merged(np.array(_VERTEX.findall(text.lstrip().partition("\n")[2]), dtype=float), name)


def _merged(corners: Array, name: str) -> Contents:
    corners = corners.reshape(-1, 3).astype(float)
    _, first, inverse = np.unique(corners, axis=0, return_index=True, return_inverse=True)
    kept, faces = np.unique(first[inverse.ravel()], return_inverse=True)
    log.info(
        f"{name}: merged STL's repeated corners into {len(kept)} nodes, in order of first use."
    )
    return Contents("STL", {"nodes": corners[kept], "faces": faces.reshape(-1, 3)})
