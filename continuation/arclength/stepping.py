"""The predictor-corrector loop, and the control of its step.

Lengths are in the system's metric. A step is limited by the turn of the tangent, by the walls of a box,
and by the test functions: it never passes the zero that a test is heading for until that zero is closer
than the resolution, so two zeros cannot cancel inside one step.
"""

import math
from typing import Any, NamedTuple

from ..arrays import Floats, Floats2D
from ..compiled.dense import copy
from ..compiled.jit import kernel, routine
from .corrector import Trial, correct, distance, normalise
from .system import PAUSE, REFUSE, examine, measure

FULL, PAUSED, STALLED, AT_WALL = range(4)

_GROWTH = 3.0
_TOUCHING = 1e-7  # from this near a wall, the tangent reaches it to within rounding
_TOWARD_WALL = 0.99  # of the way there, in one step; the system may be undefined on the wall itself
_TOWARD_ZERO = 0.9  # of the way to a test's predicted zero, so that the step stops short of it
_SURPRISE = 0.5  # of a test's size; a prediction that is off by more could have missed a pair of zeros
_LEVEL = 0.1  # of a test's size; one that changes by less in a step has levelled off
_LONGEST_LEAP = 0.1  # of the longest step; a leap is not checked against the tests, so it is kept short


class Control(NamedTuple):
    longest: float
    resolution: float  # zeros of a test function closer together than this may be seen as one
    shortest: float
    tolerance: float  # error left by the corrector
    turn: float  # radians that the tangent should turn in a step; twice this is refused


class Cursor(NamedTuple):
    """Where the follower stands, and what it remembers of the way there."""

    u: Floats
    tangent: Floats
    tests: Floats
    noise: Floats
    bend: Floats  # change of the tangent per unit length
    slopes: Floats  # change of the tests per unit length
    step: Floats  # one number: the next step to try
    marks: Floats  # values of the last unknown at which something is known to happen; no step passes two


class Record(NamedTuple):
    """One row for each accepted point."""

    points: Floats2D
    tangents: Floats2D
    tests: Floats2D
    noise: Floats2D
    steps: Floats


@routine
def _nearest_wall(cursor: Cursor, low: Floats, high: Floats) -> tuple[float, int]:
    room, wall = math.inf, -1
    for i in range(low.size):
        if cursor.tangent[i] != 0.0:
            ahead = ((high[i] if cursor.tangent[i] > 0 else low[i]) - cursor.u[i]) / cursor.tangent[i]
            if ahead < room:
                room, wall = ahead, i
    return room, wall


@routine
def _step_to_next_zero(cursor: Cursor, resolution: float) -> float:
    step = math.inf
    for i in range(cursor.tests.size):
        if abs(cursor.tests[i]) > cursor.noise[i] and cursor.tests[i] * cursor.slopes[i] < 0.0:
            ahead = -cursor.tests[i] / cursor.slopes[i]
            step = min(step, _TOWARD_ZERO * ahead if ahead > resolution else 2.0 * resolution)
    return step


@routine
def _tests_as_foreseen(cursor: Cursor, trial: Trial, step: float) -> bool:
    for i in range(cursor.tests.size):
        old, new = cursor.tests[i], trial.tests[i]
        crossed = old * new < 0.0 and abs(old) > cursor.noise[i] and abs(new) > trial.noise[i]
        surprise = abs(new - old - step * cursor.slopes[i]) - 4.0 * (cursor.noise[i] + trial.noise[i])
        # A test that merely levels off is no surprise, however steep it was.
        if crossed or (surprise > _SURPRISE * max(abs(old), abs(new)) and abs(new - old) > _LEVEL * abs(old)):
            return False
    return True


