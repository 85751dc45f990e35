"""Sigmoids that neither overflow nor cancel, however far into saturation.

A sum is *steep* if it holds exponentials or powers. Where one is divided by, raised to a fractional power
or put under a logarithm, its largest summand is drawn out, and cancelled against the numerator. So
exp(u)/(1 + exp(u)) becomes 1/(1 + exp(-u)) for u > 0, and x^n/(K^n + x^n) becomes 1/(1 + (K/x)^n) for x > K.
Every choice is the same function, so its derivatives have no kink, and they inherit its accuracy.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Collection
from fractions import Fraction

from ..graph import HALF, ONE, TWO, ZERO, Expr, call, is_whole, names_in, number, select
from .factoring import Factoring
from .terms import E, Factor, Term, is_extreme, multiplied_out, scaled, summands

_MOST_RIVALS = 6  # steep summands; the code grows as their square
_SATURATING = ("exp", "tanh", "atan", "erf", "erfc", "sech")
_SATURATED = number(200)  # those have long been constant at exp(200), and its cube still fits in a float


class Saturation:
    """`inner` gives the stable form of a part that is left whole."""

    def __init__(self, states: Collection[str], factoring: Factoring, inner: Callable[[Expr], Expr]) -> None:
        self._states, self._factoring, self._inner = set(states), factoring, inner
        self._leaves: dict[Expr, Term] = {}

    def term(self, node: Expr) -> Term:
        return multiplied_out(node, self._leaf)

    def stable_form(self, node: Expr) -> Expr | None:
        """None if the node does as well as it is written."""
        if node.op in ("log", "log1p"):
            return self._logarithm(node.args[0] if node.op == "log" else ONE + node.args[0])
        if node.op in _SATURATING:
            return self._capped(node)
        term = self.term(node)
        if self._steep_sums(term) or self._exponentials_clash(node) or self._is_respelt(node):
            return self.product(term)
        return self._difference([self.term(part) for part in summands(node)])

    def product(self, term: Term) -> Expr:
        parts = []
        for factor, rivals in self._steep_sums(term).items():
            own = term.only(factor.__eq__)
            partners = self._partners(term / own, rivals)
            term = term / own / partners
            parts.append(self._by_largest(rivals, functools.partial(self._drawn_out, own, partners, rivals)))
        return functools.reduce(Expr.__mul__, parts, self._built(term))

    def _built(self, term: Term) -> Expr:
        inner = Term(term.coefficient)
        for (base, unit), power in term.powers.items():
            inner *= Term(powers={Factor(base if base is E else self._inner(base), self._inner(unit)): power})
        return inner.expression()

    # Reading a factor.

    def _leaf(self, node: Expr) -> Term:
        if node not in self._leaves:
            self._leaves[node] = self._read(node)
        return self._leaves[node]

    def _read(self, node: Expr) -> Term:
        if node.op == "exp":
            return self._raised(E, node.args[0])
        if node.op == "pow":
            return self._power(*node.args)
        return self._complement(node) or Term.of(node)

    def _raised(self, base: Expr, exponent: Expr) -> Term:
        factored = self._factoring.factored(exponent)
        unit = Term(powers=factored.powers).expression()
        return Term() * Term(powers={Factor(base, unit): factored.coefficient})

    def _power(self, base: Expr, exponent: Expr) -> Term:
        if base is E or (base.op == "number" and base.value > 0 and names_in([exponent])):
            return self._raised(E, exponent * (ONE if base is E else call("log", base)))
        if _is_even_power(base) and exponent.op == "number":
            root, both = base.args[0], base.args[1] * exponent
            return self._raised(root if _is_even_power(root**both) else abs(root), both)
        inside = self.term(base)
        result, positive = Term(), inside.only(self._is_positive)
        for (part, unit), power in positive.powers.items():
            result *= self._raised(part, scaled(unit, power) * exponent)
        rest = (inside / positive).expression() if positive.powers else base
        return result if rest is ONE else result * self._raised(rest, exponent)

    def _is_positive(self, factor: Factor) -> bool:
        """Whether it is an exponential, or a sum of positive multiples of them."""
        parts = self._summands(factor.base)
        return factor.base is E or (len(parts) > 1 and all(map(_is_exponential, parts)))

    def _summands(self, node: Expr) -> list[Term]:
        if node.op in ("sinh", "cosh"):
            rising, falling = (call("exp", u) * HALF for u in (node.args[0], -node.args[0]))
            node = rising + falling if node.op == "cosh" else rising - falling
        return [self.term(part) for part in parts] if len(parts := summands(node)) > 1 else []

    def _complement(self, node: Expr) -> Term | None:
        """1 + tanh(u), 1 - erf(u) or 1 - x/(x + y), as a quotient in which nothing is subtracted."""
        parts = self._summands(node) if node.op in ("add", "sub") else []
        for first, second in (parts, parts[::-1]) if len(parts) == 2 else ():
            ratio = second / first
            for base, power in ratio.whole_powers():
                rest = ratio / Term.of(base) ** power
                if power == 1 and base.op in ("tanh", "erf") and rest in (Term(), -Term()):
                    u = scaled(base.args[0], -rest.coefficient)
                    other = call("erfc", u) if base.op == "erf" else TWO / (ONE + call("exp", TWO * u))
                    return first * self.term(other)
                if power == -1 and self._rivals(base) and -rest in (below := self._summands(base)):
                    below.remove(-rest)
                    return first * self.term(sum((t.expression() for t in below), ZERO) / base)
        return None

    def _is_respelt(self, node: Expr) -> bool:
        if node.op == "pow":
            return _is_even_power(node.args[0]) and node.args[1].op == "number"
        return self._complement(node) is not None

    @staticmethod
    def _exponentials_clash(node: Expr) -> bool:
        powers = [power for base, power in multiplied_out(node).whole_powers() if base.op == "exp"]
        return len(powers) > 1 or powers not in ([], [1])

    # Drawing out the largest summand.

    def _rivals(self, node: Expr) -> list[Term]:
        """The summands of a steep sum, with the mild ones first and as one. Empty for anything else."""
        parts = self._summands(node)
        steep = [part for part in parts if _steep_factors(part)]
        moves = any(
            unit is not ONE or names_in([base]) & self._states
            for part in steep
            for base, unit in _steep_factors(part)
        )
        if not moves or len(steep) > _MOST_RIVALS:
            return []
        mild = [part for part in parts if part not in steep]
        return (mild if len(mild) < 2 else [Term.of(sum((t.expression() for t in mild), ZERO))]) + steep

    def _steep_sums(self, term: Term) -> dict[Factor, list[Term]]:
        whole = dict(term.whole_powers())
        return {
            factor: rivals
            for factor, power in term.powers.items()
            if (power < 0 if factor.unit is ONE and factor.base in whole else self._is_positive(factor))
            and (rivals := self._rivals(factor.base))
        }

    def _partners(self, term: Term, rivals: list[Term]) -> Term:
        """The factors that grow as the rivals do. Exponentials with no other partner all belong together."""
        steep = {factor for rival in rivals for factor in _steep_factors(rival)}
        claimed = {f for others in self._steep_sums(term).values() for t in others for f in t.powers}
        exponential = any(factor.base is E for factor in steep)

        def belongs(factor: Factor) -> bool:
            return factor in steep or (exponential and factor.base is E and factor not in claimed)

        sums = (base for base, power in term.whole_powers() if power == 1)
        mixed = next(
            (s for s in sums if any(belongs(f) for t in self._summands(s) for f in _steep_factors(t))), ONE
        )
        return (
            term.only(belongs)
            * Term.of(mixed)
            * Term(term.coefficient if is_extreme(term.coefficient) else Fraction(1))
        )

    def _by_largest(self, rivals: list[Term], form: Callable[[int], Expr]) -> Expr:
        choices = [form(k) for k in range(len(rivals))]
        for challenger in range(len(rivals) - 1, 0, -1):
            choices = [
                select(self._excess(rivals[challenger] / rivals[k]), choices[challenger], choices[k])
                for k in range(challenger)
            ]
        return choices[0]

    def _excess(self, ratio: Term) -> Expr:
        """Positive where a ratio exceeds 1 in size."""
        return abs(self.product(ratio)) - ONE

    def _drawn_out(self, own: Term, partners: Term, rivals: list[Term], largest: int) -> Expr:
        [((_, unit), power)], lead = own.powers.items(), rivals[largest]
        if not _steep_factors(lead) and not is_extreme(lead.coefficient):
            lead = Term()  # nothing is gained by dividing by it, and it may be zero
        exponent = scaled(unit, power)
        raised = (
            lead ** int(exponent.value) if is_whole(exponent) else self.term(lead.expression() ** exponent)
        )
        outside = partners * raised
        rest = self._sum([rival / lead for rival in rivals])
        mixed = next((b for b, k in partners.whole_powers() if k == 1 and self._summands(b)), ONE)
        above = self._sum([outside / Term.of(mixed) * part for part in self._summands(mixed) or [Term()]])
        return above / rest**-exponent if is_whole(exponent) else above * rest ** self._inner(exponent)

    def _sum(self, parts: list[Term]) -> Expr:
        return self._difference(parts) or sum(map(self.product, parts), ZERO)

    def _difference(self, parts: list[Term]) -> Expr | None:
        """a - a exp(u), by expm1."""
        for first, second in (parts, parts[::-1]) if len(parts) == 2 else ():
            ratio = -second / first
            if ratio.coefficient == 1 and ratio.powers and _is_exponential(ratio) and first.exponent is ZERO:
                return self.product(-first) * call("expm1", self._inner(ratio.exponent))
        return None

    def _logarithm(self, argument: Expr) -> Expr | None:
        term = self.term(argument)
        apart = term.only(self._is_positive)
        if not apart.powers and len(term.powers) == 1:
            # Of two summands the larger has the sign of their sum.
            apart = term.only(
                lambda f: term.powers[f] == 1 and len(self._rivals(f.base)) == 2 and f.unit is ONE
            )
            apart = apart if term == apart else Term()
        if not apart.powers:
            parts = summands(argument)
            return (
                call("log1p", self._inner(argument.args[parts[0] is ONE])) if _is_one_plus(argument) else None
            )
        rest = term / apart
        total = self._inner(apart.exponent) + (ZERO if rest == Term() else call("log", self.product(rest)))
        for (base, unit), power in apart.only(lambda factor: factor.base is not E).powers.items():
            rivals = self._rivals(base)
            form = functools.partial(self._log_drawn_out, rivals)
            logarithm = self._by_largest(rivals, form) if rivals else call("log", self._inner(base))
            total += scaled(self._inner(unit), power) * logarithm
        return total

    def _log_drawn_out(self, rivals: list[Term], largest: int) -> Expr:
        lead = rivals[largest]
        mild = lead / lead.only(lambda factor: factor.base is E)
        others = self._sum([rival / lead for k, rival in enumerate(rivals) if k != largest])
        outside = ZERO if mild == Term() else call("log", self._built(mild))
        return self._inner(lead.exponent) + outside + call("log1p", others)

    def _capped(self, node: Expr) -> Expr | None:
        """A saturating function of an exponential, as in Gompertz's curve."""
        term = self.term(node.args[0])
        if (exponent := self._inner(term.exponent)) is ZERO:
            return None
        capped = call("exp", select(exponent - _SATURATED, _SATURATED, exponent))
        return call(node.op, self.product(term / term.only(lambda factor: factor.base is E)) * capped)


def _steep_factors(term: Term) -> list[Factor]:
    return [
        f for f, power in term.powers.items() if f.unit is not ONE or (abs(power) > 1 and f.base is not E)
    ]


def _is_exponential(term: Term) -> bool:
    return term.coefficient > 0 and all(factor.base is E for factor in term.powers)


def _is_even_power(node: Expr) -> bool:
    return node.op == "pow" and node.args[1].op == "number" and node.args[1].value % Fraction(2) == 0


def _is_one_plus(node: Expr) -> bool:
    return node.op == "add" and ONE in node.args
