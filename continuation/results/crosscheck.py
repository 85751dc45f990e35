"""The outcome of a cross-check, as data."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from .base import STAMP, Drawable, plain
from .diagram import Diagram

AGREE, DISAGREE, NOT_FOLLOWED, NO_NOTION = "agree", "disagree", "not followed", "no such notion"


@dataclasses.dataclass(frozen=True)
class PointComparison:
    """`ours` is None for a point that only PyDSTool found, and `pydstool` for one that it did not."""

    kind: str
    label: str | None  # PyCont's LP, BP or H
    ours: float | None
    pydstool: float | None
    difference: float | None
    status: str
    reason: str
    state: Mapping[str, float]  # PyDSTool's, where it has one


@dataclasses.dataclass(frozen=True)
class BranchComparison:
    present: tuple[str, ...]
    status: str
    distance: float | None  # relative to the branch's size and the width of the range
    reason: str


@dataclasses.dataclass(frozen=True, repr=False, eq=False)
class Crosscheck(Drawable):
    """`agree` is None if nothing disagrees, but PyDSTool could not follow everything."""

    diagram: Diagram
    agree: bool | None
    distance: float | None
    points: tuple[PointComparison, ...]
    branches: tuple[BranchComparison, ...]

    @property
    def complete(self) -> bool:
        return self.agree is not None and self.diagram.complete

    def to_dict(self) -> dict[str, Any]:
        about = {name: getattr(self.diagram, name) for name in ("parameter", "range", "warnings")}
        found = {
            name: getattr(self, name) for name in ("agree", "complete", "distance", "points", "branches")
        }
        return {**STAMP, **plain(about | found), "model": self.diagram.model.to_dict()}
