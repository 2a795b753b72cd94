"""CSV, TSV and other tables: what their headings, and their columns of times or counts, mean."""

import re

import numpy as np

from ecgi_steps.io.formats.contents import Array, Contents
from ecgi_steps.io.formats.grid import Grid, read_grid
from ecgi_steps.io.formats.numerals import is_missing
from ecgi_steps.notes import log

_UNITS = r"[mμun]V|[mc]m|ms|sec|seconds"
# A single letter needs its brackets, or "lead V" would be in volts.
_UNIT = re.compile(
    rf"(?:^|[\s_/])({_UNITS}|(?<=[_/])[sm]|(?<=/)V)$|[(\[] *({_UNITS}|[Vms]) *[)\]]$", re.I
)
_TIME = re.compile(r"(elapsed[ _])?(t|times?|timestamp|zeit|temps|m?s|sec|seconds)([\s_(\[/].*)?")
_COUNTER = re.compile(
    r"index|idx|id|no\.?|nr\.?|#|number|samples?( #)?|frame|lead|electrode|channel"
)
_AXIS = re.compile(r"(?:\w+[\s_.])?([xyz])(?:[\s_(\[/].*)?")
_NODE = re.compile(r"(torso[ _])?(node|vertex)s?([ _]?(number|index|id))?")
_RATE = re.compile(
    r"(?:sampl\w*[ _]?(?:rate|freq\w*)|\bfs|^\W*rate)\W+(\d[\d.]*\s*(?:k?Hz)?)", re.I | re.M
)


def read(text: str, name: str) -> Contents:
    grid = read_grid(text, name)
    variables = _interpret(grid, name)
    if rate := _RATE.search(grid.preamble):
        variables["rate"] = np.array(rate[1])
    if grid.counted:
        return Contents("ECGSIM table", variables, first_node=1, leads_in_rows=True)
    return Contents("table", variables, empty_rows=grid.empty_rows)


def _interpret(grid: Grid, name: str) -> dict[str, Array]:
    values, labels = grid.values, grid.labels
    names, units = _names_and_units(grid.headings, values.shape[1])
    lower = [each.lower() for each in names]
    axes = [match[1] if (match := _AXIS.fullmatch(each)) else "" for each in lower]
    if all(axes.count(axis) == 1 for axis in "xyz") and len(names) < 12:
        columns = [axes.index(axis) for axis in "xyz"]
        return {"nodes": values[:, columns], "units": np.array(units[columns[0]])}
    nodes = [index for index, each in enumerate(lower) if _NODE.fullmatch(each)]
    if len(nodes) == 1 and len(names) <= 3:
        return {"values": values[:, nodes[0]]}

    found: dict[str, Array] = {}
    if labels and len(values) > 1 and _TIME.fullmatch(labels[0].lower()):
        found = _timed(values[0], _unit(labels[0]), "rows")
        values, labels = values[1:], labels[1:]
    elif not grid.headings and not grid.counted and _is_ruler(values.T, labels):
        log.info(f"{name}: the first row rises evenly, so it was read as headings.")
        values, labels = values[1:], labels and labels[1:]

    keep = np.ones(values.shape[1], dtype=bool)
    for column, heading in enumerate(lower if len(keep) > 1 else ()):
        if _TIME.fullmatch(heading) and np.mean(np.diff(values[:, column]) < 0) < 0.1:
            found = _timed(values[:, column], units[column], "columns")
            keep[column] = False
        elif _COUNTER.fullmatch(heading):
            keep[column] = False
    if keep.all() and (len(keep) != 3 or grid.headings) and _is_ruler(values, None):
        if not grid.counted:
            log.info(f"{name}: the first column rises evenly, so it was read as a count or a time.")
        keep[0] = False
    if _TIME.fullmatch(grid.corner.lower()):
        found["leads_in"] = np.array("columns")
        log.info(f"{name}: its times are text, so they give no rate.")

    found["values"] = values if keep.all() else values[:, keep]
    if labels:
        found["row_names"] = np.array(labels)
    if grid.headings:
        found["column_names"] = np.array(names)[keep]
    stated = np.array(units)[keep] if any(np.array(units)[keep]) else map(_unit, labels or ())
    found["units"] = np.array(list(stated), dtype=str)
    return found


def _unit(heading: str) -> str:
    return match[1] or match[2] if (match := _UNIT.search(heading)) else ""


def _names_and_units(headings: list[list[str]], width: int) -> tuple[list[str], list[str]]:
    """Units stand in the names, as in ``V1 (mV)``, or in a row of their own below them."""
    if not headings:
        return [""] * width, [""] * width
    below = [_unit(f"({cell.strip('()[]')})") for cell in headings[-1]]
    placeholders = sum(map(is_missing, headings[-1]))
    if len(headings) > 1 and 2 * (sum(map(bool, below)) + placeholders) >= width:
        pairs = zip(below, headings[-2], strict=True)
        return headings[-2], [unit or _unit(heading) for unit, heading in pairs]
    return headings[-1], [_unit(heading) for heading in headings[-1]]


def _timed(times: Array, unit: str, leads_in: str) -> dict[str, Array]:
    return {"time": times, "time.units": np.array(unit), "leads_in": np.array(leads_in)}


def _rises_evenly(values: Array) -> bool:
    even = np.linspace(values[0], values[-1], len(values))
    step = even[1] - even[0]
    return bool(step > 0 and np.all(np.abs(values - even) < 0.2 * step))


def _is_ruler(values: Array, labels: list[str] | None) -> bool:
    """Whether the first column counts, or rises as evenly as time, while the second does not."""
    if labels and not labels[0] and all(labels[1:]):
        return True  # an empty corner over the labels
    if len(values) < 4 or values.shape[1] < 2:
        return False
    first = values[1:, 0] if np.isnan(values[0, 0]) else values[:, 0]
    if first[0] in (0, 1) and np.all(np.diff(first) == 1):
        return values.shape[1] == 2 or not _rises_evenly(values[:, 1])
    return len(first) >= 10 and _rises_evenly(first) and not _rises_evenly(values[:, 1])
