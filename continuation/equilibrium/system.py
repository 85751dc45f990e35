"""The defining system F(x, p) = 0 on one face. Its unknowns are the states present, then the parameter.

The test functions are the real parts of the eigenvalues, sorted within each diagonal block of the
Jacobian. Unlike a determinant or a bialternate product they cannot overflow, they see a multiple
crossing, and they ignore real eigenvalues that merely sum to zero.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arclength.system import ACCEPT, REFUSE, examine, measure, newton
from ..arrays import Floats, Floats2D, Ints
from ..compiled.dense import factor, insert_descending, substitute
from ..compiled.foreign import call_model
from ..compiled.jit import implements, leaf, routine
from ..compiled.spectrum import Eigensolver, eigenvalues

_ROUNDING = 2.2e-16
EIGENVALUE_NOISE = 1e-12  # relative to the size of the terms that make up a block
MOST_MISPLACED = (
    1e-9  # caps the noise from an ill-placed point, or a branch point would hide its own crossing
)
MARGIN = 30.0  # by which the error of a point is overstated
RESIDUAL = 1e-12  # of a rate's terms and slopes: the most that a point of a branch may leave of it


class EquilibriumSystem(NamedTuple):
    linear: int  # addresses of the model's functions
    rounding: int
    spectra: int  # and of a function that gives other tests, from their relative noise; or 0
    states: int
    forced: int  # a state whose rate must equal the last unknown and not zero; or -1
    slots: Ints  # where each unknown sits in `point`
    blocks: Ints  # states, ordered by diagonal block
    edges: Ints  # where each block begins, and the last ends
    origins: Floats
    floors: Floats  # an unknown's scale is its distance from its origin plus its floor,
    ceilings: Floats  # but at most its ceiling
    point: Floats
    direction: Floats
    values: Floats  # as `linear` and `rounding` write them
    magnitudes: Floats
    matrix: Floats2D
    pivots: Ints
    rows: Floats  # the factor by which each equation was scaled
    error: Floats
    least_noise: Floats  # of each test
    solver: Eigensolver


@leaf
def evaluate(system: EquilibriumSystem, u: Floats) -> None:
    for i in range(u.size):
        system.point[system.slots[i]] = u[i]
    call_model(system.linear, system.point, system.direction, system.values)
    if system.forced >= 0:
        system.values[system.forced] -= u[u.size - 1]
        system.values[system.states + system.forced] = -1.0


@leaf
def scale_of(system: EquilibriumSystem, u: Floats, i: int) -> float:
    return min(abs(u[i] - system.origins[i]) + system.floors[i], system.ceilings[i])


@routine
def solve_bordered(
    system: EquilibriumSystem, u: Floats, normal: Floats, update: Floats, tangent: Floats
) -> bool:
    """The two solves of `newton`, from the values last evaluated."""
    n, last, matrix, values, slots = system.states, u.size - 1, system.matrix, system.values, system.slots
    for j in range(last + 1):
        tangent[j] = scale_of(system, u, j)
    for i in range(last):
        for j in range(last):
            matrix[i, j] = values[np.uint64((2 + slots[i]) * n + slots[j])]
        matrix[i, last] = values[n + slots[i]]
    for j in range(last + 1):
        matrix[last, j] = normal[j]
    for i in range(last + 1):
        largest = 0.0
        for j in range(last + 1):
            largest = max(largest, abs(matrix[i, j]) * tangent[j])
        # Without this, pivoting would depend on the units of each equation.
        system.rows[i] = shrink = 1.0 / largest
        for j in range(last + 1):
            matrix[i, j] *= shrink
    if not factor(matrix, system.pivots, last + 1):
        return False
    for i in range(last):
        update[i], tangent[i] = -values[slots[i]] * system.rows[i], 0.0
    update[last], tangent[last] = 0.0, system.rows[last]
    substitute(matrix, system.pivots, last + 1, update)
    substitute(matrix, system.pivots, last + 1, tangent)
    return True


@implements(newton, EquilibriumSystem)
def _newton(system: EquilibriumSystem, u: Floats, normal: Floats, update: Floats, tangent: Floats) -> bool:
    evaluate(system, u)
    return solve_bordered(system, u, normal, update, tangent)


@implements(measure, EquilibriumSystem)
def _measure(system: EquilibriumSystem, u: Floats, weights: Floats) -> None:
    for i in range(u.size):
        weights[i] = 1.0 / scale_of(system, u, i)


@routine
def position_error(system: EquilibriumSystem, u: Floats) -> float:
    """How far rounding in F can move the point. It grows without bound at a branch point."""
    for i in range(u.size - 1):
        # Irregular signs and sizes, so that no structure in the matrix can cancel them.
        system.error[i] = (1.0 - 0.83 * (i % 4)) * system.magnitudes[system.slots[i]] * system.rows[i]
    system.error[u.size - 1] = 0.0
    substitute(system.matrix, system.pivots, u.size, system.error)
    largest = 0.0
    for i in range(u.size):
        largest = max(largest, abs(system.error[i]) / scale_of(system, u, i))
    return _ROUNDING * largest


@implements(examine, EquilibriumSystem)
def _examine(system: EquilibriumSystem, u: Floats, tangent: Floats, tests: Floats, noise: Floats) -> int:
    evaluate(system, u)
    call_model(system.rounding, system.point, system.direction, system.magnitudes)
    n, solver, magnitudes = system.states, system.solver, system.magnitudes
    for i in range(u.size - 1):  # beside a pole Newton's updates are tiny even though F is not
        allowed = RESIDUAL * (magnitudes[system.slots[i]] + 1.0 / system.rows[i])
        if not abs(system.values[system.slots[i]]) <= allowed < math.inf:
            return REFUSE
    relative_noise = EIGENVALUE_NOISE + MARGIN * min(position_error(system, u), MOST_MISPLACED)
    if system.spectra:
        for i in range(noise.size):
            noise[i] = relative_noise
        call_model(system.spectra, u, u, u)
        return ACCEPT
    for block in range(system.edges.size - 1):
        first, size = system.edges[block], system.edges[block + 1] - system.edges[block]
        squared = 0.0  # of a rate that no change of the states' units alters
        for i in range(size):
            for j in range(size):
                row, column = system.blocks[first + i], system.blocks[first + j]
                solver.matrix[i * size + j] = system.values[(2 + row) * n + column]
                squared = max(
                    squared, magnitudes[(1 + row) * n + column] * magnitudes[(1 + column) * n + row]
                )
        solved = eigenvalues(solver, size)
        for i in range(size):
            insert_descending(tests, first, i, solver.real[i] if solved else math.nan)
            squared = max(squared, solver.real[i] ** 2 + solver.imaginary[i] ** 2)
        for i in range(size):
            noise[first + i] = max(relative_noise * math.sqrt(squared), system.least_noise[first + i])
    return ACCEPT
