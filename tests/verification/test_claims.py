import json
from pathlib import Path

import pytest
from support import model

import continuation as ct
from continuation.verification import verify

LOGISTIC = ct.Model(
    {"x": "x*(r - h - x/K)"}, {"r": 2, "h": 1, "K": 1}, nonnegative=True, ranges={"h": (0.1, 3)}
)


@pytest.mark.parametrize(
    ("at", "expected"),
    [
        ('"2"', "confirmed"),
        ('"2.1"', "confirmed"),
        ('"2.10"', "refuted"),
        ("2.10", "refuted"),
        ('"1"', "refuted"),
        ('"r"', "confirmed"),
    ],
)
def test_printed_digits(verdict, at, expected):
    found = verdict(LOGISTIC, 'type = "bifurcation"', 'parameter = "h"', f"at = {at}")
    assert (found.verdict, found.found) == (expected, pytest.approx(2))


def test_strengths(verdict):
    lines = 'type = "bifurcation"', 'parameter = "h"'
    assert verdict(LOGISTIC, *lines, 'at = "2.0"').strength == "proved"
    assert verdict(LOGISTIC, *lines, 'at = "r"').strength == "sampled on 30 sets"
    wrong_kind = verdict(LOGISTIC, *lines, 'at = "2.0"', 'kind = "Hopf"')
    assert (wrong_kind.verdict, wrong_kind.strength, "transcritical" in wrong_kind.reason) == (
        "refuted",
        "proved",
        True,
    )


def test_a_failed_proof_does_not_refute(verdict):
    found = verdict(
        model("rahi2024"), 'type = "bifurcation"', 'parameter = "delta3"', 'kind = "hopf"', 'at = "0.200"'
    )
    assert (found.verdict, found.strength, found.enclosure, "not proved" in found.reason) == (
        "confirmed",
        "computed",
        None,
        True,
    )


@pytest.mark.parametrize("at", ['"50.0"', '"r"'])
def test_a_value_outside_the_range_is_looked_for(verdict, at):
    assert (
        verdict(LOGISTIC, 'type = "bifurcation"', 'parameter = "h"', f"at = {at}", "set = { r = 50 }").verdict
        == "confirmed"
    )


@pytest.mark.parametrize(
    "lines",
    [
        ('type = "bifurcation"', 'parameter = "h"', 'at = "r*K"'),
        ('type = "equilibrium"', 'state = { x = "(r - h)/K" }'),
        ('type = "stability"', 'present = ["x"]', 'when = ["h*K < r"]', "only_when = true"),
        ('type = "stability"', "present = []", 'when = ["r < 1.005*h"]'),
    ],
)
def test_what_is_right_by_coincidence_is_refuted_by_a_set_that_reproduces(verdict, lines):
    found = verdict(LOGISTIC, *lines)
    assert found.verdict == "refuted"
    changed = LOGISTIC.with_parameters(**dict(part.split("=") for part in found.counterexample.split()[1::2]))
    again = verdict(changed, *lines)
    assert (again.verdict, again.sets_tried <= 1) == ("refuted", True)


def test_a_condition_that_never_holds_is_undecided(verdict):
    found = verdict(LOGISTIC, 'type = "stability"', 'present = ["x"]', 'when = ["r < h"]')
    assert (found.verdict, found.sets_exercised) == ("undecided", 0)


