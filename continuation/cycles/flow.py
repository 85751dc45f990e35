"""The vector field in an orbit's coordinates, in which a state that cannot change sign is held as its logarithm.

A logarithm may fall far below what floating point can exponentiate. But a state that rare affects no commoner
one, and its own rate per head has reached its limit. So the model is shown the states with each wide gap
between their logarithms narrowed, which keeps the ratios of those that dwindle together.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..compiled.foreign import call_model
from ..compiled.jit import leaf, routine

WIDEST_GAP = 300.0  # in the logarithm; two of these still fit in floating point
_RAREST = -650.0  # a logarithm that leaves room for a rate constant of 1e-25


class Flow(NamedTuple):
    """Arrays have one entry for each of the model's states."""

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


@routine
def narrow_gaps(z: Floats, order: Ints, signs: Floats, widest: float, states: Floats) -> None:
    """Set the states whose logarithms are negative, from the commonest down."""
    level = lift = 0.0
    for _ in range(z.size):
        below = -math.inf
        for i in range(z.size):
            if signs[order[i]] and below < z[i] < level:
                below = z[i]
        lift, level = lift + max(0.0, level - below - widest), below
        for i in range(z.size):
            if signs[order[i]] and z[i] == level:
                states[order[i]] = signs[order[i]] * math.exp(max(level + lift, _RAREST))


@leaf
def evaluate(flow: Flow, z: Floats, p: float) -> None:
    deep = False
    for i in range(z.size):
        state = np.uint64(flow.order[i])
        flow.point[state] = flow.signs[state] * math.exp(z[i]) if flow.signs[state] else z[i]
        deep |= flow.signs[state] != 0.0 and z[i] < -WIDEST_GAP
    if deep:
        narrow_gaps(z, flow.order, flow.signs, WIDEST_GAP, flow.point)
    flow.point[flow.slot] = p
    call_model(flow.linear, flow.point, flow.direction, flow.values)
    for i in range(z.size):
        state = np.uint64(flow.order[i])
        flow.units[state] = flow.scales[state] * (flow.point[state] if flow.signs[state] else 1.0)
        flow.rates[state] = flow.values[state] / flow.units[state]


@leaf
def slope(flow: Flow, row: int, column: int) -> float:
    """An entry of the Jacobian in scaled coordinates, at the point last evaluated."""
    i, j = np.uint64(row), np.uint64(column)
    entry = flow.values[np.uint64((2 + row) * flow.signs.size + column)] * (flow.units[j] / flow.units[i])
    return entry - flow.rates[i] * flow.scales[i] if i == j and flow.signs[i] else entry
