"""Stability switches, their coefficients, and curves of them."""

import json

import numpy as np
import pytest
from reference_kinds import REFERENCE, model_of, point_at, values_of

import continuation as ct

HUTCHINSON = ct.Model({"x": "r*x*(1 - x(t - tau))"}, {"r": 1, "tau": 1}, nonnegative=True)


@pytest.mark.parametrize(
    ("name", "parameter"),
    [
        ("blowflies_survival", "tau"),
        ("gestation_switches", "tau"),
        ("hutchinson", "tau"),
        ("mackey_glass", "tau"),
        ("mackey_glass", "beta"),
        ("two_neurons", "a21"),
    ],
)
def test_the_reference_points_and_no_others(name, parameter):
    found = ct.diagram(model_of("delay", name), parameter, cycles=False)
    expected = [value for value in values_of("delay", name, parameter) if value["state"]]
    assert found.complete
    assert len({round(point.parameter, 8) for point in found.points}) == len(expected)
    for value in expected:
        point, quantities = point_at(found.points, value), value["quantities"]
        assert np.abs(list(point.state.values())) == pytest.approx(list(value["state"].values()), abs=1e-8)
        assert value["criticality"] in (None, point.criticality, point.direction)
        if point.kind == "hopf":
            ours = point.frequency, point.lyapunov, point.crossing_speed
            assert ours == pytest.approx(
                [quantities[key] for key in ("frequency", "l1", "crossing_speed")], rel=1e-8
            )


def test_the_certificate_claims_no_hopf_point():
    certificate = ct.diagram(HUTCHINSON, "tau", (0, 3), cycles=False).certificate
    assert (certificate.status, certificate.undecided) == ("partial", ())
    assert "no proof" in certificate.reason


def test_a_delay_of_zero_gives_the_diagram_of_the_ode():
    plain = ct.load("rosenzweig_macarthur")
    [parameter, *_], (prey, predator) = plain.ranges, plain.states
    tables = {key: getattr(plain, key) for key in ("definitions", "ranges", "nonnegative")}
    equations = {
        **plain.equations,
        predator: plain.equations[predator] + f" + {predator}*({prey}(t - tau) - {prey})",
    }
    delayed = ct.Model(equations, {**plain.parameters, "tau": 0}, **tables)
    ours, theirs = (ct.diagram(model, parameter) for model in (delayed, plain))
    assert ours.certificate.status == "proved"
    assert [(p.kind, p.parameter, p.lyapunov) for p in ours.points] == [
        (p.kind, pytest.approx(p.parameter, rel=1e-12), pytest.approx(p.lyapunov)) for p in theirs.points
    ]
    assert [row.attractors for row in ours.regimes] == [row.attractors for row in theirs.regimes]
    assert ours.cycles[0].period[-1] == pytest.approx(theirs.cycles[0].period[-1], rel=1e-7)


def test_a_weak_delayed_feedback_switches_a_sharp_resonance_many_times():
    """x'' + 2 c x' + x = k x(t - tau): each switch is where the phases agree, at one of two frequencies."""
    c, k = 0.002, 0.0041
    model = ct.Model({"x": "y", "y": "-2*c*y - x + k*x(t - tau) - x^3"}, {"c": c, "k": k, "tau": 1})
    omegas = np.sqrt(np.roots([1, 4 * c * c - 2, 1 - k * k]))
    first = -np.angle((1 - omegas**2 + 2j * c * omegas) / k) % (2 * np.pi) / omegas
    expected = np.sort((first[:, None] + 2 * np.pi * np.arange(30) / omegas[:, None]).ravel())
    expected = expected[(expected > 100) & (expected < 140)]
    found = ct.diagram(model, "tau", (100, 140), cycles=False)
    assert [point.parameter for point in found.points] == pytest.approx(expected, rel=1e-9)


def test_terms_that_cancel_at_rest_still_couple_the_states():
    """The stand-in has x and y apart. With the delay, (s + 1)² + k² (1 - exp(-s tau))² = 0."""
    model = ct.Model(
        {"x": "-x + k*(y - y(t - tau))", "y": "-y - k*(x - x(t - tau)) - y^3"}, {"k": 2, "tau": 1}
    )
    found = ct.diagram(model, "tau", (0, 2), cycles=False)
    assert found.points
    for point in found.points:
        s = 1j * point.frequency
        assert abs((s + 1) ** 2 + 4 * (1 - np.exp(-s * point.parameter)) ** 2) < 1e-9


def test_a_delay_that_reverses_the_pace_reverses_the_criticality():
    """For x' = p x + a (x - x(t - 1)) - x³ the centre manifold has (1 - a) x' = p x - x³."""
    model = ct.Model({"x": "p*x + a*(x - x(t - 1)) - x^3"}, {"p": 0, "a": 0.5})
    for a, criticality in ((0.5, "supercritical"), (1.5, "subcritical")):
        [point] = ct.diagram(model.with_parameters(a=a), "p", (-0.02, 0.02), cycles=False).points
        assert (point.kind, point.criticality) == ("pitchfork", criticality)
        assert point.centre_manifold.xxx == pytest.approx(-6 / (1 - a))


