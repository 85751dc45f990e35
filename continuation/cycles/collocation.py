"""The defining system of a periodic orbit: z' = T g(z, p), collocated on a mesh that moves with the orbit.

The unknowns are z at the mesh's nodes, the logarithm of each interval's share of the period, log T, and p.
On a fixed mesh a spike could move only by a fraction of its own width in a step. Here the mesh points are free
to slide along the orbit, and slide so as to make each update as short as can be. That fixes the phase too.

The linear solve sweeps once through the intervals. In each it eliminates the inner nodes, then the left one
with the interval's share, and hands on a few rows that tie the right node to the very first.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arclength.system import measure, newton
from ..arrays import Floats, Floats2D, Floats3D, Ints, Mask
from ..compiled.dense import eliminate, factor, substitute
from ..compiled.foreign import shaped
from ..compiled.jit import implements, leaf, routine
from .flow import Flow, evaluate, slope
from .mesh import DEGREE
from .products import Product
from .stiffness import Stiffness, assess, place_points

# The squared length of a change in the shares, beside one in the states. At this value the mesh goes along
# with a front or a spike, and its single points do not wander.
_RIGIDITY = 0.03


class Sweep(NamedTuple):
    """The linear solve's working space, and what it leaves behind for the multipliers."""

    blocks: Floats3D
    pairs: Floats3D  # [A B] of each interval, for the linearised flow A left + B right = 0
    growths: Floats  # the integral over a period of each diagonal entry of the Jacobian
    corner: Floats2D
    pivots: Ints
    solution: Floats2D
    last_update: Floats


class CycleSystem(NamedTuple):
    present: int  # how many states are
    floors: Floats  # by state, and then the parameter's floor and ceiling
    edges: Ints  # of the blocks in `flow.order`
    tiers: Ints  # of each present state: its diagonal block, numbered so that none feeds an earlier one
    by_tier: Ints  # the present states by tier, with the tier that oscillates of itself moved to the end
    careful: Mask  # one flag: whether to resolve even the multipliers that are too small to matter
    errors: Floats  # of each interval
    work: Floats  # one number: the intervals eliminated so far, and the pieces of them
    z: Floats
    flow: Flow
    stiffness: Stiffness
    sweep: Sweep
    product: Product


@leaf
def node(system: CycleSystem, u: Floats, index: int, i: int) -> float:
    """Coordinate i at a node. The node after the last is the first."""
    nodes = DEGREE * system.errors.size
    return u[np.uint64((index if index < nodes else index - nodes) * system.present + i)]


@leaf
def share(system: CycleSystem, u: Floats, j: int) -> float:
    """Of the period, that interval j takes."""
    return math.exp(u[np.uint64(u.size - 2 - system.errors.size + j)])


