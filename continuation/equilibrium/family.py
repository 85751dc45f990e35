"""A model with one parameter free over a range: the setting that every equilibrium computation shares."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable, Sequence

import numpy as np

from ..arrays import Floats, Ints, Mask, RealOrComplex
from ..delays.field import LaggedField
from ..errors import InputError
from ..expressions.field import VectorField, vector_field
from ..expressions.floating import Values, evaluate
from ..expressions.graph import ZERO, Expr, number, substituted
from ..expressions.printer import formulas
from ..expressions.singularities import are_steep, poles, switches
from ..model.accumulation import without_accumulators
from ..model.angles import TURN, WALL, in_turn_from, reported
from ..model.conservation import RATE, held_to_totals
from ..model.delays import require_past, without_zero_delays
from ..model.dynamics import Dynamics
from ..model.kinds import Kind
from ..model.landmarks import landmarks
from ..model.model import Model, dynamics_of
from ..model.periodicity import check_periods, undeclared_angles
from ..model.size import require_dense
from ..results.base import frozen
from .resting import Rest, come_to_rest

SEED = 20_240_229  # every random choice derives from this, so that two runs agree
TRACE = 1e-40  # a relative abundance that stands in for zero where a formula is 0/0 there
_OVERSIZED = 1e-5  # equilibria all this far below a size show that the size is wrong
_FELT = 1e-6  # of a rate's terms, which a state far from zero inflates: a term this large matters to it
_WITNESSES = 8  # equilibria at which that is asked, since at any one the term may be shut off
_HUDDLED = 0.2  # of their middle: equilibria that spread less are measured from there, not from zero
_CONSTANT = 1e-8  # likewise: a spread below this is only the error of one value
_FINEST = 1e-4  # likewise: on a finer scale, rounding of the state itself would upset the corrector
_RUNAWAY = 1e12  # an orbit that has grown by this factor, and not settled, says nothing about sizes
_DIED_OUT = 1e-9  # of its peak: a state that settles below this was on its way to zero
_NO_EVIDENCE = 1e-13  # of its size: a value this small may be the rounding of a zero
_FLOOR, _SIGNED_FLOOR = 0.01, 0.1  # of a state's size; one of either sign must step through zero
_HOLDING = 1e-3  # relative; an exponent this near the restoring rate is taken for it
_PAST_A_WALL = 1e-3  # radians; far beyond the error of a branch's last sample, and well within a step
_PERIODS_CHECKED = 4  # values of the parameter, at which a period must be what it is said to be
_ON_THE_WALL = 1e-12  # relative; a root this far outside the domain is on its wall but for rounding


@functools.lru_cache(maxsize=8)
def _is_steep(rates: tuple[Expr, ...]) -> bool:
    return any(are_steep(rates))


class Family:
    """With no parameter named, it holds the model's values fixed.

    `others` are further parameters that will be changed. `model` is the user's, and `dynamics` the same
    without the states that only accumulate, unless it is wanted `whole`. A *place* is all the states of
    `dynamics`, then the parameter. In a place an angle lies within one turn, whose ends are walls.
    For `keep_faces`, see `held_to_totals`. With `keep_delays`, one whose parameter is zero stays a delay.
    """

    circle_count = 0  # directions that `circles` adds, which decay as those of the totals do
    is_sparse = False  # see `sparse.faces`
    roughness = 1.0  # the error of a cycle, over what its mesh aims for

    def __init__(
        self,
        model: Model,
        parameter: str | None = None,
        ends: tuple[float, float] = (0.0, 0.0),
        others: Sequence[str] = (),
        whole: bool = False,
        keep_faces: bool = False,
        keep_delays: bool = False,
    ) -> None:
        if not self.is_sparse:
            require_dense(model.states, "this job")
        self.model, self.parameter, self.ends = model, parameter, ends
        self.varied = [parameter, *others] if parameter else []
        written = without_zero_delays(
            dynamics_of(model), tuple(model.parameters if keep_delays else self.varied)
        )
        self.dynamics = self._working(written if whole else without_accumulators(written, tuple(self.varied)))
        self.held, self.laws = held_to_totals(self.dynamics, self.varied, keep_faces)
        require_past(self.held, {parameter: np.linspace(*ends, 101)} if parameter else {})
        self.held_count = len(self.laws) + self.circle_count  # directions that decay at the restoring rate
        self.restoring_rate = self.held.parameters[RATE] if self.held_count else math.nan
        self.field = self.held.field()
        self.kind = self.held.kind
        self.lagged = LaggedField(self.held) if self.kind is Kind.DELAY else None
        self.switches = switches(self.field.rates)
        self.is_steep = _is_steep(self.field.rates)
        self.n = n = len(self.dynamics.states)
        self.law_weights = np.array([law.weights for law in self.laws], float).reshape(len(self.laws), n)
        self.random = np.random.default_rng(SEED)
        self._point = np.append(self.held.point(), 0.0)  # the spare slot stands in when no parameter is free
        self.slots = np.append(
            np.arange(n), self.field.names.index(parameter) if parameter else self._point.size - 1
        )
        self.direction = np.zeros(self._point.size)
        self.direction[self.slots[-1]] = 1.0
        self._angles = np.isin(self.dynamics.states, self.dynamics.angles)
        if summed := [
            law for law, row in zip(self.laws, self.law_weights, strict=True) if row[self._angles].any()
        ]:
            raise InputError(
                f"the equations conserve {summed[0]}, which holds an angle; eliminate one of its states"
            )
        low, high = np.where(self._angles, [[WALL], [WALL + TURN]], self.dynamics.domain)
        self.low, self.high = np.append(low, ends[0]), np.append(high, ends[1])

        width, nearest = (ends[1] - ends[0]) or 1.0, min(map(abs, ends))
        self.spans_decades = ends[0] * ends[1] > 0 and width > 3 * nearest
        typical = np.sign(sum(ends) or 1) * np.sqrt(max(map(abs, ends)) * (nearest or 0.1 * width))
        own = self._point[self.slots[-1]]
        self.own_value = float(own if ends[0] <= own <= ends[1] else np.clip(typical, *ends))
        self.has_initial = bool(model.initial)
        # Of a dense solve or an orbit's step, beside that of a small model.
        self.cost = (1 + (n / 12) ** 2 + (n / 60) ** 3) * (1 if self.field.rates else 20)
        self.guess_cost = self.cost
        self._rests: dict[tuple[bytes, float], Rest] = {}
        natural = self.held.sizes({parameter: float(typical)} if parameter else {}, self._sizes_seen())
        self.landmarks = landmarks(
            self.field.rates, self.dynamics.states, self.values(np.append(low, self.own_value))
        )
        self.sizes: Floats = np.clip(natural, np.maximum(low, -high), np.maximum(high, -low))
        self._first_sizes = self.sizes.copy()
        # Steps are relative to a value's own size down to its floor, and at most a fixed share of its range.
        self.floors = np.append(np.where(low >= 0, _FLOOR, _SIGNED_FLOOR) * self.sizes, 0.0)
        self.origins = np.zeros(n + 1)  # from which those sizes are measured
        self.floors[-1] = 0.0 if ends[0] * ends[1] > 0 else width * (0.05 if ends[0] * ends[1] < 0 else 1e-3)
        self.floors[-1] += parameter is None
        self.ceilings = np.append(high - low, width / 6)
        self.marks = np.zeros(0)  # parameter values at which something is known to happen
        self.horizon = np.zeros(n)  # of each state: a branch is known to go on at least this far out

    def _working(self, dynamics: Dynamics) -> Dynamics:
        """The equations to compute with."""
        if dynamics.angles or dynamics.kind is Kind.FORCED:
            for value in np.linspace(*self.ends, _PERIODS_CHECKED if self.parameter else 1).tolist():
                check_periods(dynamics, {self.parameter: value} if self.parameter else {})
        return dynamics

    @functools.cached_property
    def mapped(self) -> VectorField:
        """A map itself. Adding x back to its stand-in would lose the digits of a small image."""
        assert self.held.evolution is not None
        return vector_field(self.held.evolution.formulas, self.field.names)

    @property
    def poles(self) -> list[Expr]:
        return poles(self.field.with_true_poles)

    @property
    def remarks(self) -> list[str]:
        held = (
            f"the equations conserve {law}, held at "
            + (
                f"{self.held.parameters[law.name]:.9g}"
                if law.name in self.held.parameters
                else formulas([law.total])[0]
            )
            for law in self.laws
            if law.name not in self.varied
        )
        own = [*undeclared_angles(self.dynamics), *self.dynamics.remarks]
        return [*own, *held, *self.set_aside, *dynamics_of(self.model).omitted_from_initial]

    @property
    def set_aside(self) -> list[str]:
        """A remark on the states that only accumulate, if there are any."""
        return self._set_aside_from(self.dynamics)

    def _set_aside_from(self, kept: Dynamics) -> list[str]:
        names = [name for name in self.model.states if name not in kept.states]
        verbs = ("accumulates", "was") if len(names) == 1 else ("accumulate", "were")
        remark = f"{', '.join(names)} only {verbs[0]}, with no effect on the other states, and {verbs[1]} set aside"
        return [remark] * bool(names)

    def initial_place(self, value: float) -> Floats:
        """The model's initial state at a value of the parameter, with the conserved totals that are held."""
        state = self.dynamics.initial_state({self.parameter: value} if self.parameter else {})
        state[self._angles] = in_turn_from(WALL, state[self._angles])
        return self.on_totals(np.append(np.clip(state, self.low[:-1], self.high[:-1]), value))

    def generic_place(self, value: float, factor: float = 1.0) -> Floats:
        """A random place in the domain, with every state present and of its ordinary size, or a multiple of that."""
        low, high, share = self.low[:-1], self.high[:-1], self.random.uniform(0.1, 0.9, self.n)
        span = np.minimum(factor * self.sizes, high - low)
        return self.on_totals(np.append(np.clip(0.0, low, high - span) + share * span, value))

    def beside_landmarks(self, states: Floats, present: Ints, share: float) -> Floats:
        """Rows of the present states, with about this share of the values moved to beside a landmark."""
        states, random = states.copy(), self.random
        for column, name in enumerate(self.dynamics.states[i] for i in present):
            if marks := self.landmarks.get(name):
                at, width = np.array(marks)[random.integers(len(marks), size=len(states))].T
                spans = (
                    width * 10 ** random.normal(0, 0.7, at.size),
                    at * 10 ** random.uniform(-7, 0, at.size),
                )
                moved = at + random.choice([-1, 1], at.size) * np.where(random.random(at.size) < 0.5, *spans)
                inside = (self.low[present[column]] < moved) & (moved < self.high[present[column]])
                states[:, column] = np.where(
                    inside & (random.random(at.size) < share), moved, states[:, column]
                )
        return states

    def on_totals(self, place: Floats) -> Floats:
        """The place, with its states scaled in turn until they have the conserved totals."""
        if not self.laws:
            return place
        weights = np.array([[*law.weights, 0] for law in self.laws], float)
        totals = evaluate((law.total for law in self.laws), self.values(place))
        for _ in range(0 if np.allclose(weights @ place, totals, rtol=1e-14, atol=0) else 50):
            for row, total in zip(weights, totals, strict=True):
                if (row >= 0).all() and row @ place > 0:
                    place = np.where(row, place * (total / (row @ place)), place)
        return place

    def rest_from(self, start: Floats, tolerance: float = 1e-5, steps: int = 2000) -> Rest:
        """Where the orbit from a place gets to, within about this many steps."""
        if (key := (start.tobytes(), tolerance)) not in self._rests:
            place = start.copy()
            if not np.isfinite(self.rates(place)).all():  # 0/0 where states are zero may have a limit
                place[:-1] = np.where(place[:-1] == 0, TRACE * (np.abs(place[:-1]).max() or 1.0), place[:-1])
            most = max(240, min(steps, round(steps * 20 / self.cost)))
            low, high = np.where(self._angles, [[-np.inf], [np.inf]], [self.low[:-1], self.high[:-1]])
            self._rests[key] = rest = come_to_rest(self.field, self.point(place), low, high, tolerance, most)
            rest.state[self._angles] = in_turn_from(WALL, rest.state[self._angles])
            rest.peak[self._angles] = 1.0
        return self._rests[key]

    def _sizes_seen(self) -> Floats:
        """Where a state settles, if that is not zero, or else how large it gets. Zero where nothing is known."""
        if not self.has_initial:
            return np.zeros(self.n)
        place = self.initial_place(self.own_value)
        start, rest = np.abs(place[:-1]), self.rest_from(place)
        if rest.settled:
            return np.where(np.abs(rest.state) > _DIED_OUT * rest.peak, np.abs(rest.state), rest.peak)
        return np.nan_to_num(rest.peak if rest.peak.max() < _RUNAWAY * (start.max() or 1.0) else start)

    def may_switch_on(self, expressions: Sequence[Expr], absent: Mask) -> list[bool]:
        """Of expressions that were zero at some points of a face: which may only have been shut, or underflowed."""
        fixed = {name: number(value) for name, value in self.held.exact.items() if name not in self.varied}
        zeros = {name: ZERO for name, gone in zip(self.dynamics.states, absent, strict=False) if gone}
        steep = [each for each, is_steep in zip(expressions, are_steep(expressions), strict=True) if is_steep]
        left = dict(zip(steep, are_steep(substituted(steep, fixed | zeros)), strict=True))
        return [left.get(each, False) for each in expressions]

    @functools.cached_property
    def hold_totals(self) -> Mask:
        """Which states' rates have a term that restores a total."""
        held, own = self.field.rates, self.dynamics.rates or ()
        return np.array([a is not b for a, b in zip(held, own, strict=True)] or [True] * self.n)

    def own(self, exponents: RealOrComplex, duration: float = 1.0) -> Ints:
        """Which growth rates, or logarithms of multipliers, are the model's own and not there to hold a total."""
        gaps = np.abs(exponents + self.held.parameters.get(RATE, 0.0) * duration)
        added = np.argsort(gaps)[: self.held_count]
        if self.lagged:  # only the rightmost are listed
            added = added[gaps[added] < _HOLDING * self.restoring_rate * duration]
        return np.setdiff1d(np.arange(len(exponents)), added)

    def fix(self, name: str, value: float) -> None:
        """Change one of the `others`."""
        self._point[self.field.names.index(name)] = value

    def point(self, place: Floats) -> Floats:
        """The place as the compiled functions take it."""
        point = self._point.copy()
        point[self.slots] = place
        return point

    def linearise(self, place: Floats) -> tuple[Floats, Floats, Floats]:
        """F, its derivative by the parameter, and its Jacobian."""
        return self.field.linearise(self.point(place), self.direction)

    def linearise_packed(self, place: Floats) -> tuple[Floats, Floats, Floats]:
        """The same, with the Jacobian as `field.entries` lays it out."""
        return self.field.linearise_packed(self.point(place), self.direction)

    def rates(self, place: Floats) -> Floats:
        return self.linearise_packed(place)[0]

    def terms(self, place: Floats) -> Floats:
        """The magnitude of each rate."""
        return self.field.magnitudes_packed(self.point(place))[0]

    @property
    def reach(self) -> Floats:
        """The sizes by which a state is far out. Finding only small equilibria brings infinity no nearer."""
        return np.maximum(self.sizes, self._first_sizes)

    def scales(self, place: Floats) -> Floats:
        return np.minimum(np.abs(place - self.origins) + self.floors, self.ceilings)

    def parameter_scale(self, value: float) -> float:
        return float(min(abs(value) + self.floors[-1], self.ceilings[-1]))

    def contains(self, places: Floats, slack: float = _ON_THE_WALL) -> Mask:
        margin = slack * self.scales(places)
        return np.all((places >= self.low - margin) & (places <= self.high + margin), axis=-1)

    def across_walls(self, places: Floats) -> Floats:
        """For those places that have an angle on its wall, the same just inside its other wall."""
        offsets = np.where(np.append(self._angles, False), places - (WALL + TURN / 2), 0.0)
        ways = np.sign(offsets) * (np.abs(offsets) > TURN / 2 - _PAST_A_WALL / 2)
        return (places - ways * (TURN - _PAST_A_WALL))[ways.any(axis=1)]

    def parameter_values(self, count: int) -> Floats:
        """Random values spread over the range, half of them evenly in the logarithm where that differs."""
        low, high = self.ends
        share = (np.arange(count) + self.random.random(count)) / count
        values = low + share * (high - low)
        if self.spans_decades:
            values[::2] = low * (high / low) ** share[::2]
        elif low * high == 0:
            values[::3] = (low + high) * 1e-6 ** share[::3]
        return self.random.permutation(values)

    def correct_sizes(self, places: Floats) -> bool:
        """Shrink each size that is far above all the equilibria, if a state of ordinary size feels that one.

        One that nothing feels may be a gate that is shut, and is no evidence. True if any size changed.
        """
        largest = np.abs(places[:, :-1]).max(axis=0, initial=0.0)
        sizes = self.sizes.copy()
        ordinary = largest >= _OVERSIZED * sizes
        for i in np.flatnonzero((largest > 0) & ~ordinary).tolist():
            ranked = places[np.argsort(-np.abs(places[:, i]))]
            if any(
                self._feel(i, place)[ordinary].any() for place in ranked[:: 1 + len(ranked) // _WITNESSES]
            ):
                self.floors[i] *= largest[i] / sizes[i]
                self.sizes[i] = largest[i]
        return bool((sizes != self.sizes).any())

    def _feel(self, state: int, place: Floats) -> Mask:
        """The rates to which a state's value matters at a place."""
        point = self.point(place)
        return (
            np.abs(self.field.linearise(point)[2][:, state] * place[state])
            > _FELT * self.field.magnitudes(point)[0]
        )

    def adopt_sizes(self, places: Floats) -> None:
        """Refit the states' floors to equilibria that have been found."""
        for i, values in enumerate(np.abs(places[:, :-1].T)):
            values = np.sort(values[values > _NO_EVIDENCE * self.sizes[i]])
            if values.size:
                typical = min(self.sizes[i], values[values.size // 2])
                small = min(_FLOOR * typical, values[values.size // 20])
                self.floors[i] = small if self.low[i] >= 0 else _SIGNED_FLOOR * typical
                self.sizes[i] = max(self.sizes[i], values[values.size // 2])
                self.field.adopt_size(i, typical)
            # Like a temperature in kelvin, a state may keep far from zero. Then its changes are what counts.
            middle, spread = (np.median(places[:, i]), np.ptp(places[:, i])) if len(places) else (0.0, 0.0)
            huddled = _CONSTANT * abs(middle) < spread < _HUDDLED * abs(middle)
            self.origins[i] = middle if huddled else 0.0
            if huddled:
                self.floors[i] = max(spread, _FINEST * abs(middle))

    def values(self, place: Floats) -> dict[str, float]:
        """Every state and parameter by name."""
        return dict(zip(self.field.names, self.point(place).tolist(), strict=False))

    def values_along(self, states: Floats, parameter: float) -> dict[str, float | Floats]:
        """The same, with an array for each state, from rows of states."""
        columns = dict(zip(self.dynamics.states, states.T, strict=True))
        return {**self.values(np.append(states[0], parameter)), **columns}

    def values_at(self, places: Floats) -> Values:
        """The same, from rows of places."""
        along = self.values_along(places[:, :-1], places[0, -1])
        return {**along, self.parameter: places[:, -1]} if self.parameter else along

    def state(self, place: Floats) -> dict[str, float]:
        """Every state of the user's model by name. One that only accumulates is NaN."""
        known = {name: float(value) for name, value in self._reported(place + 0.0).items()}
        return {name: known.get(name, math.nan) for name in self.model.states}

    def columns(self, states: Iterable[Floats]) -> dict[str, Floats]:
        """The same, from an array of values for each state."""
        known = {name: frozen(values) for name, values in self._reported(states).items()}
        missing = frozen(np.full(next(iter(known.values())).shape, np.nan))
        return {name: known.get(name, missing) for name in self.model.states}

    def place_of(self, state: Values, parameter: float | Floats = 0.0) -> Floats:
        """Back from names to a place; or from columns to rows of places."""
        turned = {name: in_turn_from(WALL, state[name]) for name in self.dynamics.angles}
        return np.array([*(turned.get(name, state[name]) for name in self.dynamics.states), parameter]).T

    def _reported(self, states: Iterable[Floats]) -> dict[str, Floats]:
        """By the user's names, with each angle in the turn that is reported."""
        known = dict(zip(self.dynamics.states, states, strict=False))
        return known | {name: reported(self.dynamics, name, known[name]) for name in self.dynamics.angles}

    def describe(self, place: Floats) -> str:
        known = list(self._reported(place + 0.0).items())
        state = ", ".join(f"{name} = {value:.6g}" for name, value in known[:8])
        return (
            f"{self.parameter} = {place[-1]:.9g} " if self.parameter else ""
        ) + f"({state}{', ...' * (len(known) > 8)})"
