"""Branches of equilibria that were followed up to the two walls of an angle's turn, made one again."""

import dataclasses
import itertools
from collections.abc import Sequence

import numpy as np

from ..arrays import Floats
from ..equilibrium.family import Family
from ..model.angles import TURN, WALL, in_turn_from
from ..results.base import frozen
from ..results.diagram import Branch
from ..results.ends import End

_MEET = 1e-5  # of each scale; ten times the error of a branch's last sample


def joined_across_walls(family: Family, branches: Sequence[Branch]) -> tuple[Branch, ...]:
    pieces = list(branches)
    while True:
        ends = [
            (k, side)
            for k, each in enumerate(pieces)
            for side in (0, -1)
            if _is_at_a_wall(family, each, side)
        ]
        pairs = itertools.combinations(ends, 2)
        pair = next(
            (p for p in pairs if _meet(family, *(_end(family, pieces[k], side) for k, side in p))), None
        )
        if pair is None:
            return tuple(pieces)
        (first, leaving), (second, entering) = pair
        if first == second:
            pieces[first] = _closed(pieces[first])
        else:
            after = pieces.pop(second)
            before = pieces[first] if leaving else _reversed(pieces[first])
            pieces[first] = _followed_by(before, _reversed(after) if entering else after)


def _end(family: Family, branch: Branch, side: int) -> Floats:
    return family.place_of(
        {name: values[side] for name, values in branch.state.items()}, branch.parameter[side]
    )


def _is_at_a_wall(family: Family, branch: Branch, side: int) -> bool:
    gaps = (in_turn_from(-TURN / 2, branch.state[name][side] - WALL) for name in family.dynamics.angles)
    return branch.ends[side] is End.DOMAIN and any(abs(gap) < _MEET for gap in gaps)


def _meet(family: Family, a: Floats, b: Floats) -> bool:
    is_angle = np.append(np.isin(family.dynamics.states, family.dynamics.angles), False)
    gaps = np.where(is_angle, in_turn_from(-TURN / 2, a - b), a - b)
    return bool((np.abs(gaps) < _MEET * family.scales(a)).all())


def _rows(branch: Branch, rows: Sequence[int]) -> Branch:
    state = {name: frozen(values[rows]) for name, values in branch.state.items()}
    return dataclasses.replace(branch, parameter=frozen(branch.parameter[rows]), state=state)


def _reversed(branch: Branch) -> Branch:
    return dataclasses.replace(
        _rows(branch, range(branch.parameter.size)[::-1]),
        stability=(branch.stability[-1], *branch.stability[:0:-1]),
        ends=(branch.ends[1], branch.ends[0]),
    )


def _closed(branch: Branch) -> Branch:
    loop = _rows(branch, [*range(branch.parameter.size - 1), 0])
    return dataclasses.replace(loop, ends=(End.CLOSED, End.CLOSED))


def _followed_by(a: Branch, b: Branch) -> Branch:
    points = {id(point): point for point in (*a.points, *b.points)}
    return dataclasses.replace(
        a,
        parameter=frozen(np.append(a.parameter[:-1], b.parameter[1:])),
        state={name: frozen(np.append(values[:-1], b.state[name][1:])) for name, values in a.state.items()},
        stability=a.stability[:-1] + b.stability[1:],
        ends=(a.ends[0], b.ends[1]),
        points=tuple(sorted(points.values(), key=lambda point: point.parameter)),
    )
