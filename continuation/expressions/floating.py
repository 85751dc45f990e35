"""Expressions evaluated in floating point, without compiling them."""

import importlib
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from ..arrays import Floats
from .graph import ARITHMETIC, FUNCTIONS, Expr, interpret

Values = Mapping[str, float | Floats]  # by name; arrays hold many points at once


def to_float(value: Fraction) -> float:
    try:
        return float(value)
    except OverflowError:
        return np.inf if value > 0 else -np.inf


def _special(name: str) -> Callable[[Floats], Floats]:
    # SciPy's module is slow to import, and rarely needed.
    return lambda x: getattr(importlib.import_module("scipy.special"), name)(x)


_OPERATIONS: dict[str, Callable[..., Any]] = {
    **ARITHMETIC,
    **{name: getattr(np, name, None) or _special(name) for name in FUNCTIONS},
    "lgamma": _special("gammaln"),
    "sech": lambda x: 1 / np.cosh(x),
    "number": lambda value: np.float64(to_float(value)),
    "select": lambda test, positive, otherwise: np.where(
        test > 0, positive, np.where(test <= 0, otherwise, np.nan)
    ),
    "gate": lambda factor, other: np.where(factor == 0, 0.0, factor * other),
}


def evaluate_arrays(roots: Iterable[Expr], values: Values) -> list[Floats]:
    """The values of the expressions, element by element: infinite or NaN where they are undefined."""
    with np.errstate(all="ignore"):
        arrays: dict[str, Any] = {name: np.float64(value) for name, value in values.items()}
        return interpret(roots, arrays, _OPERATIONS)


def evaluate(roots: Iterable[Expr], values: Mapping[str, float]) -> list[float]:
    return [float(value) for value in evaluate_arrays(roots, values)]
