"""Operations that only intervals need, with their derivatives."""

from collections.abc import Iterable, Mapping, Sequence

from ..expressions import calculus
from ..expressions.graph import ONE, TWO, ZERO, Expr, call, operation


def saturating(rising: Expr, weight: Expr, rest: Expr) -> Expr:
    """rising/(rising*weight + rest). As one operation it is bounded, though its argument be infinite or 0/0."""
    return ZERO if rising is ZERO else operation("saturating", rising, weight, rest)


def chain_rule(node: Expr, changes: Sequence[Expr]) -> Expr:
    if node.op == "saturating":
        rising, weight, rest = node.args
        divisor = rising * weight + rest
        share = saturating(rest, ONE, rising * weight)
        return (changes[0] * share - changes[2] * node) / divisor - changes[1] * node**TWO
    if node.op == "logistic":
        return node * call("logistic", -node.args[0]) * changes[0]
    if node.op in ("gamma", "lgamma"):  # the series that floating point uses has an error
        return (node if node.op == "gamma" else ONE) * call("digamma", node.args[0]) * changes[0]
    if (name := node.op.rstrip("12")) in ("digamma", "exprel", "sinc"):
        return call(f"{name}{int(node.op.removeprefix(name) or 0) + 1}", node.args[0]) * changes[0]
    return calculus.chain_rule(node, changes)


def derivative(roots: Iterable[Expr], direction: Mapping[str, Expr]) -> list[Expr]:
    return calculus.derivative(roots, direction, chain_rule)
