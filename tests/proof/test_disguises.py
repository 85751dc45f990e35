"""Planted points under rough and badly scaled disguises. Whatever is proved must be true."""

import dataclasses
from fractions import Fraction

import flint
import numpy as np
import pytest

import continuation as ct
from continuation.proof.theorems import prove
from continuation.results.point import Point, Sotomayor

# Spellings of |x|^k. At x = 0 each formula for a derivative has a value, and it may be the wrong one.
ROUGH = {
    1: ["abs(x)", "sqrt(x^2)", "(x^4)^(1/4)", "max(x, -x)", "x*sign(x)", "x*(2*heav(x) - 1)", "(x^6)^(1/6)"],
    2: ["sqrt(x^4)", "(x^6)^(1/3)", "x*x*heav(x) + x*x*heav(-x)", "abs(x)*abs(x)", "(x^8)^(1/4)"],
}
SMOOTH = {1: ["x", "x*exp(x)/exp(x)"], 2: ["x^2", "x^two", "x*x*(1 + sqrt(nil))"]}


def guess(kind, parameter, state, **sides):
    v = dict.fromkeys(state, 0.0) | {"X": 1.0}
    invaders = ("X",) if "direction" in sides else ()
    return Point(
        kind, parameter, state, (), (), invaders=invaders, sotomayor=Sotomayor(v, v, 0, 0, 0, 0), **sides
    )


def planted(seed):
    """A model, whether it is smooth, the place that its smooth terms suggest, and its true point."""
    random = np.random.default_rng(seed)
    unit, other, knob, pace = (Fraction(10) ** int(k) for k in random.integers(-9, 10, 4))
    at, sign, smooth = Fraction(int(random.integers(1, 40)), 8), int(random.choice([-1, 1])), seed % 2 == 0
    kind = ("transcritical", "pitchfork")[seed // 2 % 2]
    spellings = SMOOTH if smooth else ROUGH
    shift = 0
    if kind == "pitchfork":  # the disguised term outweighs the plain one
        rate = f"m*x + ({sign})*(2*x*({random.choice(spellings[2])}) - x^3)"
        side = {"criticality": "subcritical" if sign > 0 else "supercritical"}
    elif random.random() < 0.5:
        rate = f"m*x + ({sign})*(2*({random.choice(spellings[2])}) - x^2)"
        side = {"direction": "backward" if sign > 0 else "forward"}
    else:  # it moves the threshold
        rate, shift = f"m*x + ({sign})*x^2 + ({random.choice(spellings[1])})/2", Fraction(-1, 2)
        side = {"direction": "backward" if sign > 0 else "forward"}
    model = ct.Model(
        {"X": f"({pace * unit})*({rate})", "Y": f"({pace})*({other} - Y)"},
        {"p": 1} | {name: value for name, value in (("two", 2), ("nil", 0)) if name in rate},
        definitions={"x": f"X/({unit})", "m": f"p/({knob}) - {at}"},
        nonnegative=kind == "transcritical",
    )
    return (
        model,
        smooth,
        float(at * knob),
        guess(kind, float((at + shift) * knob), {"X": 0.0, "Y": float(other)}, **side),
    )


@pytest.mark.parametrize("seed", range(60))
def test_no_wrong_kind_side_or_place_is_proved(seed):
    model, smooth, suggested, true = planted(seed)
    sides = {
        "transcritical": [{"direction": side} for side in ("forward", "backward")],
        "pitchfork": [{"criticality": side} for side in ("subcritical", "supercritical")],
        "saddle-node": [{}],
    }
    guesses = [
        guess(kind, place, true.state, **side)
        for kind, each in sides.items()
        for side in each
        for place in {suggested, true.parameter, true.parameter * (1 + 1e-8)}
    ]
    proved = [point for point in guesses if prove(model, "p", point).proved]
    assert [point for point in proved if point != true] == []
    assert proved or not smooth


@pytest.mark.parametrize(
    ("rate", "nonnegative"), [("p*x - x^3 + 2*x*sqrt(x^4)", False), ("p*x - x^2 + (x^4)^(1/4)/2", True)]
)
def test_a_root_of_zero_is_not_proved_by_the_diagram(rate, nonnegative):
    found = ct.diagram(ct.Model({"x": rate}, {"p": 0}, nonnegative=nonnegative), "p", (-1, 1), prove=True)
    assert found.points
    assert [point for point in found.points if point.proof.proved] == []
    assert not any(point.criticality == "supercritical" for point in found.points)


@pytest.mark.parametrize(
    "term", ["log(-1 - X)", "asin(2 + X)", "acosh(X/2)", "1/X", "log(X)", "atan(1/X)", "X^(1/3)"]
)
def test_a_term_with_no_value_is_not_cancelled_by_a_factor_of_zero(term):
    model = ct.Model({"X": f"p*X - X^2 + nil*X*{term}"}, {"p": 0, "nil": 0})
    proof = prove(model, "p", guess("transcritical", 0.0, {"X": 0.0}))
    assert (proof.proved, "not defined and smooth" in proof.reason) == (False, True)


def test_a_reversed_null_vector_does_not_prove_the_other_direction():
    model = ct.Model({"X": "p*X - X^2"}, {"p": 0}, nonnegative=True)
    point = guess("transcritical", 0.0, {"X": 0.0}, direction="backward")
    reversed_vector = dataclasses.replace(point.sotomayor, v={"X": -1.0})
    assert not prove(model, "p", dataclasses.replace(point, sotomayor=reversed_vector)).proved


@pytest.mark.parametrize(("rate", "direction"), [("p*x + x^2", "forward"), ("p*x - x^2", "backward")])
def test_the_direction_on_a_face_that_is_an_upper_bound(rate, direction):
    """With u = -x the first is the logistic equation."""
    [point] = ct.diagram(
        ct.Model({"x": rate}, {"p": 0}, bounds={"x": (-5, 0)}), "p", (-1, 1), prove=True
    ).points
    assert (point.direction, point.proof.proved) == (direction, True)


def test_the_precision_of_other_users_of_flint_is_left_alone(monkeypatch):
    monkeypatch.setattr(flint.ctx, "prec", 77)
    assert prove(ct.Model({"X": "p*X - X^2"}, {"p": 0}), "p", guess("transcritical", 0.0, {"X": 0.0})).proved
    assert flint.ctx.prec == 77
