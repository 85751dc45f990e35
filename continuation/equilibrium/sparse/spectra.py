"""The spectrum of a large Jacobian by diagonal blocks: whole for the small ones, its right end for the others."""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import Complexes, Floats, Ints
from ...compiled.balancing import eigenvalues_of
from ...errors import InputError
from ...expressions import limits
from ..family import Family
from ..jet import FINE_SHAKE, irregular
from ..slow_tests import BLURRED, resolved_tests
from .balancing import in_units
from .factors import Pencil
from .rightmost import ERROR, WATCHED, Block, Spectrum

SMALL_BLOCK = 120  # states; up to here all the eigenvalues cost less than the rightmost with their count
_MOST_WORK = 1e8  # multiplications in one factorisation, of which a branch takes some ten thousand
_ROUNDED = 2.3e-16  # of an entry's terms: two roundings, which on a regular grid are the same in every row
_SIGN_ONLY = 1 - 1e-14  # of a test: with this much noise, it has a sign and no size to steer by


class Stack(NamedTuple):
    """The small blocks of one size."""

    blocks: Ints
    size: int
    entries: Ints  # of the packed Jacobian
    places: tuple[Ints, Ints, Ints]  # the matrix, row and column of each

    def matrices(self, packed: Floats) -> Floats:
        matrices = np.zeros((self.blocks.size, self.size, self.size))
        matrices[self.places] = packed[self.entries]
        return matrices

    def eigenvalues(self, packed: Floats) -> Complexes:
        """A row for each block, from right to left; NaN where it has no value."""
        matrices = self.matrices(packed)
        finite = np.isfinite(matrices).all(axis=(1, 2))
        values = np.full(matrices.shape[:2], np.nan, complex)
        values[finite] = eigenvalues_of(matrices[finite])
        return -np.sort(-values)

    def rates(self, magnitudes: Floats, values: Complexes) -> Floats:
        """Of each block: one beside which rounding is judged, and that no change of units alters."""
        sizes = np.nan_to_num(self.matrices(magnitudes), posinf=0.0)
        return np.maximum(
            np.sqrt(sizes * sizes.transpose(0, 2, 1)).max(axis=(1, 2)), np.abs(values).max(axis=1)
        )


