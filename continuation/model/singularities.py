"""Where a model stops being smooth."""

import functools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from .calculus import magnitudes
from .expression import Expr, in_order
from .floating import evaluate, evaluate_arrays


def switches(rates: Iterable[Expr]) -> list[Expr]:
    """The expressions whose sign chooses between two formulas."""
    return [node.args[0] for node in in_order(rates) if node.op in ("select", "abs")]


def poles(rates: Iterable[Expr]) -> list[Expr]:
    """The expressions at whose zeros a formula or its derivative is infinite."""
    found = []
    for node in in_order(rates):
        if node.op in ("div", "log"):
            found.append(node.args[-1])
        elif node.op == "pow":
            base, exponent = node.args
            if not (exponent.op == "number" and exponent.value.denominator == 1 and exponent.value > 0):
                found.append(base)
    return found


def vanishes(expressions: Sequence[Expr], behind: Mapping[str, float], here: Mapping[str, float]) -> bool:
    """Whether, on the way from one point to another, any of the expressions all but reaches zero."""
    pairs = zip(evaluate(expressions, behind), evaluate(expressions, here), strict=True)
    return any(new / old < 0.1 if old else new != 0 for old, new in pairs)


def comes_near_zero(expressions: Sequence[Expr], along: Mapping[str, Any]) -> bool:
    """Whether any of the expressions all but vanishes somewhere along a path, given as arrays of values."""
    return any(
        np.abs(v).min() < 0.01 * np.abs(v).max() or v.min() < 0 < v.max()
        for v in evaluate_arrays(expressions, along)
    )


def cancels(expressions: Sequence[Expr], along: Mapping[str, Any]) -> bool:
    """Whether, somewhere along a path, any of the expressions is a small difference of its terms."""
    values = evaluate_arrays(_with_magnitudes(tuple(expressions)), along)
    return any(
        np.any(np.abs(value) < 1e-3 * size)
        for value, size in zip(values, values[len(expressions) :], strict=False)
    )


@functools.lru_cache(maxsize=8)
def _with_magnitudes(expressions: tuple[Expr, ...]) -> list[Expr]:
    return [*expressions, *magnitudes(expressions)]
