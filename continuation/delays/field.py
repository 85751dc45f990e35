"""The rates of a delay equation as a function of the states and of their earlier values."""

import numpy as np

from ..arrays import Floats, Ints
from ..expressions.field import vector_field
from ..model.dynamics import Dynamics
from .characteristic import Characteristic


class LaggedField:
    """Each lag counts as one more state, whose "rate" is its delay. So delays and their slopes come compiled too."""

    def __init__(self, dynamics: Dynamics) -> None:
        assert dynamics.evolution is not None
        formulas, lags = dynamics.evolution.formulas, dynamics.evolution.lags
        self.n = len(dynamics.states)
        self.sources: Ints = np.array([dynamics.states.index(lag.state) for lag in lags], np.int64)
        self.field = vector_field(
            (*formulas, *(lag.delay for lag in lags)),
            (*dynamics.states, *(lag.name for lag in lags), *dynamics.exact),
        )

    def steady(self, point: Floats) -> Floats:
        """A point or a direction of the stand-in, with each lag at the value of its state."""
        return np.concatenate((point[: self.n], point[self.sources], point[self.n :]))

    def equation(self, point: Floats) -> Characteristic:
        n, (values, _, jacobian) = self.n, self.field.linearise(self.steady(point))
        return Characteristic(jacobian[:n, :n], jacobian[:n, n:], self.sources, values[n:])

    def magnitudes(self, point: Floats) -> Characteristic:
        """Of the equation's entries."""
        n, (values, jacobian) = self.n, self.field.magnitudes(self.steady(point))
        return Characteristic(jacobian[:n, :n], jacobian[:n, n:], self.sources, values[n:])

    def stretching(self, point: Floats, direction: Floats) -> Floats:
        """The derivative of each delay, along a direction in the parameters."""
        return self.field.linearise(self.steady(point), self.steady(direction))[1][self.n :]
