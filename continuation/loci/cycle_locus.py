"""A curve of bifurcations of cycles in a plane of two parameters.

Each step moves the parameter in which the curve travels faster. At its new value the cycles form a branch
in the other parameter, along which the secant method finds the zero of the multiplier's test.
"""

from typing import NamedTuple

import numpy as np

from ..arclength.follower import ON_WALL
from ..arrays import Floats
from ..cycles import mesh
from ..cycles.endings import asymmetry, at_a_pole, is_outside, repeats, slowness, swing
from ..cycles.location import critical_test
from ..cycles.space import Cycle, Space
from ..equilibrium.faces import Faces
from ..results.ends import End
from .locus import Chart

_MOST_STEPS = 250
_MOST_INTERVALS = 300

# Lengths combine the parameters, each relative to its scale, with the cycle in its own metric.
_FIRST, _LONGEST, _SHORTEST = 0.01, 0.15, 3e-4  # steps
_LONGEST_FIRST = 0.1  # the first step has no prediction to meet; one ten times its size has left the curve
_ASTRAY = 0.3  # of a step; a point this far from its prediction may be on another curve
_ON_COURSE = 0.1  # of a step; with so small a miss, one twice as long should still pass
_FIRST_SECANT, _LONGEST_SECANT = 1e-3, 0.1  # along a branch of cycles: its resolution, and its longest step
_LOCATED = 1e-6  # a secant step this short is within the error of a multiplier

_SAME_CURVE = 0.01  # from a seed to a chord; the longest chords may cut corners by about this much
_PERIOD_WEIGHT = 0.3  # of log(period) in that distance: enough to tell a cycle from its double
_RESTING = 0.05  # the parameters' share of a step; at a cusp they come to rest while the orbit changes
_SAME_HEADING = 0.9  # a cosine; the two curves at a cusp are tangent
_REPEATING = 0.004  # the asymmetry of a cycle that all but runs twice; a fifth of a doubled branch's first
_LONG = 20  # times the first period; the curve is then taken to be nearing a homoclinic orbit
_BACK_AT_START = 0.2  # of the farthest that the curve has been, so that setting out is not a return
_SAME_PERIOD = 0.03  # relative; loose, since the last point may be half a step from the first


class _Nearness(NamedTuple):
    """How near a cycle must be to each limit for the curve to end there."""

    swing: float  # of a state's magnitude: a Hopf point
    asymmetry: float  # a cycle of half the period
    rarity: float  # of a state's size: a face
    slowness: float  # the lowest speed over the highest: a homoclinic orbit


_WHILE_MOVING = _Nearness(swing=0.02, asymmetry=_REPEATING, rarity=3e-4, slowness=1e-4)
# The system is singular at each limit, so a stall is put down to one from farther off.
_ONCE_STALLED = _Nearness(
    swing=0.15,
    asymmetry=20 * _WHILE_MOVING.asymmetry,
    rarity=20 * _WHILE_MOVING.rarity,
    slowness=20**2 * _WHILE_MOVING.slowness,
)


class Row(NamedTuple):
    """One point of the curve."""

    first: float
    second: float
    period: float
    attracting: bool  # whether the multipliers that are not critical are all stable


