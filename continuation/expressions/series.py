"""Expressions evaluated on power series in two variables, cut off at a fixed degree."""

import functools
import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from ..arrays import Complexes
from .calculus import derivative
from .floating import evaluate, to_float
from .graph import FUNCTIONS, ONE, Expr, call, interpret, symbol

DEGREE = 5  # a series is a square array of the coefficients of z^j w^k
_KEPT = np.add.outer(np.arange(DEGREE + 1), np.arange(DEGREE + 1)) <= DEGREE
_X, _Y = symbol("x"), symbol("y")


def constant(value: complex) -> Complexes:
    series = np.zeros(_KEPT.shape, complex)
    series[0, 0] = value
    return series


def times(a: Complexes, b: Complexes) -> Complexes:
    total = constant(0)
    for j, k in np.argwhere(a).tolist():
        total[j:, k:] += a[j, k] * b[: DEGREE + 1 - j, : DEGREE + 1 - k]
    return total * _KEPT


def _composed(outer: Expr, inner: Complexes, y: float = 0.0) -> Complexes:
    """A function of x, and of a constant y, applied to a series by its own Taylor expansion."""
    derivatives = [outer]
    for _ in range(DEGREE):
        derivatives += derivative(derivatives[-1:], {"x": ONE})
    values, small, total = (
        evaluate(derivatives, {"x": inner[0, 0].real, "y": y}),
        inner - constant(inner[0, 0]),
        constant(0),
    )
    for order in range(DEGREE if small.any() else 0, -1, -1):
        total = times(total, small) + constant(values[order] / math.factorial(order))
    return total


def _power(base: Complexes, exponent: Complexes) -> Complexes:
    if (exponent - constant(exponent[0, 0])).any():
        return _composed(call("exp", _X), times(exponent, _composed(call("log", _X), base)))
    return _composed(_X**_Y, base, exponent[0, 0].real)


_OPERATIONS: dict[str, Callable[..., Any]] = {
    **{name: functools.partial(_composed, call(name, _X)) for name in FUNCTIONS},
    "add": np.add,
    "sub": np.subtract,
    "neg": np.negative,
    "mul": times,
    "pow": _power,
    "number": lambda value: constant(to_float(value)),
    "div": lambda a, b: times(a, _composed(ONE / _X, b)),
    "select": lambda test, positive, otherwise: positive if test[0, 0].real > 0 else otherwise,
}


def expand(roots: Iterable[Expr], values: Mapping[str, Complexes]) -> Complexes:
    return np.array(interpret(roots, values, _OPERATIONS))
