"""The eigenvalues of a long product of matrices, each to its own relative accuracy.

Multiplying the factors out would bury the small eigenvalues under the rounding of the large, and may
overflow. Orthogonal iteration instead makes every factor triangular. Eigenvalues of very different size
then fall into separate diagonal blocks, and only those are multiplied out.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Floats2D, Floats3D, Ints
from ..compiled.jit import leaf, routine
from ..compiled.spectrum import Eigensolver, eigensolver, eigenvalues

_SWEEPS = 8
_SPREAD = 12.0  # eigenvalues within this many e-foldings of each other can share a block
_DECOUPLED = 1e-10  # an entry of the closing rotation this small is dropped: far below a multiplier's error


class Product(NamedTuple):
    """Put the factors into `factors`, first to act first; `solve` fills `logs` and `angles`."""

    factors: Floats3D
    logs: Floats
    angles: Floats
    lost: Floats  # one number: the e-foldings by which the factors may damp too much
    triangles: Floats3D
    frames: Floats3D  # four square matrices of working space
    stage: Floats2D
    pivots: Ints
    solver: Eigensolver


def product(count: int, size: int, results: int, stage: tuple[int, int]) -> Product:
    return Product(
        factors=np.zeros((count, size, size)),
        logs=np.zeros(results),
        angles=np.zeros(results),
        lost=np.zeros(1),
        triangles=np.zeros((count, size, size)),
        frames=np.zeros((4, size, size)),
        stage=np.zeros(stage),
        pivots=np.zeros(size, np.int64),
        solver=eigensolver(size),
    )


@leaf
def multiply(a: Floats, b: Floats, out: Floats, first: int, stop: int) -> None:
    """out = a b, on a diagonal block."""
    for i in range(first, stop):
        for j in range(first, stop):
            total = 0.0
            for k in range(first, stop):
                total += a[i, k] * b[k, j]
            out[i, j] = total


@leaf
def assign(source: Floats, factor: float, out: Floats, first: int, stop: int) -> None:
    for i in range(first, stop):
        for j in range(first, stop):
            out[i, j] = factor * source[i, j]


@routine
def set_identity(out: Floats, size: int) -> None:
    for i in range(size):
        for j in range(size):
            out[i, j] = 1.0 * (i == j)


@leaf
def _orthonormalise(matrix: Floats, triangle: Floats, size: int) -> None:
    """QR by Gram-Schmidt, done twice so that nearly parallel columns come out orthogonal."""
    for j in range(size):
        for i in range(size):
            triangle[i, j] = 0.0
        for turn in range(2 * j):
            i, overlap = turn if turn < j else turn - j, 0.0
            for k in range(size):
                overlap += matrix[k, i] * matrix[k, j]
            for k in range(size):
                matrix[k, j] -= overlap * matrix[k, i]
            triangle[i, j] += overlap
        squared = 0.0
        for k in range(size):
            squared += matrix[k, j] ** 2
        triangle[j, j] = math.sqrt(squared) + 1e-150
        for k in range(size):
            matrix[k, j] /= triangle[j, j]


@routine
def _block_end(overlap: Floats, first: int, size: int) -> int:
    """Where the diagonal block that begins at `first` ends."""
    stop = first + 1
    for j in range(first, size):
        for i in range(stop, size if j < stop else 0):
            if abs(overlap[i, j]) > _DECOUPLED:
                stop = i + 1
    return stop


@routine
def _triangularise(product: Product, count: int, size: int, offset: int) -> None:
    """Leave the triangular factors, and in frame 2 the rotation that closes the loop."""
    start, frame, overlap, logs = (
        product.frames[0],
        product.frames[1],
        product.frames[2],
        product.logs[offset:],
    )
    set_identity(frame, size)
    for _ in range(_SWEEPS):
        for i in range(size):
            logs[i] = 0.0
            for j in range(size):
                start[i, j] = frame[j, i]
        for j in range(count):
            multiply(product.factors[j], frame, overlap, 0, size)
            _orthonormalise(overlap, product.triangles[j], size)
            assign(overlap, 1.0, frame, 0, size)
        for i in range(size):
            pending = 1.0  # a logarithm costs more than a whole factor, so few are taken
            for j in range(count):
                pending *= product.triangles[j, i, i]
                if not 1e-100 < pending < 1e100:
                    logs[i], pending = logs[i] + math.log(pending), 1.0
            logs[i] += math.log(pending)
        multiply(start, frame, overlap, 0, size)
        first, spread = 0, 0.0
        while first < size:
            stop = _block_end(overlap, first, size)
            for i in range(first, stop):
                spread = max(spread, abs(logs[i] - logs[first]))
            first = stop
        if spread < _SPREAD:
            return


@routine
def solve(product: Product, count: int, size: int, offset: int) -> None:
    """log |eigenvalue| and its angle, from position `offset` on, for the leading blocks of `count` factors."""
    _triangularise(product, count, size, offset)
    total, spare, overlap, solver = product.frames[0], product.frames[1], product.frames[2], product.solver
    set_identity(total, size)
    first = 0
    while first < size:
        stop, log = _block_end(overlap, first, size), 0.0
        for j in range(count):
            multiply(product.triangles[j], total, spare, first, stop)
            largest = 0.0
            for i in range(first, stop):
                largest = max(largest, spare[i, i])
            if 1e-20 < largest < 1e20 and j < count - 1:
                largest = 1.0
            assign(spare, 1.0 / largest, total, first, stop)
            log += math.log(largest) if largest != 1.0 else 0.0
        multiply(overlap, total, spare, first, stop)
        for i in range(stop - first):
            for j in range(stop - first):
                solver.matrix[i * (stop - first) + j] = spare[first + i, first + j]
        solved = eigenvalues(solver, stop - first)
        for i in range(stop - first):
            modulus = math.hypot(solver.real[i], solver.imaginary[i]) + 1e-300
            product.logs[offset + first + i] = log + math.log(modulus) if solved else math.nan
            product.angles[offset + first + i] = math.atan2(solver.imaginary[i], solver.real[i])
        first = stop
