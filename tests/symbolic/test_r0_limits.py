"""Where R0 or an elasticity is in doubt, the result says so."""

import math

import pytest

import continuation as ct


def sis(contact="b", **more):
    equations = {"S": f"m - {contact}*S*I - m*S", "I": f"{contact}*S*I - (g + m)*I"}
    return ct.Model(equations, {"m": 0.01, "b": 0.5, "g": 0.2, **more}, nonnegative=True)


def test_two_things_that_spread_separately_are_named():
    model = ct.Model(
        {"S": "m - b*S*I - m*S - a*S*A", "A": "a*S*A - m*A - e*b*A*I", "I": "b*(S + e*A)*I - (g + m)*I"},
        {"m": 0.01, "b": 0.5, "g": 0.2, "a": 0.05, "e": 0.2},
        nonnegative=True,
    )
    assert any("{A} and {I} spread separately" in text for text in ct.reproduction_number(model).warnings)
    assert ct.reproduction_number(model, ["I"]).value == pytest.approx(0.5 * (0.2 + 0.2 * 0.8) / 0.21)


def test_there_is_no_elasticity_at_a_kink():
    at_it, beside = (ct.reproduction_number(sis("min(b, c)", c=c), None).elasticities for c in (0.5, 0.6))
    assert (math.isnan(at_it["b"]), math.isnan(at_it["c"]), at_it["g"]) == (
        True,
        True,
        pytest.approx(-20 / 21),
    )
    assert (beside["b"], beside["c"]) == (pytest.approx(1), 0)


@pytest.mark.parametrize("arguments", [(["I"], {"I": 0}), (["I"], ["b*S*I"]), ([1],)])
def test_arguments_of_the_wrong_type(arguments):
    with pytest.raises(ct.InputError):
        ct.reproduction_number(sis(), *arguments)


@pytest.mark.parametrize("sets", [{"table": [{"b": 1}]}, {"sample": {"b": (0.1, 1)}, "count": 4.5}])
def test_sets_of_the_wrong_type(sets):
    with pytest.raises(ct.InputError):
        ct.sweep(sis(), infected=["I"], **sets)
