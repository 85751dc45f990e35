"""The eigenvalues of a real matrix, for kernels.

A small matrix gets Francis's double-shift QR algorithm here (Golub and Van Loan, Matrix Computations, 7.5).
LAPACK would spend longer on preparing than that takes, and importing it longer than a whole diagram.
"""

import math
from typing import Annotated, NamedTuple

import numpy as np

from ..arrays import Floats
from .balancing import SHORT_CHAIN, Balancer, balance, balancer
from .foreign import call_fortran, lapack
from .jit import leaf, routine

_LARGEST_OWN = 24  # rows; past this, LAPACK's vector operations are the faster
_ROUNDING = 2.0**-52
_TINY = 1e-290  # beside a largest entry of one: nothing, but still clear of underflow
_SWEEPS = 300  # for one eigenvalue, as in LAPACK; it takes about two
_STAGNANT = 10  # sweeps, after which an arbitrary shift breaks whatever symmetry holds the iteration


class Eigensolver(NamedTuple):
    """Put a matrix into `matrix`, packed by rows, and `eigenvalues` fills `real` and `imaginary`."""

    matrix: Floats
    real: Floats
    imaginary: Floats
    work: Floats
    dgeev: int  # its address, if a matrix may be large
    integers: Annotated[
        np.ndarray, np.dtype(np.int32)
    ]  # its order, work length and status, and "N" for no vectors
    balancer: Balancer


def eigensolver(size: int) -> Eigensolver:
    work = np.zeros(40 * size + 8)
    integers = np.array([0, work.size, 0, int.from_bytes(b"NNNN")], np.int32)
    dgeev = lapack("dgeev") if size > _LARGEST_OWN else 0
    return Eigensolver(
        np.zeros(size * size), np.zeros(size), np.zeros(size), work, dgeev, integers, balancer(size)
    )


@leaf
def _at(stride: int, row: int, column: int) -> np.uint64:
    return np.uint64(row * stride + column)


@routine
def _solve_pair(solver: Eigensolver, stride: int, first: int) -> None:
    """Of the diagonal block of two rows that begins at `first`."""
    h, real, imaginary, second = solver.matrix, solver.real, solver.imaginary, first + 1
    a, d = h[_at(stride, first, first)], h[_at(stride, second, second)]
    coupling = h[_at(stride, first, second)] * h[_at(stride, second, first)]
    mean, half_gap = 0.5 * (a + d), 0.5 * (a - d)
    discriminant = half_gap * half_gap + coupling
    root = math.sqrt(abs(discriminant))
    if discriminant <= 0.0:
        real[first], real[second], imaginary[first], imaginary[second] = mean, mean, root, -root
    else:  # the smaller root comes from the product, free of cancellation
        real[first], imaginary[first], imaginary[second] = mean + math.copysign(root, mean), 0.0, 0.0
        real[second] = (a * d - coupling) / real[first]


@routine
def _balance(h: Floats, stride: int) -> int:
    """Scale by powers of two until each row is about as large as its column, and return how many are coupled.

    An index whose row or column is otherwise zero has its exact eigenvalue on the diagonal, and is moved last.
    """
    size, i, settled = stride, 0, 0
    while settled < size:
        row = column = 0.0
        for j in range(size):
            if j != i:
                row, column = row + abs(h[_at(stride, i, j)]), column + abs(h[_at(stride, j, i)])
        settled += 1
        if row == 0.0 or column == 0.0:
            size, settled = size - 1, 0
            for j in range(size + 1):
                here, there = _at(stride, i, j), _at(stride, size, j)
                h[here], h[there] = h[there], h[here]
            for j in range(size + 1):
                here, there = _at(stride, j, i), _at(stride, j, size)
                h[here], h[there] = h[there], h[here]
        else:
            # With the diagonal counted, entries that are already small beside it are left alone.
            own, factor = abs(h[_at(stride, i, i)]), 1.0
            while column * factor + own < 0.25 * (row / factor + own):
                factor *= 2.0
            while row / factor + own < 0.25 * (column * factor + own):
                factor *= 0.5
            if factor != 1.0:
                settled = 1
                for j in range(size):
                    h[_at(stride, j, i)] *= factor
                    h[_at(stride, i, j)] /= factor
        i = i + 1 if i + 1 < size else 0
    return size


@leaf
def _reflect(h: Floats, stride: int, v: Floats, first: int, count: int, low: int, high: int) -> None:
    """The similarity that turns `count` entries of v, which stand for the indices from `first` on, onto the first.

    Only the block from `low` to before `high` is kept up, and its column before `first` is left clear.
    """
    unit = squared = 0.0
    for k in range(1, count):
        unit += abs(v[np.uint64(k)])
    if unit < _TINY:
        return
    unit += abs(v[0])  # so that no square underflows
    for k in range(count):
        v[np.uint64(k)] /= unit
        squared += v[np.uint64(k)] * v[np.uint64(k)]
    length = math.copysign(math.sqrt(squared), v[0])
    v[0] += length
    factor = 1.0 / (length * v[0])
    for k in range(count if first > low else 0):
        h[_at(stride, first + k, first - 1)] = 0.0 if k else -length * unit
    for j in range(first, high):
        along = 0.0
        for k in range(count):
            along += v[np.uint64(k)] * h[_at(stride, first + k, j)]
        for k in range(count):
            h[_at(stride, first + k, j)] -= factor * along * v[np.uint64(k)]
    for i in range(low, min(high, first + count + 1)):
        along = 0.0
        for k in range(count):
            along += v[np.uint64(k)] * h[_at(stride, i, first + k)]
        for k in range(count):
            h[_at(stride, i, first + k)] -= factor * along * v[np.uint64(k)]


