"""Products as a number times powers, a form in which factors can be seen to cancel."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from typing import NamedTuple

from ..graph import ONE, ZERO, Expr, call, is_whole, number

E = call("exp", ONE)
_MOST_SUMMANDS = 12  # a longer sum is left whole
_LARGEST_POWER = 64  # that is multiplied through a product
_EXTREME_BITS = 250  # a quarter of the range of floating point
_LONGEST_PRODUCT = 200  # in operations


class Factor(NamedTuple):
    """base^unit. In a term it is raised to a rational power. exp(u) has the base E."""

    base: Expr
    unit: Expr = ONE


@dataclasses.dataclass(frozen=True)
class Term:
    coefficient: Fraction = Fraction(1)
    powers: Mapping[Factor, Fraction] = dataclasses.field(default_factory=dict)

    @staticmethod
    def of(node: Expr) -> Term:
        """The node as a single factor, whatever its form."""
        return Term(node.value) if node.op == "number" else Term(powers={Factor(node): Fraction(1)})

    def __mul__(self, other: Term) -> Term:
        powers = dict(self.powers)
        for factor, power in other.powers.items():
            powers[factor] = powers.get(factor, 0) + power
        return Term(self.coefficient * other.coefficient, {k: v for k, v in powers.items() if v})

    def __truediv__(self, other: Term) -> Term:
        return self * other**-1

    def __pow__(self, whole: int) -> Term:
        return Term(self.coefficient**whole, {k: v * whole for k, v in self.powers.items()})

    def __neg__(self) -> Term:
        return Term(-self.coefficient, self.powers)

    def only(self, wanted: Callable[[Factor], object]) -> Term:
        """Some of the factors, with a coefficient of 1."""
        return Term(powers={k: v for k, v in self.powers.items() if wanted(k)})

    def whole_powers(self) -> Iterator[tuple[Expr, int]]:
        for (base, unit), power in self.powers.items():
            if base is not E and unit is ONE and power.denominator == 1:
                yield base, int(power)

    @property
    def exponent(self) -> Expr:
        """Of all its exponentials together."""
        return sum((scaled(unit, q) for (base, unit), q in self.powers.items() if base is E), ZERO)

    def expression(self) -> Expr:
        """Exponentials become one, and x^n/K^n becomes (x/K)^n, so that no part overflows before the whole."""
        groups: dict[tuple[Expr, Fraction], tuple[list[Expr], list[Expr]]] = {}
        for (base, unit), power in self.powers.items():
            if base is not E:
                groups.setdefault((unit, abs(power)), ([], []))[power < 0].append(base)
        above, below = groups.pop((ONE, Fraction(1)), ([], []))
        coefficient = self.coefficient
        for (unit, power), (upper, lower) in sorted(groups.items(), key=lambda group: -group[0][1]):
            bases = [_ratio(upper, lower)] if lower else upper
            if unit is ONE and power.denominator == 1 and is_extreme(coefficient):  # as in x^40/(5e-10)^40
                root = Fraction(2) ** round(_binary_exponent(coefficient) / power)
                bases, coefficient = [scaled(_product(bases), root)], coefficient / root**power.numerator
            above += [base ** scaled(unit, power) for base in bases]
        if (exponent := self.exponent) is not ZERO:
            above.append(call("exp", exponent))
        return scaled(_product(above), coefficient) / _product(below)


def _binary_exponent(value: Fraction) -> int:
    return value.numerator.bit_length() - value.denominator.bit_length()


def is_extreme(coefficient: Fraction) -> bool:
    """Whether a power that it balances may leave floating point, or its derivatives may."""
    return abs(_binary_exponent(coefficient)) > _EXTREME_BITS


def scaled(node: Expr, factor: Fraction) -> Expr:
    return -node if factor == -1 else number(factor) * node


def _product(nodes: list[Expr]) -> Expr:
    total = ONE
    for node in nodes:
        total = total * node
    return total


def _ratio(upper: list[Expr], lower: list[Expr]) -> Expr:
    """To divide by K/x is to multiply by x/K, which has a value at x = 0."""
    quotients = [node for node in lower if node.op == "div"]
    return _product(upper + [node.args[1] for node in quotients]) / _product(
        [node.args[0] if node in quotients else node for node in lower]
    )


def multiplied_out(node: Expr, leaf: Callable[[Expr], Term] = Term.of) -> Term:
    """A tree of products, quotients and whole powers as one term. `leaf` reads whatever else it holds."""
    term, waiting, budget = Term(), [(node, 1)], _LONGEST_PRODUCT
    while waiting:
        part, power = waiting.pop()
        if (budget := budget - 1) < 0 or (part is ZERO and power < 0):
            return Term(powers={Factor(node): Fraction(1)})
        if part.op in ("mul", "div"):
            waiting += [(part.args[1], power if part.op == "mul" else -power), (part.args[0], power)]
        elif part.op == "neg":
            term = -term if power % 2 else term
            waiting.append((part.args[0], power))
        elif (
            part.op == "pow" and is_whole(part.args[1]) and abs(part.args[1].value * power) <= _LARGEST_POWER
        ):
            waiting.append((part.args[0], int(part.args[1].value * power)))
        else:
            term *= leaf(part) ** power
    return term


def summands(node: Expr) -> list[Expr]:
    """What is added up in a node, with signs. Just the node, if it is no sum or a long one."""
    found, waiting = [], [(node, False)]
    while waiting:
        part, negated = waiting.pop()
        if part.op in ("add", "sub"):
            waiting += [(part.args[1], negated != (part.op == "sub")), (part.args[0], negated)]
        else:
            found.append(-part if negated else part)
        if len(found) + len(waiting) > _MOST_SUMMANDS:
            return [node]
    return found
