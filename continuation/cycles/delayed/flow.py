"""A delay equation's rates in an orbit's coordinates. The lags are further coordinates of a `Flow`."""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Floats2D, Floats3D, Ints
from ...compiled.jit import kernel
from ...equilibrium.faces import Face
from ..flow import Flow, evaluate, slope


class Rates(NamedTuple):
    """A row for each place. `slopes` has a row for each state, and a column for each state and lag."""

    values: Floats2D
    by_parameter: Floats2D
    slopes: Floats3D


@kernel
def _evaluate_all(flow: Flow, places: Floats2D, p: float, out: Rates) -> None:
    n, size = out.slopes.shape[1], flow.signs.size
    for k in range(places.shape[0]):
        evaluate(flow, places[k], p)
        for i in range(out.values.shape[1]):
            state = flow.order[i]
            out.values[k, i], out.by_parameter[k, i] = (
                flow.rates[state],
                flow.values[size + state] / flow.units[state],
            )
        for row in range(n):
            for column in range(size):
                out.slopes[k, row, column] = slope(flow, row, column)


class LaggedFlow:
    """On one face. `signs` are those of the present states that are held as logarithms."""

    def __init__(self, face: Face, signs: Floats) -> None:
        family, lagged = face.family, face.family.lagged
        assert lagged is not None
        self.face, self.lagged, size = face, lagged, lagged.field.size
        self.lags: Ints = np.flatnonzero(~face.absent[lagged.sources])  # those of the present states
        self.sources: Ints = np.searchsorted(face.present, lagged.sources[self.lags])
        self.flow = Flow(
            linear=lagged.field.linear.address,
            slot=int(family.slots[-1]) + lagged.sources.size,
            order=np.append(face.present, family.n + self.lags),
            signs=lagged.steady(face.place(np.append(signs, 0.0)))[:size].copy(),
            scales=np.ones(size),
            point=lagged.steady(family.point(face.evaluable(np.zeros(family.n + 1)))),
            direction=lagged.steady(family.direction),
            values=np.zeros(size * (size + 2)),
            units=np.ones(size),
            rates=np.zeros(size),
        )

    def delays(self, p: float) -> tuple[Floats, Floats]:
        """Of every lag, and their derivatives by the parameter. One that a predictor has made negative is zero."""
        self.flow.point[self.flow.slot], n = p, self.lagged.n
        values, slopes, _ = self.lagged.field.linearise(self.flow.point, self.flow.direction)
        return np.maximum(values[n:], 0.0), slopes[n:]

    def rates(self, places: Floats, p: float) -> Rates:
        """At rows of the present states' coordinates, followed by those of their lags."""
        count, d = len(places), self.face.present.size
        out = Rates(
            np.empty((count, d)), np.empty((count, d)), np.empty((count, self.lagged.n, self.flow.signs.size))
        )
        _evaluate_all(self.flow, places, p, out)
        return out
