"""Linear forms in some unknowns and a last one that is 1: as arrays, or without their zeros where there are many."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..arrays import Floats

_UNSETTLED = 1e-9  # of the largest singular value: along a direction with less, the fit does not move
_RIDGE = 1e-13  # likewise, but of its square, and so just above the rounding of normal equations
_FADED = 1e-9  # a weight that a long sum has halved so often is dropped, which keeps each form short


class DenseForms:
    def __init__(self, unknowns: int) -> None:
        self.unknowns = unknowns

    def basis(self) -> Any:
        return np.eye(self.unknowns + 1)

    def varies(self, form: Any) -> bool:
        return bool(form[:-1].any())

    def stacked(self, forms: Sequence[Any]) -> Any:
        return np.array(forms).reshape(-1, self.unknowns + 1)

    def steepest(self, matrix: Any) -> Floats:
        """The largest weight of an unknown in each row."""
        return np.abs(matrix[:, :-1]).max(axis=1, initial=0.0)

    def fit(self, matrix: Any, weights: Floats, wanted: Floats) -> Floats:
        """The shortest change of the unknowns that changes the rows as wanted, in weighted least squares."""
        return np.linalg.lstsq(weights[:, None] * matrix[:, :-1], weights * wanted, rcond=_UNSETTLED)[0]


class _Form:
    """With the arithmetic of an array."""

    def __init__(self, weights: dict[int, float], constant: float) -> None:
        self.weights, self.constant = weights, constant

    def __add__(self, other: _Form) -> _Form:
        summed = self.weights | {k: self.weights.get(k, 0.0) + w for k, w in other.weights.items()}
        return _Form({k: w for k, w in summed.items() if abs(w) > _FADED}, self.constant + other.constant)

    def __mul__(self, factor: float) -> _Form:
        return _Form({k: w * factor for k, w in self.weights.items() if factor}, self.constant * factor)

    __rmul__ = __mul__

    def __neg__(self) -> _Form:
        return self * -1.0

    def __sub__(self, other: _Form) -> _Form:
        return self + -other

    def __truediv__(self, divisor: float) -> _Form:
        return self * (1 / divisor)

    def __matmul__(self, values: Floats) -> float:
        return float(sum(w * values[k] for k, w in self.weights.items()) + self.constant * values[-1])


class SparseForms:
    """The same operations."""

    def __init__(self, unknowns: int) -> None:
        self.unknowns = unknowns

    def basis(self) -> Any:
        return [*(_Form({k: 1.0}, 0.0) for k in range(self.unknowns)), _Form({}, 1.0)]

    def varies(self, form: Any) -> bool:
        return bool(form.weights)

    def stacked(self, forms: Sequence[Any]) -> Any:
        from scipy.sparse import csr_array

        weights = [w for form in forms for w in (*form.weights.values(), form.constant)]
        columns = [k for form in forms for k in (*form.weights, self.unknowns)]
        starts = np.cumsum([0, *(len(form.weights) + 1 for form in forms)])
        return csr_array((weights, np.array(columns, np.int64), starts), (len(forms), self.unknowns + 1))

    def steepest(self, matrix: Any) -> Floats:
        return abs(matrix[:, :-1]).max(axis=1).toarray().ravel() if matrix.shape[0] else np.zeros(0)

    def fit(self, matrix: Any, weights: Floats, wanted: Floats) -> Floats:
        from scipy.sparse import diags_array, eye_array
        from scipy.sparse.linalg import spsolve

        weighted = diags_array(weights, shape=(weights.size, weights.size)) @ matrix[:, :-1]
        normal = weighted.T @ weighted
        ridge = _RIDGE * (normal.diagonal().max() or 1.0) * eye_array(self.unknowns)
        return spsolve((normal + ridge).tocsc(), weighted.T @ (weights * wanted), "MMD_AT_PLUS_A")


Forms = DenseForms | SparseForms
