"""The autonomous equations, with no angle, that have the orbits of a forced model or of one with angles."""

import dataclasses
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..expressions.calculus import jacobian
from ..expressions.floating import Values, evaluate, evaluate_arrays
from ..expressions.graph import PI, TWO, Expr, fold, names_in, rebuilt, select, substituted
from ..expressions.history import TIME
from ..expressions.singularities import SEAM, seam
from ..model.angles import TURN
from ..model.conservation import RATE
from ..model.dynamics import Dynamics
from ..model.entries import exact
from .circle import Circle, with_phasors
from .clock import CLOCK, Clock
from .knots import forcing_terms, knots_of, timed_switches

_DRAWN_IN = 2.7183  # e-foldings of the distance from a circle, in a typical period or at a typical rate
_VALUES = 5  # of the varied parameter, at which a multiple of a phase must be one whole number
_PROBES = 15

Varied = tuple[str, tuple[float, float]] | None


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


class Embedding(NamedTuple):
    dynamics: Dynamics
    circles: tuple[Circle, ...]  # of the angles, and last of the time
    clock: Clock | None


def embedded(model: Dynamics, varied: Varied) -> Embedding:
    """An angle's cosine and sine take its place among the states, and those of the time come last."""
    evolution, values = model.evolution, dict[str, float | Floats](model.parameters)
    if varied:
        values[varied[0]] = np.linspace(*varied[1], _VALUES)
    periods = {Circle(name): TWO * PI for name in model.angles}
    formulas, clock = list(evolution.formulas if evolution else model.rates or ()), None
    phases = {circle.name: period * circle.share for circle, period in periods.items()}
    if evolution and evolution.period:
        switches = timed_switches(formulas, model.states)
        terms = forcing_terms(formulas, model.states)
        knots = knots_of(terms, switches, evolution.period, model.parameters, varied)
        clock = Clock(evolution.period, knots or ())
        phase, pace = clock.phase_and_pace(CLOCK.share)
        phases[TIME] = clock.period * phase
        formulas = [pace * each for each in _with_seams(formulas, [] if knots is None else switches)]
        periods |= {} if knots else {CLOCK: clock.period}
    formulas = substituted(with_phasors(formulas, periods, values), phases)
    circles = (*map(Circle, model.angles), *[CLOCK] * bool(clock))
    speeds = dict(zip(model.states, formulas, strict=True)) | (
        {TIME: TWO * PI / clock.period} if clock else {}
    )
    rates: dict[str, Expr] = {}
    for name, speed in speeds.items():
        circle = Circle(name)
        rates |= (
            dict(zip(circle.states, circle.rates(speed), strict=True)) if circle in circles else {name: speed}
        )
    meanings = {name: each for name, each in model.meanings.items() if not names_in([each]) & {*model.angles}}
    pull = _DRAWN_IN * (
        _typical(1 / evaluate_arrays([clock.period], values)[0]) if clock else _pace(model, values)
    )
    dynamics = _OnCircles(
        states=tuple(rates),
        rates=tuple(rates.values()),
        function=None,
        exact={**model.exact, SEAM: Fraction(1), RATE: exact(float(f"{pull:.5g}"))},
        totals=model.totals,
        meanings=meanings,
        definitions=tuple(name for name in model.definitions if name in meanings),
        starts={name: start for name, start in model.starts.items() if name in rates},
        bounds=model.bounds,
        nonnegative=model.nonnegative,
        signed=(*model.signed, *(name for circle in circles for name in circle.states)),
        original=model,
    )
    return Embedding(dynamics, circles, clock)


def _with_seams(formulas: list[Expr], switches: list[Expr]) -> list[Expr]:
    """The time halts at these switches, so the rates no longer feel them."""

    def rule(node: Expr, args: list[Expr]) -> Expr:
        if node not in switches:
            return rebuilt(node, args)
        test = seam(args[0])
        return select(test, args[0], -args[0]) if node.op == "abs" else rebuilt(node, [test, *args[1:]])

    return fold(formulas, rule)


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
