"""The Taylor expansion of F at a point, and the test of what counts as zero there.

A quantity is zero when it is no larger than its own uncertainty. To measure that, it is computed again
from *shaken* jets, in which the point is moved within its error and every derivative is disturbed in
proportion to the terms that make it up. Value and uncertainty have the same units, so no verdict
depends on the units of the states, the parameter or time.
"""

from __future__ import annotations

import copy
import functools
from collections.abc import Sequence

import numpy as np

from ..arrays import Complexes, Floats, Ints, Mask, RealOrComplex
from ..compiled.balancing import SHORT_CHAIN, WIDEST, in_balance
from ..delays.characteristic import Characteristic
from ..delays.roots import moved, some_rightmost
from ..expressions.field import VectorField
from .eigenvalues import Eigensystem, balanced, eigensystem, logs_along_flows, own_rates, polished, solve
from .faces import Face
from .spectra import growth_of
from .trickles import trickling

_SHAKE = 1e-10  # relative; well above rounding, and below the accuracy that is promised
FINE_SHAKE = 1e-15  # just above rounding; of the derivatives alone, where more would hide a slow eigenvalue
_BY_PARAMETER = 1e-4  # of the shake: F_p has no magnitudes of its own, and those of F overstate them
_ROOT_ERROR = 1e-14  # of a characteristic root's size and its block's rates: what refining it leaves
_OVERLAP = 2.0  # times their doubts: eigenvalues this near each other may be one that rounding has split
_MARGIN = 10.0  # by which the error of the point is overstated
_NOISE = np.random.default_rng(0).uniform(0.3, 1.0, 4099) * np.random.default_rng(1).choice([-1, 1], 4099)


def irregular(like: Floats, first: int) -> Floats:
    """Factors of either sign and of size 0.3 to 1, in the shape of an array."""
    return _NOISE.take(np.arange(first, first + like.size), mode="wrap").reshape(like.shape)


