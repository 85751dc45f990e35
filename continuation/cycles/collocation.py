"""The defining system of a periodic orbit: z' = T g(z, p), collocated at Gauss points.

The unknowns are z at the mesh's nodes, then log T, then p. A state that cannot change sign is held as its
logarithm, so it stays positive, and accurate however close to its face the orbit passes. The phase is
fixed by making each update orthogonal to the orbit's own velocity.

The linear solve sweeps once through the intervals. In each it eliminates the inner nodes and then the
left one, and hands on a few rows that tie the right node to the very first.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arclength.system import measure, newton
from ..arrays import Floats, Ints
from ..compiled.dense import eliminate, factor, substitute
from ..compiled.foreign import call_model
from ..compiled.jit import implements, leaf, routine
from .mesh import DEGREE, GAUSS, GAUSS_WEIGHTS
from .products import Product


class Flow(NamedTuple):
    """The vector field in the orbit's coordinates. Arrays have one entry for each of the model's states."""

    linear: int  # the address of the model's function
    slot: int  # where the parameter sits in `point`
    order: Ints  # the states present, then the absent ones by diagonal block
    signs: Floats  # of a state held as a logarithm; 0 for the others
    scales: Floats
    point: Floats
    direction: Floats
    values: Floats
    units: Floats  # at the point last evaluated: the change of a state per scaled unit of its coordinate
    rates: Floats  # and the scaled velocity


class Sweep(NamedTuple):
    """The linear solve's working space, and what it leaves behind for the multipliers."""

    blocks: Floats
    pairs: Floats  # [A B] of each interval, for the linearised flow A left + B right = 0
    stiffness: Floats  # each interval's duration times the fastest rate in it
    invasion: Floats  # the integral over a period of each absent state's own growth rate
    corner: Floats
    pivots: Ints
    solution: Floats
    last_update: Floats


class CycleSystem(NamedTuple):
    present: int  # how many states are
    mesh: Floats
    floors: Floats  # by state, and then the parameter's floor and ceiling
    edges: Ints  # of the blocks in `flow.order`
    effort: (
        Floats  # for the multipliers: the most pieces a stiff interval is cut into, and e-foldings in each
    )
    errors: Floats  # of each interval
    z: Floats
    flow: Flow
    sweep: Sweep
    product: Product


@leaf
def evaluate(flow: Flow, z: Floats, p: float) -> None:
    for i in range(z.size):
        state = np.uint64(flow.order[i])
        x = flow.point[state] = flow.signs[state] * math.exp(z[i]) if flow.signs[state] else z[i]
        flow.units[state] = flow.scales[state] * (x if flow.signs[state] else 1.0)
    flow.point[flow.slot] = p
    call_model(flow.linear, flow.point, flow.direction, flow.values)
    for i in range(z.size):
        state = np.uint64(flow.order[i])
        flow.rates[state] = flow.values[state] / flow.units[state]


@leaf
def slope(flow: Flow, row: int, column: int) -> float:
    """An entry of the Jacobian in scaled coordinates, at the point last evaluated."""
    i, j = np.uint64(row), np.uint64(column)
    entry = flow.values[np.uint64((2 + row) * flow.signs.size + column)] * (flow.units[j] / flow.units[i])
    return entry - flow.rates[i] * flow.scales[i] if i == j and flow.signs[i] else entry


@leaf
def node(system: CycleSystem, u: Floats, index: int, i: int) -> float:
    """Coordinate i at a node. The node after the last is the first."""
    at = index * system.present + i
    return u[np.uint64(at if at < u.size - 2 else at - (u.size - 2))]


@implements(measure, CycleSystem)
def _measure(system: CycleSystem, u: Floats, weights: Floats) -> None:
    d, flow, mesh = system.present, system.flow, system.mesh
    for i in range(d):
        state, low, high = flow.order[i], u[i], u[i]
        for k in range(i, u.size - 2, d):
            low, high = min(low, u[k]), max(high, u[k])
        if flow.signs[state]:  # below its floor a state is on its way out, and may go quickly
            flow.scales[state] = (
                1.0 + 0.5 * (high - low) + 3.0 * max(0.0, math.log(system.floors[state]) - high)
            )
        else:
            flow.scales[state] = 0.5 * (max(high, -low) + high - low) + system.floors[state]
    for j in range(mesh.size - 1):
        root = math.sqrt((mesh[j + 1] - mesh[j]) / DEGREE)
        for i in range(d):
            for k in range(DEGREE):
                weights[(j * DEGREE + k) * d + i] = root / flow.scales[flow.order[i]]
    weights[-2] = 1.0
    weights[-1] = 1.0 / min(abs(u[-1]) + system.floors[-2], system.floors[-1])


@leaf
def column_of(k: int, d: int) -> int:
    """Where an interval's node k begins. The columns are the inner nodes, left, right, first, T, p, -G."""
    return d * (DEGREE - 1 if k == 0 else DEGREE if k == DEGREE else k - 1)


