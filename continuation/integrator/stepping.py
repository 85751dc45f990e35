"""One step of an orbit: its length, its method, and whether the orbit can go on.

Steps are explicit while accuracy limits them, and linearly implicit while stability would.
"""

import math

import numpy as np

from ..arrays import Floats
from ..compiled.dense import factor, substitute
from ..compiled.jit import inlined, routine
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
    Orbit,
    evaluate,
    linearise,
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
_LOST = -1e8  # a logarithm; of a state that comes back from here, the time has lost most of its digits
_ABRUPT = (
    1e-10  # of the time so far; a step this short may be a rare state's logarithm meeting a sudden inflow
)
_PLAIN_STEPS = 20  # for which that state is then held as itself; steps grow back within these

# An orbit crawls if its steps are this much shorter than they were, and move it by so few tolerances.
_CRAWLING, _CRAWLED, _LONGEST_CRAWL = 1e-4, 1e4, 2000


@routine
def begin(orbit: Orbit, start: Floats) -> None:
    """Put the orbit at the values of its present states, at time zero."""
    now, pace = orbit.progress[0], 0.0
    now["time"] = now["taken"] = now["stretch"] = 0.0
    now["steps"] = now["doubts"] = now["crawls"] = now["plain_until"] = 0
    now["status"], now["method"] = RUNNING, EXPLICIT
    for i in range(start.size):
        orbit.signs[i] = math.copysign(1.0, start[i]) if orbit.kinds[i] and start[i] else 0.0
        orbit.at[i] = orbit.z[i] = math.log(abs(start[i])) if orbit.signs[i] else start[i]
        orbit.reach[i] = _HUGE * max(orbit.floors[i], 0.01 * abs(start[i]))
        orbit.across[i] = orbit.deepest[i] = 0.0
    evaluate(orbit, orbit.velocity)
    for i in range(start.size):
        pace = max(pace, abs(orbit.rates[i]) / unit_of(orbit.signs[i], orbit.z[i], orbit.floors[i]))
    now["step"] = now["longest_taken"] = 1e-3 / pace if pace > 1 / FOREVER else 1.0


@inlined
def _factor(orbit: Orbit, step: float) -> tuple[bool, bool]:
    """Whether the stiff method's matrix has an inverse, and whether it would damp a mode that really grows."""
    d, matrix, damps = orbit.z.size, orbit.matrix, False
    for i in range(d):
        for j in range(d):
            matrix[i, j] = (1 / GAMMA if i == j else 0.0) - step * matrix[i, j]
    regular = factor(matrix, orbit.pivots, d)
    for i in range(d):  # the sign of the determinant
        damps ^= (matrix[i, i] < 0.0) != (orbit.pivots[i] != i)
    return regular, damps


@routine
def attempt(orbit: Orbit, method: int, step: float) -> tuple[float, float]:
    """Fill `orbit.results` for a step from `orbit.origin`. Returns its error in tolerances, and its stiffness."""
    d, k, units = np.uint64(orbit.z.size), orbit.stages, orbit.units
    which, count, stiffness, damps = np.uint64(method), np.uint64(STAGES[method]), 0.0, False
    for stage in range(count):
        for i in range(d):
            total = 0.0
            for j in range(stage):
                total += POINTS[which, stage, j] * k[i, j]
            orbit.at[i] = orbit.origin[i] + total
        if method == STIFF and stage == 0:
            stiffness = step * linearise(orbit)
            regular, damps = _factor(orbit, step)
            if not regular:
                return math.inf, stiffness
        else:
            evaluate(orbit, orbit.velocity)
        if method == STIFF:
            for i in range(d):
                total = step * orbit.rates[i]
                for j in range(stage):
                    total += COUPLING[stage, j] * k[i, j]
                orbit.rates[i] = total / units[i]
            substitute(orbit.matrix, orbit.pivots, orbit.z.size, orbit.rates)
        for i in range(d):
            k[i, stage] = orbit.rates[i] * (units[i] if method == STIFF else step)
    error = moved = apart = differ = 0.0
    for i in range(d):
        for row in range(np.uint64(RESULTS.shape[1])):
            total = 0.0
            for j in range(count):
                total += RESULTS[which, row, j] * k[i, j]
            orbit.results[row, i] = total
        if not abs(orbit.results[ERROR, i]) < math.inf:
            return math.inf, stiffness
        error = max(error, abs(orbit.results[ERROR, i]) / units[i])
        moved = max(moved, abs(orbit.results[INCREMENT, i]) / units[i])
        # The last two explicit stages are at the same time, so their rates differ by the Jacobian alone.
        total = orbit.results[INCREMENT, i]
        for j in range(np.uint64(5)):
            total -= POINTS[EXPLICIT, 5, j] * k[i, j]
        apart, differ = max(apart, abs(total) / units[i]), max(differ, abs(k[i, 6] - k[i, 5]) / units[i])
    if method == EXPLICIT:
        stiffness = differ / apart if apart else 0.0
    return (math.inf if damps and moved > _ROUNDING else error / orbit.tolerance), stiffness


