"""Circles, for which everything is known."""

import functools

import numpy as np
import pytest
from support import communities, diagram, diagram_of, model

import continuation as ct
from continuation.cycles import mesh
from continuation.cycles.space import Space, sampled
from continuation.diagrams import diagram as assembling
from continuation.equilibrium.faces import Faces
from continuation.equilibrium.family import Family


def rotating(growth, speed="1", ends=(-1, 1), bounds=None, **more):
    """r' = r*growth and theta' = speed, where s = r²."""
    equations = {"x": f"({growth})*x - ({speed})*y", "y": f"({speed})*x + ({growth})*y", **more}
    return diagram_of(equations, ends, cycles=True, definitions={"s": "x^2 + y^2"}, bounds=bounds)


def points(result):
    return [(point.kind, pytest.approx(point.parameter, abs=1e-7)) for point in result.cycle_points]


def test_the_period_converges_at_twice_the_degree_and_the_orbit_at_one_more_than_it():
    faces = Faces(Family(model("hopf"), "mu", (-1, 1)))
    space, errors = Space(faces, faces.spanned_by([0, 1])), []
    for count in (4, 8, 16):
        on = np.linspace(0, 1, count + 1)
        guess = sampled(
            on, lambda t: np.column_stack((np.cos(2 * np.pi * t), np.sin(2 * np.pi * t))), 6.0, 1.0
        )
        cycle = space.settle(guess, np.eye(guess.size)[-1])
        radii = np.hypot(*mesh.interpolate(cycle.mesh, space.nodes(cycle.sample.u), np.linspace(0, 1, 999)).T)
        errors.append((abs(cycle.period - 2 * np.pi), np.abs(radii - 1).max()))
    period_orders, orbit_orders = -np.diff(np.log2(errors), axis=0).T
    assert period_orders == pytest.approx([8, 8], abs=0.7)
    assert orbit_orders.min() > 4.7


@pytest.mark.parametrize("mu", [1e-8, 1e-5, 0.3, 1])
def test_the_hopf_normal_form(mu):
    orbit = diagram("hopf", "mu", cycles=True).cycles[0].orbit(mu)
    assert (orbit.period, orbit.max["x"]) == pytest.approx((2 * np.pi, np.sqrt(mu)), rel=1e-6)
    assert orbit.multipliers == pytest.approx([np.exp(-4 * np.pi * mu)], rel=1e-5)


def test_a_fold_gives_bistability():
    result = rotating("p + s - s^2")
    assert points(result) == [("fold", -0.25)]
    assert [[a.type for a in regime.attractors] for regime in result.regimes] == [
        ["equilibrium"],
        ["equilibrium", "cycle"],
        ["cycle"],
    ]


def test_multipliers_across_hundreds_of_orders_of_magnitude():
    result = rotating("p - s", u="4*u + x + v", v="-9*v + w + x", w="-40*w + x*y + 1e-30*u")
    orbit = result.cycles[0].orbit(0.5)
    assert np.log(np.abs(orbit.multipliers)) == pytest.approx(
        2 * np.pi * np.array([4, -1, -9, -40]), rel=1e-5
    )


def test_a_species_invades_a_cycle():
    result = rotating("p - s", z="z*(2*x^2 - 0.4 - z)", bounds={"z": (0, "inf")})
    assert points(result) == [("branch", 0.4)]
    assert result.cycle_points[0].invaders == ("z",)
    assert [communities(regime, "cycle") for regime in result.regimes] == [[], ["xy"], ["xyz"]]
    orbit = result.cycles[1].orbit(0.9)
    assert np.trapezoid(orbit.state["z"], orbit.time) / orbit.period == pytest.approx(0.5, rel=1e-4)


def test_symmetry_breaks_within_a_face():
    result = rotating("p - s", z="(z - 1)*(s - 0.4) - (z - 1)^3")
    assert points(result) == [("branch", 0.4)]
    heights = sorted(orbit.max["z"] for branch in result.cycles for orbit in branch.orbits(0.65))
    assert heights == pytest.approx([0.5, 1, 1.5], rel=1e-7)


def test_a_torus_point():
    result = rotating("p - s", u="(s - 0.4)*u - 0.3*v - u^3", v="0.3*u + (s - 0.4)*v", ends=(-0.5, 0.41))
    assert points(result) == [("torus", 0.4)]


def test_a_cycle_that_no_hopf_point_gives_is_found_by_simulation():
    result = rotating("1 + p^2 - s", ends=(0, 1))
    [branch] = result.cycles
    assert branch.max["x"] == pytest.approx(np.sqrt(1 + branch.parameter**2), rel=1e-6)
    assert [(r.low, r.high, communities(r, "cycle")) for r in result.regimes] == [(0, 1, ["xy"])]


