"""One branch of cycles, from its first cycle to its end, and the bifurcations on it."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ..arclength import stepping
from ..arclength.events import Event, find_events, signatures
from ..arclength.follower import Path, Sample
from ..arrays import Floats, Ints
from ..expressions.singularities import changes_sign, comes_near_zero, nears_a_pole
from ..results.ends import End
from . import mesh, monitors
from .space import CONTROL, Cycle, Space
from .starts import RARE

_STRIDE = 12
_CLEAR_SLOPE = 1e-4  # of the parameter along the branch; in a canard its sign is only rounding


class Crossing(NamedTuple):
    """A multiplier on the unit circle."""

    kind: str
    position: float  # along the branch, in samples
    before: int
    after: int
    cycle: Cycle
    block: int
    resolved: bool  # whether the multiplier was seen on the circle, and not only on either side of it


class CycleTrace:
    """The cycles of a branch, each on its own mesh. To the search for events it is a curve in one unknown,
    the position."""

    def __init__(self, space: Space, cycles: list[Cycle], steps: list[float], ends: tuple[End, End]) -> None:
        self.space, self.cycles, self.steps, self.ends = space, cycles, steps, ends
        self.control = CONTROL

    @property
    def is_family(self) -> bool:
        """Whether all its cycles lie at one parameter value, as around a centre."""
        values = [cycle.parameter for cycle in self.cycles]
        nearest = [
            np.abs(c.sample.tests[self.space.groups[0]]).min() / c.sample.noise[0] for c in self.cycles
        ]
        upright = np.ptp(values) < 1e-5 * self.space.family.parameter_scale(values[0])
        return bool(upright and sum(self.steps) > 0.3 and np.median(nearest) < 1)

    @property
    def path(self) -> Path:
        tests, noise = (np.array([cycle.sample[part] for cycle in self.cycles]) for part in (2, 3))
        if self.is_family:  # one multiplier is 1 throughout, whatever the error makes of it
            tests[np.arange(len(tests)), np.abs(tests[:, self.space.groups[0]]).argmin(axis=1)] = 0.0
            tests[:, self.space.count + monitors.AT_ONE] = 0.0
        positions = np.arange(len(self.cycles), dtype=float)[:, None]
        return Path(positions, np.ones_like(positions), tests, noise, np.array(self.steps))

    def _chord(self, index: int) -> Floats:
        a, b = self.cycles[index : index + 2]
        return self.space.moved(b.sample.u, b.mesh, a.mesh) - a.sample.u

    def cycle_at(self, position: float) -> Cycle | None:
        index = int(np.clip(math.floor(position), 0, len(self.cycles) - 2))
        a, chord = self.cycles[index], self._chord(index)
        direction = a.sample.tangent if self.steps[index + 1] < 1e-4 else chord
        return self.space.settle(a.mesh, a.sample.u + (position - index) * chord, direction)

    def settle(self, guess: Floats, direction: Floats) -> Sample | None:
        cycle = self.cycle_at(guess[0])
        return cycle and cycle.sample._replace(u=guess, tangent=direction)

    def between(self, a: Sample, b: Sample, fraction: float) -> Sample | None:
        return self.settle(a.u + fraction * (b.u - a.u), a.tangent)

    def at_parameter(
        self, value: float, first: int = 0, period: float | None = None
    ) -> Iterator[tuple[int, Cycle]]:
        """Each cycle of the branch at a parameter value, and near any given period, with the sample before it."""
        gaps = np.array([cycle.parameter - value for cycle in self.cycles])
        passing = (gaps[:-1] * gaps[1:] < 0) | (gaps[:-1] == 0)
        passing[-1:] |= gaps[-1] == 0
        for index in (first + np.flatnonzero(passing[first:])).tolist():
            low, high = sorted(cycle.period for cycle in self.cycles[index : index + 2])
            if (period is None or 0.99 * low < period < 1.01 * high) and (
                cycle := self._solve_within(index, value)
            ):
                yield index, cycle

    def _solve_within(self, index: int, value: float) -> Cycle | None:
        # Close in along the branch first: beside a fold or in a canard, fixing the parameter is ill-posed.
        ends = [[float(index + k), self.cycles[index + k].parameter - value] for k in (0, 1)]
        cycle: Cycle | None = self.cycles[index + (abs(ends[1][1]) < abs(ends[0][1]))]
        close = 1e-7 * abs(ends[1][1] - ends[0][1])
        for _ in range(20):
            if cycle is None or abs(cycle.parameter - value) <= close:
                break
            position = (ends[0][0] * ends[1][1] - ends[1][0] * ends[0][1]) / (ends[1][1] - ends[0][1])
            if cycle := self.cycle_at(position):
                side = int((cycle.parameter - value) * ends[1][1] > 0)
                ends[side], ends[1 - side][1] = [position, cycle.parameter - value], 0.9 * ends[1 - side][1]
        if cycle is None:
            return None
        exact = self.space.at_parameter(cycle.mesh, np.append(cycle.sample.u[:-1], value))
        return exact if exact and abs(exact.period / cycle.period - 1) < 1e-3 else cycle

    def covers(self, space: Space, cycle: Cycle, first: int = 0) -> int | None:
        """The sample after which the branch passes through a cycle, if it does."""
        if space.face is not self.space.face or len(self.cycles) < 2:
            return None
        upright = abs(cycle.parameter - self.cycles[0].parameter) < 1e-6 * space.family.parameter_scale(
            cycle.parameter
        )
        if upright and not first and self.is_family:  # the parameter cannot tell its cycles apart
            return next(
                (k for k, own in enumerate(self.cycles) if apart(self.space, own, space, cycle) < 0.2), None
            )
        found = self.at_parameter(cycle.parameter, first, cycle.period)
        return next((index for index, own in found if apart(self.space, own, space, cycle) < 1e-5), None)

    def signatures(self) -> tuple[Ints, Ints]:
        """At each sample, how many multipliers are outside the unit circle, and how many on it."""
        return signatures(self.path, self.space.groups, (True, True))

    def crossings(self) -> list[Crossing]:
        space, path = self.space, self.path
        real = [
            slice(space.count + test, space.count + test + 1)
            for test in (monitors.AT_ONE, monitors.AT_MINUS_ONE)
        ]
        named = (
            self._name(event)
            for event in find_events(self, path, [*space.groups, *real[: space.d - 1]], touches=False)
        )
        found = list(filter(None, named))
        found = sorted(found + list(self._unseen_folds(found)), key=lambda crossing: crossing.position)
        # A doubling too abrupt to resolve is believed only as the twin of a fold, as near a homoclinic orbit.
        folds = [crossing for crossing in found if crossing.kind == "fold"]
        return [
            c for c in found if c.resolved or any(f.before <= c.after and c.before <= f.after for f in folds)
        ]

    def _unseen_folds(self, seen: list[Crossing]) -> Iterator[Crossing]:
        """A clear turn of the parameter is a fold, even where the multipliers are too large to show it."""
        slopes = np.array([self._parameter_slope(index) for index in range(len(self.cycles))])
        clear = np.flatnonzero(np.abs(slopes) > _CLEAR_SLOPE).tolist()
        for before, after in itertools.pairwise(clear):
            explained = any(
                c.kind != "period-doubling" and c.before <= after and before <= c.after for c in seen
            )
            if slopes[before] * slopes[after] < 0 and not explained:
                position = self._extreme_position(before, after, np.sign(slopes[before]))
                if cycle := self.cycle_at(position):
                    yield Crossing("fold", position, before, after, cycle, 0, resolved=False)

    def _extreme_position(self, low: float, high: float, sign: float) -> float:
        """Where the parameter, times a sign, is greatest."""
        for _ in range(20):
            cycle = self.cycle_at(middle := (low + high) / 2)
            if cycle is None:
                break
            low, high = (middle, high) if sign * cycle.sample.tangent[-1] > 0 else (low, middle)
        return middle

    def _name(self, event: Event) -> Crossing | None:
        """Events come from each block's moduli, and then from the tests for 1 and for -1."""
        space, position = self.space, float(event.sample.u[0])
        block = event.group if event.group < len(space.groups) else 0
        if event.group == 0 and (self._outside(event.before) + self._outside(event.after)) % 2:
            return None  # one real multiplier, which has a test of its own
        if (cycle := self.cycle_at(position)) is None:
            return None
        logs, angles = (part[space.groups[block]] for part in space.multipliers(cycle))
        angle = abs(angles[np.argmin(np.abs(logs))])
        if event.group >= len(space.groups):
            angle = np.pi * (event.group > len(space.groups))
        elif event.group == 0 and angle in (0, np.pi):
            return None
        resolved = bool(np.hypot(logs, np.abs(angles) - angle).min() < 0.02)
        before, after = (self._parameter_slope(index) for index in (event.before, event.after))
        # A fold in a canard turns by less than rounding, so only a clear passage is a branch point.
        onward = before * after > 0 and min(abs(before), abs(after)) > _CLEAR_SLOPE
        kind = (
            "period-doubling"
            if angle == np.pi
            else "torus"
            if angle
            else "branch"
            if block or onward
            else "fold"
        )
        if (
            kind == "fold"
            and not resolved
            and not (before * after < 0 and min(abs(before), abs(after)) > 1e-10)
        ):
            return None
        return Crossing(kind, position, event.before, event.after, cycle, block, resolved)

    def _outside(self, index: int) -> int:
        return int((self.cycles[index].sample.tests[self.space.groups[0]] > 0).sum())

    def _parameter_slope(self, index: int) -> float:
        sample = self.cycles[index].sample
        return float(sample.tangent[-1] / self.space.family.parameter_scale(sample.u[-1]))


