"""Dense linear algebra for kernels, on the leading block of a caller's array."""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from .foreign import lapack
from .jit import routine

_dgeev = lapack("dgeev")


@routine
def copy(source: Floats, target: Floats) -> None:
    for i in range(source.size):
        target[i] = source[i]


@routine
def factor(matrix: np.ndarray, pivots: Ints, size: int) -> bool:
    """LU with partial pivoting, in place. False if the matrix is singular or not finite.

    A loop beats LAPACK's call overhead on small matrices, and skips the zeros of large ones.
    """
    end = np.uint64(size)  # unsigned indices spare the loops a test for counting from the end
    for k in range(end):
        best, after = k, k + np.uint64(1)
        for i in range(after, end):
            if abs(matrix[i, k]) > abs(matrix[best, k]):
                best = i
        pivots[k] = best
        if best != k:
            for j in range(end):
                matrix[k, j], matrix[best, j] = matrix[best, j], matrix[k, j]
        if not 0.0 < abs(matrix[k, k]) < math.inf:
            return False
        inverse = matrix[k, k] = 1.0 / matrix[k, k]
        for i in range(after, end):
            multiplier = matrix[i, k] = matrix[i, k] * inverse
            if multiplier != 0.0:
                for j in range(after, end):
                    matrix[i, j] -= multiplier * matrix[k, j]
    return True


@routine
def substitute(matrix: np.ndarray, pivots: Ints, size: int, vector: np.ndarray) -> None:
    """Solve with the factors from `factor`, in place."""
    end, one = np.uint64(size), np.uint64(1)
    for i in range(end):
        swapped = np.uint64(pivots[i])
        total, vector[swapped] = vector[swapped], vector[i]
        for j in range(i):
            total -= matrix[i, j] * vector[j]
        vector[i] = total
    for back in range(end):
        row = end - one - back
        total = vector[row]
        for j in range(row + one, end):
            total -= matrix[row, j] * vector[j]
        vector[row] = total * matrix[row, row]


class Eigensolver(NamedTuple):
    """Put a matrix into `matrix`, packed by rows, and `eigenvalues` fills `real` and `imaginary`."""

    matrix: Floats
    real: Floats
    imaginary: Floats
    work: Floats
    integers: np.ndarray  # LAPACK's order, work length and status, and the letter N for "no vectors"


def eigensolver(size: int) -> Eigensolver:
    work = np.zeros(40 * size + 8)
    integers = np.zeros(4, np.int32)
    integers[1] = work.size
    integers[3:].view(np.uint8)[:] = ord("N")
    return Eigensolver(np.zeros(size * size), np.zeros(size), np.zeros(size), work, integers)


@routine
def eigenvalues(solver: Eigensolver, size: int) -> bool:
    a, real, imaginary, work, integers = solver
    for i in range(size * size):
        if not math.isfinite(a[i]):
            return False
    if size == 1:
        real[0], imaginary[0] = a[0], 0.0
    elif size == 2:
        mean, half_gap = 0.5 * (a[0] + a[3]), 0.5 * (a[0] - a[3])
        discriminant = half_gap * half_gap + a[1] * a[2]
        root = math.sqrt(abs(discriminant))
        if discriminant <= 0.0:
            real[0], real[1], imaginary[0], imaginary[1] = mean, mean, root, -root
        else:  # the smaller root comes from the product, free of cancellation
            real[0], imaginary[0], imaginary[1] = mean + math.copysign(root, mean), 0.0, 0.0
            real[1] = (a[0] * a[3] - a[1] * a[2]) / real[0]
    elif size > 2:
        integers[0] = size
        order, length, status, no = integers[0:], integers[1:], integers[2:], integers[3:]
        _dgeev((no, no, order, a, order, real, imaginary, work, order, work, order, work, length, status))
        return status[0] == 0
    return True


@routine
def insert_descending(values: Floats, first: int, count: int, value: float) -> None:
    """Add a value to the `count` sorted ones that begin at `first`."""
    at = first + count
    while at > first and values[at - 1] < value:
        values[at] = values[at - 1]
        at -= 1
    values[at] = value


@routine
def eliminate(matrix: Floats, first: int, stop: int, candidates: int) -> bool:
    """Clear the columns from `first` to `stop` below the diagonal, which is left holding its reciprocals.

    Pivots come from the rows before `candidates`; the rows after are only reduced.
    """
    rows, columns = matrix.shape
    for k in range(first, stop):
        pivot, after, end = np.uint64(k), np.uint64(k + 1), np.uint64(columns)
        best, largest = pivot, abs(matrix[pivot, pivot])
        for i in range(after, np.uint64(candidates)):
            if abs(matrix[i, pivot]) > largest:
                best, largest = np.uint64(i), abs(matrix[i, pivot])
        if not 0.0 < largest < math.inf:
            return False
        if best != pivot:
            for j in range(pivot, end):
                matrix[pivot, j], matrix[best, j] = matrix[best, j], matrix[pivot, j]
        inverse = matrix[pivot, pivot] = 1.0 / matrix[pivot, pivot]
        for row in range(after, np.uint64(rows)):
            multiplier = matrix[row, pivot] * inverse
            if multiplier != 0.0:
                for j in range(after, end):
                    matrix[row, j] -= multiplier * matrix[pivot, j]
    return True
