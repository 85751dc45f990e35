"""A rate as a sum of products, so that terms can be compared by their form."""

from __future__ import annotations

import dataclasses
import itertools
import math
import random
from collections.abc import Collection, Iterable, Mapping
from fractions import Fraction

from ..expressions.floating import evaluate
from ..expressions.graph import ONE, ZERO, Expr, fold, is_whole, names_in, number, substituted
from ..expressions.singularities import are_steep
from ..model.dynamics import Dynamics

_MOST_TERMS = 2000  # a product that would have more is kept whole
_DIGITS = 12  # two factors that agree this far at a random point are one, however they are spelt
_NUDGE = 1e-3  # enough to part equal values and lift zeros, too little to change a sign

Factors = Mapping[Expr, int]  # each with its power


@dataclasses.dataclass(frozen=True, eq=False)
class Term:
    coefficient: Fraction
    factors: Factors

    def __mul__(self, other: Term) -> Term:
        return Term(self.coefficient * other.coefficient, _merged(self.factors, other.factors, 1))

    def __neg__(self) -> Term:
        return Term(-self.coefficient, self.factors)

    def over(self, other: Term) -> Factors:
        """The factors of the quotient."""
        return _merged(self.factors, other.factors, -1)

    def is_like(self, other: Term) -> bool:
        return (self.coefficient, self.factors) == (other.coefficient, other.factors)

    def contains(self, other: Term) -> bool:
        return all(self.factors.get(factor, 0) / power >= 1 for factor, power in other.factors.items())

    def involving(self, names: Collection[str]) -> Factors:
        return {f: power for f, power in self.factors.items() if not names_in([f]).isdisjoint(names)}

    @property
    def above(self) -> set[str]:
        """The names in its numerator."""
        return names_in(factor for factor, power in self.factors.items() if power > 0)

    @property
    def expression(self) -> Expr:
        product = number(self.coefficient)
        for factor, power in sorted(self.factors.items(), key=lambda item: item[1] < 0):
            product = product * factor ** number(power) if power > 0 else product / factor ** number(-power)
        return product


def _merged(left: Factors, right: Factors, sign: int) -> Factors:
    powers = {factor: left.get(factor, 0) + sign * right.get(factor, 0) for factor in {**left, **right}}
    return {factor: power for factor, power in powers.items() if power}


def total(terms: Iterable[Term]) -> Expr:
    result = ZERO
    for term in terms:
        subtract = term.coefficient < 0 and result is not ZERO
        result = result - (-term).expression if subtract else result + term.expression
    return result


def _summands(rate: Expr) -> list[Term]:
    """The parts between the outermost plus and minus signs, each as it was written."""
    found, waiting = list[Term](), [(1, rate)]
    while waiting:
        sign, node = waiting.pop()
        if node.op in ("add", "sub") and len(found) + len(waiting) < _MOST_TERMS:
            waiting += [(-sign if node.op == "sub" else sign, node.args[1]), (sign, node.args[0])]
        else:
            found.append(Term(Fraction(sign), {node: 1}))
    return found


def nudged(values: Mapping[str, float]) -> dict[str, float]:
    """Values close to these, among which there is no zero and no coincidence."""
    draw = random.Random(0)
    return {
        name: value * (1 - _NUDGE * draw.random()) or _NUDGE * draw.uniform(0.5, 1)
        for name, value in values.items()
    }


class Expansion:
    """Multiplies rates out. Brackets that hold no state, such as (1 - p), stay whole."""

    def __init__(self, dynamics: Dynamics) -> None:
        self.states = set(dynamics.states)
        draw = random.Random(0)
        self.anywhere = {name: draw.uniform(0.2, 0.8) for name in (*dynamics.states, *dynamics.parameters)}
        self._spellings: dict[str, Expr] = {}
        # For each state: the summands of its rate as they were written, each with its terms.
        self.written = {
            name: {part: self._terms(part.expression) for part in _summands(rate)}
            for name, rate in zip(dynamics.states, dynamics.rates or (), strict=True)
        }
        self.rates = {name: [*itertools.chain(*parts.values())] for name, parts in self.written.items()}
        every = [*itertools.chain(*self.rates.values())]
        signs = evaluate(
            (term.expression for term in every),
            nudged({**dict.fromkeys(dynamics.states, 0.0), **dynamics.parameters}),
        )
        # Those that are positive while the states are small, even if a parameter in them is zero for now.
        self._gains = {term for term, value in zip(every, signs, strict=True) if value > 0}

    def gains(self, name: str) -> list[Term]:
        return [term for term in self.rates[name] if term in self._gains]

    def losses(self, name: str) -> list[Term]:
        return [term for term in self.rates[name] if term not in self._gains]

    def _terms(self, rate: Expr) -> list[Term]:
        return [part for term in fold([rate], self._expanded)[0] for part in self._net_rate_opened(term)]

    def _net_rate_opened(self, term: Term) -> list[Term]:
        """In (b - d)*I the bracket is the whole coefficient, and so a list of rates and not a share of one."""
        carrier = term.involving(self.states)
        rest = [(factor, power) for factor, power in term.factors.items() if factor not in carrier]
        if len(carrier) != 1 or len(rest) != 1 or rest[0][1] != 1 or rest[0][0].op not in ("add", "sub"):
            return [term]
        if rest[0][0].args[0] is ONE and term.coefficient < 0:  # but -(1 - p)*I is a share of a unit rate
            return [term]
        rates = (
            rate for part in _summands(rest[0][0]) for rate in fold([part.expression], self._expanded)[0]
        )
        return [
            part for rate in rates for part in self._net_rate_opened(rate * Term(term.coefficient, carrier))
        ]

    def _expanded(self, node: Expr, parts: list[list[Term]]) -> list[Term]:
        match node.op:
            case "number":
                return [Term(node.value, {})] if node.value else []
            case "neg":
                return [-term for term in parts[0]]
            case "add" | "sub" if len(parts[0]) + len(parts[1]) <= _MOST_TERMS and self._comes_apart(node):
                return parts[0] + (parts[1] if node.op == "add" else [-term for term in parts[1]])
            case "mul" if len(parts[0]) * len(parts[1]) <= _MOST_TERMS:
                return [a * b for a in parts[0] for b in parts[1]]
            case "div":
                return [term * self._power(node.args[1], parts[1], -1) for term in parts[0]]
            case "pow" if is_whole(node.args[1]) and abs(node.args[1].value) <= _MOST_TERMS:
                return [self._power(node.args[0], parts[0], int(node.args[1].value))]
        return [self._whole(node)]

    def _comes_apart(self, node: Expr) -> bool:
        """Not 1 - exp(-b*I), which vanishes with its states though neither half does."""
        if not (states := names_in([node]) & self.states):
            return False
        return not (node.args[0] is ONE and substituted([node], dict.fromkeys(states, ZERO))[0] is ZERO)

    def _power(self, node: Expr, terms: list[Term], exponent: int) -> Term:
        base = terms[0] if len(terms) == 1 else self._whole(node)
        return Term(base.coefficient**exponent, {f: power * exponent for f, power in base.factors.items()})

    def _whole(self, node: Expr) -> Term:
        # A steep factor may be shut or saturated at one point, whose value then says nothing of its form.
        if (
            node.args
            and not are_steep([node])[0]
            and math.isfinite(value := evaluate([node], self.anywhere)[0])
        ):
            node = self._spellings.setdefault(f"{value:.{_DIGITS}g} {sorted(names_in([node]))}", node)
        return Term(Fraction(1), {node: 1})
