"""Permanence at a model's own values, and over the range of a parameter.

It can change where the boundary's equilibria or cycles do, which the diagram locates; and also where weights or
bounds are lost, which it does not. So it is judged at several values in every interval, and any change that no
bifurcation explains is bisected.
"""

import dataclasses
import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..diagrams.diagram import diagram
from ..model.arguments import Range, range_remarks
from ..model.model import Model
from ..results.base import braces
from ..results.diagram import Diagram
from ..results.persistence import UNDECIDED, Interval, Persistence
from ..results.simulation import Approached
from .boundary import Boundary
from .limits import Limit, Limits
from .permanence import permanence, permanence_of
from .planar import PlanarCycle

_SHARES = (0.03, 0.5, 0.97)  # of each interval
_MOST_APART = 0.1  # of the range, between two values at which it is judged
_BESIDE = 1e-6  # of the parameter's size: a change is located to this, or must lie so near its bifurcation
_A_BORDER = 2e-5  # likewise: an undecided interval this narrow is only the error of the border within it
_SAME_VALUE = 1e-9  # likewise
_UNEXPLAINED = "found by bisection, at no bifurcation on the boundary"


class _Change(NamedTuple):
    value: float
    cause: str


def persistence(
    model: Model,
    parameter: str | None = None,
    range: Range = None,
    *,
    progress: Callable[[int, int], None] | None = None,
) -> Persistence:
    """Whether every state stays between positive limits. With a parameter, also the intervals in which it does."""
    result = permanence_of(model)
    if parameter is None:
        return result
    found = diagram(model, parameter, range)
    warnings = [*result.warnings, *range_remarks(model, found.parameter, range)]
    warnings += (
        [f"the diagram is incomplete, so a narrow interval may be missed: {found.warnings[0]}"]
        if not found.complete
        else []
    )
    intervals = _Scan(found, progress or (lambda done, total: None)).intervals()
    return dataclasses.replace(
        result, parameter=found.parameter, intervals=intervals, warnings=tuple(warnings)
    )


def _state(result: Persistence) -> tuple[str, bool | None]:
    return result.verdict, result.attractors_invaded


def _is_vague(result: Persistence) -> bool:
    return result.verdict == UNDECIDED or result.attractors_invaded is None


