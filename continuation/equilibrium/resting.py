"""Following an orbit until it comes to rest, in machine code.

The method is linearly implicit Euler, extrapolated. It is stable for any stiffness, and its steps lengthen
without limit as the orbit settles, so that no slow process is mistaken for rest.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints, Mask
from ..compiled.dense import factor, substitute
from ..compiled.foreign import call_model
from ..compiled.jit import kernel, routine
from ..expressions.field import VectorField
from ..model.conservation import RATE

_AT_REST = 1e-14  # of its terms: a rate this small is rounding
_GONE = 1e-14  # of its peak: a state that has fallen this far, and is still falling, is zero
_NOISE = 1e-12  # of a rate's terms: rounding, as extrapolation magnifies it
_STILL = 1e-6  # of its peak: a state that moves less while the time doubles may be at rest
_ESCAPED = 1e60


class Rest(NamedTuple):
    state: Floats  # the last one
    peak: Floats  # the largest size of each state on the way
    settled: bool
    steps: int


class _Orbit(NamedTuple):
    linear: int  # addresses of the model's functions
    rounding: int
    restoring_slot: int  # where the rate that restores conserved totals sits in `point`, and its value
    restoring_rate: float
    point: Floats
    direction: Floats
    values: Floats  # as `linear` and `rounding` write them
    magnitudes: Floats
    state: Floats
    peak: Floats
    mark: Floats  # the state when the time last doubled
    low: Floats
    high: Floats
    stirred: Mask  # a state that has never had a value or a rate stays exactly zero
    falling: Mask  # since the mark before that
    start: Floats  # `values` at the beginning of a step
    matrix: Floats
    pivots: Ints
    rows: Floats  # the factor by which each equation was scaled
    change: Floats
    table: Floats  # of extrapolation: a row of increments for each order


@routine
def _evaluate(orbit: _Orbit) -> None:
    call_model(orbit.linear, orbit.point, orbit.direction, orbit.values)
    for i in range(orbit.state.size):
        orbit.stirred[i] |= orbit.values[i] != 0.0


@routine
def _is_at_rest(orbit: _Orbit, gone: float) -> bool:
    """Whether every rate is rounding, once the states that have fallen to `gone` of their peaks are zero."""
    n, resting = orbit.state.size, True
    for i in range(n):
        fallen = abs(orbit.state[i]) < gone * orbit.peak[i] and orbit.falling[i]
        orbit.point[i] = 0.0 if fallen else orbit.state[i]
    _evaluate(orbit)
    call_model(orbit.rounding, orbit.point, orbit.direction, orbit.magnitudes)
    for i in range(n):
        resting &= abs(orbit.values[i]) <= _AT_REST * orbit.magnitudes[i] < math.inf
    return resting


@routine
def _euler(orbit: _Orbit, step: float, count: int) -> bool:
    """The increment over `count` steps of this length, into row `count - 1` of the table."""
    n, matrix, increment = orbit.state.size, orbit.matrix, orbit.table[count - 1]
    for i in range(n):
        largest = 0.0
        for j in range(n):
            slope = orbit.start[(2 + i) * n + j]  # the order holds with any matrix, so a missing slope is 0
            matrix[i, j] = (i == j) - (step * slope if abs(slope) < math.inf else 0.0)
            largest = max(largest, abs(matrix[i, j]) * (abs(orbit.state[j]) + _GONE * orbit.peak[j]))
        orbit.rows[i], increment[i] = 1.0 / largest, 0.0
        for j in range(n):
            matrix[i, j] *= orbit.rows[i]
    if not factor(matrix, orbit.pivots, n):
        return False
    for done in range(count):
        if done:
            for i in range(n):
                orbit.point[i] = orbit.state[i] + increment[i]
            _evaluate(orbit)
        for i in range(n):
            orbit.change[i] = step * (orbit.values[i] if done else orbit.start[i]) * orbit.rows[i]
        substitute(matrix, orbit.pivots, n, orbit.change)
        for i in range(n):
            increment[i] += orbit.change[i] if orbit.stirred[i] else 0.0
    return True


@routine
def _error_of_step(orbit: _Orbit, step: float, tolerance: float) -> float:
    """Try a step, leaving its increment in the table's first row. An error above 1 is too much."""
    n, table, worst = orbit.state.size, orbit.table, 0.0
    for count in range(1, table.shape[0] + 1):
        if not _euler(orbit, step / count, count):
            return math.inf
        for row in range(count - 1, 0, -1):
            for i in range(n):
                table[row - 1, i] = table[row, i] + (table[row, i] - table[row - 1, i]) * row / (count - row)
    for i in range(n):
        old, new = orbit.state[i], orbit.state[i] + table[0, i]
        size = max(abs(old), abs(new)) if orbit.low[i] >= 0 else max(orbit.peak[i], abs(new))
        damping = 1.0 + step * abs(orbit.start[(2 + i) * n + i])
        noise = _NOISE * step * orbit.magnitudes[i] / damping
        error = abs(table[0, i] - table[1, i]) + max(orbit.low[i] - new, new - orbit.high[i], 0.0)
        error /= (
            tolerance * size
            + _GONE * orbit.peak[i]
            + (min(noise, _STILL * orbit.peak[i]) if noise > 0.0 else 0.0)
        )
        if not error < math.inf:
            return math.inf
        worst = max(worst, error)
    return worst