@inlined
def _choose_coordinates(orbit: Orbit) -> None:
    """Set the origin and the units of the next step."""
    now = orbit.progress[0]
    if now["step"] < _ABRUPT * now["time"]:
        now["plain_until"] = now["steps"] + _PLAIN_STEPS
    plain = now["steps"] < now["plain_until"]
    for i in range(orbit.z.size):
        z = orbit.z[i]
        if orbit.kinds[i] == FED and orbit.signs[i] and plain:
            orbit.signs[i], orbit.deepest[i], z = 0.0, 0.0, state_of(orbit.signs[i], z)
        elif orbit.kinds[i] and not orbit.signs[i] and not plain and z > 2 * abs(orbit.curve[INCREMENT, i]):
            orbit.signs[i], z = 1.0, math.log(z)
        orbit.origin[i] = orbit.z[i] = z
        orbit.units[i] = unit_of(orbit.signs[i], z, orbit.floors[i])


@inlined
def _overshoot(orbit: Orbit) -> tuple[float, bool]:
    """How many tolerances the attempt ends outside the domain, and whether it began on that wall."""
    worst, on_the_wall = 0.0, False
    for i in range(orbit.z.size):
        sign, end = orbit.signs[i], orbit.z[i] + orbit.results[INCREMENT, i]
        if sign > 0.0 and orbit.low[i] <= 0.0 and orbit.high[i] == math.inf:
            continue
        x = state_of(sign, end)
        wall = min(max(x, orbit.low[i]), orbit.high[i])
        allowed = orbit.tolerance * (abs(wall) + orbit.floors[i])
        if abs(x - wall) > worst * allowed:
            worst, on_the_wall = abs(x - wall) / allowed, abs(state_of(sign, orbit.z[i]) - wall) <= allowed
    return worst, on_the_wall


@inlined
def _points_outward(orbit: Orbit) -> bool:
    """Whether the flow crosses a wall that the orbit is on."""
    outward = False
    for i in range(orbit.z.size):
        orbit.at[i] = orbit.z[i] + orbit.results[INCREMENT, i]
    evaluate(orbit, orbit.velocity)
    for i in range(orbit.z.size):
        x, rate = orbit.point[orbit.present[i]], orbit.values[orbit.present[i]]
        outward |= (x == orbit.low[i] and rate < 0.0) or (x == orbit.high[i] and rate > 0.0)
    return outward


@inlined
def _accept(orbit: Orbit, step: float) -> None:
    now, moved = orbit.progress[0], 0.0
    for i in range(orbit.z.size):
        for row in range(orbit.curve.shape[0]):
            orbit.curve[row, i] = orbit.results[row, i]
        orbit.before[i], z = orbit.z[i], orbit.z[i] + orbit.results[INCREMENT, i]
        orbit.z[i] = z if orbit.signs[i] else min(max(z, orbit.low[i]), orbit.high[i])
        moved = max(moved, abs(orbit.z[i] - orbit.before[i]) / orbit.units[i])
        if abs(orbit.point[orbit.present[i]]) > orbit.reach[i]:  # the last stage is at the step's end
            now["status"] = BLOWS_UP
        if orbit.signs[i]:
            orbit.deepest[i] = min(orbit.deepest[i], z)
            if orbit.deepest[i] < _LOST and z > math.log(orbit.floors[i]):
                now["status"] = LINGERS
    crawls = step < _CRAWLING * now["longest_taken"] and moved < _CRAWLED * orbit.tolerance
    now["crawls"] = now["crawls"] + 1 if crawls or now["time"] + step == now["time"] else 0
    now["taken"], now["longest_taken"] = step, max(now["longest_taken"], step)
    now["time"] += step
    now["steps"] += 1
    if now["status"] == RUNNING:
        now["status"] = (
            STALLS if now["crawls"] > _LONGEST_CRAWL else AT_REST if now["time"] > FOREVER else RUNNING
        )


@routine
def advance(orbit: Orbit, longest: float) -> int:
    """Take one step. Returns its method, or -1 if there is none to take, and then the status says why."""
    now, growth = orbit.progress[0], _MOST_GROWTH
    for _ in range(_MOST_TRIES):
        _choose_coordinates(orbit)
        method, step = now["method"], min(now["step"], longest)
        error, stiffness = attempt(orbit, method, step)
        if error <= 1.0 and method == STIFF and orbit.jumps and stiffness > _STIFF:
            error = error if step * linearise(orbit) > _LOST_STIFFNESS * stiffness else math.inf
        if error <= 1.0:
            beyond, on_the_wall = _overshoot(orbit)
            if 1.0 < beyond < 1 / _MOST_SHRINKING**2 and on_the_wall and _points_outward(orbit):
                now["status"] = LEAVES
                return -1
            error = error if beyond <= 1.0 else math.inf
        for_the_other = stiffness > _STIFF if method == EXPLICIT else stiffness < _MILD and error <= 1.0
        now["doubts"] = now["doubts"] + 1 if for_the_other else max(now["doubts"] - 1, 0)
        if now["doubts"] >= _PATIENCE:
            now["method"], now["doubts"] = 1 - method, 0
        now["step"] = step * min(growth, max(_MOST_SHRINKING, _SAFETY * error ** (-1 / ORDER)))
        if error <= 1.0:
            _accept(orbit, step)
            return method
        growth = 1.0
    now["status"] = STALLS
    return -1