def apart(space: Space, cycle: Cycle, other_space: Space, other: Cycle) -> float:
    """How much two cycles differ in period and extremes, whatever their phases."""
    a, b = space.extremes(cycle.sample.tests), other_space.extremes(other.sample.tests)
    size = np.abs(a).max(axis=0) + space.family.floors[:-1]
    return max(abs(cycle.period / other.period - 1), float((np.abs(a - b) / size).max()))


def trace(
    space: Space, start: Cycle, origin: End | None, most_steps: int, most_intervals: float
) -> CycleTrace:
    """Onward from a start beside the given origin, or both ways from one that has none.

    `most_intervals` limits the sum of the sizes of its cycles' meshes.
    """
    forward = _walk(space, start, origin or End.CLOSED, most_steps, most_intervals)
    if origin or forward.ends[1] is End.CLOSED:
        return forward
    left = max(most_intervals - sum(cycle.mesh.size for cycle in forward.cycles), most_intervals / 4)
    backward = _walk(space, Cycle(start.mesh, start.sample.reversed()), End.CLOSED, most_steps, left)
    cycles = [Cycle(cycle.mesh, cycle.sample.reversed()) for cycle in backward.cycles[:0:-1]] + forward.cycles
    steps = [0.0, *backward.steps[:0:-1], *forward.steps[1:]]
    return CycleTrace(space, cycles, steps, (backward.ends[1], forward.ends[1]))


