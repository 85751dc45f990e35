"""Floquet multipliers, from the linearised flow across each interval.

The trivial multiplier is removed before anything is multiplied: at every mesh point the basis is turned
so that its last vector is the velocity. What is left maps one section across the orbit to the next. So
the trivial multiplier never mixes with the others, and its distance from 1 measures the error. A planar
orbit's other multiplier comes from Liouville's formula, which no stiffness spoils.
"""

import math

from ..arrays import Floats
from ..compiled.dense import copy, eliminate, factor, substitute
from ..compiled.jit import inlined, kernel, leaf, routine
from . import products
from .collocation import CycleSystem, column_of, node, share
from .flow import evaluate, slope
from .mesh import DEGREE, RADAU, RADAU_TIMES, TO_POWERS
from .stiffness import STIFF, UNDAMPED

# Where an orbit runs along something that repels it steeply, as a canard does, its stability is the balance
# of a huge growth against a huge decay. Then both are resolved, and the velocity is taken out of every piece.
_PIECE = 2.0  # e-foldings, which Radau's formula gives to 1e-4
_MOST_PIECES = 64.0


@leaf
def coefficient(system: CycleSystem, u: Floats, j: int, i: int, power: int) -> float:
    """Of coordinate i in interval j, as a polynomial in the interval's own time from 0 to 1."""
    start = node(system, u, j * DEGREE, i)
    total = 0.0 if power else start
    for k in range(1, DEGREE + 1):
        total += TO_POWERS[power, k] * (node(system, u, j * DEGREE + k, i) - start)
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
    duration = math.exp(u[-2]) * share(system, u, j) * step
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
                        stage[c * size + i, column_of(k, size, 0) + other] = own - entry * RADAU[0, c, k]
        eliminate(stage, 0, column_of(0, size, 0), DEGREE * size)
        _transfer(system, stage, column_of(0, size, 0), size, frames[0])
        products.multiply(frames[0], out, frames[1], 0, size)
        products.assign(frames[1], 1.0, out, 0, size)


