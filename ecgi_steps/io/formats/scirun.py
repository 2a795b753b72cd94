"""SCIRun's fields and matrices: text or binary, versions 1 and 2, either byte order.

A file is a tree of classes, each opened by its name and version. Properties of any type may
come between them, so the classes that matter are found by name.
"""

import re
import struct

import numpy as np

from ecgi_steps.errors import EcgiError
from ecgi_steps.io.formats.contents import Array, Contents, Cursor, cut_short, numbers, triangles
from ecgi_steps.limits import MAX_FACES, MAX_NODES, check_count, check_shape

_CORNERS = {b"TriSurf": 3, b"QuadSurf": 4, b"PointCloud": 0, b"Curve": 0}
_VECTORS = ("STLVector", "STLIndexVector", "Array1")
_UNITS = re.compile(rb"units.{0,40}?Property<string>[^A-Za-z]{1,24}([A-Za-z]+)", re.DOTALL)


def read(data: bytes) -> Contents:
    stream = _Text(data) if b"ASC" in data[:10] else _Binary(data)
    kind = re.search(rb"[A-Z][a-z]\w+(<\w+)?", data[12:200])
    name = kind[0] if kind else b""
    variables = {}
    if name in (b"DenseMatrix", b"ColumnMatrix"):
        variables["values"] = stream.matrix(2 if name == b"DenseMatrix" else 1)
    elif mesh := next((each for each in _CORNERS if each in name), None):
        stream.find("Mesh")
        variables["nodes"] = stream.vector("f8", 3, MAX_NODES, "nodes")
        if corners := _CORNERS[mesh]:
            indices = stream.vector("u4", 1, corners * MAX_FACES, "corners of faces")
            variables["faces"] = triangles(indices.reshape(-1, corners))
    else:
        raise EcgiError(
            f"it holds a SCIRun {name.decode() or 'object of no known kind'}. Save a surface "
            "field (GetFieldBoundary gives one), a point cloud or a dense matrix"
        )
    if units := _UNITS.search(data[:4096]):
        variables["units"] = np.array(units[1].decode())
    return Contents("SCIRun", variables, leads_in_rows=True)


class _Binary(Cursor):
    def __init__(self, data: bytes) -> None:
        self.raw, self.version = data, int(data[8:11])
        start = 12 if self.version == 1 else 16
        # The first integer is always 1, and version 1 has no other mark of its byte order.
        super().__init__(data, "<" if data[start] else ">", start)

    def _marker(self, name: str) -> bytes:
        """Version 1 pads a string to four bytes, and version 2 ends it with a counted zero."""
        length = len(name) + (self.version > 1)
        padded = length + (-length % 4 if self.version == 1 else 0)
        return struct.pack(f"{self.order}i{padded}s", length, name.encode())

    def find(self, *names: str) -> tuple[str, int]:
        """Move into the next class of one of these names, and give its name and version."""
        places = [(self.raw.find(self._marker(name), self.position), name) for name in names]
        if not (found := [place for place in places if place[0] >= 0]):
            raise cut_short("its mesh")
        start, name = min(found)
        self.position = start + len(self._marker(name))
        return name, self.integer()

    def vector(self, kind: str, width: int, limit: int, what: str) -> Array:
        name, version = self.find(*_VECTORS)
        wide = name == "STLIndexVector" or (name == "Array1" and version > 2)
        count = check_count(self.integer("i8" if wide else "i4"), limit, what)
        if name == "STLIndexVector":
            kind = f"i{self.integer('i8')}"
        return self.array(kind, count, width)

    def matrix(self, axes: int) -> Array:
        """The values fill the rest of the file, which shows where their shape is written."""
        # After a dense matrix's shape comes a zero: its values are not in a separate file.
        for start in range(self.position, min(len(self.raw), 8192)):
            for size, flag in (("i", 4), ("q", 4), ("q", 1), ("i", 1), ("i", 0), ("q", 0)):
                layout = struct.Struct(f"{self.order}{axes}{size}")
                self.position = start + layout.size + flag
                if self.remaining <= 0 or (flag and axes == 1):
                    continue
                shape = layout.unpack_from(self.raw, start)
                unset = not any(self.raw[self.position - flag : self.position])
                if (
                    unset
                    and min(shape) > 0
                    and 8 * shape[0] * shape[-1] ** (axes - 1) == self.remaining
                ):
                    return self.array("f8", *shape)
        raise cut_short("the last value of its matrix")


class _Text:
    def __init__(self, data: bytes) -> None:
        self.text, self.position = data.decode("latin-1"), 0
        if not self.text.rstrip().endswith("}"):
            raise cut_short("its closing brace")

    def find(self, *names: str) -> str:
        opening = re.compile(rf'\{{\s*"?({"|".join(names)})"?\s+\d+')
        if not (match := opening.search(self.text, self.position)):
            raise cut_short("its data")
        self.position = match.end()
        return match[1]

    def _rest_of_class(self) -> list[str]:
        depth, start = 1, self.position
        for brace in re.compile("[{}]").finditer(self.text, start):
            depth += 1 if brace[0] == "{" else -1
            if depth == 0:
                self.position = brace.end()
                return self.text[start : brace.start()].replace("{", " ").replace("}", " ").split()
        raise cut_short("its closing brace")

    def vector(self, kind: str, width: int, limit: int, what: str) -> Array:
        header = 2 if self.find(*_VECTORS) == "STLIndexVector" else 1
        words = self._rest_of_class()
        count = check_count(int(words[0]), limit, what)
        return numbers(words[header:], count * width, what).reshape(count, width)

    def matrix(self, axes: int) -> Array:
        self.find("DenseMatrix", "ColumnMatrix")
        if re.match(r'\s*\{\s*"?Matrix', self.text[self.position : self.position + 40]):
            self.find("Matrix")
            self._rest_of_class()
        words = self._rest_of_class()
        shape = [int(word) for word in words[:axes]]
        size = check_shape(shape)
        flagged = axes == 2 and len(words) == axes + size + 1
        return numbers(words[axes + flagged :], size, "values").reshape(shape)
