"""The same rates, spelt so that intervals enclose them tightly: each state is named as few times as may be."""

import collections
import functools
import itertools
from collections.abc import Callable, Collection, Iterator, Sequence
from fractions import Fraction

from ..expressions.graph import (
    FUNCTIONS,
    HALF,
    ONE,
    TWO,
    ZERO,
    Expr,
    call,
    fold,
    in_order,
    names_in,
    number,
    rebuilt,
)
from ..expressions.stable.factoring import Factoring
from ..expressions.stable.forms import PRODUCTS, wholes
from ..expressions.stable.terms import Factor, Term, multiplied_out, scaled, summands
from ..intervals.forms import saturating


def _exprel(u: Expr) -> Expr:
    return call("exprel", u)


def _sinc(u: Expr) -> Expr:
    return call("sinc", u)


# f(u)/u, from u and f(u), in a form that is smooth at u = 0.
_OVER_ARGUMENT = {
    "expm1": lambda u, f: _exprel(u),
    "sinh": lambda u, f: HALF * (_exprel(u) + _exprel(-u)),
    "tanh": lambda u, f: HALF * (_exprel(u) + _exprel(-u)) * call("sech", u),
    "log1p": lambda u, f: ONE / _exprel(f),
    "sin": lambda u, f: _sinc(u),
    "tan": lambda u, f: _sinc(u) / call("cos", u),
    "atan": lambda u, f: call("cos", f) / _sinc(f),
    "asin": lambda u, f: ONE / _sinc(f),
    "asinh": lambda u, f: TWO / (_exprel(f) + _exprel(-f)),
}


def _by_product(rates: Sequence[Expr], respell: Callable[[Expr], Expr]) -> list[Expr]:
    whole = wholes(rates)

    def rule(node: Expr, args: list[Expr]) -> Expr:
        new = rebuilt(node, args)
        return respell(new) if node in whole and (new.op in PRODUCTS or new.op == "pow") else new

    return fold(rates, rule)


def divides_by_a_function(rates: Sequence[Expr]) -> bool:
    """Only then may `filled_in` change them."""
    nodes = in_order(rates)
    return any(node.op == "div" for node in nodes) and any(node.op in FUNCTIONS for node in nodes)


def filled_in(rates: Sequence[Expr]) -> list[Expr]:
    """With u/(exp(u) - 1) and its like written to have a value at u = 0, and sigmoids written not to overflow."""
    if not divides_by_a_function(rates):
        return list(rates)
    return _by_product(rates, functools.partial(_filled_in, Factoring()))


def _filled_in(factoring: Factoring, product: Expr) -> Expr:
    term = original = factoring.factored(product)
    for base, power in original.whole_powers():
        if (split := _with_its_zero_drawn_out(factoring, base)) is not None:
            vanishing, rest = split
            if any(
                own > 0 and term.powers.get(factor, 0) * power < 0 for factor, own in vanishing.powers.items()
            ):
                term *= (vanishing * rest / Term.of(base)) ** power
        elif power < 0 and (forms := _as_sigmoids(factoring, base)):
            term = min(
                (term * (form / Term.of(base)) ** power for form in forms), key=lambda t: len(t.powers)
            )
    return product if term is original else plainly(term)


def _with_its_zero_drawn_out(factoring: Factoring, base: Expr) -> tuple[Term, Term] | None:
    """A factor f(u), or a multiple of exp(u) - 1, as u and what is left."""
    if base.op == "log":
        base = call("log1p", base.args[0] - ONE)
    if base.op in _OVER_ARGUMENT:
        return factoring.factored(base.args[0]), Term.of(_OVER_ARGUMENT[base.op](base.args[0], base))
    for first, ratio, u in _exponential_pairs(factoring, base):
        if ratio == -1:
            return factoring.factored(u), -first * Term.of(_exprel(u))
    return None


def _as_sigmoids(factoring: Factoring, base: Expr) -> list[Term]:
    """A multiple of 1 + c exp(u), with c > 0, as either of its terms over a logistic function."""
    return [
        first / Term.of(call("logistic", -u - (ZERO if ratio == 1 else call("log", number(ratio)))))
        for first, ratio, u in _exponential_pairs(factoring, base)
        if ratio > 0
    ]


def _exponential_pairs(factoring: Factoring, base: Expr) -> Iterator[tuple[Term, Fraction, Expr]]:
    """Each way to write a sum of two terms as first * (1 + ratio * exp(u))."""
    terms = factoring.monomials(base)
    for first, second in itertools.permutations(terms) if len(terms) == 2 else ():
        factors = list((second / first).whole_powers())
        if all(factor.op == "exp" for factor, _ in factors):
            u = sum((scaled(factor.args[0], Fraction(power)) for factor, power in factors), ZERO)
            yield first, second.coefficient / first.coefficient, u


