import math

import pytest

import continuation as ct
from continuation.expressions.floating import evaluate
from continuation.expressions.graph import symbol
from continuation.expressions.parser import Formula

VALUES = {"x": 2.0, "y": 3.0, "I": 5.0, "E": 7.0, "lambda": 0.5, "gamma": 4.0, "δ1": 6.0, "K1": 8.0, "μ": 9.0}


def value(text):
    return evaluate([Formula(text).expression({name: symbol(name) for name in VALUES})], VALUES)[0]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-x^2", -4),
        ("x^y^2", 512),
        ("x**-1", 0.5),
        ("2^-x*y", 0.75),
        ("x/y/x", 1 / 3),
        ("x - y - I", -6),
        ("I*E + lambda*gamma - δ1", 31),
        ("1e-3 + .5 + 2.", 2.501),
        ("log(x) - ln(x) + log10(1000)", 3),
        ("min(x, y) + 10*max(x, y) + abs(-I) + heav(0) + sign(-x)", 37),
        ("if(x < y, 1, 2) + if(x >= 2, 10, 20) + if(x > 2, 100, 200) + (1 < x <= y)", 212),
        ("cos(pi) + sqrt(x)", math.sqrt(2) - 1),
        ("x² − y·K₁\u00a0× x⁻¹ + µ", 1),
    ],
)
def test_values(text, expected):
    assert value(text) == pytest.approx(expected, rel=1e-15)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x + gama", "column 5: unknown name 'gama'; did you mean 'gamma'"),
        ("xy", r"did you mean 'x\*y'"),
        ("2x", r"column 2: .* write 2\*x"),
        ("x y", r"write x\*y"),
        ("x(1 - y)", r"write x\*\(...\)"),
        ("0,5*x", "with a point: 0.5"),
        ("x * (1 - y", "column 5: .* never closed"),
        ("x +", "column 4: .* stops short"),
        ("x $ y", "column 3: unexpected '\\$'"),
        ("epx(x)", "did you mean 'exp'"),
        ("sin(t)", "time"),
        ("x/0", "division by zero"),
        ("1e999", "not a finite number"),
        ("9^9^9^9", "limit"),
        ("__import__('os').system('true')", "column"),
        ("", "empty"),
    ],
)
def test_faults_are_named_and_placed(text, message):
    with pytest.raises(ct.InputError, match=message):
        value(text)


def test_a_long_sum_needs_no_recursion():
    assert value(" + ".join(["x"] * 5000)) == 10000
