"""Which states the equations keep from becoming negative, at the model's parameter values.

A region bounded by planes is never left if on each of its faces the flow does not point outwards. The planes
tried are x = 0 for each state and, where those are not enough, the linear factors in the rates, such as 1 - m
or total - x - y, each on the side where the model starts. One whose face cannot be shown to hold is dropped,
and those that may have relied on it are tried again, until all that remain hold together.

A *margin* is a linear form that is 0 on such a plane and positive inside.
"""

import contextlib
from collections import defaultdict
from fractions import Fraction

from ..expressions.graph import ZERO, in_order, names_in, number
from ..expressions.signs.bounds import Region
from ..expressions.signs.leading import Leading, exactly, leading_terms
from ..expressions.signs.sums import UNIT, Algebra, Sum, combined, constant
from .model import Model, dynamics_of

_EFFORT = 500_000  # terms looked at: a few seconds
_ROUNDING = Fraction(1, 10**14)  # by which initial values that fill a total may exceed it


def nonnegative_states(model: Model) -> list[str]:
    argument, held = _Argument(model), list[Sum]()
    # Numbers, nesting or effort far beyond any real model's end the argument, and what it has shown stands.
    with contextlib.suppress(OverflowError, RecursionError):
        held = argument.holding([], list(argument.states.values()))
        if doubtful := [form for form in argument.states.values() if form not in held]:
            held = argument.holding(held, doubtful + argument.linear_factors())
    return [name for name, form in argument.states.items() if form in held]


class _Argument:
    def __init__(self, model: Model) -> None:
        self._algebra = Algebra()
        self.states = {name: self._algebra.state(name) for name in model.states}
        self._names = {product: name for name, form in self.states.items() for product in form}
        self._rates = dict(zip(model.states, dynamics_of(model).rates or (), strict=True))
        parameters = {name: constant(value) for name, value in dynamics_of(model).exact.items()}
        self._values = {name: exactly(form) for name, form in (self.states | parameters).items()}
        self._start = model.initial
        self._effort = 0

    def holding(self, proved: list[Sum], candidates: list[Sum]) -> list[Sum]:
        """The proved margins, and the largest set of candidates that can be shown to hold with them."""
        margins = dict(enumerate([*proved, *filter(self._starts_inside, candidates)]))
        bounding = defaultdict(list)
        for k, margin in margins.items():
            for name in self._weights(margin):
                bounding[name].append(k)
        waiting, relying = dict.fromkeys(range(len(proved), len(margins))), defaultdict(list)
        while waiting:
            k, _ = waiting.popitem()
            nearby = sorted(
                {j for name in self._involved(margins[k]) for j in bounding[name] if j in margins}
            )
            if self._holds(margins[k], [margins[j] for j in nearby]):
                for j in nearby:
                    relying[j].append(k)
            else:
                del margins[k]
                waiting |= dict.fromkeys(j for j in relying[k] if j in margins)
        return list(margins.values())

    def linear_factors(self) -> list[Sum]:
        """Both signs of each linear difference that is not just part of a longer sum."""
        nodes = (node for node in in_order(self._rates.values()) if node.op not in ("add", "sub"))
        sums = dict.fromkeys(arg for node in nodes for arg in node.args if arg.op in ("add", "sub"))
        found = {}
        for form, _ in filter(None, leading_terms(self._algebra, sums, self._values)):
            is_linear = all(product in self._names for product in form if product)
            if is_linear and min(form.values(), default=0) < 0 < max(form.values()):
                _, weight = min(self._weights(form).items())
                for margin in (combined((sign / weight, form)) for sign in (1, -1)):
                    found[frozenset(margin.items())] = margin
        return list(found.values())

    def _weights(self, margin: Sum) -> dict[str, Fraction]:
        return {self._names[product]: weight for product, weight in margin.items() if product}

    def _involved(self, margin: Sum) -> set[str]:
        states = self._weights(margin).keys()
        return states | (names_in(self._rates[name] for name in states) & self.states.keys())

    def _starts_inside(self, margin: Sum) -> bool:
        weights = self._weights(margin)
        if not weights.keys() <= self._start.keys():
            return margin in self.states.values()  # a start that is still to be chosen can be 0 or above
        terms = [weight * Fraction(self._start[name]) for name, weight in weights.items()]
        return sum(terms, margin.get(UNIT, Fraction(0))) >= -_ROUNDING * sum(abs(term) for term in terms)

    def _holds(self, margin: Sum, assumed: list[Sum]) -> bool:
        """Whether the margin cannot fall where it is 0. Any of its states may be the one to eliminate."""
        weights = self._weights(margin)
        growth = sum((number(weight) * self._rates[name] for name, weight in weights.items()), ZERO)
        for name, weight in weights.items():
            self._spend(len(in_order([growth])) + sum(map(len, assumed)))
            [product] = self.states[name]
            on_face = combined((1, self.states[name]), (-1 / weight, margin))
            inside = Leading(on_face) if on_face else Leading(constant(1 / weight), 1)
            [term] = leading_terms(self._algebra, [growth], self._values | {name: inside})
            if term is None or (term.limit is None and not term.coefficient):
                continue
            others = (combined((1, other), (-other.get(product, 0) / weight, margin)) for other in assumed)
            if term.order > 0 or Region(others, self._spend).range_of(term.coefficient)[0] >= 0:
                return True
        return False

    def _spend(self, effort: int) -> None:
        self._effort += effort
        if self._effort > _EFFORT:
            raise OverflowError
