"""Diagrams with closed forms, chosen to defeat the search, the step control or the scaling."""

import itertools

import numpy as np
import pytest
from support import communities, diagram, diagram_of, kinds, model, values

import continuation as ct
from continuation.diagrams import survey
from continuation.equilibrium import census
from continuation.equilibrium import tracing as following


@pytest.mark.parametrize(
    ("width", "height"), [(0.3, 0.3), (1e-3, 1e-3), (1e-5, 0.5), (1e-5, 1e-5), (0.2, 1e-4)]
)
def test_an_isola_is_found_however_narrow(width, height):
    result = diagram_of({"x": f"x*(1 - ((x - 2)/{height})^2 - ((p - 0.3719)/{width})^2)"}, nonnegative=True)
    assert result.complete
    assert kinds(result) == ["saddle-node"] * 2
    assert values(result) == pytest.approx([0.3719 - width, 0.3719 + width], rel=1e-11)
    assert [branch.ends[0] for branch in result.branches[1:]] == ["closes into a loop"]
    assert [communities(regime) for regime in result.regimes] == [[""], ["", "x"], [""]]


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize(
    "rate",
    [
        "2*(1 + e)/(1 + m^2)*s*z^2/(1 + z^2) - x",
        "2*(1 + e)*exp(-m^2*log(1 + e)/e)*s*z^2/(1 + z^2) - x",
        "x*(z*(2 - z)*(1 + e) - 1 - m^2)",
        "(5 + p - z)*((z - 1)^2 + m^2 - e)",
    ],
)
def test_a_small_isola_is_found_wherever_it_lies(rate, seed):
    """Each has its folds at z = 1 and m^2 = e."""
    random = np.random.default_rng(seed)
    e, width, size = 10 ** random.uniform([-8, -1.2, -3], [-2, 0, 3])
    centre, tilt = random.uniform([-0.8, -2], [0.8, 2])
    source = ct.Model(
        {"x": rate, "y": "x - y*(1 + y)"},
        {"p": 0, "e": e, "width": width, "size": size, "centre": centre, "tilt": tilt},
        definitions={"s": "size*exp(tilt*p)", "z": "x/s", "m": "(p - centre)/width"},
        nonnegative=True,
    )
    result = ct.diagram(source, "p", (-1, 1), cycles=False)
    assert values(result) == pytest.approx(centre + width * e**0.5 * np.array([-1, 1]), abs=1e-9)


def test_a_narrow_isola_beside_a_branch_of_the_same_face():
    result = diagram_of({"x": "(p + 3 - x)*((x - 1)^2 + 1e4*(p - 0.41)^2 - 0.01)", "y": "x - y"})
    assert values(result) == pytest.approx([0.409, 0.411], rel=1e-11)
    assert len(result.branches) == 2


@pytest.mark.parametrize("gap", [1e-2, 1e-4, 1e-5])
def test_two_hopf_points_that_cancel_are_both_found(gap):
    growth = f"({gap}^2 - (p - 0.3)^2 - x^2 - y^2)"
    result = diagram_of({"x": f"{growth}*x - y", "y": f"x + {growth}*y"})
    assert kinds(result) == ["hopf"] * 2
    assert values(result) == pytest.approx([0.3 - gap, 0.3 + gap], rel=1e-9)


def test_two_hopf_points_within_rounding_of_each_other_are_one_degenerate_point():
    growth = "(1e-13 - (p - 0.3)^2 - x^2 - y^2)"
    assert kinds(diagram_of({"x": f"{growth}*x - y", "y": f"x + {growth}*y"})) == ["degenerate"]


def test_opposite_crossings_of_two_eigenvalues_are_both_found():
    parts = {"u": "x + y", "v": "x - y", "f": "(p - 0.3)*u - u^2", "g": "(0.3001 - p)*v - v^2"}
    result = diagram_of({"x": "(f + g)/2", "y": "(f - g)/2"}, definitions=parts)
    assert result.complete
    assert kinds(result) == ["transcritical"] * 4
    assert values(result) == pytest.approx([0.3, 0.3, 0.3001, 0.3001], rel=1e-10)
    assert len(result.branches) == 4


