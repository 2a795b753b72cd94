"""What every reader returns, and what the readers share."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecgi_steps.arrays import Integers
from ecgi_steps.errors import EcgiError
from ecgi_steps.limits import check_shape

Array = NDArray[Any]


@dataclass(frozen=True, eq=False)
class Contents:
    """A file's numbers and text, by dotted name such as ``ts.potvals`` or ``geom.0.pts``.

    Formats with no names of their own use `nodes`, `faces`, `values`, `rate`, `units`,
    `row_names`, `column_names` and `leads_in`. The format's habits are `first_node`, the number
    of a mesh's first node, and `leads_in_rows`. `skipped` names what could not be read.
    `empty_rows` are those of a table that have only delimiters, each as the count of rows below it.
    """

    format: str
    variables: dict[str, Array]
    first_node: int = 0
    leads_in_rows: bool = False
    skipped: tuple[str, ...] = ()
    empty_rows: tuple[int, ...] = ()


def cut_short(what: str) -> EcgiError:
    return EcgiError(f"it ends before {what}, so it is truncated or corrupt. Copy it again")


class Cursor:
    """Reads binary data in order, and never beyond its end. `order` is ``<`` or ``>``."""

    def __init__(self, data: bytes | memoryview, order: str = "<", position: int = 0) -> None:
        self.data, self.order, self.position = memoryview(data), order, position

    @property
    def remaining(self) -> int:
        return len(self.data) - self.position

    def take(self, size: int) -> memoryview:
        if not 0 <= size <= self.remaining:
            raise cut_short("all the data that it announces")
        self.position += size
        return self.data[self.position - size : self.position]

    def array(self, kind: Any, *shape: int) -> Array:
        dtype = np.dtype(kind).newbyteorder("<" if self.order == "<" else ">")
        return np.frombuffer(self.take(check_shape(shape) * dtype.itemsize), dtype).reshape(shape)

    def integer(self, kind: str = "i4") -> int:
        return int(self.array(kind, 1)[0])


def numbers(words: Sequence[Any], count: int, what: str) -> Array:
    """The first `count` words as numbers."""
    if len(words) < count:
        raise cut_short(f"all of its {what}")
    return np.array(words[:count], dtype=float)


def triangles(polygons: Array | Sequence[Sequence[int]]) -> Integers:
    """Each polygon as a fan about its first corner."""
    if isinstance(polygons, np.ndarray):
        fans = [[0, corner, corner + 1] for corner in range(1, polygons.shape[1] - 1)]
        return polygons[:, np.array(fans, dtype=int)].reshape(-1, 3).astype(np.int64)
    faces = [(p[0], p[i], p[i + 1]) for p in polygons for i in range(1, len(p) - 1)]
    return np.array(faces, dtype=np.int64).reshape(-1, 3)


def join(parent: str, child: object) -> str:
    return f"{parent}.{child}" if parent else str(child)
