"""Cycles by collocation and orbits by integration, against closed forms and the reference."""

import pickle

import numpy as np
import pytest
from reference_kinds import model_of, point_at, values_of

import continuation as ct

# z' = (p + i) z + c |z|² z - |z|⁴ z + k z(t - 1), whose cycles are circles.
RING = {
    "x": "(p + c*q - q^2)*x - y + k*x(t - 1)",
    "y": "(p + c*q - q^2)*y + x + k*y(t - 1)",
}


def circling(k):
    """The frequency of those circles."""
    from scipy.optimize import brentq

    return brentq(lambda omega: omega - 1 + k * np.sin(omega), 0, 2)


@pytest.mark.parametrize(
    ("name", "parameter", "ends"),
    [
        ("blowflies_survival", "tau", None),
        ("gestation_switches", "tau", (0.05, 2)),
        ("hutchinson", "tau", (1, 3.5)),
        ("mackey_glass", "tau", (0.1, 1.6)),
        ("two_neurons", "a21", (0.1, 2.1)),
    ],
)
def test_the_reference_periods_and_doublings(name, parameter, ends):
    found = ct.diagram(model_of("delay", name), parameter, ends)
    assert found.complete
    for value in (value for value in values_of("delay", name, parameter) if not value["state"]):
        quantities, at = value["quantities"], value["at"][parameter]
        if value["kind"] != "cycle":
            assert point_at(found.cycle_points, value).period == pytest.approx(quantities["period"], rel=1e-6)
            continue
        [orbit] = [
            each for branch in found.cycles for each in branch.orbits(at) if each.stability == "stable"
        ]
        assert orbit.period == pytest.approx(quantities["period"], rel=1e-6)
        assert [*orbit.min.values(), *orbit.max.values()] == pytest.approx(
            quantities["min"] + quantities["max"], rel=1e-5
        )
        [row] = [row for row in found.regimes if row.low < at < row.high]
        assert [each.type for each in row.attractors] == ["cycle"]


def test_a_fold_of_cycles():
    k, omega = 0.3, circling(0.3)
    model = ct.Model(RING, {"p": 0, "c": 1, "k": k}, definitions={"q": "x^2 + y^2"})
    found = pickle.loads(pickle.dumps(ct.diagram(model, "p", (-0.8, 0))))
    [hopf], [fold] = found.points, found.cycle_points
    assert (hopf.criticality, hopf.parameter) == ("subcritical", pytest.approx(-k * np.cos(omega), rel=1e-10))
    assert (fold.kind, fold.parameter, fold.period) == (
        "fold",
        pytest.approx(hopf.parameter - 0.25, rel=1e-8),
        pytest.approx(2 * np.pi / omega, rel=1e-7),
    )
    assert [len(row.attractors) for row in found.regimes] == [1, 2, 1]
    assert [orbit.stability for orbit in found.cycles[0].orbits(hopf.parameter - 0.1)] == [
        "unstable",
        "stable",
    ]


def test_a_species_with_its_own_delay_invades_a_cycle():
    """Where Hutchinson's x cycles its mean is 1, so y grows when rare just if m < 1."""
    equations = {"x": "x*(1 - x(t - 1.8) - y)", "y": "y*(x(t - 0.5) - m - 3*y)"}
    found = ct.diagram(ct.Model(equations, {"m": 1.05}, nonnegative=True), "m", (0.95, 1.1))
    [point] = found.cycle_points
    assert (point.kind, point.invaders, point.parameter) == ("branch", ("y",), pytest.approx(1, abs=1e-7))
    assert [[(each.type, each.present) for each in row.attractors] for row in found.regimes] == [
        [("cycle", ("x", "y"))],
        [("cycle", ("x",))],
    ]


@pytest.mark.parametrize("tau", [1.0, 0.02])
def test_an_orbit_by_the_method_of_steps(tau):
    """x' = -x(t - tau) from a history of 1 is a sum of powers. The short delay is far below a step."""
    from math import factorial

    times = np.linspace(0.25, 3, 12)
    [orbit] = ct.simulate(ct.Model({"x": "-x(t - tau)"}, {"tau": tau}), {"x": 1}, times=times).orbits
    exact = [sum((-1) ** k * max(t - (k - 1) * tau, 0) ** k / factorial(k) for k in range(40)) for t in times]
    assert orbit.state["x"] == pytest.approx(exact, abs=2e-9)


def test_fates_are_named():
    def fate(name, tau):
        return ct.simulate(model_of("delay", name).with_parameters(tau=tau), until=10).orbits[0].approached

    [period] = [
        v["quantities"]["period"] for v in values_of("delay", "hutchinson", "tau") if v["at"]["tau"] == 3
    ]
    assert fate("hutchinson", 1).state == {"x": pytest.approx(1)}
    assert fate("hutchinson", 3).period == pytest.approx(period, rel=1e-6)
    assert fate("mackey_glass", 2).type == "irregular"


def test_a_wave_that_takes_ages_to_die_is_no_attractor():
    """A toggle switch is monotone, so no cycle of it attracts."""
    toggle = {"x": "3/(1 + y(t - tau)^2) - x", "y": "3/(1 + x(t - tau)^2) - y"}
    found = ct.diagram(ct.Model(toggle, {"tau": 15}, nonnegative=True), "tau", (14, 16))
    assert {each.type for row in found.regimes for each in row.attractors} == {"equilibrium"}
