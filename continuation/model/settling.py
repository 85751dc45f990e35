"""The equilibrium between two samples of a branch that is already known, with its eigenvalues."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..arrays import Complexes, Floats
from .accumulation import without_accumulators
from .conservation import RATE, held_to_totals
from .model import Model, dynamics_of

_STEPS = 12  # of Newton's method, which from between two samples needs about four
_SETTLED = 1e-10  # of a state; the step after one this small is lost in rounding


class Settler:
    """It holds conserved totals and sets accumulators aside, as the diagram did."""

    def __init__(self, model: Model, parameter: str) -> None:
        self._held, self._laws = held_to_totals(
            without_accumulators(dynamics_of(model), (parameter,)), [parameter]
        )
        self._field = self._held.field()
        self._slot = self._field.names.index(parameter)

    def settled(
        self, value: float, guess: Mapping[str, float], present: Sequence[str]
    ) -> tuple[dict[str, float], Complexes] | None:
        """None if Newton's method fails. The states that are not present stay zero."""
        names = self._held.states
        point = self._held.point(np.array([guess[name] for name in names]))
        point[self._slot] = value
        free = np.array([names.index(name) for name in present], int)
        sizes = np.abs(point[free])
        for _ in range(_STEPS):
            rates, _, jacobian = self._field.linearise(point)
            if not (np.isfinite(rates).all() and np.isfinite(jacobian).all()):
                return None
            try:
                step = np.linalg.solve(jacobian[np.ix_(free, free)], rates[free])
            except np.linalg.LinAlgError:
                return None
            point[free] -= step
            sizes = np.maximum(sizes, np.abs(step))
            if (np.abs(step) <= _SETTLED * sizes).all():
                return dict(guess) | dict(zip(names, point.tolist(), strict=False)), self._eigenvalues(
                    jacobian
                )
        return None

    def _eigenvalues(self, jacobian: Floats) -> Complexes:
        """From right to left, less those that are there to hold the totals."""
        values = np.linalg.eigvals(jacobian).astype(complex)
        own = values[np.argsort(np.abs(values + self._held.parameters.get(RATE, 0.0)))[len(self._laws) :]]
        return own[np.lexsort((-own.imag, -own.real))]
