"""Against shooting with DOP853, AUTO-07p, and the values in MatCont's manual."""

import pickle

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support import communities, diagram, independent, model

import continuation as ct
from continuation.diagrams.cycle_survey import Effort
from continuation.diagrams.diagram import survey_of, surveyed


def cycle_points(result, kind):
    return [point for point in result.cycle_points if point.kind == kind]


def stable_orbit(result, value):
    [orbit] = [o for branch in result.cycles for o in branch.orbits(value) if o.stability == "stable"]
    return orbit


@pytest.mark.parametrize(
    ("name", "parameter", "value", "period", "extremes", "multipliers"),
    [
        ("sahi2025", "k", 15, 9.929638287, (0.093679, 10.595379), (0.305061, 0.105500)),
        ("sahi2025", "k", 20, 13.733585652, (0.000358, 17.144027), (0.157722, 0.097580)),
        ("sahi2025", "mu", 0.5, 10.446457833, (0.032398, 4.324510), (0.486742, 0.161373)),
        ("sahi2025", "m", 0.1, 11.259975708, (1.042942, 2.925942), (0.871276, 0.000067)),
        ("majeed2022", "alpha4", 0.8, 27.002226055, (0.242654, 0.671978), (-0.213224, -0.051924)),
        ("alhusseiny2021", "g5", 1.1, 30.653082412, (0.001984, 0.089513), (0.597847, 0.000001)),
        ("fitzhugh_nagumo", "I", 0, 36.418302617, (-1.922480, 1.922480), (0,)),
    ],
)
def test_stable_cycles(name, parameter, value, period, extremes, multipliers):
    result, _ = surveyed(survey_of(model(name), parameter, None), Effort(depth=1, simulations=0))
    orbit = stable_orbit(result, value)
    first = model(name).states[0]
    assert (orbit.parameter, orbit.period) == (value, pytest.approx(period, rel=1e-8))
    assert (orbit.min[first], orbit.max[first]) == pytest.approx(extremes, abs=1e-5)
    assert orbit.multipliers == pytest.approx(multipliers, abs=1e-5)
    assert orbit.trivial_multiplier == pytest.approx(1, abs=1e-4)


def test_an_orbit_close_to_a_face_is_accurate_relative_to_its_own_size():
    source = model("sahi2025").with_parameters(k=20, h=0.35)
    orbit, rates = stable_orbit(ct.diagram(source, "k"), 20), independent(source)[0]
    logs = np.log(list(orbit.state.values()))
    assert logs.min() < np.log(1e-6)
    exact = solve_ivp(
        lambda t, z: rates(np.exp(z)) / np.exp(z),
        (0, orbit.period),
        logs[:, 0],
        "DOP853",
        orbit.time,
        rtol=1e-12,
        atol=1e-12,
    )
    assert np.abs(exact.y - logs).max() < 1e-5


def test_a_fold_of_cycles():
    reactor = ct.Model({"u": "-u + p*(1 - u)*exp(v)", "v": "-v + 14*p*(1 - u)*exp(v) - 3*v"}, {"p": 0})
    result = ct.diagram(reactor, "p", (0.01, 0.3))
    [fold] = result.cycle_points
    assert (fold.kind, fold.parameter) == ("fold", pytest.approx(0.1616961289, abs=1e-10))
    assert fold.period == pytest.approx(7.113754931, rel=1e-7)
    assert [orbit.stability for orbit in result.cycles[0].orbits(0.163)] == ["unstable", "stable"]


def test_a_cascade_of_doublings_and_no_torus_where_two_real_multipliers_have_product_one():
    result = ct.diagram(
        ct.Model({"x": "y", "y": "z", "z": "-a*z - y - x + x^2"}, {"a": 1}), "a", (-0.01, 1.5)
    )
    *_, fourth, third, second, first = cycle_points(result, "period-doubling")
    assert (first.parameter, second.parameter) == pytest.approx((0.6303020, 0.5796299), abs=2e-6)
    assert (first.period, second.period) == pytest.approx((6.364071, 12.73437), rel=2e-6)
    assert (second.parameter - third.parameter) / (third.parameter - fourth.parameter) == pytest.approx(
        4.669, rel=0.02
    )
    assert not cycle_points(result, "torus")
    assert result.complete
    assert "beyond the depth" in result.warnings[-1]


