"""One step of an orbit: its length, its method, and whether the orbit can go on.

Steps are explicit while accuracy limits them, and linearly implicit while stability would.
"""

import math
from typing import Any

import numpy as np

from ..arrays import Floats, Ints
from ..compiled.dense import factor, substitute
from ..compiled.foreign import call_model
from ..compiled.jit import routine
from .methods import COUPLING, ERROR, EXPLICIT, GAMMA, INCREMENT, ORDER, POINTS, RESULTS, STAGES, STIFF
from .orbit import (
    AT_REST,
    BLOWS_UP,
    FED,
    FOREVER,
    LEAVES,
    LINGERS,
    RUNNING,
    STALLS,
    Coordinate,
    Orbit,
    evaluate,
    inside,
    scale_jacobian,
    state_of,
    unit_of,
)

_SAFETY, _MOST_SHRINKING, _MOST_GROWTH = 0.85, 0.2, 5.0
_MOST_TRIES = 400  # enough to shrink a step across the whole range of floating point

# The step times the fastest rate. The explicit method is unstable past 3.3, and slowed well before.
_STIFF, _MILD = 1.0, 0.5
_PATIENCE = 6  # steps that speak for the other method, less those that do not, before it takes over
_LOST_STIFFNESS = 0.1  # a step that keeps less than this has left a ramp, and its Jacobian behind
_ROUNDING = 1e-14  # of a unit; an orbit that moves less than this is on an equilibrium, even one that repels

_HUGE = 1e17  # floors, or 1e15 times a state's size; beside this, a term of ordinary size is lost in rounding
_JUST_OUT = 25.0  # tolerances; a step that ends further outside may only be too long, and is shortened first
_LOST = -1e8  # a logarithm; of a state that comes back from here, the time has lost most of its digits
_ABRUPT = (
    1e-10  # of the time so far; a step this short may be a rare state's logarithm meeting a sudden inflow
)
_PLAIN_STEPS = 20  # for which that state is then held as itself; steps grow back within these

# An orbit dawdles if its errors hold each step to this many units. If that goes on, the logarithm of some
# scarce state is chasing the rounding of its inflow, and is given up until the state has grown.
_DAWDLED, _LONGEST_DAWDLE, _SCARCE = 1e-4, 200, 1e-3

# An orbit crawls if its steps are this much shorter than they were, and move it by so few tolerances.
_CRAWLING, _CRAWLED, _LONGEST_CRAWL = 1e-4, 1e4, 2000


@routine
def begin(orbit: Orbit, start: Floats) -> None:
    """Put the orbit at the values of its present states, at time zero."""
    now, pace = orbit.progress[0], 0.0
    now.time = now.taken = now.stretch = 0.0
    now.steps = now.doubts = now.crawls = now.dawdles = now.plain_until = 0
    now.status, now.method = RUNNING, EXPLICIT
    for i, c in enumerate(orbit.coordinates):
        c.sign = math.copysign(1.0, start[i]) if c.kind and start[i] else 0.0
        c.at = c.z = math.log(abs(start[i])) if c.sign else start[i]
        c.reach = _HUGE * max(c.floor, 0.01 * abs(start[i]))
        c.across = c.deepest = c.regains = 0.0
        c.stirred = start[i] != 0.0
    evaluate(orbit, orbit.velocity)
    for c in orbit.coordinates:
        pace = max(pace, abs(c.rate) / unit_of(c.sign != 0.0, c.z, c.floor))
    now.step = now.longest_taken = 1e-3 / pace if pace > 1 / FOREVER else 1.0


@routine
def _factor(matrix: Floats, pivots: Ints, step: float) -> bool:
    """Make and factor the stiff method's matrix. Returns whether it would damp a mode that really grows."""
    d, damps = pivots.size, False
    for i in range(d):
        for j in range(d):
            matrix[i, j] = (1 / GAMMA if i == j else 0.0) - step * matrix[i, j]
    if not factor(matrix, pivots, d):
        matrix[0, 0] = math.nan
    for i in range(d):  # the sign of the determinant
        damps ^= (matrix[i, i] < 0.0) != (pivots[i] != i)
    return damps


@routine
def _weighed(weights: Floats, c: Coordinate, count: int) -> float:
    total = 0.0
    for j in range(np.uint64(count)):
        total += weights[j] * c.stages[j]
    return total


@routine
def attempt(orbit: Orbit, method: int, step: float) -> tuple[float, float]:
    """Set the `results` of a step from the `origin`. Returns its error in tolerances, and its stiffness."""
    count, stiffness, damps = STAGES[method], 0.0, False
    for stage in range(count):
        for c in orbit.coordinates:
            c.at = c.origin + _weighed(POINTS[method, stage], c, stage)
        evaluate(orbit, orbit.linear if method == STIFF and stage == 0 else orbit.velocity)
        if method == EXPLICIT:
            for c in orbit.coordinates:
                c.stages[stage] = step * c.rate
                c.stirred |= c.rate != 0.0
            continue
        if stage == 0:
            stiffness = step * scale_jacobian(orbit)
            damps = _factor(orbit.matrix, orbit.pivots, step)
        for i, c in enumerate(orbit.coordinates):
            orbit.change[i] = (step * c.rate + _weighed(COUPLING[stage], c, stage)) / c.unit
        substitute(orbit.matrix, orbit.pivots, orbit.change.size, orbit.change)
        for i, c in enumerate(orbit.coordinates):
            c.stirred |= c.rate != 0.0
            c.stages[stage] = orbit.change[i] * c.unit if c.stirred else 0.0
    error = moved = apart = differ = 0.0
    for c in orbit.coordinates:
        for row in range(RESULTS.shape[1]):
            c.results[row] = _weighed(RESULTS[method, row], c, count)
        if not abs(c.results[ERROR]) < math.inf:
            return math.inf, stiffness
        error, moved = (
            max(error, abs(c.results[ERROR]) / c.unit),
            max(moved, abs(c.results[INCREMENT]) / c.unit),
        )
        # The last two explicit stages are at the same time, so their rates differ by the Jacobian alone.
        apart = max(apart, abs(c.results[INCREMENT] - _weighed(POINTS[EXPLICIT, 5], c, count)) / c.unit)
        differ = max(differ, abs(c.stages[6] - c.stages[5]) / c.unit)
    if method == EXPLICIT and apart:
        stiffness = differ / apart
    return (math.inf if damps and moved > _ROUNDING else error / orbit.tolerance), stiffness