def _walk(space: Space, start: Cycle, origin: End, most_steps: int, most_intervals: float) -> CycleTrace:
    branch = CycleTrace(space, [start], [0.0], (origin, End.TOO_LONG))
    smallest = 0.5 * min(start.sample.tests[space.count + monitors.ASYMMETRY], 0.02)
    space.control = CONTROL._replace(resolution=min(CONTROL.resolution, 0.1 * smallest))
    on, cursor, end = start.mesh, space.follower(start.mesh).cursor(start.sample), None
    while end is None and len(branch.cycles) < most_steps and most_intervals > 0:
        low, high = np.full((2, cursor.u.size), [[-np.inf], [np.inf]])
        low[-1], high[-1] = space.family.ends
        path, outcome = space.follower(on).advance(
            cursor, low, high, 1 if _is_small(space, cursor.tests, 30 * smallest) else _STRIDE
        )
        known = len(branch.cycles)
        branch.cycles += [Cycle(on, path.sample(k)) for k in range(path.size)]
        branch.steps += path.steps.tolist()
        most_intervals -= on.size * path.size
        end = _cut_at_end(branch, known, smallest)
        if end is None and outcome == stepping.AT_WALL:
            end = End.RANGE
        elif end is None and outcome != stepping.FULL:
            adapted = space.adapted(branch.cycles[-1], again=False) if outcome == stepping.PAUSED else None
            if adapted is None:
                end = _end_of_stall(branch)
            else:
                bend = space.moved(cursor.bend, on, adapted.mesh)
                on, cursor = (
                    adapted.mesh,
                    cursor._replace(
                        u=adapted.sample.u.copy(), tangent=adapted.sample.tangent.copy(), bend=bend.copy()
                    ),
                )
    branch.ends = (origin, end or End.TOO_LONG)
    return branch


def _is_small(space: Space, tests: Floats, size: float) -> bool:
    return bool(tests[space.count + monitors.ASYMMETRY] < size)


def _cut_at_end(branch: CycleTrace, first: int, smallest: float) -> End | None:
    """Look for an end among the samples from `first` on, and drop those beyond it."""
    for index in range(first, len(branch.cycles)):
        if end := _end_at(branch, index, smallest):
            if end is End.DOMAIN:
                branch.cycles[index] = _last_inside(branch, index)
            del branch.cycles[index + 1 :], branch.steps[index + 1 :]
            return end
    if at_a_pole(branch.space, branch.cycles[-1]):
        while len(branch.cycles) > first and at_a_pole(branch.space, branch.cycles[-1]):
            del branch.cycles[-1], branch.steps[-1]
        return End.SINGULAR
    start, recent = branch.cycles[0], branch.cycles[first - 1 :]
    passes = min(c.parameter for c in recent) < start.parameter < max(c.parameter for c in recent)
    if passes and first > 10 and (last := branch.covers(branch.space, start, first - 1)) is not None:
        branch.cycles[last + 1 :], branch.steps[last + 1 :] = [start], [branch.steps[last + 1]]
        return End.CLOSED
    return None


