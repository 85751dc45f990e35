"""Cycles as data: a branch of them, a bifurcation of them, and a single orbit."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Mapping
from typing import Any, Protocol

from ..arrays import Floats
from ..errors import InputError
from .base import Result, frozen, plain
from .ends import End


@dataclasses.dataclass(frozen=True, repr=False, eq=False)
class Orbit(Result):
    """One period of a cycle. `multipliers` leaves out the trivial one, whose distance from 1 is an error estimate."""

    parameter: float
    period: float
    time: Floats
    state: Mapping[str, Floats]
    min: Mapping[str, float]
    max: Mapping[str, float]
    present: tuple[str, ...]
    multipliers: tuple[complex, ...]
    trivial_multiplier: float
    stability: str


@dataclasses.dataclass(frozen=True, repr=False)
class CyclePoint(Result):
    """A fold, period-doubling, torus or branch point of cycles."""

    kind: str
    parameter: float
    period: float
    min: Mapping[str, float]
    max: Mapping[str, float]
    present: tuple[str, ...]
    multipliers: tuple[complex, ...]
    invaders: tuple[str, ...]
    parameter_error: float = 0.0  # estimated; zero where it is not known
    period_error: float = 0.0
    criticality: str | None = None  # of a map's doubling or Neimark-Sacker point, as are the next two
    coefficient: float | None = None
    reason: str = ""
    label: str = dataclasses.field(default="", compare=False)  # in its diagram, such as PD1

    @staticmethod
    def from_dict(data: Mapping[str, Any]) -> CyclePoint:
        names = (field.name for field in dataclasses.fields(CyclePoint) if field.name in data)
        fields: dict[str, Any] = {
            name: tuple(data[name]) if isinstance(data[name], list) else data[name] for name in names
        }
        fields["multipliers"] = tuple(complex(*pair) for pair in data["multipliers"])
        return CyclePoint(**fields)


class _Solutions(Protocol):
    """What a computed branch keeps, from which to find its orbits."""

    def orbits(self, value: float) -> Iterable[Orbit]: ...


@dataclasses.dataclass(frozen=True, repr=False, eq=False)
class CycleBranch(Result):
    """A curve of periodic orbits. `stability[k]` holds on the way from sample k - 1 to sample k."""

    parameter: Floats
    period: Floats
    min: Mapping[str, Floats]
    max: Mapping[str, Floats]
    stability: tuple[str, ...]
    present: tuple[str, ...]
    ends: tuple[End, End]
    _solutions: _Solutions | None = None
    iterates: Mapping[str, Floats] | None = None  # of a map: at each sample, a row of the cycle's points
    forcing_periods: int = 0  # in one period of a response
    turns: Mapping[str, int] = dataclasses.field(default_factory=dict)  # of each angle that goes round

    def orbits(self, parameter: float) -> tuple[Orbit, ...]:
        """Every orbit of the branch at a parameter value, in the order in which the branch passes them."""
        if self._solutions is None:
            raise InputError(
                "a saved diagram holds only the extremes of its orbits; compute the diagram again"
            )
        return tuple(self._solutions.orbits(float(parameter)))

    def orbit(self, parameter: float) -> Orbit:
        """The orbit at a parameter value. Where the branch has several, the first stable one, or else the first."""
        if orbits := self.orbits(parameter):
            return min(orbits, key=lambda orbit: orbit.stability != "stable")
        low, high = self.parameter.min(), self.parameter.max()
        raise InputError(
            f"this branch has no orbit at {parameter:g}; its orbits lie between {low:.9g} and {high:.9g}"
        )

    def to_dict(self) -> dict[str, Any]:
        return plain(self)

    @staticmethod
    def from_dict(data: Mapping[str, Any]) -> CycleBranch:
        low, high = ({name: frozen(values) for name, values in data[key].items()} for key in ("min", "max"))
        parameter, period = frozen(data["parameter"]), frozen(data["period"])
        if (
            len(
                {
                    len(column)
                    for column in (parameter, period, data["stability"], *low.values(), *high.values())
                }
            )
            != 1
        ):
            raise ValueError("the columns of a branch differ in length")
        first, last = map(End, data["ends"])
        return CycleBranch(
            parameter,
            period,
            low,
            high,
            tuple(data["stability"]),
            tuple(data["present"]),
            (first, last),
            iterates=data.get("iterates") and {name: frozen(rows) for name, rows in data["iterates"].items()},
            forcing_periods=data.get("forcing_periods", 0),
            turns=data.get("turns", {}),
        )


def has_orbits(branch: CycleBranch) -> bool:
    """A branch that was loaded from a file has not."""
    return branch._solutions is not None
