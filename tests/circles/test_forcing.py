"""Periodically forced models, against closed forms and SciPy."""

import functools
import json
import pickle

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp
from scipy.optimize import fsolve
from scipy.special import i0e, mathieu_a, mathieu_b
from support import ROOT

import continuation as ct

SIR = ct.load(ROOT / "systems" / "seasonal_sir.toml")
LINEAR = ct.Model({"x": "v", "v": "F*cos(w*t) - c*v - x"}, {"c": 0.2, "F": 1, "w": 1.3}, period="2*pi/w")
DUFFING = ct.Model({"x": "v", "v": "0.3*cos(w*t) - 0.1*v - x - x^3"}, {"w": 1.5}, period="2*pi/w")
TIGHT = {"method": "DOP853", "rtol": 1e-11, "atol": 1e-12}


def sir(t, z, epsilon):
    """In S and log I: the rates, and their Jacobian."""
    s, i, beta = z[0], np.exp(z[1]), 476 * (1 + epsilon * np.cos(2 * np.pi * t))
    return [0.02 * (1 - s) - beta * s * i, beta * s - 28.02], [[-0.02 - beta * i, -beta * s * i], [beta, 0]]


def duffing(t, z, w):
    x, v = z
    return [v, 0.3 * np.cos(w * t) - 0.1 * v - x - x**3], [[0, 1], [-1 - 3 * x**2, -0.1]]


def flow(field, start, value, period):
    """Where an orbit is after a period, and the monodromy matrix."""

    def rates(t, y):
        own, jacobian = field(t, y[:2], value)
        return np.append(own, jacobian @ y[2:].reshape(2, 2))

    end = solve_ivp(rates, (0, period), np.append(start, np.eye(2)), **TIGHT).y[:, -1]
    return end[:2], end[2:].reshape(2, 2)


def bifurcation(field, guess, period, multiplier):
    """By shooting: the parameter at which a response has this multiplier."""

    def residual(u):
        end, monodromy = flow(field, u[:2], u[2], period(u[2]))
        return [*(end - u[:2]), np.linalg.det(monodromy - multiplier * np.eye(2))]

    root = fsolve(residual, guess, xtol=1e-9, full_output=True)[0]
    assert np.abs(residual(root)).max() < 1e-7
    return root[2]


def sir_start(orbit):
    return np.array([orbit.state["S"][0], np.log(orbit.state["I"][0])])


@functools.cache
def seasons():
    return ct.diagram(SIR, "epsilon", (0, 0.12))


def test_a_linear_oscillator_has_its_closed_form_at_every_frequency():
    result = ct.diagram(LINEAR, "w", (0.2, 3))
    [branch] = result.cycles
    w = branch.parameter
    assert result.complete and not (result.warnings or result.cycle_points or result.branches)
    assert result.certificate.status == "not attempted" and set(branch.stability) == {"stable"}
    assert branch.max["x"] == pytest.approx(1 / np.abs(1 - w**2 + 0.2j * w), rel=2e-6)
    assert branch.period == pytest.approx(2 * np.pi / w, rel=1e-14)
    orbit = branch.orbit(1.3)
    assert (orbit.time[0], orbit.time[-1]) == (0, orbit.period) and (np.diff(orbit.time) > 0).all()
    assert orbit.state["x"] == pytest.approx((np.exp(1.3j * orbit.time) / (1 - 1.69 + 0.26j)).real, abs=1e-6)
    exact = np.exp(np.roots([1, 0.2, 1]) * orbit.period)
    assert np.sort_complex(orbit.multipliers) == pytest.approx(np.sort_complex(exact), abs=1e-8)


def test_the_amplitude_may_vary_from_zero_and_the_orbit_diagram_is_stroboscopic():
    result = ct.diagram(LINEAR, "F", (0, 2), cycles=False, orbits=5)
    [branch], gain = result.cycles, 1 / (1 - 1.69 + 0.26j)
    assert branch.parameter.min() == 0
    assert branch.max["x"] == pytest.approx(branch.parameter * abs(gain), abs=2e-6)
    for sweep in result.orbits:
        assert np.concatenate(sweep.maxima["x"]) == pytest.approx(sweep.parameter * gain.real, abs=1e-5)
        assert sweep.lyapunov_exponent[sweep.parameter > 0] == pytest.approx(-0.1, abs=1e-6)