class CycleLocus:
    """`kind` is that of a cycle point. The cycle came from a diagram in parameter `axis`."""

    def __init__(
        self, chart: Chart, kind: str, source: Space, cycle: Cycle, block: int, axis: int, at: Floats
    ) -> None:
        self.chart, self.kind, self.block = chart, kind, block
        self.present = source.face.names
        self.lowest = source.extremes(cycle.sample.tests)[0]  # of each state, on the first cycle
        self._spaces = [
            Space(faces, faces.spanned_by(source.face.present.tolist())).on_side_of(source.side)
            for faces in (chart.faces, Faces(chart.families[1]))
        ]
        for space in self._spaces:
            space.signs = source.signs
        self.work = 0  # mesh intervals solved on
        self._seed = cycle, axis, at
        self.rows: list[Row] = []
        self.ends = (End.STALLED, End.STALLED)

    def _scales(self, at: Floats) -> Floats:
        return np.array(
            [family.parameter_scale(value) for family, value in zip(self.chart.families, at, strict=True)]
        )

    def lies_on(self, other: "CycleLocus") -> bool:
        cycle, _, at = self._seed
        if (self.kind, self.present, self.block) != (other.kind, other.present, other.block) or len(
            other.rows
        ) < 2:
            return False
        rows = np.array(other.rows)
        line = np.column_stack(
            (
                (rows[:, :2] - at) / self._scales(at),
                _PERIOD_WEIGHT * np.log(rows[:, 2] / cycle.period),
            )
        )
        chords = np.diff(line, axis=0)
        share = np.clip(-(line[:-1] * chords).sum(axis=1) / ((chords**2).sum(axis=1) + 1e-300), 0, 1)
        return bool(np.linalg.norm(line[:-1] + share[:, None] * chords, axis=1).min() < _SAME_CURVE)

    def meets_in_a_cusp(self, side: int, other: "CycleLocus") -> bool:
        """Whether two curves of folds end at one cycle, and come to it from the same direction."""
        alike = self.kind == other.kind == "fold" and self.present == other.present
        if other is self or not alike or min(len(self.rows), len(other.rows)) < 2:
            return False
        at, period, heading = self._tip(side)
        return any(
            np.linalg.norm((there - at) / self._scales(at)) < _SAME_CURVE
            and abs(its_period / period - 1) < _SAME_PERIOD
            and its_heading @ heading > _SAME_HEADING
            for there, its_period, its_heading in map(other._tip, (0, -1))
        )

    def _tip(self, side: int) -> tuple[Floats, float, Floats]:
        """The first (0) or the last (-1) point, its period, and the direction back along the curve from there."""
        rows = np.array(self.rows)[:: -1 if side else 1]
        away = (rows[1:, :2] - rows[0, :2]) / self._scales(rows[0, :2])
        lengths = np.linalg.norm(away, axis=1)
        clear = np.argmax(lengths >= min(_SAME_CURVE, lengths.max()))
        return rows[0, :2], rows[0, 2], away[clear] / (lengths[clear] + 1e-300)

    def _test(self, space: Space, cycle: Cycle) -> float:
        return critical_test(space, cycle, self.kind, self.block)

    def _solve(self, guess: Floats, along: Floats, axis: int, at: Floats) -> Cycle | None:
        """The bifurcation near a guess, with only parameter `axis` free. `along` is a tangent of its branch."""
        space, self.work = self._spaces[axis], self.work + 5 * self._spaces[axis].intervals(guess)
        space.family.fix(str(self.chart.families[1 - axis].parameter), at[1 - axis])
        guess, direction = np.append(guess[:-1], at[axis]), np.zeros(guess.size)
        if self.kind == "fold":
            direction[:-1] = along[:-1]
        else:
            direction[-1] = self._scales(at)[axis]
        cycle = space.settle(guess, direction, again=False)
        if cycle is None:
            return None
        step, value = _FIRST_SECANT, self._test(space, cycle)
        for _ in range(8):
            following = space.settle(
                cycle.sample.u + step * cycle.sample.tangent, cycle.sample.tangent, again=False
            )
            if following is None or (new := self._test(space, following)) == value:
                return None
            cycle, step, value = (
                following,
                float(np.clip(step * new / (value - new), -_LONGEST_SECANT, _LONGEST_SECANT)),
                new,
            )
            if abs(step) < _LOCATED:
                return space.settle(
                    cycle.sample.u + step * cycle.sample.tangent, cycle.sample.tangent, again=False
                )
        return None

    def _row(self, space: Space, cycle: Cycle, at: Floats) -> Row:
        logs = np.concatenate([cycle.sample.tests[group] for group in space.groups])
        others = logs[np.argsort(np.abs(logs))][1 + (self.kind == "torus") :]
        return Row(float(at[0]), float(at[1]), cycle.period, bool((others < 0).all()))

    def follow(self) -> None:
        backward, first = self._walk(-1)
        forward, last = (backward[:1], first) if first is End.CLOSED else self._walk(1)
        self.rows, self.ends = backward[::-1] + forward[1:], (first, last)

    def _walk(self, way: int) -> tuple[list[Row], End]:
        """`heading` and `drift` are the last step's change in the parameters and in the cycle, per unit length."""
        cycle, axis, at = self._seed
        low, high = self.chart.low[-2:], self.chart.high[-2:]
        rows, step, is_first = [self._row(self._spaces[axis], cycle, at)], _FIRST, True
        heading, drift = way * np.eye(2)[1 - axis] * self._scales(at), np.zeros(cycle.sample.u.size)
        while len(rows) < _MOST_STEPS:
            scales, rooms = self._scales(at), _rooms(at, heading, low, high)
            if rooms.min() < ON_WALL:
                return rows, End.RANGE
            step = min(step, rooms.min())
            axis = _free_axis(step, rooms, heading / scales)
            space, target = self._spaces[axis], at + step * heading
            found = self._solve(cycle.sample.u + step * drift, cycle.sample.tangent, axis, target)
            reached = np.where(np.arange(2) == axis, found.parameter if found else np.nan, target)
            weights = space.weights(np.append(cycle.sample.u[:-1], at[axis]))
            change = np.append((found or cycle).sample.u[:-1] - cycle.sample.u[:-1], 0.0)
            length = _length((reached - at) / scales, change * weights)
            miss = _length((reached - target) / scales, (change - step * drift) * weights)
            on_the_curve = length < _LONGEST_FIRST if is_first else miss < _ASTRAY * step
            if found is None or not on_the_curve:
                if (step := step / 3) < _SHORTEST:
                    stall = self._end_of_stall(space, cycle, rows, heading / scales)
                    if is_first or stall is not End.STALLED:
                        return rows, stall
                    # After a bend the last chord is no tangent, and misses by the same share of any step.
                    step, is_first = _FIRST, True
                continue
            heading, drift = (reached - at) / length, change / length
            at, cycle = np.clip(reached, low, high), found
            step = min(_LONGEST, length * (2.0 if is_first or miss < _ON_COURSE * step else 1.0))
            is_first = False
            rows.append(self._row(space, cycle, at))
            if end := self._end(space, cycle, rows, _WHILE_MOVING):
                return rows + rows[:1] * (end is End.CLOSED), end
            cycle, drift = _remeshed(space, cycle, drift)
        return rows, End.TOO_LONG

    def _end(self, space: Space, cycle: Cycle, rows: list[Row], near: _Nearness) -> End | None:
        if swing(space, cycle) < near.swing:
            return End.HOPF
        if asymmetry(space, cycle.sample.tests) < near.asymmetry and repeats(space, cycle, _REPEATING):
            return End.HALVING
        if _has_a_rare_state(space, cycle, near):
            return End.FACE
        if is_outside(space, cycle):
            return End.DOMAIN
        if at_a_pole(space, cycle, is_strained=True):
            return End.SINGULAR
        if _nears_a_homoclinic(space, cycle, rows[0], near):
            return End.LONG_PERIOD
        return End.CLOSED if self._is_back_at_start(cycle, rows) else None

    def _end_of_stall(self, space: Space, cycle: Cycle, rows: list[Row], speeds: Floats) -> End:
        if end := self._end(space, cycle, rows, _ONCE_STALLED):
            return end
        return End.CUSP if self.kind == "fold" and np.linalg.norm(speeds) < _RESTING else End.STALLED

    def _is_back_at_start(self, cycle: Cycle, rows: list[Row]) -> bool:
        places = np.array(rows)[:, :2]
        away = np.linalg.norm((places - places[0]) / self._scales(places[0]), axis=1)
        returned = away[-1] < min(_LONGEST / 2, _BACK_AT_START * away.max())
        return returned and abs(cycle.period / rows[0].period - 1) < _SAME_PERIOD


