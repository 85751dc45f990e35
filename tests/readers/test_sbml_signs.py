"""Which states are inferred to stay nonnegative."""

import random

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support import rates_of

import continuation as ct
from continuation.expressions.floating import evaluate
from continuation.model.positivity import nonnegative_states


def kept(equations, **initial):
    return " ".join(nonnegative_states(ct.Model(equations, initial=dict.fromkeys(equations, 0.25) | initial)))


@pytest.mark.parametrize(
    "rate",
    [
        "1 - x",
        "-x*y",
        "-(2*x - y/3)/(1 + x + y/3)",
        "-1/(1 + 2/x + 3/y + 6/(x*y))",
        "-x^2.5/(1 + x^2.5)",
        "x*log(y/x)",
        "y/x - 5",
        "1 - y^2/(4 + y^2) - x",
        "1 + tanh(3 - y) - x",
        "1 - 1/(1 + exp(2 - y)) - x",
        "max(y - 1, 0) - x",
        "(y - 1)^2",
        "(y - 3)/(1 - exp((3 - y)/10)) - x",
        "3*y - 2*y",
        "if(x > 0, -1, 0)",
    ],
)
def test_a_rate_that_cannot_be_negative_at_zero(rate):
    assert kept({"x": rate, "y": "2"}) == "x y"


@pytest.mark.parametrize(
    "rate",
    [
        "-1",
        "1 - y",
        "-x/x",
        "-x*(1/x)",
        "-1/x",
        "log(x)",
        "-x/(1 - exp(-x))",
        "-x*exp(-log(x))",
        "-x^(y - y)",
        "sin(y)",
        "1 - 2*y/(1 + y)",
        "y*(y - 1)",
        "(1 - y)^3",
        "1/(1 - y)",
        "min(1 - y, 1)",
        "if(y > 1, -1, 1)",
        "(3 - y)/(1 - exp((3 - y)/10))",
    ],
)
def test_a_rate_that_can(rate):
    assert kept({"x": rate, "y": "2"}) == "y"


def test_a_state_that_starts_negative_takes_those_it_feeds_with_it():
    assert kept({"x": "-x", "y": "x - y", "z": "y - z", "w": "z^2 - w"}, x=-1) == "w"


def test_gates_are_kept_and_a_voltage_is_not():
    equations = {
        "V": "-m^3*(V - 50) - (V + 70)",
        "m": "0.1*(V + 40)/(1 - exp(-(V + 40)/10))*(1 - m) - exp(-V/18)*m",
    }
    assert kept(equations) == "m"


def test_a_fraction_is_known_to_stay_below_one():
    equations = {"m": "c*(1 - m) - m", "c": "(1 - m)/(2 + c) - c"}
    assert (kept(equations), kept(equations, m=1.5)) == ("m c", "")


def test_what_is_left_of_a_total_is_known_to_be_nonnegative():
    equations = {"x": "2*(1 - x - y) - x*y", "y": "x*y - 3*y"}
    assert (kept(equations), kept(equations, x=0.9, y=0.1)) == ("x y", "x y")
    assert kept(equations, y=2) == "y"


def test_parameters_count_with_their_values():
    model = ct.Model({"x": "(1 - p)*y - x", "y": "-y"}, {"p": 0.5})
    assert nonnegative_states(model) == ["x", "y"]
    assert nonnegative_states(model.with_parameters(p=2)) == ["y"]


def random_formula(choose, depth):
    if not depth:
        return choose(["x", "y", "z", "1", "2", "0.5", "(1 - x)", "(2 - y - z)"])
    form = choose(
        [
            "{} + {}",
            "{} - {}",
            "{}*{}",
            "{}*{}",
            "{}/(1 + ({})^2)",
            "tanh({})",
            "max({}, {})",
            "exp(-abs({}))",
        ]
    )
    return f"({form.format(random_formula(choose, depth - 1), random_formula(choose, choose(range(depth))))})"


def test_no_orbit_of_a_random_model_contradicts_the_inference():
    choose, claims = random.Random(0).choice, 0
    for _ in range(150):
        equations = {
            name: f"{random_formula(choose, 2)} - {name}*{random_formula(choose, 1)}" for name in "xyz"
        }
        model = ct.Model(equations, initial=dict.fromkeys("xyz", 0.25))
        if not (rows := ["xyz".index(name) for name in nonnegative_states(model)]):
            continue

        def rates(_, state, model=model):
            slope = np.array(evaluate(rates_of(model), dict(zip("xyz", state, strict=True))))
            return slope / (1 + slope @ slope) ** 0.5  # the same orbits, with no escape in finite time

        assert solve_ivp(rates, (0, 5), [0.25] * 3, rtol=1e-6, atol=1e-9).y[rows].min() > -1e-6, equations
        claims += len(rows)
    assert claims > 50
