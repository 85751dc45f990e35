"""How far a list of equilibria, or of their branches and bifurcations, is proved to be complete."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping
from typing import Any, Literal

Box = Mapping[str, tuple[float, float]]


@dataclasses.dataclass(frozen=True)
class Certificate:
    """In the `region`, whatever is missing passes through one of the `undecided` boxes. It says nothing of cycles."""

    status: Literal["proved", "partial", "not attempted"]
    region: Box = dataclasses.field(default_factory=dict)
    undecided: tuple[Box, ...] = ()
    reason: str = ""

    @staticmethod
    def from_dict(data: Mapping[str, Any]) -> Certificate:
        def box(sides: Mapping[str, Any]) -> Box:
            return {name: (_end(low, -math.inf), _end(high, math.inf)) for name, (low, high) in sides.items()}

        return Certificate(
            data["status"], box(data["region"]), tuple(map(box, data["undecided"])), data["reason"]
        )


def _end(saved: float | None, infinite: float) -> float:
    """JSON has no infinity."""
    return infinite if saved is None or math.isnan(saved) else saved
