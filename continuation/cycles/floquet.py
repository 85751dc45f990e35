"""Floquet multipliers, from the linearised flow across each interval.

The trivial multiplier is removed before anything is multiplied: at every mesh point the basis is turned
so that its last vector is the velocity. What is left maps one section across the orbit to the next. So
the trivial multiplier never mixes with the others, a planar orbit has one positive multiplier, and the
trivial one's distance from 1 measures the error.
"""

import math

from ..arrays import Floats
from ..compiled.dense import eliminate, factor, substitute
from ..compiled.jit import inlined, kernel, leaf, routine
from . import products
from .collocation import CycleSystem, column_of, evaluate, node, slope
from .mesh import DEGREE, RADAU, RADAU_TIMES, TO_POWERS


@leaf
def coefficient(system: CycleSystem, u: Floats, j: int, i: int, power: int) -> float:
    """Of coordinate i in interval j, as a polynomial in the interval's own time from 0 to 1."""
    total = 0.0
    for k in range(DEGREE + 1):
        total += TO_POWERS[power, k] * node(system, u, j * DEGREE + k, i)
    return total


@routine
def value_at(system: CycleSystem, u: Floats, j: int, i: int, time: float) -> float:
    total = 0.0
    for power in range(DEGREE, -1, -1):
        total = total * time + coefficient(system, u, j, i, power)
    return total


@leaf
def _transfer(system: CycleSystem, pair: Floats, at: int, size: int, out: Floats) -> None:
    """-B^-1 A, from the [A B] that begins at row and column `at`."""
    matrix, column = system.product.frames[3], system.sweep.solution[0]
    for r in range(size):
        for c in range(size):
            matrix[r, c] = pair[at + r, at + size + c]
    factor(matrix, system.product.pivots, size)
    for c in range(size):
        for r in range(size):
            column[r] = -pair[at + r, at + c]
        substitute(matrix, system.product.pivots, size, column)
        for r in range(size):
            out[r, c] = column[r]


@routine
def _propagate(
    system: CycleSystem, u: Floats, j: int, first: int, size: int, span: Floats, out: Floats
) -> None:
    """The linearised flow of a block of states, over part of an interval: `span` is start, end, pieces.

    This is Radau collocation. Gauss's would turn a very fast decay into almost none.
    """
    flow, frames, stage = system.flow, system.product.frames, system.product.stage[: DEGREE * size]
    step = (span[1] - span[0]) / span[2]
    duration = math.exp(u[-2]) * (system.mesh[j + 1] - system.mesh[j]) * step
    products.set_identity(out, size)
    for piece in range(int(span[2])):
        for c in range(DEGREE):
            for i in range(system.present):
                system.z[i] = value_at(system, u, j, i, span[0] + step * (piece + RADAU_TIMES[c]))
            evaluate(flow, system.z, u[-1])
            for i in range(size):
                for other in range(size):
                    entry = duration * slope(flow, flow.order[first + i], flow.order[first + other])
                    for k in range(DEGREE + 1):
                        own = RADAU[1, c, k] if other == i else 0.0
                        stage[c * size + i, column_of(k, size) + other] = own - entry * RADAU[0, c, k]
        eliminate(stage, 0, column_of(0, size), DEGREE * size)
        _transfer(system, stage, column_of(0, size), size, frames[0])
        products.multiply(frames[0], out, frames[1], 0, size)
        products.assign(frames[1], 1.0, out, 0, size)


@kernel
def propagators(system: CycleSystem, u: Floats, first: int, span: Floats, out: Floats) -> None:
    """The linearised flow from each node to the next, for the states from `first` on in `flow.order`."""
    for index in range(out.shape[0]):
        span[0], span[1] = (index % DEGREE) / DEGREE, (index % DEGREE + 1) / DEGREE
        _propagate(system, u, index // DEGREE, first, out.shape[1], span, out[index])


@leaf
def _mirror(system: CycleSystem, u: Floats, j: int, out: Floats) -> float:
    """The unit normal of the reflection that swaps the last axis with the velocity at mesh point j; and the speed."""
    d, flow, speed, length = system.present, system.flow, 0.0, 0.0
    for i in range(d):
        system.z[i] = node(system, u, j * DEGREE, i)
    evaluate(flow, system.z, u[-1])
    for i in range(d):
        out[i] = flow.rates[flow.order[i]]
        speed += out[i] ** 2
    out[d - 1] += math.copysign(math.sqrt(speed), out[d - 1])
    for i in range(d):
        length += out[i] ** 2
    for i in range(d):
        out[i] /= math.sqrt(length)
    return math.sqrt(speed)


@leaf
def _reflect(matrix: Floats, left: Floats, right: Floats, size: int) -> None:
    for c in range(size):
        along = 0.0
        for r in range(size):
            along += left[r] * matrix[r, c]
        for r in range(size):
            matrix[r, c] -= 2.0 * along * left[r]
    for r in range(size):
        along = 0.0
        for c in range(size):
            along += right[c] * matrix[r, c]
        for c in range(size):
            matrix[r, c] -= 2.0 * along * right[c]


@inlined
def multipliers(system: CycleSystem, u: Floats) -> float:
    """Fill `product.logs` and `product.angles` in the order of `flow.order`, the trivial one last of its block.

    Returns the orbit's lowest speed over its highest.
    """
    d, product, sweep = system.present, system.product, system.sweep
    span, trivial, slowest, fastest = sweep.solution[2], 0.0, math.inf, 0.0
    span[0], span[1] = 0.0, 1.0
    for block in range(system.edges.size - 1):
        first, size = system.edges[block], system.edges[block + 1] - system.edges[block]
        if size == 1:
            product.logs[first], product.angles[first] = sweep.invasion[first], 0.0
            continue
        if block == 0:
            _mirror(system, u, system.mesh.size - 1, sweep.solution[3])
        for j in range(system.mesh.size - 1):
            step = product.factors[j]
            span[2] = min(system.effort[0], (2.0 if block else 1.0) + sweep.stiffness[j] // system.effort[1])
            if span[2] > 1.0:
                _propagate(system, u, j, first, size, span, step)
            else:
                _transfer(system, sweep.pairs[j], 0, size, step)
            if block == 0:
                before, after = sweep.solution[3 + j % 2], sweep.solution[4 - j % 2]
                speed = _mirror(system, u, j + 1, after)
                slowest, fastest = min(slowest, speed), max(fastest, speed)
                _reflect(step, after, before, d)
                # Shear away what error leaks from the velocity; merely dropping it would spoil tiny multipliers.
                for r in range(d - 1):
                    for c in range(d - 1):
                        step[r, c] -= step[r, d - 1] * step[d - 1, c] / step[d - 1, d - 1]
                trivial += math.log(abs(step[d - 1, d - 1]))
        products.solve(product, size - (block == 0), first)
    product.logs[d - 1], product.angles[d - 1] = trivial, 0.0
    return slowest / fastest
