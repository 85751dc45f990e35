import numpy as np
import pytest
from support import communities

import continuation as ct

SIRS = {"S": "w*R - beta*S*I", "I": "beta*S*I - g*I", "R": "g*I - w*R"}
VALUES = {"beta": 0.002, "g": 0.5, "w": 0.1}
CLOSED = ct.Model(SIRS, VALUES, initial={"S": 990, "I": 10, "R": 0}, nonnegative=True)


def test_a_closed_sirs_model_in_its_own_states():
    result = ct.diagram(CLOSED, "beta", (1e-4, 1e-2), formulas=True, infected=["I"])
    [point] = result.points
    assert (result.complete, point.kind, point.direction) == (True, "transcritical", "forward")
    assert (point.parameter, point.state) == (pytest.approx(5e-4), pytest.approx({"S": 1000, "I": 0, "R": 0}))
    assert (point.eigenvalues, point.formula.text) == (pytest.approx((0, -0.1), abs=1e-12), "g/total")
    assert [communities(regime) for regime in result.regimes] == [["S"], ["SIR"]]
    assert sum(result.branches[1].state.values()) == pytest.approx(1000, rel=1e-12)
    assert "total = S + I + R, held at 1000" in result.warnings[0]


def test_the_total_as_the_varied_parameter_needs_no_initial_values():
    [point] = ct.diagram(ct.Model(SIRS, VALUES, nonnegative=True), "total", (10, 1000)).points
    assert point.parameter == pytest.approx(250, rel=1e-12)


def test_a_missing_total_is_asked_for_by_name():
    source = ct.Model(SIRS, VALUES, definitions={"N": "S + I + R"}, nonnegative=True)
    with pytest.raises(ct.InputError, match=r"conserve N = S \+ I \+ R.*--set N="):
        ct.equilibria(source)
    assert ct.equilibria(source.with_parameters(N=850))[1].state == pytest.approx(
        {"S": 250, "I": 100, "R": 500}
    )


def test_two_laws_of_a_reaction_network():
    equations = {"C": "v", "A": "-2*v", "B": "-v"}
    source = ct.Model(
        equations,
        {"k": 1},
        definitions={"v": "k*A^2*B - 4*C"},
        initial={"A": 4, "B": 2, "C": 0},
        nonnegative=True,
    )
    [item] = ct.equilibria(source)
    assert (item.state, item.eigenvalues) == (pytest.approx({"A": 2, "B": 1, "C": 1}), pytest.approx([-16]))
    assert ct.equilibria(source.with_parameters(total_C_A=4, total_C_B=2))[0].state == item.state


def test_cycles_of_a_conserved_model_have_only_their_own_multipliers():
    parts = {"f": "p*x - y - x*(x^2 + y^2)", "g": "x + p*y - y*(x^2 + y^2)"}
    source = ct.Model(
        {"x": "f", "y": "g", "z": "-f - g"}, {"p": 0.25}, definitions=parts, initial={"x": 1, "y": 0, "z": 2}
    )
    orbit = ct.diagram(source, "p", (-1, 1)).cycles[0].orbit(0.25)
    assert orbit.multipliers == pytest.approx([np.exp(-np.pi)], rel=1e-5)
    assert orbit.max["z"] == pytest.approx(3 + 0.5**0.5, rel=1e-6)


def test_each_simulated_orbit_keeps_its_own_total():
    orbits = ct.simulate(CLOSED, [(840, 10, 0), (100, 10, 0)]).orbits
    assert [orbit.approached.state["S"] for orbit in orbits] == pytest.approx([250, 110])


def test_plain_sir_gets_an_explanation():
    source = ct.Model(
        {"S": "-b*S*I", "I": "b*S*I - I", "R": "I"},
        {"b": 2},
        initial={"S": 0.99, "I": 0.01, "R": 0},
        nonnegative=True,
    )
    for result in (ct.equilibria(source), ct.diagram(source, "b", (0.5, 3))):
        assert (result.complete, "line or surface of equilibria" in result.warnings[0]) == (False, True)


def test_a_law_that_the_varied_parameter_breaks_is_no_law():
    source = ct.Model({"x": "y - x - leak*x + leak", "y": "x - y"}, {"leak": 0}, initial={"x": 5, "y": 0})
    assert ct.equilibria(source)[0].state["x"] == pytest.approx(2.5)
    assert ct.diagram(source, "leak", (0.1, 1)).branches[0].state["x"] == pytest.approx(1)


def test_a_total_that_is_an_axis_of_a_plane_is_not_said_to_be_held():
    result = ct.plane(ct.Model(SIRS, VALUES, nonnegative=True), "beta", "total", (1e-4, 1e-2), (10, 1000))
    assert (len(result.regions), result.warnings) == (2, ())


def test_a_model_in_which_nothing_moves():
    [item] = ct.equilibria(ct.Model({"x": "0*p"}, {"p": 1}, initial={"x": 3}))
    assert (item.state, item.stability) == ({"x": 3}, "neutral")
