"""Sparse LU factors: of a matrix with a few full rows and columns round it, and of z - A for many shifts z."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import get_lapack_funcs
from scipy.sparse import csc_array, csr_array
from scipy.sparse.csgraph import connected_components, reverse_cuthill_mckee
from scipy.sparse.linalg import splu

from ...arrays import Complexes, Floats, Ints, RealOrComplex

_UNPREFERRED = 1e-6  # the size of a full row, so that it is a pivot only when no sparse one will do
_NARROW = 24  # diagonals to each side; up to here LAPACK's banded LU is the faster
_ON_THE_DIAGONAL = {"permc_spec": "NATURAL", "options": {"SymmetricMode": True}}


class Entries(NamedTuple):
    """Of a matrix. Those that share a place add up."""

    rows: Ints
    columns: Ints
    values: RealOrComplex

    def with_diagonal(self, values: RealOrComplex) -> "Entries":
        own = np.arange(values.size)
        return Entries(
            np.append(self.rows, own), np.append(self.columns, own), np.append(self.values, values)
        )


def row_sizes(entries: Entries, count: int) -> Floats:
    return np.asarray(np.bincount(entries.rows, np.abs(entries.values), count), float)


class Bordered:
    """The square matrix [[core, right], [below, 0]]. `right` holds its last columns, and `below` its last rows.

    The unknowns must be scaled already; the equations are scaled here. If it is singular, solutions are NaN.
    """

    def __init__(
        self, core: Entries, size: int, right: Floats | None = None, below: Floats | None = None
    ) -> None:
        parts, full = [core], np.zeros(size, bool)
        if right is not None:
            which, rows = np.nonzero(right)
            parts.append(Entries(rows, size - len(right) + which, right[which, rows]))
        if below is not None:
            which, columns = np.nonzero(below)
            parts.append(Entries(size - len(below) + which, columns, below[which, columns]))
            full[size - len(below) :] = True
        whole = Entries(*map(np.concatenate, zip(*parts, strict=True)))
        self.row_sizes = row_sizes(whole, size)
        self._factors: Any = None
        if np.isfinite(self.row_sizes).all() and self.row_sizes.min() > np.finfo(float).tiny:
            self._shrink = np.where(full, _UNPREFERRED, 1.0) / self.row_sizes
            self._matrix = csc_array((whole.values * self._shrink[whole.rows], whole[:2]), (size, size))
            self._factors = _factored(self._matrix)

    def solve(self, rhs: RealOrComplex) -> Any:
        return self._refined(rhs * self._shrink, "N") if self._factors else np.nan * rhs

    def solve_transposed(self, rhs: RealOrComplex) -> Any:
        return self._refined(rhs, "T") * self._shrink if self._factors else np.nan * rhs

    def _refined(self, rhs: RealOrComplex, way: str) -> RealOrComplex:
        """One step of refinement makes up for the pivots that were passed over."""
        if rhs.dtype.kind == "c" and self._matrix.dtype.kind != "c":
            return self._refined(rhs.real, way) + 1j * self._refined(rhs.imag, way)
        first = self._factors.solve(rhs.astype(self._matrix.dtype), way)
        return first + self._factors.solve(
            rhs - (self._matrix if way == "N" else self._matrix.T) @ first, way
        )


def _factored(matrix: Any, **options: Any) -> Any:
    try:
        return splu(matrix, **options)
    except RuntimeError:
        return None


class Layout:
    """An order of the rows and columns of a square pattern that keeps its factors sparse."""

    def __init__(self, rows: Ints, columns: Ints, size: int) -> None:
        self.size = size
        graph = csr_array((np.ones(rows.size), (rows, columns)), (size, size))
        graph = graph + graph.T
        place = np.argsort(reverse_cuthill_mckee(graph, symmetric_mode=True))
        self.band = int(np.abs(place[rows] - place[columns]).max(initial=0))
        self.work = float(size * self.band**2)  # multiplications in one factorisation
        if self.band > _NARROW:
            dominant = graph + csr_array((graph.sum(axis=1) + 1, (np.arange(size), np.arange(size))))
            factors = splu(dominant.tocsc(), **(_ON_THE_DIAGONAL | {"permc_spec": "MMD_AT_PLUS_A"}))
            place, self.work = factors.perm_c, float((np.diff(factors.L.indptr).astype(float) ** 2).sum())
        self.order: Ints = np.argsort(place)
        self.rows, self.columns = place[rows].astype(np.int64), place[columns].astype(np.int64)


class Shifted(NamedTuple):
    solve: Callable[..., RealOrComplex]  # with the transpose, if it is also given True
    log_determinant: Callable[[], complex]  # up to a multiple of 2 pi i


class Pencil:
    """z - A, for a real matrix A in the order of its layout."""

    def __init__(self, layout: Layout, values: Floats) -> None:
        self.size, self._band, diagonal = layout.size, layout.band, np.arange(layout.size)
        places = np.append(layout.rows, diagonal), np.append(layout.columns, diagonal)
        self.matrix = csc_array((np.append(values, np.zeros(self.size)), places), (self.size, self.size))
        columns = np.repeat(diagonal, np.diff(self.matrix.indptr))
        self._diagonal = np.flatnonzero(self.matrix.indices == columns)
        if self._band <= _NARROW:
            self._banded = np.zeros((3 * self._band + 1, self.size), order="F")
            self._banded[2 * self._band + layout.rows - layout.columns, layout.columns] = -values
        # Bendixson: the numerical range, and so each eigenvalue, is bounded by the symmetric and the skew part.
        own, symmetric = self.matrix.diagonal(), abs(self.matrix + self.matrix.T).sum(axis=1) / 2
        self.left = float((own + np.abs(own) - symmetric).min())
        self.right = float((own - np.abs(own) + symmetric).max())
        self.height = float(abs(self.matrix - self.matrix.T).sum(axis=1).max() / 2)
        self.radius = max(-self.left, self.right, self.height)

    def at(self, shift: complex) -> Shifted | None:
        """None if the shift is an eigenvalue."""
        shift = shift if shift.imag else shift.real
        return self._by_bands(shift) if self._band <= _NARROW else self._by_superlu(shift)

    def pivots(self, shift: complex) -> Complexes | None:
        """Those of elimination with no exchange of rows."""
        factors = _factored(self._shifted(shift), diag_pivot_thresh=0.0, **_ON_THE_DIAGONAL)
        return factors.U.diagonal() if factors and (factors.perm_r == factors.perm_c).all() else None

    def _shifted(self, shift: complex) -> Any:
        values = -self.matrix.data.astype(np.result_type(shift, float))
        values[self._diagonal] += shift
        return csc_array((values, self.matrix.indices, self.matrix.indptr), self.matrix.shape)

    def _by_bands(self, shift: complex) -> Shifted | None:
        band, bands = self._band, self._banded.astype(np.result_type(shift, float))
        bands[2 * band] += shift
        factor, substitute = get_lapack_funcs(("gbtrf", "gbtrs"), (bands,))
        factors, swaps, failed = factor(bands, band, band, overwrite_ab=True)
        return (
            None
            if failed
            else Shifted(
                lambda rhs, transposed=False: substitute(factors, band, band, rhs, swaps, trans=transposed)[
                    0
                ],
                lambda: _log_product(factors[2 * band], np.count_nonzero(swaps != np.arange(self.size))),
            )
        )

    def _by_superlu(self, shift: complex) -> Shifted | None:
        factors = _factored(self._shifted(shift), diag_pivot_thresh=0.1, **_ON_THE_DIAGONAL)
        return factors and Shifted(
            lambda rhs, transposed=False: factors.solve(rhs, "T" if transposed else "N"),
            lambda: _log_product(factors.U.diagonal(), _exchanges(factors.perm_r, factors.perm_c)),
        )


def _log_product(pivots: RealOrComplex, exchanges: Any) -> complex:
    return complex(np.log(np.abs(pivots)).sum(), np.angle(pivots).sum() + np.pi * (exchanges % 2))


def _exchanges(first: Ints, second: Ints) -> int:
    """That lead from one permutation to the other: one fewer than its length, for each cycle."""
    if (first == second).all():
        return 0
    return first.size - int(connected_components(csr_array((np.ones(first.size), (first, second))))[0])
