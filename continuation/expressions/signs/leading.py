"""The leading term of an expression as a small positive number e tends to 0.

Putting in 0 itself would not do for kinetic laws such as V/(1 + K/x), x*log(K/x) or x^n/x.
"""

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import NamedTuple

from ..graph import Expr, fold
from .sums import Algebra, Sum, combined, constant, value_of

_LOGARITHMIC = Fraction(-1, 10**30)  # the order of -log(e), which grows more slowly than any power


class Leading(NamedTuple):
    """coefficient * e^order. If the coefficient is 0, all that is known is that the value is smaller."""

    coefficient: Sum
    order: Fraction | float = 0

    @property
    def limit(self) -> Sum | None:
        return None if self.order < 0 else {} if self.order > 0 else self.coefficient


def exactly(value: Sum) -> Leading:
    return Leading(value, 0 if value else math.inf)


def leading_terms(
    algebra: Algebra, roots: Iterable[Expr], values: Mapping[str, Leading]
) -> list[Leading | None]:
    """None where the form of an expression does not tell."""

    def rule(node: Expr, args: list[Leading | None]) -> Leading | None:
        if not args:
            return values[node.value] if node.op == "symbol" else exactly(constant(node.value))
        if node.op == "select" and (test := _number(args[0])) is not None:
            return args[1] if test > 0 else args[2]
        known = [arg for arg in args if arg is not None]
        return _applied(algebra, node.op, known) if len(known) == len(args) else None

    return fold(roots, rule)


def _number(term: Leading | None) -> Fraction | None:
    return None if term is None or term.limit is None else value_of(term.limit)


def _applied(algebra: Algebra, op: str, args: list[Leading]) -> Leading | None:
    a, b = args[0], args[-1]
    match op:
        case "add" | "sub":
            order, parts = min(a.order, b.order), ((1, a), (1 if op == "add" else -1, b))
            return Leading(combined(*((sign, x.coefficient) for sign, x in parts if x.order == order)), order)
        case "neg":
            return Leading(combined((-1, a.coefficient)), a.order)
        case "mul":
            return Leading(algebra.product((a.coefficient, 1), (b.coefficient, 1)), a.order + b.order)
        case "div" if b.coefficient:
            return Leading(algebra.product((a.coefficient, 1), (b.coefficient, -1)), a.order - b.order)
        case "div":
            return None
        case "pow" if exponent := _number(b):
            power = algebra.power(a.coefficient, exponent)
            return None if power is None else Leading(power, a.order * exponent)
        case "pow" if not a.limit:
            return None
        case "log" if a.coefficient and a.order:
            return Leading(constant(-a.order), _LOGARITHMIC)
    limits = [arg.limit for arg in args if arg.limit is not None]
    value = algebra.function(op, limits) if len(limits) == len(args) else None
    return None if value is None else Leading(value)
