"""Enclosures of every function that a model may use, and of those that their derivatives need.

They take the C library's word for the value at a point, up to LIBRARY_ERROR, and otherwise rest on where each
function is monotone. Each encloses the values at those members of its argument where it is defined.
"""

import math

from ..compiled.jit import strict, strict_leaf
from .arithmetic import (
    EVERYTHING,
    ONE,
    TINY,
    ULP,
    Interval,
    above,
    absolute,
    add,
    below,
    divide,
    holds_zero,
    meet,
    multiply,
    negated,
    reciprocal,
    subtract,
)

# Relative. The GNU C library lists errors of up to 9 units in the last place, for tgamma, and 1 for exp and log.
LIBRARY_ERROR = 64 * ULP

# How a function behaves on an interval, from the best to the worst. A ROUGH one may jump, or lack a value somewhere.
SMOOTH, ROUGH, UNDEFINED = 0.0, 1.0, 2.0
Enclosure = tuple[Interval, float]

# exprel is (exp(u) - 1)/u, sinc is sin(u)/u, and logistic is 1/(1 + exp(-u)).
# A digit after a name is the order of a derivative.
NAMES = (
    *("expm1", "log1p", "sinh", "asinh", "tanh", "atanh", "erf", "asin", "atan", "exp", "log", "acosh"),
    *("acos", "erfc", "cosh", "sech", "sin", "cos", "tan", "abs", "floor", "gamma", "lgamma"),
    *("digamma", "digamma1", "exprel", "exprel1", "exprel2", "sinc", "sinc1", "sinc2", "logistic"),
)
(EXPM1, LOG1P, SINH, ASINH, TANH, ATANH, ERF, ASIN, ATAN, EXP, LOG, ACOSH) = range(12)
(ACOS, ERFC, COSH, SECH, SIN, COS, TAN, ABS, FLOOR, GAMMA, LGAMMA) = range(12, 23)
(DIGAMMA, DIGAMMA1, EXPREL, EXPREL1, EXPREL2, SINC, SINC1, SINC2, LOGISTIC) = range(23, 32)

_PI = (math.pi, math.nextafter(math.pi, 4))
_NONNEGATIVE = (0.0, math.inf)
_LOWEST_GAMMA = (1.46, 1.47, 0.8856)  # its minimum lies between the first two, and is above the third
_ASYMPTOTIC = 100.0  # from here on, the terms of digamma's series that are left out are below _SERIES_ERROR
_SERIES_TERMS = 20  # likewise for exprel and sinc, inside the unit circle
_SERIES_ERROR = (-1e-14, 1e-14)
_LARGEST_EXPONENT = 700.0  # whose exponential fits in a float


@strict
def _value(function: int, x: float) -> float:
    if function == EXP:
        return math.exp(x)
    if function == LOG:
        return math.log(x)
    if function == EXPM1:
        return math.expm1(x)
    if function == LOG1P:
        return math.log1p(x)
    if function == SINH:
        return math.sinh(x)
    if function == ASINH:
        return math.asinh(x)
    if function == TANH:
        return math.tanh(x)
    if function == ATANH:
        return math.atanh(x)
    if function == ERF:
        return math.erf(x)
    if function == ERFC:
        return math.erfc(x)
    if function == ASIN:
        return math.asin(x)
    if function == ACOS:
        return math.acos(x)
    if function == ATAN:
        return math.atan(x)
    if function == ACOSH:
        return math.acosh(x)
    if function == COSH:
        return math.cosh(x)
    if function == SIN:
        return math.sin(x)
    if function == COS:
        return math.cos(x)
    if function == TAN:
        return math.tan(x)
    return math.lgamma(x)


@strict
def _between(least: float, most: float) -> Interval:
    """From two values that the library gave."""
    return below(least, LIBRARY_ERROR) - TINY, above(most, LIBRARY_ERROR) + TINY


@strict
def _rising(function: int, x: Interval) -> Interval:
    low, high = _between(_value(function, x[0]), _value(function, x[1]))
    if function <= ATAN:  # those have the sign of their argument
        return max(low, 0.0) if x[0] >= 0.0 else low, min(high, 0.0) if x[1] <= 0.0 else high
    return max(low, 0.0) if function in (EXP, ACOSH) else low, high