class Jet:
    """Vectors have one entry for each state in `states`; a direction may add one for the parameter."""

    def __init__(
        self,
        face: Face,
        place: Floats,
        uncertainty: Floats | None = None,
        draw: int = 0,
        shake: float = _SHAKE,
        misplaced: float = _SHAKE,
    ) -> None:
        self.family = family = face.family
        self.states = face.expandable
        self._draw = self._drawn = 1009 * draw
        self._shake, self._blocks = shake, face.expandable_blocks
        self._unshaken: Jet | None = None
        self._vectors: dict[complex, RealOrComplex] = {}
        # Where the zero is, since a slow eigenvalue of another block may be smaller than the shaken zero.
        self.singular_block: int | None = None
        scales = family.scales(place)
        if uncertainty is not None:
            # A faint tail follows from its source, and is known as well in proportion.
            sizes = np.where(face.absent, 0.0, np.where(trickling(face, place), np.abs(place), scales))
            place = place + (-1) ** draw * uncertainty + self._noise(sizes) * (misplaced / shake)
        # What is there only because of the traces of absent states changes with them, and so counts as zero.
        self.point = family.point(place + (1 + 2 * draw) * face.evaluable(0 * place))
        self.slots = family.slots[np.append(self.states, -1)]
        self._linearise(face, scales)

    def _slopes(self, scales: Floats) -> tuple[Floats, Floats, Floats]:
        """F_p, the packed Jacobian and its magnitudes, of all the states."""
        field = self.family.field
        _, by_parameter, jacobian = field.linearise_packed(self.point, self.family.direction)
        rates, entries = field.magnitudes_packed(self.point)
        # A quotient of two roundings is no derivative.
        jacobian = np.where(np.isnan(entries), np.nan, jacobian)
        if self._draw:
            jacobian = jacobian + self._noise(np.where(np.isfinite(entries), entries, 0.0))
            by_parameter = by_parameter + _BY_PARAMETER * self._noise(rates / scales[-1])
        return by_parameter, jacobian, entries

    def _linearise(self, face: Face, scales: Floats) -> None:
        family, (by_parameter, jacobian, entries) = self.family, self._slopes(scales)
        jacobian, entries = family.field.unpacked(jacobian), family.field.unpacked(entries)
        own = entries[self.states][:, self.states]
        self._rates, self.scales = own_rates(own), balanced(scales[self.states], own, self._blocks)
        self.by_parameter: Floats = by_parameter[self.states]
        self.jacobian: Floats = jacobian[self.states][:, self.states]
        self._spans = [self._balance_along_flows(rows) for rows in self._blocks]
        self.characteristic: Characteristic | None = (
            None  # of a delay equation, whose `jacobian` only stands in
        )
        if family.lagged:
            equation, terms = family.lagged.equation(self.point), family.lagged.magnitudes(self.point)
            instant, lagged = (
                own + self._noise(np.nan_to_num(size, posinf=0.0))
                for own, size in zip(equation[:2], terms[:2], strict=True)
            )
            self.characteristic = equation._replace(instant=instant, lagged=lagged).block(self.states)

    def _balance_along_flows(self, rows: Ints) -> float:
        """Change a block's scales, if floating point can hold the new ones. Returns the span of their logarithms."""
        if rows.size <= SHORT_CHAIN:
            return 0.0
        scales = self.scales[rows]
        logs = logs_along_flows(self.jacobian[rows][:, rows] * scales / scales[:, None])
        if (span := float(np.ptp(logs))) < WIDEST:
            self.scales[rows] *= np.exp(logs)
        return span

    def along(self, parameter: str) -> Jet:
        """The same jet, with another parameter in the place of the one that varies."""
        field, other = self.family.field, copy.copy(self)
        other.slots = np.append(self.slots[:-1], field.names.index(parameter))
        other.by_parameter = field.linearise(self.point, np.eye(self.point.size)[other.slots[-1]])[1][
            self.states
        ]
        return other

    def mixed_form(self, own: Floats, other: Jet, theirs: Floats) -> Floats:
        """D²F on a direction with this jet's parameter and one with another's."""
        padded = np.zeros((3, self.point.size))
        padded[0, self.slots], padded[1, other.slots] = own, theirs
        return self.family.field.forms(self.point, padded[:, :-1])[0, self.states]

    def _noise(self, sizes: Floats) -> Floats | float:
        if not self._draw:
            return 0.0
        self._drawn += sizes.size
        return sizes * (self._shake * irregular(sizes, self._drawn - sizes.size))

    @functools.cached_property
    def _scaled(self) -> Floats:
        return self.jacobian * self.scales / self.scales[:, None]

    @functools.cached_property
    def _by_block(self) -> list[Eigensystem]:
        """Those of the diagonal blocks. A slow eigenvalue in one is not confused with a vanishing one in another."""
        found = []
        for rows, span in zip(self._blocks, self._spans, strict=True):
            matrix = self._scaled[rows][:, rows]
            found.append(eigensystem(matrix if span < WIDEST else in_balance(matrix)[0], self._rates[rows]))
        return found

    @functools.cached_property
    def _modes(self) -> list[tuple[Complexes, Floats]]:
        """By block: the eigenvalues or the rightmost roots, and their errors. NaN if the roots cannot all be found."""
        if self.characteristic is None:
            return [(each.values, each.errors) for each in self._by_block]
        found = []
        for k, equation in enumerate(map(self.characteristic.block, self._blocks)):
            rate = float(self._rates[self._blocks[k]].max())
            roots = (
                moved(equation, self._unshaken._modes[k][0], rate)
                if self._unshaken
                else some_rightmost(equation)
            )
            roots = np.full(1, np.nan, complex) if roots is None else roots
            found.append((roots, _ROOT_ERROR * (np.abs(roots) + rate)))
        return found

    @property
    def eigenvalues(self) -> Complexes:
        return np.concatenate([np.zeros(0, complex), *(values for values, _ in self._modes)])

    @property
    def has_spectrum(self) -> bool:
        return bool(
            np.isfinite(self.jacobian).all()
            and (not self.characteristic or np.isfinite(self.eigenvalues).all())
        )

    def has_eigenvectors(self, near: complex) -> bool:
        """Whether floating point can hold them."""
        return self._spans[self._block_of(near)] < WIDEST

    def _block_of(self, near: complex) -> int:
        if not near and self.singular_block is not None:
            return self.singular_block
        return int(np.argmin([np.abs(each.values - near).min() for each in self._by_block]))

    def singular_part(self) -> tuple[Ints, Complexes]:
        """The rows and the eigenvalues of the block that has the zero."""
        block = self._block_of(0.0)
        return self._blocks[block], self._modes[block][0]

    def eigenvectors(self, near: complex) -> tuple[complex, RealOrComplex, RealOrComplex]:
        """The eigenvalue nearest a value, its right eigenvector v of unit length, and the left one w, with w.v = 1.

        They are found in the eigenvalue's own block, and carried to the blocks that it feeds, or that feed it.
        """
        block = self._block_of(near)
        rows, (values, vectors, errors) = self._blocks[block], self._by_block[block]
        rates, index = self._rates[rows], np.argmin(np.abs(values - near))
        left_values, left_vectors, _ = eigensystem(self._scaled[rows][:, rows], rates, left=True)
        own = vectors[:, index], left_vectors[:, np.argmin(np.abs(left_values - values[index]))]
        if self._spans[block]:
            shifted = (values[index] + errors[index]) * np.eye(rows.size) - self._scaled[rows][:, rows]
            own = (
                polished(functools.partial(_solved, shifted), own[0]),
                polished(functools.partial(_solved, shifted.T), own[1]),
            )
        # A fast equation has little weight in a slow mode's left vector, and its rounding as little.
        ones, pace = np.ones(rows.size), rates[np.argmax(np.abs(own[1]))]
        weights = np.divide(pace, rates, ones.copy(), where=(rates > pace) & (pace > 0))
        right, left = np.zeros((2, self.scales.size), complex if values[index].imag else float)
        for vector, part, sizes in ((right, own[0], ones), (left, own[1], weights)):
            error = self._noise(np.abs(part) if self._spans[block] else sizes)
            vector[rows] = (part if values[index].imag else part.real) + 0.01 * error
        shift = values[index] if values[index].imag else values[index].real * bool(near)
        for other in self._blocks[block + 1 :]:
            right[other] = _block_solve(self._scaled, other, shift, self._scaled[other] @ right)
        for other in reversed(self._blocks[:block]):
            left[other] = _block_solve(self._scaled.T, other, shift, self._scaled.T[other] @ left)
        return self._normalised(near, values[index], right * self.scales, left / self.scales)

    def _normalised(
        self, near: complex, value: complex, right: RealOrComplex, left: RealOrComplex
    ) -> tuple[complex, RealOrComplex, RealOrComplex]:
        if self._unshaken:
            # Unit length would let the noise in a state with large units change the size of the whole vector.
            scales, known = self._unshaken.scales, self._unshaken._right_vector(near)
            right = right * np.linalg.norm(known / scales) / np.linalg.norm(right / scales)
        else:
            right = self._vectors[near] = right / np.linalg.norm(right)
        return complex(value), right, left / (left @ right)

    def _right_vector(self, near: complex) -> RealOrComplex:
        return self._vectors[near] if near in self._vectors else self.eigenvectors(near)[1]

    def solve(self, shift: complex, rhs: RealOrComplex) -> RealOrComplex:
        """(shift - J)^-1 rhs."""
        return solve(shift * np.eye(rhs.size) - self._scaled, rhs / self.scales) * self.scales

    def solve_singular(self, right: Floats, left: Floats, rhs: RealOrComplex) -> Floats:
        """The h with w.h = 0 for which -J h is the part of `rhs` that lies in the range of J."""
        singular, h = self._block_of(0.0), np.zeros(rhs.size)
        v, w, rhs = right / self.scales, left * self.scales, (rhs - (left @ rhs) * right) / self.scales
        for block, rows in enumerate(self._blocks):
            known = rhs[rows] + self._scaled[rows] @ h
            if block != singular:
                h[rows] = _block_solve(self._scaled, rows, 0.0, known)
            elif rows.size > 1:
                own = -self._scaled[rows][:, rows]
                sizes = np.abs(own).max(axis=1) + self._rates[rows] + 1e-300
                border = w[rows] * sizes / np.abs(w[rows] * sizes).max()
                matrix = np.block(
                    [[own / sizes[:, None], border[:, None]], [v[rows] / np.abs(v[rows]).max(), 0.0]]
                )
                h[rows] = _solved(matrix, np.append(known / sizes, 0.0))[:-1]
        return (h - (w @ h) * v) * self.scales

    def form(self, *directions: RealOrComplex) -> RealOrComplex:
        """D²F or D³F, applied to two or three real or complex directions."""
        return self.form_of(self.family.field, self.point, self.slots, directions)

    def form_of(
        self, field: VectorField, point: Floats, slots: Ints, directions: Sequence[RealOrComplex]
    ) -> RealOrComplex:
        """The same, of any field that begins with the model's rates. `slots` place a direction in its point."""
        value, terms = field.form(point, slots, directions)
        return (
            value
            + self._noise(terms.real)
            + (1j * self._noise(terms.imag) if terms.dtype.kind == "c" else 0.0)
        )[self.states]


