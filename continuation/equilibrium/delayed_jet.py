"""A jet of a delay equation, on which the formulas for a Hopf point read as they do with no delay.

A vector stands for a history v exp(s t). Its entries are v, and then its value at each lag.
"""

import numpy as np

from ..arrays import Complexes, Floats, RealOrComplex
from ..delays.roots import refined
from .eigenvalues import solve
from .jet import Jet


class DelayedJet:
    def __init__(self, jet: Jet) -> None:
        assert jet.characteristic is not None and jet.family.lagged is not None
        self._jet, self._lagged = jet, jet.family.lagged
        self._equation = jet.characteristic
        lags = np.flatnonzero(np.isin(self._lagged.sources, jet.states))
        self._sources = np.searchsorted(jet.states, self._lagged.sources[lags])
        self._point = self._lagged.steady(jet.point)
        self._slots = np.concatenate(
            (jet.states, jet.family.n + lags, [jet.slots[-1] + self._lagged.sources.size])
        )
        values, slopes, jacobian = self._lagged.field.linearise(
            self._point, np.eye(self._point.size)[self._slots[-1]]
        )
        rows = self._slots[jet.states.size : -1]
        self._delays, self._stretching, self._felt = values[rows], slopes[rows], jacobian[jet.states][:, rows]
        self.by_parameter = jet.by_parameter

    def _history(self, vector: RealOrComplex, exponent: complex) -> RealOrComplex:
        return np.append(
            vector, vector[self._sources] * (np.exp(-exponent * self._delays) if exponent else 1.0)
        )

    def polynomial(self, vector: Floats, slope: Floats) -> Floats:
        """The history vector + t slope."""
        return np.append(vector, vector[self._sources] - self._delays * slope[self._sources])

    def _scaled(self, exponent: complex) -> RealOrComplex:
        return self._equation.at(np.array(exponent)) * self._jet.scales / self._jet.scales[:, None]

    def eigenvectors(self, near: complex) -> tuple[complex, Complexes, Complexes]:
        """The root, its history with |v| = 1, and the w with w D(s) = 0 and w D'(s) v = 1."""
        root, scales = complex(refined(self._equation, np.array([near]), 0.0)[0][0]), self._jet.scales
        matrix = self._scaled(root)
        sizes = np.abs(matrix).max(axis=1) + abs(root)
        left, _, right = np.linalg.svd(matrix / sizes[:, None])
        v, w = right[-1].conj() * scales, left[:, -1].conj() / sizes / scales
        v = v / np.linalg.norm(v)
        return (
            root,
            np.asarray(self._history(v, root), complex),
            w / (w @ self._equation.slope_at(np.array(root)) @ v),
        )

    def solve(self, shift: complex, rhs: RealOrComplex) -> RealOrComplex:
        """The history of D(shift)^-1 rhs."""
        return self._history(solve(self._scaled(shift), rhs / self._jet.scales) * self._jet.scales, shift)

    def form(self, *directions: RealOrComplex) -> RealOrComplex:
        return self._jet.form_of(self._lagged.field, self._point, self._slots, directions)

    def retardation(self, root: complex, history: RealOrComplex, w: RealOrComplex) -> complex:
        """What the root's speed gains because the parameter changes the delays themselves."""
        return complex(-root * w @ self._felt @ (self._stretching * history[w.size :]))
