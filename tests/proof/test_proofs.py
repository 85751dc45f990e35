import dataclasses
from fractions import Fraction

import pytest
from support import POINTS, diagram, diagram_of, model

import continuation as ct
from continuation.proof.theorems import prove


@pytest.mark.parametrize(("name", "parameter"), POINTS)
def test_exactly_the_non_degenerate_reference_points_are_proved(name, parameter):
    for point, expected in zip(diagram(name, parameter).points, POINTS[name, parameter], strict=True):
        proof = prove(model(name), parameter, point)
        assert proof.proved == ("degenerate" not in (expected["kind"], expected.get("criticality"))), (
            proof.reason
        )
        if proof.proved:
            low, high = proof.enclosure
            assert low < expected["parameter"] < high < low + 1e-9 * abs(low)
            assert all(
                proof.state[k][0] <= value <= proof.state[k][1] for k, value in expected["state"].items()
            )
            assert all(low * high > 0 for low, high in proof.quantities.values())
            if point.kind == "hopf":
                assert proof.quantities["l1"][0] < expected["lyapunov"] < proof.quantities["l1"][1]


@pytest.mark.parametrize("index", range(5))
def test_a_box_moved_off_the_point_is_not_proved(index):
    point = diagram("sahi2025", "c").points[index]
    for moved in (
        {"parameter": point.parameter * (1 + 1e-9)},
        {"state": {**point.state, "s": point.state["s"] * (1 + 1e-8)}},
    ):
        proof = prove(model("sahi2025"), "c", dataclasses.replace(point, **moved))
        assert (proof.proved, proof.enclosure) == (False, None)


@pytest.mark.parametrize("kind", ["saddle-node", "transcritical", "pitchfork"])
def test_a_degenerate_point_is_not_proved_under_any_name(kind):
    points = [point for point in diagram("rahi2024", "delta7").points if point.kind == "degenerate"]
    assert [prove(model("rahi2024"), "delta7", dataclasses.replace(p, kind=kind)).proved for p in points] == [
        False
    ] * 4


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("pitchfork", {"kind": "transcritical"}),
        ("transcritical", {"kind": "pitchfork"}),
        ("transcritical", {"kind": "saddle-node"}),
        ("hopf", {"criticality": "subcritical"}),
    ],
)
def test_a_wrong_name_is_not_proved(name, change):
    [point] = diagram(name, "mu").points
    assert prove(model(name), "mu", point).proved
    assert not prove(model(name), "mu", dataclasses.replace(point, **change)).proved


def test_decimals_are_exact():
    """In floating point 0.1 + 0.2 - 0.3 is not zero, and this face would not be invariant."""
    source = ct.Model({"x": "a + b - c + p*x - x^2"}, {"a": 0.1, "b": 0.2, "c": 0.3, "p": 0})
    [point] = diagram("transcritical", "mu").points
    assert prove(source, "p", point).proved
    assert not prove(source.with_parameters(c=Fraction(3, 10) + Fraction(1, 10**30)), "p", point).proved


def test_a_trivial_branch_off_zero_and_a_repeated_eigenvalue_elsewhere():
    source = ct.Model({"x": "(x - 1)*(p - x)", "y": "x - y", "z": "y - z"}, {"p": 0})
    [point] = ct.diagram(source, "p", (0.3, 2), prove=True).points
    assert point.proof.proved, point.proof.reason


def test_a_crossing_of_two_moving_branches_is_honestly_not_proved():
    result = diagram_of({"x": "(x - sqrt(2) - p)*(x - sqrt(2) + p)"})
    assert "neither on an invariant face nor trivial" in prove(result.model, "p", result.points[0]).reason


def test_the_command_shows_and_saves_proofs(run):
    status, out, _ = run("diagram sahi2025 --vary k --prove --no-cycles -o k.json")
    assert (status, out.count("proved in")) == (0, 3)
    assert (
        ct.load_result("k.json").points == ct.diagram(model("sahi2025"), "k", cycles=False, prove=True).points
    )
