"""Exact Laurent series of expressions that depend on one quantity alone."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from ..graph import Expr

TERMS = 24


class Laurent(NamedTuple):
    """u^order (c0 + c1 u + ...), with c0 not zero. Only the coefficients listed are known."""

    order: int
    coefficients: tuple[Fraction, ...]

    def at(self, power: int) -> Fraction:
        return self.coefficients[power - self.order] if power >= self.order else Fraction(0)

    @property
    def end(self) -> int:
        return self.order + len(self.coefficients)


def series(order: int, coefficients: list[Fraction]) -> Laurent | None:
    """None if no known coefficient differs from zero."""
    first = next((k for k, c in enumerate(coefficients) if c), None)
    return None if first is None else Laurent(order + first, tuple(coefficients[first:]))


def line(constant: Fraction, slope: Fraction) -> Laurent | None:
    return series(0, [constant, slope, *[Fraction(0)] * (TERMS - 2)])


def _add(a: Laurent, b: Laurent) -> Laurent | None:
    first = min(a.order, b.order)
    return series(first, [a.at(k) + b.at(k) for k in range(first, min(a.end, b.end))])


def _negative(a: Laurent) -> Laurent:
    return Laurent(a.order, tuple(-c for c in a.coefficients))


def _times(a: Laurent, b: Laurent) -> Laurent:
    product = [Fraction(0)] * min(len(a.coefficients), len(b.coefficients))
    for j, y in enumerate(b.coefficients):
        for i, x in enumerate(a.coefficients[: max(0, len(product) - j)] if y else ()):
            product[i + j] += x * y
    return Laurent(a.order + b.order, tuple(product))


def _power(a: Laurent, exponent: Fraction) -> Laurent | None:
    """By Euler's recurrence. A fractional power is taken only of a series that starts with 1."""
    c = a.coefficients
    if abs(exponent) > TERMS or (exponent.denominator > 1 and (a.order, c[0]) != (0, 1)):
        return None
    result = [c[0] ** exponent.numerator]
    for k in range(1, len(c)):
        result.append(
            sum((exponent * j - k + j) * c[j] * result[k - j] for j in range(1, k + 1)) / (k * c[0])
        )
    return Laurent(int(a.order * exponent), tuple(result))


def _over(a: Laurent | None, b: Laurent | None) -> Laurent | None:
    return a and (inverse := b and _power(b, Fraction(-1))) and _times(a, inverse)


def _odd(term: Callable[[int], Fraction]) -> Callable[[int], Fraction]:
    return lambda k: term(k // 2) if k % 2 else Fraction(0)


def _inverse_factorial(k: int) -> Fraction:
    return Fraction(1, math.factorial(k))


def _of_asin(j: int) -> Fraction:
    return Fraction(math.comb(2 * j, j), 4**j * (2 * j + 1))


# The coefficient of u^k.
_MACLAURIN: dict[str, Callable[[int], Fraction]] = {
    "exp": _inverse_factorial,
    "expm1": lambda k: _inverse_factorial(k) * (k > 0),
    "sinh": lambda k: _inverse_factorial(k) * (k % 2),
    "cosh": lambda k: _inverse_factorial(k) * (1 - k % 2),
    "sin": lambda k: _inverse_factorial(k) * (0, 1, 0, -1)[k % 4],
    "cos": lambda k: _inverse_factorial(k) * (1, 0, -1, 0)[k % 4],
    "log1p": lambda k: Fraction(-((-1) ** k), k) if k else Fraction(0),
    "atanh": _odd(lambda j: Fraction(1, 2 * j + 1)),
    "atan": _odd(lambda j: Fraction((-1) ** j, 2 * j + 1)),
    "asin": _odd(_of_asin),
    "asinh": _odd(lambda j: (-1) ** j * _of_asin(j)),
    "erf": _odd(lambda j: Fraction(2 / math.sqrt(math.pi)) * (-1) ** j * _inverse_factorial(j) / (2 * j + 1)),
}
_QUOTIENTS = {"tan": ("sin", "cos"), "tanh": ("sinh", "cosh")}
EXPANDABLE = (*_MACLAURIN, *_QUOTIENTS)


def _function(name: str, a: Laurent | None) -> Laurent | None:
    if name in _QUOTIENTS:
        return _over(*(_function(part, a) for part in _QUOTIENTS[name]))
    if a is None or a.order < 1:
        return None
    total, power = [Fraction(0)] * a.end, a
    total[0] = _MACLAURIN[name](0)
    for k in range(1, a.end):
        for i in range(power.order, a.end):
            total[i] += _MACLAURIN[name](k) * power.at(i)
        power = _times(power, a)
    return series(0, total)


def operate(node: Expr, args: list[Laurent]) -> Laurent | None:
    """The series of a node from those of its arguments. None if it has none with rational coefficients."""
    match node.op:
        case "add" | "sub":
            return _add(args[0], args[1] if node.op == "add" else _negative(args[1]))
        case "neg":
            return _negative(args[0])
        case "mul":
            return _times(*args)
        case "div":
            return _over(*args)
        case "pow" if node.args[1].op == "number":
            return _power(args[0], node.args[1].value)
        case "log" if args[0].order == 0 and args[0].coefficients[0] == 1:
            return _function("log1p", series(1, list(args[0].coefficients[1:])))
    return _function(node.op, args[0]) if node.op in EXPANDABLE else None
