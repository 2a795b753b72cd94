"""ECGSIM's triangulations and binary matrices. Its text matrices and ``.elec`` are tables."""

import re
import struct

from ecgi_steps.io.formats.contents import Contents, Cursor, numbers
from ecgi_steps.limits import MAX_FACES, MAX_NODES, check_count

MAGIC = b";;mbf"
_TRIANGULATION = re.compile(r"\s*\d+[ \t]*\n\s*1([ \t]+[-+.\deE]+){3}[ \t]*\n")
_LONGEST_REMARK = 1000  # bytes of free text that may follow a matrix


def is_triangulation(text: str) -> bool:
    """Whether it starts with a count of nodes, and then node 1 with its position."""
    return bool(_TRIANGULATION.match(text))


def read_triangulation(text: str) -> Contents:
    """Numbered nodes, then numbered faces, each behind its count. Any text may follow."""
    words = text.split()
    count = check_count(int(words[0]), MAX_NODES, "nodes")
    variables = {"nodes": numbers(words[1:], 4 * count, "nodes").reshape(-1, 4)[:, 1:]}
    if (rest := words[1 + 4 * count :]) and rest[0].isdigit():
        count = check_count(int(rest[0]), MAX_FACES, "faces")
        variables["faces"] = numbers(rest[1:], 4 * count, "faces").reshape(-1, 4)[:, 1:]
    return Contents("ECGSIM triangulation", variables, first_node=1)


def bare_layout(head: bytes, size: int) -> tuple[str, str] | None:
    """The byte order and type under which two integers and their matrix fill `size` bytes."""
    for order in "<>" if len(head) > 8 else "":
        rows, columns = struct.unpack_from(f"{order}2i", head)
        for kind, width in (("f8", 8), ("f4", 4)):
            spare = size - 8 - width * rows * columns
            if min(rows, columns) > 0 and 0 <= spare <= min(_LONGEST_REMARK, size // 4):
                return order, kind
    return None


def read_binary(data: bytes) -> Contents:
    if not data.startswith(MAGIC):
        order, kind = bare_layout(data, len(data)) or ("<", "f4")
        cursor = Cursor(data, order)
    else:
        cursor, kind = Cursor(data, position=16), "f8"
    shape = cursor.array("i4", 2).tolist()
    if data.startswith((b";;mbftri", b";;mbfpnt")):
        check_count(shape[0], MAX_NODES, "nodes")
        cursor.take(1)
        face_shape = cursor.array("i4", 2).tolist()
        variables = {"nodes": cursor.array(kind, *shape)}
        if data.startswith(b";;mbftri"):
            variables["faces"] = cursor.array("i4", *face_shape).astype(int) + 1
        return Contents("ECGSIM triangulation", variables, first_node=1)
    values = cursor.array(kind, *shape)
    return Contents("ECGSIM matrix", {"values": values}, first_node=1, leads_in_rows=True)
