"""An invariant subspace of a matrix, grown by Arnoldi's method with shift and invert.

Each search is made at right angles to what is known, so it finds only new eigenvalues, or further copies of old ones.
"""

import numpy as np
from scipy.sparse.linalg import ArpackError, ArpackNoConvergence, LinearOperator, eigs

from ...arrays import Complexes, Floats, RealOrComplex
from .factors import Pencil

AT_ONCE = 8  # eigenvalues sought at one shift
_KRYLOV, _RESTARTS = 28, 5  # what has not converged by then lies in a crowd, and needs a nearer shift
_CONVERGED = 1e-13
_OUTSHONE = (
    1e5  # times the distance of the nearest eigenvalue: one farther from the shift has lost that many digits
)
_NEW = 1e-3  # of a unit vector: if less of it lies outside the subspace, that part is not known well enough
_REAL = 1e-7  # of its distance from the shift: an imaginary part that is only error
_ASIDE = 0.3  # of the spread of the eigenvalues that a shift is aimed at
_LEAST_ASIDE = 1e-10  # of the spectrum's radius


class Subspace:
    def __init__(self, pencil: Pencil) -> None:
        self._pencil, self._random = pencil, np.random.default_rng(0)
        self.basis: Floats = np.zeros((0, pencil.size))  # orthonormal rows
        self.values: Complexes = np.zeros(0, complex)  # from right to left

    def projected(self, basis: Floats) -> Complexes:
        """The eigenvalues that the matrix would have if these rows spanned an invariant subspace."""
        values = np.linalg.eigvals(basis @ (self._pencil.matrix @ basis.T)).astype(complex)
        return values[np.argsort(-values.real, kind="stable")]

    def seek_again(self, basis: Floats, count: int) -> None:
        """The first few eigenvalues of a subspace that a nearby matrix had."""
        expected = self.projected(basis)
        waiting = expected[:count][expected[:count].imag >= 0]
        while waiting.size:
            distances = np.sort(np.abs(expected[expected.imag >= 0] - waiting[0]))
            spread = distances[: AT_ONCE // 2][-1] or _ASIDE * abs(waiting[0])
            shift = waiting[0] + max(_ASIDE * spread, _LEAST_ASIDE * self._pencil.radius)
            reach = self.seek(shift if shift.imag > _ASIDE * spread else complex(shift.real))
            waiting = waiting[1:][np.abs(waiting[1:] - shift) > reach]

    def seek(self, shift: complex) -> float:
        """Add the new eigenvalues nearest to a shift. Returns the distance of the farthest."""
        size, factors = self._pencil.size, self._pencil.at(shift)
        room = min(_KRYLOV, size - len(self.basis) - 1)
        if factors is None or room < 4:
            return 0.0
        kind = complex if shift.imag else float
        inverse = LinearOperator((size, size), lambda x: self._outside(factors.solve(x)), dtype=kind)
        start = self._outside(self._random.normal(size=size)).astype(kind)
        try:
            reciprocals, vectors = eigs(
                inverse, min(AT_ONCE, room - 2), v0=start, ncv=room, maxiter=_RESTARTS, tol=_CONVERGED
            )
        except ArpackNoConvergence as partly:
            reciprocals, vectors = partly.eigenvalues, partly.eigenvectors
        except ArpackError:
            return 0.0
        reach, nearness = 0.0, np.abs(reciprocals)
        for k in np.argsort(-nearness):
            if _OUTSHONE * nearness[k] > nearness.max():
                reach = 1 / nearness[k]
                self._add(vectors[:, k], abs((shift - 1 / reciprocals[k]).imag) < _REAL * reach)
        self.values = self.projected(self.basis)
        return reach

    def _outside(self, vector: RealOrComplex) -> RealOrComplex:
        parts = np.ascontiguousarray(vector).view(float).reshape(vector.size, -1)  # real and imaginary
        return (parts - self.basis.T @ (self.basis @ parts)).view(vector.dtype).ravel()

    def _add(self, vector: Complexes, is_real: bool) -> None:
        new = self._outside(self._outside(vector))
        directions, sizes, _ = np.linalg.svd(np.column_stack((new.real, new.imag)), full_matrices=False)
        if sizes[0] > _NEW and (is_real or sizes[1] > _NEW**2):
            for direction in directions.T[: 1 if is_real else 2]:
                direction = self._outside(direction)
                self.basis = np.vstack((self.basis, direction / np.linalg.norm(direction)))
