"""The form in which rates are differentiated and compiled: the same functions, spelt to suit floating point."""

from collections.abc import Collection, Sequence

from .expression import Expr, in_order, rebuilt
from .factoring import Factoring
from .removable import Removal
from .saturation import Saturation

_PRODUCTS = ("mul", "div", "neg")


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
