"""The defining system F(x, p) = 0 on one face, as in `equilibrium.system`, with a sparse Jacobian."""

from typing import NamedTuple

import numpy as np

from ...arclength.follower import Path, Sample
from ...arclength.interpreted import InterpretedFollower
from ...arclength.stepping import Cursor
from ...arclength.system import ACCEPT, REFUSE
from ...arrays import Floats, Ints
from ..faces import CONTROL, Face
from ..jet import irregular
from ..system import EIGENVALUE_NOISE, MARGIN, MOST_MISPLACED, RESIDUAL
from .factors import Bordered, Entries, row_sizes
from .spectra import BlockSpectra

# States that move together weigh as much as this many, or a finer grid would take more steps along one branch.
# A few that move alone keep their full weight.
_AS_MANY_AS = 8


class Linearised(NamedTuple):
    rates: Floats
    matrix: Entries  # [J F_p], in scaled unknowns


class SparseSystem:
    def __init__(self, face: Face, spectra: BlockSpectra) -> None:
        self.face, self._spectra, self.size = face, spectra, face.unknowns.size
        index = np.cumsum(~face.absent) - 1
        rows, columns = face.family.field.entries
        self._own = np.flatnonzero(~face.absent[rows] & ~face.absent[columns])
        self._rows = np.append(index[rows[self._own]], np.arange(self.size - 1))
        self._columns = np.append(index[columns[self._own]], np.full(self.size - 1, self.size - 1))
        self._shares, self._heading = np.ones(self.size), np.zeros(self.size - 1)
        self._last: Bordered | None = None

    def place(self, u: Floats) -> Floats:
        return self.face.evaluable(self.face.place(u))

    def weights(self, u: Floats) -> Floats:
        return self._shares / self.face.scales(u)

    def linearised(self, u: Floats, scales: Floats) -> Linearised:
        rates, by_parameter, packed = self.face.family.linearise_packed(self.place(u))
        values = np.append(packed[self._own], by_parameter[self.face.present]) * scales[self._columns]
        return Linearised(rates[self.face.present], Entries(self._rows, self._columns, values))

    def is_balanced(self, u: Floats, tolerance: float) -> bool:
        """Whether each rate is this small beside its terms and its slopes."""
        rates, matrix = self.linearised(u, self.face.scales(u))
        sizes = self.face.family.terms(self.place(u))[self.face.present] + row_sizes(matrix, rates.size)
        return bool(((np.abs(rates) <= tolerance * sizes) & (sizes < np.inf)).all())

    def newton(self, u: Floats, normal: Floats) -> tuple[Floats, Floats] | None:
        scales = self.face.scales(u)
        rates, matrix = self.linearised(u, scales)
        self._last = Bordered(matrix, self.size, below=(normal * scales)[None])
        update = self._last.solve(np.append(-rates, 0.0)) * scales
        tangent = self._last.solve(np.append(0 * rates, 1.0)) * scales
        self._heading = (tangent / scales)[:-1]
        return (update, tangent) if np.isfinite(update + tangent).all() else None

    def position_error(self, u: Floats) -> Floats:
        """How far rounding in F can move a point that `newton` was just asked about, in scaled unknowns."""
        assert self._last is not None
        terms = self.face.family.terms(self.place(u))[self.face.present]
        return np.finfo(float).eps * self._last.solve(np.append(terms * irregular(terms, 0), 0.0))

    def examine(self, u: Floats) -> tuple[Floats, Floats, Floats, int]:
        if not self.is_balanced(u, RESIDUAL):  # beside a pole Newton's updates are tiny even though F is not
            return np.zeros(self._spectra.count), np.zeros(self._spectra.count), self.weights(u), REFUSE
        error = MARGIN * np.nan_to_num(self.position_error(u)).clip(-MOST_MISPLACED, MOST_MISPLACED)
        tests, noise = self.tests(u, error)
        if length := np.linalg.norm(self._heading):
            self._shares[:-1] = min(1.0, _AS_MANY_AS**0.5 * np.abs(self._heading).max() / length)
        return tests, np.maximum(noise, self.face.least_noise), self.weights(u), ACCEPT

    def tests(self, u: Floats, error: Floats) -> Floats:
        family = self.face.family
        packed, beside = (
            family.linearise_packed(self.place(at))[2] for at in (u, u + error * self.face.scales(u))
        )
        magnitudes = family.field.magnitudes_packed(family.point(self.place(u)))[1]
        noise = EIGENVALUE_NOISE + np.abs(error).max()
        return self._spectra.tests(packed, magnitudes, np.abs(beside - packed), noise)


class SparseFollower(InterpretedFollower):
    """Its kernels know the metric only where they last examined a point, so it is set before each call."""

    def __init__(self, source: SparseSystem, tests: int) -> None:
        super().__init__(source, np.ones(source.size), tests, CONTROL)
        self._metric = source.weights

    def weights(self, u: Floats) -> Floats:
        return self._metric(u)

    def settle(self, guess: Floats, direction: Floats) -> Sample | None:
        self.system.weights[:] = self._metric(guess)
        with np.errstate(all="ignore"):
            return super().settle(guess, direction)

    def advance(self, cursor: Cursor, low: Floats, high: Floats, most: int) -> tuple[Path, int]:
        self.system.weights[:] = self._metric(cursor.u)
        with np.errstate(all="ignore"):
            return super().advance(cursor, low, high, most)

    def segments_through(self, points: Floats, targets: Floats) -> Ints:
        found = np.empty(len(targets), np.int64)
        for k, target in enumerate(targets):
            self.system.weights[:] = self._metric(target)
            with np.errstate(all="ignore"):
                [found[k]] = super().segments_through(points, target[None])
        return found
