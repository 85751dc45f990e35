"""Quotients such as u/(exp(u) - 1), which are smooth where their formula is 0/0.

A factor that vanishes with some u is written as u^k times its Taylor series. If powers of u then cancel
between numerator and denominator, in whatever spelling, the result stands in for the formula near u = 0.
A pole, or a 0/0 such as x*y/(x + y), has nothing to cancel and stays as it is.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Collection
from fractions import Fraction
from typing import NamedTuple

from ..calculus import derivative, magnitudes
from ..graph import ONE, ZERO, Expr, call, fold, in_order, names_in, number, select, substituted
from . import taylor
from .factoring import Factoring
from .saturation import Saturation
from .terms import E, Factor, Term, multiplied_out, scaled, summands

_WIDEST = 0.5  # from this |u| on, the formula as written loses at most two digits of a third derivative
_NEGLIGIBLE = 1e-20  # of a series' first term; its third derivative then has every digit
_PERIODIC = ("sin", "cos", "tan")
_WITHOUT_POLES = ("number", "symbol", "add", "sub", "mul", "neg", "exp", "tanh", "sin", "cos")
_LARGEST = 400  # operations in a factor that is examined
_COINCIDENCE = number(Fraction(1, 10**15))  # parameters that agree to this much were meant to be equal


class Expansion(NamedTuple):
    """Where |u| < radius, a factor is u^order times `series`."""

    u: Expr
    order: int
    series: Expr
    radius: Fraction
    had_pole: bool  # whether it is a sum of poles that cancel
    positive: list[Expr]  # what must be so for u to have a value


class Near(NamedTuple):
    """A form that holds where every one of the `tests` is positive."""

    tests: list[Expr]
    form: Expr
    remainder: Expr  # the form without its series: what is left to have poles


class Removal:
    def __init__(self, states: Collection[str], factoring: Factoring, saturation: Saturation) -> None:
        self._states, self._factoring, self._saturation = set(states), factoring, saturation
        self._expansion = functools.cache(self._expanded)

    def patched(self, node: Expr, far: Expr) -> Expr:
        """A form with the node's removable singularities filled in, which is `far` away from them."""
        if (near := self._filled_in(node)) is None:
            return far
        return functools.reduce(lambda form, test: select(test, form, far), near.tests, near.form)

    def remainder(self, node: Expr) -> Expr | None:
        """The node without the factors that cancel, if they vanish nowhere else, as sines do."""
        near = self._filled_in(node)
        return (
            None if near is None or any(part.op in _PERIODIC for part in in_order([node])) else near.remainder
        )

    def _filled_in(self, node: Expr) -> Near | None:
        term = multiplied_out(node)
        return self._near(term) or self._term_by_term(term) or self._by_coincidence(term)

    def _near(self, term: Term) -> Near | None:
        """Every factor is expanded that must be, for the most to cancel."""
        if not any(power < 0 or self._hides_poles(base) for base, power in term.whole_powers()):
            return None
        chosen = self._vanishing(term)
        while chosen:
            cancelled, used = self._cancelled(term, chosen)
            if used == chosen:
                tests = [number(each.radius) - abs(each.u) for each in used.values()]
                tests += [base for each in used.values() for base in each.positive]
                series = (Term.of(each.series) for each in used.values())
                remainder = cancelled / cancelled.only(
                    {f for each in series for f in each.powers}.__contains__
                )
                form = self._saturation.product(self._saturation.term(cancelled.expression()))
                return Near(tests, form, remainder.expression())
            chosen = used
        return None

    def _hides_poles(self, base: Expr) -> bool:
        divides = base.op in ("add", "sub") and any(part.op in ("div", "neg") for part in summands(base))
        if divides and base.size <= _LARGEST and all(node.op in _WITHOUT_POLES for node in in_order([base])):
            return False
        return divides and (found := self._expansion(base)) is not None and found.had_pole

    def _vanishing(self, term: Term) -> dict[Expr, Expansion]:
        """The expansions of its factors, and of the factors of their u, as in (1 + r)^n - 1 with u = n log(1 + r)."""
        found = {base: each for base, _ in term.whole_powers() if (each := self._expansion(base))}
        sums = [
            (base, power) for base, power in term.whole_powers() if base not in found and summands(base)[1:]
        ]
        for (base, power), (u, other) in itertools.permutations(sums, 2):  # as in (x^2 - 1)/(x - 1)
            if (
                power * other < 0
                and u not in found
                and u.size <= base.size
                and (each := self._expansion(base, u))
            ):
                found[base] = each
        for each in list(found.values()):
            inner = multiplied_out(each.u).whole_powers()
            found |= {base: deeper for base, _ in inner if (deeper := self._expansion(base))}
        return found

    def _cancelled(self, term: Term, chosen: dict[Expr, Expansion]) -> tuple[Term, dict[Expr, Expansion]]:
        """The term with these factors expanded, and those of them that took part in a cancellation."""
        pieces: list[tuple[tuple[Expr, ...], Term]] = []  # with the expanded factors that each comes from

        def take_apart(product: Term, origin: tuple[Expr, ...]) -> None:
            pieces.append((origin, Term(product.coefficient)))
            for (base, unit), power in product.powers.items():
                if base in chosen and base not in origin:
                    u, order, series, *_ = chosen[base]
                    pieces.append(((), Term.of(series) ** int(power)))
                    take_apart(multiplied_out(u) ** (order * int(power)), (*origin, base))
                else:
                    pieces.append((origin, self._factoring.factored(base**unit) ** int(power)))

        take_apart(term, ())
        above, below = (
            {f for _, piece in pieces for f, power in piece.powers.items() if power * sign > 0}
            for sign in (1, -1)
        )
        origins = {base for origin, piece in pieces if piece.powers.keys() & above & below for base in origin}
        used = {base: each for base, each in chosen.items() if base in origins or each.had_pole}
        return functools.reduce(Term.__mul__, (piece for _, piece in pieces)), used

    def _term_by_term(self, term: Term) -> Near | None:
        """For u*(a/(1 - exp(-u)) + b/(1 - exp(u))), whose denominators lie inside a bracket."""
        for base, power in term.whole_powers():
            parts = [multiplied_out(part) for part in summands(base)]
            if power == 1 and len(parts) > 1 and len(term.powers) > 1:
                products = [term / Term.of(base) * part for part in parts]
                nears = [
                    None if self._near(a) else self._near(b) for a, b in zip(parts, products, strict=True)
                ]
                if any(nears):
                    tests, forms, remainders = zip(
                        *(
                            near or Near([], self._saturation.product(product), product.expression())
                            for near, product in zip(nears, products, strict=True)
                        ),
                        strict=True,
                    )
                    return Near(list(itertools.chain(*tests)), sum(forms, ZERO), sum(remainders, ZERO))
        return None

    def _by_coincidence(self, term: Term) -> Near | None:
        """For (V - a)/(exp(V - b) - 1), which is smooth only while the parameters a and b are equal."""
        below = [each.u for base, k in term.whole_powers() if k < 0 and (each := self._expansion(base))]
        for u, (base, power) in ((u, factor) for u in below for factor in term.whole_powers()):
            moving = names_in([u, base]) & self._states
            if power != 1 or len(moving) != 1:
                continue
            of_base, of_u = slopes = derivative([base, u], dict.fromkeys(moving, ONE))
            if ZERO in slopes or names_in(slopes) & moving:
                continue
            [gap] = substituted([base - of_base / of_u * u], dict.fromkeys(moving, ZERO))
            near = names_in([gap]) and self._near(term / Term.of(base) * multiplied_out(of_base / of_u * u))
            if near:
                equal = select(abs(gap) - _COINCIDENCE * magnitudes([gap])[0], -ONE, ONE)
                return Near([*near.tests, equal], near.form, term.expression())
        return None

    def _expanded(self, base: Expr, about: Expr | None = None) -> Expansion | None:
        """None unless the factor is a smooth function of some u that vanishes with it, or hides poles there."""
        if base.size > _LARGEST or not base.args:
            return None
        outside, function, positive = self._as_function(base)
        for u in [about] if about else list(dict.fromkeys(_arguments(function)))[-3:]:
            found, had_pole = self._laurent(function, u)
            if found and len(found.coefficients) > taylor.TERMS // 2 and found.order >= (not had_pole):
                series, radius = _polynomial(found.coefficients, u)
                return Expansion(u, found.order, outside * series, radius, had_pole, positive)
        return None

    def _as_function(self, base: Expr) -> tuple[Expr, Expr, list[Expr]]:
        """a*exp(v) - a*exp(w) as a multiple of expm1(v - w), and likewise x^n - y^n. Anything else as it is."""
        parts = [self._saturation.term(part) for part in summands(base)]
        ratio = -parts[0] / parts[1] if len(parts) == 2 else Term()
        if not ratio.powers or ratio != ratio.only(lambda factor: factor.unit is not ONE):
            return ONE, base, []
        powers = ratio.only(lambda factor: factor.base is not E).powers
        logs = (scaled(unit, k) * call("log", x) for (x, unit), k in powers.items())
        return (
            (-parts[1]).expression(),
            call("expm1", sum(logs, ratio.exponent)),
            [factor.base for factor in powers],
        )

    def _laurent(self, function: Expr, u: Expr) -> tuple[taylor.Laurent | None, bool]:
        wanted, orders = self._linear_part(u), [0]

        def rule(node: Expr, args: list[taylor.Laurent | None]) -> taylor.Laurent | None:
            constant, own = self._linear_part(node)
            if own.keys() <= wanted[1].keys():
                ratios = {own.get(key, Fraction(0)) / value for key, value in wanted[1].items()}
                if len(ratios) == 1:
                    return taylor.line(constant - (slope := ratios.pop()) * wanted[0], slope)
            known = [arg for arg in args if arg]
            found = taylor.operate(node, known) if args and len(known) == len(args) else None
            orders.append(found.order if found else 0)
            return found

        return fold([function], rule)[0], min(orders) < 0

    def _linear_part(self, node: Expr) -> tuple[Fraction, dict[frozenset[tuple[Factor, Fraction]], Fraction]]:
        """Its constant term, and the coefficients of the others."""
        terms = {frozenset(term.powers.items()): term.coefficient for term in self._factoring.monomials(node)}
        return terms.pop(frozenset(), Fraction(0)), terms


def _arguments(function: Expr) -> list[Expr]:
    """The quantities about whose zeros its functions can be expanded, the outermost last."""
    found = []
    for node in in_order([function]):
        if node.op in taylor.EXPANDABLE:
            found.append(node.args[0])
        elif node.op == "log" or (
            node.op == "pow" and node.args[1].op == "number" and node.args[1].value % 1
        ):
            found.append(node.args[0] - ONE)
    return [u for u in found if names_in([u])]


def _polynomial(coefficients: tuple[Fraction, ...], u: Expr) -> tuple[Expr, Fraction]:
    """The series by Horner's rule, and the radius within which what is left out is negligible."""
    sizes = [abs(float(c / coefficients[0])) for c in coefficients]
    last = range(len(sizes) - 3, len(sizes))
    radius = min([_WIDEST, *((_NEGLIGIBLE / sizes[k]) ** (1 / k) for k in last if sizes[k])])
    needed = max(k for k, size in enumerate(sizes) if size * radius**k >= _NEGLIGIBLE)
    series = ZERO
    for coefficient in reversed(coefficients[: needed + 1]):
        series = series * u + number(coefficient)
    return series, Fraction(f"{radius:.2g}")
