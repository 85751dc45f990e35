"""A verdict on permanence, as data."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from ..model.model import Model
from .base import STAMP, Savable, plain

PERMANENT, NOT_PERMANENT, UNDECIDED = "permanent", "not permanent", "undecided"


@dataclasses.dataclass(frozen=True)
class Invaded:
    """An equilibrium or a cycle on the boundary. It has `weights` of its own where one set does not serve for all."""

    type: str
    present: tuple[str, ...]
    invasion_rates: Mapping[str, float]
    attracts: bool  # within its face
    state: Mapping[str, float] | None
    period: float | None
    weights: Mapping[str, float] | None


@dataclasses.dataclass(frozen=True)
class Interval:
    """The `reason` is that at a value near its middle."""

    low: float
    high: float
    verdict: str
    attractors_invaded: bool | None
    reason: str
    ended_by: str  # at `high`, unless the range ends there

    def to_dict(self) -> dict[str, Any]:
        fields = plain(self)
        return {"from": fields.pop("low"), "to": fields.pop("high"), **fields}


@dataclasses.dataclass(frozen=True, repr=False)
class Persistence(Savable):
    """All but `intervals` is at the model's own values.

    `attractors_invaded` is the weaker statement that whatever attracts within a face can be invaded; None if unknown.
    """

    model: Model
    verdict: str
    strength: str
    reason: str
    attractors_invaded: bool | None
    boundary: tuple[Invaded, ...]
    weights: Mapping[str, float] | None
    start: str | None  # of an orbit that shows it not to be permanent, as an argument of `simulate`
    warnings: tuple[str, ...]
    parameter: str | None = None
    intervals: tuple[Interval, ...] = ()

    @property
    def complete(self) -> bool:
        """Whether nothing is undecided."""
        return all(each.verdict != UNDECIDED for each in self.intervals or [self])

    def to_dict(self) -> dict[str, Any]:
        return {**STAMP, **plain(self)}