def test_the_folds_of_a_duffing_oscillator_are_those_of_shooting():
    result = ct.diagram(DUFFING, "w", (0.8, 2.5))
    [branch] = result.cycles
    assert [[each.period for each in row.attractors] for row in result.regimes] == [[1], [1, 1], [1]]
    orbits = branch.orbits(1.5)
    assert [orbit.stability for orbit in orbits] == ["stable", "unstable", "stable"]
    for orbit in orbits:
        start = [orbit.state[name][0] for name in "xv"]
        end, monodromy = flow(duffing, start, 1.5, orbit.period)
        assert end == pytest.approx(start, abs=5e-6)
        assert np.sort_complex(orbit.multipliers) == pytest.approx(
            np.sort_complex(np.linalg.eigvals(monodromy)), abs=1e-5
        )
    for point, inward in zip(result.cycle_points, (1e-3, -1e-3), strict=True):
        beside = branch.orbits(point.parameter + inward)[1]
        guess = [beside.state["x"][0], beside.state["v"][0], beside.parameter]
        assert (point.kind, point.parameter) == (
            "fold",
            pytest.approx(bifurcation(duffing, guess, lambda w: 2 * np.pi / w, 1), abs=1e-8),
        )


def test_seasonal_epidemics_double_their_period_and_have_an_isolated_three_year_cycle():
    result = seasons()
    doubling, fold = result.cycle_points
    branches = {(len(each.present), each.period[0]): each for each in result.cycles}
    assert result.complete and len(result.cycles) == 4 and set(branches) == {(1, 1), (2, 1), (2, 2), (2, 3)}
    assert (doubling.kind, doubling.period, fold.kind, fold.period) == ("period-doubling", 1, "fold", 3)
    for point, multiplier in ((doubling, -1), (fold, 1)):
        beside = branches[2, point.period].orbit(point.parameter + 1e-4)
        exact = bifurcation(
            sir, [*sir_start(beside), beside.parameter], lambda _, p=point: p.period, multiplier
        )
        assert point.parameter == pytest.approx(exact, abs=1e-8)
    assert [[each.period for each in row.attractors] for row in result.regimes] == [[1], [2], [2, 3]]
    assert "period-2 response {S, I} and period-3 response {S, I}" in repr(result)
    for years in (2, 3):
        orbit = branches[2, years].orbit(0.11)
        assert orbit.stability == "stable" and len(orbit.multipliers) == 2
        assert flow(sir, sir_start(orbit), 0.11, years)[0] == pytest.approx(sir_start(orbit), abs=1e-5)


def test_no_clock_shows_in_a_result_however_it_is_kept(tmp_path):
    seasons().save(path := tmp_path / "seasons.json")
    assert json.loads(path.read_text()) == ct.load_result(path).to_dict()
    orbit = pickle.loads(pickle.dumps(seasons())).cycles[1].orbit(0.05)
    assert list(orbit.state) == list(orbit.max) == list(orbit.present) == ["S", "I"]
    assert "0:" not in path.read_text() + repr(seasons()) + repr(orbit)


def test_an_invasion_threshold_on_a_face_that_itself_oscillates():
    """The prey has the mean of its growth rate, so the predator invades at d = 1 whatever the amplitude."""
    equations = {"x": "x*(1 + 0.8*sin(t) - x - y)", "y": "y*(x - d)"}
    result = ct.diagram(
        ct.Model(equations, {"d": 1}, period="2*pi", nonnegative=True), "d", (0.7, 2), cycles=False
    )
    [point] = result.cycle_points
    assert (point.kind, point.present, point.invaders) == ("branch", ("x",), ("y",))
    assert point.parameter == pytest.approx(1, abs=1e-8)
    assert [each.present for each in result.cycles] == [(), ("x",), ("x", "y")]
    assert [[each.present for each in row.attractors] for row in result.regimes] == [[("x", "y")], [("x",)]]


def test_term_time_forcing_with_a_conserved_total_has_its_threshold_at_the_mean():
    equations = {"S": "g*I - b*S*I", "I": "b*S*I - g*I"}
    tables = {"definitions": {"b": "1 + 3*heav(term - mod(t, 1))"}, "initial": {"S": 0.9, "I": 0.1}}
    model = ct.Model(equations, {"g": 2, "term": 0.5}, period=1, nonnegative=True, **tables)
    result = ct.diagram(model, "term", (0.1, 0.9), cycles=False)
    [point] = result.cycle_points
    assert result.complete and (point.invaders, point.parameter) == (("I",), pytest.approx(1 / 3, abs=1e-7))
    assert point.multipliers == (pytest.approx(1, abs=1e-6),)


