"""Where a model stops being smooth."""

from collections.abc import Iterable, Mapping, Sequence

from .expression import Expr, in_order
from .floating import evaluate


def switches(rates: Iterable[Expr]) -> list[Expr]:
    """The expressions whose sign chooses between two formulas."""
    return [node.args[0] for node in in_order(rates) if node.op in ("select", "abs")]


def poles(rates: Iterable[Expr]) -> list[Expr]:
    """The expressions at whose zeros a formula or its derivative is infinite."""
    found = []
    for node in in_order(rates):
        if node.op in ("div", "log"):
            found.append(node.args[-1])
        elif node.op == "pow":
            base, exponent = node.args
            if not (exponent.op == "number" and exponent.value.denominator == 1 and exponent.value > 0):
                found.append(base)
    return found


def vanishes(expressions: Sequence[Expr], behind: Mapping[str, float], here: Mapping[str, float]) -> bool:
    """Whether, on the way from one point to another, any of the expressions all but reaches zero."""
    pairs = zip(evaluate(expressions, behind), evaluate(expressions, here), strict=True)
    return any(new / old < 0.1 if old else new != 0 for old, new in pairs)
