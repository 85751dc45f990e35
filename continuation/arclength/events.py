"""Where the test functions of a path vanish.

Tests come in groups, each sorted from the largest down, as are the real parts of one matrix's
eigenvalues. A group's *signature* is how many of its tests are positive and how many negative; the
rest are zero to within their noise, and may stay so along the whole path.
"""

import itertools
from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np

from ..arrays import Floats, Ints
from .follower import Path, Sample
from .stepping import Control

_LASTING = 0.1  # a test that is zero over a shorter length is only passing through zero
_CLEAR = 1e5  # times its noise; a test this large is not about to be swamped
_REFINEMENTS = 60
_LOCATED = 1e-11  # of a bracket, or of the test's rise across it: a zero is refined no further
_DEEP_IN_NOISE = 1e-3  # of a test's noise, which is only a bound, so refining goes on well inside it
_SLOWED = 10  # resolutions; steps this short show that the follower was closing in on a zero
_DIP = 0.7  # of the higher neighbour; a minimum that is shallower was not heading for zero
_TOUCHES = 1e-2  # of a dip's higher side; a parabola finds the bottom only roughly, so this counts as zero


class Curve(Protocol):
    """Whatever can give the sample across from a guess, as a `Follower` does."""

    control: Control

    def settle(self, guess: Floats, direction: Floats) -> Sample | None: ...

    def between(self, a: Sample, b: Sample, fraction: float) -> Sample | None: ...


class Event(NamedTuple):
    sample: Sample
    uncertainty: Floats  # a displacement along the curve, within which the true point lies
    group: int
    before: int  # the nearest samples on either side at which the signs are beyond doubt
    after: int
    crossing: bool  # false where a test touches zero and turns back


class Run(NamedTuple):
    """Consecutive samples with one signature."""

    first: int
    last: int
    positive: int
    negative: int

    @property
    def definite(self) -> int:
        return self.positive + self.negative


def settled_runs(path: Path, group: slice) -> list[Run]:
    """The runs of a group's signature, without the brief ones in which a test is passing through zero."""
    tests, noise = path.tests[:, group], path.noise[:, group]
    positive, negative = (tests > noise).sum(axis=1), (tests < -noise).sum(axis=1)
    changes = np.flatnonzero((positive[1:] != positive[:-1]) | (negative[1:] != negative[:-1])) + 1
    edges = itertools.pairwise([0, *changes.tolist(), path.size])
    runs = [Run(first, stop - 1, int(positive[first]), int(negative[first])) for first, stop in edges]
    most = max(run.definite for run in runs)
    return [r for r in runs if r.definite == most or path.steps[r.first + 1 : r.last + 1].sum() > _LASTING]


def signatures(path: Path, groups: list[slice], fading: tuple[bool, bool]) -> tuple[Ints, Ints]:
    """At each sample, how many tests of all groups are positive, and how many stay zero.

    Toward a `fading` end rounding swamps the smaller tests, so they keep the sign last seen.
    """
    positive, zero = np.zeros((2, path.size), np.int64)
    for group in groups:
        runs = settled_runs(path, group)
        for side, inner in ((0, 1), (-1, -2)):
            while fading[side] and len(runs) > 1 and runs[side].definite < runs[inner].definite:
                edge = runs[inner].last if side else runs[inner].first
                if (np.abs(path.tests[edge, group]) > _CLEAR * path.noise[edge, group]).all():
                    break  # nothing was fading: it turned to zero at once, as when a saddle becomes a centre
                runs.pop(side)
        owner = np.maximum(np.searchsorted([run.first for run in runs], np.arange(path.size), "right") - 1, 0)
        positive += np.array([run.positive for run in runs])[owner]
        zero += np.array([group.stop - group.start - run.definite for run in runs])[owner]
    return positive, zero


