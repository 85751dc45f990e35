"""A curve of connections in a plane of two parameters, followed on a mesh that is renewed as it goes."""

from __future__ import annotations

import contextlib
from typing import NamedTuple

import numpy as np

from ..arclength import stepping
from ..arclength.events import locate
from ..arclength.follower import Path, Sample
from ..arclength.interpreted import InterpretedFollower
from ..arclength.stepping import Control
from ..arrays import Floats
from ..connections import monitors, saddles, turning
from ..connections.description import saddle_quantity
from ..connections.loop import ACCURACY, Loop
from ..connections.sparse import FAILURES, OutOfWork
from ..cycles.mesh import DEGREE
from ..results.ends import End
from .locus import Chart
from .special_points import Special

CONTROL = Control(longest=0.15, resolution=5e-3, shortest=1e-5, tolerance=1e-9, turn=0.1)
_FIRST_STEP = 0.02
_STRIDE = 12  # steps on one mesh, at most
_MOST_STEPS = 600  # each way
_CROWDED = 0.05  # of the steps before it
_OFF_THE_POINT = 1e-3  # the first step from a saddle-node loop, which shows on which side the curve lies
_SLANT = 0.618  # of a line across the curve there; not round, lest the curve run along it

_SAME_CURVE = 0.01  # from a loop to a chord, in the parameters' scales and the logarithm of its length
_SMALLEST = 3e-3  # of the states' scales; a loop that shrinks below this is tending to a point
_LARGEST = 300.0  # times a state's size; a loop that gets this far is taken to leave for infinity
_VANISHING = 1e-4  # of its first value or its floor; a saddle's state below this is heading for zero

# The parameters are at rest if they move this little, of their scales, while the loop takes so much longer.
_RESTING, _LONGER = 1e-4, 1.5
_SHRUNK = 0.8  # a loop whose length falls by this factor meanwhile is tending to a point too


class Row(NamedTuple):
    """One point of the curve."""

    site: Floats  # with the states of the first saddle
    length: float  # of its average leg, with each state relative to its size
    duration: float
    attracting: bool  # on the way to it


class LoopPoint(NamedTuple):
    site: Floats
    special: Special
    onward: Loop | None = None  # of the curve of another kind that begins here


