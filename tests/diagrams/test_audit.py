"""What simulation adds to a regime table: against closed forms, published values and SciPy's integrator."""

import functools
import json
from unittest import mock

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support import diagram_of

import continuation as ct
from continuation.diagrams.survey import Survey
from continuation.equilibrium.faces import Faces
from continuation.equilibrium.family import Family
from continuation.results.ends import End
from continuation.simulation.known import Known
from continuation.simulation.observer import Observer


def circle(growth, turning="1", x="x", y="y"):
    return {x: f"({growth})*{x} - {turning}*{y}", y: f"({growth})*{y} + {turning}*{x}"}


def listed(result):
    return [" ".join(attractor.type for attractor in row.attractors) for row in result.regimes]


def borders(result):
    return [row.high for row in result.regimes[:-1]]


def test_a_cycle_that_no_bifurcation_leads_to():
    result = diagram_of(circle("-p*(x^2 + y^2 - 1)*(x^2 + y^2 - 4)"), (0.02, 0.5), cycles=True)
    assert (result.complete, listed(result)) == (True, ["equilibrium cycle"])
    assert result.cycles[0].max["x"] == pytest.approx(2, rel=1e-6)


def test_a_small_basin_is_found_from_the_initial_state_at_the_models_own_value():
    """The circle of radius 300 attracts only from within 1% of it, and only for p within 0.01 of 0.4."""
    growth = "-1 + 2*exp(-((p - 0.4)/0.012)^2 - ((sqrt(x^2 + y^2) - 300)/2)^2)"
    source = ct.Model(circle(f"({growth})/300"), {"p": 0.4}, initial={"x": 300, "y": 0})
    result = ct.diagram(source, "p", (0, 1))
    assert listed(result) == ["equilibrium", "equilibrium cycle", "equilibrium"]
    assert borders(result) == pytest.approx(0.4 + 0.012 * np.sqrt(np.log(2)) * np.array([-1, 1]), abs=1e-6)


def test_an_isola_of_cycles():
    result = diagram_of(circle("(1 - p^2 - (x^2 + y^2 - 10)^2)/100"), (-2, 2), cycles=True)
    assert (result.complete, listed(result)) == (True, ["equilibrium", "equilibrium cycle", "equilibrium"])
    assert borders(result) == pytest.approx([-1, 1], abs=1e-7)
    [branch] = result.cycles
    assert branch.ends == (End.CLOSED, End.CLOSED)
    assert branch.orbit(0.6).max["x"] == pytest.approx(np.sqrt(10.8), rel=1e-6)


def test_a_cycle_is_found_where_most_orbits_leave_the_domain():
    equations = {"M": "3.46616*C + C*M^2 - g*M/(M + 1)", "C": "1.2 - M"}
    source = ct.Model(equations, {"g": 10}, nonnegative=True, initial={"M": 0.4, "C": 0.8})
    result = ct.diagram(source, "g", (2, 50))
    run = solve_ivp(
        lambda t, z: [(3.46616 + z[0] ** 2) * z[1] - 10 * z[0] / (z[0] + 1), 1.2 - z[0]],
        (0, 60),
        [0.4, 0.8],
        "DOP853",
        events=lambda t, z: z[0] - 1.2,
        rtol=1e-11,
        atol=1e-11,
    )
    assert result.cycles[0].orbit(10).period == pytest.approx(
        run.t_events[0][-1] - run.t_events[0][-3], rel=1e-7
    )
    assert listed(result) == ["", "cycle", ""]
    assert "leaves the domain" in result.regimes[-1].note


def test_a_hidden_cycle_whose_trough_underflows():
    """The logarithm of z follows 1000 p x, and so swings by about 2000."""
    equations = circle("1 - x^2 - y^2") | {"z": "z*(1 - 1000*p*y - z)"}
    result = diagram_of(equations, (0.9, 1), cycles=True, bounds={"z": (0, "inf")})
    assert (result.complete, listed(result), result.simulated) == (True, ["cycle"], ())
    orbit = next(branch for branch in result.cycles if "z" in branch.present).orbit(1)
    assert (orbit.period, orbit.min["z"]) == (pytest.approx(2 * np.pi), 0)