def test_a_saddle_node_on_the_cycle_leaves_no_gap_in_the_regimes():
    result = rotating("1 - s", "p - x", ends=(0.5, 2))
    [branch] = result.cycles
    assert branch.orbit(1.25).period == pytest.approx(2 * np.pi / 0.75, rel=1e-8)
    assert sum("period grows" in why for why in branch.ends) == 1
    assert [(r.high, r.attractors[0].type) for r in result.regimes] == [
        (pytest.approx(1), "equilibrium"),
        (2, "cycle"),
    ]


def test_a_tiny_bubble_of_cycles():
    [branch] = rotating("1e-6 - (p - 0.3)^2 - s").cycles
    assert branch.orbit(0.3).max["x"] == pytest.approx(1e-3, rel=1e-6)
    assert branch.parameter[[0, -1]] == pytest.approx([0.299, 0.301])


def test_cycles_stop_at_the_edge_of_the_domain():
    [branch] = rotating("p - s", bounds={"x": (-0.5, 2)}).cycles
    assert (branch.ends[1], branch.min["x"][-1]) == ("leaves the domain", pytest.approx(-0.5, abs=1e-4))


def test_a_failure_costs_nothing_else(monkeypatch):
    monkeypatch.setattr(assembling, "Effort", functools.partial(assembling.Effort, steps=5, simulations=0))
    result = rotating("p - s")
    assert (result.complete, len(result.points), result.cycles[0].ends[1].failed) == (False, 1, True)
    monkeypatch.setattr(assembling, "oscillations", lambda *arguments: 1 / 0)
    result = rotating("p - s")
    assert (result.complete, len(result.points), "cycles could not be followed" in result.warnings[0]) == (
        False,
        1,
        True,
    )


def test_cycles_born_at_a_zero_hopf_point():
    """The cycles have u = 0 and radius sqrt(p), and the equilibria fold at p = 0."""
    equations = {"u": "p - u^2 - (1 + u)*(y^2 + z^2)", "y": "u*y - 2*z", "z": "2*y + u*z"}
    [branch] = diagram_of(equations, cycles=True).cycles
    assert sorted(branch.parameter[[0, -1]]) == pytest.approx([0, 1], abs=1e-12)
    assert branch.max["y"] == pytest.approx(np.sqrt(np.abs(branch.parameter)), abs=1e-6)
    assert branch.period == pytest.approx(np.pi, rel=1e-8)


def test_cycles_that_shrink_to_a_zero_hopf_point_are_not_tied_to_a_hopf_point_beside_it():
    result = ct.diagram(ct.load("majeed2022").with_parameters(alpha4=0.9), "alpha1", (0.85, 0.95))
    # The prey is a root of a1 (1 - w) = 0.1 + 0.15/(0.2 + 0.9 w^2), which folds where a1 is stationary.
    w = np.linspace(0.3, 0.5, 200_001)
    fold = ((0.1 + 0.15 / (0.2 + 0.9 * w**2)) / (1 - w)).min()
    [hopf] = [point.parameter for point in result.points if point.kind == "hopf"]
    ends = [sorted(branch.parameter[[0, -1]]) for branch in result.cycles]
    assert pytest.approx([fold, hopf], rel=1e-9) in ends


def spinning(turns, pull=0):
    """Beside the cycle x² + y² = p, a mode with the multipliers exp(2 pi (p - 1/2 ± i turns))."""
    rates = {"x": f"x*(p - x^2 - y^2) - y + {pull}*u", "y": "y*(p - x^2 - y^2) + x"}
    rates |= {"u": f"(x^2 + y^2 - 0.5)*u - {turns}*v + {pull}*x", "v": f"(x^2 + y^2 - 0.5)*v + {turns}*u"}
    return ct.diagram(ct.Model(rates, {"p": 0.2}), "p", (-0.2, 0.8))


@pytest.mark.parametrize("pull", [0, 1e-3])
def test_a_mode_that_turns_quickly_is_not_damped(pull):
    found = spinning(40.3, pull)
    assert [(point.kind, point.parameter) for point in found.cycle_points] == [
        ("torus", pytest.approx(0.5, abs=1e-6))
    ]
    assert abs(found.cycles[0].orbit(0.7).multipliers[0]) == pytest.approx(np.exp(0.4 * np.pi), rel=1e-5)


def test_one_that_turns_too_quickly_is_undetermined():
    assert spinning(3000.3).cycles[0].orbit(0.7).stability == "undetermined"


def test_a_mode_that_the_integrator_keeps_ringing_makes_no_second_cycle():
    assert [len(row.attractors) for row in spinning(30.3).regimes if row.high < 0.51] == [1, 1]
