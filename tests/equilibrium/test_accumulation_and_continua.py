import json
import math
from pathlib import Path

import numpy as np
import pytest
from scipy.special import lambertw
from support import kinds, values

import continuation as ct

COUNTED = ct.Model(
    {"cases": "b*S*I", "S": "m - b*S*I - m*S", "I": "b*S*I - I", "sum": "cases", "clock": "1"},
    {"b": 2, "m": 0.1},
    initial={"S": 0.9, "I": 0.1},
    nonnegative=True,
)
SIR = ct.Model(
    {"S": "-b*S*I", "I": "b*S*I - I", "R": "I"}, {"b": 2}, initial={"S": 0.99, "I": 0.01}, nonnegative=True
)


def final_size(b):
    return -lambertw(-0.99 * b * np.exp(-b)).real / b


def test_states_that_only_accumulate_are_named_and_set_aside():
    result = ct.equilibria(COUNTED)
    assert (result.complete, "cases, sum, clock only accumulate" in result.warnings[0]) == (True, True)
    assert (result[1].state["S"], result[1].state["I"], result[1].stability) == (
        pytest.approx(0.5),
        pytest.approx(0.05),
        "stable",
    )
    assert math.isnan(result[1].state["cases"]) and "nan" not in str(result)


def test_every_question_can_be_asked_of_such_a_model(tmp_path):
    result = ct.diagram(COUNTED, "b", (0.2, 3), infected=["I"], formulas=True)
    assert (kinds(result), values(result), result.model) == (["transcritical"], pytest.approx([1]), COUNTED)
    for name in ("d.json", "d.csv", "d.png", "d.tex"):
        result.save(tmp_path / name)
    assert json.loads((tmp_path / "d.json").read_text())["points"][0]["state"]["clock"] is None
    ct.load_result(tmp_path / "d.json").save(tmp_path / "again.png")
    with pytest.raises(ct.InputError, match="cases only accumulates"):
        result.plot(states=["cases"])
    assert ct.sensitivity(COUNTED, "b", result.points[0]).sensitivities == pytest.approx({"m": 0}, abs=1e-9)
    assert ct.reproduction_number(COUNTED, ["I"]).value == pytest.approx(2)
    plane = ct.plane(COUNTED, "b", "m", (0.2, 3), (0.1, 1))
    assert plane.curves[0].parameters["b"] == pytest.approx(1)
    plane.save(tmp_path / "p.csv")
    sweep = ct.sweep(COUNTED, "b", (0.2, 3), sample={"m": (0.1, 1)}, count=2, jobs=1)
    sweep.save(tmp_path / "s.json")
    assert [each["status"] for each in json.loads((tmp_path / "s.json").read_text())["sets"]] == ["done"] * 2


def test_a_proof_leaves_them_out():
    [point] = ct.diagram(COUNTED, "b", (0.2, 3), prove=True).points
    assert point.proof.proved and point.proof.enclosure[0] <= 1 <= point.proof.enclosure[1]


def test_a_claim_on_one_is_undecided(run):
    claims = '[[claims]]\ntype = "equilibrium"\nstate = {{ S = "1/b", {} }}\nstable = true\n'
    Path("c.toml").write_text(claims.format('I = "m*(1 - 1/b)"') + claims.format('cases = "1"'))
    assert [claim.verdict for claim in ct.verify(COUNTED, "c.toml").claims] == ["confirmed", "undecided"]


def test_a_simulation_shows_them_and_judges_the_rest():
    [orbit] = ct.simulate(COUNTED, until=7).orbits
    assert (orbit.approached.type, orbit.state["clock"][-1]) == ("equilibrium", pytest.approx(7))


def test_a_clock_that_others_read_is_named():
    with pytest.raises(ct.InputError, match="t changes at a constant rate"):
        ct.equilibria(ct.Model({"x": "sin(t) - x", "t": "1"}))


