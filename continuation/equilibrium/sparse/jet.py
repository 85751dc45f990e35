"""The jet of a large model. It is shaken and asked as any other, but knows only its rightmost eigenvalues."""

from __future__ import annotations

import copy
import functools
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from ...arrays import Complexes, Floats, Ints, RealOrComplex
from ...compiled.balancing import WIDEST
from ..eigenvalues import QR_ERROR, polished
from ..faces import Face
from ..jet import Jet
from .balancing import in_units
from .factors import Bordered, Entries, Pencil
from .rightmost import Block, Spectrum
from .spectra import BlockSpectra

_STABLE_LISTED = 8  # eigenvalues beyond those on the axis or to its right, as far as they are known
_CLEARLY_STABLE = 1e-8  # of its block's rates: a hundred times what shaking can move an eigenvalue


class SparseJet(Jet):
    """Its `jacobian` is packed, and is zero in the entries that are not among its states."""

    _unshaken: SparseJet | None

    def _linearise(self, face: Face, scales: Floats) -> None:
        by_parameter, packed, self._magnitudes = self._slopes(scales)
        index = np.full(self.family.n, -1)
        index[self.states] = np.arange(self.states.size)
        rows, columns = (index[each] for each in self.family.field.entries)
        self.jacobian = np.where((rows >= 0) & (columns >= 0), packed, 0.0)
        self.by_parameter, self.scales = by_parameter[self.states], scales[self.states]
        self.characteristic = None
        kept = self.jacobian != 0
        rows, columns = rows[kept], columns[kept]
        self._matrix = csr_array(
            (self.jacobian[kept] * self.scales[columns] / self.scales[rows], (rows, columns)),
            (index.max() + 1,) * 2,
        )
        self._spectra: BlockSpectra = face.block_spectra  # type: ignore[attr-defined]
        self._factors: dict[complex, Bordered] = {}

    @functools.cached_property
    def _large(self) -> dict[int, tuple[Block, Pencil, Spectrum | None]]:
        """Each is a copy, so that the follower's next sample does not change what it remembers."""
        found = {}
        for k, (shared, entries) in self._spectra.large.items():
            if self._unshaken:
                block, _, spectrum = self._unshaken._large[k]
                pencil = Pencil(block.layout, in_units(block.layout, self.jacobian[entries], block.logs))
                spectrum = spectrum and spectrum._replace(values=block.moved(pencil, spectrum))
            else:
                pencil = (block := copy.copy(shared)).pencil(self.jacobian[entries])
                spectrum = block.spectrum(pencil)
            found[k] = block, pencil, spectrum
        return found

    @functools.cached_property
    def _known(self) -> list[tuple[Complexes, float]]:
        """By block: the eigenvalues that were found, and its fastest rate."""
        known: dict[int, tuple[Complexes, float]] = {}
        for stack in self._spectra.stacks:
            values = stack.eigenvalues(self.jacobian)
            known |= dict(
                zip(
                    stack.blocks, zip(values, stack.rates(self._magnitudes, values), strict=True), strict=True
                )
            )
        for k, (_, pencil, spectrum) in self._large.items():
            is_listed = spectrum and spectrum.line < 0
            known[k] = (
                spectrum.values if spectrum and is_listed else np.full(1, np.nan, complex),
                pencil.radius,
            )
        return [known[k] for k in range(len(self._blocks))]

    @functools.cached_property
    def _modes(self) -> list[tuple[Complexes, Floats]]:
        """All that lie to the right of one line. A shaken jet has the nearest to each of those."""
        if self._unshaken:
            return [
                (_nearest(own, values), errors)
                for (own, _), (values, errors) in zip(self._known, self._unshaken._modes, strict=True)
            ]
        stable = np.concatenate(
            [values.real[values.real < -_CLEARLY_STABLE * rate] for values, rate in self._known]
        )
        line = np.sort(stable)[-_STABLE_LISTED - 1] if stable.size > _STABLE_LISTED else -np.inf
        line = max([line, *(spectrum.line for _, _, spectrum in self._large.values() if spectrum)])
        listed = [
            (values[~(values.real <= min(line, -_CLEARLY_STABLE * rate))], rate)
            for values, rate in self._known
        ]
        return [(values, np.full(values.size, QR_ERROR * rate)) for values, rate in listed]

    @property
    def has_spectrum(self) -> bool:
        return bool(np.isfinite(self.jacobian).all() and np.isfinite(self.eigenvalues).all())

    def _block_of(self, near: complex) -> int:
        if not near and self.singular_block is not None:
            return self.singular_block
        return int(np.argmin([np.abs(values - near).min(initial=np.inf) for values, _ in self._modes]))

    def has_eigenvectors(self, near: complex) -> bool:
        index = self._block_of(near)
        return index not in self._large or bool(np.ptp(self._large[index][0].logs) < WIDEST)

    def eigenvectors(self, near: complex) -> tuple[complex, RealOrComplex, RealOrComplex]:
        index = self._block_of(near)
        rows, values = self._blocks[index], self._modes[index][0]
        value = values[np.argmin(np.abs(values - near))]
        shift = value if value.imag else value.real * bool(near)
        right, left = (
            self._carried(matrix, rows, part, shift)
            for matrix, part in zip(
                (self._matrix, self._matrix.T.tocsr()), self._own_vectors(index, value), strict=True
            )
        )
        return self._normalised(near, value, right * self.scales, left / self.scales)

    def _own_vectors(self, index: int, value: complex) -> RealOrComplex:
        """The right and the left one within a block, by inverse iteration in its balancing units."""
        if index in self._large:
            block, pencil, _ = self._large[index]
        else:
            block, entries = self._spectra.block(index)
            pencil = block.pencil(self.jacobian[entries])
        factors = pencil.at(complex(value + QR_ERROR * (pencil.radius or 1.0)))
        vectors = (
            np.random.default_rng(0).normal(size=(2, pencil.size)).astype(complex if value.imag else float)
        )
        for side, row in enumerate(vectors):
            row[:] = (
                polished(functools.partial(factors.solve, transposed=bool(side)), row) if factors else np.nan
            )
        vectors *= 1 + 0.01 * self._noise(np.ones(vectors.shape))
        logs = block.logs - np.log(self.scales[self._blocks[index]])[block.layout.order]
        logs = np.array([logs - logs.max(), logs.min() - logs])
        return (vectors * np.exp(logs - logs.min() / 2))[:, np.argsort(block.layout.order)]

    def _carried(self, matrix: Any, rows: Ints, own: RealOrComplex, shift: complex) -> RealOrComplex:
        """An eigenvector of a block, with its entries in the states that the block feeds. The rest are exactly zero."""
        vector = np.zeros(self.scales.size, own.dtype)
        vector[rows] = own
        fed = np.setdiff1d(breadth_first_order(abs(matrix.T), rows[0], return_predecessors=False), rows)
        if fed.size:
            vector[fed] = Bordered(_shifted(matrix[fed][:, fed], shift), fed.size).solve(
                (matrix @ vector)[fed]
            )
        return vector

    def solve(self, shift: complex, rhs: RealOrComplex) -> RealOrComplex:
        if shift not in self._factors:
            self._factors[shift] = Bordered(_shifted(self._matrix, shift), rhs.size)
        return self._factors[shift].solve(rhs / self.scales) * self.scales

    def solve_singular(self, right: Floats, left: Floats, rhs: RealOrComplex) -> Floats:
        if not (rhs := rhs - (left @ rhs) * right).any():
            return np.zeros(rhs.size)
        own = np.zeros(rhs.size)
        own[self._blocks[self._block_of(0.0)]] = 1.0
        v, w, sizes = own * right / self.scales, own * left * self.scales, abs(self._matrix).sum(axis=1)
        border = np.where(sizes, sizes, 1.0) * w / np.abs(w).max()
        factors = Bordered(_shifted(self._matrix, 0.0), rhs.size + 1, border[None], v[None])
        h = factors.solve(np.append(rhs / self.scales, 0.0))[:-1] * self.scales
        return h - (left @ h) * right


def _shifted(matrix: Any, shift: complex) -> Entries:
    """Of shift - matrix."""
    listed = matrix.tocoo()
    return Entries(listed.row, listed.col, -listed.data).with_diagonal(np.full(matrix.shape[0], shift))


def _nearest(candidates: Complexes, values: Complexes) -> Complexes:
    if not (candidates.size and values.size):
        return np.nan * values
    return candidates[np.abs(values[:, None] - candidates).argmin(axis=1)]
