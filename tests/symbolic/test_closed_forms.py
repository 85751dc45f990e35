import json

import pytest
import sympy
from support import diagram, model

import continuation as ct
from continuation.symbolic.closed_forms import threshold_formula

SEIR = ct.Model(
    {
        "S": "L - beta*S*I - mu*S",
        "E": "beta*S*I - (sigma + mu)*E",
        "I": "sigma*E - (g + mu)*I",
        "R": "g*I - mu*R",
    },
    {"L": 2, "beta": 0.05, "mu": 0.1, "sigma": 0.5, "g": 0.3},
    nonnegative=True,
)
VECTOR = ct.Model(
    {"H": "a*b*V*(1 - H) - r*H", "V": "a*c*H*(1 - V) - m*V"},
    {"a": 0.3, "b": 2, "c": 0.5, "r": 0.05, "m": 0.1},
    bounds={"H": (0, 1), "V": (0, 1)},
)


def same(text, expected, source):
    names = {name: sympy.Symbol(name, positive=True) for name in source.parameters}
    return sympy.simplify(sympy.sympify(text, names) - sympy.sympify(expected, names)) == 0


def test_an_invasion_threshold_as_a_formula():
    formula = ct.diagram(model("hussein2021"), "r1", (0.1, 2), formulas=True).points[0].formula
    assert same(formula.text, "a1*K2/p", model("hussein2021"))
    assert formula.latex == r"\frac{K_{2} a_{1}}{p}"


def test_a_threshold_of_states_that_invade_together():
    [point] = ct.diagram(SEIR, "beta", (0.001, 0.1), formulas=True).points
    assert same(point.formula.text, "mu*(sigma + mu)*(g + mu)/(L*sigma)", SEIR)


def test_the_time_limit_gives_a_reason_and_no_formula():
    formula = threshold_formula(model("sahi2025"), "k", diagram("sahi2025", "k").points[1], time_limit=0.05)
    assert (formula.text, formula.reason) == ("", "none was found within 0.05 s")


def test_r0_of_seir():
    result = ct.reproduction_number(SEIR, ["E", "I"])
    assert result.new_infections == {"E": "beta*S*I", "I": "0"}
    assert result.value == pytest.approx(0.05 * 20 * 0.5 / (0.6 * 0.4))
    assert same(result.equilibria[0].formula.text, "beta*L*sigma/(mu*(sigma + mu)*(g + mu))", SEIR)


def test_the_choice_of_new_infections_can_be_overridden():
    both = ct.reproduction_number(VECTOR, ["H", "V"], {"H": "a*b*V*(1 - H)", "V": "a*c*H*(1 - V)"})
    hosts = ct.reproduction_number(VECTOR, ["H", "V"], {"H": "a*b*V*(1 - H)"})
    assert (hosts.value, both.value, both.rule) == (
        pytest.approx(18),
        pytest.approx(18**0.5),
        "they were given",
    )


def test_a_split_that_gives_no_meaning_is_refused():
    with pytest.raises(ct.InputError, match="M-matrix"):
        ct.reproduction_number(SEIR, ["E", "I"], {"I": "sigma*E/100"})
    with pytest.raises(ct.InputError, match="give the new infections"):
        ct.reproduction_number(VECTOR, ["H", "V"])


def test_r0_as_the_axis(run):
    result = ct.diagram(model("sir_backward"), "beta", infected=["I"])
    axes = result.plot().axes[-1]
    [square] = [line for line in axes.lines if line.get_marker() == "s"]
    assert (axes.get_xlabel(), square.get_xdata()[0]) == ("$R_{0}$", pytest.approx(1))
    assert axes.get_xlim() == pytest.approx((0.2 / 1.3, 2 / 1.3))
    assert json.loads(run("r0 sir_backward --infected I --json")[1])["value"] == pytest.approx(1 / 1.3)
    with pytest.raises(ct.InputError, match="steadily"):
        ct.diagram(model("sir_backward"), "b", (0.1, 1), infected=["I"])
