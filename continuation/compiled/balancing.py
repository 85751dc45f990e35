"""The units of the states in which a dense matrix is as near normal as units can make it.

Where a flow carries things along, eigenvectors grow exponentially downstream, and rounding moves the eigenvalues
far. In the right units it does not. They minimise the sum of the squares of the entries, which is convex in their
logarithms. LAPACK's balancing takes one state at a time, and so does not see a gentle slope along a chain.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Complexes, Floats, Floats2D, Ints
from .dense import factor, substitute
from .jit import kernel, routine

SHORT_CHAIN = 8  # states; balancing one at a time works inward from the ends, and reaches the middle of these
LOPSIDED = 1e3  # units that are out by less than this cost no digit that a verdict needs
WIDEST = 650.0  # between the logarithms of two units; floating point ends at 709
ITERATIONS, HALVINGS = 40, 12
BALANCED = 0.1  # a change of a logarithm; far from the minimum each step is 0.5 or more
WEAKEST = (
    1e-13  # of the largest square: an entry below this is left as it is, since it may be on its way to zero
)


class Balancer(NamedTuple):
    logs: Floats  # of the units
    step: Floats
    squares: Floats2D  # of the entries off the diagonal, in those units
    laplacian: Floats2D
    pivots: Ints


def balancer(size: int) -> Balancer:
    logs, step = np.zeros((2, size))
    return Balancer(logs, step, np.zeros((size, size)), np.zeros((size, size)), np.zeros(size, np.int64))


@routine
def _balance_each(own: Balancer, size: int) -> None:
    """One sweep of Osborne's iteration, which settles at once what would take Newton's method many steps."""
    for i in range(size):
        row = column = 0.0
        for j in range(size):
            row, column = row + own.squares[i, j], column + own.squares[j, i]
        if row > 0.0 and column > 0.0:
            growth = math.sqrt(row) / math.sqrt(column)
            own.logs[i] += 0.5 * math.log(growth)
            for j in range(size):
                own.squares[i, j] /= growth
                own.squares[j, i] *= growth


@routine
def _newton_step(own: Balancer, size: int, diagonal: float) -> bool:
    """The Hessian is the Laplacian of the matrix's graph. `diagonal` is the largest square on the matrix's own."""
    largest = diagonal
    for i in range(size):
        own.step[i] = degree = 0.0
        for j in range(size):
            there, back = own.squares[i, j], own.squares[j, i]
            own.laplacian[i, j], degree, largest = -there - back, degree + there + back, max(largest, there)
            own.step[i] += 0.5 * (there - back)
        own.laplacian[i, i] = degree
    for i in range(size):
        own.laplacian[i, i] += WEAKEST * largest
    if not factor(own.laplacian, own.pivots, size):
        return False
    substitute(own.laplacian, own.pivots, size, own.step)
    return True


@routine
def _take_step(own: Balancer, size: int) -> bool:
    """If it makes the sum of the squares no larger."""
    change, stepped = 0.0, own.laplacian  # whose factors are spent
    for i in range(size):
        for j in range(size):
            stepped[i, j] = own.squares[i, j] and own.squares[i, j] * math.exp(
                2.0 * (own.step[j] - own.step[i])
            )
            change += stepped[i, j] - own.squares[i, j]
    if not change <= 0.0:
        return False
    for i in range(size):
        own.logs[i] += own.step[i]
        for j in range(size):
            own.squares[i, j] = stepped[i, j]
    return True


@routine
def _span(values: Floats, size: int) -> float:
    low = high = values[0]
    for i in range(size):
        low, high = min(low, values[i]), max(high, values[i])
    return high - low


@routine
def balance(own: Balancer, matrix: Floats, size: int) -> bool:
    """Put a matrix, packed by rows, into those units. False if it was near enough already."""
    unit = diagonal = 0.0
    for i in range(size):
        for j in range(size):
            unit = max(unit, abs(matrix[i * size + j]))
    for i in range(size):
        for j in range(size):
            own.squares[i, j] = (matrix[i * size + j] / (unit or 1.0)) ** 2
        diagonal, own.squares[i, i], own.logs[i] = max(diagonal, own.squares[i, i]), 0.0, 0.0
    for _ in range(ITERATIONS):
        _balance_each(own, size)
        if not _newton_step(own, size, diagonal):
            break
        for _ in range(HALVINGS):
            if _span(own.step, size) <= 2.0 * BALANCED or _take_step(own, size):
                break
            for i in range(size):
                own.step[i] *= 0.5
        if not _span(own.step, size) > 2.0 * BALANCED:
            break
    if not _span(own.logs, size) > math.log(LOPSIDED):
        return False
    for i in range(size):
        for j in range(size):
            if matrix[i * size + j] != 0.0:
                matrix[i * size + j] *= math.exp(own.logs[j] - own.logs[i])
    return True


@kernel
def _balance_for_python(own: Balancer, matrix: Floats, size: int) -> bool:
    return balance(own, matrix, size)


def in_balance(matrix: Floats) -> tuple[Floats, Floats]:
    """The matrix in those units, and their logarithms, which are zero if it is left as it is."""
    if (size := len(matrix)) > SHORT_CHAIN and np.isfinite(matrix).all():
        own, packed = balancer(size), matrix.flatten()
        if _balance_for_python(own, packed, size) and np.isfinite(packed).all():
            return packed.reshape(size, size), own.logs
    return matrix, np.zeros(size)


def eigenvalues_of(matrices: Floats) -> Complexes:
    """Of one matrix, or of a stack of them."""
    if matrices.shape[-1] > SHORT_CHAIN:
        each = matrices.reshape(-1, *matrices.shape[-2:])
        matrices = np.reshape([in_balance(matrix)[0] for matrix in each], matrices.shape)
    return np.linalg.eigvals(matrices).astype(complex)