@routine
def _choose_coordinates(coordinates: np.ndarray, plain: bool, dawdling: bool) -> None:
    """Set the origin and the units of the next step."""
    for c in coordinates:
        if c.kind == FED and c.sign and (plain or (dawdling and c.x < _SCARCE * c.floor)):
            c.z, c.sign, c.deepest, c.regains = state_of(c, c.z), 0.0, 0.0, 0.0 if plain else c.floor
        elif c.kind and not c.sign and not plain and c.z > c.regains + 2 * abs(c.curve[INCREMENT]):
            c.z, c.sign = math.log(c.z), 1.0
        c.origin, c.unit = c.z, unit_of(c.sign != 0.0, c.z, c.floor)


@routine
def _overshoot(coordinates: np.ndarray, tolerance: float) -> tuple[bool, bool]:
    """Whether the attempt ends outside the domain; and whether it began on that wall, where the flow is outward."""
    outside = leaves = False
    for c in coordinates:
        if c.sign > 0.0 and c.low <= 0.0 and c.high == math.inf:
            continue
        x = state_of(c, c.z + c.results[INCREMENT])
        wall = inside(c, x)
        allowed = tolerance * (abs(wall) + c.floor)
        if abs(x - wall) > allowed:
            outward = (x - wall) * c.rate * (c.x if c.sign else 1.0) > 0.0
            outside = True
            leaves |= (
                outward and abs(state_of(c, c.z) - wall) <= allowed and abs(x - wall) < _JUST_OUT * allowed
            )
    return outside, leaves


@routine
def _accept(coordinates: np.ndarray, now: Any, step: float, capped: bool, tolerance: float) -> None:
    moved = 0.0
    for c in coordinates:
        for row in range(RESULTS.shape[1]):
            c.curve[row] = c.results[row]
        c.before, z = c.z, c.z + c.results[INCREMENT]
        c.z = z if c.sign else inside(c, z)
        moved = max(moved, abs(c.z - c.before) / c.unit)
        if abs(c.x) > c.reach:  # the last stage is at the step's end
            now.status = BLOWS_UP
        if c.sign:
            c.deepest = min(c.deepest, z)
            if c.deepest < _LOST and abs(c.x) > c.floor:
                now.status = LINGERS
    crawls = step < _CRAWLING * now.longest_taken and moved < _CRAWLED * tolerance
    now.crawls = now.crawls + 1 if crawls or now.time + step == now.time else 0
    now.dawdles = now.dawdles + 1 if moved < _DAWDLED and not capped else 0
    now.taken, now.longest_taken = step, max(now.longest_taken, step)
    now.time += step
    now.steps += 1
    if now.status == RUNNING:
        now.status = STALLS if now.crawls > _LONGEST_CRAWL else AT_REST if now.time > FOREVER else RUNNING


@routine
def advance(orbit: Orbit, longest: float) -> int:
    """Take one step. Returns its method, or -1 if there is none to take, and then the status says why."""
    now, growth = orbit.progress[0], _MOST_GROWTH
    for _ in range(_MOST_TRIES):
        if now.step < _ABRUPT * now.time:
            now.plain_until = now.steps + _PLAIN_STEPS
        _choose_coordinates(orbit.coordinates, now.steps < now.plain_until, now.dawdles > _LONGEST_DAWDLE)
        method, step = now.method, min(now.step, longest)
        error, stiffness = attempt(orbit, method, step)
        if error <= 1.0 and method == STIFF and orbit.jumps and stiffness > _STIFF:
            call_model(orbit.linear, orbit.point, orbit.direction, orbit.values)
            error = error if step * scale_jacobian(orbit) > _LOST_STIFFNESS * stiffness else math.inf
        if error <= 1.0:
            outside, leaves = _overshoot(orbit.coordinates, orbit.tolerance)
            if leaves:
                now.status = LEAVES
                return -1
            error = math.inf if outside else error
        for_the_other = stiffness > _STIFF if method == EXPLICIT else stiffness < _MILD and error <= 1.0
        now.doubts = now.doubts + 1 if for_the_other else max(now.doubts - 1, 0)
        if now.doubts >= _PATIENCE:
            now.method, now.doubts = 1 - method, 0
        now.step = step * min(growth, max(_MOST_SHRINKING, _SAFETY * error ** (-1 / ORDER)))
        if error <= 1.0:
            _accept(orbit.coordinates, now, step, step == longest, orbit.tolerance)
            return method
        growth = 1.0
    now.status = STALLS
    return -1
