"""One branch of k-cycles: following it, the bifurcations on it, and its orbits."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..arclength import stepping
from ..arclength.events import Event, find_events
from ..arclength.follower import Path, Sample, widened_along
from ..arrays import Floats
from ..cycles.space import Cycle
from ..equilibrium.faces import Faces
from ..equilibrium.family import Family
from ..expressions.singularities import comes_near_zero
from ..results.base import frozen
from ..results.cycles import Orbit
from ..results.ends import End
from .space import FIRST_AMPLITUDE, MapSpace

_STRIDE, _MOST_STEPS = 60, 1500
_NO_PROGRESS = 1e-7  # the length of a whole stride, on a branch that has stalled
_HALVES_MEET = (
    100 * FIRST_AMPLITUDE
)  # halves that change places from nearer than this have passed through each other
_FAR = 1e5  # times a state's size; a cycle that gets this far is taken to leave for infinity
_VANISHED = 1e-6  # of a state's floor: the points of a cycle reach a face together, to within this
_ON_THE_CIRCLE = 1e-5  # a multiplier that is located farther off has jumped across it
_TOGETHER = 1e-7  # the root of rounding, by which a double multiplier may split
_LEAST_LOOP = 12  # samples; until there are more, being at the start is not a return
_BISECTIONS = 50


class Crossing(NamedTuple):
    """A multiplier passes the unit circle. Where it jumps across, there is no `kind`."""

    kind: str
    event: Event
    multiplier: complex
    bounds_stable: bool
    cycle: Cycle
    starts_several: bool  # whether stability is lost here to further multipliers too


class IteratedTrace:
    def __init__(self, space: MapSpace, path: Path, ends: tuple[End, End]) -> None:
        self.space, self.path, self.ends = space, path, ends

    @property
    def parameters(self) -> Floats:
        return self.path.points[:, -1]

    @functools.cached_property
    def cycles(self) -> list[Cycle]:
        return [self.space.cycle(self.path.sample(k)) for k in range(self.path.size)]

    def covers(self, space: object, cycle: Cycle) -> bool:
        is_alike = isinstance(space, MapSpace) and (space.face, space.period) == (
            self.space.face,
            self.space.period,
        )
        return is_alike and _first_meeting(self.space, self.path.points, cycle.sample.u) is not None

    def crossings(self) -> Iterator[Crossing]:
        space, path = self.space, self.path
        for event in find_events(space.follower, path, space.groups, touches=False):
            values = list(space.multipliers(event.sample.u))[event.group][0]
            multiplier = complex(values[np.lexsort((-values.imag, np.abs(np.abs(values) - 1)))[0]])
            turns = path.tangents[event.before, -1] * path.tangents[event.after, -1] < 0
            if not abs(abs(multiplier) - 1) < _ON_THE_CIRCLE:
                kind = ""
            elif multiplier.imag or multiplier.real < 0:
                kind = "neimark-sacker" if multiplier.imag else "period-doubling"
            else:
                kind = "fold" if turns and not event.group else "branch"
            moduli = event.sample.tests[: space.groups[-1].stop]
            others = moduli[np.argsort(np.abs(moduli))][1 + bool(multiplier.imag) :]
            yield Crossing(
                kind,
                event,
                multiplier,
                bool((others < 0).all()),
                space.cycle(event.sample),
                bool(abs(others.max(initial=-1.0)) < _TOGETHER),
            )


def trace(space: MapSpace, start: Sample, origin: End | None) -> IteratedTrace:
    """Onward from a start beside the given origin, or both ways from one that has none."""
    forward, last = _walk(space, start)
    if origin or last is End.CLOSED:
        return IteratedTrace(space, forward, (origin or last, last))
    backward, first = _walk(space, start.reversed())
    return IteratedTrace(space, Path.joined([backward.reversed(), forward.part(1, None)]), (first, last))


def _walk(space: MapSpace, start: Sample) -> tuple[Path, End]:
    family, present = space.family, space.face.present
    low, high = (
        np.append(np.tile(side[present], space.period), side[-1]) for side in (family.low, family.high)
    )
    space.follower.system.weights[:] = space.weights(start.u)
    # Some points of a cycle may lie on a face, as when the stages of a life take turns.
    low, high = widened_along(start, low, high, 1 / space.weights(start.u))
    for path, outcome in space.follower.walk(start, low, high, _STRIDE):
        if space.period % 2 == 0:
            gaps = space.asymmetry(path.points)
            apart = np.linalg.norm(gaps, axis=1)
            # Any nearer, rounding would turn the multiplier that tends to 1 into folds and branch points.
            all_but = (apart[1:] < np.minimum(FIRST_AMPLITUDE, apart[:-1])) & (apart[:-1] < _HALVES_MEET)
            passing = ((gaps[:-1] * gaps[1:]).sum(axis=1) <= 0) & (apart[1:] < _HALVES_MEET)
            if (meeting := all_but | passing).any():
                return path.part(0, int(meeting.argmax()) + 1), End.HALVING
        away = _LEAST_LOOP + int(np.searchsorted(np.cumsum(path.steps), FIRST_AMPLITUDE))
        if (back := _first_meeting(space, path.points[away:], start.u)) is not None:
            closing = space.settle(back[1], path.tangents[away + back[0]])
            lap = path.part(0, away + back[0] + 1)
            return Path.joined(
                [lap, Path.at(closing, path.steps[away + back[0]])]
            ) if closing else lap, End.CLOSED
        space.follower.system.weights[:] = space.weights(path.points[-1])
        if (np.abs(space.nodes(path.points[-1])) > _FAR * family.sizes[present]).any():
            return path, End.UNBOUNDED
        if outcome == stepping.AT_WALL:
            return path, _end_at_wall(space, path.points[-1])
        if outcome == stepping.STALLED or (
            path.size > _STRIDE and path.steps[-_STRIDE:].sum() < _NO_PROGRESS
        ):
            return path, _end_of_stall(space, path.points[-1])
        if path.size > _MOST_STEPS:
            break
    return path, End.TOO_LONG


def _first_meeting(space: MapSpace, points: Floats, u: Floats) -> tuple[int, Floats] | None:
    """The first step that passes through a cycle, begun at any of its points; and the cycle so begun."""
    if len(points) < 2:
        return None
    space.follower.system.weights[:] = space.weights(u)
    steps = space.follower.segments_through(points, rotations := space.rotations(u))
    first = int(np.where(steps < 0, len(points), steps).argmin())
    return (int(steps[first]), rotations[first]) if steps[first] >= 0 else None


def _end_at_wall(space: MapSpace, u: Floats) -> End:
    if u[-1] in space.family.ends:
        return End.RANGE
    peaks = np.abs(space.nodes(u)).max(axis=0)
    return End.FACE if (peaks < _VANISHED * space.family.floors[space.face.present]).any() else End.DOMAIN


def _end_of_stall(space: MapSpace, u: Floats) -> End:
    family = space.family
    values = family.values_along(space.states(space.nodes(u)), u[-1])
    if comes_near_zero(family.switches, values):
        return End.SWITCH
    return End.SINGULAR if comes_near_zero(family.poles, values) else End.STALLED


def orbit_of(space: MapSpace, sample: Sample) -> Orbit:
    family, count = space.family, space.groups[-1].stop
    states = space.states(space.nodes(sample.u))
    values = np.concatenate([each for each, _ in space.multipliers(sample.u)])
    values = values[np.lexsort((-values.imag, -np.abs(values)))][
        : count - len(family.laws)
    ]  # a held total's is zero
    tests, noise = sample.tests[:count], sample.noise[:count]
    is_stable = (tests < -noise).all()
    return Orbit(
        parameter=float(sample.u[-1]),
        period=float(space.period),
        time=frozen(np.arange(space.period + 1)),
        state=family.columns(np.vstack((states, states[:1])).T),
        min=family.state(states.min(axis=0)),
        max=family.state(states.max(axis=0)),
        present=space.face.names,
        multipliers=tuple(values.tolist()),
        trivial_multiplier=np.nan,
        stability="unstable" if (tests > noise).any() else "stable" if is_stable else "neutral",
    )


class Solutions:
    """What a branch keeps so as to give any of its orbits later. It holds no compiled code, so it can be pickled."""

    def __init__(self, space: MapSpace, points: Floats) -> None:
        family = space.family
        self._setting, self._floors = (family.model, family.parameter, family.ends), family.floors
        self._present, self._period, self._points = space.face.present.tolist(), space.period, points

    def orbits(self, value: float) -> Iterator[Orbit]:
        family = Family(*self._setting)
        family.floors = self._floors
        space, gaps = (
            MapSpace(Faces(family).spanned_by(self._present), self._period),
            self._points[:, -1] - value,
        )
        passing = (gaps[:-1] * gaps[1:] < 0) | (gaps[:-1] == 0)
        passing[-1:] |= gaps[-1] == 0
        found = (_at(space, self._points[k], self._points[k + 1], value) for k in np.flatnonzero(passing))
        return (orbit_of(space, sample) for sample in found if sample)


def _at(space: MapSpace, first: Floats, second: Floats, value: float) -> Sample | None:
    """By bisection along the branch, since beside a fold or a doubling fixing the parameter is ill-posed."""
    low, high, found = 0.0, 1.0, None
    for _ in range(_BISECTIONS):
        if (sample := space.settle(first + (low + high) / 2 * (second - first), second - first)) is None:
            break
        is_short = (sample.u[-1] - value) * (first[-1] - value) > 0
        low, high, found = *(((low + high) / 2, high) if is_short else (low, (low + high) / 2)), sample
    return found and found._replace(u=np.append(found.u[:-1], value))