def per_capita(rate: Expr, state: Expr) -> Expr | None:
    """The rate over a state, if that is a factor of it."""

    def rule(node: Expr, parts: list[Expr | None]) -> Expr | None:
        if not node.args:
            return ONE if node is state else None
        a, b, of_a, of_b = node.args[0], node.args[-1], parts[0], parts[-1]
        if node.op in ("add", "sub", "neg"):
            return None if of_a is None or of_b is None else rebuilt(node, [of_a, of_b][: len(parts)])
        if node.op == "mul" and of_b is not None:
            return a * of_b
        if of_a is None:
            return None
        if node.op in ("mul", "div"):
            return rebuilt(node, [of_a, b])
        if node.op == "pow" and b.op == "number" and b.value >= 1:
            return of_a * a ** (b - ONE)
        return None

    return fold([rate], rule)[0]


def moving_part(term: Term, states: Collection[str]) -> Term:
    return term.only(lambda factor: not names_in([factor.base]).isdisjoint(states))


def gathered(rate: Expr, state: Expr, states: Collection[str]) -> Expr:
    """As gains, plus the state times its rate of loss. Propagation can solve that for the state."""
    gains = loss = ZERO
    for term in summands(rate):
        divisors = (
            base for base, power in moving_part(multiplied_out(term), states).whole_powers() if power < 0
        )
        # Over a total that may vanish, as in S I/N, the state is what keeps the term bounded.
        is_share = any(all(names_in([part]) & set(states) for part in summands(each)) for each in divisors)
        if is_share or (share := per_capita(term, state)) is None:
            gains += term
        else:
            loss += share
    return gains + state * loss


def saturated(rates: Sequence[Expr], states: Collection[str]) -> list[Expr]:
    """With like terms collected, each fraction such as x/(K + x) as one operation, and constants together."""
    return _by_product(_collected(rates, states), functools.partial(_saturated, frozenset(states)))


def _collected(rates: Sequence[Expr], states: Collection[str]) -> list[Expr]:
    def rule(node: Expr, args: list[Expr]) -> Expr:
        if (new := rebuilt(node, args)).op not in ("add", "sub"):
            return new
        parts, alike = summands(new), collections.defaultdict[Expr, list[Term]](list)
        for term in map(multiplied_out, parts):
            moving = moving_part(term, states)
            alike[plainly(moving)].append(term / moving)
        if len(alike) == len(parts):
            return new
        return sum((sum(map(plainly, constants), ZERO) * moving for moving, constants in alike.items()), ZERO)

    return fold(rates, rule)


def _saturated(states: frozenset[str], product: Expr) -> Expr:
    term = multiplied_out(product)
    moving = moving_part(term, states)
    constant = term / moving
    while (fraction := _next_fraction(moving, states)) is not None:
        moving *= fraction
    above = moving.only(lambda factor: moving.powers[factor] > 0)
    return plainly(constant) * plainly(above) / plainly(above / moving)


def plainly(term: Term) -> Expr:
    """Unlike its own `expression`, this keeps each base apart."""
    product = number(term.coefficient)
    for base, power in term.whole_powers():
        raised = base ** number(abs(power))
        product = product * raised if power > 0 else product / raised
    return product


def _next_fraction(term: Term, states: frozenset[str]) -> Term | None:
    """What to multiply by, to turn a divisor and the factors that it holds into one saturating fraction."""
    above = {base: power for base, power in term.whole_powers() if power > 0}
    for divisor in (base for base, power in term.whole_powers() if power < 0):
        parts = summands(divisor)
        moving = collections.Counter(part for part in parts if names_in([part]) & states)
        for base in above:
            inner = collections.Counter(summands(base))
            if inner.total() > 1 and inner < collections.Counter(parts):  # as in (S + I)/(K + S + I)
                rest = sum((collections.Counter(parts) - inner).elements(), ZERO)
                return Term.of(saturating(base, ONE, rest)) * Term.of(divisor) / Term.of(base)
            if moving < inner and not names_in(inner - moving) & states:  # as in (x + a)/(x + b)
                a, b = (
                    sum((whole - moving).elements(), ZERO) for whole in (inner, collections.Counter(parts))
                )
                return Term.of(ONE + (a - b) / divisor) * Term.of(divisor) / Term.of(base)
        products = [multiplied_out(part) for part in parts]
        shared = [
            {base: k for base, k in each.whole_powers() if 0 < k <= above.get(base, 0)} for each in products
        ]
        most = max(shared, key=lambda powers: sum(powers.values()))
        if others := [part for part, powers in zip(parts, shared, strict=True) if powers != most]:
            rising = Term(powers={Factor(base): Fraction(power) for base, power in most.items()})
            weights = (each / rising for each, powers in zip(products, shared, strict=True) if powers == most)
            fraction = saturating(plainly(rising), sum(map(plainly, weights), ZERO), sum(others, ZERO))
            return Term.of(fraction) * Term.of(divisor) / rising
    return None
