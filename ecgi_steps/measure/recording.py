"""Signals as they were recorded, with what their file says about them."""

from dataclasses import dataclass

from ecgi_steps.arrays import Floats, Mask


@dataclass(frozen=True, eq=False)
class Recording:
    """`values` (lead, time) in mV, always finite, at `rate` Hz where that is known.

    `bad` marks the leads that were flagged, NaN or flat. A heart recording may come with its
    authors' `activation_time` (ms from the first sample, per lead) and `paced_lead`.
    `outside` holds the samples that a time window left out, from which a prior may be learned.
    """

    values: Floats
    bad: Mask
    rate: float | None = None
    names: tuple[str, ...] | None = None
    activation_time: Floats | None = None
    paced_lead: int | None = None
    outside: Floats | None = None
