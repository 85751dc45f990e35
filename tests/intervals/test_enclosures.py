"""The compiled intervals against Arb.

Each operation is posed as the equation y = f(x). Whatever boxes come back, from the forward and backward sweeps
and from Newton's method with the slopes, must still hold every point of its graph that went in.
"""

import itertools
import math
import operator
from fractions import Fraction

import numpy as np
import pytest
from flint import acb, arb, ctx

from continuation.expressions.graph import FUNCTIONS, call, number, symbol
from continuation.intervals.forms import saturating
from continuation.intervals.functions import LIBRARY_ERROR
from continuation.intervals.roots import Scales, enclose_roots
from continuation.intervals.tape import Tape, around

X, W, Y = map(symbol, "xwy")
EVERYTHING = (-math.inf, math.inf)
# Underflow, zeros, poles, the edges of domains, and overflow.
SPECIAL = [
    0,
    5e-324,
    1e-305,
    1e-160,
    1e-17,
    1e-8,
    0.5,
    1,
    1.4616321449683622,
    math.pi / 2,
    2,
    math.pi,
    19,
    27,
]
SPECIAL += [171.6, 709.78, 710.5, 745.2, 1e8, 1e17, 1e155, 1e305]
SPECIAL = sorted({float(sign * value) for value in SPECIAL for sign in (1, -1)})

EXACT = {
    **{name: operator.methodcaller(name) for name in (*FUNCTIONS, "sinc")},
    "abs": abs,
    "lgamma": lambda x: acb(x).lgamma().real,
    "exprel": lambda x: x.expm1() / x if x != 0 else arb(1),
    "logistic": lambda x: 1 / (1 + (-x).exp()),
    "digamma": lambda x: x.digamma(),
    "exprel1": lambda x: (x * x.exp() - x.expm1()) / x**2 if x != 0 else arb(1) / 2,
    "sinc1": lambda x: (x * x.cos() - x.sin()) / x**2 if x != 0 else arb(0),
}
OPERATIONS = {
    "sum": (X + W, operator.add),
    "difference": (X - W, operator.sub),
    "product": (X * W, operator.mul),
    "quotient": (X / W, operator.truediv),
    "power": (X**W, lambda x, w: x**w if x >= 0 else x.sqrt()),  # a moving exponent needs a positive base
    "saturation": (saturating(X, number(Fraction(1, 3)), W), lambda x, w: x / (x / 3 + w)),
    "square": (X * X - W, lambda x, w: x * x - w),
    "cube": (X ** number(3) * W, lambda x, w: x**3 * w),
    "inverse square": (W * X ** number(-2), lambda x, w: w / x**2),
    "root": (X ** number(Fraction(1, 3)) + W, lambda x, w: (x.root(3) if x > 0 else x.sqrt()) + w),
}


@pytest.fixture(autouse=True)
def enough_bits():
    with ctx.workprec(2400):  # so that any sum of two floats is exact
        yield


def contracted(tape, names, box, splits=0):
    size = len(names)
    scales = Scales(np.ones(size), np.full(size, np.inf))
    roots = enclose_roots(tape, names, {}, np.array([box], float), scales, limit=splits, resolution=1e-6)
    return np.concatenate(roots[:3])


def may_hold(boxes, point):
    return any(
        not any(value < low or value > high for value, (low, high) in zip(point, box, strict=True))
        for box in boxes.tolist()
    )


def intervals_holding(value, random):
    """Itself, a few floats, a short stretch, a long one, and a half-line."""
    yield value, value
    yield math.nextafter(value, -math.inf), math.nextafter(value, math.inf)
    for reach in (1e-3 * abs(value), 10 ** random.uniform(-2, 1)):
        yield value - reach * random.random(), value + reach * random.random()
    yield (value, math.inf) if random.random() < 0.5 else (-math.inf, value)


