"""The settings of the analysis, and what it needs of a record. Quick to import."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, ClassVar, Literal, get_args

from ecgi_steps.errors import EcgiError, suggest

Estimator = Literal["delays", "spatiotemporal", "downslope"]

RHYTHMS = ("paced", "sinus", "fibrillation")
WELCH_SECONDS = 2.0
FIBRILLATION_BAND_HZ = (3.0, 15.0)
SINUS_BAND_HZ = (0.5, 3.5)
SHORTEST_BEAT_SECONDS = 0.02
FEWEST_SAMPLES = 5


@dataclass(frozen=True, kw_only=True)
class Options:
    """Settings of the maps. They apply alike to the truth and to every reconstruction."""

    __pydantic_config__: ClassVar = {"extra": "forbid", "use_attribute_docstrings": True}

    activation: Estimator = "delays"
    """How activation times are found."""
    smoothing_ms: float = 2.0
    """The standard deviation of the Gaussian that smooths a QRS before it is differentiated."""
    qrs_ms: tuple[float, float] | None = None
    """The start and end of the QRS, counted from the first sample. By default it is found."""
    band_hz: tuple[float, float] | None = None
    """Where the dominant frequency may lie: 3 to 15 Hz in fibrillation, else 0.5 to 3.5 Hz."""
    min_turns: float = 2.0
    """The turns that a phase singularity must last to count as a rotor."""
    remove_mean: bool = True
    """Remove each instant's mean over the heart, so that no map depends on the reference."""

    def __post_init__(self) -> None:
        if self.activation not in get_args(Estimator):
            hint = suggest(self.activation, get_args(Estimator))
            raise EcgiError(f"'{self.activation}' is no way to find activation times. {hint}")
        if not isinstance(self.remove_mean, bool):
            raise EcgiError(f"remove_mean must be true or false, not {self.remove_mean!r}.")
        for name in ("smoothing_ms", "min_turns"):
            object.__setattr__(self, name, _number(name, getattr(self, name)))
        for name in ("qrs_ms", "band_hz"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, _interval(name, getattr(self, name)))
        if self.band_hz and self.band_hz[0] == 0:
            raise EcgiError("band_hz must start above 0 Hz, or drift would pass for a rhythm.")

    def band_for(self, rhythm: str) -> tuple[float, float]:
        return self.band_hz or (FIBRILLATION_BAND_HZ if rhythm == "fibrillation" else SINUS_BAND_HZ)


def check_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """`options` validated and ready for JSON, with numbers coerced from text."""
    names = [field.name for field in fields(Options)]
    for name in options:
        if name not in names:
            raise EcgiError(f"The analysis has no option '{name}'. {suggest(name, names)}")
    checked = Options(**options)
    values = {name: getattr(checked, name) for name in options}
    return {name: list(each) if isinstance(each, tuple) else each for name, each in values.items()}


def check_record(samples: int, rate: float | None, rhythm: str) -> None:
    """Refuse a record that cannot be analysed as `rhythm`. Worth calling before an inversion."""
    if rhythm not in RHYTHMS:
        raise EcgiError(f"There is no rhythm '{rhythm}'. {suggest(rhythm, RHYTHMS)}")
    if rate is None or not 0 < rate < math.inf:
        raise EcgiError(f"The maps of the rhythm '{rhythm}' need the sampling rate. Give it in Hz.")
    seconds = WELCH_SECONDS if rhythm == "fibrillation" else SHORTEST_BEAT_SECONDS
    needed = max(round(seconds * rate), FEWEST_SAMPLES)
    if samples < needed:
        raise EcgiError(
            f"The record is too short: it lasts {samples / rate:g} s ({samples} samples at "
            f"{rate:g} Hz), and the maps of the rhythm '{rhythm}' need at least "
            f"{needed / rate:g} s ({needed} samples). Give a longer record, check the rate, or "
            "name no rhythm to get the potentials alone."
        )


def _number(name: str, value: Any) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError):
        number = math.nan
    if not 0 <= number < math.inf:
        raise EcgiError(f"{name} takes numbers of 0 or more, not {value!r}.")
    return number


def _interval(name: str, value: Any) -> tuple[float, float]:
    ends = [_number(name, end) for end in value] if isinstance(value, list | tuple) else []
    if len(ends) != 2 or ends[0] >= ends[1]:
        raise EcgiError(f"{name} must be two rising numbers such as [3, 15], not {value!r}.")
    return ends[0], ends[1]
