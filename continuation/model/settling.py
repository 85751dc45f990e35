"""The equilibrium beside one that is already known, with its eigenvalues."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..arrays import Complexes, Floats
from ..compiled.balancing import eigenvalues_of
from .accumulation import without_accumulators
from .conservation import RATE, held_to_totals
from .model import Model, dynamics_of
from .size import require_dense

_STEPS = 12  # of Newton's method, which from between two samples needs about four
_SETTLED = 1e-10  # of a state; the step after one this small is lost in rounding


class Settler:
    """It holds conserved totals and sets accumulators aside, as the diagram did."""

    def __init__(self, model: Model, *varied: str) -> None:
        require_dense(model.states, "settling on an equilibrium")
        self._held, self._laws = held_to_totals(without_accumulators(dynamics_of(model), varied), varied)
        self._field = self._held.field()
        self._slots = [self._field.names.index(name) for name in varied]

    def _point(self, values: float | Floats, state: Mapping[str, float]) -> Floats:
        point = self._held.point(np.array([state[name] for name in self._held.states]))
        point[self._slots] = values
        return point

    def eigenvalues(self, values: Floats, state: Mapping[str, float]) -> Complexes:
        """At an equilibrium that is known. There are none if it has no Jacobian."""
        jacobian = self._field.linearise(self._point(values, state))[2]
        return self._eigenvalues(jacobian) if np.isfinite(jacobian).all() else np.zeros(0, complex)

    def settled(
        self, values: float | Floats, guess: Mapping[str, float], present: Sequence[str]
    ) -> tuple[dict[str, float], Complexes] | None:
        """None if Newton's method fails. The states that are not present stay zero."""
        names, point = self._held.states, self._point(values, guess)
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
            if (np.abs(step) <= _SETTLED * np.maximum(sizes, np.abs(point[free]))).all():
                return dict(guess) | dict(zip(names, point.tolist(), strict=False)), self._eigenvalues(
                    jacobian
                )
        return None

    def _eigenvalues(self, jacobian: Floats) -> Complexes:
        """From right to left, less those that are there to hold the totals."""
        values = eigenvalues_of(jacobian)
        own = values[np.argsort(np.abs(values + self._held.parameters.get(RATE, 0.0)))[len(self._laws) :]]
        return own[np.lexsort((-own.imag, -own.real))]
