"""Verdicts as data."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from ..model.model import Model
from .base import STAMP, Savable, plain
from .point import Point

CONFIRMED, REFUTED, UNDECIDED = "confirmed", "refuted", "undecided"
VACUOUS = "proved vacuous"  # the strength of an undecided claim whose conditions can never hold


@dataclasses.dataclass(frozen=True)
class Verdict:
    """`found` is a parameter value, a state, or the intervals in which a regime holds."""

    verdict: str
    reason: str
    found: float | Mapping[str, float] | list[list[float]] | None = None
    strength: str = "computed"  # or "proved", "sampled", "sampled on N sets", or VACUOUS
    enclosure: tuple[float, float] | None = None
    point: Point | None = None
    sets_tried: int = 0
    sets_exercised: int = 0
    counterexample: str | None = None  # as --set arguments, and --from if an orbit shows it
    label: str = ""
    type: str = ""
    statement: str = ""


@dataclasses.dataclass(frozen=True, repr=False)
class Verification(Savable):
    """A verdict on each claim, in the order of the file."""

    model: Model
    claims: tuple[Verdict, ...]

    @property
    def confirmed(self) -> bool:
        """Whether every claim is."""
        return all(claim.verdict == CONFIRMED for claim in self.claims)

    def to_dict(self) -> dict[str, Any]:
        data = plain(self)
        data["claims"] = [{"label": claim["label"], **claim} for claim in data["claims"]]
        return {**STAMP, "confirmed": self.confirmed, **data}
