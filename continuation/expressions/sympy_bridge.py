"""Expressions to and from SymPy, node by node. No text is involved."""

import functools
import operator
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from typing import Any

import sympy
from sympy.codegen.cfunctions import expm1, log1p

from ..errors import EntryError
from .graph import (
    ARITHMETIC,
    FUNCTIONS,
    ONE,
    PI,
    ZERO,
    Expr,
    call,
    interpret,
    number,
    operation,
    select,
    symbol,
)
from .parser import BUILT_IN, DISTRIBUTED, where

_RENAMED = {"abs": sympy.Abs, "lgamma": sympy.loggamma, "expm1": expm1, "log1p": log1p}
_SAME_NAME = {name: _RENAMED.get(name) or getattr(sympy, name) for name in FUNCTIONS}
_TO_SYMPY: dict[str, Callable[..., Any]] = {
    **ARITHMETIC,
    **_SAME_NAME,
    "number": sympy.Rational,
    "select": lambda test, positive, otherwise: sympy.Piecewise((positive, test > 0), (otherwise, True)),
    "gate": operator.mul,
}
_FROM_SYMPY: dict[Any, Callable[..., Expr]] = {
    **{function: functools.partial(call, name) for name, function in _SAME_NAME.items()},
    sympy.Add: lambda *terms: functools.reduce(operator.add, terms),
    sympy.Pow: operator.pow,
    sympy.Min: lambda *args: functools.reduce(BUILT_IN["min"][1], args),
    sympy.Max: lambda *args: functools.reduce(BUILT_IN["max"][1], args),
    sympy.ceiling: BUILT_IN["ceil"][1],
    sympy.Mod: BUILT_IN["mod"][1],
    sympy.atan2: BUILT_IN["atan2"][1],
    sympy.sign: BUILT_IN["sign"][1],
    sympy.Heaviside: lambda x, at_zero: select(x, ONE, select(-x, ZERO, at_zero)),
    sympy.StrictGreaterThan: lambda a, b: select(a - b, ONE, ZERO),
    sympy.StrictLessThan: lambda a, b: select(b - a, ONE, ZERO),
    sympy.GreaterThan: lambda a, b: select(b - a, ZERO, ONE),
    sympy.LessThan: lambda a, b: select(a - b, ZERO, ONE),
    sympy.And: lambda *tests: functools.reduce(lambda a, b: where(a, b, ZERO), tests),
    sympy.Or: lambda *tests: functools.reduce(lambda a, b: where(a, ONE, b), tests),
}


def to_sympy(roots: Iterable[Expr], symbols: Mapping[str, Any]) -> list[Any]:
    return interpret(roots, symbols, _TO_SYMPY)


def name_of(term: Any) -> str | None:
    """The name of a symbol, or of a function of time such as x(t)."""
    if isinstance(term, sympy.core.function.AppliedUndef) and len(term.args) == 1 and term.args[0].is_Symbol:
        return term.func.__name__
    return term.name if isinstance(term, sympy.Symbol) else None


def _earlier_value(name: str, moment: Any) -> Expr:
    time = next((each for each in moment.free_symbols if each.name == "t"), None)
    if time is None:
        raise EntryError(
            f"{name}({moment}) has no meaning; an earlier value is written {name}(t - tau), with t"
        )
    return operation("lag", symbol(name), from_sympy(time - moment))


def from_sympy(term: Any) -> Expr:
    if name := name_of(term):
        return symbol(name)
    if isinstance(term, sympy.core.function.AppliedUndef) and len(term.args) == 1:
        return _earlier_value(term.func.__name__, term.args[0])
    if isinstance(term, sympy.Integral):
        raise EntryError(DISTRIBUTED)
    if term.is_Rational or term.is_Float:
        return number(Fraction(int(term.p), int(term.q)) if term.is_Rational else Fraction(repr(float(term))))
    if term in (sympy.pi, sympy.E, sympy.true):
        return PI if term is sympy.pi else call("exp", ONE) if term is sympy.E else ONE
    if term is sympy.I:
        raise EntryError(
            "this holds SymPy's imaginary unit; for a state or parameter of that name use Symbol('I')"
        )
    if term.is_Mul:  # as a quotient, so that its denominators can be seen
        below = [f for f in term.args if f.is_Pow and f.exp.is_Number and f.exp < 0]
        above = functools.reduce(operator.mul, (from_sympy(f) for f in term.args if f not in below), ONE)
        return functools.reduce(operator.truediv, (from_sympy(1 / f) for f in below), above)
    if isinstance(term, sympy.Piecewise) and term.args[-1].cond is sympy.true:
        pieces = [(from_sympy(test), from_sympy(value)) for value, test in term.args]
        return functools.reduce(
            lambda rest, piece: where(piece[0], piece[1], rest), pieces[-2::-1], pieces[-1][1]
        )
    if term.func not in _FROM_SYMPY:
        raise EntryError(
            f"SymPy's {type(term).__name__} is not supported; the manual lists the functions that are"
        )
    return _FROM_SYMPY[term.func](*map(from_sympy, term.args))
