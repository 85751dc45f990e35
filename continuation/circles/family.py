"""A family whose places hold a cosine and a sine for each angle, and for the phase of the forcing."""

from collections.abc import Iterable, Sequence

import numpy as np

from ..arrays import Floats
from ..equilibrium.family import Family
from ..expressions.floating import Values, evaluate_arrays
from ..model.angles import TURN, reported
from ..model.dynamics import Dynamics
from ..model.model import Model
from ..results.base import frozen
from .circle import Circle
from .clock import CLOCK
from .embedding import Embedding
from .knots import Varied
from .smoothing import ROUGHNESS
from .witness import WITNESS


class CircleFamily(Family):
    """`original` are the equations before the circles were put in. A state by name has the circles' states too."""

    def __init__(
        self,
        model: Model,
        parameter: str | None = None,
        ends: tuple[float, float] = (0.0, 0.0),
        others: Varied | None = None,
        whole: bool = False,
    ) -> None:
        """The `others` come with their ranges, so that all the families of a plane have the same clock."""
        self._ranges = {**(others or {}), **({parameter: ends} if parameter else {})}
        super().__init__(model, parameter, ends, list(others or ()), whole)

    def _working(self, dynamics: Dynamics) -> Dynamics:
        self.original = super()._working(dynamics)
        self.embedding = Embedding(dynamics, self._ranges)
        working, self.circles, self.clock = (
            self.embedding.dynamics,
            self.embedding.circles,
            self.embedding.clock,
        )
        self.roughness = ROUGHNESS if self.embedding.remarks else 1.0
        self.circle_count = len(self.circles) + (WITNESS in working.states)
        self.added = ~np.isin(working.states, dynamics.states)
        self.pairs = np.array([[working.states.index(name) for name in each.states] for each in self.circles])
        return working

    @property
    def angles(self) -> list[Circle]:
        return [circle for circle in self.circles if circle != CLOCK]

    @property
    def remarks(self) -> list[str]:
        return self.embedding.remarks + super().remarks

    @property
    def set_aside(self) -> list[str]:
        return self._set_aside_from(self.original)

    def parameters_at(self, value: float | Floats) -> dict[str, float | Floats]:
        return {**self.dynamics.parameters, **({self.parameter: value} if self.parameter else {})}

    def period_at(self, value: float | Floats) -> Floats:
        """Of the forcing."""
        assert self.clock
        return evaluate_arrays([self.clock.period], self.parameters_at(value))[0]

    def turn_at_zero(self, value: float) -> float:
        """Where the clock stands at t = 0."""
        assert self.clock
        return float(self.clock.turns(0.0, self.parameters_at(value)))

    def initial_place(self, value: float) -> Floats:
        state = self.original.initial_state({self.parameter: value} if self.parameter else {})
        place = self.place_of(dict(zip(self.original.states, state, strict=True)), value)
        return self.on_totals(np.append(np.clip(place, self.low, self.high)[:-1], value))

    def generic_place(self, value: float, factor: float = 1.0) -> Floats:
        place, angles = super().generic_place(value, factor), TURN * self.random.random(len(self.circles))
        place[self.pairs] = np.column_stack((np.cos(angles), np.sin(angles)))
        return place

    def on_totals(self, place: Floats) -> Floats:
        """And on the circles."""
        place = super().on_totals(place).copy()
        place[self.pairs] /= np.linalg.norm(place[self.pairs], axis=1, keepdims=True)
        return place

    def adopt_sizes(self, places: Floats) -> None:
        places = places.copy()
        places[:, np.flatnonzero(self.added)] = 1.0
        super().adopt_sizes(places)

    def state(self, place: Floats) -> dict[str, float]:
        own = dict(zip(self.dynamics.states, (place + 0.0).tolist(), strict=False))
        return super().state(place) | own

    def columns(self, states: Iterable[Floats]) -> dict[str, Floats]:
        own = dict(zip(self.dynamics.states, map(frozen, states), strict=False))
        return super().columns(own.values()) | own

    def place_of(self, state: Values, parameter: float | Floats = 0.0) -> Floats:
        """From the user's states alone, it is the place at t = 0."""
        known: dict[str, float | Floats] = {WITNESS: 0.0, **state}
        for circle in (circle for circle in self.circles if circle.states[0] not in state):
            angle = TURN * self.turn_at_zero(float(parameter)) if circle == CLOCK else state[circle.name]
            known |= circle.at(angle)
        return super().place_of(known, parameter)

    def _reported(self, states: Iterable[Floats]) -> dict[str, Floats]:
        known = dict(zip(self.dynamics.states, states, strict=False))
        known |= {each.name: reported(self.original, each.name, each.angle(known)) for each in self.angles}
        return {name: known[name] for name in self.original.states}

    def raised(self, present: Sequence[str]) -> tuple[str, ...]:
        """The names of the states that are present, from the user's."""
        pairs = {circle.name: circle.states for circle in self.angles}
        return tuple(own for name in present for own in pairs.get(name, [name]))

    def lowered(self, present: Sequence[str], state: Values | None = None) -> tuple[str, ...]:
        """The other way. Only a state tells an angle that stays at zero from one that stays at pi."""
        angles = {own: circle.name for circle in self.angles for own in circle.states}
        absent = {*CLOCK.states, WITNESS, *(self._at_zero(present, state) if state else ())}
        names = dict.fromkeys(angles.get(name, name) for name in present)
        return tuple(name for name in names if name not in absent)

    def _at_zero(self, present: Sequence[str], state: Values) -> set[str]:
        """The angles that stay at zero on a face, by any state there. They count as absent, as at an equilibrium."""
        return {
            circle.name
            for circle in self.angles
            if circle.states[1] not in present and np.all(np.greater(state[circle.states[0]], 0))
        }

    def in_users_words(self, text: str) -> str:
        """The same, wherever a message names a community."""
        for circle in self.circles:
            (cosine, sine), name = circle.states, "" if circle == CLOCK else circle.name
            text = text.replace(f", {sine}", "")
            text = (text if name else text.replace(f", {cosine}", "")).replace(cosine, name)
        return text.replace(f", {WITNESS}", "")