def _solved(matrix: RealOrComplex, rhs: RealOrComplex) -> RealOrComplex:
    """NaN if the matrix is singular, which leaves whatever is computed from it without a value."""
    try:
        return solve(matrix, rhs)
    except np.linalg.LinAlgError:
        return np.nan * rhs


def _block_solve(matrix: Floats, rows: Ints, shift: complex, rhs: RealOrComplex) -> RealOrComplex:
    """(shift - B)^-1 rhs, for a diagonal block B."""
    return _solved(shift * np.eye(rows.size) - matrix[rows][:, rows], rhs) if rhs.any() else rhs


@functools.singledispatch
def jet_type(face: Face) -> type[Jet]:
    return Jet


def jets_at(
    face: Face, place: Floats, uncertainty: Floats, shake: float = _SHAKE, misplaced: float = _SHAKE
) -> list[Jet]:
    """The jet at a place, then two shaken ones. It may be `misplaced` by a further share of its scale."""
    new = jet_type(face)
    jets = [
        new(face, place),
        *(new(face, place, _MARGIN * uncertainty, draw, shake, misplaced) for draw in (1, 2)),
    ]
    for shaken in jets[1:]:
        shaken._unshaken = jets[0]
    return jets


def resolved_jets(face: Face, place: Floats, uncertainty: Floats, expected: int = 0) -> list[Jet]:
    """The same, shaken more finely if that shows an eigenvalue to be slow and not zero.

    `expected` eigenvalues are known to lie on the imaginary axis.
    """
    jets = jets_at(face, place, uncertainty)
    if not face.family.field.rates or not jets[0].has_spectrum:
        return jets
    _, zero, on_axis = spectrum(jets)
    if not zero.any() or on_axis.sum() <= expected:
        return jets
    finer = jets_at(face, place, uncertainty, FINE_SHAKE)
    _, still_zero, still_on_axis = spectrum(finer)
    return finer if still_zero.sum() < zero.sum() and still_on_axis.sum() >= expected else jets


