import csv
import json
import math

import numpy as np
import pytest
import sympy
from support import model

import continuation as ct

SEIR = ct.Model(
    {
        "S": "L - beta*S*I/1000 - mu*S",
        "E": "beta*S*I/1000 - sigma*E - mu*E",
        "I": "sigma*E - g*I - mu*I",
        "R": "g*I - mu*R",
    },
    {"L": 10, "beta": 0.2, "mu": 0.01, "sigma": 0.25, "g": 0.2},
    nonnegative=True,
)
VECTOR = ct.Model(
    {"H": "a*b*V*(1 - H) - r*H", "V": "a*c*H*(1 - V) - m*V"},
    {"a": 0.3, "b": 2, "c": 0.5, "r": 0.05, "m": 0.1},
    bounds={"H": (0, 1), "V": (0, 1)},
)
COVID = ct.Model(
    {
        "S": "Pi - force*S - (xi + mu)*S + w*V + psi*R",
        "V": "xi*S - (1 - e)*force*V - (w + mu)*V",
        "E": "force*(S + (1 - e)*V) - (s + mu)*E",
        "A": "(1 - p)*s*E - (gA + mu)*A",
        "I": "p*s*E - (gI + f + mu)*I",
        "H": "f*I - (gH + mu)*H",
        "R": "gA*A + gI*I + gH*H - (psi + mu)*R",
    },
    {"Pi": 400, "mu": 4e-5, "b": 0.3, "hA": 0.5, "hH": 0.1, "xi": 0.003, "w": 0.005, "psi": 0.004}
    | {"e": 0.8, "s": 0.2, "p": 0.6, "gA": 0.14, "gI": 0.1, "gH": 0.07, "f": 0.05},
    definitions={"N": "S + V + E + A + I + H + R", "force": "b*(I + hA*A + hH*H)/N"},
    nonnegative=True,
)
COVID_R0 = (
    "b*s*(mu + w + xi*(1 - e))*(f*hH*p/((gH + mu)*(f + gI + mu)) + hA*(1 - p)/(gA + mu) + p/(f + gI + mu))"
    "/((mu + s)*(mu + w + xi))"
)


def agrees(result, expected, **more):
    """The number, the formula and every elasticity, against a closed form."""
    values = {**result.model.parameters, **more}
    names = {name: sympy.Symbol(name, positive=True) for name in (*values, *result.model.states)}
    at = {names[name]: value for name, value in values.items()}
    expected, best = sympy.sympify(expected, names), max(result.equilibria, key=lambda item: item.value)
    assert result.value == pytest.approx(float(expected.subs(at)), rel=1e-10)
    slopes = {str(q): float((q * expected.diff(q) / expected).subs(at)) for q in at}
    assert result.elasticities == pytest.approx(slopes, rel=1e-8, abs=0)
    elsewhere = {q: value * (1 + 0.01 * math.sin(k + 1)) for k, (q, value) in enumerate(at.items())}
    found = sympy.sympify(best.formula.text, names).subs(elsewhere)
    assert float(found) == pytest.approx(float(expected.subs(elsewhere)), rel=1e-10), best.formula.text


def test_equal_rates_do_not_hide_the_new_infections():
    result = ct.reproduction_number(SEIR, ["E", "I"])
    assert result.new_infections == {"E": "beta*S*I/1000", "I": "0"}
    agrees(result, "beta*L*sigma/(1000*mu*(sigma + mu)*(g + mu))")


def test_states_that_were_left_out_are_named_and_the_formula_is_a_sum_over_routes():
    result = ct.reproduction_number(COVID, ["E", "I"])
    assert (result.infected, result.equilibria[0].formula.text) == (("E", "I", "A", "H"), COVID_R0)
    assert "missing A, H" in result.warnings[0]
    agrees(result, COVID_R0)
    assert ct.reproduction_number(COVID, formula=False).infected == ("E", "A", "I", "H")
    with pytest.raises(ct.InputError, match="missing A, H"):
        ct.reproduction_number(COVID, ["E", "I"], {"E": "force*S"})


