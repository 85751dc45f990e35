"""Equilibria at fixed parameter values, as data."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Mapping
from typing import Any

from ..model.model import Model
from .base import STAMP, Result, Savable, plain
from .certificate import Certificate
from .linear_analysis import LinearAnalysis

NO_JACOBIAN = "no Jacobian"


@dataclasses.dataclass(frozen=True)
class Continuum:
    """A line or surface of equilibria, as seen from one of them."""

    dimension: int
    stability: str  # across it: stable, unstable or neutral


@dataclasses.dataclass(frozen=True, repr=False)
class Equilibrium(Result, LinearAnalysis):
    state: Mapping[str, float]
    present: tuple[str, ...]
    eigenvalues: tuple[complex, ...]
    stability: str  # stable, unstable, neutral, or undetermined where there is no Jacobian
    type: str
    invasion_rates: Mapping[str, float]
    continuum: Continuum | None = None  # that it lies on
    reached: bool = False  # by the orbit from the model's initial state
    _model: Model | None = dataclasses.field(default=None, compare=False)

    def _model_here(self) -> Model | None:
        return self._model

    def _is_differentiable(self) -> bool:
        return self.type != NO_JACOBIAN

    def _is_stable(self) -> bool:
        return self.stability == "stable"


@dataclasses.dataclass(frozen=True, repr=False)
class Equilibria(Savable):
    """A sequence of equilibria, smallest community first."""

    model: Model
    equilibria: tuple[Equilibrium, ...]
    complete: bool
    warnings: tuple[str, ...]
    certificate: Certificate | None = None

    def __post_init__(self) -> None:
        own = (dataclasses.replace(item, _model=self.model) for item in self.equilibria)
        object.__setattr__(self, "equilibria", tuple(own))

    def __iter__(self) -> Iterator[Equilibrium]:
        return iter(self.equilibria)

    def __len__(self) -> int:
        return len(self.equilibria)

    def __getitem__(self, index: int) -> Equilibrium:
        return self.equilibria[index]

    def to_dict(self) -> dict[str, Any]:
        return {**STAMP, **plain(self)}
