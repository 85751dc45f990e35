"""A model's equilibria as exact equations."""

from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from ..expressions.graph import ZERO, Expr, in_order, names_in, number, symbol, with_numbers
from ..model.conservation import Law
from ..model.dynamics import Dynamics
from .respelling import divides_by_a_function


class Abandoned(Exception):
    """Why no proof is to be had."""


class Equations(NamedTuple):
    """Each conserved total takes the place of one state's rate."""

    states: tuple[str, ...]
    rates: tuple[Expr, ...]
    may_vanish: frozenset[str]  # the states whose domain holds zero
    totals: tuple[tuple[str, Expr], ...]  # each state so replaced, with its value as the others fix it


def equations_of(
    dynamics: Dynamics, constants: Mapping[str, Fraction], laws: Sequence[Law], holders: Collection[str]
) -> Equations:
    """The laws are solved for the `holders`, where they can be."""
    if dynamics.rates is None:
        raise Abandoned("the model is a function whose formulas are not known")
    deciding, states = _structural(dynamics.rates, constants), dynamics.states
    return Equations(
        states,
        tuple(with_numbers(dynamics.rates, deciding)) if deciding else dynamics.rates,
        frozenset(name for name, low, high in zip(states, *dynamics.domain, strict=True) if low <= 0 <= high),
        _solved(laws, states, holders),
    )


def _structural(rates: Sequence[Expr], constants: Mapping[str, Fraction]) -> dict[str, Fraction]:
    """The constants whose values decide the form of the rates. The others stay names, so that the work is reused."""
    if divides_by_a_function(rates):
        return dict(constants)
    nodes = (node for node in in_order(rates) if node.op in ("pow", "select", "abs", "floor"))
    deciding = names_in(node.args[node.op == "pow"] for node in nodes)
    return {name: value for name, value in constants.items() if not value or name in deciding}


def _solved(
    laws: Sequence[Law], states: Sequence[str], holders: Collection[str]
) -> tuple[tuple[str, Expr], ...]:
    """By Gauss and Jordan's elimination, in fractions."""
    rows, pivots = [(dict(zip(states, law.weights, strict=True)), law.total) for law in laws], []
    for k in range(len(rows)):
        weights, total = rows[k]
        pivots.append(pivot := min(filter(weights.get, states), key=lambda name: name not in holders))
        weights, total = (
            {name: w / weights[pivot] for name, w in weights.items()},
            total / number(weights[pivot]),
        )
        rows = [
            (
                {name: w - row[pivot] * weights[name] for name, w in row.items()},
                other - number(row[pivot]) * total,
            )
            for row, other in rows
        ]
        rows[k] = weights, total
    return tuple(
        (pivot, total - sum((number(w) * symbol(name) for name, w in row.items() if name != pivot), ZERO))
        for pivot, (row, total) in zip(pivots, rows, strict=True)
    )