@pytest.mark.parametrize(
    ("name", "lines", "expected"),
    [
        ("hussein2021", ('type = "bifurcation"', 'kind = "saddle-node"', 'parameter = "a1"'), "undecided"),
        (
            "sahi2025",
            ('type = "bifurcation"', 'kind = "saddle-node"', 'parameter = "mu"', 'present = ["s", "I", "y"]'),
            "refuted",
        ),
        (
            "rahi2024",
            (
                'type = "bifurcation"',
                'kind = "saddle-node"',
                'parameter = "delta4"',
                'present = ["x", "y", "z"]',
                'at = "(1 - delta2*y)*(sqrt(y) - x) - delta3"',
            ),
            "undecided",
        ),
        (
            "hussein2021",
            ('type = "equilibrium"', 'state = { S = "9.16", I = "2.28", Y = "6.53" }', "set = { m = 10 }"),
            "confirmed",
        ),
        (
            "rahi2024",
            ('type = "regime"', 'attractor = "cycle"', 'present = ["y", "z"]', "set = { delta8 = 0.2 }"),
            "undecided",
        ),
        (
            "sahi2025",
            ('type = "regime"', 'attractor = "cycle"', 'parameter = "k"', "range = [11, 20]"),
            "confirmed",
        ),
        (
            "sahi2025",
            ('type = "regime"', 'attractor = "cycle"', 'parameter = "k"', "range = [15, 15]"),
            "confirmed",
        ),
        (
            "sahi2025",
            ('type = "regime"', 'attractor = "cycle"', 'parameter = "k"', "range = [10.6, 20]"),
            "refuted",
        ),
        (
            "sahi2025",
            ('type = "regime"', 'attractor = "cycle"', 'parameter = "k"', 'range = ["10.6", "20"]'),
            "confirmed",
        ),
    ],
)
def test_further_claims_about_the_papers(verdict, name, lines, expected):
    assert verdict(model(name), *lines).verdict == expected


@pytest.mark.parametrize(
    ("lines", "field", "message"),
    [
        ('type = "bifurcaton"', "type", "did you mean 'bifurcation'"),
        ('type = "bifurcation"', "parameter", "needs it"),
        ('type = "bifurcation"\nparameter = "h"\nat = "r*"', "at", "stops short"),
        ('type = "bifurcation"\nparameter = "h"\nknd = "hopf"', "knd", "did you mean 'kind'"),
        ('type = "equilibrium"\nstate = { X = "1" }', "state", "did you mean 'x'"),
        ('type = "equilibrium"\nstate = { x = "1" }\nset = { q = 1 }', "set", "unknown parameter 'q'"),
        ('type = "stability"\npresent = ["x"]\nwhen = ["r - h"]', "when", "no inequality"),
        ('type = "regime"\nattractor = "cycle"\nparameter = "h"\nrange = [2, 1]', "range", "reversed"),
        ('type = "regime"\nattractor = "cycle"\nparameter = "h"', "range", "together"),
    ],
)
def test_a_malformed_claim_is_named_before_any_work(verdict, monkeypatch, lines, field, message):
    monkeypatch.setattr(verify, "_CHECKS", None)
    with pytest.raises(ct.InputError, match=f"'Theorem 2'\\), field '{field}'.*{message}"):
        verdict(
            LOGISTIC, 'type = "regime"', 'attractor = "cycle"', "[[claims]]", 'label = "Theorem 2"', lines
        )


def test_reports_and_exit_status(run):
    claim = '[[claims]]\nlabel = "=Eq_1 & <b>"\ntype = "bifurcation"\nparameter = "k"\nat = "{}"\n'
    Path("c.toml").write_text(claim.format("10.65"))
    status, out, bar = run("verify sahi2025 --claims c.toml -o v.md -o v.tex -o v.csv -o v.json")
    assert (status, "1/1" in bar, "l1: -0.0391" in out) == (0, True, True)
    assert r"=Eq\_1 &amp; &lt;b&gt;" in Path("v.md").read_text()
    assert r"=Eq\_1 \& \textless{}b" in Path("v.tex").read_text()
    assert "\n'=Eq_1" in Path("v.csv").read_text()
    low, high = json.loads(Path("v.json").read_text())["claims"][0]["enclosure"]
    assert low < 10.6575673222029 < high
    Path("c.toml").write_text(claim.format("10.5"))
    assert run("verify sahi2025 --claims c.toml")[0] == 1
    assert run("verify lorenz")[0] == 2
