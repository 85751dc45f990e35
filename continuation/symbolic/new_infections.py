"""Telling new infections from transitions, by the form of the terms."""

from collections.abc import Collection, Sequence

from ..expressions.graph import Expr
from .terms import Expansion, Term, total

RULE = (
    "a gain of an infected state counts as new infections if it needs susceptibles, as a state or as a "
    "remainder such as 1 - I, or is that state's own growth; but not if it only moves from another infected state"
)


def losers(expansion: Expansion, gain: Term) -> list[str]:
    """The states that lose what this term gains, or a multiple of it, as k*E is of p*k*E."""
    carrier, names = gain.involving(expansion.states), gain.above

    def matches(loss: Term) -> bool:
        return (gain.contains(loss) or loss.contains(gain)) and loss.involving(expansion.states) == carrier

    return [name for name in expansion.rates if name in names and any(map(matches, expansion.losses(name)))]


def depletions(expansion: Expansion, name: str, gain: Term, among: Collection[str]) -> list[Term]:
    """The losses that make a gain b*y part of b*y*(1 - x) or b*y*(N - x), for an x among these states.

    A loss that suits several gains belongs to the one that it suits best. In a tie it goes to only one of
    identical gains, and last to a gain that another state loses, since that is likelier a transfer.
    """

    def fit(loss: Term, gain: Term) -> tuple[bool, ...]:
        quotient = Term(loss.coefficient, loss.over(gain))
        taken = quotient.involving(expansion.states)
        size = [power for factor, power in quotient.factors.items() if factor not in taken]
        if [(f.value in among, power) for f, power in taken.items()] != [(True, 1)] or size not in ([], [-1]):
            return ()
        together = any(gain in terms and loss in terms for terms in expansion.written[name].values())
        return together, not size, loss.coefficient == -gain.coefficient

    gains, losses = expansion.gains(name), expansion.losses(name)
    suited = [loss for loss in losses if () < fit(loss, gain) == max(fit(loss, other) for other in gains)]

    alike = [other for other in gains[: gains.index(gain)] if other.is_like(gain)]
    sources = gain.above & expansion.states - {name}
    is_lost = any(gain.is_like(-loss) for source in sources for loss in expansion.losses(source))
    rivals = alike + [other for other in gains if is_lost and not other.is_like(gain)]

    def is_left(loss: Term) -> bool:
        return sum(fit(loss, other) == fit(loss, gain) for other in rivals) < sum(map(loss.is_like, suited))

    return list(filter(is_left, suited))


def infections(expansion: Expansion, infected: Sequence[str], name: str) -> list[Term]:
    """The gains of an infected state that are new infections."""
    return [term for term in expansion.gains(name) if _infects(expansion, infected, name, term)]


def split(expansion: Expansion, infected: Sequence[str], name: str) -> tuple[Expr, Expr]:
    """The new infections in an infected state's rate, and the rest. What need not be multiplied out is not."""
    gains = infections(expansion, infected, name)
    prevented = [
        loss
        for loss in expansion.losses(name)
        if any(_reduces(expansion, infected, loss, gain) for gain in gains)
    ]
    new: list[Term] = []
    rest: list[Term] = []
    for part, terms in expansion.written[name].items():
        chosen = [term for term in terms if term in gains or term in prevented]
        new += [part] if chosen == terms else chosen
        rest += [term for term in terms if term not in chosen] if chosen else [part]
    return total(new), total(rest)


def _infects(expansion: Expansion, infected: Sequence[str], name: str, gain: Term) -> bool:
    if gain.above.isdisjoint(infected):
        return False
    if gain.above & expansion.states - set(infected):
        # A virion that enters a cell is lost too, but so is the healthy cell.
        sources = set(losers(expansion, gain)) - {name}
        return not sources or not sources <= set(infected)
    if not (sources := gain.above & set(infected) - {name}):
        return True
    # Crowding may slow a transfer, and is then felt by its source as well.
    returned = [term for source in sources for term in expansion.gains(source)]
    return any(
        not any(map((-loss).is_like, returned)) for loss in depletions(expansion, name, gain, infected)
    )


def _reduces(expansion: Expansion, infected: Sequence[str], loss: Term, gain: Term) -> bool:
    """Whether a loss is a part of the gain that is prevented, as in b*S*I*(1 - c*M) and b*I*(N - R - I)."""
    quotient = Term(loss.coefficient, loss.over(gain))
    taken = quotient.involving(expansion.states)
    if gain.involving(infected) == gain.factors:  # with no rate constant to share, only the numbers can tell
        alike = loss.coefficient == -gain.coefficient or not quotient.above.isdisjoint(infected)
        return bool(taken) and loss.contains(gain) and alike
    shared = gain.factors.keys() & loss.factors.keys() - gain.involving(expansion.states).keys()
    size = [power for factor, power in quotient.factors.items() if factor not in taken]
    return loss.contains(gain) or (bool(shared) and list(taken.values()) == [1] and size == [-1])
