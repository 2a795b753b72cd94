"""A file's signals as they stand: which way round they lie, and what it says about them."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ecgi_steps.arrays import Floats, Mask
from ecgi_steps.errors import EcgiError
from ecgi_steps.io.formats.contents import Array
from ecgi_steps.io.numbers import from_zero
from ecgi_steps.io.variables import Source
from ecgi_steps.limits import MAX_SAMPLES
from ecgi_steps.notes import log

LARGEST = 1e15  # anything beyond is a mark for a missing value
USUAL_NAMES = ("potvals", "potential")
_RATES = (
    "samplefrequency",
    "samplingfrequency",
    "samplingrate",
    "samplerate",
    "fs",
    "rate",
    "fsample",
    "srate",
    "sfreq",
)
_NAMES = ("leadnames", "channelnames", "labels", "label", "names", "leads", "channels")
_SECONDS = {"s": 1, "sec": 1, "second": 1, "seconds": 1, "ms": 1e-3, "milliseconds": 1e-3}
_SECONDS |= {"us": 1e-6, "microseconds": 1e-6, "nanoseconds": 1e-9}


@dataclass(frozen=True, eq=False)
class SignalFile:
    """The array at `path` in `source`, with a lead in each of its "rows" or "columns"."""

    source: Source
    path: str
    leads_in: str

    @property
    def values(self) -> Array:
        """(lead, time), in the file's own type and unit."""
        values = _matrix(self.source, self.path)
        return values if self.leads_in == "rows" else values.T

    @property
    def names(self) -> tuple[str, ...] | None:
        own = "row_names" if self.leads_in == "rows" else "column_names"
        names = self._per_lead((own, *_NAMES))
        return None if names is None or names.dtype.kind != "U" else tuple(names.tolist())

    @property
    def units(self) -> Array:
        """Each lead's unit as the file spells it, empty where it gives none."""
        stated = self.source.beside(self.path, ("units", "unit"))
        if stated is None or stated.dtype.kind != "U" or len(stated) not in (1, len(self.values)):
            return np.full(len(self.values), "")
        return np.broadcast_to(stated, len(self.values))

    @property
    def rate(self) -> float | None:
        stated = self.source.beside(self.path, _RATES)
        if stated is None or len(set(stated.tolist())) != 1:
            return self._rate_from_times()
        match = re.fullmatch(
            r"\s*(\d+(?:\.\d*)?(?:e[-+]?\d+)?)\s*(k?)(hz)?\s*", str(stated[0]).lower()
        )
        if match and 0 < (rate := float(match[1]) * (1000 if match[2] else 1)) < np.inf:
            return rate
        log.warning(f"{self.source.name}: ignored its rate of '{stated[0]}', which is no rate.")
        return self._rate_from_times()

    @property
    def flagged(self) -> Mask:
        """PFEIFER's and EDGAR's `leadinfo` is non-zero for a bad lead; `badleads` lists them."""
        info = self._per_lead(["leadinfo"])
        flagged = np.zeros(len(self.values), dtype=bool)
        if info is not None and info.dtype.kind != "U":
            flagged |= np.nan_to_num(info) != 0
        listed = self.source.beside(self.path, ("badleads", "badchannels", "bad"))
        if listed is None or listed.dtype.kind == "U":
            return flagged
        if len(listed) == len(flagged) and np.isin(listed, (0, 1)).all():
            return flagged | listed.astype(bool)
        if listed.any() or not self.source.contents.first_node:  # in MATLAB a lone 0 means none
            flagged[self._lead_numbers(listed, "bad leads")] = True
        return flagged

    @property
    def activation_time(self) -> Floats | None:
        times = self._per_lead(("at", "activationtime", "activationtimes"))
        return None if times is None or times.dtype.kind == "U" else times.astype(float)

    @property
    def paced_lead(self) -> int | None:
        site = self.source.beside(self.path, ["pacing"])
        if site is None or site.dtype.kind == "U" or len(site) != 1:
            return None
        lead = site[0].item() - self.source.contents.first_node
        return int(lead) if 0 <= lead < len(self.values) and lead % 1 == 0 else None

    def _per_lead(self, names: Iterable[str]) -> Array | None:
        found = (self.source.beside(self.path, [name]) for name in names)
        return next((v for v in found if v is not None and len(v) == len(self.values)), None)

    def _lead_numbers(self, values: Array, what: str) -> Array:
        name, habit = f"The list of {what} in {self.source.name}", self.source.contents.first_node
        return from_zero(values, len(self.values), name=name, of="leads", habit=habit)[0]

    def _rate_from_times(self) -> float | None:
        times = self.source.beside(self.path, ("time", "times", "t"))
        if times is None or times.dtype.kind == "U" or not 1 < len(times) == self.values.shape[1]:
            return None
        times = times.astype(float)
        step = (times[-1] - times[0]) / (len(times) - 1)
        if not 0 < step < np.inf:
            return None
        if np.any(gaps := np.diff(times) > 1.9 * max(step, np.median(np.diff(times)))):
            log.warning(
                f"{self.source.name}: its times jump after sample {gaps.argmax()}, so they give "
                "no rate. Samples are taken to be evenly spaced: pick a window without the jump."
            )
            return None
        stated = self.source.beside(self.path, ["time.units"])
        unit = "" if stated is None else str(stated[0]).partition(" ")[0].lower()
        if unit not in _SECONDS:
            if step == 1:  # these may only count the samples
                return None
            unit = "s" if step < 0.05 else "ms"
            log.info(
                f"{self.source.name}: its times, {step:.4g} apart, were taken to be in {unit}."
            )
        rate = 1 / (step * _SECONDS[unit])
        # Times are written with few digits, and rates are whole numbers nearly always.
        rounding = 2 * np.abs(times - np.linspace(times[0], times[-1], len(times))).max()
        is_whole = abs(round(rate) / rate - 1) <= max(1e-9, rounding / (times[-1] - times[0]))
        return float(round(rate) if is_whole else rate)