@routine
def _turn_of_step(system: Any, cursor: Cursor, trial: Trial, step: float, tolerance: float) -> float:
    """Predict and correct. The angle through which the curve turned, or infinity on failure."""
    for i in range(cursor.u.size):
        trial.u[i] = cursor.u[i] + step * (cursor.tangent[i] + 0.5 * step * cursor.bend[i])
    if not correct(system, trial, cursor.tangent, tolerance, step):
        return math.inf
    # A jump to a parallel curve leaves the tangent as it was, but not the chord.
    aside = 0.0
    for i in range(cursor.u.size):
        aside += ((trial.u[i] - cursor.u[i] - step * cursor.tangent[i]) * trial.weights[i]) ** 2
    return max(distance(trial.tangent, cursor.tangent, trial.weights), 2.0 * math.sqrt(aside) / step)


@routine
def _inside(u: Floats, low: Floats, high: Floats) -> bool:
    inside = True
    for i in range(u.size):
        inside &= low[i] <= u[i] <= high[i]
    return inside


@routine
def _skips_a_window(cursor: Cursor, trial: Trial) -> bool:
    passed = 0
    for mark in cursor.marks:
        passed += (cursor.u[-1] < mark) != (trial.u[-1] < mark)
    return passed > 1


@routine
def _accept(cursor: Cursor, trial: Trial, step: float, record: Record, row: int) -> None:
    for i in range(cursor.u.size):
        cursor.bend[i] = (trial.tangent[i] - cursor.tangent[i]) / step
        cursor.u[i] = record.points[row, i] = trial.u[i]
        cursor.tangent[i] = record.tangents[row, i] = trial.tangent[i]
    for i in range(cursor.tests.size):
        change = trial.tests[i] - cursor.tests[i]
        cursor.slopes[i] = change / step if abs(change) > cursor.noise[i] + trial.noise[i] else 0.0
        cursor.tests[i] = record.tests[row, i] = trial.tests[i]
        cursor.noise[i] = record.noise[row, i] = trial.noise[i]
    record.steps[row] = step


@kernel
def advance(
    system: Any, cursor: Cursor, trial: Trial, control: Control, low: Floats, high: Floats, record: Record
) -> tuple[int, int]:
    """Step until the record is full or something stops the curve. Returns the rows written, and why."""
    for row in range(record.steps.size):
        measure(system, cursor.u, trial.weights)
        normalise(cursor.tangent, trial.weights)
        room, wall = _nearest_wall(cursor, low, high)
        if room < _TOUCHING:
            # Nothing is solved on the wall or beyond it, where the system may be singular or undefined.
            for i in range(low.size):
                trial.u[i] = min(max(cursor.u[i] + room * cursor.tangent[i], low[i]), high[i])
            trial.u[wall] = high[wall] if cursor.tangent[wall] > 0 else low[wall]
            copy(cursor.tangent, trial.tangent)
            copy(cursor.tests, trial.tests)
            copy(cursor.noise, trial.noise)
            _accept(cursor, trial, max(room, control.shortest), record, row)
            return row + 1, AT_WALL

        step = min(cursor.step[0], _TOWARD_WALL * room, _step_to_next_zero(cursor, control.resolution))
        leaping = False
        while True:
            turn = _turn_of_step(system, cursor, trial, step, control.tolerance)
            fits = _inside(trial.u, low, high) and (leaping or not _skips_a_window(cursor, trial))
            if turn < 2 * control.turn and fits:
                verdict = examine(system, trial.u, trial.tangent, trial.tests, trial.noise)
                resolved = leaping or step <= 2 * control.resolution
                if verdict != REFUSE and (resolved or _tests_as_foreseen(cursor, trial, step)):
                    break
            if leaping:
                step *= 4.0
                if step > min(_LONGEST_LEAP * control.longest, room):
                    return row, STALLED
            elif step > control.shortest:
                step *= 0.4
            else:  # rounding rules at a singular point, but the curve may go straight on beyond it
                leaping, step = True, control.resolution
                for i in range(low.size):
                    cursor.bend[i] = 0.0
        _accept(cursor, trial, step, record, row)
        cursor.step[0] = min(
            control.longest, max(control.shortest, step * min(_GROWTH, control.turn / (turn + 1e-9)))
        )
        if verdict == PAUSE:
            return row + 1, PAUSED
    return record.steps.size, FULL