@strict
def _may_reach(x: Interval, phase: float, period: float) -> bool:
    """Whether x may hold a number (phase + k period) pi, for a whole k."""
    turns = divide(subtract(divide(x, _PI), (phase, phase)), (period, period))
    return not turns[1] - turns[0] < 1.0 or turns[1] // 1.0 >= turns[0]


@strict
def _wave(function: int, x: Interval) -> Interval:
    crest = 0.5 if function == SIN else 0.0
    first, last = _value(function, x[0]), _value(function, x[1])
    low, high = _between(min(first, last), max(first, last))
    return -1.0 if _may_reach(x, crest + 1.0, 2.0) else low, 1.0 if _may_reach(x, crest, 2.0) else high


@strict
def _log_gamma(x: Interval) -> Interval:
    """For x >= 0. Beside its zeros at 1 and 2 the library's error is absolute, and not relative."""
    first, last = _value(LGAMMA, x[0]), _value(LGAMMA, x[1])
    before, after, least = _LOWEST_GAMMA
    lowest = math.log(least) if x[0] < after and x[1] > before else min(first, last)
    return add(_between(lowest, max(first, last)), (-LIBRARY_ERROR, LIBRARY_ERROR))


@strict
def _gamma(function: int, x: Interval) -> Enclosure:
    if x[0] >= 0.0:
        logarithm, sine = _log_gamma(x), ONE
    elif x[1] < 0.0:  # by Euler's reflection formula
        sine = divide(_wave(SIN, multiply(_PI, x)), _PI)
        logarithm = negated(_log_gamma(subtract(ONE, x)))
    else:
        return EVERYTHING, ROUGH
    behaviour = ROUGH if holds_zero(sine) or x[0] == 0.0 else SMOOTH
    if function == GAMMA:
        return divide(_rising(EXP, logarithm), sine), behaviour
    return subtract(logarithm, _rising(LOG, absolute(sine))), behaviour


@strict
def _digamma_at(order: int, x: float) -> Interval:
    """For x > 0: Stirling's series, reached by recurrence."""
    y, steps = (x, x), (0.0, 0.0)
    while y[0] < _ASYMPTOTIC:
        steps, y = add(steps, reciprocal(multiply(y, y) if order else y)), add(y, ONE)
    t = reciprocal(y)
    square = multiply(t, t)
    inner = subtract(ONE, divide(square, (5.0, 5.0) if order else (10.0, 10.0)))
    if order:
        series = multiply(t, add(ONE, multiply(t, add((0.5, 0.5), divide(multiply(t, inner), (6.0, 6.0))))))
        return add(add(series, steps), _SERIES_ERROR)
    series = multiply(t, add((0.5, 0.5), divide(multiply(t, inner), (12.0, 12.0))))
    return add(subtract(_rising(LOG, y), add(series, steps)), _SERIES_ERROR)


@strict
def _moment_series(order: int, u: Interval, circular: bool) -> Interval:
    """For |u| <= 1: the integral over 0 < t < 1 of t^order exp(t u), or the real part of (i t)^order exp(i t u)."""
    total, term = _SERIES_ERROR, ONE
    for j in range(_SERIES_TERMS):
        quarter = (order + j) % 4 if circular else 0
        part = divide(term, (order + j + 1.0, order + j + 1.0))
        if quarter % 2 == 0:
            total = subtract(total, part) if quarter else add(total, part)
        term = divide(multiply(term, u), (j + 1.0, j + 1.0))
    return total


@strict
def _over_argument(order: int, u: Interval, circular: bool) -> Interval:
    """A derivative of exprel or sinc, on an interval that is short, or clear of zero."""
    if absolute(u)[1] <= 1.0:
        return _moment_series(order, u, circular)
    value = divide(_wave(SIN, u) if circular else _rising(EXPM1, u), u)
    for k in range(1, order + 1):
        slope = (_wave(COS, u) if k == 1 else negated(_wave(SIN, u))) if circular else _rising(EXP, u)
        value = divide(subtract(slope, multiply((float(k), float(k)), value)), u)
    return value


@strict
def _exprel(order: int, u: Interval) -> Interval:
    """It and all its derivatives are positive and rising."""
    first, last = min(u[0], _LARGEST_EXPONENT), max(u[1], -1 / TINY)
    low = _over_argument(order, (first, first), False)[0] if first > -math.inf else 0.0
    high = _over_argument(order, (last, last), False)[1] if last <= _LARGEST_EXPONENT else math.inf
    return max(low, 0.0), high


