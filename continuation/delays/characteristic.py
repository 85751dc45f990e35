"""The characteristic matrix of x'(t) = A x(t) + sum of B_k x(t - tau_k), and how many of its roots lie to the right.

A root s makes D(s) = s - A - sum of B_k exp(-s tau_k) singular. Right of a vertical line the delayed terms are
bounded, so above some frequency the diagonal dominates and there is no root. Below it, the argument principle counts.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Complexes, Floats, Ints, RealOrComplex, eigenpairs

_DOMINANCE = (
    0.9  # the spectral radius that is asked for; any below 1 proves the bound, and this keeps angles clear
)
_LOOSE = 20.0  # radians over the longest delay; a bound above this is worth sharpening
_HALVINGS = 12
_WELL_CONDITIONED = 1e6  # eigenvectors beyond this would add rounding to the bound
_SPACING = 0.4  # radians by which a delayed term may turn between two first samples of the determinant
_CLEAR_TURN = 0.8  # radians by which the determinant may turn between two samples, at last
_MOST_SAMPLES = 200_000
_REFINEMENTS = 40


class Bound(NamedTuple):
    """No root right of the line has a larger `frequency`. That shows in this `basis`, where A has this `diagonal`."""

    frequency: float
    diagonal: RealOrComplex
    basis: RealOrComplex


class Characteristic(NamedTuple):
    instant: Floats  # A
    lagged: Floats  # a column for each lag
    sources: Ints  # the state of each lag
    delays: Floats

    @property
    def size(self) -> int:
        return len(self.instant)

    @property
    def longest(self) -> float:
        return float(self.delays.max(initial=0.0))

    @property
    def is_finite(self) -> bool:
        return bool(np.isfinite(self.instant.sum() + self.lagged.sum() + self.delays.sum()))

    def block(self, states: Ints) -> Characteristic:
        """Of these states alone, with only the lags that they feel."""
        index = np.full(self.size, -1)
        index[states] = np.arange(states.size)
        rows = self.lagged[states]
        felt = (index[self.sources] >= 0) & rows.any(axis=0)
        return Characteristic(
            self.instant[states][:, states], rows[:, felt], index[self.sources[felt]], self.delays[felt]
        )

    def spread(self, factors: RealOrComplex, lagged: RealOrComplex | None = None) -> RealOrComplex:
        """The sum of each B_k times its factor; or one such sum for each row of factors."""
        columns = self.lagged if lagged is None else lagged
        return (columns * factors[..., None, :]) @ np.eye(self.size)[self.sources]

    @property
    def steady(self) -> Floats:
        """The Jacobian with no delay."""
        return self.instant + self.spread(np.ones(self.delays.size)).real

    @property
    def is_positive(self) -> bool:
        """Whether it keeps positive histories positive. Then it is stable just when it is with no delay."""
        return bool((self.lagged >= 0).all() and (self.instant >= np.diag(np.diag(self.instant))).all())

    def at(self, s: RealOrComplex) -> RealOrComplex:
        """D, for an array of values."""
        delayed = self.spread(np.exp(-s[..., None] * self.delays))
        return s[..., None, None] * np.eye(self.size) - self.instant - delayed

    def slope_at(self, s: RealOrComplex) -> RealOrComplex:
        return np.eye(self.size) + self.spread(self.delays * np.exp(-s[..., None] * self.delays))

    def bound(self, line: float) -> Bound:
        """For the roots whose real parts are at least `line`."""
        gains, diagonal = np.exp(-line * self.delays), np.diag(self.instant)
        coupling = np.abs(self.instant - np.diag(diagonal)) + self.spread(gains, np.abs(self.lagged)).real
        best = Bound(self._clear_above(diagonal, coupling, line), diagonal, np.eye(self.size))
        if best.frequency * self.longest > _LOOSE and self.size > 1:  # fast exchanges look tamer as modes
            modes, basis = eigenpairs(self.instant)
            if np.linalg.cond(basis / np.abs(basis).max(axis=1, keepdims=True)) < _WELL_CONDITIONED:
                coupling = np.abs(np.linalg.solve(basis, self.lagged)) * gains @ np.abs(basis[self.sources])
                other = Bound(self._clear_above(modes, coupling, line), modes, basis)
                best = min(best, other, key=lambda bound: bound.frequency)
        return best

    def _clear_above(self, diagonal: RealOrComplex, coupling: Floats, line: float) -> float:
        """A frequency above which the distances to the diagonal outweigh the coupling, by Perron and Frobenius."""
        damping, turning = np.maximum(line - diagonal.real, 0.0), np.abs(diagonal.imag)
        least = 1 / self.longest  # any smaller bound would save nothing
        low, high = 0.0, turning.max() + (_radius(coupling) / _DOMINANCE or least)
        for _ in range(_HALVINGS if high * self.longest > _LOOSE else 0):
            middle = math.sqrt(max(low, least) * high)
            distances = np.hypot(damping, np.maximum(middle - turning, 0.0))
            is_clear = distances.all() and _radius(coupling / distances[:, None]) < _DOMINANCE
            low, high = (low, middle) if is_clear else (middle, high)
            if high < 1.1 * max(low, least):
                break
        return float(high)

    def roots_right_of(self, line: float, bound: Bound, known: Complexes) -> int | None:
        """How many; None if the determinant cannot be followed. It turns fast beside the `known` roots."""
        turning = bound.frequency * self.longest * min(self.size, self.delays.size)
        beside = (known.imag[:, None] + np.abs(known.real - line)[:, None] * [-1.5, -0.5, 0.5, 1.5]).ravel()
        even = np.linspace(0, bound.frequency, 16 + int(turning / _SPACING))
        heights = np.sort(np.append(even, beside[(beside > 0) & (beside < bound.frequency)]))
        signs = self._signs(line, heights)
        for _ in range(_REFINEMENTS):
            turns = np.angle(signs[1:] * signs[:-1].conj())
            if not signs.all() or heights.size > _MOST_SAMPLES:
                break
            if not (coarse := np.flatnonzero(np.abs(turns) > _CLEAR_TURN)).size:
                return round((self._angle_at_the_corner(line, bound) - turns.sum()) / math.pi)
            middles = (heights[coarse] + heights[coarse + 1]) / 2
            heights, signs = (
                np.insert(heights, coarse + 1, middles),
                np.insert(signs, coarse + 1, self._signs(line, middles)),
            )
        return None

    def _signs(self, line: float, heights: Floats) -> Complexes:
        return np.linalg.slogdet(self.at(line + 1j * heights))[0]

    def _angle_at_the_corner(self, line: float, bound: Bound) -> float:
        """Continued from far to the right, along the top, where no factor of the determinant can wind round zero."""
        corner = np.array(line + 1j * bound.frequency)
        distances = corner - bound.diagonal
        matrix = np.linalg.solve(bound.basis, self.at(corner) @ bound.basis) / distances[:, None]
        return float(np.angle(distances).sum() + np.angle(np.linalg.eigvals(matrix)).sum())


def _radius(matrix: Floats) -> float:
    return float(matrix[0, 0] if matrix.size == 1 else np.abs(np.linalg.eigvals(matrix)).max())
