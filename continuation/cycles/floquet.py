"""Floquet multipliers, from the linearised flow across each interval.

The trivial multiplier is removed before anything is multiplied: at every mesh point the basis is turned
so that its last vector is the velocity. What is left maps one section across the orbit to the next. So
the trivial multiplier never mixes with the others, and its distance from 1 measures the error.

States that are only driven by the oscillation have multipliers of their own, and are kept apart, since in a
canard the least leak between them would be multiplied by exp(500). Where a tier has one multiplier besides
the trivial, it comes from Liouville's formula, which no stiffness spoils.
"""

import math

from ..arrays import Floats, Floats3D
from ..compiled.dense import copy, eliminate, factor, substitute
from ..compiled.jit import kernel, leaf, routine
from ..compiled.spectrum import eigenvalues
from . import products
from .collocation import CycleSystem, column_of, node, share
from .flow import evaluate, slope
from .mesh import DEGREE, RADAU, RADAU_TIMES, TO_POWERS
from .stiffness import STIFF, UNDAMPED

_QUICK, _CAREFUL = (6.0, 1.5), (300.0, 0.5)  # the most steps across an interval, and e-foldings in each

# Radau's method damps a mode that turns quickly, and would make it seem stable.
_TURN = 0.6  # radians in a step, of which a millionth of an e-folding is lost in eighty
_DAMPING = (
    math.factorial(DEGREE - 1) / math.factorial(2 * DEGREE - 1)
) ** 2  # 1/|R(iy)|² = 1 + this y^(2 DEGREE)
_DAMPED = -3.0  # e-foldings in an interval; such a mode is far inside the circle, however it turns

_STILL = 1e-7  # of the widest swing; a state that moves less is constant but for its error

