"""These run the real PyDSTool."""

import dataclasses
import importlib.util
import json
import sys
from pathlib import Path

import pytest
from support import POINTS, diagram, diagram_of, model

import continuation as ct
from continuation.crosschecks import peer


def statuses(result):
    return [point.status for point in result.points]


@pytest.mark.parametrize(
    ("name", "parameter"),
    [
        ("alhusseiny2021", "g5"),
        ("hussein2021", "r2"),
        ("majeed2022", "alpha4"),
        ("rahi2024", "delta8"),
        ("sahi2025", "c"),
        ("lorenz", "rho"),
    ],
)
def test_both_programs_find_the_reference_points(name, parameter):
    result = ct.crosscheck(model(name), parameter)
    assert result.agree is True
    assert result.distance < 1e-3
    expected = POINTS[name, parameter]
    assert [point.kind for point in result.points] == [point["kind"] for point in expected]
    assert [point.pydstool for point in result.points] == pytest.approx(
        [p["parameter"] for p in expected], rel=1e-6
    )
    assert "PyDSTool" not in sys.modules


def tampered(change):
    original = diagram("rosenzweig_macarthur", "K")
    *kept, hopf = original.points
    return ct.crosscheck(dataclasses.replace(original, points=(*kept, *change(hopf))))


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda hopf: [], "only PyDSTool found it"),
        (lambda hopf: [dataclasses.replace(hopf, parameter=hopf.parameter + 1e-3)], "the positions differ"),
        (lambda hopf: [dataclasses.replace(hopf, lyapunov=-hopf.lyapunov)], "l1 has the opposite sign"),
        (lambda hopf: [dataclasses.replace(hopf, kind="saddle-node")], "PyDSTool calls it hopf"),
        (lambda hopf: [hopf, dataclasses.replace(hopf, parameter=5.0)], "only we found it"),
    ],
    ids=["removed", "shifted", "criticality", "kind", "invented"],
)
def test_a_wrong_diagram_fails(change, reason):
    result = tampered(change)
    assert result.agree is False
    assert [point.reason for point in result.points if point.status == "disagree"] == [reason]


def test_a_wrong_curve_fails():
    original = diagram_of({"x": "p^2 + 1 - x"})
    [branch] = original.branches
    bent = dataclasses.replace(branch, state={"x": branch.state["x"] + 0.1 * (branch.parameter > 0.8)})
    assert ct.crosscheck(dataclasses.replace(original, branches=(bent,))).agree is False


def test_pydstool_is_never_handed_a_located_point(monkeypatch):
    handed, reports = [], peer._reports
    monkeypatch.setattr(peer, "_reports", lambda jobs, limit: reports(handed.extend(jobs) or jobs, limit))
    assert ct.crosscheck(model("transcritical"), "mu").agree
    assert [abs(job["start"][-1]) > 0.1 for job in handed] == [True, True]


def test_a_closed_loop_and_awkward_names_and_units():
    source = ct.Model({"E": "1 - (E/1e6 - 2)^2 - (gamma*1e5 - 3)^2", "e": "E/1e9 - e"}, {"gamma": 0})
    result = ct.crosscheck(source, "gamma", (1e-5, 5e-5))
    assert result.agree is True
    assert [point.pydstool for point in result.points] == pytest.approx([2e-5, 4e-5], rel=1e-6)


def test_a_degenerate_point_is_not_counted_as_agreement():
    assert statuses(ct.crosscheck(diagram_of({"x": "p*x - x^5"}))) == ["no such notion"]


def test_running_out_of_time_is_neither_agreement_nor_disagreement(run):
    status, out, _ = run("crosscheck sahi2025 --vary k --time-limit 0.05 --json")
    result = json.loads(out)
    assert (status, result["agree"]) == (3, None)
    assert {(point["status"], point["pydstool"]) for point in result["points"]} == {("not followed", None)}
    assert "time limit" in result["branches"][0]["reason"]


def test_the_command_draws_its_points_over_ours(run):
    status, out, _ = run("crosscheck saddle_node --vary mu -o c.svg")
    assert (status, "1 agreed, 0 disagreed" in out, "PyDSTool" in Path("c.svg").read_text()) == (
        0,
        True,
        True,
    )


def test_without_pydstool_the_message_says_how_to_install_it(run, monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    status, _, error = run("crosscheck sahi2025 --vary k")
    assert (status, "pip install" in error) == (2, True)
