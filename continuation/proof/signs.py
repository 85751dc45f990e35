"""The sign of an expression for all positive values of its names, where that can be read off its terms.

It is written as a quotient of polynomials, in exact arithmetic. Any part that is not rational is one more variable.
"""

import itertools
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from ..expressions.calculus import derivative
from ..expressions.graph import ONE, ZERO, Expr, fold, in_order, is_whole, names_in, rebuilt, substituted

_MOST_TERMS = 20_000
_HIGHEST_POWER = 30
_MOST_SWITCHES = 4
_MOST_ELIMINATIONS = 120

Positive = Mapping[str, bool]  # the names that cannot be negative, and whether they cannot be zero either
Quotient = tuple[fmpq_mpoly, fmpq_mpoly]


class Sign(NamedTuple):
    value: int  # 0 if it is zero throughout
    strict: bool  # whether it is nowhere zero


class _TooLarge(Exception):
    pass


def sign_of(expression: Expr, positive: Positive) -> Sign | None:
    """Wherever it has a value. The names that are not `positive` may have either sign."""
    switches = [node for node in in_order([expression]) if node.op == "select"]
    if len(switches) > _MOST_SWITCHES:
        return None
    signs = set()
    for choices in itertools.product((1, 2), repeat=len(switches)):
        case = _with_choices(expression, dict(zip(switches, choices, strict=True)))
        try:
            signs.add(_Terms(case, positive).sign())
        except (_TooLarge, ZeroDivisionError):
            return None
    known = [sign for sign in signs if sign]
    values = {sign.value for sign in known} - {0}
    if len(known) < len(signs) or len(values) > 1:
        return None
    return Sign(sum(values), all(sign.strict for sign in known))


def _with_choices(expression: Expr, chosen: dict[Expr, int]) -> Expr:
    def rule(node: Expr, args: list[Expr]) -> Expr:
        return args[chosen[node]] if node in chosen else rebuilt(node, args)

    return fold([expression], rule)[0]


def is_rational(node: Expr) -> bool:
    if node.op == "pow":
        return is_whole(node.args[1]) and abs(node.args[1].value) <= _HIGHEST_POWER
    return node.op in ("number", "add", "sub", "neg", "mul", "div", "gate")


class _Terms:
    def __init__(self, expression: Expr, positive: Positive) -> None:
        self.expression, self.positive = expression, positive
        self.atoms = [node for node in in_order([expression]) if not is_rational(node)]
        self.ring = fmpq_mpoly_ctx.get(("v", len(self.atoms) + 1), "lex")
        self.signs = [*map(self._of_atom, self.atoms), None]

    def _of_atom(self, atom: Expr) -> Sign | None:
        if atom.op == "symbol":
            return Sign(1, self.positive[atom.value]) if atom.value in self.positive else None
        if atom.op == "pow" and not is_whole(atom.args[1]):
            is_strict = sign_of(atom.args[0], self.positive) == Sign(1, True)
            return Sign(1, is_strict) if is_strict or atom.args[1].op == "number" else None
        return Sign(1, atom.op != "abs") if atom.op in ("exp", "cosh", "sech", "erfc", "abs") else None

    def _quotient(self, node: Expr, args: list[Quotient]) -> Quotient:
        one = self.ring.constant(1)
        if node.op == "number":
            return self.ring.constant(fmpq(node.value.numerator, node.value.denominator)), one
        if not is_rational(node):
            return self.ring.gen(self.atoms.index(node)), one
        (a, b), (c, d) = args[0], args[-1]
        if max(len(a), len(b)) * max(len(c), len(d)) > 100 * _MOST_TERMS:
            raise _TooLarge
        if node.op == "pow":
            power = int(node.args[1].value)
            if max(len(a), len(b)) ** min(abs(power), 4) > 100 * _MOST_TERMS:
                raise _TooLarge
            above, below = (a**power, b**power) if power >= 0 else (b**-power, a**-power)
        elif node.op in ("add", "sub"):
            above, below = (a * d + c * b if node.op == "add" else a * d - c * b), b * d
        else:
            above, below = (
                (-a, b) if node.op == "neg" else (a * d, b * c) if node.op == "div" else (a * c, b * d)
            )
        if below == 0:
            raise ZeroDivisionError
        if max(len(above), len(below)) > _MOST_TERMS:
            raise _TooLarge
        common = above.gcd(below)
        return above / common, below / common

    def sign(self) -> Sign | None:
        above, below = fold([self.expression], self._quotient)[0]
        if above == 0:
            return Sign(0, False)
        first, second = self._of_product(above), self._of_product(below)
        return first and second and Sign(first.value * second.value, first.strict)

    def _of_product(self, polynomial: fmpq_mpoly) -> Sign | None:
        if sign := self._of_sum(polynomial):
            return sign
        constant, factors = polynomial.factor_squarefree()
        odd = [self._of_sum(factor) for factor, power in factors if power % 2]
        known = [sign.value for sign in odd if sign]
        return (
            Sign((1 if constant > 0 else -1) * (-1) ** known.count(-1), False)
            if len(known) == len(odd)
            else None
        )

    def _of_sum(self, polynomial: fmpq_mpoly) -> Sign | None:
        values, strict = set(), False
        for powers, coefficient in polynomial.terms():
            used = [(sign, power) for sign, power in zip(self.signs, powers, strict=True) if power]
            if any(sign is None and power % 2 for sign, power in used):
                return None
            values.add(1 if coefficient > 0 else -1)
            strict |= all(sign and sign.strict for sign, _ in used)
        return Sign(values.pop(), strict) if len(values) == 1 else None


def sign_where_zero(
    expression: Expr, equations: Sequence[Expr], parameters: Collection[str], positive: Positive
) -> Sign | None:
    """Its sign where some equations hold. Each may be solved for a parameter that it holds linearly."""

    def forms(target: Expr, left: Sequence[Expr]) -> Iterator[Expr]:
        yield target
        for k, equation in enumerate(left):
            for name in sorted(names_in([target]) & names_in([equation]) & set(parameters)):
                [slope] = derivative([equation], {name: ONE})
                is_linear = name not in names_in([slope]) and not _switches_on(equation, name)
                if is_linear and (sign := sign_of(slope, positive)) and sign.strict:
                    value = -substituted([equation], {name: ZERO})[0] / slope
                    new, *others = substituted([target, *left[:k], *left[k + 1 :]], {name: value})
                    yield from forms(new, others)

    signs = (
        sign_of(form, positive) for form in itertools.islice(forms(expression, equations), _MOST_ELIMINATIONS)
    )
    return next((sign for sign in signs if sign is not None), None)


def _switches_on(expression: Expr, name: str) -> bool:
    return name in names_in(node.args[0] for node in in_order([expression]) if node.op in ("select", "floor"))