@pytest.mark.parametrize("imperfection", [1e-4, 1e-7, 1e-10])
def test_branches_that_nearly_cross_are_not_confused(imperfection):
    result = diagram_of({"x": f"{imperfection} + (p - 0.2)*x - x^2"})
    assert result.complete
    assert not result.points
    assert sorted(set(branch.stability).pop() for branch in result.branches) == ["stable", "unstable"]


@pytest.mark.parametrize("size", [1e-2, 1e-4])
def test_a_tiny_hysteresis_loop_is_seen(size):
    result = diagram_of({"x": f"p + 3*{size}^2*(x - 1) - (x - 1)^3"})
    assert kinds(result) == ["saddle-node"] * 2
    assert [point.state["x"] for point in result.points] == pytest.approx([1 + size, 1 - size], rel=1e-9)


def test_states_of_a_million_beside_a_thousandth():
    equations = {"N": "N*(1 - N/3e6) - 2e3*N*P/(1e6 + N)", "P": "P*(p*N/(1 + N/1e6)/10 - 0.5)"}
    result = diagram_of(equations, (1e-6, 1e-4), nonnegative=True)
    assert kinds(result) == ["transcritical", "hopf"]
    assert values(result) == pytest.approx([2e-5 / 3, 1e-5], rel=1e-11, abs=0)
    assert result.points[1].state == pytest.approx({"N": 1e6, "P": 2e3 / 3}, rel=1e-10)
    small = diagram_of(
        {name: rate.replace("2e3", "2e9") for name, rate in equations.items()}, (1e-6, 1e-4), nonnegative=True
    )
    assert small.points[1].state == pytest.approx({"N": 1e6, "P": 2e-3 / 3}, rel=1e-10)


@pytest.mark.parametrize("low", [0, 1e-9])
def test_a_range_of_many_decades(low):
    result = diagram_of({"x": "x*(p*1e7 - 1 - x)", "y": "y*(p/500 - 1 - y)"}, (low, 1e4), nonnegative=True)
    assert result.complete
    assert values(result) == pytest.approx([1e-7, 500, 500], rel=1e-10, abs=0)


@pytest.mark.parametrize(
    ("rate", "kind"), [("p - x^2", "saddle-node"), ("p*x - x^2", "transcritical"), ("p*x - x^3", "pitchfork")]
)
def test_a_point_exactly_at_the_end_of_the_range(rate, kind):
    result = diagram_of({"x": rate}, (0, 1))
    assert result.complete, result.warnings
    assert kinds(result) == [kind]
    assert values(result) == pytest.approx([0], abs=1e-14)


def test_bounds_cut_a_branch_and_may_carry_one():
    result = diagram_of({"x": "x*(1 - x)*(p - x)"}, (-1, 2), bounds={"x": (0, 1)})
    assert result.complete
    assert (kinds(result), values(result)) == (["transcritical"] * 2, pytest.approx([0, 1], abs=1e-12))
    assert len(result.branches) == 3
    [cut] = diagram_of({"x": "p - x"}, bounds={"x": (-0.5, "inf")}).branches
    assert (cut.ends[0], cut.state["x"][0], cut.parameter[0]) == (
        "leaves the domain",
        -0.5,
        pytest.approx(-0.5),
    )


def test_a_branch_may_grow_by_many_decades_without_being_called_unbounded():
    [branch] = diagram_of({"x": "exp(p) - x"}, (0, 40)).branches
    assert branch.state["x"][[0, -1]] == pytest.approx([1, np.exp(40)], rel=1e-9)


@pytest.mark.parametrize("rate", ["1 - p*x", "p - exp(-x)", "p - 1/(1 + x^2)"])
def test_a_branch_that_leaves_for_infinity(rate):
    result = diagram_of({"x": rate}, (-0.5, 0.5))
    assert result.complete, result.warnings
    assert not result.points
    assert all(sum("infinity" in why for why in branch.ends) == 1 for branch in result.branches)


