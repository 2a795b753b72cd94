"""What a page is made of: figures yet to be drawn, and tables."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Plate:
    """A figure. `name` is its file's stem.

    `draw` runs within the shared style, perhaps in another process, so it must read no file.
    """

    name: str
    title: str
    caption: str
    draw: "Callable[[], Figure]"


@dataclass(frozen=True)
class Number:
    """A table's entry that sorts by `value` and shows `text`, with `hint` under the pointer."""

    value: float
    text: str
    hint: str = ""
    best: bool = False


@dataclass(frozen=True)
class Table:
    """Entries are text, floats or `Number`s. Rows are sorted within each group, never across."""

    title: str
    caption: str
    columns: Sequence[str]
    groups: dict[str, Sequence[Sequence[str | float | Number]]]
    """Rows under each heading. The heading "" is not shown."""
    folded: bool = False
    """Whether the page shows only the title until it is clicked."""


def figures(value: float, *, signed: bool = False) -> str:
    """`value` to the precision that a reader can use."""
    if not math.isfinite(value):
        return "–"
    size, sign = abs(value), "+" if signed else ""
    decimals = 3 if size < 10 else 1 if size < 1000 else 0
    form = f"{sign}.{decimals}f" if size == 0 or 1e-3 <= size < 1e6 else f"{sign}.1e"
    return format(value, form).replace("-", "−")


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listed(words: Sequence[str], most: int = 4) -> str:
    """As in a sentence: ``a, b and c``, or ``a, b, c and 5 more``."""
    if len(words) > most:
        words = [*words[: most - 1], f"{len(words) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