def test_a_product_that_a_total_determines_stays():
    result = ct.equilibria(ct.Model({"A": "-A", "B": "2*A"}, initial={"A": 3}, nonnegative=True))
    assert (result.complete, [item.state for item in result]) == (True, [{"A": 0, "B": pytest.approx(6)}])


def test_the_member_of_a_continuum_that_the_initial_state_reaches():
    result = ct.equilibria(SIR)
    [item] = [item for item in result if item.reached]
    assert (item.state["S"], item.state["I"]) == (pytest.approx(final_size(2), rel=1e-8), 0)
    assert (item.continuum.dimension, item.continuum.stability, result.complete) == (1, "stable", False)


def test_the_member_is_followed():
    result = ct.diagram(SIR, "b", (0.2, 5))
    [branch] = [branch for branch in result.branches if branch.dimension]
    assert branch.state["S"] == pytest.approx(final_size(branch.parameter), rel=1e-7)
    between = np.linspace(0.2, 5, 200)
    assert np.interp(between, branch.parameter, branch.state["S"]) == pytest.approx(
        final_size(between), abs=2e-3
    )
    assert [(regime.low, regime.high, len(regime.attractors)) for regime in result.regimes] == [(0.2, 5, 1)]


def test_several_products_share_their_source(tmp_path):
    equations = {"A": "-k*A - 4*A", "P": "k*A", "Q": "3*A + A^2", "R": "A - A^2"}
    source = ct.Model(equations, {"k": 1}, initial={"A": 1}, nonnegative=True)
    ct.diagram(source, "k").save(tmp_path / "d.json")
    [branch] = [branch for branch in ct.load_result(tmp_path / "d.json").branches if branch.dimension]
    assert (branch.dimension, branch.state["P"]) == (
        2,
        pytest.approx(branch.parameter / (branch.parameter + 4)),
    )


def test_the_member_jumps_where_the_initial_state_changes_basin():
    equations = {"x": "x*(x - p)*(1 - x)", "A": "-A*(1 + x)", "B": "A*B - B", "C": "-C*A"}
    source = ct.Model(equations, {"p": 0.3}, initial={"x": 0.5, "A": 1, "C": 1}, nonnegative=True)
    members = [branch for branch in ct.diagram(source, "p", (0.13, 0.9)).branches if branch.dimension]
    stable = [
        (b.state["x"][0], b.parameter[0], b.parameter[-1]) for b in members if b.stability[0] == "stable"
    ]
    assert np.array(stable) == pytest.approx(np.array([(1, 0.13, 0.5), (0, 0.5, 0.9)]), abs=1e-3)


def test_a_curved_continuum_and_a_multiple_root_are_told_apart():
    circle = ct.Model({"x": "x*(1 - x^2 - y^2)", "y": "y*(1 - x^2 - y^2)"}, initial={"x": 3, "y": 4})
    [item] = [item for item in ct.equilibria(circle) if item.reached]
    assert (item.state, item.continuum.dimension) == (pytest.approx({"x": 0.6, "y": 0.8}), 1)
    result = ct.equilibria(ct.Model({"x": "-x^3", "y": "-(y - 1)^3"}))
    assert (result.complete, [item.continuum for item in result]) == (True, [None])


def test_the_slowest_leak_breaks_a_law():
    source = ct.Model({"a": "b - a + 1e-13", "b": "a - b - 1e-13*b"}, initial={"a": 5, "b": 5})
    assert [item.state for item in ct.equilibria(source)] == [pytest.approx({"a": 1, "b": 1}, rel=1e-2)]


def test_what_dies_out_is_zero_where_the_orbit_rests():
    outbreak = {"S": "-2*S*I/(S + I)", "I": "2*S*I/(S + I) - I"}
    reaction = {"A": "-A*B", "B": "-A*B", "C": "A*B"}
    for equations, initial in ((outbreak, {"S": 1, "I": 0.01}), (reaction, {"A": 1, "B": 1})):
        result = ct.equilibria(ct.Model(equations, initial=initial, nonnegative=True))
        assert [[item.state[name] for name in initial] for item in result if item.reached] == [[0, 0]]
