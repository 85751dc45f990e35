"""Dormand and Prince's method for a delay equation, which reads earlier values off its own interpolants.

A step may be longer than a delay. It then reads its own interpolant, and is repeated until that no longer changes.
A perturbation is carried along in the second half of each row.
"""

import math
from typing import NamedTuple

from ..arrays import Floats, Floats2D, Floats3D, Ints
from ..compiled.jit import kernel, leaf
from ..cycles.flow import Flow, evaluate, slope
from ..integrator.methods import BENDS, ERROR, EXPLICIT, INCREMENT, POINTS, RESULTS, STAGES
from ..integrator.orbit import BLOWS_UP, LEAVES, RUNNING, STALLS

STEP, ENERGY, SCALED = range(3)  # of `Stepper.memory`

_REPEATS = 6
_REPEATED_ENOUGH = 0.1  # tolerances
_PERTURBATION_ERROR = 1e-4  # of its size, in a step; its growth is wanted only roughly
_RESCALED = 1e60
_SHORTEST = 1e-14  # of the time
_OVERFLOWING = 1e100
_LOG_OVERFLOWING = math.log(_OVERFLOWING)
_STAGES = STAGES[EXPLICIT]
_POINTS, _RESULTS = POINTS[EXPLICIT].copy(), RESULTS[EXPLICIT].copy()
_MOMENTS = _POINTS.sum(axis=1)


class Record(NamedTuple):
    """Step k goes from `times[k]` to the next. Its piece is z, then the d, a, b and c of `integrator.methods`."""

    times: Floats
    pieces: Floats3D
    stretches: Floats  # the logarithm of the perturbation's size, at each time


class Stepper(NamedTuple):
    flow: Flow
    value: float  # of the parameter
    sources: Ints
    delays: Floats
    breaks: Floats  # times at which a derivative jumps, rising, and last the time to stop at
    tolerance: float
    longest: float  # step
    floors: Floats  # of each coordinate's size, to which its value is added unless it is a logarithm
    walls: Floats2D  # two rows
    memory: Floats  # the next step, the perturbation's mean square, and the logarithm of what it was scaled down by
    cursors: Ints  # the step that each lag read last
    stages: Floats2D
    place: Floats
    perturbed: Floats


@leaf
def _along(piece: Floats, i: int, s: float) -> float:
    return piece[0, i] + s * (piece[1, i] + (1.0 - s) * (piece[2, i] + s * (piece[3, i] + s * piece[4, i])))


@leaf
def _size(stepper: Stepper, i: int, z: float) -> float:
    return stepper.floors[i] + (0.0 if stepper.flow.signs[stepper.flow.order[i]] else abs(z))


@leaf
def _stage(stepper: Stepper, record: Record, k: int, s: int, step: float) -> None:
    flow, times, d = stepper.flow, record.times, stepper.floors.size
    for i in range(d):
        value, change = record.pieces[k, 0, i], record.pieces[k, 0, d + i]
        for j in range(s):
            value += _POINTS[s, j] * stepper.stages[j, i]
            change += _POINTS[s, j] * stepper.stages[j, d + i]
        stepper.place[i], stepper.perturbed[i] = value, change
    for lag in range(stepper.delays.size):
        source, time, at = (
            stepper.sources[lag],
            times[k] + _MOMENTS[s] * step - stepper.delays[lag],
            stepper.cursors[lag],
        )
        while at < k and times[at + 1] < time:
            at += 1
        while at > 0 and times[at] > time:
            at -= 1
        stepper.cursors[lag], share = at, max(0.0, (time - times[at]) / (times[at + 1] - times[at]))
        stepper.place[d + lag] = _along(record.pieces[at], source, share)
        stepper.perturbed[d + lag] = _along(record.pieces[at], d + source, share)
    evaluate(flow, stepper.place, stepper.value)
    for i in range(d):
        total = 0.0
        for j in range(stepper.place.size):
            total += slope(flow, flow.order[i], flow.order[j]) * stepper.perturbed[j]
        stepper.stages[s, i], stepper.stages[s, d + i] = (
            step * flow.rates[flow.order[i]],
            step * total if math.isfinite(total) else 0.0,
        )


@leaf
def _combine(stages: Floats, piece: Floats, i: int) -> tuple[float, float]:
    """Write one column of a piece. Returns how far that moved its end, and its error."""
    increment = estimate = a = b = c = 0.0
    for s in range(_STAGES):
        increment, estimate = (
            increment + _RESULTS[INCREMENT, s] * stages[s, i],
            estimate + _RESULTS[ERROR, s] * stages[s, i],
        )
        a, b, c = (
            a + _RESULTS[BENDS, s] * stages[s, i],
            b + _RESULTS[BENDS + 1, s] * stages[s, i],
            c + _RESULTS[BENDS + 2, s] * stages[s, i],
        )
    moved = abs(increment - piece[1, i])
    piece[1, i], piece[2, i], piece[3, i], piece[4, i] = increment, a, b, c
    return moved, abs(estimate)