class ConnectionLocus:
    def __init__(self, chart: Chart, seed: Loop) -> None:
        self.chart, self.seed, self.kind, self.present = chart, seed, seed.kind, seed.field.face.names
        self.rows = [self._row(seed)]
        self.ends = (End.STALLED, End.STALLED)
        self.points: list[LoopPoint] = []
        self._tests = np.repeat(monitors.Tests._fields, [part.size for part in monitors.tests_of(seed)])
        self._smallest = min(_SMALLEST, self._size(seed) / 2)

    def _follower(self, loop: Loop) -> InterpretedFollower:
        return InterpretedFollower(monitors.Watched(loop), loop.weights, self._tests.size, CONTROL)

    def _row(self, loop: Loop) -> Row:
        length = np.linalg.norm(np.diff(loop.states(DEGREE), axis=0) / self.chart.family.sizes, axis=1).sum()
        site, duration = (
            np.append(loop.stations[0].states, loop.values),
            sum(leg.duration for leg in loop.legs),
        )
        return Row(site, float(length) / len(loop.legs), duration, saddles.attracts(loop.legs, loop.broken))

    def _apart(self, a: Row, b: Row) -> float:
        return float(np.linalg.norm(((a.site - b.site) / self.chart.scales(a.site))[-2:]))

    def _size(self, loop: Loop) -> float:
        site = np.append(loop.stations[0].states, loop.values)
        return float((np.ptp(loop.states(1), axis=0) / self.chart.scales(site)[:-2]).max())

    def _is_on(self, row: Row, rows: list[Row]) -> bool:
        """Mirror images of a loop lie on one curve, with the figure of eight that they make."""
        scales = np.append(self.chart.scales(row.site)[-2:], 1.0)
        line = (
            np.array([[*(each.site - row.site)[-2:], np.log(each.length / row.length)] for each in rows])
            / scales
        )
        chords = np.diff(line, axis=0, append=line[-1:])
        shares = np.clip(-(line * chords).sum(axis=1) / ((chords**2).sum(axis=1) + 1e-300), 0, 1)
        return bool(np.linalg.norm(line + shares[:, None] * chords, axis=1).min() < _SAME_CURVE)

    def lies_on(self, other: ConnectionLocus) -> bool:
        """Whether the seed is on a curve that has been followed."""
        alike = (self.kind, self.present) == (other.kind, other.present)
        return alike and self._is_on(self._row(self.seed), other.rows)

    def follow(self, direction: Floats) -> None:
        """Both ways."""
        backward, first = self._walk(self.seed, -direction)
        forward, last = (backward[:1], first) if first is End.CLOSED else self._walk(self.seed, direction)
        arriving = [row.attracting for row in (backward[-1], *backward[:0:-1])]
        backward = [row._replace(attracting=flag) for row, flag in zip(backward[::-1], arriving, strict=True)]
        self.rows, self.ends = backward + forward[1:], (first, last)

    def follow_outward(self, direction: Floats) -> None:
        """From a small loop, away from the point to which it shrinks."""
        self.rows, last = self._walk(self.seed, direction)
        self.ends = (End.SHRINKS, last)

    def follow_onward(self) -> None:
        """From a saddle-node loop, the one way in which there are loops of the seed's kind."""
        seed = self.seed
        with contextlib.suppress(*FAILURES):
            tangent = seed.newton((seed.along(0) + _SLANT * seed.along(1)) * seed.weights**2)[1]
            for way in (1, -1):
                step = way * _OFF_THE_POINT * tangent / np.linalg.norm(tangent * seed.weights)
                beside = seed.at(seed.u + step).solved(step * seed.weights**2)
                if monitors.is_valid(monitors.tests_of(beside)):
                    beside, [onward] = beside.fitted(ACCURACY, step)
                    rows, last = self._walk(beside, onward)
                    self.rows = [self.rows[0]._replace(attracting=rows[0].attracting), *rows]
                    self.ends = (End.SPECIAL, last)
                    return

    def _walk(self, loop: Loop, direction: Floats) -> tuple[list[Row], End]:
        rows = [self._row(loop)]
        try:
            return rows, self._extend(rows, loop, direction)
        except OutOfWork:
            return rows, End.TOO_LONG
        except FAILURES:
            return rows, End.STALLED

    def _extend(self, rows: list[Row], loop: Loop, direction: Floats) -> End:
        step, bend, slopes = _FIRST_STEP, 0 * direction, None
        while len(rows) < _MOST_STEPS:
            follower = self._follower(loop)
            if (start := follower.settle(loop.u, direction)) is None:
                return End.STALLED
            cursor = follower.cursor(start, step)._replace(bend=bend)
            cursor.slopes[:] = 0.0 if slopes is None else slopes
            low, high = np.full((2, start.u.size), [[-np.inf], [np.inf]])
            low[-2:], high[-2:] = self.chart.low[-2:], self.chart.high[-2:]
            path, outcome = follower.advance(cursor, low, high, _STRIDE)
            path = Path.joined([Path.at(start), path])
            for k in range(1, path.size):
                if end := self._step(rows, loop, follower, path.sample(k - 1), path.sample(k)):
                    return end
            if outcome == stepping.STALLED:
                return End.STALLED
            if outcome == stepping.AT_WALL:
                # The follower creeps up to a wall, and samples so crowded would upset a spline through them.
                while len(rows) > 3 and self._apart(*rows[-2:]) < _CROWDED * max(
                    map(self._apart, rows[-7:], rows[-7:][1:])
                ):
                    del rows[-2]
                return End.RANGE
            step, slopes = cursor.step[0], cursor.slopes
            loop, (direction, bend) = loop.at(cursor.u).fitted(ACCURACY, cursor.tangent, cursor.bend)
            rows[-1] = self._row(loop)._replace(attracting=rows[-1].attracting)
        return End.TOO_LONG

    def _step(
        self, rows: list[Row], mesh: Loop, follower: InterpretedFollower, a: Sample, b: Sample
    ) -> End | None:
        """Add the rows of one step, and the points in it. Returns the end, if it has reached one."""
        crossed = np.flatnonzero((a.tests * b.tests < 0) & (np.minimum(abs(a.tests), abs(b.tests)) > a.noise))
        zeros = [(locate(follower, a, b, slice(k, k + 1))[0], self._tests[k]) for k in crossed]
        zeros.sort(key=lambda zero: zero[0].u * mesh.weights**2 @ (b.u - a.u))
        behind = a.u
        for sample, name in [*zeros, (b, "")]:
            loop = mesh.at(sample.u)
            rows.append(self._row(loop))
            if zeros:  # at a zero itself, nothing is decided
                midway = self._row(mesh.at((behind + sample.u) / 2))
                rows[-1] = rows[-1]._replace(attracting=midway.attracting)
            behind = sample.u
            if name in ("margins", "sides"):
                return self._turns(loop, rows[-1].site)
            if name in ("balance", "spiralling"):
                self.points.append(LoopPoint(rows[-1].site, _special(loop, name)))
        return self._end(rows, loop)

    def _turns(self, loop: Loop, site: Floats) -> End:
        if (onward := turning.other_kind(loop)) is None:
            self.points.append(LoopPoint(site, Special("non-hyperbolic loop", {})))
            return End.NOT_HYPERBOLIC
        self.points.append(LoopPoint(site, Special("saddle-node loop", {}), onward))
        return End.SPECIAL

    def _meets_another(self, rows: list[Row], loop: Loop) -> End:
        try:
            values = turning.with_both_connections(loop).values
        except FAILURES:
            return End.MEETS_EQUILIBRIUM
        if (np.abs(values - loop.values) > _SAME_CURVE * loop.field.parameter_scales(values)).any():
            return End.MEETS_EQUILIBRIUM
        rows.append(rows[-1]._replace(site=np.append(rows[-1].site[:-2], values)))
        self.points.append(LoopPoint(rows[-1].site, Special("double connection", {})))
        return End.SPECIAL

    def _end(self, rows: list[Row], loop: Loop) -> End | None:
        family, states = self.chart.family, loop.states(1)
        resting = self._resting_since(rows)
        if self._size(loop) < self._smallest or (resting and rows[-1].length < _SHRUNK * resting.length):
            return End.SHRINKS
        if (np.abs(states) > _LARGEST * family.sizes).any():
            return End.UNBOUNDED
        if not loop.is_inside:
            return End.DOMAIN
        for first, now in zip(self.seed.stations, loop.stations, strict=True):
            least = _VANISHING * np.minimum(np.abs(first.states), family.floors[:-1])
            if ((np.abs(now.states) < least) & (loop.field.signs != 0)).any():
                return End.FACE
        if resting and turning.halts_on_its_way(loop):
            return self._meets_another(rows, loop)
        if self._is_on(rows[0], rows[-2:]) and not self._is_on(rows[0], [rows[max(len(rows) // 2 - 1, 0)]]):
            rows[-1] = rows[0]._replace(attracting=rows[-1].attracting)
            return End.CLOSED
        return None

    def _resting_since(self, rows: list[Row]) -> Row | None:
        """The last row with a much quicker loop, if the parameters have hardly moved since."""
        last, near = rows[-1], _RESTING * self.chart.scales(rows[-1].site)
        earlier = next((row for row in reversed(rows) if row.duration < last.duration / _LONGER), None)
        return earlier if earlier and (abs(last.site - earlier.site) < near)[-2:].all() else None


def _special(loop: Loop, test: str) -> Special:
    if test == "balance":
        return Special("neutral saddle", {})
    return Special("belyakov", {"saddle quantity": saddle_quantity(loop)})