def test_a_conserved_total_is_held():
    equations = {"S": "g*I - b*S*I(t - tau)", "I": "b*S*I(t - tau) - g*I"}
    model = ct.Model(equations, {"b": 1, "g": 0.5, "tau": 2}, initial={"S": 1.9, "I": 0.1}, nonnegative=True)
    [point] = ct.diagram(model, "b", (0.1, 1), cycles=False).points
    assert (point.kind, point.direction, point.parameter) == ("transcritical", "forward", pytest.approx(0.25))


def test_a_total_with_an_integral_in_it_is_refused_by_name_but_simulated():
    equations = {"S": "g*I(t - tau) - b*S*I", "I": "b*S*I - g*I"}
    model = ct.Model(equations, {"b": 2, "g": 0.5, "tau": 1}, initial={"S": 0.9, "I": 0.1}, nonnegative=True)
    with pytest.raises(ct.InputError, match="integral over the delay"):
        ct.diagram(model, "b")
    [orbit] = ct.simulate(model, until=300).orbits
    assert orbit.state["I"][-1] == pytest.approx((1.05 - 0.25) / 1.5, rel=1e-7)  # S + I + g tau I stays 1.05


def test_equilibria_have_their_rightmost_roots():
    from scipy.special import lambertw

    nothing, full = ct.equilibria(HUTCHINSON.with_parameters(tau=2))
    assert (nothing.stability, nothing.invasion_rates) == ("unstable", {"x": 1})
    assert (full.type, full.eigenvalues[0]) == ("unstable focus", pytest.approx(lambertw(-2) / 2))


def test_sensitivities_of_a_switch():
    found = ct.sensitivity(HUTCHINSON, "tau", ct.diagram(HUTCHINSON, "tau", (1, 2), cycles=False).points[0])
    assert found.sensitivities["r"] == pytest.approx(-np.pi / 2)


def test_a_hopf_curve_is_its_closed_form():
    found = ct.plane(HUTCHINSON, "r", "tau", (0.5, 2), (0.5, 3))
    [curve] = found.curves
    assert curve.parameters["r"] * curve.parameters["tau"] == pytest.approx(np.pi / 2, rel=1e-9)
    assert set(curve.criticality) == {"supercritical"}


def test_the_reference_double_hopf_point():
    [expected] = [
        v for v in json.loads((REFERENCE / "delay" / "values.json").read_text()) if v["kind"] == "double-hopf"
    ]
    [point] = ct.plane(model_of("delay", "two_neurons"), "a21", "taus", (0.15, 0.3), (8.3, 9)).points
    assert (point.kind, point.parameters) == ("double-hopf", pytest.approx(expected["at"], rel=1e-8))


def test_a_bogdanov_takens_point_and_its_coefficients():
    """With D(s) = s - a + a exp(-s) at a = 1, x' = ... + x² has x'' = 2 x² + 4/3 x x'."""
    model = ct.Model({"x": "p + a*(x - x(t - 1)) + x^2"}, {"p": 0, "a": 1})
    found = ct.plane(model, "p", "a", (-0.02, 0.01), (0.8, 1.2))
    [point] = found.points
    assert {curve.kind for curve in found.curves} == {"saddle-node", "hopf"}
    assert (point.kind, point.parameters) == ("bogdanov-takens", pytest.approx({"p": 0, "a": 1}, abs=1e-8))
    assert point.coefficients == pytest.approx({"a": 2, "b": 4 / 3}, rel=1e-6)


@pytest.mark.parametrize(
    ("rate", "words"),
    [
        ("-x(t - x)", "state-dependent"),
        ("-x(t/2)", "time-dependent"),
        ("-x(t + 1)", "future"),
        ("-integral(x(t - s), s, 0, 1)", "distributed"),
        ("-x(t - 1) + sin(t)", "delays together with forcing"),
    ],
)
def test_other_delays_are_refused_by_name(rate, words):
    with pytest.raises(ct.InputError, match=words):
        ct.Model({"x": rate})


def test_a_range_may_not_make_a_delay_negative():
    with pytest.raises(ct.InputError, match="delay of x, tau, is -1 at tau = -1"):
        ct.diagram(HUTCHINSON, "tau", (-1, 1))


def test_the_sensitivity_to_a_delay_that_is_zero():
    """At the Hopf point atan(w) + w (1 + s) = pi/2, and r = w sqrt(1 + w²)."""
    from scipy.optimize import brentq

    model = ct.Model({"x": "r*x*(1 - y(t - 1))", "y": "x(t - s) - y"}, {"r": 1, "s": 0}, nonnegative=True)
    w = brentq(lambda w: np.arctan(w) + w - np.pi / 2, 0, 2)
    expected = (1 + 2 * w**2) / np.sqrt(1 + w**2) * -w / (1 + 1 / (1 + w**2))
    assert ct.sensitivity(model, "r", "H1", (0.1, 3)).sensitivities["s"] == pytest.approx(expected, rel=1e-8)


def test_pairs_that_cross_together_leave_the_cycles_incomplete():
    twins = ct.Model({"x": "-a*tanh(x(t - 1))", "y": "-a*tanh(y(t - 1))"}, {"a": 1})
    assert (
        "several oscillations begin together at a = 1.5707" in ct.diagram(twins, "a", (1, 1.58)).warnings[0]
    )
