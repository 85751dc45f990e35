"""The rates of a delay equation as a function of the states and of their earlier values."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..expressions.field import vector_field
from ..model.dynamics import Dynamics
from .characteristic import Characteristic


class Linearised(NamedTuple):
    """At a steady state."""

    equation: Characteristic
    magnitudes: Characteristic  # of each of its entries
    stretching: Floats  # the derivative of each delay along the direction in the parameters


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

    def delays(self, point: Floats) -> Floats:
        return self.field.linearise(self.steady(point))[0][self.n :]

    def linearise(self, point: Floats, direction: Floats) -> Linearised:
        n, point = self.n, self.steady(point)
        values, slopes, jacobian = self.field.linearise(point, self.steady(direction))
        equation, magnitudes = (
            Characteristic(matrix[:n, :n], matrix[:n, n:], self.sources, values[n:])
            for matrix in (jacobian, self.field.magnitudes(point)[1])
        )
        return Linearised(equation, magnitudes, slopes[n:])