@leaf
def _is_decoupled(h: Floats, stride: int, i: int) -> bool:
    """Ahues and Tisseur's test of the entry before the diagonal, which spares the small eigenvalues."""
    below, above = abs(h[_at(stride, i, i - 1)]), abs(h[_at(stride, i - 1, i)])
    previous, own = h[_at(stride, i - 1, i - 1)], h[_at(stride, i, i)]
    if below > _ROUNDING * (abs(previous) + abs(own) or 1.0):
        return below < _TINY
    return below * above <= max(_TINY, _ROUNDING * abs(own) * abs(previous - own))


@routine
def _sweep(h: Floats, stride: int, v: Floats, low: int, high: int, count: int) -> None:
    """One double shift on a Hessenberg block, by the eigenvalues of its last two rows."""
    a, d = h[_at(stride, high - 2, high - 2)], h[_at(stride, high - 1, high - 1)]
    coupling = h[_at(stride, high - 2, high - 1)] * h[_at(stride, high - 1, high - 2)]
    if count % _STAGNANT == 0:
        jolt = abs(h[_at(stride, high - 1, high - 2)]) + abs(h[_at(stride, high - 2, high - 3)])
        a = d = d + 0.75 * jolt
        coupling = -0.4375 * jolt * jolt
    discriminant = 0.25 * (a - d) * (a - d) + coupling
    if discriminant > 0.0:  # of two real shifts, take the nearer twice
        a = d = d - coupling / (0.5 * (a - d) + math.copysign(math.sqrt(discriminant), a - d))
        coupling = 0.0
    corner, under = h[_at(stride, low, low)], h[_at(stride, low + 1, low)]
    v[0] = (corner - a) * (corner - d) - coupling + h[_at(stride, low, low + 1)] * under
    v[1] = under * ((corner - a) + (h[_at(stride, low + 1, low + 1)] - d))
    v[2] = under * h[_at(stride, low + 2, low + 1)]
    for first in range(low, high - 1):
        for k in range(min(3, high - first) if first > low else 0):
            v[k] = h[_at(stride, first + k, first - 1)]
        if first + 2 < high:
            _reflect(h, stride, v, first, 3, low, high)
        else:
            _reflect(h, stride, v, first, 2, low, high)


@routine
def _by_qr(solver: Eigensolver, stride: int) -> bool:
    h, v = solver.matrix, solver.work
    coupled = high = _balance(h, stride)
    for i in range(coupled, stride):
        solver.real[i], solver.imaginary[i] = h[_at(stride, i, i)], 0.0
    unit = _TINY
    for i in range(coupled):
        for j in range(coupled):
            unit = max(unit, abs(h[_at(stride, i, j)]))
    for i in range(coupled * stride):
        h[np.uint64(i)] /= unit
    for first in range(1, high - 1):
        for k in range(high - first):
            v[k] = h[_at(stride, first + k, first - 1)]
        _reflect(h, stride, v, first, high - first, 0, high)
    sweeps = 0
    while high > 0 and sweeps < _SWEEPS:
        low = high - 1
        while low > 0 and not _is_decoupled(h, stride, low):
            low -= 1
        if low > 0:
            h[_at(stride, low, low - 1)] = 0.0
        if high - low > 2:
            sweeps += 1
            _sweep(h, stride, v, low, high, sweeps)
            continue
        if high - low == 2:
            _solve_pair(solver, stride, low)
        else:
            solver.real[low], solver.imaginary[low] = h[_at(stride, low, low)], 0.0
        high, sweeps = low, 0
    for i in range(coupled):
        solver.real[i], solver.imaginary[i] = unit * solver.real[i], unit * solver.imaginary[i]
    return high == 0


@routine
def eigenvalues(solver: Eigensolver, size: int) -> bool:
    a, real, imaginary, work, dgeev, integers, _ = solver
    if size > SHORT_CHAIN:
        balance(solver.balancer, a, size)
    for i in range(size * size):
        if not math.isfinite(a[i]):
            return False
    if size == 1:
        real[0], imaginary[0] = a[0], 0.0
    elif size == 2:
        _solve_pair(solver, size, 0)
    elif size <= _LARGEST_OWN:
        return _by_qr(solver, size)
    else:
        integers[0] = size
        order, length, status, no = integers[0:], integers[1:], integers[2:], integers[3:]
        call_fortran(
            dgeev, (no, no, order, a, order, real, imaginary, work, order, work, order, work, length, status)
        )
        return status[0] == 0
    return True
