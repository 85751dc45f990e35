"""Models with angles, against closed forms and SciPy."""

import functools
import json
import pickle

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from support import ROOT

import continuation as ct

SWING = ct.load(ROOT / "systems" / "swing.toml")
TIGHT = {"method": "DOP853", "rtol": 1e-12, "atol": 1e-13}


def swing_rates(t, x, power):
    return [x[1], power - 0.3 * x[1] - np.sin(x[0])]


@functools.cache
def swing():
    return ct.diagram(SWING, "P")


def test_the_swing_equation_has_one_fold_and_a_rotation_from_a_homoclinic_loop():
    def miss(power):
        """Between the saddle's outgoing separatrix and the incoming one of the next turn, halfway along."""
        saddle, speeds = np.pi - np.arcsin(power), []
        for way, at in ((1, saddle - 2 * np.pi), (-1, saddle)):
            slope = -0.15 + way * np.sqrt(0.15**2 - np.cos(saddle))
            leg = solve_ivp(
                lambda q, v: (power - np.sin(q)) / v - 0.3,
                (at + way * 1e-6, saddle - np.pi),
                [way * 1e-6 * slope],
                **TIGHT,
            )
            speeds.append(leg.y[0, -1])
        return speeds[0] - speeds[1]

    result, threshold = swing(), brentq(miss, 0.3, 0.45, xtol=1e-12)
    [fold], [loop], [_] = result.points, result.connections, result.branches
    assert result.complete and result.certificate.status == "proved" and not result.warnings
    assert result.certificate.region["delta"] == (-np.pi, np.pi)
    assert (fold.kind, fold.parameter, fold.state["delta"]) == (
        "saddle-node",
        *map(pytest.approx, (1, np.pi / 2)),
    )
    assert (loop.kind, loop.parameter) == ("homoclinic", pytest.approx(threshold, abs=1e-9))
    assert loop.saddle_quantity == pytest.approx(-0.3) and len(loop.equilibria[0].eigenvalues) == 2
    assert [(row.high, [each.type for each in row.attractors]) for row in result.regimes] == [
        (loop.parameter, ["equilibrium"]),
        (fold.parameter, ["equilibrium", "cycle"]),
        (1.5, ["cycle"]),
    ]


def test_a_rotation_is_named_as_one():
    assert swing().cycles[0].turns == {"delta": 1} and "rotation of delta" in repr(swing())


def test_a_rotation_is_an_orbit_that_gains_one_turn():
    orbit = pickle.loads(pickle.dumps(swing())).cycles[0].orbit(0.8)
    states = np.array(list(orbit.state.values()))
    exact = solve_ivp(swing_rates, (0, orbit.period), states[:, 0], t_eval=orbit.time, args=(0.8,), **TIGHT)
    assert states == pytest.approx(exact.y, abs=2e-6)
    assert states[:, -1] - states[:, 0] == pytest.approx([2 * np.pi, 0])
    assert orbit.multipliers == (pytest.approx(np.exp(-0.3 * orbit.period)),)
    assert (orbit.min["delta"], orbit.max["delta"]) == (-np.pi, np.pi)


def test_no_circle_shows_in_a_saved_result(tmp_path):
    swing().save(path := tmp_path / "swing.json")
    assert "cos" not in path.read_text() + repr(swing())
    assert json.loads(path.read_text()) == ct.load_result(path).to_dict()


def test_each_equilibrium_is_listed_once_in_the_turn_that_is_asked_for():
    def angles(**options):
        listed = ct.equilibria(ct.Model({"q": "-0.5 - sin(q)"}, angles=["q"], **options))
        assert listed.certificate.status == "proved"
        return sorted(item.state["q"] / np.pi for item in listed)

    assert angles() == pytest.approx([-5 / 6, -1 / 6])
    assert angles(bounds={"q": [0, "2*pi"]}) == angles(nonnegative=True) == pytest.approx([7 / 6, 11 / 6])


def test_an_orbit_that_slips_a_turn_still_reaches_its_equilibrium():
    listed = ct.equilibria(ct.Model({"q": "0.5 - sin(q)"}, angles=["q"], initial={"q": 2.9 + 4 * np.pi}))
    assert [item.state["q"] for item in listed if item.reached] == [pytest.approx(np.pi / 6)]


def test_a_branch_wraps_as_often_as_it_must():
    model = ct.Model({"q": "sin(p - q)"}, {"p": 0.5}, angles=["q"])
    result = ct.diagram(model, "p", (-1, 15), cycles=False)
    [stable] = [branch for branch in result.branches if set(branch.stability) == {"stable"}]
    assert len(result.branches) == 2 and len(result.regimes) == 1
    lines = [line.get_xydata() for line in result.plot().axes[0].lines if len(line.get_xydata()) > 1]
    assert lines and all(np.nanmax(np.abs(np.diff(xy[:, 1]))) < 0.5 for xy in lines)  # none crosses the panel
    for branch in (stable, ct.follow(model, "p", {"q": 7}, (-1, 15))):
        assert sorted(branch.parameter[[0, -1]]) == [-1, 15] and np.abs(branch.state["q"]).max() <= np.pi
        assert np.exp(1j * branch.state["q"]) == pytest.approx(np.exp(1j * branch.parameter), abs=1e-9)