@pytest.mark.parametrize(
    ("equations", "expected"),
    [
        ({"I": "b*I*(1 - I) - g*I"}, "b/g"),
        ({"S": "n - m*S - b*S*I", "I": "b*S*I - (1 - p)*I", "C": "b*S*I"}, "b*n/(m*(1 - p))"),
        ({"S": "n - m*S - b*S*I", "I": "b*S*I - g*I - min(s*I, p)"}, "b*n/(m*(g + s))"),
        ({"S": "s*(S + I)*(1 - (S + I)/n) - b*S*I - m*S", "I": "b*S*I - g*I"}, "b*n*(1 - m/s)/g"),
        ({"I": "(b - g - m)*I - b*I^2"}, "b/(g + m)"),
        (
            {"E": "b*I*(n - E - I - R) - (s + m)*E", "I": "s*E - g*I", "R": "p - m*R"},
            "b*s*(n - p/m)/(g*(s + m))",
        ),
        ({"x": "b*y - b*x*y - g*x", "y": "s*x*(n - y) - m*y"}, "sqrt(b*s*n/(g*m))"),
        ({"S": "n - m*S - b*S*V", "I": "b*S*V - g*I", "V": "s*I - p*V - b*S*V"}, "b*n*s/(g*(p*m + b*n))"),
        (
            {"S": "n - m*S - b*S*I", "I": "b*S*I + s*R - (g + m)*I", "R": "g*I - (s + m)*R"},
            "b*n*(s + m)/m^2/(g + m + s)",
        ),
        ({"S": "n - m*S - b*S*I", "I": "b*S*I + p*m*I - (g + m)*I"}, "(b*n/m + p*m)/(g + m)"),
        ({"S": "n - m*S - S*(1 - exp(-b*I))", "I": "S*(1 - exp(-b*I)) - g*I"}, "b*n/(m*g)"),
        ({"S": "s*S*(1 - S/n) - p*S - b*S*I", "I": "I*(b*S - g)"}, "b*n*(1 - p/s)/g"),
        (
            {"S": "n - m*S - b*S*I", "E": "(1 - p)*b*S*I - s*E", "I": "p*b*S*I + s*E/2 - g*I"},
            "b*n*(1 + p)/(2*m*g)",
        ),
        ({"S": "n - m*S - b*S*I - s*S*J", "I": "b*S*I - g*I", "J": "s*S*J - n*J"}, "b*n/(m*g)"),
        (
            {"S": "n - m*S - S*(b*I + s*y)", "I": "S*(b*I + s*y) - g*I", "y": "p*I*(1 - y) - m*y"},
            "(b*n/(m*g) + sqrt((b*n/(m*g))^2 + 4*s*n*p/(m^2*g)))/2",
        ),
    ],
)
@pytest.mark.filterwarnings("ignore::continuation.ModelWarning")
def test_textbook_models_with_the_infected_states_proposed(equations, expected):
    values = {"b": 0.5, "g": 0.5, "m": 0.25, "s": 0.5, "n": 3, "p": 0.125}
    agrees(ct.reproduction_number(ct.Model(equations, values, nonnegative=True)), expected)


def test_susceptibles_as_a_remainder_in_bare_numbers():
    ross = ct.Model({"x": "0.03*y*(1 - x) - 0.05*x", "y": "0.15*x*(1 - y) - 0.12*y"}, nonnegative=True)
    assert ct.reproduction_number(ross, ["x", "y"]).value == pytest.approx(0.75**0.5)


def test_each_stable_disease_free_state_has_its_own():
    allee = ct.Model({"S": "S*(S/2 - 1)*(1 - S/10) - 0.08*S*I", "I": "0.08*S*I - I"}, nonnegative=True)
    result = ct.reproduction_number(allee, ["I"])
    assert {round(e.state["S"], 9): round(e.value, 9) for e in result.equilibria} == {0: 0, 10: 0.8}
    varied = ct.Model({**allee.equations, "I": "b*S*I - I"}, {"b": 0.08}, nonnegative=True)
    axis = ct.diagram(varied, "b", (0.05, 0.12), infected=["I"], cycles=False).r0
    assert axis.value == pytest.approx(10 * axis.parameter)


def test_an_outbreak_is_taken_at_its_start():
    equations = {"S": "-b*S*I/N", "I": "b*S*I/N - g*I", "R": "g*I"}
    values = {"b": 0.5, "g": 0.25, "N": 1000}
    result = ct.reproduction_number(ct.Model(equations, values, initial={"S": 999, "I": 1}), ["I"])
    assert (result.value, result.equilibria[0].state["S"]) == (2, 1000)
    assert (result.equilibria[0].formula.text, "[initial]" in result.warnings[0]) == ("S*b/(N*g)", True)
    start = {"S": "(1 - v)*N - 1", "I": 1, "R": "v*N"}
    agrees(ct.reproduction_number(ct.Model(equations, values | {"v": 0.25}, initial=start)), "b*(1 - v)/g")
    with pytest.raises(ct.InputError, match=r"\[initial\]"):
        ct.reproduction_number(ct.Model(equations, values), ["I"])