def test_a_torus_point():
    equations = {
        "A": "-k1*A*B*X - k3*A*B*Y + k7 - 0.1175*A",
        "B": "-k1*A*B*X - k3*A*B*Y + 0.5",
        "X": "k1*A*B*X - 2500*X^2 + 2*k3*A*B*Y - 20*X + 0.001",
        "Y": "-k3*A*B*Y + 2500*X^2 - 1.104*Y",
    }
    for nonnegative in (True, False):
        source = ct.Model(equations, {"k1": 0.1631021, "k3": 0.046875, "k7": 1}, nonnegative=nonnegative)
        # Orbits would go on to the many cycles that are locked on the torus.
        result, _ = surveyed(survey_of(source, "k7", (0.6, 5)), Effort(simulations=0))
        [branch] = result.cycles
        assert branch.parameter[[0, -1]] == pytest.approx([0.71247537, 4.59004517], abs=2e-6)
        assert cycle_points(result, "torus")[0].parameter == pytest.approx(0.71643356, abs=2e-6)


def test_lorenz_cycles_end_in_a_homoclinic_orbit_and_chaos_follows():
    result = ct.diagram(model("lorenz").with_parameters(b="8/3"), "rho", (0.1, 56 - 470 / 19))
    assert (len(result.cycles), result.cycle_points, result.complete) == (2, (), True)
    for branch in result.cycles:
        assert branch.parameter[[0, -1]] == pytest.approx([470 / 19, 13.926557], abs=1e-6)
        assert "period grows without bound" in branch.ends[1]
    assert [[each.type for each in row.attractors if each.simulated] for row in result.regimes[-3:]] == [
        [],
        ["chaos"],
        ["chaos"],
    ]
    # Long transients begin a little before the crisis, at 24.06.
    assert [row.low for row in result.regimes[-2:]] == [pytest.approx(23.6, abs=0.6), pytest.approx(470 / 19)]
    [chaos] = result.simulated
    assert np.interp(28, chaos.parameter, chaos.lyapunov_exponent) == pytest.approx(0.9056, abs=0.1)


def test_a_heteroclinic_end():
    equations = {"u": "3*u*(1 - u) - u*v - p*(1 - exp(-5*u))", "v": "-v + 3*u*v"}
    [branch] = ct.diagram(ct.Model(equations, {"p": 0}, nonnegative=True), "p", (0.01, 1)).cycles
    assert branch.parameter[0] == pytest.approx(0.6715938475, abs=1e-10)
    assert branch.orbit(0.70794085).period < 36 < branch.orbit(0.70794095).period
    assert "period grows without bound" in branch.ends[1]


def test_fitzhugh_nagumo_through_both_canard_explosions():
    result = diagram("fitzhugh_nagumo", "I", cycles=True)
    [branch] = result.cycles
    assert (result.complete, set(branch.ends)) == (True, {"shrinks to a Hopf point"})
    left, right = result.cycle_points
    assert (left.kind, right.kind, left.parameter) == (
        "fold",
        "fold",
        pytest.approx(-right.parameter, rel=1e-8),
    )
    assert [len(regime.attractors) for regime in result.regimes] == [1, 2, 1, 2, 1]


@pytest.mark.parametrize(
    ("name", "parameter", "value"), [("fitzhugh_nagumo", "I", 0.3), ("lorenz", "rho", 13.31)]
)
def test_multipliers_far_apart_obey_liouvilles_formula(name, parameter, value):
    orbit, jacobian = (
        diagram(name, parameter, cycles=True).cycles[0].orbit(value),
        independent(model(name))[1],
    )
    traces = [np.trace(jacobian(x, **{parameter: value})) for x in zip(*orbit.state.values(), strict=True)]
    logs = np.log(np.abs(orbit.multipliers))
    assert logs.min() < np.log(1e-15)
    assert logs.sum() == pytest.approx(np.trapezoid(traces, orbit.time), abs=5e-3)


