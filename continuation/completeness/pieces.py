"""The equilibria as a union of pieces, on each of which they solve a smooth system.

A switch gives one piece for each of its sides. A rate with its own state as a factor gives one piece on which
that state is zero, and one on which the rate per capita is. Pieces are closed, so they overlap at their edges.
"""

from __future__ import annotations

import dataclasses
import functools
import itertools
from collections.abc import Iterator, Mapping

from ..expressions.graph import ONE, ZERO, Expr, fold, in_order, rebuilt, substituted, symbol
from ..intervals.forms import derivative
from ..intervals.tape import Tape
from .balances import balances, net_balance
from .criteria import Criterion, criteria
from .equations import Abandoned, Equations
from .respelling import filled_in, gathered, per_capita, saturated

_MOST_PIECES = 256


@dataclasses.dataclass(eq=False)
class Piece:
    present: tuple[str, ...]
    rates: Mapping[str, Expr]  # of those states, per capita for the ones in `divided`
    divided: frozenset[str]
    invasions: Mapping[str, Expr]  # the rates per capita of the other states
    sides: tuple[Expr, ...]  # the switches, each with the sign that makes it positive here
    jumps: tuple[bool, ...]  # for each of those, whether the rates may be discontinuous across it
    totals: Mapping[str, Expr]

    @functools.cached_property
    def _respelt(self) -> list[Expr]:
        rates = (
            rate if name in self.divided else gathered(rate, symbol(name), self.present)
            for name, rate in self.rates.items()
        )
        return saturated([*rates, *self.invasions.values()], self.present)

    @functools.cached_property
    def equations(self) -> list[Expr]:
        pairs = zip(self.present, self._respelt, strict=False)
        return [self.totals[name] - symbol(name) if name in self.totals else rate for name, rate in pairs]

    @functools.cached_property
    def _implied(self) -> list[Expr]:
        """Further expressions that are zero, each with both signs, since a tape takes them as margins."""
        rates = [rate for name, rate in zip(self.present, self._respelt, strict=False) if name in self.totals]
        whole = [rate for name, rate in self.rates.items() if name not in self.divided]
        every = [*whole, *(symbol(name) * rate for name, rate in self.rates.items() if name in self.divided)]
        rates += saturated([*balances(whole, self.present), *net_balance(every, self.present)], self.present)
        return [*rates, *(-rate for rate in rates)]

    @functools.cached_property
    def _slopes(self) -> list[list[Expr]]:
        """The Jacobian of the rates that are not replaced, along the level set of the totals."""
        free = {
            name: rate
            for name, rate in zip(self.present, self.equations, strict=True)
            if name not in self.totals
        }
        columns = []
        for name in free:
            followers = zip(self.totals, derivative(self.totals.values(), {name: ONE}), strict=True)
            columns.append(derivative(free.values(), {name: ONE, **dict(followers)}))
        return [list(row) for row in zip(*columns, strict=True)]

    def _criteria(self) -> list[Criterion]:
        """Everything that can change how many equilibria there are, or their stability."""
        sizes = [
            symbol(name) if name in self.divided else ONE for name in self.present if name not in self.totals
        ]
        invasions = self._respelt[len(self.present) :]
        return [
            *criteria(self._slopes, sizes),
            *(Criterion("invasion", (rate,)) for rate in invasions),
            *(Criterion("switch", (side,)) for side in self.sides),
        ]

    @functools.cached_property
    def curve(self) -> Tape:
        return Tape(self.equations, [*self.sides, *self._implied])

    @functools.cached_property
    def watching_smoothness(self) -> Tape:
        watched = [*(slope for row in self._slopes for slope in row), *self._respelt[len(self.present) :]]
        return Tape(self.equations, [*self.sides, *self._implied], watched)

    @functools.cached_property
    def systems(self) -> list[tuple[Criterion, Tape]]:
        """For the equilibria that meet each criterion."""
        return [
            (each, Tape([*self.equations, *each.tests], [*self.sides, *self._implied, *each.margins]))
            for each in self._criteria()
        ]

    @functools.cached_property
    def on_jumps(self) -> list[Tape]:
        """For the equilibria on such a switch, where this piece's formulas may not be the ones that apply."""
        return [Tape([*self.equations, side]) for side in itertools.compress(self.sides, self.jumps)]

    @functools.cache  # noqa: B019
    def stay_zero(self, states: frozenset[str]) -> frozenset[str]:
        """The most of these states whose equations all hold wherever they are all zero."""
        rates = substituted((self.rates[name] for name in states), dict.fromkeys(states, ZERO))
        kept = frozenset(name for name, rate in zip(states, rates, strict=True) if rate is ZERO)
        return states if kept == states else self.stay_zero(kept)


