"""Expressions evaluated in floating point, without compiling them."""

from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from .expression import ARITHMETIC, FUNCTIONS, Expr, interpret


def to_float(value: Fraction) -> float:
    try:
        return float(value)
    except OverflowError:
        return np.inf if value > 0 else -np.inf


_OPERATIONS: dict[str, Callable[..., Any]] = {
    **ARITHMETIC,
    **{name: getattr(np, name) for name in FUNCTIONS},
    "number": lambda value: np.float64(to_float(value)),
    "select": lambda test, positive, otherwise: np.where(test > 0, positive, otherwise),
    "gate": lambda factor, other: np.where(factor == 0, 0.0, factor * other),
}


def evaluate_arrays(roots: Iterable[Expr], values: Mapping[str, Any]) -> list[Any]:
    """The values of the expressions, element by element: infinite or NaN where they are undefined."""
    with np.errstate(all="ignore"):
        return interpret(roots, {name: np.float64(value) for name, value in values.items()}, _OPERATIONS)


def evaluate(roots: Iterable[Expr], values: Mapping[str, float]) -> list[float]:
    return [float(value) for value in evaluate_arrays(roots, values)]