@pytest.mark.parametrize("rate", ["w - sin(q)", "w + 1 - 2*cos(q/2 - pi/4)^2"])
def test_a_lone_angle_rotates_beyond_two_saddle_nodes_on_its_circle(rate):
    model = ct.Model({"q": rate}, {"w": 0}, angles=["q"])
    result = ct.diagram(model, "w", (-2, 2))
    assert result.complete and [branch.ends[0].name for branch in result.branches] == ["CLOSED"]
    assert [(each.kind, each.parameter) for each in result.connections] == [
        ("snic", pytest.approx(side)) for side in (-1, 1)
    ]
    [rotations] = ct.diagram(model, "w", (1.1, 2)).cycles  # where there is no equilibrium at all
    assert rotations.period == pytest.approx(2 * np.pi / np.sqrt(rotations.parameter**2 - 1), rel=1e-7)


def test_a_wide_swing_across_the_seam_has_its_true_extremes():
    """Each cycle is a pendulum's orbit of energy p, about q = 3."""
    energy = "v^2/2 + 1 - cos(q - 3)"
    model = ct.Model({"q": "v", "v": f"-sin(q - 3) + v*(p - ({energy}))"}, {"p": 1}, angles=["q"])
    result = ct.diagram(model, "p", (-0.5, 1.9))
    [hopf], [branch] = result.points, result.cycles
    swings = np.arccos(1 - branch.parameter.clip(0))
    assert (hopf.kind, hopf.state["q"], len(hopf.eigenvalues)) == ("hopf", pytest.approx(3), 2)
    assert np.array([branch.min["q"], branch.max["q"]]) == pytest.approx(
        np.array([3 - swings, 3 + swings]), abs=1e-5
    )
    assert np.ptp(angles := branch.orbit(1.8).state["q"]) < 2 * np.pi
    assert angles.max() == pytest.approx(3 + np.arccos(-0.8), abs=1e-3)


def test_simulation_counts_the_turns_and_names_a_rotation():
    times = np.linspace(0, 40, 5)
    resting, rotating = ct.simulate(SWING, [[7, 0], [0, 3]], times=times).orbits
    for orbit in (resting, rotating):
        exact = solve_ivp(
            swing_rates, (0, 40), list(orbit.start.values()), t_eval=times, args=(0.5,), **TIGHT
        )
        assert np.array(list(orbit.state.values())) == pytest.approx(exact.y, abs=1e-6)
    assert resting.approached.state == pytest.approx({"delta": np.pi / 6, "omega": 0})
    assert "rotation" in rotating.approached.description
    assert rotating.approached.period == pytest.approx(swing().cycles[0].orbit(0.5).period)


def test_the_orbit_diagram_shows_the_hysteresis():
    rising, falling = ct.diagram(SWING, "P", (0, 1.32), cycles=False, orbits=7).orbits
    assert [each.size for each in rising.maxima["delta"]] == [1] * 5 + [0] * 2
    assert np.concatenate(rising.maxima["delta"]) == pytest.approx(np.arcsin(rising.parameter[:5]), abs=1e-3)
    assert falling.maxima["omega"][3] == pytest.approx([swing().cycles[0].orbit(0.66).max["omega"]], rel=1e-3)


def test_sensitivity_claims_and_refusals(tmp_path):
    assert ct.sensitivity(SWING, "P", swing().points[0]).sensitivities == pytest.approx({"K": 1, "D": 0})
    claims = [
        'type = "bifurcation"\nparameter = "P"\nkind = "saddle-node"\nat = 1.0',
        'type = "equilibrium"\nstate = {delta = -3.66519, omega = 0}\nstable = false',
        'type = "equilibrium"\nstate = {delta = 1.0001, omega = 0}',
        'type = "existence"\ncount = 2',
        'type = "regime"\nattractor = "cycle"',
        'type = "no-cycle"',
    ]
    (path := tmp_path / "claims.toml").write_text("".join(f"[[claims]]\n{each}\n" for each in claims))
    verdicts = [each.verdict for each in ct.verify(SWING, path).claims]
    assert verdicts == ["confirmed", "confirmed", "refuted", "confirmed", "confirmed", "undecided"]
    with pytest.raises(ct.InputError, match="does not apply to a model with angles"):
        ct.basins(SWING)
    pair = ct.Model({"a": "sin(b - a)", "b": "-sin(b - a)"}, angles=["a", "b"], initial={"a": 0, "b": 1})
    with pytest.raises(ct.InputError, match="which holds an angle"):
        ct.equilibria(pair)
