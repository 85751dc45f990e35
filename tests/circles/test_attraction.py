"""What attracts on circles, and what an angle that a symmetry holds is called."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import continuation as ct

KAPITZA = ct.Model(
    {"th": "v", "v": "-c*v - (0.04 + a*cos(t))*sin(th)"}, {"a": 0.35, "c": 0.1}, angles=["th"], period="2*pi"
)


def hill_trace(stiffness, period, damping=0.0):
    def rates(t, z):
        return [*z[2:], *(-stiffness(t) * z[:2] - damping * z[2:])]

    end = solve_ivp(rates, (0, period), [1, 0, 0, 1], rtol=1e-11, atol=1e-13).y[:, -1]
    return end[0] + end[3]


@pytest.mark.parametrize(
    "equations, angles",
    [
        ({"x": "y", "y": "-p*sin(x)"}, ["x"]),  # conserves energy
        (
            {"a": "p - 0.75*sin(a) + 0.25*sin(b)", "b": "p - 0.75*sin(b) + 0.25*sin(a)"},
            ["a", "b"],
        ),  # reversible
    ],
)
def test_a_family_of_closed_orbits_is_no_attractor(equations, angles):
    [regime] = ct.diagram(ct.Model(equations, {"p": 1}, angles=angles), "p", (0.6, 2)).regimes
    assert not regime.attractors and "not seen to attract" in regime.note


def test_a_forced_theta_neuron_has_no_stable_response_between_its_tongues():
    # It is Hill's equation in another form, and turns rigidly wherever that is elliptic.
    assert abs(hill_trace(lambda t: -0.2669 + 0.5 * np.sin(t / 2), 4 * np.pi)) < 2
    rate = "1 - cos(th) + (1 + cos(th))*(I + 0.5*sin(t/2))"
    neuron = ct.Model({"th": rate}, {"I": -0.3}, angles=["th"], period="4*pi")
    regimes = ct.diagram(neuron, "I", (-0.6, 0)).regimes
    assert [len(row.attractors) for row in regimes] == [1, 0, 1]
    assert regimes[1].low < -0.2669 < regimes[1].high


def test_no_response_on_a_rigidly_turning_torus_attracts():
    # The point turns at 0.3 whatever its radius, so every orbit on the torus closes after ten periods.
    growth = "(m + cos(t) - x^2 - y^2)"
    model = ct.Model({"x": f"{growth}*x - 0.3*y", "y": f"{growth}*y + 0.3*x"}, {"m": 0.1}, period="2*pi")
    result = ct.diagram(model, "m", (-0.5, 0.5))
    assert result.complete and all(each.type != "cycle" for each in result.regimes[-1].attractors)


def test_a_cycle_that_collocation_cannot_hold_is_still_seen_to_attract():
    # The speed jumps once in each turn, and x follows the angle.
    equations = {"th": "p - (mod(th + pi, 2*pi) - pi)", "x": "cos(th) - x"}
    result = ct.diagram(ct.Model(equations, {"p": 3.3}, angles=["th"]), "p", (3.2, 3.4))
    assert all([each.type for each in row.attractors] == ["cycle"] for row in result.regimes)


def test_an_orbit_that_is_slow_to_leave_a_doubling_response_is_not_noted():
    rates = {"x": "y", "y": "-0.2*y - (1 + a*cos(2*t))*sin(x - 1)"}
    result = ct.diagram(ct.Model(rates, {"a": 1}, angles=["x"], period="pi"), "a", (0, 0.6))
    assert [(row.attractors[0].period, row.note) for row in result.regimes] == [(1, ""), (2, "")]


def test_an_orbit_settles_on_a_constant_response_away_from_the_origin():
    model = ct.Model({"x": "y", "y": "-0.2*y - (1 + 0.1*cos(2*t))*(x - 1)"}, {}, period="pi")
    fate = ct.simulate(model, [{"x": 0, "y": 0}]).orbits[0].approached
    assert (fate.type, fate.period) == ("cycle", pytest.approx(np.pi))


def test_the_hanging_pendulum_is_at_the_origin_and_the_inverted_one_is_not():
    result = ct.diagram(KAPITZA, "a", (0.25, 0.45), cycles=False)
    upright, hanging = result.cycle_points
    trace = hill_trace(lambda t: -0.04 - upright.parameter * np.cos(t), 2 * np.pi, 0.1)
    assert trace == pytest.approx(1 + np.exp(-0.2 * np.pi), abs=1e-6)
    assert (upright.present, upright.invaders, hanging.present) == (("th",), ("v",), ())
    assert sorted(each.present for each in result.regimes[1].attractors if not each.rotating) == [(), ("th",)]
    orbits = ct.simulate(KAPITZA, [{"th": 0.1, "v": 0}, {"th": 3, "v": 0}]).orbits
    assert [(o.approached.type, o.approached.present) for o in orbits] == [("cycle", ()), ("cycle", ("th",))]


def test_both_mirror_images_of_a_rotation_are_followed():
    rotor = ct.Model({"th": "1", "x": "(mu + 0.5*cos(th))*x - x^3"}, {"mu": 0.1}, angles=["th"])
    result = ct.diagram(rotor, "mu", (-1, 1))
    highest = sorted(branch.orbit(0.5).max["x"] for branch in result.cycles if "x" in branch.present)
    assert result.complete and list(np.sign(highest)) == [-1, 1]


def test_a_plane_without_cycles_has_the_tongue_of_adlers_equation():
    model = ct.Model({"ph": "w - K*sin(ph - t)"}, {"w": 1, "K": 0.2}, angles=["ph"], period="2*pi")
    curves = ct.plane(model, "w", "K", (0.6, 1.4), (0.1, 0.5), cycles=False).curves
    assert len(curves) == 2
    for curve in curves:
        assert np.abs(curve.parameters["w"] - 1) == pytest.approx(curve.parameters["K"], abs=1e-6)
