"""One branch of cycles: the cycle at any place along it, and whether a given cycle is on it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ..arclength.events import signatures
from ..arclength.follower import Path
from ..arrays import Floats, Ints
from ..results.ends import End
from . import monitors
from .periodic import AnySpace
from .space import Cycle, Space

_UPRIGHT = 1e-5  # of the parameter's scale; over a family it moves only by the error of the meshes
_FAMILY_LENGTH = 0.3  # three of the longest steps; any branch is upright for a short way from a Hopf point
_AT_THE_FAMILY = 1e-6  # of the parameter's scale; a cycle this near a family's value may be one of it
_SAME_CYCLE = 1e-5  # between `marks`; a hundred times the error that either cycle's mesh aims for
_SAME_PLACES = 0.05  # of each state's swing; a polygon through the nodes is far nearer than this
_NEIGHBOURS = 0.2  # between `marks`; two of the longest steps, as a family is compared only at its samples
_BULGE = 0.5  # of a chord between marks; they do not show all of a step, so they may bend more than it does
_SAME_PERIOD = 1e-3  # relative; if fixing the parameter changes the period more, it slid along the branch
_CLOSED_IN = 1e-7  # of a step's change in the parameter; near enough to fix the parameter at its value
_LEAST_DRIFT = 1e-7  # of the parameter's scale: the error that a mesh aims for
_JUMP_MARGIN = 3.0  # a jump is the difference of two errors, which may happen to be alike
_JUMPS_SEEN = 2  # on either side of a sample
_SHORT_CHORD = 1e-4  # in the metric; the error of its ends may spoil the direction of a shorter one


class CycleTrace:
    """The cycles of a branch, each on its own mesh. A position along it is counted in samples."""

    def __init__(self, space: Space, cycles: list[Cycle], steps: list[float], ends: tuple[End, End]) -> None:
        self.space, self.cycles, self.steps, self.ends = space, cycles, steps, ends

    @property
    def is_family(self) -> bool:
        """Whether all its cycles lie at one parameter value, as around a centre."""
        values = self.parameters
        upright = np.ptp(values) < _UPRIGHT * self.space.family.parameter_scale(values[0])
        if not upright or sum(self.steps) < _FAMILY_LENGTH:
            return False
        own = self.space.groups[0]
        neutral = [np.abs(cycle.sample.tests[own]).min() < cycle.sample.noise[0] for cycle in self.cycles]
        return bool(np.average(neutral, weights=self.steps) > 0.5)

    @property
    def path(self) -> Path:
        tests, noise = (np.array([cycle.sample[part] for cycle in self.cycles]) for part in (2, 3))
        if self.is_family:  # one multiplier is 1 throughout, whatever the error makes of it
            tests[np.arange(len(tests)), np.abs(tests[:, self.space.groups[0]]).argmin(axis=1)] = 0.0
            tests[:, self.space.count + monitors.AT_ONE] = 0.0
        positions = np.arange(len(self.cycles), dtype=float)[:, None]
        return Path(positions, np.ones_like(positions), tests, noise, np.array(self.steps))

    def cycle_at(self, position: float, again: bool = True) -> Cycle | None:
        index = int(np.clip(math.floor(position), 0, len(self.cycles) - 2))
        a, b = self.cycles[index].remeshed or self.cycles[index].sample, self.cycles[index + 1].sample
        direction = a.tangent if self.steps[index + 1] < _SHORT_CHORD else b.u - a.u
        return self.space.settle(a.u + (position - index) * (b.u - a.u), direction, again)

    @property
    def parameters(self) -> Floats:
        return np.array([cycle.parameter for cycle in self.cycles])

    @property
    def parameter_errors(self) -> Floats:
        """At each sample, from how far the parameter jumped at the nearest changes of mesh."""
        jumps = {k: abs(c.remeshed.u[-1] - c.parameter) for k, c in enumerate(self.cycles) if c.remeshed}
        padded = np.pad(np.array(list(jumps.values()), float), _JUMPS_SEEN)
        nearby = np.lib.stride_tricks.sliding_window_view(padded, 2 * _JUMPS_SEEN).max(axis=1)
        scales = np.array([self.space.family.parameter_scale(cycle.parameter) for cycle in self.cycles])
        return _LEAST_DRIFT * scales + _JUMP_MARGIN * nearby[np.searchsorted(list(jumps), range(scales.size))]

    def at_parameter(self, value: float) -> Iterator[tuple[int, Cycle]]:
        """Each cycle of the branch at a parameter value, with the sample before it."""
        gaps = self.parameters - value
        passing = (gaps[:-1] * gaps[1:] < 0) | (gaps[:-1] == 0)
        passing[-1:] |= gaps[-1] == 0
        for index in np.flatnonzero(passing).tolist():
            if cycle := self._solve_within(index, value):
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
            if cycle := self.cycle_at(position, again=False):
                side = int((cycle.parameter - value) * ends[1][1] > 0)
                ends[side], ends[1 - side][1] = [position, cycle.parameter - value], 0.9 * ends[1 - side][1]
        if cycle is None:
            return None
        exact = self.space.at_parameter(np.append(cycle.sample.u[:-1], value))
        return exact if exact and abs(exact.period / cycle.period - 1) < _SAME_PERIOD else cycle

    def shares_a_side_with(self, space: Space) -> bool:
        """Of the same face. Mirror images across a smaller one come as close as may be, and never join."""
        return space.face is self.space.face and bool((space.signs * self.space.signs >= 0).all())

    def covers(self, space: Space, cycle: Cycle, first: int = 0) -> tuple[int, Cycle] | None:
        """The sample after which the branch passes through a cycle, if it does, and its own cycle there.

        The parameter is no guide at a fold or in a canard, so the branch is searched by the cycles' `marks`.
        """
        if not self.shares_a_side_with(space) or len(self.cycles) < first + 2:
            return None
        offsets = marks(self.space, self.cycles[first:], space, cycle)
        if not first and abs(offsets[0, 0]) < _AT_THE_FAMILY and self.is_family:
            index = int(np.abs(offsets).max(axis=1).argmin())
            return (index, self.cycles[index]) if np.abs(offsets[index]).max() < _NEIGHBOURS else None
        chords = np.diff(offsets, axis=0)
        lengths = np.linalg.norm(chords, axis=1) + 1e-300
        shares = np.clip(-(offsets[:-1] * chords).sum(axis=1) / lengths**2, 0, 1)
        misses = np.linalg.norm(offsets[:-1] + shares[:, None] * chords, axis=1)
        for k in sorted(np.flatnonzero(misses < _BULGE * lengths + _SAME_CYCLE), key=misses.__getitem__):
            if own := self._meeting(first + int(k), offsets[k], chords[k], space, cycle):
                return first + int(k), own
        return None

    def _meeting(self, index: int, start: Floats, chord: Floats, space: Space, cycle: Cycle) -> Cycle | None:
        """The secant method for the place within a step that is abreast of a cycle; and whether it is that cycle."""
        share, ahead, rise = 0.0, start @ chord, chord @ chord
        for _ in range(8):
            move = float(np.clip(share - ahead / (rise + 1e-300), 0.0, 1.0 - 1e-12)) - share
            if (own := self.cycle_at(index + share + move, again=False)) is None:
                return None
            [offset] = marks(self.space, [own], space, cycle)
            if np.abs(offset).max() < _SAME_CYCLE * space.family.roughness:
                return own if _pass_the_same_places(self.space, own, space, cycle) else None
            if not move or abs(offset @ chord) < 0.1 * np.linalg.norm(offset) * np.linalg.norm(chord):
                return None
            share, ahead, rise = share + move, offset @ chord, (offset @ chord - ahead) / move
        return None

    def signatures(self) -> tuple[Ints, Ints]:
        """At each sample, how many multipliers are outside the unit circle, and how many on it."""
        return signatures(self.path, self.space.groups, (True, True))


def outline(space: AnySpace, cycle: Cycle) -> Floats:
    """Rows of all the states at its nodes, with the first again at the end."""
    states = space.states(space.nodes(cycle.sample.u))
    return np.vstack((states, states[:1]))


def distance_from(loop: Floats, state: Floats, units: Floats) -> float:
    """From a state to the nearest place on a closed polygon."""
    offsets = (loop - state) / units
    sides = np.diff(offsets, axis=0)
    shares = np.clip(-(offsets[:-1] * sides).sum(axis=1) / ((sides**2).sum(axis=1) + 1e-300), 0, 1)
    return float(np.abs(offsets[:-1] + shares[:, None] * sides).max(axis=1).min())


def _pass_the_same_places(space: Space, cycle: Cycle, other_space: Space, other: Cycle) -> bool:
    """Mirror images, and waves that run opposite ways, can have the same period and extremes."""
    ours, theirs = outline(space, cycle), outline(other_space, other)
    units = np.ptp(ours, axis=0) + space.family.floors[:-1] * _SAME_PLACES
    return all(distance_from(ours, state, units) < _SAME_PLACES for state in theirs[:: 1 + len(theirs) // 5])


def marks(space: Space, cycles: Sequence[Cycle], other_space: Space, other: Cycle) -> Floats:
    """How each cycle differs from another in its parameter, period and extremes, whatever their phases."""
    theirs, family = other_space.extremes(other.sample.tests), space.family
    extremes = space.extremes(np.array([cycle.sample.tests for cycle in cycles]))
    shapes = (extremes - theirs) / (np.abs(theirs).max(axis=0) + family.floors[:-1])
    log_periods, values = (np.array([cycle.sample.u[-2:] for cycle in cycles]) - other.sample.u[-2:]).T
    values = values / family.parameter_scale(other.parameter)
    return np.column_stack((values, log_periods, shapes.reshape(len(cycles), -1)))