def test_a_fatal_disease_in_a_closed_population():
    equations = {"S": "w*R - v*S - b*S*I", "I": "b*S*I - (g + d)*I", "R": "g*I + v*S - w*R"}
    values = {"b": 0.5, "g": 0.25, "d": 0.125, "w": 0.5, "v": 0.25, "n": 4}
    source = ct.Model(equations, values, initial={"S": "n - 1", "I": 1}, nonnegative=True)
    agrees(ct.reproduction_number(source, ["I"]), "b*n*w/((w + v)*(g + d))")
    equations, values = {"S": "g*I - b*S*I", "I": "b*S*I - (g + 1)*I"}, {"b": 0.5, "g": 0.25, "n": 4}
    agrees(ct.reproduction_number(ct.Model(equations, values, initial={"S": "n - 1", "I": 1})), "b*n/(g + 1)")


def test_the_end_of_an_outbreak_is_not_taken_for_its_start():
    source = ct.Model(
        {"S": "-b*S*I", "I": "b*S*I - I"}, {"b": 2}, initial={"S": 1, "I": 0.01}, nonnegative=True
    )
    with pytest.raises(ct.InputError, match="not isolated"):
        ct.diagram(source, "b", (1.5, 3), infected=["I"], cycles=False)


def test_elasticities_follow_a_total_and_its_weights():
    equations = {"S": "q*(w*R - v*S - b*S*I)", "I": "b*S*I - g*I", "R": "g*I + v*S - w*R"}
    values = {"b": 0.5, "g": 0.25, "q": 2, "w": 0.5, "v": 0.125}
    result = ct.reproduction_number(ct.Model(equations, values, totals={"total": 4}, nonnegative=True), ["I"])
    agrees(result, "b*total*w/(g*(w + q*v))", total=4)


def test_strains_that_tie_have_no_elasticities():
    equations = {"S": "1 - S - b*S*I - c*S*J", "I": "b*S*I - I", "J": "c*S*J - J"}
    result = ct.reproduction_number(ct.Model(equations, {"b": 0.5, "c": 0.5}, nonnegative=True))
    assert (result.value, result.equilibria[0].formula.text) == (pytest.approx(0.5), "max(b, c)")
    assert all(map(math.isnan, result.elasticities.values()))


def test_the_choice_of_new_infections_can_be_overridden():
    both = ct.reproduction_number(VECTOR, ["H", "V"], {"H": "a*b*V*(1 - H)", "V": "a*c*H*(1 - V)"})
    assert both.rule == "they were given"
    agrees(both, "sqrt(a^2*b*c/(r*m))")
    agrees(ct.reproduction_number(VECTOR, ["H", "V"], {"H": "a*b*V*(1 - H)"}), "a^2*b*c/(r*m)")


def test_what_has_no_meaning_is_refused():
    with pytest.raises(ct.InputError, match="M-matrix"):
        ct.reproduction_number(SEIR.with_parameters(beta=2), ["E", "I"], {"I": "sigma*E/100"})
    with pytest.raises(ct.InputError, match="give the new infections"):
        ct.reproduction_number(ct.Model({"E": "2*I - E", "I": "E - I"}), ["E", "I"])
    with pytest.raises(ct.InputError, match="name them"):
        ct.reproduction_number(model("lorenz"))


def test_the_bar_chart(run):
    status, out, _ = run("r0 sir_backward --json -o bars.png")
    assert (status, json.loads(out)["value"]) == (0, pytest.approx(1 / 1.3))
    [axes] = ct.reproduction_number(model("sir_backward"), formula=False).plot().axes
    widths = [bar.get_width() for bar in axes.patches]
    assert widths == pytest.approx([-1.4 / 1.3, 1, 1, -1 / 1.3, -0.2 / 1.3, 0])


def test_r0_as_the_axis():
    result = ct.diagram(model("sir_backward"), "beta", infected=["I"])
    axes = result.plot().axes[-1]
    [square] = [line for line in axes.lines if line.get_marker() == "s"]
    assert (axes.get_xlabel(), square.get_xdata()[0]) == ("$R_{0}$", pytest.approx(1))
    assert axes.get_xlim() == pytest.approx((0.2 / 1.3, 2 / 1.3))
    with pytest.raises(ct.InputError, match="steadily"):
        ct.diagram(model("sir_backward"), "b", (0.1, 1), infected=["I"])


def test_the_axis_is_a_column_that_is_exact_on_every_row(tmp_path):
    ct.diagram(model("sir_backward"), "mu", (0.03, 0.2), infected=["I"], cycles=False).save(
        tmp_path / "d.csv"
    )
    rows = csv.DictReader((tmp_path / "d.csv").read_text().splitlines())
    mu, r0 = np.array([(row["mu"], row["R0"]) for row in rows], float).T
    assert r0 == pytest.approx(0.1 / (mu * (1.2 + mu)), rel=1e-8)
