"""Dense linear algebra for kernels, on the leading block of a caller's array."""

import math

import numpy as np

from ..arrays import Floats, Ints
from .foreign import subtract_four
from .jit import leaf, routine

_SHORT_ROW = 32  # entries; a shorter row is worked on whole, since that lets its loop unroll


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


@routine
def substitute_transposed(matrix: Floats, pivots: Ints, size: int, vector: Floats) -> None:
    """Solve with the transpose, from the same factors."""
    end, one = np.uint64(size), np.uint64(1)
    for i in range(end):
        total = vector[i]
        for j in range(i):
            total -= matrix[j, i] * vector[j]
        vector[i] = total * matrix[i, i]
    for back in range(end):
        row = end - one - back
        total = vector[row]
        for j in range(row + one, end):
            total -= matrix[j, row] * vector[j]
        vector[row] = total
    for back in range(end):
        row = end - one - back
        swapped = np.uint64(pivots[row])
        vector[row], vector[swapped] = vector[swapped], vector[row]


@routine
def insert_descending(values: Floats, first: int, count: int, value: float) -> None:
    """Add a value to the `count` sorted ones that begin at `first`."""
    at = first + count
    while at > first and values[at - 1] < value:
        values[at] = values[at - 1]
        at -= 1
    values[at] = value


@leaf
def eliminate(matrix: Floats, first: int, stop: int, candidates: int) -> bool:
    """Clear the columns from `first` to `stop` below the diagonal, which is left holding its reciprocals.

    Pivots come from the rows before `candidates`; the rows after are only reduced. What is left below
    the diagonal means nothing.
    """
    rows, end, four = np.uint64(matrix.shape[0]), np.uint64(matrix.shape[1]), np.uint64(4)
    odd = end % four
    for pivot in range(np.uint64(first), np.uint64(stop)):
        after = pivot + np.uint64(1)
        best, largest = pivot, abs(matrix[pivot, pivot])
        for i in range(after, np.uint64(candidates)):
            if abs(matrix[i, pivot]) > largest:
                best, largest = i, abs(matrix[i, pivot])
        if not 0.0 < largest < math.inf:
            return False
        inverse, begin = 1.0 / matrix[best, pivot], np.uint64(first) if end < _SHORT_ROW else pivot
        if best != pivot:
            for j in range(begin, end):
                matrix[pivot, j], matrix[best, j] = matrix[best, j], matrix[pivot, j]
        for row in range(after, rows):
            multiplier = matrix[row, pivot] * inverse
            if multiplier != 0.0:
                for j in range(begin, odd):
                    matrix[row, j] -= multiplier * matrix[pivot, j]
                for group in range((max(begin, odd) - odd) // four, end // four):
                    subtract_four(matrix, row, multiplier, pivot, odd + four * group)
        matrix[pivot, pivot] = inverse
    return True
