"""A model in SymPy's terms."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import sympy

from ..expressions.calculus import jacobian
from ..expressions.history import TIME
from ..expressions.sympy_bridge import to_sympy
from .callables import right_hand_sides
from .dynamics import Dynamics


@dataclasses.dataclass(frozen=True)
class SymbolicModel:
    """Its symbols carry no assumptions, so that they equal those of `sympy.symbols`."""

    states: tuple[Any, ...]
    parameters: Mapping[Any, Any]  # the exact value of each symbol, as `subs` takes them
    rates: Any  # a column, with the definitions written out
    jacobian: Any


def symbolic_form(dynamics: Dynamics) -> SymbolicModel:
    rates = right_hand_sides(dynamics)
    symbols = {name: sympy.Symbol(name) for name in (*dynamics.states, *dynamics.exact)} | {
        TIME: sympy.Symbol("t")
    }
    # Our own derivatives, since SymPy's of abs(x) would take x for a complex number.
    slopes = jacobian(rates, dynamics.states)
    return SymbolicModel(
        tuple(symbols[name] for name in dynamics.states),
        {symbols[name]: sympy.Rational(value) for name, value in dynamics.exact.items()},
        sympy.Matrix(to_sympy(rates, symbols)),
        sympy.Matrix([to_sympy(row, symbols) for row in slopes]),
    )
