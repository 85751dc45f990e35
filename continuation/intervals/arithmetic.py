"""Intervals as pairs of floats, rounded outward.

The processor's rounding mode is left alone: each result is moved outward by at least one unit in its last place.
Zeros and signs are kept exactly, so a product of rates that cannot be negative never seems to be. An end may be
infinite, but stands for no value, so zero times anything is zero.
"""

import math
import sys

from ..compiled.jit import strict, strict_leaf

Interval = tuple[float, float]

EVERYTHING = (-math.inf, math.inf)
ONE = (1.0, 1.0)
TINY = 1e-300  # a result this small may have lost digits to underflow, so only its sign is trusted
ULP = sys.float_info.epsilon
_HUGE = sys.float_info.max


@strict_leaf
def below(x: float, error: float) -> float:
    """No more than any number that has x as its value, to this relative error."""
    return min(x, _HUGE) * (1.0 - error if x > 0.0 else 1.0 + error)


@strict_leaf
def above(x: float, error: float) -> float:
    return max(x, -_HUGE) * (1.0 + error if x > 0.0 else 1.0 - error)


@strict_leaf
def add(a: Interval, b: Interval) -> Interval:
    return below(a[0] + b[0], ULP), above(a[1] + b[1], ULP)  # a sum that underflows is exact


@strict_leaf
def negated(a: Interval) -> Interval:
    return -a[1], -a[0]


@strict_leaf
def subtract(a: Interval, b: Interval) -> Interval:
    return below(a[0] - b[1], ULP), above(a[1] - b[0], ULP)


@strict_leaf
def _least_product(x: float, y: float) -> float:
    product = x * y
    if abs(product) > TINY:
        return below(product, ULP)
    return -2 * TINY if (x < 0.0 < y) or (y < 0.0 < x) else 0.0


@strict
def multiply(a: Interval, b: Interval) -> Interval:
    if a[0] < 0.0 < a[1]:
        return (
            min(_least_product(a[0], b[1]), _least_product(a[1], b[0])),
            -min(_least_product(-a[0], b[0]), _least_product(-a[1], b[1])),
        )
    if a[0] < 0.0:
        a, b = negated(a), negated(b)
    return (
        _least_product(a[0] if b[0] >= 0.0 else a[1], b[0]),
        -_least_product(-(a[1] if b[1] >= 0.0 else a[0]), b[1]),
    )


@strict
def reciprocal(a: Interval) -> Interval:
    """Of all its members but zero."""
    if a[0] < 0.0 < a[1] or a[0] == a[1] == 0.0:
        return EVERYTHING
    small, large = min(abs(a[0]), abs(a[1])), max(abs(a[0]), abs(a[1]))
    least = below(1.0 / large, ULP) if large < 1 / TINY else 0.0
    most = above(max(1.0 / small, TINY), ULP)
    return (least, most) if a[1] > 0.0 else (-most, -least)


@strict_leaf
def divide(a: Interval, b: Interval) -> Interval:
    return multiply(a, reciprocal(b))


@strict_leaf
def holds_zero(a: Interval) -> bool:
    return a[0] <= 0.0 <= a[1]


@strict_leaf
def meet(a: Interval, b: Interval) -> Interval:
    """Their common part. If there is none, its ends are in the wrong order."""
    return max(a[0], b[0]), min(a[1], b[1])


@strict_leaf
def is_empty(a: Interval) -> bool:
    return a[0] > a[1]


@strict_leaf
def hull(a: Interval, b: Interval) -> Interval:
    if is_empty(a) or is_empty(b):
        return b if is_empty(a) else a
    return min(a[0], b[0]), max(a[1], b[1])


@strict_leaf
def absolute(a: Interval) -> Interval:
    return max(a[0], -a[1], 0.0), max(a[1], -a[0])


@strict
def factors_in(x: Interval, other: Interval, product: Interval) -> Interval:
    """The members of x that, times some member of `other`, give a member of `product`."""
    if holds_zero(other):
        if holds_zero(product):
            return x
        if other[0] < 0.0 < other[1]:
            return hull(meet(x, divide(product, (other[0], 0.0))), meet(x, divide(product, (0.0, other[1]))))
    return meet(x, divide(product, other))


@strict
def whole_power(a: Interval, exponent: int) -> Interval:
    """For an exponent of at least 1."""
    if exponent % 2 == 0:
        a = absolute(a)
    first, second = (a[0], a[0]), (a[1], a[1])
    low, high = first, second
    for _ in range(exponent - 1):
        low, high = multiply(low, first), multiply(high, second)
    return low[0], high[1]
