"""Rates that a stepper can follow along a switch, and down to the zero of a root.

Where the flow points at a switch from both sides, an orbit slides along it. So each jump becomes a ramp, a
hundred tolerances wide. On it the stiff method finds the mixture of the two sides that keeps the orbit
there, which is Filippov's solution, to within that width. The rates see a point of the ramp as being on the
switch itself, or a block that friction holds would creep. Likewise a root is zero for that far below zero,
so that a tank which runs dry stays dry.
"""

import functools
from typing import NamedTuple

from ..expressions.calculus import jacobian, magnitudes
from ..expressions.field import VectorField, vector_field
from ..expressions.graph import ZERO, Expr, fold, gate, in_order, is_whole, names_in, rebuilt, select, symbol
from ..expressions.singularities import is_seam, radicals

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
        return not (is_seam(test) or names_in([test]).isdisjoint(states))

    def gradient(test: Expr) -> list[Expr]:
        return [floor * slope for floor, slope in zip(floors, jacobian([test], states)[0], strict=True)]

    def width(test: Expr) -> Expr:
        return relative * sum(map(abs, gradient(test)), magnitudes([test])[0])

    nodes = in_order(field.rates)
    ramps = dict.fromkeys(
        node for node in nodes if _jumps(node) and moves(node.args[0]) and not _guards(node)
    )
    tests = list(dict.fromkeys(node.args[0] for node in ramps))
    softer: dict[Expr, Expr] = {}  # each test, of the states as they are
    seen: dict[Expr, Expr] = {}  # each state, as the rates see it

    def rule(node: Expr, args: list[Expr]) -> Expr:
        if node in ramps:
            test, above, below, wide = softer.get(node.args[0], args[0]), *args[1:], width(node.args[0])
            return select(test, select(test - wide, above, below + (above - below) * (test / wide)), below)
        if _is_root(node) and moves(base := node.args[0]):
            root = rebuilt(node, args)
            return select(args[0], root, select(args[0] + width(base), ZERO, root))
        return rebuilt(node, args) if args else seen.get(node, node)

    softer.update(zip(tests, fold(tests, rule), strict=True))
    for test in tests:
        slopes, depth = gradient(test), _depth(softer[test], width(test))
        steepness = sum((slope * slope for slope in slopes), ZERO)
        for state, floor, slope in zip(map(symbol, states), floors, slopes, strict=True):
            if slope is not ZERO:
                shift = gate(depth, select(steepness, floor * slope / steepness, ZERO))
                seen[state] = seen.get(state, state) - shift
    rates = tuple(fold(field.rates, rule))
    guarded = set(in_order(side for node in nodes if node.op in ("select", "gate") for side in node.args[1:]))
    bases = [node.args[0] for node in nodes if _is_root(node) and node not in guarded]
    return Softened(
        field if rates == field.rates else vector_field(rates, field.names + added),
        any((_jumps(node) or node.op == "floor") and moves(node.args[0]) for node in nodes),
        frozenset(base.value for base in bases if base.op == "symbol"),
    )


def _depth(test: Expr, width: Expr) -> Expr:
    """How far up a ramp a point is. Past the top this goes back to zero, without a jump."""
    return select(
        test, select(test - width, select(width + width - test, width + width - test, ZERO), test), ZERO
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