@pytest.mark.parametrize("width", [0.7, 1e-6])
def test_a_pulse_of_any_width_has_its_closed_form(width):
    model = ct.Model({"x": "heav(d - mod(t - 0.3, 2))/d - k*x"}, {"d": width, "k": 1}, period=2)

    def exact(t):
        since = (t - 0.3) % 2
        on = -np.expm1(-np.minimum(since, width)) / width * np.exp(-np.maximum(since - width, 0))
        return on + np.expm1(width) / width / np.expm1(2) * np.exp(-since)

    orbit = ct.diagram(model, "k", (0.5, 2), cycles=False).cycles[0].orbit(1)
    assert orbit.state["x"] == pytest.approx(exact(orbit.time), abs=2e-6)
    assert orbit.multipliers == (pytest.approx(np.exp(-2)),)
    for options in ({"until": 5}, {"times": [0, 0.3, 1, 2.3 + width, 4.5]}):
        [run] = ct.simulate(model, [exact(0.0)], **options).orbits
        assert run.state["x"] == pytest.approx(exact(run.time), abs=2e-6) and (np.diff(run.time) > 0).all()
        assert (run.time[0], run.time[-1]) == (0, options.get("until", 4.5))


@pytest.mark.parametrize(
    "forcing, mean",
    [
        ("heav(cos(t) - p)", lambda p: np.arccos(p) / np.pi),
        ("max(0, cos(t) - p)", lambda p: (np.sqrt(1 - p * p) - p * np.arccos(p)) / np.pi),
    ],
)
def test_a_switch_that_comes_and_goes_is_rounded_off_with_a_remark(forcing, mean):
    model = ct.Model({"x": f"x*({forcing} - 0.2 - x)"}, {"p": 0}, period="2*pi", nonnegative=True)
    result = ct.diagram(model, "p", (-1.5, 1.5), cycles=False)
    [point] = result.cycle_points
    assert result.complete and len(result.cycles) == 2 and "rounded off" in result.warnings[0]
    assert mean(point.parameter) == pytest.approx(0.2, abs=1e-4)


def test_a_symmetric_response_gives_way_to_a_pair_between_two_pitchforks():
    model = ct.Model({"x": "v", "v": "F*cos(t) - 0.2*v - x - x^3"}, {"F": 1}, period="2*pi")
    result = ct.diagram(model, "F", (2, 11.5), cycles=False)
    assert [point.kind for point in result.cycle_points] == ["branch", "branch"]
    assert [len(row.attractors) for row in result.regimes] == [1, 2, 1]
    first, second = result.cycles[1].orbits(6)
    assert first.max["x"] == pytest.approx(-second.min["x"]) and abs(first.max["x"] - second.max["x"]) > 0.01


@pytest.mark.parametrize(
    "forcing, mean",
    [("cos(40*pi*t)^2", 0.5), ("heav(0.13 - mod(t, 1/7))", 0.91), ("exp(30*cos(2*pi*t) - 30)", i0e(30))],
)
def test_a_constant_response_feels_every_detail_of_the_forcing(forcing, mean):
    model = ct.Model({"x": f"x*({forcing} - d - x)"}, {"d": 1}, period=1, nonnegative=True)
    empty = ct.diagram(model, "d", (1, 1.1), cycles=False).cycles[0].orbit(1.05)
    assert (empty.present, list(empty.state)) == ((), ["x"])
    assert empty.multipliers == (pytest.approx(np.exp(mean - 1.05), rel=1e-7),)


def test_no_step_leaps_a_smooth_but_narrow_pulse():
    model = ct.Model({"x": "1000*exp(-1e6*sin(pi*(t - 0.4))^2) - x"}, period=1)
    gain = quad(
        lambda t: 1000 * np.exp(t - 1 - 1e6 * np.sin(np.pi * (t - 0.4)) ** 2), 0.39, 0.41, points=[0.4]
    )[0]
    [run] = ct.simulate(model, [0], until=60).orbits
    assert run.state["x"][-1] == pytest.approx(gain / -np.expm1(-1), rel=1e-6)


