import math

import pytest

import continuation as ct
from continuation.expressions.floating import evaluate
from continuation.expressions.parser import Formula
from continuation.model.forcing import MissingPeriod
from continuation.model.model import dynamics_of

pytestmark = pytest.mark.filterwarnings("ignore:no equation uses")
VALUES = {"w": 3, "T": 7, "a": 0.5, "back": -2}
PI = math.pi


def refusal(forcing):
    with pytest.raises(MissingPeriod) as caught:
        ct.Model({"x": f"{forcing} - x"}, VALUES)
    return caught.value


@pytest.mark.parametrize(
    ("forcing", "expected"),
    [
        ("a*cos(w*t + a)", 2 * PI / 3),
        ("sin(2*pi*(t - a)/T)", 7),
        ("sin(t/2) + cos(t/3)", 12 * PI),
        ("sin(2*w*t) + x*cos(3*w*t)", 2 * PI / 3),
        ("sin(2*pi*t)*(1 + cos(2*pi*t/365))", 365),
        ("sin(x - w*t)", 2 * PI / 3),
        ("sin(w*t + a*sin(w*t/2))", 4 * PI / 3),
        ("sin(w*t + a*t)", 2 * PI / 3.5),
        ("cos(back*t)", PI),
        ("cos(-w*t)", 2 * PI / 3),
        ("heav(a - mod(t, T))", 7),
        ("mod(t - a, T + w)", 10),
        ("mod(w*t, 2*pi)", 2 * PI / 3),
        ("t/T - floor(t/T)", 7),
        ("ceil(t) - t", 1),
        ("heav(mod(t, 24) - 12) + sin(pi*t/18)", 72),
        ("atan(tan(w*t))", PI / 3),
        ("sin(w*t)^2", PI / 3),
        ("abs(cos(t))", PI),
        ("x*sin(t)*cos(t)", PI),
        ("sin(t)^3", 2 * PI),
        ("sin(t)^2 + a*sin(t)", 2 * PI),
        ("max(sin(t), 0)^2", 2 * PI),
        ("if(a > 1, sin(t), 0)", 2 * PI),
        ("heav(t)*sin(t)", 2 * PI),
    ],
)
def test_the_least_period_is_read_off(forcing, expected):
    error = refusal(forcing)
    assert f'period = "{error.period}"' in str(error)
    model = ct.Model({"x": f"{forcing} - x"}, VALUES, period=error.period)
    period = Formula(error.period).expression(dynamics_of(model).meanings)
    assert evaluate([period], VALUES) == [pytest.approx(expected, rel=1e-14)]


@pytest.mark.parametrize(
    ("forcing", "period"), [("cos(w*t)", "2*pi/w"), ("sin(2*pi*t/T)", "T"), ("cos(2*pi*w*t)", "1/w")]
)
def test_it_is_a_plain_formula_of_the_parameters(forcing, period):
    assert refusal(forcing).period == period


@pytest.mark.parametrize(
    ("forcing", "reason"),
    [
        *((each, "does not enter only") for each in ("t", "exp(-t)", "sin(t^2)", "t*sin(t)", "sin(x*t)")),
        *((each, "does not enter only") for each in ("floor(t)", "heav(t - T)*sin(t)", "sin(1/t)")),
        ("sin(t) + sin(w*t)", "2*pi and 2*pi/w are in no fixed whole ratio"),
        ("sin(t) + sin(sqrt(2)*t)", "no fixed whole ratio"),
        ("sin(t) + sin(1.41421*t)", "1,000 waves"),
    ],
)
def test_what_has_none_is_refused_with_the_reason(forcing, reason):
    error = refusal(forcing)
    assert not error.period
    assert reason in str(error)
