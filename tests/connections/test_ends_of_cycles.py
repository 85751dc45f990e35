"""How cycles end in one parameter, against closed forms and against shooting with SciPy."""

import functools

import numpy as np
import pytest
from connected import ALLEE, FEAR, LORENZ, MORRIS_LECAR, SHILNIKOV, TAKENS, miss
from scipy.optimize import fsolve
from support import diagram_of, independent

import continuation as ct
from continuation.diagrams.cycle_survey import Effort
from continuation.diagrams.diagram import survey_of, surveyed


def only(result):
    [connection] = result.connections
    return connection


def borders(result):
    return [regime.low for regime in result.regimes]


def assert_manifolds_cross(source, parameter, connection, margin=1e-8):
    """The unstable manifold of the last saddle passes the first on either side, within a margin of the value."""
    saddles = [list(each.state.values()) for each in connection.equilibria]
    saddles.sort(reverse=True)
    misses = [
        miss(
            source,
            saddles[0],
            saddles[-1],
            connection.to_dict(),
            **{parameter: connection.parameter * (1 + side * margin)},
        )
        for side in (-1, 1)
    ]
    assert misses[0] * misses[1] < 0


@pytest.mark.parametrize(
    ("changed", "value", "index"),
    [({"l": 0.1}, 0.445598621386, 6.23372586574), ({"c": 0.2}, 0.745221109362, 1.92497195311)],
)
def test_a_loop_along_the_boundary(changed, value, index):
    result = ct.diagram(ALLEE.with_parameters(**changed), "m", (0.4, 1.1))
    loop = only(result)
    assert (loop.kind, loop.robust, result.complete) == ("heteroclinic", False, True)
    assert abs(loop.parameter - value) < loop.parameter_error + 1e-11 < 1e-9
    assert loop.saddle_index == pytest.approx(index, rel=1e-9)
    assert sorted(each.state["x"] for each in loop.equilibria) == pytest.approx([changed.get("l", 0.5), 1])
    assert [each.state["y"] for each in loop.equilibria] == [0, 0]
    assert loop.parameter in borders(result)


@functools.cache
def fear():
    return ct.diagram(FEAR, "m", (0.05, 0.7))


def test_fear_against_shooting():
    assert only(fear()).kind == "heteroclinic"
    assert_manifolds_cross(FEAR, "m", only(fear()))


def test_a_connection_is_printed_saved_and_loaded(tmp_path):
    fear().save(tmp_path / "fear.json")
    loaded = ct.load_result(tmp_path / "fear.json")
    assert loaded.to_dict() == fear().to_dict()
    assert only(loaded).equilibria == only(fear()).equilibria
    assert "HET1  heteroclinic  0.353941592" in repr(loaded)
    assert "saddle at x=1, y=0" in repr(only(loaded))


def test_states_that_only_follow_do_not_make_a_loop_shilnikovs():
    follower = {"u": "x - 0.2*u - v", "v": "u - 0.2*v"}
    loop = only(ct.diagram(ct.Model(TAKENS.equations | follower, TAKENS.parameters), "b1", (-1.5, 0.5)))
    assert (loop.kind, loop.equilibria[0].type, loop.shilnikov) == ("homoclinic", "saddle", False)
    assert loop.parameter == pytest.approx(-0.213602198415, abs=1e-11)
    assert loop.saddle_quantity == pytest.approx(-1.18088339561, abs=1e-10)


def test_the_two_loops_of_lorenz():
    left, right = sorted(ct.diagram(LORENZ, "rho", (2, 24.9)).connections, key=lambda loop: loop.min["x"])
    assert [left.parameter, right.parameter] == pytest.approx([13.9265574075] * 2, abs=1e-9)
    assert left.min["x"] == pytest.approx(-right.max["x"])
    assert left.equilibria[0].eigenvalues == pytest.approx([7.12994750881, -8 / 3, -18.1299475088])
    assert left.saddle_quantity == pytest.approx(7.12994750881 - 8 / 3)


def test_a_level_curve_of_the_energy():
    loop = only(diagram_of({"x": "y", "y": "x - x^2 - y*(y^2/2 - x^2/2 + x^3/3 - p)"}, (-0.3, 0.3), True))
    assert (loop.kind, loop.parameter, loop.saddle_quantity) == ("homoclinic", 0, 0)
    assert (loop.max["x"], loop.max["y"]) == pytest.approx((1.5, 3**-0.5), rel=1e-5)