def test_a_shaken_pendulum_doubles_at_the_edges_of_mathieus_tongue():
    """The damping is so slight that it moves them by less than 1e-6."""
    equations = {"q": "v", "v": "-2e-4*v - (a - 0.4*cos(2*t))*sin(q)"}
    model = ct.Model(equations, {"a": 1}, period="pi", angles=["q"])
    result = ct.diagram(model, "a", (0.5, 1.5), cycles=False)
    edges = [point.parameter for point in result.cycle_points if point.kind == "period-doubling"]
    assert edges == pytest.approx([mathieu_b(1, 0.2), mathieu_a(1, 0.2)], abs=1e-6)
    assert sorted(each.max["q"][0] for each in result.cycles) == pytest.approx([0, np.pi], abs=1e-9)


def test_a_forced_limit_cycle_unlocks_at_a_torus_point():
    """In the frame of the forcing the response is an equilibrium, whose trace vanishes at |z|^2 = 1/2."""
    equations = {"x": "x*(1 - x^2 - y^2) - y + F*cos(2.3*t)", "y": "y*(1 - x^2 - y^2) + x + F*sin(2.3*t)"}
    result = ct.diagram(ct.Model(equations, {"F": 1}, period="2*pi/2.3"), "F", (0.5, 1.5), cycles=False)
    [point] = result.cycle_points
    assert (point.kind, point.parameter) == ("torus", pytest.approx(np.sqrt((0.25 + 1.3**2) / 2), abs=1e-8))


def test_simulation_agrees_with_scipy_and_names_the_subharmonic():
    [orbit] = ct.simulate(SIR, times=(times := np.arange(11.0))).orbits
    exact = solve_ivp(lambda t, z: sir(t, z, 0.08)[0], (0, 10), [0.06, np.log(0.001)], t_eval=times, **TIGHT)
    assert np.array([orbit.state["S"], np.log(orbit.state["I"])]) == pytest.approx(exact.y, abs=1e-6)
    assert (orbit.approached.type, orbit.approached.period, orbit.approached.present) == (
        "cycle",
        2,
        ("S", "I"),
    )


def test_a_plane_has_the_tongue_of_parametric_resonance():
    def mathieu(t, z, at):
        matrix = np.array([[0, 1], [2 * at[1] * np.cos(2 * t) - at[0], -0.2]])
        return matrix @ z, matrix

    model = ct.Model({"x": "v", "v": "-0.2*v - (a - 2*q*cos(2*t))*x"}, {"a": 1, "q": 0.2}, period="pi")
    result = ct.plane(model, "a", "q", (0.4, 1.6), (0, 0.5), cycles=False)
    [curve] = result.curves
    assert result.complete and (curve.kind, curve.present) == ("period-doubling", ())
    for at in np.column_stack(list(curve.parameters.values()))[::8]:
        assert np.linalg.eigvals(flow(mathieu, [0, 0], at, np.pi)[1]).real.min() == pytest.approx(
            -1, abs=1e-5
        )
    assert sorted(len(region.attractors) for region in result.regions) == [0, 1]


def test_a_start_chooses_one_response():
    [branch] = ct.diagram(DUFFING, "w", (1.4, 1.6), cycles=False, start={"x": 0, "v": 0}).cycles
    settled = solve_ivp(lambda t, z: duffing(t, z, 1.5)[0], (0, 80 * np.pi), [0, 0], rtol=1e-8, atol=1e-10).y[
        0, -1
    ]
    assert branch.orbit(1.5).state["x"][0] == pytest.approx(settled, abs=1e-4)


def test_sweeps_and_claims(tmp_path):
    (table := tmp_path / "sets.csv").write_text("gamma\n20\n40\n")
    ct.sweep(SIR, "beta", (10, 60), table=table, cycles=False, jobs=1).save(tmp_path / "sweep.json")
    outcomes = ct.load_result(tmp_path / "sweep.json").sets
    assert [each["points"][0]["parameter"] for each in outcomes] == pytest.approx([20.02, 40.02])
    claims = '[[claims]]\ntype = "regime"\nattractor = "cycle"\n[[claims]]\ntype = "existence"\n'
    (path := tmp_path / "claims.toml").write_text(claims)
    assert [each.verdict for each in ct.verify(LINEAR, path).claims] == ["confirmed", "undecided"]


@pytest.mark.parametrize(
    "job",
    [
        ct.equilibria,
        ct.persistence,
        lambda model: ct.follow(model, "beta", [0.1, 0.1]),
        lambda model: ct.diagram(model, "beta", prove=True),
        lambda model: ct.diagram(model, "beta", infected=["I"]),
    ],
)
def test_what_does_not_apply_says_so(job):
    with pytest.raises(ct.InputError, match="does not apply to a periodically forced model"):
        job(SIR)
