"""What `[initial]` is used for, and the other things that a modeller need not say twice."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support import field_of, independent, point_of

import continuation as ct
from continuation.equilibrium.resting import come_to_rest

NERNST = ct.Model(
    {"v": "-IK - INa", "ki": "-0.001*IK"},
    {"dk": 0},
    definitions={
        "ke": "4 + 3*(130 - ki) + dk",
        "nai": "155 - ki",
        "pump": "6.8/(1 + exp((25 - nai)/3))/(1 + exp(5.5 - ke))",
        "IK": "0.05*(v - 26.64*log(ke/ki)) - 2*pump",
        "INa": "0.0175*(v - 26.64*log((125 - 3*(nai - 25))/nai)) + 3*pump",
    },
    initial={"v": -70, "ki": 130},
)
BISTABLE = 'title = "b"\n[equations]\nx = "p + x - x^3"\ny = "y*(1 - y)"\n[parameters]\np = 0.1\n'


def test_rates_with_a_narrow_domain_are_searched_from_the_initial_state():
    rates = independent(NERNST)[0]
    settled = solve_ivp(lambda t, x: rates(x), (0, 1e5), [-70, 130], "Radau", rtol=1e-10, atol=1e-10).y[:, -1]
    [item] = ct.equilibria(NERNST)
    assert (list(item.state.values()), item.stability, item.reached) == (
        pytest.approx(settled),
        "stable",
        True,
    )
    result = ct.diagram(NERNST, "dk", (-5, 5), cycles=False)
    assert (result.complete, [len(regime.attractors) for regime in result.regimes]) == (True, [1])


def test_a_stiff_orbit_comes_to_rest_where_scipy_says():
    source = ct.Model(
        {"a": "-0.04*a + 1e4*b*c", "b": "0.04*a - 1e4*b*c - 3e7*b^2 - b", "c": "3e7*b^2", "d": "b"}
    )
    rates, jacobian = independent(source)
    expected = solve_ivp(
        lambda t, x: rates(x),
        (0, 1e11),
        [1, 0, 0, 0],
        "Radau",
        jac=lambda t, x: jacobian(x),
        rtol=1e-11,
        atol=1e-20,
    ).y[:, -1]
    start = point_of(source, np.eye(4)[0])
    rest = come_to_rest(field_of(source), start, np.zeros(4), np.full(4, np.inf), 1e-10, 60_000)
    assert (rest.settled, rest.state) == (True, pytest.approx(expected, abs=1e-8))


@pytest.mark.parametrize("initial", [None, {"A": 1, "B": 1}])
def test_a_negligible_term_sets_no_size(initial):
    equations = {"A": "1 - first", "B": "first - V*B/(1 + B/K + B/Ki)"}
    definitions = {"first": "V*A/(1 + A/K + B/Ki)"}
    values = {"V": 0.5, "K": 50, "Ki": 3e51}
    [item] = ct.equilibria(
        ct.Model(equations, values, definitions=definitions, initial=initial, nonnegative=True)
    )
    assert (item.state, item.stability) == (pytest.approx({"A": 25 / 12, "B": 25 / 12}), "stable")


def test_omitted_states_start_at_zero_and_that_is_said():
    source = ct.Model({"x": "-x", "y": "x - y", "z": "y + 5e6 - z"}, initial={"x": 2})
    for result, x in ((ct.simulate(source), 2), (ct.simulate(source, {"x": 3}), 3)):
        assert [orbit.start for orbit in result.orbits] == [{"x": x, "y": 0, "z": 0}]
        assert "no value for y, z" in result.warnings[0]
    assert ct.simulate(source, {"y": 1, "z": 1}).warnings == ()


def test_an_initial_formula_follows_its_parameters_and_moves_the_total():
    source = ct.Model({"a": "b - a", "b": "a - b"}, {"dose": 4, "pi": 1}, initial={"a": "dose*pi", "b": 0})
    assert source.with_parameters(dose=6).initial == {"a": 6, "b": 0}
    [branch] = ct.diagram(source, "dose", (1, 9)).branches
    assert branch.state["b"] == pytest.approx(branch.parameter / 2)
    with pytest.raises(ct.InputError, match="not the state a"):
        ct.Model({"a": "b", "b": "a"}, initial={"b": "2*a"})


@pytest.mark.parametrize(
    ("value", "nonnegative", "ends"),
    [(10, False, (2, 50)), (-1, False, (-5, -0.2)), (0, False, (-1, 1)), (0, True, (0, 1))],
)
def test_the_default_range_is_stated(value, nonnegative, ends):
    result = ct.diagram(ct.Model({"x": "1 + p^2 - x"}, {"p": value}, nonnegative=nonnegative), "p")
    assert (result.range, "the default was taken" in result.warnings[0]) == (ends, True)


def test_the_command_follows_one_branch_from_a_state(run):
    Path("m.toml").write_text(BISTABLE)
    status, out, _ = run("diagram m.toml --vary p=-1:1 --from x=1.1,y=0.9 --json -o m.png")
    result = json.loads(out)
    assert (status, len(result["branches"]), set(result["branches"][0]["state"]["y"])) == (0, 1, {1})
    assert [point["parameter"] for point in result["points"]] == pytest.approx(np.array([-2, 2]) / 27**0.5)
    assert "only the branch through" in result["warnings"][0]
    assert "no value for y" in run("diagram m.toml --vary p=-1:1 --from x=1")[2]


def test_a_start_is_not_carried_to_a_far_branch():
    assert (
        ct.follow(ct.Model({"x": "p + x - x^3"}, {"p": 0}), "p", [0.55], (-0.2, 0.2)).state["x"].min() > 0.8
    )