def test_two_legs_that_a_symmetry_closes_together():
    loop = only(diagram_of({"x": "y", "y": "x^3 - x - y*(y^2/2 + x^2/2 - x^4/4 - p)"}, (-0.1, 0.5), True))
    assert (loop.kind, loop.parameter) == ("heteroclinic", pytest.approx(0.25, abs=1e-10))
    assert sorted(each.state["x"] for each in loop.equilibria) == pytest.approx([-1, 1])


@pytest.mark.parametrize(("turning", "count"), [("p - x", 1), ("p - x^2 + y^2", 2)])
def test_saddle_nodes_appear_on_a_circle(turning, count):
    equations = {"x": f"x*(1 - x^2 - y^2) - y*({turning})", "y": f"y*(1 - x^2 - y^2) + x*({turning})"}
    result = diagram_of(equations, (0.5, 3), True)
    loop = only(result)
    assert (loop.kind, loop.parameter) == ("snic", pytest.approx(1, abs=1e-12))
    assert [each.eigenvalues for each in loop.equilibria] == [pytest.approx([0, -2])] * count
    assert "its period grows without bound (a saddle-node appears on it)" in result.cycles[0].ends


def test_morris_lecar_ends_at_its_fold_or_before_it():
    slow, fast = (
        only(ct.diagram(MORRIS_LECAR.with_parameters(phi=phi), "I", (-20, 150))) for phi in (0.067, 0.23)
    )
    rates, jacobian = independent(MORRIS_LECAR)
    fold = fsolve(
        lambda u: [*rates(u[:2], I=u[2]), np.linalg.det(jacobian(u[:2]))], [-29, 0.01, 40], xtol=1e-13
    )
    assert (slow.kind, slow.parameter) == ("snic", pytest.approx(fold[2], rel=1e-10))
    assert fast.kind == "homoclinic"
    assert_manifolds_cross(MORRIS_LECAR.with_parameters(phi=0.23), "I", fast)


@pytest.mark.parametrize(("a", "ends", "is_chaotic"), [(1, (0.1, 3), False), (0.3, (0.1, 0.7), True)])
def test_loops_of_a_saddle_focus(a, ends, is_chaotic):
    source = SHILNIKOV.with_parameters(a=a)
    result, _ = surveyed(survey_of(source, "c", ends), Effort(depth=0, simulations=0, work=2e5))
    loop = result.connections[0]
    roots = np.roots([1, a, 0.5, -loop.parameter])
    assert loop.saddle_quantity == pytest.approx(roots.real.max() + roots.real.min())
    assert (loop.equilibria[0].type, loop.shilnikov) == ("saddle-focus", is_chaotic)
    assert_manifolds_cross(source, "c", loop)


def test_may_and_leonards_loop_sheds_its_cycles_where_it_is_neutral():
    equations = {
        "x": "x*(1 - x - 0.8*y - p*z)",
        "y": "y*(1 - p*x - y - 0.8*z)",
        "z": "z*(1 - 0.8*x - p*y - z)",
    }
    loop = only(diagram_of(equations, (1.05, 1.6), True, nonnegative=True))
    assert (loop.kind, loop.robust, len(loop.equilibria)) == ("heteroclinic", True, 3)
    assert loop.parameter == pytest.approx(2 - 0.8, abs=1e-11)


def test_a_game_whose_loop_runs_round_the_unit_square():
    """The ratios at the corners multiply to 1 where the terms in x cancel at x = 0 and 1."""
    equations = {"x": "x*(1 - x)*(1 - 2*y + p*(x - 0.5) + 0.3*(x - 0.5)^3)", "y": "y*(1 - y)*(2*x - 1)"}
    result = diagram_of(equations, (-0.5, 0.5), True)
    assert (only(result).robust, len(only(result).equilibria), result.complete) == (True, 4, True)
    assert only(result).parameter == pytest.approx(-0.3 / 4, abs=1e-11)


def test_a_loop_through_a_singular_origin_is_left_undecided():
    equations = {"x": "x*(1 - x) - p*x*y/(x + y)", "y": "0.5*y*(x/(x + y) - 0.5)"}
    result = diagram_of(equations, (1, 1.9), True, nonnegative=True)
    assert not result.connections
    assert "not identified" in result.cycles[0].ends[1]
    assert any("undecided" in warning and "no Jacobian" in warning for warning in result.warnings)


def test_a_slow_passage_is_not_a_connection():
    """The cycle all but stops at x = 1, but no equilibrium ever appears there."""
    turning = "(1 - x + 1e-9 + exp(-p))"
    equations = {"x": f"x*(1 - x^2 - y^2) - y*{turning}", "y": f"y*(1 - x^2 - y^2) + x*{turning}"}
    result = diagram_of(equations, (0, 30), True)
    assert result.cycles[0].period.max() > 100
    assert not result.connections
