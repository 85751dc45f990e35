"""Expressions as sums of products of factors, with exact coefficients: a form in which signs can be read.

Like terms cancel and so do like factors, but no product is multiplied out, since that would lose the sign of
a factor such as 1 - m. A form equals its expression wherever the expression is defined.
"""

import dataclasses
import math
from fractions import Fraction
from typing import Any

from ..floating import evaluate
from ..graph import call, symbol

_LARGEST_POWER = 16  # that is kept as repeated factors
_EXACT_BITS = 4000  # past which a coefficient is rounded


@dataclasses.dataclass(frozen=True, eq=False)
class Factor:
    """A "state", a "sum" whose first coefficient is 1, or a function of sums. Equal ones are one object."""

    op: str
    args: tuple[Any, ...]
    rank: int


Product = frozenset[tuple[Factor, int]]  # each factor with its power
Sum = dict[Product, Fraction]
UNIT: Product = frozenset()


def constant(value: float | Fraction) -> Sum:
    return {UNIT: Fraction(value)} if value else {}


def combined(*parts: tuple[Fraction | int, Sum]) -> Sum:
    """A weighted sum of sums."""
    total: Sum = {}
    for weight, terms in parts:
        for product, coefficient in terms.items():
            total[product] = total.get(product, 0) + (coefficient if weight == 1 else weight * coefficient)
    return {product: _rounded(coefficient) for product, coefficient in total.items() if coefficient}


def _rounded(value: Fraction) -> Fraction:
    if value.numerator.bit_length() + value.denominator.bit_length() <= _EXACT_BITS:
        return value
    if not (near := float(value)):
        raise OverflowError
    return Fraction(near)


def value_of(terms: Sum) -> Fraction | None:
    return terms.get(UNIT, Fraction(0)) if terms.keys() <= {UNIT} else None


def _rank(product: Product) -> list[tuple[int, int]]:
    return sorted((factor.rank, power) for factor, power in product)


def _alone(factor: Factor) -> Sum:
    return {frozenset({(factor, 1)}): Fraction(1)}


class Algebra:
    """Products, powers and functions of sums."""

    def __init__(self) -> None:
        self._factors: dict[tuple[Any, ...], Factor] = {}

    def state(self, name: str) -> Sum:
        return _alone(self._factor("state", name))

    def _factor(self, op: str, *args: Any) -> Factor:
        key = (op, *(frozenset(arg.items()) if isinstance(arg, dict) else arg for arg in args))
        return self._factors.setdefault(key, Factor(op, args, len(self._factors)))

    def function(self, op: str, args: list[Sum]) -> Sum | None:
        """None, here and in `power`, is a constant that is undefined."""
        if len(args) == 1 and (value := value_of(args[0])) is not None:
            return _finite(function_value(op, value))
        if op == "expm1":
            return self._exp_minus_one(args[0])
        return _alone(self._factor(op, *args))

    def _exp_minus_one(self, u: Sum) -> Sum:
        """As u times a positive factor, so that u cancels in the rates of gates and in the GHK flux."""
        return self.product((u, 1), (_alone(self._factor("exprel", u)), 1))

    def power(self, base: Sum, exponent: Fraction) -> Sum | None:
        if not base:
            return {} if exponent > 0 else None
        if exponent.denominator == 1 and abs(exponent) <= _LARGEST_POWER:
            return self.product((base, int(exponent)))
        if (value := value_of(base)) is not None:
            return _finite(
                evaluate([symbol("a") ** symbol("b")], {"a": float(value), "b": float(exponent)})[0]
            )
        return _alone(self._factor("pow", base, constant(exponent)))

    def product(self, *parts: tuple[Sum, int]) -> Sum:
        if not all(terms for terms, _ in parts):
            return {}
        scale, varying = Fraction(1), []
        for terms, power in parts:
            if (value := value_of(terms)) is None:
                varying.append((terms, power))
            else:
                scale *= value**power
        if len(varying) == 1 and varying[0][1] == 1:
            return combined((scale, varying[0][0]))
        powers: dict[Factor, int] = {}
        for terms, power in varying:
            coefficient, product = self._factored(terms)
            scale *= coefficient**power
            for factor, own in product:
                powers[factor] = powers.get(factor, 0) + own * power
        return combined((scale, {frozenset(item for item in powers.items() if item[1]): Fraction(1)}))

    def _factored(self, terms: Sum) -> tuple[Fraction, Product]:
        """A sum as one term."""
        first = min(terms, key=_rank)
        if len(terms) == 1:
            return terms[first], first
        scaled = combined((1 / terms[first], terms))
        last = max(terms, key=_rank)
        if len(terms) == 2 and not first and scaled[last] == -1 and len(last) == 1:
            [(factor, power)] = last
            if factor.op == "exp" and power == 1:
                [(product, scale)] = self._exp_minus_one(*factor.args).items()
                return -scale * terms[first], product
        return terms[first], frozenset({(self._factor("sum", scaled), 1)})


def _finite(value: float) -> Sum | None:
    return constant(value) if math.isfinite(value) else None


def function_value(name: str, argument: Fraction | float) -> float:
    return evaluate([call(name, symbol("a"))], {"a": float(argument)})[0]