def find_events(follower: Curve, path: Path, groups: list[slice], touches: bool = True) -> list[Event]:
    events = []
    dips = _dips(path, follower.control.resolution)
    for index, group in enumerate(groups):
        for left, right in itertools.pairwise(settled_runs(path, group)):
            a, b = path.sample(left.last), path.sample(right.first)
            if left.positive != right.positive and left.negative != right.negative:
                found = locate(follower, a, b, group)
                events.append(Event(*found, index, left.last, right.first, crossing=True))
            elif (
                touches and left[2:] == right[2:] and path.steps[left.last + 2 : right.first].sum() < _LASTING
            ):
                entry = _bisect(follower, a, path.sample(left.last + 1), group)[0]
                leaving = _bisect(follower, b, path.sample(right.first - 1), group)[0]
                middle = follower.between(entry, leaving, 0.5) or path.sample((left.last + right.first) // 2)
                events.append(Event(middle, (b.u - a.u) / 2, index, left.last, right.first, crossing=False))
        for row, test in dips:
            if group.start <= test < group.stop and not any(
                e.group == index and e.before <= row <= e.after for e in events
            ):
                events.extend(_in_dip(follower, path, row, test, index, group))
    return sorted((event for event in events if touches or event.crossing), key=lambda event: event.before)


def _signature(sample: Sample, group: slice) -> tuple[int, int]:
    tests, noise = sample.tests[group], sample.noise[group]
    return int((tests > noise).sum()), int((tests < -noise).sum())


def locate(follower: Curve, a: Sample, b: Sample, group: slice) -> tuple[Sample, Floats]:
    """The point between two samples where a group's signature changes, and its uncertainty."""
    (up_a, down_a), (up_b, down_b) = _signature(a, group), _signature(b, group)
    # The sum of the tests that differ is smooth, even where their order changes.
    changing = slice(group.start + min(up_a, up_b), group.stop - min(down_a, down_b))
    left, right = (0.0, a.tests[changing].sum()), (1.0, b.tests[changing].sum())
    if up_a + down_a != up_b + down_b or not left[1] * right[1] < 0:
        return _bisect(follower, a, b, group)
    rise, best, side = abs(right[1] - left[1]), min(a, b, key=lambda s: abs(s.tests[changing].sum())), 0
    for _ in range(_REFINEMENTS):  # the Illinois variant of regula falsi
        fraction = (left[0] * right[1] - right[0] * left[1]) / (right[1] - left[1])
        # The zero may be a singular point of the curve, which a near miss still brackets.
        sample = follower.between(a, b, fraction) or follower.between(a, b, (fraction + left[0]) / 2)
        if sample is None:
            break
        value = sample.tests[changing].sum()
        if abs(value) < abs(best.tests[changing].sum()):
            best = sample
        negligible = max(_DEEP_IN_NOISE * sample.noise[changing].sum(), _LOCATED * rise)
        if not abs(value) > negligible or right[0] - left[0] < _LOCATED:
            break
        if value * left[1] > 0:
            left, right, side = (fraction, value), (right[0], right[1] / (2 if side < 0 else 1)), -1
        else:
            left, right, side = (left[0], left[1] / (2 if side > 0 else 1)), (fraction, value), 1
    value, noise = best.tests[changing].sum(), min(a.noise[changing].sum(), b.noise[changing].sum())
    doubt = 2 * (abs(value) + noise) / rise
    # At a multiple zero the chord overstates the slope, so the doubt is widened until it spans the zero.
    onward = (b.u - a.u) * np.sign(value * a.tests[changing].sum())
    while abs(value) > best.noise[changing].sum() and doubt < 1:
        beyond = follower.settle(best.u + doubt * onward, onward)
        if beyond is not None and beyond.tests[changing].sum() * value <= 0:
            break
        doubt *= 10
    return best, min(1.0, doubt) * (b.u - a.u)


def _bisect(follower: Curve, a: Sample, b: Sample, group: slice) -> tuple[Sample, Floats]:
    """For a change with no sign change behind it, as when a centre turns into a saddle."""
    start = _signature(a, group)
    for _ in range(_REFINEMENTS // 2):
        middle = follower.between(a, b, 0.5)
        if middle is None:
            break
        a, b = (middle, b) if _signature(middle, group) == start else (a, middle)
    return a, b.u - a.u


def _dips(path: Path, resolution: float) -> list[tuple[int, int]]:
    """Each (sample, test) at which a test that was about to vanish is nearest to zero instead."""
    size, sign = np.abs(path.tests), np.sign(path.tests)
    before, here, after = size[:-2], size[1:-1], size[2:]
    short = np.minimum(path.steps[1:-1], path.steps[2:]) < _SLOWED * resolution
    lowest = (here < before) & (here <= after) & (here < _DIP * np.maximum(before, after))
    one_sign = (sign[:-2] == sign[1:-1]) & (sign[1:-1] == sign[2:]) & (here > path.noise[1:-1])
    return [(row + 1, test) for row, test in np.argwhere(short[:, None] & lowest & one_sign).tolist()]


def _in_dip(follower: Curve, path: Path, row: int, test: int, index: int, group: slice) -> Iterator[Event]:
    """Look at the bottom of a dip: it may touch zero, or hide two crossings."""
    a, b = path.sample(row - 1), path.sample(row + 1)
    middle = path.steps[row] / (path.steps[row] + path.steps[row + 1])
    first, second, third = path.tests[row - 1 : row + 2, test]
    curvature = (third - second) / (1 - middle) - (second - first) / middle
    bottom = follower.between(a, b, (middle - (second - first) / middle / curvature) / 2)
    depth = 0.0 if bottom is None else bottom.tests[test] * np.sign(second)
    if bottom is not None and depth < -bottom.noise[test]:
        for ends in ((a, bottom), (bottom, b)):
            yield Event(*locate(follower, *ends, group), index, row - 1, row + 1, crossing=True)
    elif bottom is None or depth <= max(bottom.noise[test], _TOUCHES * max(abs(first), abs(third))):
        yield Event(bottom or path.sample(row), b.u - a.u, index, row - 1, row + 1, crossing=False)
