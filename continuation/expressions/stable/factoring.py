"""One spelling for sums that are multiples of each other, as V + 10, 0.1*V + 1 and -V/k - 10/k are."""

from __future__ import annotations

import itertools
from fractions import Fraction

from ..graph import ZERO, Expr, in_order
from .terms import Factor, Term, multiplied_out, summands

_MOST_MONOMIALS = 24  # a sum that multiplies out to more is left whole


class Factoring:
    """The first spelling met stands for all the others."""

    def __init__(self) -> None:
        self._sums: dict[Expr, Term] = {}
        self._spellings: dict[frozenset[object], Expr] = {}
        self._expanded: dict[Expr, list[Term]] = {}
        self._rank: dict[Factor, int] = {}

    def factored(self, node: Expr) -> Term:
        """The node with its common factors drawn out of every sum, and each sum in its standard spelling."""
        if node not in self._sums:
            for part in in_order([node], known=self._sums):  # inner sums first, so that nothing recurses
                self._sums[part] = self._factored_sum(part) if part.op in ("add", "sub") else Term.of(part)
        return self._ordered(self._known(node))

    def monomials(self, node: Expr) -> list[Term]:
        """The node multiplied out, with like terms collected."""
        return _collected(self._monomials_of(self.factored(node)))

    def _known(self, node: Expr) -> Term:
        return multiplied_out(node, lambda part: self._sums.get(part) or Term.of(part))

    def _ordered(self, term: Term) -> Term:
        for factor in term.powers:
            self._rank.setdefault(factor, len(self._rank))
        return Term(term.coefficient, dict(sorted(term.powers.items(), key=lambda item: self._rank[item[0]])))

    def _monomials_of(self, term: Term) -> list[Term]:
        terms = [term]
        for base, power in term.whole_powers():
            for _ in range(power if base in self._expanded else 0):
                pairs = itertools.product(terms, self._expanded[base])
                terms = [each / Term.of(base) * part for each, part in pairs]
                if len(terms) > _MOST_MONOMIALS:
                    return [term]
        return terms

    def _factored_sum(self, node: Expr) -> Term:
        if (parts := summands(node)) == [node]:
            return Term.of(node)
        terms = _collected([each for part in parts for each in self._monomials_of(self._known(part))])
        if len(terms) > _MOST_MONOMIALS or not terms:  # an identical zero stays, since it may be divided by
            return Term.of(node)
        if len(terms) == 1:
            return terms[0]
        terms = [self._ordered(term) for term in terms]
        factors = dict.fromkeys(factor for term in terms for factor in term.powers)
        lowest = {factor: min(term.powers.get(factor, Fraction(0)) for term in terms) for factor in factors}
        common = Term() * Term(powers=lowest)
        terms = [self._ordered(term / common) for term in terms]
        lead = max(terms, key=lambda term: [(self._rank[k], v) for k, v in term.powers.items()]).coefficient
        terms = [term / Term(lead) for term in terms]
        key = frozenset((frozenset(term.powers.items()), term.coefficient) for term in terms)
        if key not in self._spellings:
            as_written = lead == 1 and not common.powers
            self._spellings[key] = node if as_written else sum((term.expression() for term in terms), ZERO)
            self._expanded[self._spellings[key]] = terms
        return Term(lead) * common * Term.of(self._spellings[key])


def _collected(terms: list[Term]) -> list[Term]:
    alike: dict[frozenset[tuple[Factor, Fraction]], Term] = {}
    for term in terms:
        earlier = alike.get(key := frozenset(term.powers.items()), Term(Fraction(0)))
        alike[key] = Term(earlier.coefficient + term.coefficient, term.powers)
    return [term for term in alike.values() if term.coefficient]
