"""The 71 reference diagrams, and the cases among them that break ordinary codes."""

import numpy as np
import pytest
from support import POINTS, communities, diagram, independent, kinds, model

import continuation as ct


def test_the_reference_is_whole():
    assert (len(POINTS), sum(map(len, POINTS.values()))) == (71, 172)


@pytest.mark.parametrize(("name", "parameter"), POINTS)
def test_every_point_is_found_and_named_and_none_is_added(name, parameter):
    result = diagram(name, parameter)
    assert result.complete
    assert not result.warnings
    assert kinds(result) == [expected["kind"] for expected in POINTS[name, parameter]]
    for point, expected in zip(result.points, POINTS[name, parameter], strict=True):
        assert point.parameter == pytest.approx(expected["parameter"], rel=1e-11, abs=0)
        assert point.state == pytest.approx(expected["state"], rel=1e-9, abs=0)
        assert point.other_eigenvalues_on_axis == expected.get("other_eigenvalues_on_axis", False)
        if point.kind == "hopf":
            assert point.criticality == expected["criticality"]
            assert point.frequency == pytest.approx(expected["frequency"], rel=1e-9)
            assert point.lyapunov == pytest.approx(expected["lyapunov"], rel=1e-7, abs=0)


@pytest.mark.parametrize(("name", "parameter"), POINTS)
def test_samples_are_equilibria_of_the_stated_stability(name, parameter):
    rates, jacobian = independent(model(name))
    for branch in diagram(name, parameter).branches:
        states = np.column_stack(list(branch.state.values()))
        assert not model(name).nonnegative or states.min() >= 0
        assert all(np.abs(branch.state[state]).max() > 1e-6 for state in branch.present)
        for k in range(3, len(states) - 3, 7):
            at = {parameter: branch.parameter[k]}
            matrix = jacobian(states[k], **at)
            assert np.abs(rates(states[k], **at)).max() < 1e-10 * (1 + np.abs(matrix).max())
            growth = np.linalg.eigvals(matrix).real.max()
            if abs(growth) > 1e-9:
                assert branch.stability[k] == ("stable" if growth < 0 else "unstable")


@pytest.mark.parametrize(("name", "parameter"), POINTS)
def test_branches_and_regimes_agree_with_a_list_of_equilibria(name, parameter):
    """Counting crossings shows a branch that is missing, and one that is there twice."""
    result = diagram(name, parameter)
    for regime in result.regimes:
        value = regime.low + 0.4321 * (regime.high - regime.low)
        listed = ct.equilibria(model(name).with_parameters(**{parameter: value}))
        crossings = [b.present for b in result.branches for _ in np.flatnonzero(np.diff(b.parameter > value))]
        assert sorted(crossings) == sorted(item.present for item in listed)
        assert communities(regime) == sorted("".join(e.present) for e in listed if e.stability == "stable")


def test_a_branch_of_centres_is_neutral():
    [branch] = [b for b in diagram("rahi2024", "delta1").branches if b.present == ("y", "z")]
    assert set(np.array(branch.stability)[branch.parameter > 4.23]) == {"neutral"}
    assert "Sotomayor" in diagram("rahi2024", "delta1").points[0].reason
    assert [a.present for a in diagram("rahi2024", "delta1").regimes[-1].neutral] == [("y", "z")]


def test_a_line_of_equilibria_is_one_vertical_branch():
    [line] = [b for b in diagram("rahi2024", "delta7").branches if b.present == ("y",)]
    assert line.parameter == pytest.approx(0.6 * 0.4 / 0.45, rel=1e-13)
    assert line.state["y"].min() == 0
    assert line.state["y"].max() > 100


def test_a_branch_beside_a_pole_ends_at_infinity():
    [branch] = [b for b in diagram("rahi2024", "delta6").branches if b.state["x"].max() > 100]
    assert "infinity" in branch.ends[1]
    assert (branch.parameter[-1], branch.state["y"][-1]) == pytest.approx((0.45, 2), rel=1e-2)


def test_both_halves_of_a_folded_face_branch_are_followed():
    [branch] = [b for b in diagram("sahi2025", "c").branches if b.present == ("s", "y")]
    assert np.count_nonzero(np.diff(branch.parameter > 0.8)) == 2


def test_a_crossing_branch_outside_the_domain_is_said_to_be():
    point = diagram("alhusseiny2021", "g7").points[0]
    assert (point.kind, point.direction) == ("transcritical", None)
    assert "outside the domain" in point.reason


def test_each_face_of_the_coral_model_has_one_branch():
    assert [b.present for b in diagram("coral", "g").branches] == [(), ("M",), ("C",), ("M", "C")]


def test_two_runs_agree_to_the_last_bit():
    assert ct.diagram(model("sahi2025"), "c", cycles=False).to_dict() == diagram("sahi2025", "c").to_dict()