class _Scan:
    def __init__(self, found: Diagram, progress: Callable[[int, int], None]) -> None:
        self.diagram, self.progress = found, progress
        self.judged: dict[float, Persistence] = {}
        low, high = found.range
        self.changes: list[_Change] = []
        for change in sorted(_bifurcations(found)):
            if low < change.value < high and not (
                self.changes
                and change.value - self.changes[-1].value < _SAME_VALUE * self._size(change.value)
            ):
                self.changes.append(change)
        borders = [low, *(change.value for change in self.changes), high]
        self.values = [value for a, b in itertools.pairwise(borders) for value in self._inside(a, b)]

    def _size(self, value: float) -> float:
        return max(abs(value), _BESIDE * float(np.ptp(self.diagram.range)))

    def _inside(self, low: float, high: float) -> list[float]:
        count = int((high - low) / (_MOST_APART * np.ptp(self.diagram.range)))
        shares = np.linspace(_SHARES[0], _SHARES[-1], max(count + 1, len(_SHARES)))
        ends = [end for end in (low, high) if end in self.diagram.range and end]
        return sorted([*(low + shares * (high - low)).tolist(), *ends])

    def at(self, value: float) -> Persistence:
        if value not in self.judged:
            self.progress(len(self.judged), max(len(self.values), len(self.judged) + 1))
            limits = Limits.of_model(self.diagram.model.with_parameters(**{self.diagram.parameter: value}))
            known = _boundary_cycles(self.diagram, value, limits)
            self.judged[value] = permanence(Boundary(limits, known), with_a_start=False)
        return self.judged[value]

    def intervals(self) -> tuple[Interval, ...]:
        for value in self.values:
            self.at(value)
        changes = [each for pair in itertools.pairwise(self.values) for each in self._located(*pair)]
        self.progress(len(self.judged), len(self.judged))
        low, high = self.diagram.range
        intervals: list[Interval] = []
        for start, stop in itertools.pairwise([_Change(low, ""), *changes, _Change(high, "")]):
            inside = [value for value in self.judged if start.value <= value <= stop.value]
            own = self.at(min(inside, key=lambda value: abs(2 * value - start.value - stop.value)))
            new = Interval(start.value, stop.value, *_state(own), own.reason, stop.cause)
            if intervals and _is_vague(own) and new.high - new.low < _A_BORDER * self._size(new.high):
                intervals[-1] = dataclasses.replace(
                    intervals[-1], high=(new.low + new.high) / 2 if stop.cause else high
                )
            elif intervals and (intervals[-1].verdict, intervals[-1].attractors_invaded) == _state(own):
                intervals[-1] = dataclasses.replace(intervals[-1], high=new.high, ended_by=new.ended_by)
            else:
                intervals.append(dataclasses.replace(new, low=intervals[-1].high if intervals else low))
        return tuple(intervals)

    def _differ(self, low: float, high: float) -> bool:
        return _state(self.at(low)) != _state(self.at(high))

    def _located(self, low: float, high: float) -> Iterator[_Change]:
        """The changes between two neighbouring values, which have at most one bifurcation between them."""
        change = next((each for each in self.changes if low < each.value < high), None)
        if change is None or not self._differ(low, high):
            yield from self._bisected(low, high)
            return
        step = _BESIDE * self._size(change.value)
        sides = (max(low, change.value - step), low), (min(high, change.value + step), high)
        # So close to a bifurcation, no verdict is no evidence of a different one.
        before, after = (far if _is_vague(self.at(near)) else near for near, far in sides)
        yield from self._bisected(low, before)
        yield from [change] * self._differ(before, after)
        yield from self._bisected(after, high)

    def _bisected(self, low: float, high: float) -> Iterator[_Change]:
        if not self._differ(low, high):
            return
        middle = (low + high) / 2
        if high - low < _BESIDE * max(map(self._size, (low, high))):
            yield _Change(middle, _UNEXPLAINED)
        else:
            yield from self._bisected(low, middle)
            yield from self._bisected(middle, high)


def _is_on_the_boundary(found: Diagram, present: Sequence[str]) -> bool:
    valued = [name for name, values in found.branches[0].state.items() if not np.isnan(values).all()]
    return len(present) < len(valued)


def _bifurcations(found: Diagram) -> Iterator[_Change]:
    for point in (each for each in found.points if _is_on_the_boundary(found, each.present)):
        where = f"the equilibrium {braces(point.present)}"
        if point.invaders:
            yield _Change(
                point.parameter, f"the invasion rate of {', '.join(point.invaders)} is zero at {where}"
            )
        elif point.kind == "saddle-node":
            yield _Change(point.parameter, f"two equilibria {braces(point.present)} meet in a fold")
        else:
            yield _Change(point.parameter, f"{where} has a {point.kind} point")
    for other in (each for each in found.cycle_points if _is_on_the_boundary(found, each.present)):
        where = f"a cycle {braces(other.present)} of period {other.period:.7g}"
        if other.invaders:
            yield _Change(
                other.parameter, f"the invasion rate of {', '.join(other.invaders)} is zero on {where}"
            )
        else:
            yield _Change(other.parameter, f"{where} has a {other.kind} point")


def _boundary_cycles(found: Diagram, value: float, limits: Limits) -> Iterator[PlanarCycle]:
    family = limits.family
    for branch in (each for each in found.cycles if _is_on_the_boundary(found, each.present)):
        face = limits.faces.spanned_by(map(family.dynamics.states.index, branch.present))
        for orbit in branch.orbits(value) if branch.parameter.min() < value < branch.parameter.max() else ():
            states = family.place_of(orbit.state, 0 * orbit.time)[:, :-1]
            words = Approached("cycle", "", branch.present, period=orbit.period)
            yield PlanarCycle(Limit(words, face, states, orbit.time), "")