def test_a_stable_equilibrium_that_the_search_missed_starts_a_branch():
    follow = Survey._explore

    def blind(survey, places):
        """Loses the branch at x = -1, unless an orbit leads there."""
        return follow(survey, places if survey.__dict__.get("sees") else places[places[:, 0] > -0.5])

    def run(survey, run=Survey.run):
        run(survey)
        survey.sees = True

    with mock.patch.object(Survey, "_explore", blind), mock.patch.object(Survey, "run", run):
        without = diagram_of({"x": "p*(x - x^3)", "y": "x - y"}, (1, 2))
        result = diagram_of({"x": "p*(x - x^3)", "y": "x - y"}, (1, 2), cycles=True)
    assert (listed(without), listed(result)) == (["equilibrium"], ["equilibrium equilibrium"])
    assert sorted(branch.state["x"][0] for branch in result.branches) == pytest.approx([-1, 0, 1])


@functools.cache
def torus():
    """Two oscillators. The second has radius sqrt(p) and no resonance with the first."""
    second = circle("p - u^2 - v^2", "sqrt(2)", "u", "v")
    equations = circle("1 - x^2 - y^2") | second | {"w": "x + u - w"}
    return diagram_of(equations, (-1, 0.25), cycles=True)


def test_a_torus_reaches_from_the_point_where_it_is_born():
    result = torus()
    assert (result.complete, listed(result)) == (True, ["cycle", "torus"])
    assert borders(result) == pytest.approx([0], abs=1e-7)
    [seen] = result.simulated
    assert seen.max["u"] == pytest.approx(np.sqrt(seen.parameter), rel=0.02)
    assert result.regimes[1].to_dict()["attractors"] == [
        {"type": "torus", "present": list("xyuvw"), "simulated": True}
    ]
    assert "torus [simulated]" in str(result)


def test_a_torus_is_saved_and_shaded(tmp_path):
    torus().save(tmp_path / "torus.json")
    again = ct.load_result(tmp_path / "torus.json")
    assert again.regimes == torus().regimes
    [band] = [each for each in again.plot(states=["u"]).axes[0].collections if each.get_hatch()]
    corners = band.get_paths()[0].vertices
    assert (*corners.min(axis=0), *corners.max(axis=0)) == pytest.approx((0, -0.5, 0.25, 0.5), abs=0.01)
    damaged = torus().to_dict()
    damaged["simulated"][0]["max"]["u"].pop()
    (tmp_path / "torus.json").write_text(json.dumps(damaged))
    with pytest.raises(ct.InputError, match=r"simulated\[0\].max.u"):
        ct.load_result(tmp_path / "torus.json")


def end_of(equations, start):
    nothing = np.zeros((0, len(start) + 1))
    observer = Observer(Faces(Family(ct.Model(equations))), 1e7)
    return observer.end_of(np.append(start, 0.0), Known(nothing, nothing, nothing, [], [], []))


@pytest.mark.parametrize(("growth", "kind"), [("1 - u^2 - v^2", "torus"), ("0", "neutral")])
def test_a_torus_is_told_from_one_of_a_family(growth, kind):
    equations = circle("1 - x^2 - y^2") | circle(growth, "sqrt(2)", "u", "v") | {"w": "x + u - w"}
    assert end_of(equations, [1, 0, 1, 0, 0]).kind == kind


def test_chaos_that_conserves_volume_is_no_attractor():
    henon_heiles = {"x": "u", "y": "v", "u": "-x - 2*x*y", "v": "-y - x^2 + y^2"}
    seen = end_of(henon_heiles, [0, -0.2, 0.52, 0])
    assert (seen.kind, seen.outcome.kind) == ("neutral", "chaotic")


def test_a_slow_spiral_onto_a_cycle_is_no_torus():
    equations = circle("1 - x^2 - y^2") | circle("-1e-4", "sqrt(2)", "u", "v") | {"w": "x + u - w"}
    assert end_of(equations, [1, 0, 1, 0, 0]).kind in ("cycle", "undecided")


def test_one_branch_alone_gets_no_other_attractor():
    source = ct.Model(circle("-p*(x^2 + y^2 - 1)*(x^2 + y^2 - 4)"), {"p": 0.1})
    assert listed(ct.diagram(source, "p", (0.02, 0.5), start={"x": 0, "y": 0})) == ["equilibrium"]
