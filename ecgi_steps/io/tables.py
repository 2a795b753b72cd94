"""CSV that a spreadsheet opens without running anything."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from ecgi_steps.io.atomic import write_text

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_table(table: pd.DataFrame, path: Path) -> None:
    """Six significant digits. Text that would start a formula gets a leading apostrophe."""
    safe = table.copy()
    for name in table.select_dtypes(exclude="number"):
        safe[name] = table[name].astype(object).map(_as_text)
    write_text(path, safe.to_csv(index=False, float_format="%.6g", lineterminator="\n"))


def _as_text(value: Any) -> Any:
    if isinstance(value, bool):
        return str(value).lower()
    is_formula = isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA_STARTS)
    return f"'{value}" if is_formula else value


def read_table(path: Path, *, text: Iterable[str]) -> pd.DataFrame:
    """The inverse of `write_table`. Columns named in `text` stay text, even "1" and "none"."""
    converters = dict.fromkeys(text, _from_text)
    blanks = {name: [""] for name in pd.read_csv(path, nrows=0) if name not in converters}
    return pd.read_csv(path, converters=converters, keep_default_na=False, na_values=blanks)


def _from_text(value: str) -> str:
    return value[1:] if value[:1] == "'" and _as_text(value[1:]) == value else value
