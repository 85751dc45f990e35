"""The form in which rates are differentiated and compiled: the same functions, spelt to suit floating point."""

from collections.abc import Collection, Container, Iterable, Sequence

from ..graph import ZERO, Expr, fold, in_order, rebuilt
from .factoring import Factoring
from .removable import Removal
from .saturation import Saturation
from .terms import summands

PRODUCTS = ("mul", "div", "neg")


def compensated(rate: Expr) -> Expr:
    """A sum with the rounding of each addition added back (Knuth's two-sum).

    A fast reversible reaction then cancels exactly between the rates that share it, and the slow terms survive.
    """
    total, *others = summands(rate)
    lost = ZERO
    for term in others if len(others) > 1 else ():
        before, total = total, total + term
        taken = total - before
        lost += (before - (total - taken)) + (term - taken)
    return total + lost if len(others) > 1 else rate


def without_removable_singularities(rates: Sequence[Expr], states: Collection[str]) -> tuple[Expr, ...]:
    """Not the same functions, but ones with just the same true poles."""
    factoring = Factoring()
    removal = Removal(states, factoring, Saturation(states, factoring, lambda node: node))
    whole = wholes(rates)

    def rule(node: Expr, args: list[Expr]) -> Expr:
        return (removal.remainder(node) if node in whole and node.op in PRODUCTS else None) or rebuilt(
            node, args
        )

    return tuple(fold(rates, rule))


def wholes(roots: Iterable[Expr], known: Container[Expr] = ()) -> set[Expr]:
    """The nodes that are no mere part of a product. The factors that cancel may stand anywhere in one."""
    roots = list(roots)
    return {
        *roots,
        *(arg for node in in_order(roots, known) if node.op not in PRODUCTS for arg in node.args),
    }


def stable_forms(rates: Sequence[Expr], states: Collection[str]) -> list[Expr]:
    done: dict[Expr, Expr] = {}

    def stable(root: Expr) -> Expr:
        whole = wholes([root], done)
        for node in in_order([root], known=done):
            if node not in done:
                done[node] = rebuilt(node, [done[arg] for arg in node.args])
                if node.args and (node in shared or node in whole or node.op not in PRODUCTS):
                    done[node] = removal.patched(node, saturation.stable_form(node) or done[node])
        return done[root]

    factoring = Factoring()
    saturation = Saturation(states, factoring, stable)
    removal = Removal(states, factoring, saturation)
    shared = wholes(rates)
    return [stable(rate) for rate in rates]
