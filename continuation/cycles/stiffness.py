"""How stiff each interval is, and the collocation points that suit it.

Gauss points turn a very fast decay into almost none, so errors pile up all round a stiff orbit. Radau points
damp them, but also turn a very fast growth into decay, which ruins a canard. The zeros of P4 - lean P3, in
Legendre's polynomials, run from Gauss's at 0 to Radau's at 1, and all have order 7 at least. An interval leans
as far as its decay calls for and its growth allows.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Floats3D
from ..compiled.jit import routine
from ..compiled.spectrum import Eigensolver, eigensolver, eigenvalues
from .flow import Flow, slope
from .mesh import DEGREE, GAUSS_TIMES, RADAU_TIMES, TO_POWERS

# Rates are in e-foldings to an interval.
STIFF = 4.5  # below this the eigenvalues are not needed
UNDAMPED = (
    30.0  # Gauss's points leave a quarter of a perturbation that decays this fast, and more of a faster
)
_GROWTH_KEPT = 5.0  # with a lean below this over the rate of growth, a perturbation still grows


class Stiffness(NamedTuple):
    """One entry for each interval, and the points of the one in hand."""

    fastest: Floats  # roughly, of all rates
    leading: Floats  # if stiff, only of the two highest, which are the orbit's own and its least stable
    growth: Floats  # the fastest, or zero if the interval is not stiff
    lean: Floats
    basis: Floats3D  # the value and the slope of each node's polynomial at each point
    weights: Floats  # of the points, in an integral
    solver: Eigensolver


def stiffness(intervals: int, present: int) -> Stiffness:
    fastest, leading, growth, lean = np.zeros((4, intervals))
    basis, weights = np.zeros((2, DEGREE, DEGREE + 1)), np.zeros(DEGREE)
    return Stiffness(fastest, leading, growth, lean, basis, weights, eigensolver(present))


@routine
def assess(stiff: Stiffness, j: int, flow: Flow, d: int, duration: float) -> None:
    """Fill in interval j, from the point last evaluated."""
    matrix, squared = stiff.solver.matrix, 0.0
    for i in range(d):
        for k in range(d):
            matrix[i * d + k] = duration * slope(flow, flow.order[i], flow.order[k])
    for i in range(d):
        for k in range(i + 1):
            squared = max(squared, abs(matrix[i * d + k] * matrix[k * d + i]))
    stiff.fastest[j] = stiff.leading[j] = math.sqrt(squared)
    stiff.growth[j] = stiff.lean[j] = 0.0
    if stiff.fastest[j] > STIFF and eigenvalues(stiff.solver, d):
        first, second, lowest = -math.inf, -math.inf, -UNDAMPED
        for rate in stiff.solver.real[:d]:
            first, second, lowest = max(first, rate), max(second, min(first, rate)), min(lowest, rate)
        stiff.fastest[j] = max(stiff.fastest[j], first, -second)
        stiff.growth[j], stiff.leading[j] = max(first, 0.0), max(first, -second)
        stiff.lean[j] = (1.0 + UNDAMPED / lowest) / math.hypot(1.0, stiff.growth[j] / _GROWTH_KEPT)


@routine
def place_points(stiff: Stiffness, lean: float) -> None:
    """Fill in `basis` and `weights`."""
    for c in range(DEGREE):
        x, squares = 2.0 * (GAUSS_TIMES[c] + lean * (RADAU_TIMES[c] - GAUSS_TIMES[c])) - 1.0, 0.0
        for _ in range(4):  # Newton's method, on the three-term recurrence and its derivative
            lower, value, lower_slope, rise, squares = 0.0, 1.0, 0.0, 0.0, 0.0
            for n in range(DEGREE):
                squares += (2 * n + 1) * value * value
                lower_slope, rise = rise, lower_slope + (2 * n + 1) * value
                lower, value = value, ((2 * n + 1) * x * value - n * lower) / (n + 1)
            x -= (value - lean * lower) / (rise - lean * lower_slope)
        stiff.weights[c], time = 1.0 / squares, 0.5 * (x + 1.0)
        for k in range(DEGREE + 1):
            value = rise = 0.0
            for power in range(DEGREE, -1, -1):
                rise, value = rise * time + value, value * time + TO_POWERS[power, k]
            stiff.basis[0, c, k], stiff.basis[1, c, k] = value, rise