def is_outside(space: Space, cycle: Cycle) -> bool:
    low, high = space.extremes(cycle.sample.tests)
    return bool((low < space.family.low[:-1]).any() or (high > space.family.high[:-1]).any())


def _last_inside(branch: CycleTrace, index: int) -> Cycle:
    inside, position = branch.cycles[index - 1], index - 1.0
    for halving in range(1, 21):
        cycle = branch.cycle_at(position + 0.5**halving)
        if cycle and not is_outside(branch.space, cycle):
            inside, position = cycle, position + 0.5**halving
    return inside


def _end_at(branch: CycleTrace, index: int, smallest: float) -> End | None:
    space, family, tests = branch.space, branch.space.family, branch.cycles[index].sample.tests
    present = space.face.present
    low, high = space.extremes(tests)[:, present]
    size = np.maximum(high, -low) / family.sizes[present]
    if is_outside(space, branch.cycles[index]):
        return End.DOMAIN
    fading = (size < 0.1 * RARE * np.minimum(1, 100 * family.floors[present] / family.sizes[present])) & (
        space.signs != 0
    )
    if fading.any() and space.faces.spanned_by(present[~fading].tolist()) is not space.face:
        return End.FACE
    if _is_small(space, tests, smallest):
        swing = (high - low) / (np.maximum(high, -low) + family.floors[present])
        if swing.max() < 30 * smallest:
            return End.HOPF
        if repeats(space, branch.cycles[index], smallest):
            return End.HALVING
    if size.max() > 1e5:
        return End.UNBOUNDED
    if (np.minimum(np.abs(low), np.abs(high)) < 1e-200 * family.sizes[present])[space.signs != 0].any():
        return End.LONG_PERIOD if _period_diverges(branch, index, 10.0, np.inf) else End.GRAZING
    # An orbit that all but stops is passing an equilibrium, and is as near its limit as it is to that.
    # One with several pulses is costly to follow there, so a doubled cycle is let go sooner.
    halting = tests[space.count + monitors.SLOWNESS] < (1e-3 if branch.ends[0] is End.HALVING else 1e-7)
    diverges = (halting and _period_diverges(branch, index, 2.0, 2e-3)) or _period_diverges(
        branch, index, 100.0, 1e-2
    )
    return End.LONG_PERIOD if diverges else None


def _values_along(space: Space, cycle: Cycle) -> dict[str, Any]:
    return space.family.values_along(space.states(space.nodes(cycle.sample.u)), cycle.parameter)


def at_a_pole(space: Space, cycle: Cycle) -> bool:
    """Whether a denominator all but vanishes on the orbit. The multipliers are lost first."""
    if not space.family.poles:
        return False
    values = _values_along(space, cycle)
    # Collocation can step over a pole. Crossing a removable one leaves the multipliers accurate.
    leapt = cycle.sample.noise[0] > 1 and changes_sign(space.family.poles, values)
    return leapt or nears_a_pole(space.family.field.with_true_poles, values)


def _end_of_stall(branch: CycleTrace) -> End:
    if _period_diverges(branch, len(branch.cycles) - 1, 2.0, 2e-3):
        return End.LONG_PERIOD
    family, values = branch.space.family, _values_along(branch.space, branch.cycles[-1])
    for end, expressions in ((End.SWITCH, family.switches), (End.SINGULAR, family.poles)):
        if comes_near_zero(expressions, values):
            return end
    return End.STALLED


def repeats(space: Space, cycle: Cycle, size: float) -> bool:
    """Whether the orbit's halves agree everywhere, and not just where the asymmetry samples them."""
    nodes = space.nodes(cycle.sample.u)
    later = mesh.interpolate(cycle.mesh, nodes, mesh.node_times(cycle.mesh) + 0.5)
    return bool((np.abs(later - nodes) <= (0.05 + 20 * size) * np.ptp(nodes, axis=0) + 1e-9).all())


def _period_diverges(branch: CycleTrace, index: int, growth: float, rest: float) -> bool:
    """Whether the period has grown by a factor, and goes on growing while the parameter and the shape rest."""
    cycles, last = branch.cycles, branch.cycles[index]
    if last.sample.u[-2] - cycles[0].sample.u[-2] < math.log(growth):
        return False
    earlier = next(cycle for cycle in cycles[index::-1] if cycle.period < last.period / 1.3)
    old, new = (branch.space.extremes(cycle.sample.tests) for cycle in (earlier, last))
    same_shape = (np.abs(new - old) <= 0.01 * (new[1] - new[0])).all()
    width = branch.space.family.parameter_scale(last.parameter)
    return bool(same_shape and abs(last.parameter - earlier.parameter) < rest * width)
