"""A simulation as data."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from ..arrays import Floats
from ..model.model import Model
from .base import STAMP, Drawable, plain
from .equilibria import Equilibrium


@dataclasses.dataclass(frozen=True)
class Approached:
    """Where an orbit goes in the long run, which may be long after the time shown."""

    type: str  # equilibrium, cycle, closed orbit, torus, irregular, unbounded, stopped or undecided
    description: str
    present: tuple[str, ...] = ()
    state: Mapping[str, float] | None = None
    period: float | None = None
    lyapunov_exponent: float | None = None


@dataclasses.dataclass(frozen=True, eq=False)
class Trajectory:
    """One orbit, at the times that were asked for, or else at the integrator's own steps."""

    start: Mapping[str, float]
    approached: Approached
    time: Floats = dataclasses.field(repr=False)
    state: Mapping[str, Floats] = dataclasses.field(repr=False)


@dataclasses.dataclass(frozen=True, repr=False, eq=False)
class Simulation(Drawable):
    """It is not `complete` if an orbit stopped before the time `until`."""

    model: Model
    until: float
    complete: bool
    warnings: tuple[str, ...]
    orbits: tuple[Trajectory, ...]
    equilibria: tuple[Equilibrium, ...]

    def to_dict(self) -> dict[str, Any]:
        return {**STAMP, **plain(self)}
