"""Which states carry the infection, from the form of the equations."""

import math
from collections.abc import Iterable, Mapping

from ..errors import InputError
from ..expressions.floating import evaluate
from ..expressions.graph import ZERO, names_in, substituted
from .new_infections import depletions, losers
from .terms import Expansion, Term, nudged, total

_CANCELS = 1e-10  # relative; a gain and a loss that agree this far at a random point are one flow


def completed(expansion: Expansion, infected: Iterable[str], parameters: Mapping[str, float]) -> list[str]:
    """These states, then any others from which infection would return to them."""
    found = list(infected)
    at = {**nudged(dict.fromkeys(expansion.rates, 0.0)), **parameters}
    for name in found:  # the list grows as it is read
        for term in expansion.rates[name]:
            if evaluate(substituted([term.expression], dict.fromkeys(found, ZERO)), at)[0] > 0:
                found += [carrier for carrier in _carrier(expansion, term) if carrier not in found]
    return found


def _carrier(expansion: Expansion, gain: Term) -> list[str]:
    """The infectious party to a term, if its form tells: the one that is not used up, or else is not born."""
    parties = [name for name in expansion.rates if name in gain.above]
    if len(parties) > 1:
        parties = [name for name in parties if name not in losers(expansion, gain)] or parties
    if len(parties) > 1:
        parties = [name for name in parties if not _is_born(expansion, name)]
    return parties if len(parties) == 1 else []


def _is_born(expansion: Expansion, name: str) -> bool:
    return any(term.above & expansion.states <= {name} for term in expansion.gains(name))


def proposed(expansion: Expansion, parameters: Mapping[str, float]) -> list[str]:
    """The states entered by a contact that converts one for one, unlike predation; and those that they need."""
    felt = names_in(
        term.expression for terms in expansion.rates.values() for term in terms
    )  # no counter of cases
    gains = [(name, term) for name in expansion.rates if name in felt for term in expansion.gains(name)]
    by_contact = [name for name, term in gains if _converts(expansion, term, [each for _, each in gains])]
    eaten = {
        name
        for _, term in gains
        if len(term.above & expansion.states) > 1
        for name in losers(expansion, term)
    }
    from_a_remainder = [
        name for name, term in gains if name not in eaten and depletions(expansion, name, term, [name])
    ]
    for seeds in (by_contact, from_a_remainder):
        groups = (completed(expansion, [seed], parameters) for seed in dict.fromkeys(seeds))
        found = {name for group in groups if _can_be_absent(expansion, group, parameters) for name in group}
        if found:
            return [name for name in expansion.rates if name in found]
    raise InputError("the equations do not show which states are infected; name them, as in --infected E,I")


def _can_be_absent(expansion: Expansion, names: list[str], parameters: Mapping[str, float]) -> bool:
    at = {**expansion.anywhere, **parameters, **dict.fromkeys(names, 0.0)}
    return not any(evaluate((total(expansion.rates[name]) for name in names), at))


def _converts(expansion: Expansion, gain: Term, gains: list[Term]) -> bool:
    """Whether a party to a contact loses just what is gained, by this term or by all those of the same states."""
    if len(parties := gain.above & expansion.states) < 2:
        return False
    carrier = gain.involving(expansion.states)

    def flows(terms: list[Term]) -> list[float]:
        alike = (term.expression for term in terms if term.involving(expansion.states) == carrier)
        return evaluate(alike, expansion.anywhere)

    gained = [*flows([gain]), sum(flows(gains))]
    lost = [
        flow for name in parties for each in [flows(expansion.losses(name))] for flow in (*each, sum(each))
    ]
    return any(a and math.isclose(a, -b, rel_tol=_CANCELS) for a in gained for b in lost)