@functools.lru_cache(maxsize=16)
def pieces_of(equations: Equations) -> list[Piece]:
    """The simplest first."""
    found: list[Piece] = []
    for rates, sides, jumps in _sides_of_switches(list(equations.rates), [], ()):
        smooth = dict(zip(equations.states, filled_in(rates), strict=True))
        whole = Piece(equations.states, smooth, frozenset(), {}, tuple(sides), jumps, dict(equations.totals))
        for piece in _factors(whole, equations.may_vanish):
            found.append(piece)
            if len(found) > _MOST_PIECES:
                raise Abandoned(f"the faces, on each side of every switch, number more than {_MOST_PIECES}")
    return sorted(found, key=lambda piece: len(piece.present))


def _sides_of_switches(
    rates: list[Expr], sides: list[Expr], jumps: tuple[bool, ...]
) -> Iterator[tuple[list[Expr], list[Expr], tuple[bool, ...]]]:
    """The outermost switch goes first, since an inner one may have no value on the side that does not use it."""
    switches = [node for node in in_order([*sides, *rates]) if node.op in ("select", "abs")]
    if not switches:
        yield rates, sides, jumps
        return
    test = switches[-1].args[0]
    jumps += (any(node.args[0] is test and _may_jump(node) for node in switches),)
    for positive in (True, False):
        chosen = _on_one_side([*rates, *sides, test if positive else -test], test, positive)
        yield from _sides_of_switches(chosen[: len(rates)], chosen[len(rates) :], jumps)


def _may_jump(switch: Expr) -> bool:
    """All but abs, min and max."""
    if switch.op == "abs":
        return False
    test, first, second = switch.args
    return test is not first - second and test is not second - first


def _on_one_side(rates: list[Expr], test: Expr, positive: bool) -> list[Expr]:
    def rule(node: Expr, args: list[Expr]) -> Expr:
        if node.op not in ("select", "abs") or node.args[0] is not test:
            return rebuilt(node, args)
        outcomes = (args[0], -args[0]) if node.op == "abs" else args[1:]
        return outcomes[not positive]

    return fold(rates, rule)


def _factors(piece: Piece, may_vanish: frozenset[str]) -> Iterator[Piece]:
    for name in piece.present:
        if (
            name in piece.divided
            or name in piece.totals
            or (rate := per_capita(piece.rates[name], symbol(name))) is None
        ):
            continue
        if name in may_vanish:
            yield from _factors(_without(piece, name, rate), may_vanish)
        divided = dataclasses.replace(
            piece, rates={**piece.rates, name: rate}, divided=piece.divided | {name}
        )
        yield from _factors(divided, may_vanish)
        return
    yield piece


def _without(piece: Piece, state: str, invasion: Expr) -> Piece:
    def emptied(table: Mapping[str, Expr]) -> dict[str, Expr]:
        return dict(zip(table, substituted(table.values(), {state: ZERO}), strict=True))

    rates = emptied({name: rate for name, rate in piece.rates.items() if name != state})
    sides = tuple(substituted(piece.sides, {state: ZERO}))
    return Piece(
        tuple(rates),
        rates,
        piece.divided,
        emptied({**piece.invasions, state: invasion}),
        sides,
        piece.jumps,
        emptied(piece.totals),
    )
