"""Sums of rates in which a flow from one state to another cancels.

They are zero at every equilibrium, and so add nothing in exact arithmetic. But intervals cannot see that the
same flow stands in both rates, and are spared it in the sum.
"""

import itertools
from collections.abc import Collection, Iterable, Iterator, Sequence

from ..expressions.graph import ZERO, Expr
from ..expressions.stable.terms import Term, multiplied_out, summands
from .respelling import moving_part, plainly

_MOST_TERMS = 300  # when the rates are multiplied out

Terms = dict[frozenset[object], Term]  # by their factors, so that like terms are one


def balances(rates: Sequence[Expr], states: Collection[str]) -> list[Expr]:
    """For each rate, the shortest such sum with another, unless it has more terms than either."""
    flows = [_collected(_terms(multiplied_out(rate), states)) for rate in rates]
    best: dict[int, Terms] = {}
    for (i, first), (j, second) in itertools.combinations(enumerate(flows), 2):
        for a, b in _cancelling(first, second, states):
            total = _collected(
                [*(a * term for term in first.values()), *(b * term for term in second.values())]
            )
            for k in (i, j):
                if 0 < len(total) < (len(best[k]) if k in best else max(len(first), len(second)) + 1):
                    best[k] = total
    return list(dict.fromkeys(sum(map(plainly, total.values()), ZERO) for total in best.values()))


def net_balance(rates: Sequence[Expr], states: Collection[str]) -> list[Expr]:
    """The sum of all the rates, if it is linear, as it is when every flow between compartments cancels."""
    terms: list[Term] = []
    waiting = list(map(multiplied_out, rates))
    while waiting and len(terms) < _MOST_TERMS:
        term = waiting.pop()
        sums = [base for base, k in moving_part(term, states).whole_powers() if k == 1 and summands(base)[1:]]
        if sums:
            waiting += [term / Term.of(sums[0]) * multiplied_out(part) for part in summands(sums[0])]
        else:
            terms.append(term)
    total = _collected(terms).values()
    if waiting or len(rates) < 2 or not total or not all(_is_linear(term, states) for term in total):
        return []
    return [sum(map(plainly, total), ZERO)]


def _is_linear(term: Term, states: Collection[str]) -> bool:
    return [(base.op, power) for base, power in moving_part(term, states).whole_powers()] in (
        [],
        [("symbol", 1)],
    )


def _terms(product: Term, states: Collection[str]) -> Iterator[Term]:
    """With constants multiplied into the sums that they stand before."""
    moving = moving_part(product, states)
    [(base, power), *others] = list(moving.whole_powers()) or [(ZERO, 0)]
    if others or power != 1 or len(parts := summands(base)) == 1:
        yield product
        return
    for part in parts:
        yield from _terms(product / moving * multiplied_out(part), states)


def _collected(terms: Iterable[Term]) -> Terms:
    alike: Terms = {}
    for term in terms:
        earlier = alike.get(key := frozenset(term.powers.items()))
        alike[key] = Term(term.coefficient + (earlier.coefficient if earlier else 0), term.powers)
    return {key: term for key, term in alike.items() if term.coefficient}


def _cancelling(first: Terms, second: Terms, states: Collection[str]) -> Iterator[tuple[Term, Term]]:
    """The constants by which to multiply the rates. Neither divides the other, since it may be zero."""
    theirs = {frozenset(moving_part(term, states).powers.items()): term for term in second.values()}
    for term in first.values():
        moving = moving_part(term, states)
        if not _is_linear(term, states) and (other := theirs.get(frozenset(moving.powers.items()))):
            yield other / moving, -term / moving
