"""Compiled rates and three derivatives, against the formula as written, evaluated to 1,000 digits."""

import mpmath
import numpy as np
import pytest
import sympy
from support import field_of, point_of

import continuation as ct

VALUES = {"a": 0.3, "b": 2.5, "h": -10, "k": 10, "n": 400, "K": 2}
FAR = [-5e4, -900, -400, -40, -1.3, 0.01, 0.7, 40, 400, 900, 5e4]
POSITIVE = [1e-9, 0.05, 1, 1.99, 2, 2.3, 40, 1e9]
BESIDE = [0, *(sign * size for size in (1e-13, 1e-8, 1e-4, 0.02, 0.3, 0.51, 1.1) for sign in (1, -1))]

SATURATING = [
    "1/(1 + exp(-x))",
    "exp(x)/(1 + exp(x))",
    "exp(x)*b*(1/(exp(x) + 1))",
    "1 - 1/(1 + exp(x))",
    "0.5*(1 + tanh(x/2))",
    "0.5 - 0.5*tanh(x)",
    "tanh(x)",
    "(1 + exp(-x))^-1",
    "(1/(1 + exp(-x)))^0.01",
    "(b/(1 + exp((h - x)/a)))^a",
    "(1 + exp(x))^-a",
    "exp(x)/(1 + exp(x))^2",
    "exp(x + 3)/(b + exp(x))",
    "(a + b*exp(x))/(1 + exp(x))",
    "(exp(x) - exp(-x))/(exp(x) + exp(-x))",
    "sinh(x)/cosh(x)",
    "1/cosh(x)^2",
    "1/(1 + 10^(x - 1))",
    "exp(x)/(1 + exp(x) + exp(2*x))",
    "exp(x)*exp(-a*x)/((1 + exp(x))*(1 + exp(-a*x)))",
    "log(1 + exp(x))",
    "log(b + exp(x/a))",
    "log1p(exp(-x))",
    "log(exp(x) + exp(-2*x) + 1)",
    "log(1/(1 + exp(x)))",
    "1 + erf(x/100)",
    "x/(exp(x) - 1)",
    "x*(a - b*exp(-x))/(1 - exp(-x))",
]
HILL = [
    "x^n/(K^n + x^n)",
    "b*K^n/(K^n + x^n)",
    "1/(1 + (x/K)^n)",
    "1/(1 + (K/x)^n)",
    "(x/K)^n/(1 + (x/K)^n)",
    "1 - x^n/(K^n + x^n)",
    "x^2/(1 + x^2)",
    "x^60/((5e-10)^60 + x^60)",
    "(x/5e-10)^40/(1 + (x/5e-10)^40)",
    "x^100/(2^100 + x^100)",
    "(a*K^n + b*x^n)/(K^n + x^n)",
]
REMOVABLE = [
    ("x/(exp(x) - 1)", 0),
    ("x/expm1(x)", 0),
    ("(1 - exp(-x))/x", 0),
    ("(b - b*exp(-a*x))/x", 0),
    ("0.01*(x + 10)/(exp((x + 10)/10) - 1)", -10),
    ("(0.1*x + 1)/(1 - exp(-0.1*x - 1))", -10),
    ("a*(x - h)/(1 - exp(h/k - x/k))", -10),
    ("a*(x + 10)/(1 - exp((h - x)/k))", -10),
    ("(10 - x)*(exp(1 - x/10) - 1)^-1", 10),
    ("x*exp(x)/(exp(x) - 1)", 0),
    ("x*(a - b*exp(-x/k))/(1 - exp(-x/k))", 0),
    ("x*(a/(1 - exp(-x)) + b/(1 - exp(x)))", 0),
    ("(exp(a*x) - exp(b*x))/x", 0),
    ("(2^x - 1)/x", 0),
    ("(exp(x) - 1 - x)/x^2", 0),
    ("(x^5 - 1)/(2*x - 2)", 1),
    ("((x/2)^b - 1)/(x - 2)", 2),
    ("sin(x)/x", 0),
    ("sin(pi*(x - 1))/(a*x - a)", 1),
    ("sin(a*x)/sin(b*x)", 0),
    ("(1 - cos(x))/x^2", 0),
    ("x/sinh(x)", 0),
    ("x/tanh(x/2)", 0),
    ("1/tanh(x) - 1/x", 0),
    ("erf(x)/x", 0),
    ("log(1 + a*x)/x", 0),
    ("(sqrt(1 + x/2) - 1)/x", 0),
    ("((1 + a*x)^b - 1)/x", 0),
]


def compiled(formula, x):
    source = ct.Model({"x": formula}, VALUES)
    field, point = field_of(source), point_of(source, x)
    rate, _, slope = field.linearise(point)
    return np.array([*rate, *slope[0], *field.forms(point, np.tile(np.eye(point.size)[0], (3, 1)))[:2, 0]])


def assert_accurate(formula, places, floor=0.0):
    names = {name: sympy.Rational(str(value)) for name, value in VALUES.items()}
    names |= {"expm1": lambda u: sympy.exp(u) - 1, "log1p": lambda u: sympy.log(1 + u)}
    function, x = sympy.sympify(formula, names, rational=True), sympy.Symbol("x")
    exact = sympy.lambdify(x, [function.diff(x, order) for order in range(4)], "mpmath")
    for place in places:
        with mpmath.workdps(1000):
            expected = [float(v) for v in exact(mpmath.mpf(place) + mpmath.mpf("1e-60") * bool(floor))]
        assert compiled(formula, place) == pytest.approx(expected, rel=1e-10, abs=floor + 1e-290), place


pytestmark = pytest.mark.filterwarnings("ignore::continuation.ModelWarning")


@pytest.mark.parametrize("formula", SATURATING)
def test_exponential_forms_far_into_saturation(formula):
    assert_accurate(formula, FAR)


@pytest.mark.parametrize("formula", ["exp(-b*exp(-x))", "tanh(exp(x))", "(0.5 + 0.5*tanh(x))^0.001"])
def test_one_saturation_inside_another(formula):
    assert_accurate(formula, FAR[1:-1])


@pytest.mark.parametrize("formula", HILL)
def test_hill_forms_far_into_saturation(formula):
    assert_accurate(formula, POSITIVE)


@pytest.mark.parametrize(("formula", "centre"), REMOVABLE)
def test_at_and_beside_a_removable_singularity(formula, centre):
    assert_accurate(formula, [centre + offset for offset in BESIDE], floor=1e-14)


@pytest.mark.parametrize(
    "formula",
    [
        "1/(exp(x) - 1)",
        "x/(exp(x) - 1)^2",
        "x/x",
        "(x - a)/(exp(x) - 1)",
        "sin(x)/abs(x)",
        "heav(log(x - 1))",
    ],
)
def test_what_is_not_removable_has_no_value(formula):
    assert not np.isfinite(compiled(formula, 0.0)[0])


@pytest.mark.parametrize(
    "formula",
    ["erf(x) + erfc(2*x)", "asinh(x)*acosh(2 + x^2)/atanh(x/5)", "sech(x)", "gamma(x)", "atan2(a, x)"],
)
def test_further_functions(formula):
    assert_accurate(formula, [-1.3, 0.4, 2.7])