@pytest.mark.parametrize("seed", range(12))
def test_lotka_volterra_thresholds_match_linear_algebra(seed):
    random, n = np.random.default_rng(seed), 4
    matrix, base, slope = (
        np.eye(n) + 0.6 * random.normal(size=(n, n)),
        random.uniform(0.3, 1, n),
        random.normal(size=n),
    )
    terms = [" - ".join(f"({a})*x{j}" for j, a in enumerate(row)) for row in matrix]
    equations = {f"x{i}": f"x{i}*({base[i]} + ({slope[i]})*p - {terms[i]})" for i in range(n)}
    expected = []
    for face in (list(f) for size in range(n) for f in itertools.combinations(range(n), size)):
        x0, x1 = (np.linalg.solve(matrix[np.ix_(face, face)], r[face]) for r in (base, slope))
        for i in set(range(n)) - set(face):
            p = -(base[i] - matrix[i, face] @ x0) / (slope[i] - matrix[i, face] @ x1)
            expected += [p] * bool(abs(p) < 1 and (x0 + p * x1 > 0).all())
    result = diagram_of(equations, nonnegative=True)
    assert result.complete, result.warnings
    assert [p.parameter for p in result.points if p.kind != "hopf"] == pytest.approx(
        sorted(expected), rel=1e-9
    )


def test_states_that_invade_together_and_one_that_follows():
    seir = {"S": "1 - p*S*I - 0.1*S", "E": "p*S*I - 0.6*E", "I": "0.5*E - 0.3*I", "R": "0.2*I - 0.1*R"}
    result = diagram_of(seir, (0.001, 1), nonnegative=True)
    [point] = result.points
    assert point.parameter == pytest.approx(0.6 * 0.3 / (0.5 * 10), rel=1e-12)
    assert (point.direction, point.invaders) == ("forward", ("E", "I", "R"))
    assert [communities(regime) for regime in result.regimes] == [["S"], ["SEIR"]]


def test_a_backward_bifurcation_brings_bistability():
    result = diagram("sir_backward", "beta")
    assert kinds(result)[-1] == "transcritical"
    assert (result.points[-1].parameter, result.points[-1].direction) == (pytest.approx(0.013), "backward")
    assert communities(result.regimes[-2]) == ["S", "SIR"]


def test_square_roots_at_a_face():
    result = diagram_of({"x": "x*(1 - x) - sqrt(x)*y", "y": "y*(sqrt(x) - p)"}, (0.1, 1.5), nonnegative=True)
    assert result.complete, result.warnings
    assert (kinds(result), values(result)) == (
        ["hopf", "transcritical"],
        pytest.approx([3**-0.5, 1], rel=1e-11),
    )
    assert set(result.branches[0].stability) == {"undetermined"}
    assert "{} present have no Jacobian" in result.warnings[0]


def test_a_ratio_that_is_zero_over_zero_at_the_origin():
    equations = {"x": "x*(1 - x) - 0.8*x*y/(x + y)", "y": "y*(x/(x + y) - p)"}
    result = diagram_of(equations, (0.05, 1.5), nonnegative=True)
    assert result.complete, result.warnings
    assert (kinds(result), values(result)) == (["transcritical"], pytest.approx([1], rel=1e-11))
    interior = result.branches[-1]
    assert interior.state["x"] == pytest.approx(1 - 0.8 * (1 - interior.parameter), rel=1e-10)
    assert "{} present have no Jacobian" in result.warnings[0]


def test_a_switch_is_not_a_bifurcation():
    corner = diagram_of({"x": "p - abs(x - 1)"})
    assert corner.complete, corner.warnings
    assert not corner.points
    assert [sum("switch" in why for why in branch.ends) for branch in corner.branches] == [1, 1]
    jump = diagram_of({"x": "if(p > 0.25, 1, -1)*(x - 1)"})
    assert jump.complete, jump.warnings
    assert not jump.points
    assert jump.regimes[0].high == pytest.approx(0.25, rel=1e-5)
    assert "switch" in str(jump)


def test_a_branch_that_the_first_search_missed_is_repaired(monkeypatch):
    sample = census.Census.sample

    def blinkered(self, at, effort):
        found = sample(self, at, effort)
        return found[found[:, 0] == 0] if effort == 1 else found

    monkeypatch.setattr(census.Census, "sample", blinkered)
    result = ct.diagram(model("detached_branch"), "k1")
    assert (result.complete, values(result)) == (True, pytest.approx([6]))