def _rooms(at: Floats, heading: Floats, low: Floats, high: Floats) -> Floats:
    """The length of the step that takes each parameter to the end of its range."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(heading == 0, np.inf, (np.where(heading > 0, high, low) - at) / heading)


def _free_axis(step: float, rooms: Floats, speeds: Floats) -> int:
    """The parameter to solve for. The other is set: the one that lands on a wall, or else the faster."""
    return 1 - int(np.argmin(rooms) if step == rooms.min() else np.argmax(np.abs(speeds)))


def _length(in_parameters: Floats, in_cycle: Floats) -> float:
    return float(np.hypot(np.linalg.norm(in_parameters), np.linalg.norm(in_cycle)))


def _remeshed(space: Space, cycle: Cycle, drift: Floats) -> tuple[Cycle, Floats]:
    """The cycle last solved for and a direction at it, on a new mesh if the old one no longer serves."""
    if (errors := space.errors(cycle)).max() > mesh.WORST_ERROR:
        old, new = cycle.mesh, mesh.equidistributed(cycle.mesh, errors)
        tangent, drift = (space.carried(vector, old, new) for vector in (cycle.sample.tangent, drift))
        cycle = space.cycle(cycle.sample._replace(u=space.moved(cycle, new), tangent=tangent))
    return cycle, drift


def _has_a_rare_state(space: Space, cycle: Cycle, near: _Nearness) -> bool:
    present = space.face.present
    low, high = space.extremes(cycle.sample.tests)[:, present]
    return bool((np.maximum(high, -low) < near.rarity * space.family.sizes[present])[space.signs != 0].any())


def _nears_a_homoclinic(space: Space, cycle: Cycle, start: Row, near: _Nearness) -> bool:
    if space.family.circle_count:  # a forcing never halts, however long its period
        return False
    halts = slowness(space, cycle) < near.slowness
    return halts or cycle.intervals > _MOST_INTERVALS or cycle.period > _LONG * start.period
