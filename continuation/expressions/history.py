"""Time in a formula: t itself, and the earlier value of a state, as in x(t - tau)."""

from collections.abc import Collection, Iterable

from ..errors import EntryError
from .calculus import derivative
from .graph import ONE, ZERO, Expr, fold, in_order, names_in, operation, rebuilt, substituted, symbol

TIME = "0:time"  # no user's name can clash with it


def at_time(value: Expr, moment: Expr, states: Collection[str]) -> Expr:
    """A state or a definition at an earlier moment. Each state in it becomes a node "lag" of itself and its delay."""
    if moving := sorted(names_in([moment]) & set(states)):
        raise EntryError(
            f"this delay depends on the state {moving[0]}; state-dependent delays are not supported, "
            "only constant ones, as in x(t - tau)"
        )
    if derivative([moment], {TIME: ONE})[0] is not ONE or any(
        node.op in ("select", "floor") and TIME in names_in([node]) for node in in_order([moment])
    ):
        raise EntryError(
            "this delay changes with time; time-dependent delays are not supported, "
            "only constant ones, as in x(t - tau)"
        )
    delay = -substituted([moment], {TIME: ZERO})[0]
    if delay.op == "number" and delay.value < 0:
        raise EntryError("this is a value in the future; a delay is subtracted, as in x(t - 1)")

    def rule(node: Expr, args: list[Expr]) -> Expr:
        if node.op == "lag":
            return operation("lag", node.args[0], node.args[1] + delay)
        if node.op == "symbol" and node.value in states:
            return operation("lag", node, delay)
        return moment if node is symbol(TIME) else rebuilt(node, args)

    return value if delay is ZERO else fold([value], rule)[0]


def lags_in(roots: Iterable[Expr]) -> list[Expr]:
    return [node for node in in_order(roots) if node.op == "lag"]


def depends_on_time(expression: Expr) -> bool:
    return TIME in names_in([expression]) or bool(lags_in([expression]))


def with_lags_as(roots: Iterable[Expr], symbols: dict[Expr, Expr]) -> list[Expr]:
    return fold(roots, lambda node, args: symbols[node] if node.op == "lag" else rebuilt(node, args))
