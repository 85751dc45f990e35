"""Verdicts as data."""

import dataclasses
from collections.abc import Iterable, Mapping
from typing import Any

from ..equilibrium.point import Point
from ..model.model import Model
from ..records import FORMAT, Savable, plain, with_values

CONFIRMED, REFUTED, UNDECIDED = "confirmed", "refuted", "undecided"


@dataclasses.dataclass(frozen=True)
class Verdict:
    """`found` is a parameter value, a state, or the intervals in which a regime holds."""

    verdict: str
    reason: str
    found: Any = None
    strength: str = "computed"  # or "proved", or "sampled on N sets"
    enclosure: tuple[float, float] | None = None
    point: Point | None = None
    sets_tried: int = 0
    sets_exercised: int = 0
    counterexample: str | None = None  # as --set arguments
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
        return {"format": FORMAT, "confirmed": self.confirmed, **data}


def braces(present: Iterable[str]) -> str:
    return f"{{{', '.join(present)}}}"


def spelt(state: Mapping[str, float]) -> str:
    return f"({', '.join(f'{name} = {value:.6g}' for name, value in with_values(state).items())})"


def largest(state: Mapping[str, float]) -> float:
    return max(map(abs, with_values(state).values()))


def nonzero(state: Mapping[str, float]) -> tuple[str, ...]:
    return tuple(name for name, value in state.items() if abs(value) > 1e-14 * largest(state))
