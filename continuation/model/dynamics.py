"""A model as the algorithms see it: expressions and numbers, without the text that they came from."""

from __future__ import annotations

import dataclasses
import functools
import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from types import MappingProxyType
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..errors import InputError
from ..expressions.floating import evaluate
from ..expressions.graph import Expr
from ..expressions.parser import Formula
from .kinds import Evolution, Kind
from .scales import natural_sizes

if TYPE_CHECKING:
    from ..expressions.field import VectorField

DIFFERENCES = "finite differences"

RateFunction = Callable[[Floats], ArrayLike]  # of the states followed by the parameters


@dataclasses.dataclass(frozen=True, eq=False)
class Dynamics:
    """Variations on it, such as one that holds its conserved totals, are made by `dataclasses.replace`."""

    states: tuple[str, ...]
    rates: tuple[Expr, ...] | None  # None for a function that could not be traced
    function: RateFunction | None  # that function, unless the model comes from a saved result
    exact: Mapping[str, Fraction]  # the parameters
    totals: Mapping[str, Fraction]  # those that were given directly
    meanings: Mapping[str, Expr]  # of the states, the parameters and the definitions
    definitions: tuple[str, ...]
    starts: Mapping[str, float | Expr]  # the initial values that were given
    bounds: Mapping[str, tuple[float, float]]
    nonnegative: bool
    evolution: Evolution | None = None  # if there is one, `rates` only stand in for it; see `kinds`
    angles: tuple[str, ...] = ()
    signed: tuple[str, ...] = ()  # the states of which `nonnegative` does not speak

    @property
    def kind(self) -> Kind:
        return self.evolution.kind if self.evolution else Kind.ODE

    @functools.cached_property
    def parameters(self) -> Mapping[str, float]:
        return MappingProxyType({name: float(value) for name, value in self.exact.items()})

    @property
    def initial(self) -> Mapping[str, float]:
        """The initial values that were given, with any formulas worked out."""
        values = self._worked_out({})
        if undefined := [name for name, value in values.items() if not math.isfinite(value)]:
            raise InputError(
                f"the initial value of {undefined[0]} is infinite or undefined at these parameter values"
            )
        return MappingProxyType(values)

    def initial_state(self, changed: Mapping[str, float] | None = None) -> Floats:
        """At the model's parameters, or with some changed. A state that has no initial value is zero."""
        values = self._worked_out(changed) if changed else self.initial
        return np.array([values.get(name, 0.0) for name in self.states])

    def _worked_out(self, changed: Mapping[str, float]) -> dict[str, float]:
        return {
            name: evaluate([start], {**self.parameters, **changed})[0] if isinstance(start, Expr) else start
            for name, start in self.starts.items()
        }

    @property
    def domain(self) -> tuple[Floats, Floats]:
        """The lowest and the highest value allowed to each state."""
        walls = {name: ends for name, ends in self.bounds.items() if name not in self.angles}
        low, high = np.array([walls.get(name, (-np.inf, np.inf)) for name in self.states]).T
        positive = [self.nonnegative and name not in self.signed for name in self.states]
        return np.maximum(low, np.where(positive, 0.0, -np.inf)), high

    @property
    def remarks(self) -> list[str]:
        """What every result must say about its model."""
        remark = f"derivatives are {DIFFERENCES}, so points are good to about 1e-6 and cannot be proved"
        return [remark] * (self.rates is None)

    @property
    def omitted_from_initial(self) -> list[str]:
        """A remark on the states that `[initial]` leaves out, if it gives some and not all."""
        names = [name for name in self.states if name not in self.starts] if self.starts else []
        return [f"[initial] gives no value for {', '.join(names)}, so zero was taken"] * bool(names)

    def point(self, state: Floats | float = 0.0) -> Floats:
        """A state followed by the parameters' values."""
        return np.concatenate((np.broadcast_to(state, len(self.states)), list(self.parameters.values())))

    def expression(self, text: str) -> Expr:
        """A formula in the states, parameters and definitions."""
        return Formula(text).expression(self.meanings)

    def sizes(self, changed: Mapping[str, float] | None = None, seen: Floats | None = None) -> Floats:
        """A first guess at the size of each state, given any that they were `seen` to have."""
        if seen is None:
            seen = np.abs(self.initial_state(changed))
        if self.rates is None:
            return np.where(seen > 0, seen, 1.0)
        return natural_sizes(self.rates, self.states, {**self.parameters, **(changed or {})}, seen)

    def field(self) -> VectorField:
        from ..expressions.differences import (
            DifferencedField,
        )  # these load LLVM, which reading a model does not need
        from ..expressions.field import vector_field

        names = (*self.states, *self.exact)
        if self.rates is not None:
            return vector_field(self.rates, names)
        if self.function is None:
            raise InputError(
                "a saved result does not hold its Python function; build the model again from that"
            )
        return DifferencedField(self.function, names, self.sizes())
