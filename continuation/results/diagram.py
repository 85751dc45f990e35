"""A bifurcation diagram as data. Nothing here needs the numerical code, so a saved result opens quickly."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, TypeVar

from ..arrays import Floats
from ..model.model import Model, restored
from .base import STAMP, Drawable, Result, frozen, plain
from .certificate import Certificate
from .connection import Connection
from .cycles import CycleBranch, CyclePoint
from .ends import End
from .labels import ByLabel, numbered
from .point import Point
from .simulated import OrbitSweep, SimulatedAttractor

_Label = TypeVar("_Label")


@dataclasses.dataclass(frozen=True, repr=False, eq=False)
class Branch(Result):
    """A curve of equilibria. The samples include its bifurcation points.

    `stability[k]` holds on the way from sample k - 1 to sample k.
    """

    parameter: Floats
    state: Mapping[str, Floats]
    stability: tuple[str, ...]
    present: tuple[str, ...]
    ends: tuple[End, End]
    points: tuple[Point, ...]
    dimension: int = 0  # of the continuum that it lies on, across which `stability` then holds
    _model: Model | None = None

    def to_dict(self) -> dict[str, Any]:
        names = ("parameter", "state", "stability", "present", "ends", "dimension")
        return plain({name: getattr(self, name) for name in names})

    @staticmethod
    def from_dict(data: Mapping[str, Any], points: tuple[Point, ...]) -> Branch:
        parameter, state = frozen(data["parameter"]), {k: frozen(v) for k, v in data["state"].items()}
        if {len(data["stability"]), *(values.size for values in state.values())} != {parameter.size}:
            raise ValueError("the columns of a branch differ in length")
        first, last = map(End, data["ends"])
        on_it = tuple(points[index] for index in data["points"])
        return Branch(
            parameter,
            state,
            tuple(data["stability"]),
            tuple(data["present"]),
            (first, last),
            on_it,
            data.get("dimension", 0),
        )


def runs(stability: Sequence[_Label]) -> Iterator[tuple[_Label, slice]]:
    """Each stretch of one stability, with the sample that it shares with the stretch before."""
    first = 0
    for label, run in itertools.groupby(stability[1:]):
        last = first + len(list(run))
        yield label, slice(first, last + 1)
        first = last


@dataclasses.dataclass(frozen=True)
class Attractor:
    type: str  # equilibrium, cycle, torus or chaos
    present: tuple[str, ...]
    dimension: int = 0  # of the continuum whose member it is
    simulated: bool = False  # whether it is known only from simulation
    period: int = 0  # of a map's cycle; or of a periodic response, in periods of the forcing
    rotating: tuple[str, ...] = ()  # the angles that go round

    def to_dict(self) -> dict[str, Any]:
        return {key: value for key, value in plain(self).items() if key in ("type", "present") or value}

    @staticmethod
    def from_dict(data: Mapping[str, Any]) -> Attractor:
        return Attractor(
            data["type"],
            tuple(data["present"]),
            data.get("dimension", 0),
            data.get("simulated", False),
            data.get("period", 0),
            tuple(data.get("rotating", ())),
        )


@dataclasses.dataclass(frozen=True, repr=False)
class Regime(Result):
    """A parameter interval, what is asymptotically stable in it, and what is only neutrally stable."""

    low: float
    high: float
    attractors: tuple[Attractor, ...]
    neutral: tuple[Attractor, ...] = ()
    note: str = ""
    errors: tuple[float, float] = (0.0, 0.0)  # estimated, of a border that comes from cycles or from a limit
    _model: Model | None = dataclasses.field(default=None, compare=False)

    def to_dict(self) -> dict[str, Any]:
        fields = plain(self)
        return {"from": fields.pop("low"), "to": fields.pop("high"), **fields}

    @staticmethod
    def from_dict(data: Mapping[str, Any]) -> Regime:
        stable, neutral = (tuple(map(Attractor.from_dict, data[key])) for key in ("attractors", "neutral"))
        below, above = map(float, data.get("errors", (0, 0)))
        return Regime(float(data["from"]), float(data["to"]), stable, neutral, data["note"], (below, above))


@dataclasses.dataclass(frozen=True, eq=False)
class R0Axis:
    """The basic reproduction number at rising values of the parameter, and how it was defined."""

    infected: tuple[str, ...]
    new_infections: Mapping[str, str]
    rule: str
    parameter: Floats
    value: Floats

    @staticmethod
    def from_dict(data: Mapping[str, Any]) -> R0Axis:
        return R0Axis(
            tuple(data["infected"]),
            data["new_infections"],
            data["rule"],
            frozen(data["parameter"]),
            frozen(data["value"]),
        )


@dataclasses.dataclass(frozen=True, repr=False, eq=False)
class Diagram(Drawable, ByLabel[Point | CyclePoint | Connection]):
    """If `complete` is false, `warnings` says what is missing, and where."""

    model: Model
    parameter: str
    range: tuple[float, float]
    complete: bool
    warnings: tuple[str, ...]
    points: tuple[Point, ...]
    branches: tuple[Branch, ...]
    regimes: tuple[Regime, ...]
    cycles: tuple[CycleBranch, ...] = ()
    cycle_points: tuple[CyclePoint, ...] = ()
    r0: R0Axis | None = None
    certificate: Certificate | None = None  # None in a file that was saved without one
    connections: tuple[Connection, ...] = ()
    simulated: tuple[SimulatedAttractor, ...] = ()
    orbits: tuple[OrbitSweep, ...] = ()  # the orbit diagram, if it was asked for

    def __post_init__(self) -> None:
        """Each part learns its label and its model, so that it can be printed and analysed by itself."""
        replace, model = dataclasses.replace, self.model
        named = self.labels.items()
        points = {
            id(item): replace(item, label=label, _model=model, _varied=self.parameter)
            for label, item in named
            if isinstance(item, Point)
        }
        parts = {
            "points": (points[id(point)] for point in self.points),
            "branches": (replace(_with_these(points, branch), _model=model) for branch in self.branches),
            "regimes": (replace(regime, _model=model) for regime in self.regimes),
            "cycle_points": (
                replace(item, label=label) for label, item in named if isinstance(item, CyclePoint)
            ),
            "connections": (
                replace(item, label=label) for label, item in named if isinstance(item, Connection)
            ),
        }
        for name, items in parts.items():
            object.__setattr__(self, name, tuple(items))

    @property
    def labels(self) -> Mapping[str, Point | CyclePoint | Connection]:
        items: list[Point | CyclePoint | Connection] = [*self.points, *self.cycle_points, *self.connections]
        return dict(zip(numbered(items), items, strict=True))

    def to_dict(self) -> dict[str, Any]:
        data = {**STAMP, **plain(self)}
        indices = {id(point): index for index, point in enumerate(self.points)}
        for entry, branch in zip(data["branches"], self.branches, strict=True):
            entry["points"] = [indices[id(point)] for point in branch.points if id(point) in indices]
        return data

    @staticmethod
    def from_dict(data: Mapping[str, Any]) -> Diagram:
        points = tuple(map(Point.from_dict, data["points"]))
        low, high = map(float, data["range"])
        return Diagram(
            model=restored(data["model"]),
            parameter=data["parameter"],
            range=(low, high),
            complete=data["complete"],
            warnings=tuple(data["warnings"]),
            points=points,
            branches=tuple(Branch.from_dict(branch, points) for branch in data["branches"]),
            regimes=tuple(map(Regime.from_dict, data["regimes"])),
            cycles=tuple(map(CycleBranch.from_dict, data["cycles"])),
            cycle_points=tuple(map(CyclePoint.from_dict, data["cycle_points"])),
            r0=data["r0"] and R0Axis.from_dict(data["r0"]),
            certificate=data["certificate"] and Certificate.from_dict(data["certificate"]),
            connections=tuple(map(Connection.from_dict, data.get("connections", ()))),
            simulated=tuple(map(SimulatedAttractor.from_dict, data.get("simulated", ()))),
            orbits=tuple(map(OrbitSweep.from_dict, data.get("orbits", ()))),
        )


def _with_these(changed: Mapping[int, Point], branch: Branch) -> Branch:
    return dataclasses.replace(branch, points=tuple(changed.get(id(p), p) for p in branch.points))


def with_points(diagram: Diagram, change: Callable[[Point], Point]) -> Diagram:
    """The diagram with each point changed, on its branches too."""
    changed = {id(point): change(point) for point in diagram.points}
    branches = (_with_these(changed, branch) for branch in diagram.branches)
    return dataclasses.replace(diagram, points=tuple(changed.values()), branches=tuple(branches))
