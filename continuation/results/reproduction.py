"""The basic reproduction number, as data."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from ..arrays import Floats
from ..model.model import Model
from .base import STAMP, Drawable, plain
from .point import ClosedForm


@dataclasses.dataclass(frozen=True)
class DiseaseFree:
    """An equilibrium that is stable while there is no disease, or the start of an outbreak, and R0 there."""

    state: Mapping[str, float]
    present: tuple[str, ...]
    value: float
    formula: ClosedForm
    F: Floats
    V: Floats
    elasticities: Mapping[str, float] = dataclasses.field(default_factory=dict)  # (q/R0) dR0/dq, or NaN


@dataclasses.dataclass(frozen=True, repr=False)
class ReproductionNumber(Drawable):
    """R0 at each disease-free equilibrium, and how it was defined."""

    model: Model
    infected: tuple[str, ...]
    new_infections: Mapping[str, str]
    rule: str  # how they were told from transitions
    equilibria: tuple[DiseaseFree, ...]
    warnings: tuple[str, ...] = ()

    @property
    def value(self) -> float:
        """R0; the largest, if several disease-free equilibria are stable."""
        return max(item.value for item in self.equilibria)

    @property
    def elasticities(self) -> Mapping[str, float]:
        """Those of `value` to each parameter, largest first."""
        return max(self.equilibria, key=lambda item: item.value).elasticities

    def to_dict(self) -> dict[str, Any]:
        return {
            **STAMP,
            "value": self.value,
            "elasticities": plain(self.elasticities),
            **plain(self),
        }
