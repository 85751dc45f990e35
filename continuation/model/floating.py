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
    "select": lambda test, positive, otherwise: positive if test > 0 else otherwise,
    "gate": lambda factor, other: factor and factor * other,
}


def evaluate(roots: Iterable[Expr], values: Mapping[str, float]) -> list[float]:
    """The values of the expressions: infinite or NaN where they are undefined."""
    with np.errstate(all="ignore"):
        return [
            float(v) for v in interpret(roots, {k: np.float64(v) for k, v in values.items()}, _OPERATIONS)
        ]