def is_zero(values: Sequence[float]) -> bool:
    """Whether the first value is lost in its differences from the others, which come from shaken jets."""
    return abs(values[0]) <= max(abs(value - values[0]) for value in values[1:])


def _doubts(jets: Sequence[Jet]) -> tuple[Complexes, Floats, Ints]:
    """The model's own eigenvalues from right to left, the uncertainty of each, and the block that it is of."""
    jet = jets[0]
    values, blocks = (
        jet.eigenvalues,
        np.repeat(np.arange(len(jet._blocks)), [each.size for each, _ in jet._modes]),
    )
    doubt = np.concatenate([np.zeros(0), *(errors for _, errors in jet._modes)])
    doubt *= 5 if jets[-1]._shake == _SHAKE else 1
    for shaken in jets[1:]:
        if values.size and np.isfinite(shaken.jacobian).all():
            gaps = np.where(blocks[:, None] == blocks, np.abs(values[:, None] - shaken.eigenvalues), np.inf)
            doubt = np.fmax(doubt, gaps.min(axis=1))
    doubt = _over_clusters(values, doubt, blocks) if jets[-1]._shake < _SHAKE else doubt
    own = jet.family.own(values) if jet.family.held_count else np.arange(values.size)
    own = own[np.lexsort((-values[own].imag, -growth_of(values[own], jet.family.kind)))]
    return values[own], doubt[own], blocks[own]


def _over_clusters(values: Complexes, doubt: Floats, blocks: Ints) -> Floats:
    """Eigenvalues whose doubts overlap are known only as a whole.

    Rounding spreads a defective one over a ring. A fine shake gives another close by, and no nearer the truth.
    """
    linked = (blocks[:, None] == blocks) & (
        np.abs(values[:, None] - values) <= _OVERLAP * (doubt[:, None] + doubt)
    )
    while (wider := linked.astype(float) @ linked > 0).sum() > linked.sum():
        linked = wider
    offsets = np.where(linked, values[:, None] - values, 0.0).sum(axis=1)  # their mean is well known
    return doubt + np.abs(offsets) / np.maximum(linked.sum(axis=1), 1)


def spectrum(jets: Sequence[Jet]) -> tuple[Complexes, Mask, Mask]:
    """The eigenvalues from right to left, which of them are zero, and which lie on the imaginary axis.

    Of a map they are its multipliers less one, and the unit circle takes the place of the axis.
    """
    values, doubt, _ = _doubts(jets)
    return values, np.abs(values) <= doubt, np.abs(growth_of(values, jets[0].family.kind)) <= doubt


def doubts(jets: Sequence[Jet]) -> Floats:
    """The uncertainty of each of those values."""
    return _doubts(jets)[1]


def mark_the_singular_block(jets: Sequence[Jet]) -> None:
    """Tell the jets which block has the zero eigenvalue."""
    values, doubt, blocks = _doubts(jets)
    for jet in jets:
        jet.singular_block = int(blocks[np.argmin(np.abs(values) / (doubt + 1e-300))])