def test_a_family_at_one_parameter_value():
    result = diagram("rahi2024", "delta3", cycles=True)
    family = result.cycles[-1]
    assert result.complete
    assert (np.ptp(family.parameter), family.parameter[0]) == (0, pytest.approx(0.2))
    # Two multipliers are 1, so Liouville's formula gives the third. It grows as the orbits near the pole.
    jacobian = independent(model("rahi2024"))[1]
    for orbit, label in zip(family.orbits(0.2), family.stability[1:], strict=True):
        divergence = [np.trace(jacobian(x, delta3=0.2)) for x in zip(*orbit.state.values(), strict=True)]
        assert label == ("neutral" if np.trapezoid(divergence, orbit.time) < 0 else "unstable")
        assert orbit.stability in (label, "undetermined")
    assert family.max["y"].max() > 1
    assert not any(communities(regime, "cycle") for regime in result.regimes)


def test_a_branch_between_two_hopf_points_is_traced_once():
    result = diagram("sahi2025", "delta", cycles=True)
    [branch] = result.cycles
    assert branch.parameter[[0, -1]] == pytest.approx([0.0679571205885315, 0.223969642030027], rel=1e-12)
    assert [communities(regime, "cycle") for regime in result.regimes[-3:]] == [[], ["sIy"], []]


def test_orbits_survive_pickling_and_a_missing_one_is_explained():
    branch = pickle.loads(pickle.dumps(diagram("sahi2025", "k", cycles=True))).cycles[0]
    assert branch.orbit(15).period == pytest.approx(9.929638287, rel=1e-8)
    with pytest.raises(ct.InputError, match="no orbit at 5; its orbits lie between"):
        branch.orbit(5)


def test_a_removable_singularity_does_not_stop_a_branch():
    """Hodgkin and Huxley's gates are 0/0 at two voltages that every spike passes."""
    equations = {
        "V": "I - 120*m^3*h*(V - 50) - 36*n^4*(V + 77) - 0.3*(V + 54.4)",
        "m": "0.1*(V + 40)/(1 - exp(-(V + 40)/10))*(1 - m) - 4*exp(-(V + 65)/18)*m",
        "h": "0.07*exp(-(V + 65)/20)*(1 - h) - h/(1 + exp(-(V + 35)/10))",
        "n": "0.01*(V + 55)/(1 - exp(-(V + 55)/10))*(1 - n) - 0.125*exp(-(V + 65)/80)*n",
    }
    source = ct.Model(equations, {"I": 20})
    result = ct.diagram(source, "I", (0, 200))
    assert (result.complete, set(result.cycles[0].ends)) == (True, {"shrinks to a Hopf point"})
    assert [len(regime.attractors) for regime in result.regimes] == [1, 2, 1, 1]
    orbit, rates = stable_orbit(result, 20), independent(source)[0]
    start = [values[0] for values in orbit.state.values()]
    lap = solve_ivp(lambda t, x: rates(x), (0, orbit.period), start, "DOP853", rtol=1e-11, atol=1e-11)
    assert lap.y[:, -1] == pytest.approx(start, rel=1e-6)


def test_van_der_pols_cycle_branches_off_a_family_at_radius_two():
    result = ct.diagram(ct.Model({"x": "y", "y": "mu*(1 - x^2)*y - x"}, {"mu": 1}), "mu", (-1, 2))
    [point] = result.cycle_points
    assert (point.kind, point.max["x"]) == ("branch", pytest.approx(2, abs=1e-4))
    assert stable_orbit(result, 1).period == pytest.approx(6.6632868593, rel=1e-9)
    assert (len(result.cycles), [(r.low, r.high) for r in result.regimes]) == (2, [(-1, 0), (0, 2)])