@kernel
def propagators(system: CycleSystem, u: Floats, first: int, span: Floats, out: Floats) -> None:
    """The linearised flow from each node to the next, for the states from `first` on in `flow.order`."""
    for index in range(out.shape[0]):
        span[0], span[1] = (index % DEGREE) / DEGREE, (index % DEGREE + 1) / DEGREE
        _propagate(system, u, index // DEGREE, first, out.shape[1], span, out[index])


@routine
def _mirror(system: CycleSystem, u: Floats, j: int, time: float, out: Floats) -> float:
    """The unit normal of the reflection that swaps the last axis with the velocity in interval j; and the speed."""
    d, flow, speed, length = system.present, system.flow, 0.0, 0.0
    if time == 1.0 and system.stiffness.fastest[j] < UNDAMPED:
        for i in range(d):
            system.z[i] = node(system, u, (j + 1) * DEGREE, i)
        evaluate(flow, system.z, u[-1])
        for i in range(d):
            out[i] = flow.rates[flow.order[i]]
    else:  # the model's rates would multiply the orbit's error by the stiffness
        for i in range(d):
            out[i] = 0.0
            for power in range(DEGREE, 0, -1):
                out[i] = out[i] * time + power * coefficient(system, u, j, i, power)
            out[i] /= math.exp(u[-2]) * share(system, u, j) * flow.scales[flow.order[i]]
    for i in range(d):
        speed += out[i] ** 2
    out[d - 1] += math.copysign(math.sqrt(speed) + 1e-150, out[d - 1])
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


@routine
def _deflate(system: CycleSystem, u: Floats, j: int, time: float, step: Floats) -> tuple[float, float]:
    """Make a map of sections from a step that ends at this time. Returns its trivial log, and the speed there."""
    d, before, after = system.present, system.sweep.solution[3], system.sweep.solution[4]
    speed = _mirror(system, u, j, time, after)
    _reflect(step, after, before, d)
    copy(after, before)
    # Shear away what error leaks from the velocity; merely dropping it would spoil tiny multipliers.
    for r in range(d - 1):
        for c in range(d - 1):
            step[r, c] -= step[r, d - 1] * step[d - 1, c] / step[d - 1, d - 1]
    return math.log(abs(step[d - 1, d - 1])), speed


@routine
def _cross_steeply(system: CycleSystem, u: Floats, j: int, out: Floats) -> tuple[float, float, float]:
    """An interval's map of sections, piece by piece. Returns as `_deflate`, and the log of a factor taken out."""
    size, span, frames = system.present - 1, system.sweep.solution[2], system.product.frames
    pieces = min(_MOST_PIECES, 1.0 + system.stiffness.leading[j] // _PIECE)
    trivial = speed = taken_out = 0.0
    products.set_identity(out, size)
    for piece in range(int(pieces)):
        span[0], span[1], span[2] = piece / pieces, (piece + 1) / pieces, 1.0
        _propagate(system, u, j, 0, size + 1, span, frames[2])
        log, speed = _deflate(system, u, j, 1.0 if piece + 1 == pieces else span[1], frames[2])
        products.multiply(frames[2], out, frames[1], 0, size)
        largest = 1e-300
        for r in range(size):
            for c in range(size):
                largest = max(largest, abs(frames[1, r, c]))
        products.assign(frames[1], 1.0 / largest, out, 0, size)
        trivial, taken_out = trivial + log, taken_out + math.log(largest)
    return trivial, speed, taken_out


@routine
def _cross(system: CycleSystem, u: Floats, j: int, first: int, size: int, out: Floats) -> None:
    """The linearised flow of a block across an interval."""
    span, least = system.sweep.solution[2], 2.0 if first else 1.0
    span[0], span[1] = 0.0, 1.0
    span[2] = min(system.effort[0], least + system.stiffness.fastest[j] // system.effort[1])
    if span[2] > 1.0:
        _propagate(system, u, j, first, size, span, out)
    else:
        _transfer(system, system.sweep.pairs[j], 0, size, out)


@inlined
def multipliers(system: CycleSystem, u: Floats) -> tuple[float, float]:
    """Fill `product.logs` and `product.angles` in the order of `flow.order`, the trivial one last of its block.

    Returns the orbit's lowest speed over its highest, and the e-foldings of growth that were too fast to resolve.
    """
    d, count, product, stiff = system.present, system.errors.size, system.product, system.stiffness
    for block in range(1, system.edges.size - 1):
        first, size = system.edges[block], system.edges[block + 1] - system.edges[block]
        product.logs[first], product.angles[first] = system.sweep.growths[first], 0.0
        if size > 1:
            for j in range(count):
                _cross(system, u, j, first, size, product.factors[j])
            products.solve(product, size, first)
    growth = unresolved = trivial = taken_out = fastest = 0.0
    for j in range(count):
        growth += stiff.growth[j]
        unresolved += max(0.0, stiff.growth[j] - _PIECE * _MOST_PIECES)
    slowest = _mirror(system, u, count - 1, 1.0, system.sweep.solution[3])
    for j in range(count):
        if growth > STIFF and stiff.leading[j] > _PIECE:
            log, speed, factor_log = _cross_steeply(system, u, j, product.factors[j])
            taken_out += factor_log
        else:
            _cross(system, u, j, 0, d, product.factors[j])
            log, speed = _deflate(system, u, j, 1.0, product.factors[j])
        trivial, slowest, fastest = trivial + log, min(slowest, speed), max(fastest, speed)
    product.logs[d - 1], product.angles[d - 1] = trivial, 0.0
    if d == 2:
        product.logs[0], product.angles[0] = system.sweep.growths[0] + system.sweep.growths[1], 0.0
        return slowest / fastest, 0.0
    products.solve(product, d - 1, 0)
    for i in range(d - 1):
        product.logs[i] += taken_out
    return slowest / fastest, unresolved
