"""Newton's method across the curve, and the questions it answers about single points."""

import math
from typing import Any, NamedTuple

from ..arrays import Floats, Floats2D, Ints
from ..compiled.dense import copy
from ..compiled.jit import kernel, routine
from .system import REFUSE, examine, measure, newton

_ITERATIONS = 12

# Lengths are in the system's metric, in which each unknown is of order one.
_ROUNDING = 1e-15  # an update this short moves only the last few bits
_STALLED_BY_ROUNDING = 1e-8  # the root of the rounding unit: how well a double root can be found
_RESOLVED = 1e-3  # of the length being resolved; a last update this short cannot bend a step
_RESOLVED_IF_SLOW = 0.03  # the same, where the updates have stopped shrinking and no more can be had

_COINCIDENT = 1e-9  # points this close are one, on however short a chord
_SAME_POINT = 1e-7  # two solutions for one point agree to this, even where rounding stalls them
_SAME_ON_CHORD = 0.01  # of a chord; the stricter bound where steps are so short that curves may be as close
_OVERHANG = 0.1  # of a chord; outside a bend, a point of the arc may project past either end
_BULGE_SQUARED = 0.04  # of a chord squared; a fifth of the chord is far more than an accepted arc strays


class Trial(NamedTuple):
    """A point being corrected, and what is found there."""

    u: Floats
    tangent: Floats
    tests: Floats
    noise: Floats
    weights: Floats
    normal: Floats
    update: Floats


@routine
def inner(a: Floats, b: Floats, weights: Floats) -> float:
    total = 0.0
    for i in range(a.size):
        total += (a[i] * weights[i]) * (b[i] * weights[i])
    return total


@routine
def distance(a: Floats, b: Floats, weights: Floats) -> float:
    total = 0.0
    for i in range(a.size):
        total += ((a[i] - b[i]) * weights[i]) ** 2
    return math.sqrt(total)


@routine
def normalise(vector: Floats, weights: Floats) -> None:
    factor = 1.0 / math.sqrt(inner(vector, vector, weights))
    for i in range(vector.size):
        vector[i] *= factor


@routine
def correct(system: Any, trial: Trial, direction: Floats, tolerance: float, length: float) -> bool:
    """Move `trial.u` onto the curve, at right angles to a direction, and leave the unit tangent there.

    The last update must be small beside `length`, the scale on which the curve is being resolved.
    """
    u, tangent, _, _, weights, normal, update = trial
    for i in range(u.size):
        normal[i] = direction[i] * weights[i] * weights[i]
    previous = 0.0
    for iteration in range(_ITERATIONS):
        if not newton(system, u, normal, update, tangent):
            return False
        size = math.sqrt(inner(update, update, weights))
        for i in range(u.size):
            u[i] += update[i]
        slow = iteration > 0 and size > 0.5 * previous
        # Quadratic convergence predicts the error that is left; where it stalls, rounding is the limit.
        next_is_negligible = size * size < tolerance and size**3 < tolerance * previous * previous
        converged = size < 10 * tolerance or next_is_negligible or (slow and size < _STALLED_BY_ROUNDING)
        if converged and size < _ROUNDING + length * (_RESOLVED_IF_SLOW if slow else _RESOLVED):
            normalise(tangent, weights)
            return True
        if not size < math.inf or (iteration > 1 and size > previous):
            return False
        previous = size
    return False


@kernel
def settle(system: Any, trial: Trial, direction: Floats, tolerance: float) -> bool:
    """Correct `trial.u` and examine the point reached."""
    measure(system, trial.u, trial.weights)
    length = math.sqrt(inner(direction, direction, trial.weights))
    verdict = REFUSE
    for _ in range(2):
        if verdict == REFUSE and correct(system, trial, direction, tolerance, length):
            verdict = examine(system, trial.u, trial.tangent, trial.tests, trial.noise)
    if verdict == REFUSE:
        return False
    measure(system, trial.u, trial.weights)
    normalise(trial.tangent, trial.weights)
    return True


@kernel
def find_segments(
    system: Any,
    trial: Trial,
    chord: Floats,
    points: Floats2D,
    targets: Floats2D,
    tolerance: float,
    found: Ints,
) -> None:
    """For each target, the segment of `points` whose arc passes through it, or -1.

    Nearness is not enough, since two curves can run closer together than either runs to its own chords.
    """
    weights = trial.weights
    for t in range(targets.shape[0]):
        target = targets[t]
        found[t] = -1
        measure(system, target, weights)
        for k in range(points.shape[0] - 1):
            along = length = reach = 0.0
            for i in range(chord.size):
                chord[i] = points[k + 1, i] - points[k, i]
                edge, offset = chord[i] * weights[i], (target[i] - points[k, i]) * weights[i]
                along += edge * offset
                length += edge * edge
                reach += offset * offset
            if reach < _COINCIDENT * _COINCIDENT:
                found[t] = k
                break
            abreast = -_OVERHANG * length < along < (1.0 + _OVERHANG) * length
            if not (abreast and reach - along * along / length < _BULGE_SQUARED * length):
                continue
            copy(points[k], trial.u)
            for i in range(chord.size):
                trial.u[i] += along / length * chord[i]
            near = min(_SAME_POINT, _SAME_ON_CHORD * math.sqrt(length)) + _COINCIDENT
            on_curve = correct(system, trial, chord, tolerance, math.sqrt(length))
            if on_curve and distance(trial.u, target, weights) < near:
                found[t] = k
                break


@kernel
def weigh(system: Any, u: Floats, weights: Floats) -> None:
    measure(system, u, weights)
