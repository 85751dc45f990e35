"""Crowds of bifurcations and of regimes, gathered so that a table or a figure can be read. The JSON has them all."""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..results.cycles import CycleBranch, CyclePoint
from ..results.diagram import Diagram, Regime
from ..results.ends import End

_MANY = 12  # points or rows; up to this, each is shown by itself
_SHORTEST_CASCADE = 3  # doublings
_FEWEST_TURNS = 4  # folds, on a branch that is called a snake
_NARROW = 0.005  # of the range: about the width of a marker in the figure
_SAME = 1e-9  # relative; a branch holds the very numbers of its points
_ALIKE = 1e-3  # of a state's size; but its extremes there are from a coarser mesh


class Crowd(NamedTuple):
    kind: str  # cascade, snake, or crowd for the rest
    members: list[CyclePoint]  # a cascade's by rising period, a snake's along its branch


class Interrupted(NamedTuple):
    """A regime, with the narrow ones that interrupt it."""

    regime: Regime
    breaks: list[Regime]


def crowds(diagram: Diagram) -> tuple[list[CyclePoint], list[Crowd]]:
    """The points to show by themselves, and the others."""
    points = list(diagram.cycle_points)
    if len(points) <= _MANY:
        return points, []
    along = [(branch, _points_on(branch, points)) for branch in diagram.cycles]
    rows = [row for row, _ in interrupted(diagram.regimes)]
    borders = [(row.high, row.errors[1]) for row in rows[:-1]]

    def is_a_border(point: CyclePoint) -> bool:
        return any(abs(point.parameter - at) <= error + point.parameter_error for at, error in borders)

    found = [Crowd("cascade", chain) for chain in _cascades(along, points) if any(map(is_a_border, chain))]
    taken = {id(point) for crowd in found for point in crowd.members}
    alone = [point for point in points if id(point) not in taken and is_a_border(point)]
    taken |= set(map(id, alone))
    for _, own in along:
        members = [point for point in own if id(point) not in taken]
        if sum(point.kind == "fold" for point in members) >= _FEWEST_TURNS:
            found.append(Crowd("snake", members))
            taken |= set(map(id, members))
    rest = [point for point in points if id(point) not in taken]
    if len(alone) + len(rest) <= _MANY:
        return [point for point in points if id(point) not in taken or any(point is p for p in alone)], found
    for present in dict.fromkeys(point.present for point in rest):
        found.append(Crowd("crowd", [point for point in rest if point.present == present]))
    return alone, found


def _points_on(branch: CycleBranch, points: Sequence[CyclePoint]) -> list[CyclePoint]:
    """In order. Those at which it ends belong to another branch."""
    by_period: dict[float, list[CyclePoint]] = {}
    for point in points:
        by_period.setdefault(point.period, []).append(point)
    passed = (
        point
        for sample, period in enumerate(branch.period.tolist()[1:-1], 1)
        for point in by_period.get(period, ())
        if _has_the_shape(branch, sample, point)
    )
    return list({id(point): point for point in passed}.values())


def _has_the_shape(branch: CycleBranch, sample: int, point: CyclePoint) -> bool:
    """Mirror images have the same period."""
    return point.present == branch.present and all(
        abs(branch.max[name][sample] - point.max[name])
        <= _ALIKE * (abs(point.max[name]) + abs(point.min[name]))
        for name in point.present
    )


def _cascades(
    along: Sequence[tuple[CycleBranch, list[CyclePoint]]], points: Sequence[CyclePoint]
) -> Iterator[list[CyclePoint]]:
    """Chains of doublings, each the first point of the stable cycle that was born at the last."""
    following: dict[int, CyclePoint] = {}
    for (branch, own), side in itertools.product(along, (0, -1)):
        if branch.ends[side] is End.HALVING and branch.stability[side or 1] == "stable" and own:
            for point in points:
                at_its_birth = abs(2 * point.period / branch.period[side] - 1) < _SAME and _has_the_shape(
                    branch, side, point
                )
                if at_its_birth and point.kind == own[side].kind == "period-doubling":
                    following[id(point)] = own[side]
    later = set(map(id, following.values()))
    for point in points:
        chain = [point]
        while id(point) not in later and (next_one := following.pop(id(chain[-1]), None)):
            chain.append(next_one)
        if len(chain) >= _SHORTEST_CASCADE:
            yield chain


def interrupted(regimes: Sequence[Regime]) -> list[Interrupted]:
    """A long table, with a regime in one row wherever it comes back after narrow intervals."""
    narrow = _NARROW * (regimes[-1].high - regimes[0].low) * (len(regimes) > _MANY) if regimes else 0.0
    rows, index = [], 0
    while index < len(regimes):
        first, last = regimes[index], index
        for later in range(index + 1, len(regimes)):
            if _is_alike(regimes[later], first):
                last = later
            elif regimes[later].high - regimes[last].high >= narrow:
                break
        inside = regimes[index : last + 1]
        if (
            2 * sum(row.high - row.low for row in inside if _is_alike(row, first))
            < inside[-1].high - first.low
        ):
            inside, last = [first], index  # it is itself the interruption
        note = max((row.note for row in inside if _is_alike(row, first)), key=len)
        errors = first.errors[0], inside[-1].errors[1]
        whole = Regime(first.low, inside[-1].high, first.attractors, first.neutral, note, errors)
        rows.append(Interrupted(whole, [row for row in inside if not _is_alike(row, first)]))
        index = last + 1
    return rows


def _is_alike(a: Regime, b: Regime) -> bool:
    return (a.attractors, a.neutral) == (b.attractors, b.neutral)
