"""Expressions as sums of products of factors, with exact coefficients: a form in which signs can be read.

Like terms cancel and so do like factors, but no product is multiplied out, since that would lose the sign of
a factor such as 1 - m. A form equals its expression wherever the expression is defined.
"""

import dataclasses
import enum
import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

from .expression import Expr, call, fold, symbol
from .floating import evaluate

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


class Infinite(enum.Enum):
    """What becomes of a value when a denominator, or the argument of a logarithm, vanishes."""

    LOGARITHM = enum.auto()  # which a vanishing factor overcomes
    POLE = enum.auto()  # whose reciprocal is 0
    UNKNOWN = enum.auto()


Form = Sum | Infinite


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
    """Brings expressions to their form."""

    def __init__(self) -> None:
        self.factors: dict[tuple[Any, ...], Factor] = {}

    def state(self, name: str) -> Sum:
        return _alone(self._factor("state", name))

    def forms(self, roots: Iterable[Expr], values: Mapping[str, Sum]) -> list[Form]:
        def rule(node: Expr, args: list[Form]) -> Form:
            if not args:
                return values[node.value] if node.op == "symbol" else constant(node.value)
            if node.op == "select" and isinstance(args[0], dict) and (test := value_of(args[0])) is not None:
                return args[1] if test > 0 else args[2]
            finite = [arg for arg in args if isinstance(arg, dict)]
            return self._applied(node.op, finite) if len(finite) == len(args) else _limit(node.op, args)

        return fold(roots, rule)

    def _factor(self, op: str, *args: Any) -> Factor:
        key = (op, *(frozenset(arg.items()) if isinstance(arg, dict) else arg for arg in args))
        return self.factors.setdefault(key, Factor(op, args, len(self.factors)))

    def _applied(self, op: str, args: list[Sum]) -> Form:
        a, b = args[0], args[-1]
        match op:
            case "add" | "sub":
                return combined((1, a), (1 if op == "add" else -1, b))
            case "neg":
                return combined((-1, a))
            case "mul":
                return self.product((a, 1), (b, 1))
            case "div" if not b:
                return Infinite.POLE if a else Infinite.UNKNOWN
            case "div":
                return self.product((a, 1), (b, -1))
            case "pow" if (exponent := value_of(b)) is not None:
                return self._power(a, exponent)
            case "pow" if not a:
                return Infinite.UNKNOWN
            case "log" if not a:
                return Infinite.LOGARITHM
            case "expm1" if value_of(a) is None:
                return self.product((a, 1), (_alone(self._factor("exprel", a)), 1))
        if len(args) == 1 and (value := value_of(a)) is not None:
            return _finite(function_value(op, value))
        return _alone(self._factor(op, *args))

    def _power(self, base: Sum, exponent: Fraction) -> Form:
        if not exponent:
            return constant(1)
        if not base:
            return {} if exponent > 0 else Infinite.POLE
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
            coefficient, product = self.factored(terms)
            scale *= coefficient**power
            for factor, own in product:
                powers[factor] = powers.get(factor, 0) + own * power
        return combined((scale, {frozenset(item for item in powers.items() if item[1]): Fraction(1)}))

    def factored(self, terms: Sum) -> tuple[Fraction, Product]:
        """A sum as one term."""
        first = min(terms, key=_rank)
        if len(terms) == 1:
            return terms[first], first
        scaled = combined((1 / terms[first], terms))
        last = max(terms, key=_rank)
        if len(terms) == 2 and not first and scaled[last] == -1 and len(last) == 1:
            [(factor, power)] = last
            if factor.op == "exp" and power == 1:
                # 1 - exp(u) has the sign of -u, which cancels in the rates of gates and in the GHK flux.
                [u] = factor.args
                [(product, scale)] = self.product((u, 1), (_alone(self._factor("exprel", u)), 1)).items()
                return -scale * terms[first], product
        return terms[first], frozenset({(self._factor("sum", scaled), 1)})


def _finite(value: float) -> Form:
    return constant(value) if math.isfinite(value) else Infinite.UNKNOWN


def function_value(name: str, argument: Fraction | float) -> float:
    return evaluate([call(name, symbol("a"))], {"a": float(argument)})[0]


def _limit(op: str, args: list[Form]) -> Form:
    """The result of an operation with an infinite argument."""
    infinite = [arg for arg in args if isinstance(arg, Infinite)]
    kind, a, b = infinite[0], args[0], args[-1]
    if len(infinite) > 1 or kind is Infinite.UNKNOWN:
        return Infinite.UNKNOWN
    match op:
        case "add" | "sub" | "neg":
            return kind
        case "mul" if a and b:
            return kind
        case "mul" if kind is Infinite.LOGARITHM:
            return {}
        case "div" if b is Infinite.POLE:
            return {}
        case "div" if a is kind and b:
            return kind
        case "pow" if isinstance(b, dict) and (value_of(b) or 0) > 0:
            return kind
        case "log" if kind is Infinite.POLE:
            return Infinite.LOGARITHM
    return Infinite.UNKNOWN
