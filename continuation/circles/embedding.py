"""The autonomous equations, with no angle, that have the orbits of a forced model or of one with angles."""

import dataclasses
from collections.abc import Mapping, Sequence
from fractions import Fraction

import numpy as np

from ..arrays import Floats
from ..expressions.calculus import jacobian
from ..expressions.floating import Values, evaluate, evaluate_arrays
from ..expressions.graph import PI, TWO, ZERO, Expr, names_in, substituted, symbol
from ..expressions.history import TIME
from ..expressions.singularities import SEAM
from ..model.angles import TURN
from ..model.conservation import RATE
from ..model.dynamics import Dynamics
from ..model.entries import exact
from .circle import Circle, with_phasors
from .clock import CLOCK, Clock
from .knots import Varied, forcing_terms
from .smoothing import smoothed
from .witness import WITNESS, witness_drive

_DRAWN_IN = 2.7183  # e-foldings of the distance from a circle, in a typical period or at a typical rate
_VALUES = 5  # of the varied parameter, at which a multiple of a phase must be one whole number
_PROBES = 15


@dataclasses.dataclass(frozen=True, eq=False)
class _OnCircles(Dynamics):
    original: Dynamics | None = None

    def sizes(self, changed: Mapping[str, float] | None = None, seen: Floats | None = None) -> Floats:
        """Those of the model itself, since a weak forcing says nothing of the size of a cosine."""
        assert self.original
        own = self.original.states
        known = (
            None
            if seen is None
            else np.array([dict(zip(self.states, seen, strict=True)).get(x, 0) for x in own])
        )
        sizes = dict(zip(own, self.original.sizes(changed, known), strict=True))
        return np.array([sizes.get(name, 1.0) for name in self.states])


class Embedding:
    """An angle's cosine and sine take its place among the states. Those of the time follow, and then any witness."""

    def __init__(self, model: Dynamics, varied: Varied) -> None:
        self.model, self.clock, self.remarks = model, None, list[str]()
        self._values = dict[str, float | Floats](model.parameters)
        for k, name in enumerate(sorted(varied)):
            self._values[name] = np.roll(np.linspace(*varied[name], _VALUES), 2 * k)
        formulas = list(model.evolution.formulas if model.evolution else model.rates or ())
        self.circles, self._drive = tuple(map(Circle, model.angles)), ZERO
        if model.evolution and (period := model.evolution.period):
            formulas, knots, self.remarks = smoothed(model, period, varied, self._values)
            self.clock, self.circles = Clock(period, knots), (*self.circles, CLOCK)
            self._drive = witness_drive(self.clock, forcing_terms(formulas, model.states), self._values)
        self.dynamics = self._dynamics(self.rates(formulas))

    def rates(self, formulas: Sequence[Expr]) -> dict[str, Expr]:
        """Of all the states, if those of the model had these."""
        periods = {Circle(name): TWO * PI for name in self.model.angles}
        phases = {circle.name: period * circle.share for circle, period in periods.items()}
        speeds = dict(zip(self.model.states, formulas, strict=True))
        if clock := self.clock:
            phase, pace = clock.phase_and_pace(CLOCK.share)
            phases[TIME] = clock.period * phase
            periods |= {} if clock.knots else {CLOCK: clock.period}
            speeds = {name: pace * speed for name, speed in speeds.items()} | {TIME: TWO * PI / clock.period}
            if self._drive is not ZERO:
                speeds[WITNESS] = symbol(RATE) * (pace * self._drive - symbol(WITNESS))
        rates: dict[str, Expr] = {}
        spelt = substituted(with_phasors(speeds.values(), periods, self._values), phases)
        for name, speed in zip(speeds, spelt, strict=True):
            if (circle := Circle(name)) in self.circles:
                rates.update(zip(circle.states, circle.rates(speed), strict=True))
            else:
                rates[name] = speed
        return rates

    def _dynamics(self, rates: dict[str, Expr]) -> Dynamics:
        model, values = self.model, self._values
        meanings = {
            name: each for name, each in model.meanings.items() if not names_in([each]) & {*model.angles}
        }
        pace = (
            _typical(1 / evaluate_arrays([self.clock.period], values)[0])
            if self.clock
            else _pace(model, values)
        )
        return _OnCircles(
            states=tuple(rates),
            rates=tuple(rates.values()),
            function=None,
            exact={**model.exact, SEAM: Fraction(1), RATE: exact(float(f"{_DRAWN_IN * pace:.5g}"))},
            totals=model.totals,
            meanings=meanings,
            definitions=tuple(name for name in model.definitions if name in meanings),
            starts={name: start for name, start in model.starts.items() if name in rates},
            bounds=model.bounds,
            nonnegative=model.nonnegative,
            signed=tuple(name for name in rates if name not in model.states),
            original=model,
        )


def _pace(model: Dynamics, values: Values) -> float:
    """A typical rate of the angles: the faster of their turning, and of their own swing or relaxation."""
    random, sizes, rows = np.random.default_rng(0), model.sizes(), np.isin(model.states, model.angles)
    states = np.where(rows, TURN, sizes) * random.uniform(0.05, 1, (_PROBES, len(sizes)))
    slopes, paces = [each for row in jacobian(model.rates or (), model.states) for each in row], []
    for k, state in enumerate(states):
        at = {name: float(np.ravel(value)[k % np.size(value)]) for name, value in values.items()}
        at |= dict(zip(model.states, state.tolist(), strict=True))
        matrix = np.nan_to_num(evaluate(slopes, at), posinf=0, neginf=0).reshape(len(sizes), -1)
        turning = np.abs(evaluate(model.rates or (), at))[rows].max()
        paces.append(max(turning, np.sqrt(np.abs(matrix * matrix.T)[rows].max())))
    return _typical(np.array(paces))


def _typical(rates: Floats) -> float:
    usable = np.ravel(rates)[np.ravel(np.isfinite(rates) & (rates > 0))]
    return float(np.median(usable)) if usable.size else 1.0
