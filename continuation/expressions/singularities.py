"""Where a model stops being smooth."""

import functools
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from .calculus import magnitudes
from .floating import Values, evaluate, evaluate_arrays
from .graph import ONE, PI, ZERO, Expr, call, fold, in_order, is_whole, symbol

SEAM = "0:seam"  # no user's name can clash with it
_STEEP = ("select", "abs", "floor", "exp", "expm1", "tanh", "sinh", "cosh", "sech", "erf", "erfc", "atan")
_MILD_POWER = 4
_ALL_BUT_LOST = 1e-6  # of its terms
_CANCELLING = 1e-3  # likewise; a denominator that falls this low, where its numerator does not, nears a pole
_ARRIVING = 0.1  # an expression that falls by this factor within one short step is on its way to zero
_NEARLY_ZERO = 0.01  # of its largest value along a path


def seam(test: Expr) -> Expr:
    """A test, marked as one across which the rates are known to be smooth. The parameter SEAM must be 1."""
    return symbol(SEAM) * test


def is_seam(test: Expr) -> bool:
    return test.op == "mul" and test.args[0] is symbol(SEAM)


@functools.lru_cache(maxsize=8)
def switches(rates: tuple[Expr, ...]) -> list[Expr]:
    """The expressions whose sign chooses between two formulas."""
    return [
        call("sin", PI * node.args[0]) if node.op == "floor" else node.args[0]
        for node in in_order(rates)
        if node.op in ("select", "abs", "floor") and not is_seam(node.args[0])
    ]


@functools.lru_cache(maxsize=8)
def poles(rates: tuple[Expr, ...]) -> list[Expr]:
    """The expressions at whose zeros a formula or its derivative is infinite."""
    found = []
    for node in in_order(rates):
        if node.op in ("div", "log"):
            found.append(node.args[-1])
        elif node.op == "log1p":
            found.append(ONE + node.args[0])
        elif node.op in ("asin", "acos", "acosh", "atanh"):
            found.append(ONE - node.args[0] * node.args[0])
        elif node.op == "pow":
            base, exponent = node.args
            if not (exponent.op == "number" and exponent.value.denominator == 1 and exponent.value > 0):
                found.append(base)
    return found


@functools.lru_cache(maxsize=8)
def radicals(rates: tuple[Expr, ...]) -> list[tuple[Expr, Expr]]:
    """The base and the exponent of each power that may be fractional."""
    powers = (node for node in in_order(rates) if node.op == "pow")
    return [(node.args[0], node.args[1]) for node in powers if not is_whole(node.args[1])]


def are_steep(roots: Iterable[Expr]) -> list[bool]:
    """Which expressions hold a switch or a saturating function, and so may be zero here and not there."""

    def rule(node: Expr, args: list[bool]) -> bool:
        if node.op == "pow":
            mild = node.args[1].op == "number" and abs(node.args[1].value) <= _MILD_POWER
            return node.args[0] is not ZERO and (any(args) or not mild)
        return any(args) or node.op in _STEEP

    return fold(roots, rule)


def corners(rates: tuple[Expr, ...], values: Mapping[str, float], order: int) -> list[Expr]:
    """The expressions at whose zeros a derivative of this order may not exist, though its formula has a value."""
    exponents = evaluate((exponent for _, exponent in radicals(rates)), values)
    pairs = zip(radicals(rates), exponents, strict=True)
    return switches(rates) + [base for (base, _), power in pairs if power < order and power % 1]


def vanishes(expressions: Sequence[Expr], behind: Mapping[str, float], here: Mapping[str, float]) -> bool:
    """Whether, on the way from one point to another, any of the expressions all but reaches zero."""
    pairs = zip(evaluate(expressions, behind), evaluate(expressions, here), strict=True)
    return any(new / old < _ARRIVING if old else new != 0 for old, new in pairs)


def comes_near_zero(expressions: Sequence[Expr], along: Values) -> bool:
    """Whether any of the expressions all but vanishes somewhere along a path, given as arrays of values."""
    return any(
        np.abs(v).min() < _NEARLY_ZERO * np.abs(v).max() or v.min() < 0 < v.max()
        for v in evaluate_arrays(expressions, along)
    )


def nears_a_zero(expressions: Sequence[Expr], along: Values, at_origin: Values) -> bool:
    """The same, but only toward a true zero: by cancelling, or as some states go to the origin.

    So 1 + exp(x) is never near zero, however much it varies.
    """
    values, sizes = (evaluate_arrays(each, along) for each in (expressions, magnitudes(expressions)))
    rows = zip(expressions, values, sizes, evaluate_arrays(expressions, at_origin), strict=True)
    return changes_sign(expressions, along) or comes_near_zero(
        [
            each
            for each, value, size, there in rows
            if np.any((np.abs(value) < _CANCELLING * size) | (there == 0))
        ],
        along,
    )


def changes_sign(expressions: Sequence[Expr], along: Values) -> bool:
    return any(v.min() < 0 < v.max() for v in evaluate_arrays(expressions, along))


def nears_a_pole(rates: tuple[Expr, ...], along: Values) -> bool:
    """Whether, somewhere along a path, the terms of a denominator come to all but cancel.

    If those of its numerator do too, as in x/(1 - exp(-x)), the singularity is removable and does no harm.
    If they do so all the way, as in log((1001 + x)/(1000 + x)), it is merely small.
    """
    shares = evaluate_arrays(_surviving_shares(rates), along)
    return any(
        np.any(below < np.minimum(_CANCELLING * np.minimum(1.0, 10 * above), _NEARLY_ZERO * np.max(below)))
        for above, below in zip(shares[::2], shares[1::2], strict=True)
    )


def loses_a_divisor(rates: tuple[Expr, ...], values: Mapping[str, float]) -> bool:
    """Whether a denominator has cancelled about as far as evaluation allows."""
    return any(share < _ALL_BUT_LOST for share in evaluate(_surviving_shares(rates)[1::2], values))


@functools.lru_cache(maxsize=8)
def _surviving_shares(rates: tuple[Expr, ...]) -> list[Expr]:
    """For the numerator and the denominator of each quotient, its size over that of its terms."""
    parts = [part for node in in_order(rates) if node.op == "div" and node.args[1].args for part in node.args]
    return [abs(part) / size for part, size in zip(parts, magnitudes(parts), strict=True)]
