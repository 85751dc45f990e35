"""A model with one parameter free over a range: the setting that every equilibrium computation shares."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..arrays import Floats, Ints, Mask
from ..model.conservation import RATE, held_to_totals
from ..model.model import Model, domain_of, field_of, point_of, remarks_on, sizes_of
from ..model.singularities import poles, switches

SEED = 20_240_229  # every random choice derives from this, so that two runs agree


class Family:
    """With no parameter named, it holds the model's values fixed.

    `others` are further parameters that will be changed. A *place* is all the states, then the parameter.
    """

    def __init__(
        self,
        model: Model,
        parameter: str | None = None,
        ends: tuple[float, float] = (0.0, 0.0),
        others: Sequence[str] = (),
    ) -> None:
        self.model, self.parameter, self.ends = model, parameter, ends
        self._varied = [parameter, *others] if parameter else []
        self.held, self.laws = held_to_totals(model, self._varied)
        self.field = field_of(self.held)
        self.switches, self.poles = switches(self.field.rates), poles(self.field.rates)
        self.n = n = len(model.states)
        self.random = np.random.default_rng(SEED)
        self._point = np.append(
            point_of(self.held), 0.0
        )  # the spare slot stands in when no parameter is free
        self.slots = np.append(
            np.arange(n), self.field.names.index(parameter) if parameter else self._point.size - 1
        )
        self.direction = np.zeros(self._point.size)
        self.direction[self.slots[-1]] = 1.0
        low, high = domain_of(model)
        self.low, self.high = np.append(low, ends[0]), np.append(high, ends[1])

        width, nearest = (ends[1] - ends[0]) or 1.0, min(map(abs, ends))
        self.spans_decades = ends[0] * ends[1] > 0 and width > 3 * nearest
        typical = np.sign(sum(ends) or 1) * np.sqrt(max(map(abs, ends)) * (nearest or 0.1 * width))
        natural = sizes_of(self.held, {parameter: float(typical)} if parameter else {})
        self.sizes: Floats = np.clip(natural, np.maximum(low, -high), np.maximum(high, -low))
        # Steps are relative to a value's own size down to its floor, and at most a fixed share of its range.
        self.floors = np.append(np.where(low >= 0, 0.01, 0.1) * self.sizes, 0.0)
        self.floors[-1] = 0.0 if ends[0] * ends[1] > 0 else width * (0.05 if ends[0] * ends[1] < 0 else 1e-3)
        self.floors[-1] += parameter is None
        self.ceilings = np.append(high - low, width / 6)

    @property
    def remarks(self) -> list[str]:
        held = (
            f"the equations conserve {law}, held at {self.held.parameters[law.name]:.9g}"
            for law in self.laws
            if law.name not in self._varied
        )
        return [*remarks_on(self.model), *held]

    def own(self, exponents: Any, duration: float = 1.0) -> Ints:
        """Which growth rates, or logarithms of multipliers, are the model's own and not there to hold a total."""
        added = np.argsort(np.abs(exponents + self.held.parameters.get(RATE, 0.0) * duration))[
            : len(self.laws)
        ]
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

    def scales(self, place: Floats) -> Floats:
        return np.minimum(np.abs(place) + self.floors, self.ceilings)

    def parameter_scale(self, value: float) -> float:
        return float(min(abs(value) + self.floors[-1], self.ceilings[-1]))

    def contains(self, places: Floats, slack: float = 1e-12) -> Mask:
        margin = slack * self.scales(places)
        return np.all((places >= self.low - margin) & (places <= self.high + margin), axis=-1)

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

    def adopt_sizes(self, places: Floats) -> None:
        """Refit the states' floors to equilibria that have been found."""
        for i, values in enumerate(np.abs(places[:, :-1].T)):
            values = np.sort(values[values > 1e-13 * self.sizes[i]])
            if values.size:
                typical = min(self.sizes[i], values[values.size // 2])
                small = min(0.01 * typical, values[values.size // 20])
                self.floors[i] = small if self.low[i] >= 0 else 0.1 * typical
                self.sizes[i] = max(self.sizes[i], values[values.size // 2])
                self.field.adopt_size(i, typical)

    def values(self, place: Floats) -> dict[str, float]:
        """Every state and parameter by name."""
        return dict(zip(self.field.names, self.point(place).tolist(), strict=False))

    def values_along(self, states: Floats, parameter: float) -> dict[str, Any]:
        """The same, with an array for each state, from rows of states."""
        return self.values(np.append(states[0], parameter)) | dict(
            zip(self.model.states, states.T, strict=True)
        )

    def state(self, place: Floats) -> dict[str, float]:
        return dict(zip(self.model.states, (place + 0.0).tolist(), strict=False))

    def describe(self, place: Floats) -> str:
        state = ", ".join(f"{name} = {value:.6g}" for name, value in list(self.state(place).items())[:8])
        return (
            f"{self.parameter} = {place[-1]:.9g} " if self.parameter else ""
        ) + f"({state}{', ...' * (self.n > 8)})"
