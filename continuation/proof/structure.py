"""Identities that hold by the form of the equations. No enclosure, however tight, can show a value to be zero."""

from collections.abc import Mapping, Sequence
from fractions import Fraction

from ..expressions.graph import EVEN_FUNCTIONS, ODD_FUNCTIONS, ZERO, Expr, fold, with_numbers

_ODD = ("neg", *ODD_FUNCTIONS)
# These only nominate a state's exact value. It is kept if the state's rate then vanishes identically.
_SIMPLE_DENOMINATOR = 1000  # the largest, enough for a decimal of three places
_SAME_VALUE = 1e-12  # of the state; room for the rounding in a computed point


def pinned_states(rates: Mapping[str, Expr], state: Mapping[str, float]) -> dict[str, Fraction]:
    """States at simple values that together make their own rates vanish: a face, or a trivial branch."""
    simple = {name: Fraction(value).limit_denominator(_SIMPLE_DENOMINATOR) for name, value in state.items()}
    pinned = {
        name: value
        for name, value in simple.items()
        if abs(value - state[name]) <= _SAME_VALUE * abs(state[name])
    }
    while True:
        left = dict(zip(pinned, with_numbers((rates[name] for name in pinned), pinned), strict=True))
        if all(rate is ZERO for rate in left.values()):
            return pinned
        pinned = {name: value for name, value in pinned.items() if left[name] is ZERO}


def is_symmetry(rates: Mapping[str, Expr], flipped: Sequence[str]) -> bool:
    """Whether changing the signs of these states changes the signs of their rates, and of no others."""

    def parity(node: Expr, args: list[int]) -> int:  # 1 even, -1 odd, 0 neither
        if node.op == "symbol":
            return -1 if node.value in flipped else 1
        if all(arg == 1 for arg in args):
            return 1
        if node.op in ("add", "sub"):
            return args[0] if args[0] == args[1] else 0
        if node.op in ("mul", "div"):
            return args[0] * args[1]
        if node.op == "pow" and node.args[1].op == "number" and node.args[1].value.denominator == 1:
            return args[0] if node.args[1].value % 2 else abs(args[0])
        return args[0] if node.op in _ODD else abs(args[0]) if node.op in EVEN_FUNCTIONS else 0

    return fold(rates.values(), parity) == [-1 if name in flipped else 1 for name in rates]