def test_a_point_that_cannot_be_located_makes_the_result_incomplete(monkeypatch):
    for namer in ("name_point", "name_enclosed_point"):
        monkeypatch.setattr(survey, namer, lambda *arguments: None)
    result = ct.diagram(model("detached_branch"), "k1")
    assert not result.complete
    assert "unstable eigenvalues changes near k1 = 6" in result.warnings[0]


def test_a_branch_that_fails_is_kept_and_reported(monkeypatch):
    monkeypatch.setattr(following, "MOST_STEPS", 200)
    monkeypatch.setattr(survey, "MOST_BRANCHES", 3)
    result = diagram_of({"x": "p - sin(x)"}, (-2, 2))
    assert not result.complete
    assert all(why.failed for why in result.branches[0].ends)
    assert any("limit on steps, at p = " in warning for warning in result.warnings)


def test_one_branch_from_a_given_point():
    branch = ct.follow(model("lorenz"), "rho", {"x": 4, "y": 4, "z": 8})
    assert [point.kind for point in branch.points] == ["pitchfork", "hopf", "hopf"]
    assert branch.state["z"] == pytest.approx(branch.parameter - 1, abs=1e-9)
    with pytest.raises(ct.InputError, match="no value for z"):
        ct.follow(model("lorenz"), "rho", {"x": 4, "y": 4})


def test_a_regime_ends_at_the_asymptote_of_an_unbounded_branch():
    result = diagram_of({"x": "p - 0.7*x/(1 + x)"}, (0.1, 1), nonnegative=True)
    assert result.regimes[0].high == pytest.approx(0.7, rel=1e-6)


def test_endless_branches_are_cut_off_far_from_the_origin():
    result = diagram_of({"x": "p - sin(x)"}, (0, 1.5))
    assert (result.complete, "[bounds] may help" in result.warnings[0]) == (False, True)
    assert any(point.state["x"] == pytest.approx(np.pi / 2) for point in result.points)


def test_an_invasion_of_the_empty_face_in_a_plane_prints_nothing(capfd):
    ct.plane(ct.Model({"x": "x*(a - b - x)"}, {"a": 1, "b": 1}, nonnegative=True), "a", "b", (0, 1), (0, 1))
    assert capfd.readouterr().out == ""


def test_a_species_that_is_truly_rare_keeps_its_branch():
    result = diagram_of({"x": "x*(2 + p - x)", "y": "y*(x - 1e15*y)"}, nonnegative=True)
    [branch] = [branch for branch in result.branches if branch.present == ("x", "y")]
    assert branch.state["y"] == pytest.approx(1e-15 * (2 + branch.parameter), rel=1e-9, abs=0)


def test_a_saddle_that_becomes_a_centre_stays_one_to_the_face():
    equations = {"x": "y", "y": "(z - 0.5)*x", "z": "z*(1 - p - z)"}
    result = diagram_of(equations, (0, 2), bounds={"z": (0, 5)})
    [branch] = [branch for branch in result.branches if branch.present == ("z",)]
    stability = np.array(branch.stability)
    assert set(stability[branch.parameter < 0.49]) == {"unstable"}
    assert set(stability[branch.parameter > 0.51]) == {"neutral"}


@pytest.mark.parametrize("shift", np.linspace(-2, 4, 13))
@pytest.mark.parametrize("power", [3, 5])
def test_tangent_branches_are_each_kept_once(power, shift):
    """Near the point they agree to rounding, so the follower may leave on either."""
    result = diagram_of(
        {"x": f"m^{power}*u - u^2"}, (-0.5, 0.9), definitions={"u": f"x - {shift}", "m": f"p - {shift}/7"}
    )
    assert (kinds(result), result.complete) == (["degenerate"], True)
    assert all(len(regime.attractors) == 1 for regime in result.regimes)
    for end in (-0.5, 0.9):
        reached = np.concatenate([b.state["x"][b.parameter == end] for b in result.branches])
        assert sorted(reached) == pytest.approx(sorted([shift, shift + (end - shift / 7) ** power]), abs=1e-9)


def test_a_branch_tangent_to_a_face_leaves_no_sliver_of_bistability():
    result = diagram_of({"x": "p^3*x - x^2"}, (-0.5, 0.9), nonnegative=True)
    assert [communities(regime) for regime in result.regimes] == [[""], ["x"]]
