"""What a diagram knows only from simulation, as data."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from typing import Any

from ..arrays import Floats
from .base import frozen


def _columns(table: Mapping[str, Any]) -> dict[str, Floats]:
    return {name: frozen(values) for name, values in table.items()}


@dataclasses.dataclass(frozen=True, eq=False)
class SimulatedAttractor:
    """One interval of an attractor that no branch holds, with what was measured wherever an orbit reached it."""

    type: str  # torus or chaos; or a cycle or an equilibrium that could not be followed
    present: tuple[str, ...]
    range: tuple[float, float]
    parameter: Floats
    min: Mapping[str, Floats]
    max: Mapping[str, Floats]
    period: Floats  # NaN but for a cycle
    lyapunov_exponent: Floats  # the largest; NaN but for a torus or chaos

    @staticmethod
    def from_dict(data: Mapping[str, Any]) -> SimulatedAttractor:
        low, high = map(float, data["range"])
        return SimulatedAttractor(
            data["type"],
            tuple(data["present"]),
            (low, high),
            frozen(data["parameter"]),
            _columns(data["min"]),
            _columns(data["max"]),
            frozen(data["period"]),
            frozen(data["lyapunov_exponent"]),
        )


@dataclasses.dataclass(frozen=True, eq=False)
class OrbitSweep:
    """One orbit carried through the range, in the order of `parameter`: half of an orbit diagram."""

    direction: str  # rising or falling
    parameter: Floats
    lyapunov_exponent: Floats  # the largest; NaN where the orbit escapes, or is still on its way
    maxima: Mapping[str, tuple[Floats, ...]]  # of each state at each value; its one value, if it has none

    @staticmethod
    def from_dict(data: Mapping[str, Any]) -> OrbitSweep:
        maxima = {name: tuple(map(frozen, values)) for name, values in data["maxima"].items()}
        return OrbitSweep(
            data["direction"], frozen(data["parameter"]), frozen(data["lyapunov_exponent"]), maxima
        )
