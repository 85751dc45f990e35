"""One branch of cycles: the cycle at any place along it, and whether a given cycle is on it."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ..arclength.events import signatures
from ..arclength.follower import Path, Sample
from ..arrays import Floats, Ints
from ..results.ends import End
from . import monitors
from .space import CONTROL, Cycle, Space

_UPRIGHT = 1e-5  # of the parameter's scale; over a family it moves only by the error of the meshes
_FAMILY_LENGTH = 0.3  # three of the longest steps; any branch is upright for a short way from a Hopf point
_AT_THE_FAMILY = 1e-6  # of the parameter's scale; a cycle this near a family's value may be one of it
_SAME_CYCLE = 1e-5  # by `apart`; a hundred times the error that either cycle's mesh aims for
_NEIGHBOURS = 0.2  # by `apart`; two of the longest steps, as a family is compared only at its samples
_PERIOD_OVERSHOOT = 0.01  # relative; between two samples the period may pass a little beyond both
_SAME_PERIOD = 1e-3  # relative; if fixing the parameter changes the period more, it slid along the branch
_CLOSED_IN = 1e-7  # of a step's change in the parameter; near enough to fix the parameter at its value
_SHORT_CHORD = 1e-4  # in the metric; the error of its ends may spoil the direction of a shorter one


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
        upright = np.ptp(values) < _UPRIGHT * self.space.family.parameter_scale(values[0])
        return bool(upright and sum(self.steps) > _FAMILY_LENGTH and np.median(nearest) < 1)

    @property
    def path(self) -> Path:
        tests, noise = (np.array([cycle.sample[part] for cycle in self.cycles]) for part in (2, 3))
        if self.is_family:  # one multiplier is 1 throughout, whatever the error makes of it
            tests[np.arange(len(tests)), np.abs(tests[:, self.space.groups[0]]).argmin(axis=1)] = 0.0
            tests[:, self.space.count + monitors.AT_ONE] = 0.0
        positions = np.arange(len(self.cycles), dtype=float)[:, None]
        return Path(positions, np.ones_like(positions), tests, noise, np.array(self.steps))

    def cycle_at(self, position: float) -> Cycle | None:
        index = int(np.clip(math.floor(position), 0, len(self.cycles) - 2))
        a, b = self.cycles[index].remeshed or self.cycles[index].sample, self.cycles[index + 1].sample
        direction = a.tangent if self.steps[index + 1] < _SHORT_CHORD else b.u - a.u
        return self.space.settle(a.u + (position - index) * (b.u - a.u), direction)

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
            possible = (
                period is None or (1 - _PERIOD_OVERSHOOT) * low < period < (1 + _PERIOD_OVERSHOOT) * high
            )
            if possible and (cycle := self._solve_within(index, value)):
                yield index, cycle

    def _solve_within(self, index: int, value: float) -> Cycle | None:
        # Close in along the branch first: beside a fold or in a canard, fixing the parameter is ill-posed.
        ends = [[float(index + k), self.cycles[index + k].parameter - value] for k in (0, 1)]
        cycle: Cycle | None = self.cycles[index + (abs(ends[1][1]) < abs(ends[0][1]))]
        close = _CLOSED_IN * abs(ends[1][1] - ends[0][1])
        for _ in range(20):
            if cycle is None or abs(cycle.parameter - value) <= close:
                break
            position = (ends[0][0] * ends[1][1] - ends[1][0] * ends[0][1]) / (ends[1][1] - ends[0][1])
            if cycle := self.cycle_at(position):
                side = int((cycle.parameter - value) * ends[1][1] > 0)
                ends[side], ends[1 - side][1] = [position, cycle.parameter - value], 0.9 * ends[1 - side][1]
        if cycle is None:
            return None
        exact = self.space.settle(np.append(cycle.sample.u[:-1], value), self.space.in_parameter(cycle.sample.u))
        if exact is None or abs(exact.period / cycle.period - 1) > _SAME_PERIOD:
            return cycle
        is_onward = exact.sample.tangent[-1] * cycle.sample.tangent[-1] > 0
        return exact if is_onward else exact.reversed(self.space)

    def covers(self, space: Space, cycle: Cycle, first: int = 0) -> tuple[int, Cycle] | None:
        """The sample after which the branch passes through a cycle, if it does, and its own cycle there."""
        if space.face is not self.space.face or len(self.cycles) < 2:
            return None
        offset = abs(cycle.parameter - self.cycles[0].parameter)
        upright = offset < _AT_THE_FAMILY * space.family.parameter_scale(cycle.parameter)
        if upright and not first and self.is_family:  # the parameter cannot tell its cycles apart
            found, near = iter(enumerate(self.cycles)), _NEIGHBOURS
        else:
            found, near = self.at_parameter(cycle.parameter, first, cycle.period), _SAME_CYCLE
        return next((pair for pair in found if apart(self.space, pair[1], space, cycle) < near), None)

    def signatures(self) -> tuple[Ints, Ints]:
        """At each sample, how many multipliers are outside the unit circle, and how many on it."""
        return signatures(self.path, self.space.groups, (True, True))


def apart(space: Space, cycle: Cycle, other_space: Space, other: Cycle) -> float:
    """How much two cycles differ in period and extremes, whatever their phases."""
    a, b = space.extremes(cycle.sample.tests), other_space.extremes(other.sample.tests)
    size = np.abs(a).max(axis=0) + space.family.floors[:-1]
    return max(abs(cycle.period / other.period - 1), float((np.abs(a - b) / size).max()))
