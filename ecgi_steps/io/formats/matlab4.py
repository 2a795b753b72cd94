"""MATLAB version 4: a run of matrices, each behind five integers and its name."""

import struct

import numpy as np

from ecgi_steps.io.formats.contents import Array, Contents, Cursor

_PRECISIONS = ("f8", "f4", "i4", "i2", "u2", "u1")
_FULL, _TEXT = 0, 1


def byte_order(head: bytes) -> str | None:
    """The byte order in which `head` reads as a version 4 header, if there is one."""
    for machine, order in enumerate("<>" if len(head) > 20 else ""):
        code, rows, columns, imaginary, length = struct.unpack_from(f"{order}5i", head)
        precision, kind = divmod(code - 1000 * machine, 10)
        known = 0 <= precision < len(_PRECISIONS) and kind <= 2 and imaginary in (0, 1)
        if known and min(rows, columns) >= 0 and 1 < length < 256 and head[20:21].isalpha():
            return order
    return None


def read(data: bytes) -> Contents:
    cursor = Cursor(data, byte_order(data) or "<")
    variables: dict[str, Array] = {}
    skipped = []
    while cursor.remaining:
        code, rows, columns, imaginary, length = cursor.array("i4", 5).tolist()
        precision, kind = divmod(code % 1000, 10)
        name = bytes(cursor.take(length)).rstrip(b"\0").decode("latin-1")
        values = cursor.array(_PRECISIONS[precision], 1 + imaginary, columns, rows)[0].T
        if kind == _FULL and not imaginary:
            variables[name] = values
        elif kind == _TEXT and values.size:
            variables[name] = np.array(["".join(map(chr, row)) for row in values.astype(int)])
        else:
            skipped.append(name)
    return Contents("MATLAB v4", variables, first_node=1, skipped=tuple(skipped))
