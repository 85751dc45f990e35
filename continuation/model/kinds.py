"""The kinds of equation, and the ordinary differential equations that stand in for each.

A stand-in has the same steady states as the model, so one search and one follower serve every kind: delays are
dropped, and a map x -> g(x) becomes g(x) - x. Its eigenvalues and its orbits are not the model's. A forced model
has no steady states; its stand-in, with the forcing frozen, serves only to judge sizes and conserved totals.
"""

from __future__ import annotations

import enum
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from ..errors import EntryError
from ..expressions.graph import Expr, names_in, number, substituted, symbol
from ..expressions.history import TIME, lags_in, with_lags_as
from .forcing import missing_period

_FROZEN_AT = Fraction(37, 311)  # of the period: a phase at which no usual forcing is zero or extreme


class Kind(enum.StrEnum):
    ODE = "ode"
    DELAY = "delay"
    MAP = "map"
    FORCED = "forced"


NOUNS = {
    Kind.ODE: "an ordinary differential equation",
    Kind.DELAY: "a delay equation",
    Kind.MAP: "a map",
    Kind.FORCED: "a periodically forced model",
}


class Lag(NamedTuple):
    """The earlier value of a state, which has a name of its own in the formulas."""

    name: str
    state: str
    delay: Expr


class Evolution(NamedTuple):
    """What a model that is no autonomous ODE really says."""

    kind: Kind
    formulas: tuple[Expr, ...]  # a map's next values, or rates that hold the lags' names or TIME
    lags: tuple[Lag, ...] = ()
    period: Expr | None = None

    def stand_in(self, states: Sequence[str]) -> tuple[Expr, ...]:
        if self.kind is Kind.MAP:
            return tuple(value - symbol(name) for value, name in zip(self.formulas, states, strict=True))
        frozen = {TIME: number(_FROZEN_AT) * self.period} if self.period else {}
        return tuple(substituted(self.formulas, {lag.name: symbol(lag.state) for lag in self.lags} | frozen))

    def uses(self) -> list[set[str]]:
        """The names in each formula, with a lag counted as its state."""
        states = {lag.name: lag.state for lag in self.lags}
        return [{states.get(name, name) for name in names_in([each])} for each in self.formulas]


def evolution_of(
    formulas: Mapping[str, Expr], is_map: bool, period: Expr | None, parameters: Mapping[str, Fraction]
) -> Evolution | None:
    """None for autonomous ODEs."""
    section, written = "map" if is_map else "equations", tuple(formulas.values())
    forced = [name for name, each in formulas.items() if TIME in names_in([each])]
    delayed = [name for name, each in formulas.items() if lags_in([each])]
    if is_map and delayed:
        problem = 'a map has no delays; give the earlier value a state of its own, as in y = "x"'
        raise EntryError(problem, section, delayed[0])
    if is_map and (forced or period):
        problem = "a map cannot depend on t; write one whole period as a single step"
        raise EntryError(problem, *((section, forced[0]) if forced else ("", "period")))
    if is_map:
        return Evolution(Kind.MAP, written)
    if forced and delayed:
        raise EntryError("delays together with forcing by t are not supported", section, forced[0])
    if forced and not period:
        raise missing_period(formulas, {name: float(value) for name, value in parameters.items()}, forced[0])
    if forced:
        return Evolution(Kind.FORCED, written, period=period)
    if not delayed:
        return None
    lags = {
        node: Lag(f"0:lag{k}", node.args[0].value, node.args[1]) for k, node in enumerate(lags_in(written))
    }
    named = with_lags_as(written, {node: symbol(lag.name) for node, lag in lags.items()})
    return Evolution(Kind.DELAY, tuple(named), tuple(lags.values()))
