"""A stated period, and a declared angle, must be true of the equations."""

import pytest

import continuation as ct


@pytest.mark.parametrize(
    "rate, period, words",
    [
        ("cos(t) - x", "6.28", "does not repeat after a time of 6.28"),
        ("cos(t) + cos(sqrt(2)*t) - x", "2*pi", "does not repeat"),
        ("cos(t)*exp(-t/1e4) - x", "2*pi", "does not repeat"),
        ("cos(t) + heav(t - 500) - x", "2*pi", "does not repeat"),
        ("heav(0.01 - mod(t, 2)) - x", "1", "does not repeat"),
        ("cos(t) - x", "-2*pi", "must be positive"),
        ("cos(t) - x", "0", "must be positive"),
    ],
)
def test_a_false_period_is_refused(rate, period, words):
    with pytest.raises(ct.InputError, match=words):
        ct.Model({"x": rate}, period=period)


def test_a_period_must_hold_over_the_whole_range():
    model = ct.Model({"x": "cos(w*t) - x"}, {"w": 1}, period="2*pi")
    with pytest.raises(ct.InputError, match=r"does not repeat .* at w = 1.33333"):
        ct.diagram(model, "w", (1, 2))
    with pytest.raises(ct.InputError, match="does not repeat"):
        ct.simulate(model.with_parameters(w=1.5), [0])
    with pytest.raises(ct.InputError, match="positive and finite, but is inf at w = 0"):
        ct.diagram(ct.Model({"x": "cos(w*t) - x"}, {"w": 1}, period="2*pi/w"), "w", (0, 2))


@pytest.mark.parametrize(
    "tables, words",
    [
        ({"equations": {"q": "1 - sin(q/2)"}}, "rate of q does not repeat when q grows by 2\\*pi"),
        ({"equations": {"q": "v", "v": "-sin(q) - q/1000"}}, "rate of v does not repeat"),
        ({"map": {"q": "q + sin(q)"}}, "angles are not supported in a map"),
        ({"equations": {"q": "-sin(q(t - 1))"}}, "angles are not supported in a delay equation"),
        ({"equations": {"q": "sin(q)"}, "bounds": {"q": [0, 1]}}, "an angle has no walls"),
    ],
)
def test_a_false_angle_is_refused(tables, words):
    with pytest.raises(ct.InputError, match=words):
        ct.Model(**tables, angles=["q"])


@pytest.mark.parametrize(
    "rate, words",
    [
        ("2 - sin(q)", 'if it is an angle, write angles = \\["q"\\]'),
        ("2 - sin(2*pi*q)", "its period of 1 is 2\\*pi"),
    ],
)
def test_an_undeclared_angle_is_suggested_where_nothing_is_found(rate, words):
    with pytest.raises(ct.InputError, match=words):
        ct.equilibria(ct.Model({"q": rate}))


@pytest.mark.parametrize("rate, is_periodic", [("0.5 - sin(q)", True), ("q/2 - sin(q)", False)])
def test_an_undeclared_angle_is_suggested_in_a_result(rate, is_periodic):
    assert any("angles = " in each for each in ct.equilibria(ct.Model({"q": rate})).warnings) == is_periodic