@routine
def _collocate(system: CycleSystem, u: Floats, j: int, block: Floats) -> None:
    """The linearised collocation equations of one interval."""
    d, flow, sweep, z = system.present, system.flow, system.sweep, system.z
    n, duration = flow.signs.size, math.exp(u[-2]) * (system.mesh[j + 1] - system.mesh[j])
    fastest, wide, last = 0.0, np.uint64(d), np.uint64(block.shape[1] - 1)
    for c in range(DEGREE):
        for i in range(d):
            value = change = 0.0
            for k in range(DEGREE + 1):
                at_node = node(system, u, j * DEGREE + k, i)
                value += GAUSS[0, c, k] * at_node
                change += GAUSS[1, c, k] * at_node
            z[i], block[c * d + i, last] = value, -change / flow.scales[flow.order[i]]
        evaluate(flow, z, u[-1])
        for i in range(wide):
            state, row = flow.order[i], block[np.uint64(c) * wide + i]
            for other in range(wide):
                entry = duration * slope(flow, state, flow.order[other])
                if c == 1:
                    fastest = max(fastest, abs(entry * duration * slope(flow, flow.order[other], state)))
                for k in range(DEGREE + 1):
                    row[np.uint64(column_of(k, d)) + other] = (
                        GAUSS[1, c, k] if other == i else 0.0
                    ) - entry * GAUSS[0, c, k]
                row[np.uint64(DEGREE + 1) * wide + other] = 0.0
            row[-3] = -duration * flow.rates[state]
            row[-2] = -duration * flow.values[n + state] / flow.units[state]
            row[-1] += duration * flow.rates[state]
        for i in range(d, flow.order.size):
            sweep.invasion[i] += (
                duration * GAUSS_WEIGHTS[c] * flow.values[(2 + flow.order[i]) * n + flow.order[i]]
            )
    sweep.stiffness[j] = math.sqrt(fastest)


@routine
def _take_over(system: CycleSystem, u: Floats, normal: Floats, j: int, block: Floats) -> None:
    """The rows below an interval's own: those handed on to it, then the phase and the normal."""
    d, flow = system.present, system.flow
    own, left, nodes = DEGREE * d, column_of(0, d), (u.size - 2) // d
    previous = system.sweep.blocks[max(j - 1, 0)]
    for r in range(own, own + d + 2):
        for c in range(np.uint64(block.shape[1])):
            block[r, c] = 0.0
        for c in range(np.uint64(own + d), np.uint64(block.shape[1] if j > 0 else 0)):
            block[r, c] = previous[r, c]
        for i in range(d if j > 0 else 0):
            block[r, left + i] = previous[r, own + i]
    if j == 0:
        for i in range(d):
            block[own + i, left + i], block[own + i, own + d + i] = 1.0, -1.0
        block[-1, -3], block[-1, -2] = normal[-2], normal[-1]
    for k in range(DEGREE):
        index = j * DEGREE + k
        for i in range(d):
            scale = flow.scales[flow.order[i]]
            velocity = node(system, u, index + 1, i) - node(system, u, index + nodes - 1, i)
            column = np.uint64(column_of(k, d) + i)
            block[-2, column] += velocity / scale
            block[-1, column] += normal[np.uint64(index * d + i)] * scale


@routine
def _substitute_back(system: CycleSystem, update: Floats, tangent: Floats) -> None:
    """Solve for every node, given the corner's two solutions in the first rows of `solution`."""
    d, sweep, flow = system.present, system.sweep, system.flow
    own, left, width = DEGREE * d, column_of(0, d), np.uint64(sweep.blocks.shape[2])
    moved, along = sweep.solution[2, :width], sweep.solution[3, :width]
    for i in range(d + 2):
        moved[own + d + i], along[own + d + i] = sweep.solution[0, i], sweep.solution[1, i]
    for i in range(d):
        moved[left + i], along[left + i] = moved[own + d + i], along[own + d + i]
    moved[-1], along[-1] = -1.0, 0.0  # the share of -G on the right-hand side
    update[-2], update[-1], tangent[-2], tangent[-1] = moved[-3], moved[-2], along[-3], along[-2]
    for j in range(system.mesh.size - 2, -1, -1):
        for i in range(d):
            moved[own + i], along[own + i] = moved[left + i], along[left + i]
        for r in range(own - 1, -1, -1):
            row, first, second = sweep.blocks[j, r], 0.0, 0.0
            for back in range(
                width - np.uint64(r + 1)
            ):  # the value just found comes last, so nothing waits on it
                c = width - np.uint64(1) - back
                first, second = first - row[c] * moved[c], second - row[c] * along[c]
            moved[r], along[r] = first * row[r], second * row[r]
        for k in range(DEGREE):
            for i in range(d):
                at, column, scale = (j * DEGREE + k) * d + i, column_of(k, d) + i, flow.scales[flow.order[i]]
                update[at], tangent[at] = moved[column] * scale, along[column] * scale


@implements(newton, CycleSystem)
def _newton(system: CycleSystem, u: Floats, normal: Floats, update: Floats, tangent: Floats) -> bool:
    d, sweep = system.present, system.sweep
    own, inner = DEGREE * d, column_of(0, d)
    for i in range(sweep.invasion.size):
        sweep.invasion[i] = 0.0
    for j in range(system.mesh.size - 1):
        block = sweep.blocks[j]
        _collocate(system, u, j, block)
        _take_over(system, u, normal, j, block)
        if not eliminate(block, 0, inner, own):
            return False
        for r in range(d):
            for c in range(2 * d):
                sweep.pairs[j, r, c] = block[inner + r, inner + c]
        if not eliminate(block, inner, own, own + d):
            return False
    last = sweep.blocks[-1]
    for r in range(d + 2):  # periodicity: the last right node is the first node
        for c in range(d + 2):
            sweep.corner[r, c] = last[own + r, own + d + c] + (last[own + r, own + c] if c < d else 0.0)
    if not factor(sweep.corner, sweep.pivots, d + 2):
        return False
    for r in range(d + 2):
        sweep.solution[0, r], sweep.solution[1, r] = last[own + r, -1], 1.0 * (r == d + 1)
    for k in range(2):
        substitute(sweep.corner, sweep.pivots, d + 2, sweep.solution[k])
    _substitute_back(system, update, tangent)
    sweep.last_update[0] = abs(update[-2])
    for i in range(d):
        for k in range(i, u.size - 2, DEGREE * d):
            sweep.last_update[0] = max(
                sweep.last_update[0], abs(update[k]) / system.flow.scales[system.flow.order[i]]
            )
    return True
