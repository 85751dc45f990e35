"""The follower as Python sees it: samples of a curve, and paths along it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from ..arrays import Floats, Ints
from . import corrector, stepping
from .callback import Callback
from .stepping import Control

System = TypeVar("System")

ON_WALL = 1e-9  # of an unknown's scale; a point this near a wall is on it, but for the corrector's error
_ALONG_WALL = 1e-8  # of a unit tangent; a smaller component across a wall is only error
_WALL_SLACK = 1e-7  # of an unknown's scale; a hundred times ON_WALL, so that such error stays inside
_LONG_PATH = 600  # samples; enough that a loop may have been run more than once unnoticed
_RETURNING = 0.5  # of the greatest distance from the start; a path that is nearer has turned back
_SAME_HEADING = 0.5  # the cosine of 60 degrees: far more than a step turns, so a wider angle is a crossing


class Sample(NamedTuple):
    u: Floats
    tangent: Floats
    tests: Floats
    noise: Floats

    def reversed(self) -> Sample:
        return self._replace(tangent=-self.tangent)


class Path(NamedTuple):
    """Consecutive samples. `steps[k]` is the length of the step that arrived at sample k."""

    points: Floats
    tangents: Floats
    tests: Floats
    noise: Floats
    steps: Floats

    @staticmethod
    def at(sample: Sample, step: float = 0.0) -> Path:
        u, tangent, tests, noise = sample
        return Path(u[None], tangent[None], tests[None], noise[None], np.array([step]))

    @staticmethod
    def joined(paths: Sequence[Path]) -> Path:
        return Path(*(np.concatenate(parts) for parts in zip(*paths, strict=True)))

    @property
    def size(self) -> int:
        return len(self.steps)

    def sample(self, index: int) -> Sample:
        return Sample(self.points[index], self.tangents[index], self.tests[index], self.noise[index])

    def part(self, start: int, stop: int | None) -> Path:
        return Path(*(array[start:stop] for array in self))

    def reversed(self) -> Path:
        steps = np.concatenate(([0.0], self.steps[:0:-1]))
        return Path(self.points[::-1].copy(), -self.tangents[::-1], self.tests[::-1], self.noise[::-1], steps)


class Follower(Generic[System]):
    """One defining system with `size` unknowns and `tests` test functions."""

    def __init__(self, system: System, size: int, tests: int, control: Control) -> None:
        self.system, self.control = system, control
        self.sharpen: Callable[[Sample], Sample] | None = None  # improves the tests of a settled sample
        self.callback: Callback | None = None  # through which its system calls Python, if it does
        self.marks = np.zeros(0)  # see `stepping.Cursor`
        self.trial = corrector.Trial(*(np.zeros(n) for n in (size, size, tests, tests, size, size, size)))

    def settle(self, guess: Floats, direction: Floats) -> Sample | None:
        """The point of the curve across from a guess, at right angles to a direction."""
        trial = self.trial
        trial.u[:] = guess
        is_found = corrector.settle(self.system, trial, np.array(direction, float), self.control.tolerance)
        self._hear()
        if not is_found:
            return None
        sample = Sample(trial.u.copy(), trial.tangent.copy(), trial.tests.copy(), trial.noise.copy())
        return self.sharpen(sample) if self.sharpen else sample

    def weights(self, u: Floats) -> Floats:
        """The metric near u."""
        weights = np.empty(u.size)
        corrector.weigh(self.system, u, weights)
        return weights

    def between(self, a: Sample, b: Sample, fraction: float) -> Sample | None:
        chord = b.u - a.u
        return self.settle(a.u + fraction * chord, chord)

    def segments_through(self, points: Floats, targets: Floats) -> Ints:
        """For each target, the segment of `points` whose arc passes through it, or -1."""
        found = np.empty(len(targets), np.int64)
        points, targets = np.ascontiguousarray(points), np.ascontiguousarray(targets)
        chord = np.empty(points.shape[1])
        corrector.find_segments(
            self.system, self.trial, chord, points, targets, self.control.tolerance, found
        )
        self._hear()
        return found

    def cursor(self, start: Sample, step: float | None = None) -> stepping.Cursor:
        """A cursor at the start. The default first step is tiny, since no test has a slope yet."""
        u, tangent, tests, noise = (part.copy() for part in start)
        first = np.array([step or 2 * self.control.resolution])
        return stepping.Cursor(
            u, tangent, tests, noise, np.zeros(u.size), np.zeros(tests.size), first, self.marks
        )

    def advance(self, cursor: stepping.Cursor, low: Floats, high: Floats, most: int) -> tuple[Path, int]:
        """Up to `most` further points inside a box, and which of `stepping`'s outcomes ended them."""
        record = stepping.Record._make(
            np.empty((most, *part.shape)) for part in (*cursor[:4], cursor.step[0])
        )
        rows, outcome = stepping.advance(self.system, cursor, self.trial, self.control, low, high, record)
        self._hear()
        return Path(*record).part(0, rows), outcome

    def _hear(self) -> None:
        if self.callback:
            self.callback.raise_if_failed()

    def walk(self, start: Sample, low: Floats, high: Floats, stride: int) -> Iterator[tuple[Path, int]]:
        """The whole path so far, again after every stride, until it stalls or meets a wall."""
        cursor, path, outcome = self.cursor(start), Path.at(start), stepping.FULL
        while outcome not in (stepping.STALLED, stepping.AT_WALL):
            more, outcome = self.advance(cursor, low, high, stride)
            path = Path.joined([path, more])
            yield path, outcome

    def closed(self, path: Path, weights: Floats) -> Path | None:
        """The path cut to one lap, if it has come back on itself.

        The first point may be the tip of a hairpin, which is hard to recognise, so a long path tries another.
        """
        if (lap := self._lap(path, weights)) is not None or path.size < _LONG_PATH:
            return lap
        return self._lap(path.part(int(path.steps[: path.size // 3].argmax()), None), weights)

    def _lap(self, path: Path, weights: Floats) -> Path | None:
        away = np.linalg.norm((path.points - path.points[0]) * weights, axis=1)
        returning = np.flatnonzero(away < _RETURNING * np.maximum.accumulate(away))
        if not returning.size:
            return None
        segment = self.segments_through(path.points[returning[0] - 1 :], path.points[:1])[0]
        if segment < 0:
            return None
        last = returning[0] - 1 + segment
        if (path.points[last] - path.points[0]) * weights**2 @ path.tangents[0] > 0:
            last -= 1
        if (path.tangents[last] * weights) @ (path.tangents[0] * weights) < _SAME_HEADING:
            return None  # it crosses itself here
        return Path.joined([path.part(0, last + 1), Path.at(path.sample(0), away[last])])


def widened_along(start: Sample, low: Floats, high: Floats, scales: Floats) -> tuple[Floats, Floats]:
    """The box with a little slack at any wall that the curve runs along, so that rounding does not stop it."""
    along = np.abs(start.tangent) < _ALONG_WALL * scales
    low = np.where(along & (start.u - low < ON_WALL * scales), low - _WALL_SLACK * scales, low)
    return low, np.where(along & (high - start.u < ON_WALL * scales), high + _WALL_SLACK * scales, high)
