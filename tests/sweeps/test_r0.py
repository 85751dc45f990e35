import csv
import json
import math
from pathlib import Path

import numpy as np
import pytest

import continuation as ct

SEIR = ct.Model(
    {"S": "m*(1 - S) - b*S*I", "E": "b*S*I - (s + m)*E", "I": "s*E - (g + m)*I"},
    {"b": 2, "s": 0.5, "g": 0.3, "m": 0.1},
    nonnegative=True,
)


def column(result, name):
    return np.array([outcome["values"][name] for outcome in result.sets])


def test_r0_alone_over_uniform_and_log_uniform_sets():
    result = ct.sweep(
        SEIR, infected=["E", "I"], sample={"s": (0.1, 1)}, log_sample={"b": (0.01, 100)}, count=32, jobs=1
    )
    b, s = column(result, "b"), column(result, "s")
    assert result.r0 == pytest.approx(b * s / ((s + 0.1) * 0.4), rel=1e-10)
    assert np.histogram(b, [0.01, 0.1, 1, 10, 100])[0].tolist() == [8] * 4
    assert np.histogram(s, 4, (0.1, 1))[0].tolist() == [8] * 4
    assert (result.complete, result.thresholds, list(result.correlations)) == (True, (), ["R0"])


def test_r0_beside_a_diagram_is_at_the_value_of_the_varied_parameter():
    sample = {"g": (0.1, 1), "s": (0.1, 1)}
    result = ct.sweep(SEIR, "b", (0.1, 4), infected=["E", "I"], sample=sample, count=16, cycles=False, jobs=1)
    assert result.r0 * [o["points"][0]["parameter"] for o in result.sets] == pytest.approx(2, rel=1e-9)
    of_r0, of_threshold = (found.coefficients["g"].value for found in result.correlations.values())
    assert of_r0 == pytest.approx(-of_threshold)
    assert (of_r0 < 0, "at b = 2" in repr(result)) == (True, True)


def test_new_infections_may_be_given():
    new = {"E": "b*S*I", "I": "s*E"}
    result = ct.sweep(SEIR, infected=["E", "I"], new_infections=new, sample={"b": (1, 2)}, count=2, jobs=1)
    assert result.r0 == pytest.approx(np.sqrt(column(result, "b") * 0.5 / (0.6 * 0.4)), rel=1e-10)


def test_the_largest_of_several_disease_free_states_is_taken_and_said():
    allee = ct.Model({"S": "S*(S - 1)*(K - S) - S*I", "I": "S*I - 2*I"}, {"K": 3}, nonnegative=True)
    result = ct.sweep(allee, infected="I", sample={"K": (2, 5)}, count=4, jobs=1)
    assert result.r0 == pytest.approx(column(result, "K") / 2, rel=1e-10)
    assert "4 sets with several disease-free states" in repr(result)


def test_the_warnings_of_r0_are_passed_on():
    result = ct.sweep(SEIR, infected=["I"], sample={"b": (1, 2)}, count=2, jobs=1)
    [remark] = result.correlations["R0"].remarks
    assert remark.startswith("2 sets with the warning")
    assert all("missing E" in text for text in (remark, *result.to_array()["R0 warnings"]))


@pytest.mark.parametrize("vary", ["", "--vary c=0:1 --no-cycles"])
def test_a_set_with_no_r0_is_counted_in_every_file(run, vary):
    Path("sets.csv").write_text("name,gamma,mu\n=first,0.4,0.1\nunbounded,0.4,-0.1\n")
    line = f"sweep sir_backward {vary} --infected I --table sets.csv --jobs 1 -o s.json -o s.csv -o s.tex"
    status, out, _ = run(line)
    rows = {row["label"]: row for row in csv.DictReader(Path("s.csv").read_text().splitlines())}
    assert float(rows["'=first"]["R0"]) == pytest.approx(0.01 * 100 / (0.4 + 1 + 0.1), rel=1e-10)
    assert (status, rows["unbounded"]["R0"], bool(rows["unbounded"]["reason"])) == (3, "", True)
    assert "1 set left out, where R0 could not be computed" in out
    assert run("plot s.json --prcc -o s.svg")[1] == out
    assert math.isnan(ct.load_result("s.json").r0[1])
    saved = json.loads(Path("s.json").read_text())
    assert saved["correlations"]["R0"]["used"] == 1
    del saved["sets"][1]["r0"]
    Path("s.json").write_text(json.dumps(saved))
    assert "sets[1].r0 should be given" in run("plot s.json")[2]


def test_a_journal_is_resumed_only_for_the_same_r0(tmp_path):
    options = {"sample": {"b": (1, 2)}, "count": 2, "jobs": 1, "journal": tmp_path / "journal"}
    first, again = (ct.sweep(SEIR, infected=["E", "I"], **options) for _ in range(2))
    assert first.to_dict() == again.to_dict()
    with pytest.raises(ct.InputError, match="different sweep"):
        ct.sweep(SEIR, infected=["E", "I"], new_infections={"I": "s*E"}, **options)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--sample c=1:2", "a parameter to vary"),
        ("--sample c=1:2 --infected J", "state 'J'"),
        ("--sample c=1:2 --infected I --new S=1", "infected state 'S'"),
        ("--sample c=1:2 --infected I --new I=bta*S*I", "bta"),
        ("--sample c=1:2 --vary beta --new I=beta*S*I", "name the infected states"),
        ("--log-sample c=0:2 --infected I", "needs a positive range"),
        ("--sample c=1:2 --log-sample c=1:2 --infected I", "sampled twice"),
        ("--sample c=1:2 --infected I --log-x", "--log-x has no meaning"),
    ],
)
def test_a_mistake_is_refused_before_any_work(run, flags, message):
    status, out, error = run(f"sweep sir_backward --count 4 {flags}")
    assert (status, out, message in error) == (2, "", True)