class BlockSpectra:
    def __init__(self, family: Family, blocks: Sequence[Ints]) -> None:
        self._family, self._blocks = family, blocks
        owner, self._within = np.full((2, family.n), -1)
        for k, states in enumerate(blocks):
            owner[states], self._within[states] = k, np.arange(states.size)
        rows, columns = family.field.entries
        self._owners = np.where(owner[rows] == owner[columns], owner[rows], -1)
        sizes = np.array([states.size for states in blocks], np.int64)
        self.stacks = [
            self._stack(np.flatnonzero(sizes == size)) for size in set(sizes[sizes <= SMALL_BLOCK])
        ]
        self.large = {k: self.block(k) for k in np.flatnonzero(sizes > SMALL_BLOCK).tolist()}
        for block, _ in self.large.values():
            if not block.may_be_dense and block.layout.work > _MOST_WORK:
                raise InputError(
                    f"{block.layout.size:,} states are so widely coupled that the factors of their Jacobian are "
                    f"nearly full, and then the limit is {limits.DENSE_STATES:,} states"
                )
        self._edges = np.cumsum(
            [0, *np.where(sizes > limits.DENSE_STATES, np.minimum(sizes, WATCHED), sizes)]
        )
        self.groups = [slice(*pair) for pair in itertools.pairwise(self._edges.tolist())]
        self.count = int(self._edges[-1])

    def _stack(self, blocks: Ints) -> Stack:
        entries = np.flatnonzero(np.isin(self._owners, blocks))
        rows, columns = (self._within[each[entries]] for each in self._family.field.entries)
        places = np.searchsorted(blocks, self._owners[entries]), rows, columns
        return Stack(blocks, self._blocks[blocks[0]].size, entries, places)

    def block(self, index: int) -> tuple[Block, Ints]:
        """With the entries of the packed Jacobian that are its own."""
        entries = np.flatnonzero(self._owners == index)
        rows, columns = (self._within[each[entries]] for each in self._family.field.entries)
        return Block(rows, columns, self._family.sizes[self._blocks[index]]), entries

    def tests(self, packed: Floats, magnitudes: Floats, doubt: Floats, relative_noise: float) -> Floats:
        """The follower's tests, and below them their noise. `doubt` is how far the entries may be out."""
        tests = np.full((2, self.count), np.nan)
        for stack in self.stacks:
            values, slots = stack.eigenvalues(packed), self._edges[stack.blocks, None] + np.arange(stack.size)
            tests[0, slots] = values.real
            tests[1, slots] = relative_noise * stack.rates(magnitudes, values)[:, None]
            is_blurred = (np.abs(tests[0, slots]) <= BLURRED * tests[1, slots]).any(axis=1)
            if stack.size == 1 or not is_blurred.any():
                continue
            blurred = (stack.matrices(each)[is_blurred] for each in (packed, magnitudes, doubt))
            for k, matrix, sizes, moves in zip(np.flatnonzero(is_blurred), *blurred, strict=True):
                shaken = [
                    matrix + irregular(matrix, draw) * (moves + FINE_SHAKE * sizes) for draw in (1, 1009)
                ]
                shaken[0] += np.diag(np.diag(moves + 2 * _ROUNDED * sizes))
                if np.isfinite(shaken).all():
                    tests[0, slots[k]], noise = resolved_tests(matrix, sizes, shaken)
                    tests[1, slots[k]] = np.minimum(tests[1, slots[k]], noise)
        for k, spectrum, pencil in self._spectra(packed):
            (block, entries), group = self.large[k], self.groups[k]
            own = (np.nan_to_num(each[entries]) for each in (packed, magnitudes, doubt))
            noises = _noise_of(block, spectrum, *(in_units(block.layout, each, block.logs) for each in own))
            tests[:, group] = _as_tests(spectrum, group.stop - group.start, 2 * pencil.radius, noises)
        return tests

    def _spectra(self, packed: Floats) -> Iterator[tuple[int, Spectrum, Pencil]]:
        for k, (block, entries) in self.large.items():
            if np.isfinite(packed[entries]).all():
                pencil = block.pencil(packed[entries])
                if spectrum := block.spectrum(pencil):
                    yield k, spectrum, pencil


def _noise_of(block: Block, spectrum: Spectrum, values: Floats, magnitudes: Floats, doubt: Floats) -> Floats:
    """Of each listed eigenvalue, and of the next. Where a generous bound would blur one, it is measured by shaking."""
    layout, listed = block.layout, spectrum.values
    noise = np.full(listed.size + 1, np.bincount(layout.rows, doubt + ERROR * magnitudes).max())
    if (np.abs(listed.real) <= BLURRED * noise[0]).any():
        measured = np.full(listed.size, np.bincount(layout.rows, doubt + _ROUNDED * magnitudes).max())
        for draw in (1, 1009):
            shaken = Pencil(layout, values + FINE_SHAKE * irregular(values, draw) * magnitudes)
            measured += np.abs(listed[:, None] - block.moved(shaken, spectrum)).min(axis=1, initial=np.inf)
        noise[:-1] = np.minimum(noise[:-1], measured)
    return noise


def _as_tests(spectrum: Spectrum, count: int, far: float, noise: Floats) -> Floats:
    """An eigenvalue that is only counted is put far out on its side of the axis."""
    tests = np.array(
        [np.where(np.arange(count) < spectrum.unstable, far, -far), np.full(count, _SIGN_ONLY * far)]
    )
    known = np.append(spectrum.values.real, [spectrum.next] * (spectrum.next > -np.inf))[:count]
    tests[0, : known.size], tests[1, : known.size] = known, noise[: known.size]
    return tests