@implements(measure, CycleSystem)
def _measure(system: CycleSystem, u: Floats, weights: Floats) -> None:
    """Every node counts alike, so a spike counts for as much as it takes to resolve it."""
    d, flow, count = system.present, system.flow, system.errors.size
    shares = DEGREE * count * d
    for i in range(d):
        state, low, high = flow.order[i], u[i], u[i]
        for k in range(i, shares, d):
            low, high = min(low, u[k]), max(high, u[k])
        if flow.signs[state]:  # below its floor a state is on its way out, and may go quickly
            flow.scales[state] = (
                1.0 + 0.5 * (high - low) + 3.0 * max(0.0, math.log(system.floors[state]) - high)
            )
        else:
            flow.scales[state] = 0.5 * (max(high, -low) + high - low) + system.floors[state]
        weight = 1.0 / (math.sqrt(DEGREE * count) * flow.scales[state])
        for k in range(i, shares, d):
            weights[k] = weight
    period, rigidity = math.exp(u[-2]), math.sqrt(_RIGIDITY / count)
    for j in range(count):
        weights[shares + j] = rigidity
        for i in range(d):
            system.z[i] = node(system, u, j * DEGREE + DEGREE // 2, i)
        evaluate(flow, system.z, u[-1])
        assess(system.stiffness, j, flow, d, period * share(system, u, j))
    weights[-2] = 1.0
    weights[-1] = 1.0 / min(abs(u[-1]) + system.floors[-2], system.floors[-1])


@leaf
def column_of(k: int, d: int, spare: int) -> int:
    """Where an interval's node k begins. The columns are the inner nodes, left, right, first, T, p, -G.

    Left, right and first have `spare` more columns each, for the share of the interval that they begin.
    """
    return d * (DEGREE - 1) if k == 0 else d * DEGREE + spare if k == DEGREE else d * (k - 1)


@leaf
def block_shape(d: int) -> tuple[int, int]:
    return (DEGREE + 1) * d + 4, (DEGREE + 2) * d + 6


@leaf
def _collocate(system: CycleSystem, u: Floats, j: int, d: int, duration: float, block: Floats) -> None:
    """The linearised collocation equations of one interval."""
    flow, z, basis = (
        system.flow,
        shaped(system.z, (d,)),
        shaped(system.stiffness.basis, (2, DEGREE, DEGREE + 1)),
    )
    n, wide, last = flow.signs.size, np.uint64(d), np.uint64(block.shape[1] - 1)
    for c in range(DEGREE):
        weight = duration * system.stiffness.weights[c]
        for i in range(d):
            value = change = 0.0
            start = node(system, u, j * DEGREE, i)  # taken out, lest its rounding swamp a slow change
            for k in range(1, DEGREE + 1):
                at_node = node(system, u, j * DEGREE + k, i) - start
                value += basis[0, c, k] * at_node
                change += basis[1, c, k] * at_node
            z[i], block[c * d + i, last] = start + value, -change / flow.scales[np.uint64(flow.order[i])]
        evaluate(flow, z, u[-1])
        for i in range(wide):
            state, row = np.uint64(flow.order[i]), block[np.uint64(c) * wide + i]
            for column in range(np.uint64(column_of(DEGREE, d, 1) + d), last):
                row[column] = 0.0
            for other in range(wide):
                entry = duration * slope(flow, flow.order[i], flow.order[other])
                for k in range(DEGREE + 1):
                    own = basis[1, c, k] if other == i else 0.0
                    row[np.uint64(column_of(k, d, 1)) + other] = own - entry * basis[0, c, k]
            advance = duration * flow.rates[state]
            row[-3] = row[np.uint64(DEGREE) * wide] = -advance
            row[-2] = -duration * flow.values[np.uint64(n) + state] / flow.units[state]
            row[-1] += advance
            system.sweep.growths[i] += weight * slope(flow, flow.order[i], flow.order[i])
        if flow.order.size > d:
            _add_invasions(flow, d, weight, system.sweep.growths)


@routine
def _add_invasions(flow: Flow, d: int, weight: float, growths: Floats) -> None:
    for i in range(d, flow.order.size):
        growths[i] += weight * flow.values[(2 + flow.order[i]) * flow.signs.size + flow.order[i]]


@leaf
def _slide(system: CycleSystem, u: Floats, j: int, d: int, stretch: float, row: Floats) -> None:
    """The condition that sliding an interval's right end along the orbit would not shorten the update.

    The next interval is `stretch` times as long.
    """
    right = column_of(DEGREE, d, 1)
    for c in range(row.size):
        row[c] = 0.0
    for i in range(d):
        stride = node(system, u, (j + 1) * DEGREE + 1, i) - node(system, u, (j + 1) * DEGREE - 1, i)
        row[right + i] = DEGREE * stride / system.flow.scales[system.flow.order[i]]
    row[right - 1], row[right + d] = _RIGIDITY * (1.0 + stretch), -_RIGIDITY * (1.0 + 1.0 / stretch)


@leaf
def _take_over(
    system: CycleSystem, u: Floats, normal: Floats, j: int, d: int, part: float, block: Floats
) -> None:
    """The rows below an interval's own: those handed on to it, then the sum of the shares, and the normal."""
    flow, left, right = system.flow, column_of(0, d, 1), column_of(DEGREE, d, 1)
    previous, first = shaped(system.sweep.blocks[max(j - 1, 0)], block_shape(d)), right + d + 1
    for r in range(right, first + 2):
        for c in range(np.uint64(block.shape[1])):
            block[r, c] = 0.0
        if j > 0:
            for c in range(np.uint64(first), np.uint64(block.shape[1])):
                block[r, c] = previous[r, c]
            for i in range(d + 1):
                block[r, left + i] = previous[r, right + i]
    if j == 0:
        for i in range(d + 1):
            block[right + i, left + i], block[right + i, first + i] = 1.0, -1.0
        block[-2, -1], block[-1, -3], block[-1, -2] = 1.0, normal[-2], normal[-1]
    block[-2, left + d] += part
    block[-2, -1] -= part
    block[-1, left + d] += normal[u.size - 2 - system.errors.size + j]
    for k in range(DEGREE):
        for i in range(d):
            column, at = np.uint64(column_of(k, d, 1) + i), np.uint64((j * DEGREE + k) * d + i)
            block[-1, column] += normal[at] * flow.scales[flow.order[i]]


@leaf
def _substitute_back(system: CycleSystem, d: int, update: Floats, tangent: Floats) -> None:
    """Solve for every node, given the corner's two solutions in the first rows of `solution`."""
    sweep, flow, count = system.sweep, system.flow, system.errors.size
    left, right, width = column_of(0, d, 1), column_of(DEGREE, d, 1), block_shape(d)[1]
    moved, along, first = (
        shaped(sweep.solution[2], (width,)),
        shaped(sweep.solution[3], (width,)),
        right + d + 1,
    )
    for i in range(d + 3):
        moved[first + i], along[first + i] = sweep.solution[0, i], sweep.solution[1, i]
    for i in range(d + 1):
        moved[left + i], along[left + i] = moved[first + i], along[first + i]
    moved[-1], along[-1] = -1.0, 0.0  # how much of -G is on the right-hand side
    update[-2], update[-1], tangent[-2], tangent[-1] = moved[-3], moved[-2], along[-3], along[-2]
    for j in range(count - 1, -1, -1):
        for i in range(d + 1):
            moved[right + i], along[right + i] = moved[left + i], along[left + i]
        block = shaped(sweep.blocks[j], block_shape(d))
        for back in range(np.uint64(right)):
            r, one, other = np.uint64(right - 1) - back, 0.0, 0.0
            for c in range(np.uint64(right), np.uint64(width)):
                one, other = one - block[r, c] * moved[c], other - block[r, c] * along[c]
            for k in range(back):  # the value just found is last, so none waits on it
                found = np.uint64(right - 1) - k
                one, other = one - block[r, found] * moved[found], other - block[r, found] * along[found]
            moved[r], along[r] = one * block[r, r], other * block[r, r]
        for k in range(DEGREE):
            for i in range(d):
                at, column = np.uint64((j * DEGREE + k) * d + i), column_of(k, d, 1) + i
                scale = flow.scales[flow.order[i]]
                update[at], tangent[at] = moved[column] * scale, along[column] * scale
        update[j - count - 2], tangent[j - count - 2] = moved[left + d], along[left + d]


@leaf
def _solve(system: CycleSystem, u: Floats, normal: Floats, d: int, update: Floats, tangent: Floats) -> bool:
    sweep, lean, count = system.sweep, system.stiffness.lean, system.errors.size
    left, right, size = column_of(0, d, 1), column_of(DEGREE, d, 1), d + 3
    period, following = math.exp(u[-2]), share(system, u, 0)
    for j in range(count):
        block = shaped(sweep.blocks[j], block_shape(d))
        part, following = following, share(system, u, j + 1 if j + 1 < count else 0)
        if j == 0 or lean[j] != lean[j - 1]:
            place_points(system.stiffness, lean[j])
        _collocate(system, u, j, d, period * part, block)
        _slide(system, u, j, d, following / part, block[right - 1])
        _take_over(system, u, normal, j, d, part, block)
        if not eliminate(block, 0, left, right - 1):
            return False
        for r in range(d):
            for c in range(d):
                sweep.pairs[j, r, c] = block[left + r, left + c]
                sweep.pairs[j, r, d + c] = block[left + r, right + c]
        if not eliminate(block, left, right, right + d + 1):
            return False
    last = sweep.blocks[-1, right:]
    for r in range(size):  # periodicity: the last right node is the first node
        for c in range(size):
            sweep.corner[r, c] = last[r, right + d + 1 + c] + (last[r, right + c] if c <= d else 0.0)
        sweep.solution[0, r], sweep.solution[1, r] = last[r, -1], 1.0 * (r == size - 1)
    if not factor(sweep.corner, sweep.pivots, size):
        return False
    for k in range(2):
        substitute(sweep.corner, sweep.pivots, size, sweep.solution[k])
    _substitute_back(system, d, update, tangent)
    return True


@implements(newton, CycleSystem)
def _newton(system: CycleSystem, u: Floats, normal: Floats, update: Floats, tangent: Floats) -> bool:
    d, sweep = system.present, system.sweep
    system.work[0] += system.errors.size
    for i in range(sweep.growths.size):
        sweep.growths[i] = 0.0
    # Over so few states a loop costs more to run than its arithmetic. A constant lets the compiler unroll it.
    if d == 2:
        solved = _solve(system, u, normal, 2, update, tangent)
    elif d == 3:
        solved = _solve(system, u, normal, 3, update, tangent)
    else:
        solved = _solve(system, u, normal, d, update, tangent)
    if not solved:
        return False
    sweep.last_update[0] = abs(update[-2])
    for i in range(d):
        for k in range(i, DEGREE * d * system.errors.size, DEGREE * d):
            sweep.last_update[0] = max(
                sweep.last_update[0], abs(update[k]) / system.flow.scales[system.flow.order[i]]
            )
    return True