def signal_paths(source: Source) -> list[str]:
    """The arrays that could be signals. A lone list is one instant."""
    return source.matrices() or ([] if source.meshes() else source.numeric(1))


def open_signals(
    source: Source, path: str, *, count: int | None = None, leads_in: str | None = None
) -> SignalFile:
    """`count` is the number of leads that the file should have, where that is known."""
    empty = source.contents.empty_rows
    if empty and count not in source[path].shape and len(source[path]) + len(empty) == count:
        # A spreadsheet leaves empty rows for looks, but pandas writes one for a lead of NaN.
        places = np.maximum(len(source[path]) - np.array(empty), 0)
        values = np.insert(source[path], places, np.nan, axis=0)
        contents = replace(source.contents, variables=source.contents.variables | {path: values})
        source = replace(source, contents=contents)
    found = SignalFile(source, path, leads_in or _orientation(source, path, count))
    if found.values.shape[1] > MAX_SAMPLES:
        raise EcgiError(f"{source.name} has over {MAX_SAMPLES:,} samples. Save a part of it.")
    return found


def _matrix(source: Source, path: str) -> Array:
    return source[path].reshape(len(source[path]), -1)


def _orientation(source: Source, path: str, count: int | None) -> str:
    stated = source.beside(path, ["leads_in"])
    if stated is not None and stated[0] in ("rows", "columns"):
        return str(stated[0])
    values = _matrix(source, path)
    rows, columns = values.shape
    by_habit = source.contents.leads_in_rows or path.lower().endswith("potvals")
    names = {axis: source.beside(path, [f"{axis[:-1]}_names"]) for axis in ("rows", "columns")}
    named = [axis for axis, found in names.items() if found is not None]
    if rows == columns and not by_habit and len(named) != 1:
        raise EcgiError(
            f"{source.name} is square ({rows} × {columns}), so its leads could be its rows or its "
            "columns. Say which with leads_in: rows or columns (--leads-in)."
        )
    if (declared := source.beside(path, ["numleads"])) is not None and count not in values.shape:
        count = declared[0]
    if rows != columns and count in values.shape:
        return "rows" if rows == count else "columns"
    if by_habit or columns == 1:
        return "rows"
    if len(named) == 1:
        return named[0]
    # A signal changes less from one sample to the next than from one lead to the next.
    part = np.where(np.abs(values[:2000, :2000]) < LARGEST, values[:2000, :2000], 0).astype(float)
    down, across = (np.abs(np.diff(part, axis=axis)).mean() for axis in (0, 1))
    if max(down, across) > 1.5 * min(down, across) and max(rows, columns) < 20 * min(rows, columns):
        guess, reason = "rows" if across < down else "columns", "they are smoother that way"
    else:
        guess, reason = "rows" if rows < columns else "columns", "there are fewer of those"
    log.info(
        f"{source.name} ({rows} × {columns}): took its {guess} for the leads, since {reason}. "
        "Set leads_in (--leads-in) if they are not."
    )
    return guess