@strict_leaf
def _domain(function: int) -> Interval:
    if function in (ATANH, ASIN, ACOS):
        return -1.0, 1.0
    return (
        0.0 if function == LOG else -1.0 if function == LOG1P else 1.0 if function == ACOSH else -math.inf,
        math.inf,
    )


@strict
def enclose(function: int, x: Interval) -> Enclosure:
    if function <= ERFC:
        low, high = _domain(function)
        inside = meet(x, (low, high))
        if inside[0] > inside[1]:
            return EVERYTHING, UNDEFINED
        behaviour = ROUGH if -math.inf < low == inside[0] or inside[1] == high < math.inf else SMOOTH
        if function >= ACOS:
            falling = _between(_value(function, inside[1]), _value(function, inside[0]))
            return meet(falling, _NONNEGATIVE), behaviour
        return _rising(function, inside), behaviour
    if function <= SECH:
        cosh = _rising(COSH, absolute(x))
        return cosh if function == COSH else reciprocal(cosh), SMOOTH
    if function <= COS:
        return _wave(function, x), SMOOTH
    if function == TAN:
        return (EVERYTHING, ROUGH) if _may_reach(x, 0.5, 1.0) else (_rising(TAN, x), SMOOTH)
    if function == ABS:
        return absolute(x), ROUGH if holds_zero(x) else SMOOTH
    if function == FLOOR:
        low, high = x[0] // 1.0 if x[0] > -math.inf else x[0], x[1] // 1.0 if x[1] < math.inf else x[1]
        return (low, high), SMOOTH if high < x[0] else ROUGH
    if function <= LGAMMA:
        return _gamma(function, x)
    if function <= DIGAMMA1:
        if not 0.0 < x[0] <= x[1] < math.inf:
            return EVERYTHING, ROUGH
        order = function - DIGAMMA
        first, last = _digamma_at(order, x[0]), _digamma_at(order, x[1])
        return (min(first[0], last[0]), max(first[1], last[1])), SMOOTH
    if function <= EXPREL2:
        return _exprel(function - EXPREL, x), SMOOTH
    if function == LOGISTIC:
        return meet(reciprocal(add(ONE, _rising(EXP, negated(x)))), (0.0, 1.0)), SMOOTH
    return meet(_over_argument(function - SINC, x, True), (-1.0, 1.0)), SMOOTH


@strict
def power(base: Interval, exponent: Interval) -> Enclosure:
    """For an exponent that is not known to be whole, which leaves a negative base undefined."""
    if base[0] < 0.0 and exponent[1] - exponent[0] < 1.0 and exponent[1] // 1.0 >= exponent[0]:
        return EVERYTHING, ROUGH  # but it may be whole
    if base[1] < 0.0:
        return EVERYTHING, UNDEFINED
    low, high = math.inf, 0.0
    for x in (max(base[0], 0.0) + 0.0, base[1] + 0.0):  # adding 0 takes the sign off a zero
        first, last = math.pow(x, exponent[0]), math.pow(x, exponent[1])
        low, high = min(low, first, last), max(high, first, last)
    if base[1] == 0.0 and exponent[0] > 0.0:
        return (0.0, 0.0), SMOOTH if base[0] == 0.0 else ROUGH
    smooth = base[0] > 0.0 or (base[0] == 0.0 and exponent[0] > 0.0)
    return meet(_between(low, high), _NONNEGATIVE), SMOOTH if smooth else ROUGH


@strict
def arguments_with(function: int, value: Interval) -> Interval:
    """An interval that holds every argument at which the function has one of these values."""
    if function <= ATANH:  # those are listed in pairs, each beside its inverse
        return enclose(function ^ 1, value)[0]
    if function in (EXP, LOG):
        return enclose(EXP + LOG - function, value)[0]
    if function == LOGISTIC:
        return negated(enclose(LOG, subtract(reciprocal(value), ONE))[0])
    if function in (ABS, COSH, SECH):
        size = (
            value if function == ABS else enclose(ACOSH, reciprocal(value) if function == SECH else value)[0]
        )
        return -size[1], size[1]
    return EVERYTHING