# Where an orbit runs along something that repels it steeply, as a canard does, its stability is the balance of
# a huge growth against a huge decay. Then both are resolved, in pieces that each give a factor of the product.
_PIECE = 3.0  # e-foldings. It takes two steps, as one would change the sign of a mode too fast to resolve.
_DECAY_RESOLVED = 8.0  # times the growth; a decay that outweighs it by more need not be known well
_MOST_RESOLVED = 4500.0  # e-foldings, of the leading rates and again of the fastest
SPARE_FACTORS = int(2 * _MOST_RESOLVED / _PIECE)  # beyond one for each interval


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
    system.work[0] += span[2]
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
def propagators(system: CycleSystem, u: Floats, first: int, span: Floats, out: Floats3D) -> None:
    """The linearised flow from each node to the next, for the states from `first` on in `flow.order`."""
    for index in range(out.shape[0]):
        span[0], span[1] = (index % DEGREE) / DEGREE, (index % DEGREE + 1) / DEGREE
        _propagate(system, u, index // DEGREE, first, out.shape[1], span, out[index])


@routine
def _sort_by_tier(system: CycleSystem, u: Floats) -> None:
    """The tier that oscillates of itself is the first that moves."""
    d, tiers, swings, widest = system.present, system.tiers, system.z, 0.0
    for i in range(d):
        swings[i] = 0.0
        for k in range(DEGREE * system.errors.size):
            swings[i] = max(swings[i], abs(u[k * d + i] - u[i]) / system.flow.scales[system.flow.order[i]])
        widest = max(widest, swings[i])
    source, placed = d, 0
    for i in range(d):
        if not swings[i] < _STILL * widest:
            source = min(source, tiers[i])
    for tier in range(d + 1):
        for i in range(d):
            if tier == (d if tiers[i] == source else tiers[i]):
                system.by_tier[placed], placed = i, placed + 1


@routine
def _mirror(system: CycleSystem, u: Floats, j: int, time: float, out: Floats) -> float:
    """The unit normal of the reflection that swaps the last axis with the velocity in interval j; and the speed.

    Both are of the last tier alone, in the order `by_tier`.
    """
    d, flow, speed, length = system.present, system.flow, 0.0, 0.0
    # Anywhere else, the model's rates would multiply the orbit's error by the stiffness.
    from_rates = time == 1.0 and system.stiffness.fastest[j] < UNDAMPED
    if from_rates:
        for i in range(d):
            system.z[i] = node(system, u, (j + 1) * DEGREE, i)
        evaluate(flow, system.z, u[-1])
    for at in range(d):
        i, out[at] = system.by_tier[at], 0.0
        if system.tiers[i] != system.tiers[system.by_tier[d - 1]]:
            continue
        if from_rates:
            out[at] = flow.rates[flow.order[i]]
        else:
            for power in range(DEGREE, 0, -1):
                out[at] = out[at] * time + power * coefficient(system, u, j, i, power)
            out[at] /= math.exp(u[-2]) * share(system, u, j) * flow.scales[flow.order[i]]
        speed += out[at] ** 2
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
    speed, whole = _mirror(system, u, j, time, after), system.product.frames[0]
    products.assign(step, 1.0, whole, 0, d)
    for r in range(d):
        for c in range(d):
            row, column = system.by_tier[r], system.by_tier[c]
            step[r, c] = whole[row, column] if system.tiers[row] == system.tiers[column] else 0.0
    _reflect(step, after, before, d)
    copy(after, before)
    # Shear away what error leaks from the velocity; merely dropping it would spoil tiny multipliers.
    for r in range(d - 1):
        for c in range(d - 1):
            step[r, c] -= step[r, d - 1] * step[d - 1, c] / step[d - 1, d - 1]
    return math.log(abs(step[d - 1, d - 1])), speed


@routine
def _resolve_turning(system: CycleSystem, u: Floats, j: int, first: int, size: int, span: Floats) -> None:
    """Add to the steps of a span, in pairs, for the block's lasting modes; and count what they still lose."""
    flow, solver, radians = system.flow, system.product.solver, 0.0
    duration = math.exp(u[-2]) * share(system, u, j) * (span[1] - span[0])
    for i in range(system.present):
        system.z[i] = value_at(system, u, j, i, 0.5 * (span[0] + span[1]))
    evaluate(flow, system.z, u[-1])
    for i in range(size):
        for k in range(size):
            solver.matrix[i * size + k] = duration * slope(flow, flow.order[first + i], flow.order[first + k])
    for i in range(size if eigenvalues(solver, size) else 0):
        if solver.real[i] > _DAMPED:
            radians = max(radians, solver.imaginary[i])
    span[2] += 2.0 * max(0.0, (min(_CAREFUL[0], radians / _TURN) - span[2] + 2.0) // 2.0)
    system.product.lost[0] += 0.5 * span[2] * math.log1p(_DAMPING * (radians / span[2]) ** (2 * DEGREE))


@routine
def _cross(system: CycleSystem, u: Floats, j: int, first: int, size: int, out: Floats) -> None:
    """The linearised flow of a block across an interval."""
    span, stiff = system.sweep.solution[2], system.stiffness
    rate = stiff.fastest[j] if first or system.careful[0] else stiff.leading[j]
    most, each = _CAREFUL if system.careful[0] else _QUICK
    span[0], span[1], span[2] = 0.0, 1.0, min(most, 1.0 + rate // each)
    if first or stiff.fastest[j] > STIFF:
        span[2] += span[2] % 2.0
    if span[2] == 1.0:
        _transfer(system, system.sweep.pairs[j], 0, size, out)
    else:
        _resolve_turning(system, u, j, first, size, span)
        _propagate(system, u, j, first, size, span, out)


@routine
def _across_faces(system: CycleSystem, u: Floats) -> None:
    """The multipliers of the absent states."""
    product, count = system.product, system.errors.size
    for block in range(1, system.edges.size - 1):
        first, size = system.edges[block], system.edges[block + 1] - system.edges[block]
        product.logs[first], product.angles[first] = system.sweep.growths[first], 0.0
        if size > 1:
            for j in range(count):
                _cross(system, u, j, first, size, product.factors[j])
            products.solve(product, count, size, first)


@routine
def _by_liouville(system: CycleSystem) -> bool:
    """Set the multiplier of each tier that has just one. True if all are such."""
    d, first, every = system.present, 0, True
    while first < d:
        stop, total = first, 0.0
        while stop < d and system.tiers[system.by_tier[stop]] == system.tiers[system.by_tier[first]]:
            stop, total = stop + 1, total + system.sweep.growths[system.by_tier[stop]]
        if min(stop, d - 1) == first + 1:
            system.product.logs[first], system.product.angles[first] = total, 0.0
        else:
            every = False
        first = stop
    return every


@routine
def multipliers(system: CycleSystem, u: Floats) -> tuple[float, float, bool]:
    """Fill `product.logs` and `product.angles` in the order of `flow.order`, the trivial one last of its block.

    Returns the orbit's lowest speed over its highest, the e-foldings of whatever was too fast to resolve, and
    whether the present states' multipliers all come from Liouville's formula, which makes them surely positive.
    """
    d, product, stiff, span = system.present, system.product, system.stiffness, system.sweep.solution[2]
    product.lost[0] = 0.0
    _across_faces(system, u)
    _sort_by_tier(system, u)
    growth = leading = every = 0.0
    for j in range(system.errors.size):
        growth, leading = growth + stiff.growth[j], leading + stiff.leading[j]
        every += stiff.fastest[j]
    room = min(_MOST_RESOLVED, _DECAY_RESOLVED * growth)
    used, unresolved, trivial, fastest = 0, 0.0, 0.0, 0.0
    slowest = _mirror(system, u, system.errors.size - 1, 1.0, system.sweep.solution[3])
    for j in range(system.errors.size):
        rate = max(
            stiff.leading[j] * room / (max(leading, room) + 1.0),
            stiff.fastest[j] * room / (max(every, room) + 1.0),
        )
        is_steep = stiff.growth[j] > _PIECE or rate > _QUICK[0] * _QUICK[1]
        pieces = 1 + int(rate / _PIECE) if is_steep and rate < room else 1
        unresolved += max(0.0, stiff.growth[j] - 2.0 * _PIECE * pieces)
        for piece in range(pieces):
            if pieces == 1:
                _cross(system, u, j, 0, d, product.factors[used])
            else:
                span[0], span[1], span[2] = piece / pieces, (piece + 1) / pieces, 2.0
                _resolve_turning(system, u, j, 0, d, span)
                _propagate(system, u, j, 0, d, span, product.factors[used])
            log, speed = _deflate(system, u, j, 1.0 - (pieces - 1 - piece) / pieces, product.factors[used])
            used, trivial, slowest, fastest = (
                used + 1,
                trivial + log,
                min(slowest, speed),
                max(fastest, speed),
            )
    product.logs[d - 1], product.angles[d - 1] = trivial, 0.0
    products.solve(product, used, d - 1, 0)
    by_formula = _by_liouville(system)
    return slowest / fastest, product.lost[0] + (0.0 if by_formula else unresolved), by_formula