@leaf
def _attempt(stepper: Stepper, record: Record, k: int, step: float) -> float:
    """Fill piece k. Returns its error, in tolerances."""
    piece, d, overlaps = record.pieces[k], stepper.floors.size, False
    for delay in stepper.delays:
        overlaps |= delay < step
    for i in range(2 * d):
        piece[1, i] = piece[2, i] = piece[3, i] = piece[4, i] = 0.0
    for repeat in range(_REPEATS):
        for s in range(_STAGES):
            _stage(stepper, record, k, s, step)
            for i in range(2 * d if s == repeat == 0 else 0):
                piece[1, i] = stepper.stages[0, i]
        error = change = 0.0
        for i in range(d):
            moved, estimate = _combine(stepper.stages, piece, i)
            size = max(_size(stepper, i, piece[0, i]), _size(stepper, i, piece[0, i] + piece[1, i]))
            if not math.isfinite(estimate):
                return math.inf
            error, change = (
                max(error, estimate / (stepper.tolerance * size)),
                max(change, moved / (stepper.tolerance * size)),
            )
            moved, estimate = _combine(stepper.stages, piece, d + i)
            allowed = _PERTURBATION_ERROR * (size * math.sqrt(stepper.memory[ENERGY]) + abs(piece[1, d + i]))
            error, change = max(error, estimate / allowed), max(change, moved / allowed)
        if not overlaps or (repeat and change < _REPEATED_ENOUGH):
            return error
    return max(error, 10.0)


@leaf
def _measure_perturbation(stepper: Stepper, record: Record, k: int, step: float) -> None:
    """Its mean square over about the longest delay, since at any one time it may pass through zero."""
    memory, d, square, longest = stepper.memory, stepper.floors.size, 0.0, 0.0
    for i in range(d):
        square += (record.pieces[k + 1, 0, d + i] / _size(stepper, i, record.pieces[k + 1, 0, i])) ** 2
    for delay in stepper.delays:
        longest = max(longest, delay)
    memory[ENERGY] = max(memory[ENERGY] + step / (step + longest) * (square - memory[ENERGY]), 1e-300)
    record.stretches[k + 1] = memory[SCALED] + 0.5 * math.log(memory[ENERGY])
    if not 1.0 / _RESCALED < memory[ENERGY] < _RESCALED:
        size, first = math.sqrt(memory[ENERGY]), k
        while first > 0 and record.times[first] > record.times[k + 1] - 2.0 * longest:
            first -= 1
        for j in range(first, k + 2):
            for row in range(5):
                for i in range(d, 2 * d):
                    record.pieces[j, row, i] /= size
        memory[ENERGY], memory[SCALED] = 1.0, memory[SCALED] + math.log(size)


@kernel
def advance(stepper: Stepper, record: Record, first: int) -> tuple[int, int]:
    """From piece `first`, until the record is full or the time is up. Returns the next piece, and a status."""
    times, pieces, memory, d, due = record.times, record.pieces, stepper.memory, stepper.floors.size, 0
    for k in range(first, times.size - 1):
        while due < stepper.breaks.size - 1 and stepper.breaks[due] <= times[k] * (1.0 + _SHORTEST):
            due += 1
        if stepper.breaks[due] <= times[k]:
            return k, RUNNING
        while True:
            wanted = min(memory[STEP], stepper.longest)
            times[k + 1] = min(times[k] + wanted, stepper.breaks[due])
            step = times[k + 1] - times[k]
            if not wanted > _SHORTEST * times[k]:
                return k, STALLS
            error = _attempt(stepper, record, k, step)
            if error > 1.0 or step > 0.5 * wanted:
                memory[STEP] = step * min(4.0, max(0.2, 0.85 * (error + 1e-10) ** -0.2))
            if error <= 1.0:
                break
        for i in range(2 * d):
            pieces[k + 1, 0, i] = pieces[k, 0, i] + pieces[k, 1, i]
        _measure_perturbation(stepper, record, k, step)
        for i in range(d):
            z = pieces[k + 1, 0, i]
            if z > _LOG_OVERFLOWING if stepper.flow.signs[stepper.flow.order[i]] else abs(z) > _OVERFLOWING:
                return k + 1, BLOWS_UP
            if not stepper.walls[0, i] <= z <= stepper.walls[1, i]:
                return k + 1, LEAVES
    return times.size - 1, RUNNING
