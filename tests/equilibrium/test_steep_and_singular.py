"""Equilibria beside sigmoids, removable singularities, poles and kinks."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import expit, exprel
from support import diagram_of, kinds, values

import continuation as ct


def listed(equations, parameters=None, **options):
    result = ct.equilibria(ct.Model(equations, parameters, **options))
    assert result.complete
    return result


def test_a_fold_beside_a_saturated_gate():
    result = diagram_of({"x": "p + (x + 60)^2 - c", "c": "(1/(1 + exp(-(x + 10)/0.1)))^0.01 - c"}, (-2, 1))
    x = brentq(lambda x: 2 * (x + 60) - 0.1 * np.exp((x + 10) / 10), -61, -59)
    assert (result.complete, kinds(result)) == (True, ["saddle-node"])
    assert values(result) == pytest.approx([np.exp((x + 10) / 10) - (x + 60) ** 2], rel=1e-9)
    assert [len(regime.attractors) for regime in result.regimes] == [1, 0]


@pytest.mark.parametrize(
    "gate",
    ["1/(1 + exp(-(x - 8)/0.01))", "exp(100*x - 800)/(1 + exp(100*x - 800))", "exp(-exp(-(x - 8)/0.01))"],
)
def test_a_shut_gate_hides_no_equilibrium(gate):
    found = [(item.state["x"], item.stability) for item in listed({"x": f"x^2 - 1 + {gate}"})]
    assert found == [(pytest.approx(-1), "stable"), (pytest.approx(1), "unstable")]


def test_the_saddle_inside_a_steep_switch_is_found():
    result = listed({"u": "4/(1 + v^200) - u", "v": "4/(1 + u^200) - v"}, nonnegative=True)
    middle = brentq(lambda u: 4 / (1 + u**200) - u, 1, 2)
    assert [item.stability for item in result] == ["stable", "unstable", "stable"]
    assert result[1].state == pytest.approx({"u": middle, "v": middle})


def test_a_state_behind_a_shut_gate_keeps_its_branch():
    result = diagram_of({"x": "p - x", "c": "1/(1 + exp(-(x - 5)/0.005)) - c"}, (0, 10), nonnegative=True)
    [branch] = result.branches
    assert (result.complete, branch.parameter[0], branch.parameter[-1]) == (True, 0, 10)
    assert branch.state["c"] == pytest.approx(expit((branch.parameter - 5) / 0.005), abs=1e-9)


def test_a_supply_that_is_switched_off_at_ordinary_sizes_makes_no_face():
    [item] = listed({"x": "200 - x", "y": "max(0, x - 199) - y"}, nonnegative=True)
    assert item.state == pytest.approx({"x": 200, "y": 1})


def test_a_tail_that_underflows_is_no_line_of_equilibria():
    result = diagram_of({"x": "p - x*exp(-x^2)"})
    assert (result.complete, values(result)) == (True, pytest.approx(np.array([-1, 1]) / np.sqrt(2 * np.e)))
    assert [item.state["x"] for item in listed({"x": "-x*exp(-x^2)"})] == [0]


@pytest.mark.parametrize("current", [-45, -30.0, "at the singularity"])
def test_a_removable_singularity_is_no_root_and_hides_none(current):
    def needed(v):
        opening, closing = 0.1 / exprel((v + 10) / 10), 0.125 * np.exp(v / 80)
        return 36 * (opening / (opening + closing)) ** 4 * (v - 12) + 0.3 * (v + 10.613)

    current = needed(-10.0) if isinstance(current, str) else current
    equations = {
        "V": "I - 36*n^4*(V - 12) - 0.3*(V + 10.613)",
        "n": "0.01*(V + 10)/(exp((V + 10)/10) - 1)*(1 - n) - 0.125*exp(V/80)*n",
    }
    source = ct.Model(equations, {"I": current}, bounds={"n": (0, 1)})
    [item] = ct.equilibria(source)
    assert (needed(item.state["V"]), item.stability) == (pytest.approx(current, rel=1e-11), "stable")
    [branch] = ct.diagram(source, "I", (-100, 0), cycles=False).branches
    assert needed(branch.state["V"]) == pytest.approx(branch.parameter, abs=1e-7)


def test_a_root_at_a_removable_singularity_is_listed_once_with_its_slope():
    [item] = listed({"x": "sin(x)/x - 1 - x"})
    assert (item.state["x"], item.eigenvalues) == (0, pytest.approx([-1]))


def test_a_population_that_sums_to_zero_is_no_equilibrium():
    force = "3*S*I/(S + I + R)"
    result = listed({"S": f"1 - {force} - 0.1*S", "I": f"{force} - 0.7*I", "R": "0.5*I - 0.1*R"})
    infected = (10 - 10 * 0.7 / 3) / (7 - 0.7 / 3)
    assert [item.state["I"] for item in result] == pytest.approx([0, infected])


@pytest.mark.parametrize(
    ("equations", "nonnegative", "stability"),
    [
        ({"F": "2*sqrt(F*M) - F - F^2", "M": "2*sqrt(F*M) - M - M^2"}, True, "unstable"),
        ({"F": "0.5*sqrt(F*M) - F", "M": "0.5*sqrt(F*M) - M"}, True, "undetermined"),
        ({"x": "-abs(x)"}, False, "unstable"),
        ({"x": "-abs(x - 1)"}, False, "unstable"),
        ({"x": "-sqrt((x - 1)^2)"}, False, "unstable"),
        ({"x": "1 - x - 0.5*abs(x - 1)"}, False, "undetermined"),
    ],
)
def test_no_jacobian_is_made_up(equations, nonnegative, stability):
    item = listed(equations, nonnegative=nonnegative)[0]
    assert (item.type, item.stability) == ("no Jacobian", stability)


def test_a_kink_on_the_edge_of_the_domain_has_the_slope_from_inside():
    assert listed({"x": "2*max(0, x) - x - x^2"}, nonnegative=True)[0].eigenvalues == pytest.approx([1])


def test_a_branch_that_lies_on_a_kink_is_not_called_stable():
    [branch] = diagram_of({"x": "(p - 2)*abs(x - 1)"}).branches
    assert set(branch.stability) == {"undetermined"}


def test_roots_of_zero_do_not_misname_a_point():
    [point] = diagram_of({"x": "p*x - x^3 + 2*x*sqrt(x^4)"}).points
    assert (point.kind, point.criticality) == ("pitchfork", "subcritical")
    assert values(diagram_of({"x": "p*x - x^2 + (x^4)^(1/4)/2"}, nonnegative=True)) == pytest.approx([-0.5])
    [point] = diagram_of({"x": "p*x - x*abs(x)"}).points
    assert (point.kind, "two derivatives" in point.reason) == ("degenerate", True)


def test_a_derivative_that_still_overflows_is_reported():
    result = ct.equilibria(ct.Model({"x": "x^2 - 1 + atan(1 + exp(-(x - 8)/0.01)) - pi/2"}))
    assert (result.complete, "overflows" in result.warnings[0]) == (False, True)


def test_cycles_pass_through_a_removable_singularity():
    gain = "(x - 0.5)/(1 - exp(-(x - 0.5)/0.1))"
    equations = {"x": "p*x - y - x*(x^2 + y^2)", "y": "x + p*y - y*(x^2 + y^2)", "z": f"{gain} - z"}
    [cycles] = diagram_of(equations, cycles=True).cycles
    assert (cycles.parameter[-1], cycles.max["x"][-1]) == pytest.approx((1, 1), rel=1e-6)


def test_the_axon_of_1952_in_its_sodium_conductance():
    def gate(name, opening, closing):
        return f"{opening}*(1 - {name}) - {closing}*{name}"

    equations = {
        "V": "-g*m^3*h*(V + 115) - 36*n^4*(V - 12) - 0.3*(V + 10.613)",
        "m": gate("m", "0.1*(V + 25)/(exp((V + 25)/10) - 1)", "4*exp(V/18)"),
        "h": gate("h", "0.07*exp(V/20)", "1/(exp((V + 30)/10) + 1)"),
        "n": gate("n", "0.01*(V + 10)/(exp((V + 10)/10) - 1)", "0.125*exp(V/80)"),
    }
    result = ct.diagram(ct.Model(equations, {"g": 120}), "g", (24, 600))
    # By SciPy, from the conductance as a function of the voltage; the cycle's fold by integration on either side.
    assert (result.complete, values(result)) == (True, pytest.approx([212.549624, 369.801825, 370.339182]))
    [cycles] = result.cycles
    folds = [point.parameter for point in result.cycle_points if point.kind == "fold"]
    assert 188 < folds[0] < 188.3
    assert len(folds) == np.count_nonzero(np.diff(np.diff(cycles.parameter) > 0)) == 3


@pytest.mark.parametrize(
    ("rate", "count"),
    [
        ("1 - x + 3*exp(-((x - 2)/0.01)^2)", 3),
        ("0.1 + 3*(x - 273)^2.5/(1 + (x - 273)^2.5) - (x - 273)", 3),
        ("2e-11 + 1e-9*x^40/((5e-10)^40 + x^40) - x", 3),
        ("2e-11 + 1e-9*(x/5e-10)^40/(1 + (x/5e-10)^40) - x", 3),
        ("tanh(x) - x", 1),
    ],
)
def test_narrow_or_distant_features_give_each_equilibrium_once(rate, count):
    assert [item.stability for item in listed({"x": rate})] == (
        ["stable", "unstable", "stable"] if count == 3 else ["neutral"]
    )


def test_a_controller_that_is_saturated_at_ordinary_sizes():
    result = diagram_of({"x": "min(max(i + p - x, 0), 2) - x", "i": "p - x"}, (0.1, 1.9))
    [branch] = result.branches
    assert (set(branch.stability), branch.state["i"]) == ({"stable"}, pytest.approx(branch.parameter))


def test_a_hill_exponent_that_passes_through_one_invents_no_attractor():
    source = ct.Model({"x": "2.2*x^n/(1 + x^n) - x"}, {"n": 2}, nonnegative=True)
    below, above = ct.diagram(source, "n", (0.5, 4)).regimes
    assert (len(below.attractors), len(above.attractors), 1 <= above.low < 1.05) == (1, 2, True)