def targets(exact):
    """Any value at all, which tests the way forward; and the true one, which tests the way back."""
    yield EVERYTHING
    if abs(exact) < 1e308:
        yield math.nextafter(float(exact.lower()), -math.inf), math.nextafter(float(exact.upper()), math.inf)


@pytest.mark.parametrize("name", EXACT)
def test_no_point_of_a_functions_graph_is_lost(name):
    random, tape, tried = np.random.default_rng(0), Tape([call(name, X) - Y]), 0
    beside = [math.nextafter(value, random.choice(EVERYTHING)) for value in SPECIAL]
    for x in (*SPECIAL, *beside, *random.uniform(-1, 1, 15).tolist(), *random.normal(0, 8, 25).tolist()):
        if not (exact := EXACT[name](arb(x))).is_finite():
            continue
        tried += 1
        for side, target in itertools.product(intervals_holding(x, random), targets(exact)):
            assert may_hold(contracted(tape, "xy", [side, target], 3), (x, exact)), (x, side, target)
    assert tried > 30


@pytest.mark.parametrize("name", OPERATIONS)
def test_no_point_of_an_operations_graph_is_lost(name):
    (expression, operation), random, tried = OPERATIONS[name], np.random.default_rng(1), 0
    tape, values = Tape([expression - Y]), [*SPECIAL, *random.normal(0, 3, 20).tolist()]
    for x, w in random.choice(values, (250, 2)).tolist():
        if not (exact := operation(arb(x), arb(w))).is_finite():
            continue
        tried += 1
        others = random.permutation(list(intervals_holding(w, random))).tolist()
        for (side, other), target in itertools.product(
            zip(intervals_holding(x, random), others, strict=True), targets(exact)
        ):
            boxes = contracted(tape, "xwy", [side, other, target], 3)
            assert may_hold(boxes, (x, w, exact)), (x, w, side, other, target)
    assert tried > 100


@pytest.mark.parametrize("name", EXACT)
def test_a_function_at_a_point_is_enclosed_tightly(name):
    x = 1.7 if name == "acosh" else 0.7
    boxes = contracted(Tape([call(name, X) - Y]), "xy", [(x, x), EVERYTHING])
    assert len(boxes) and np.abs(boxes[:, 1] - float(EXACT[name](arb(x)))).max() < 1e-11


@pytest.mark.parametrize("name", [name for name in FUNCTIONS if hasattr(math, name) and name != "gamma"])
def test_the_c_library_is_within_a_quarter_of_its_stated_bound(name):
    random = np.random.default_rng(2)
    with ctx.workprec(120):
        for x in (random.choice([-1, 1], 1500) * 10 ** random.uniform(-6, 2.8, 1500)).tolist():
            if (exact := EXACT[name](arb(x))).is_finite() and (name != "lgamma" or x > 0):
                allowed = LIBRARY_ERROR / 4 * (abs(exact) + (name == "lgamma")) + 1e-300
                assert abs(getattr(math, name)(x) - exact) <= allowed, x


@pytest.mark.parametrize("value", [Fraction(1, 10), Fraction(-1, 3), Fraction(10) ** -400, Fraction(3, 4)])
def test_a_decimal_lies_between_its_two_floats(value):
    low, high = around(value)
    assert low <= value <= high <= math.nextafter(low, math.inf)


def test_simple_roots_are_counted_and_a_double_one_is_not_called_simple():
    scales = Scales(np.ones(1), np.full(1, np.inf))

    def roots_of(expression):
        box = np.array([[[-10.0, 10.0]]])
        return enclose_roots(Tape([expression]), "x", {}, box, scales, limit=10_000, resolution=1e-6)

    simple, double = roots_of(call("sin", X)), roots_of(call("cos", X) - call("cosh", X))
    assert np.allclose(np.sort(simple.single.mean(axis=2).ravel()), np.arange(-3, 4) * math.pi, 0, 1e-12)
    assert not len(simple.small) + len(simple.waiting) + len(double.single) + len(double.waiting)
    assert may_hold(double.small, [0.0])
