"""Rates that a stepper can follow along a switch, and down to the zero of a root.

Where the flow points at a switch from both sides, an orbit slides along it. So each jump becomes a ramp, a
hundred tolerances wide. On it the stiff method finds the mixture of the two sides that keeps the orbit
there, which is Filippov's solution, to within that width. Likewise a root is zero for that far below zero,
so that a tank which runs dry stays dry.
"""

import functools
from typing import NamedTuple

from ..expressions.calculus import jacobian, magnitudes
from ..expressions.field import VectorField, vector_field
from ..expressions.graph import ZERO, Expr, fold, gate, in_order, is_whole, names_in, rebuilt, select, symbol
from ..expressions.singularities import radicals

WIDTH = 100.0  # tolerances; wide enough that steps land on a ramp, and do not only leap it
_PARTIAL = ("log", "log1p", "asin", "acos", "acosh", "atanh")


class Softened(NamedTuple):
    field: VectorField  # its point goes on with the relative width, and then a floor for each state
    jumps: bool
    rooted: frozenset[str]  # the states whose own root is always taken, so that they cannot be negative


def softened(field: VectorField) -> Softened:
    if not field.rates:
        return Softened(field, False, frozenset())
    return _softened(field)


@functools.lru_cache(maxsize=32)
def _softened(field: VectorField) -> Softened:
    states = field.names[: field.size]
    added = ("spare slot", "ramp width", *(f"floor of {name}" for name in states))
    relative, *floors = map(symbol, added[1:])

    def moves(test: Expr) -> bool:
        return not names_in([test]).isdisjoint(states)

    def width(test: Expr) -> Expr:
        slopes = zip(floors, jacobian([test], states)[0], strict=True)
        return relative * sum((gate(floor, abs(slope)) for floor, slope in slopes), magnitudes([test])[0])

    def rule(node: Expr, args: list[Expr]) -> Expr:
        if _jumps(node) and moves(node.args[0]) and not _guards(node):
            (test, above, below), wide = args, width(node.args[0])
            return select(test, select(test - wide, above, below + (above - below) * (test / wide)), below)
        if _is_root(node) and moves(base := node.args[0]):
            return select(
                args[0], rebuilt(node, args), select(args[0] + width(base), ZERO, rebuilt(node, args))
            )
        return rebuilt(node, args) if args else node

    rates, nodes = tuple(fold(field.rates, rule)), in_order(field.rates)
    guarded = set(in_order(side for node in nodes if node.op in ("select", "gate") for side in node.args[1:]))
    bases = [node.args[0] for node in nodes if _is_root(node) and node not in guarded]
    return Softened(
        field if rates == field.rates else vector_field(rates, field.names + added),
        any((_jumps(node) or node.op == "floor") and moves(node.args[0]) for node in nodes),
        frozenset(base.value for base in bases if base.op == "symbol"),
    )


def _jumps(node: Expr) -> bool:
    """Whether it is a switch other than `min` or `max`, whose two sides meet."""
    if node.op != "select":
        return False
    test, above, below = node.args
    return test is not above - below and test is not below - above


def _guards(switch: Expr) -> bool:
    """Whether the formula for below a switch may be undefined just above it, where a ramp would need it."""
    test, _, below = switch.args
    bases = [base for base, _ in radicals((below,))]
    bases += [node.args[0] for node in in_order([below]) if node.op in _PARTIAL]
    return bool(bases) and names_in([test]) <= names_in(bases)


def _is_root(node: Expr) -> bool:
    return (
        node.op == "pow"
        and (power := node.args[1]).op == "number"
        and power.value > 0
        and not is_whole(power)
    )
