"""The form in which rates are differentiated and compiled: the same functions, spelt to suit floating point."""

from collections.abc import Collection, Sequence

from .expression import ZERO, Expr, in_order, rebuilt
from .factoring import Factoring
from .removable import Removal
from .saturation import Saturation
from .terms import summands

_PRODUCTS = ("mul", "div", "neg")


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


def stable_forms(rates: Sequence[Expr], states: Collection[str]) -> list[Expr]:
    done: dict[Expr, Expr] = {}

    def stable(root: Expr) -> Expr:
        nodes = in_order([root], known=done)
        # A product is judged as a whole, since the factors that cancel may stand anywhere in it.
        whole = {root, *(arg for node in nodes if node.op not in _PRODUCTS for arg in node.args)}
        for node in nodes:
            if node not in done:
                done[node] = rebuilt(node, [done[arg] for arg in node.args])
                if node.args and (node in shared or node in whole or node.op not in _PRODUCTS):
                    done[node] = removal.patched(node, saturation.stable_form(node) or done[node])
        return done[root]

    factoring = Factoring()
    saturation = Saturation(states, factoring, stable)
    removal = Removal(states, factoring, saturation)
    shared = {*rates, *(arg for node in in_order(rates) if node.op not in _PRODUCTS for arg in node.args)}
    return [stable(rate) for rate in rates]