@routine
def _begin_step(orbit: _Orbit, step: float) -> float:
    """Leave the rates and the Jacobian in `orbit.start`. Returns the fastest relative change of a state."""
    n, pace = orbit.state.size, 0.0
    for i in range(n):
        orbit.point[i] = orbit.state[i]
    # Over a long step rounding would move the conserved totals. Their restoring terms stop that if they are in
    # the matrix alone, and in the rates they would only add rounding of their own.
    orbit.point[orbit.restoring_slot] = orbit.restoring_rate if step * orbit.restoring_rate > 1.0 else 0.0
    call_model(orbit.linear, orbit.point, orbit.direction, orbit.start)
    orbit.point[orbit.restoring_slot] = 0.0
    _is_at_rest(orbit, 0.0)
    for i in range(n):
        orbit.start[i] = orbit.values[i]
        pace = max(pace, abs(orbit.start[i]) / orbit.peak[i])
    return pace


@routine
def _advance(orbit: _Orbit) -> bool:
    """Take the step that was tried. False if the orbit has escaped."""
    n, state, barely, inside = orbit.state.size, orbit.state, True, True
    for i in range(n):
        barely &= abs(orbit.table[0, i]) <= 100 * _NOISE * orbit.peak[i]
    for i in range(n):  # at the very end, extrapolation would only magnify rounding
        new = state[i] + orbit.table[-1 if barely else 0, i]
        wall = min(max(new, orbit.low[i]), orbit.high[i])
        state[i] = new if wall == new else wall + 0.1 * (state[i] - wall)
        orbit.peak[i] = max(orbit.peak[i], abs(state[i]))
        inside &= orbit.peak[i] < _ESCAPED
    return inside


@kernel
def _run(orbit: _Orbit, tolerance: float, most: int) -> tuple[bool, int]:
    """Returns whether it came to rest, and the steps tried. A state at rest is left in `orbit.point`."""
    time, step, marked, still, tried = 0.0, 0.0, 0.0, True, 0
    while tried < most:
        pace = _begin_step(orbit, step)
        if still and (_is_at_rest(orbit, 0.0) or _is_at_rest(orbit, _GONE)):
            return True, tried
        step, taken, error = step if step else 1e-3 / pace, 0.0, math.inf
        while error > 1.0:
            if tried >= most or not time < time + step < _ESCAPED:
                return False, tried
            taken, error, tried = step, _error_of_step(orbit, step, tolerance), tried + 1
            step *= min(10.0, max(0.1, 0.8 * (error + 1e-30) ** (-1.0 / orbit.table.shape[0])))
        if not _advance(orbit):
            break
        time += taken
        if time >= 2 * marked:
            still, marked = True, time
            for i in range(orbit.state.size):
                still &= abs(orbit.state[i] - orbit.mark[i]) <= _STILL * orbit.peak[i]
                orbit.falling[i] = abs(orbit.state[i]) <= abs(orbit.mark[i]) + 1e-100 * orbit.peak[i]
                orbit.mark[i] = orbit.state[i]
    return False, tried


def come_to_rest(
    field: VectorField, point: Floats, low: Floats, high: Floats, tolerance: float, most_steps: int
) -> Rest:
    """The orbit from a point, for at most so many steps. It stops where it would leave the domain."""
    n, order = field.size, round(min(8, max(4, -math.log10(tolerance))))
    state = np.clip(point[:n], low, high)
    unseen = 1e-15 * (np.abs(state).max() or 1.0)  # a state that starts at zero needs some size to err by
    orbit = _Orbit(
        linear=field.linear.address,
        rounding=field.rounding.address,
        restoring_slot=(slot := field.names.index(RATE) if RATE in field.names else -1),
        restoring_rate=point[slot] if slot >= 0 else 0.0,
        point=np.append(point, 0.0),
        direction=np.zeros(point.size),
        values=np.zeros(n * (n + 2)),
        magnitudes=np.zeros(n * (n + 1)),
        state=state,
        peak=np.where(state != 0, np.abs(state), unseen),
        mark=state.copy(),
        low=np.array(low),
        high=np.array(high),
        falling=np.zeros(n, bool),
        stirred=state != 0,
        start=np.zeros(n * (n + 2)),
        matrix=np.zeros((n, n)),
        pivots=np.zeros(n, np.int64),
        rows=np.zeros(n),
        change=np.zeros(n),
        table=np.zeros((order, n)),
    )
    settled, steps = _run(orbit, tolerance, most_steps)
    peak = np.where(orbit.peak == unseen, 0.0, orbit.peak)
    return Rest(orbit.point[:n] if settled else state, peak, settled, steps)
