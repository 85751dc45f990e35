"""Claims about all orbits, on models whose truth is known in closed form."""

import pytest

import continuation as ct
from continuation.expressions.graph import symbol
from continuation.expressions.parser import Formula
from continuation.proof.signs import sign_of

SIS = ct.Model(
    {"S": "L - beta*S*I - S", "I": "beta*S*I - g*I"}, {"L": 2, "beta": 1, "g": 1.5}, nonnegative=True
)
# Below R0 = 1 the disease can still persist, as treatment saturates.
BACKWARD = ct.Model(
    {"I": "I*(b*(1 - I) - 1 - c/(0.1 + I))"}, {"b": 1.5, "c": 0.3}, ranges={"b": (1, 6)}, nonnegative=True
)
PREDATION = ct.Model(
    {"N": "N*(1 - N/K) - N*P/(1 + N)", "P": "N*P/(1 + N) - d*P"},
    {"K": 2, "d": 0.5},
    ranges={"K": (0.5, 8), "d": (0.2, 0.8)},
    nonnegative=True,
)


@pytest.fixture(autouse=True)
def a_short_hunt(monkeypatch):
    monkeypatch.setattr("continuation.verification.hunting._WORK", 60)


def claim(kind, *lines):
    return f'type = "{kind}"', *lines


@pytest.mark.parametrize(
    ("source", "lines", "expected"),
    [
        (SIS, claim("global", 'present = ["S"]', 'when = ["beta*L < g"]'), "confirmed"),
        (SIS, claim("global", 'present = ["S"]', 'when = ["beta*S_e < 2*g"]'), "refuted"),
        (SIS, claim("global", 'present = ["S", "I"]'), "confirmed"),
        (BACKWARD, claim("global", "present = []", 'when = ["stable"]'), "refuted"),
        (BACKWARD, claim("global", "present = []", "general = false"), "confirmed"),
        (
            BACKWARD,
            claim("global", "present = []", "general = false", "set = { b = 3.9 }", 'starts = ["I < 0.001"]'),
            "confirmed",
        ),
        (PREDATION, claim("global", 'present = ["N", "P"]'), "refuted"),
        (SIS, claim("bound", 'eventually = "S + I <= L/min(1, g)"'), "confirmed"),
        (SIS, claim("bound", 'eventually = "S + I <= L"'), "refuted"),
        (PREDATION, claim("bound", 'eventually = "N <= 1.01*d/(1 - d)"'), "refuted"),
        (SIS, claim("persistence"), "confirmed"),
        (SIS, claim("persistence", 'when = ["beta*S > g at {S}"]'), "confirmed"),
        (SIS, claim("persistence", 'when = ["2*beta*S > g at {S}"]'), "refuted"),
        (
            SIS,
            claim("existence", 'present = ["S", "I"]', 'when = ["beta*L > g"]', "only_when = true"),
            "confirmed",
        ),
        (
            BACKWARD,
            claim("existence", 'present = ["I"]', 'when = ["b > 1 + 10*c"]', "only_when = true"),
            "refuted",
        ),
        (BACKWARD, claim("existence", "at_most = 2", "general = true"), "refuted"),
        (PREDATION, claim("no-cycle"), "refuted"),
        (PREDATION, claim("no-cycle", 'when = ["K < 1 + 2*d/(1 - d)"]'), "confirmed"),
    ],
)
def test_true_and_false_theorems(verdict, source, lines, expected):
    found = verdict(source, *lines)
    assert (found.verdict, bool(found.counterexample)) == (expected, expected == "refuted"), found.reason
    assert expected == "refuted" or found.strength.startswith("sampled")


def test_a_sharp_bound_holds_however_it_is_written(verdict):
    logistic = ct.Model({"x": "x*(1 - x/K)"}, {"K": 1.7}, nonnegative=True)
    for text in ("x <= K", "x - K <= 0", "log(x/K) <= 0"):
        assert (
            verdict(logistic, *claim("bound", f'eventually = "{text}"', "general = false")).verdict
            == "confirmed"
        )
    assert (
        verdict(logistic, *claim("existence", "count = 2", 'when = ["K >= 1.7"]', "general = false")).verdict
        == "confirmed"
    )


def test_no_bound_holds_round_a_centre(verdict):
    centre = ct.Model({"x": "x*(1 - y)", "y": "y*(x - 1)"}, {}, nonnegative=True)
    assert verdict(centre, *claim("bound", 'eventually = "x <= 10"')).verdict == "refuted"


@pytest.mark.parametrize(
    "equations",
    [
        {"x": "y", "y": "(1 - x^2)*y - x"},
        {"x": "y", "y": "sign(y) - x - y/2"},
        {
            "x": "(1/((x - 3)^2 + (y - 3)^2) - 1)*(x - 3) - (y - 3)",
            "y": "(1/((x - 3)^2 + (y - 3)^2) - 1)*(y - 3) + x - 3",
        },
    ],
    ids=["round the origin", "across a jump", "round a pole"],
)
def test_a_cycle_is_found(verdict, equations):
    assert "a stable cycle" in verdict(ct.Model(equations, {}), *claim("no-cycle")).reason


@pytest.mark.parametrize(("ranges", "when"), [({"e": (0, 1)}, "[]"), ({}, '["e > -2"]'), ({}, '["e >= 0"]')])
def test_dulacs_criterion_is_not_general_where_a_parameter_may_vanish(verdict, ranges, when):
    damped = ct.Model({"x": "x*(1 - y - e*x)", "y": "y*(x - 1)"}, {"e": 0.2}, ranges=ranges, nonnegative=True)
    assert verdict(damped, *claim("no-cycle", f"when = {when}")).strength != "proved"


def test_dulacs_criterion_for_all_values_or_at_the_given_ones(verdict):
    general = verdict(SIS, *claim("no-cycle"))
    assert (general.strength, "for all positive parameters" in general.reason) == ("proved", True)
    damped = ct.Model({"x": "v", "v": "-x - (a + cos(x))*v"}, {"a": 1.5})
    assert verdict(damped, *claim("no-cycle", "general = false")).strength == "proved"
    assert verdict(damped, *claim("no-cycle", "general = false", "set = { a = -0.9 }")).verdict == "refuted"


@pytest.mark.parametrize(
    ("when", "strength"),
    [
        ("beta*S < g", "proved vacuous"),
        ("beta*L + 1 < g", "proved vacuous"),
        ("beta > 1000", "sampled on 0 sets"),
    ],
)
def test_conditions_that_are_never_met(verdict, when, strength):
    found = verdict(SIS, *claim("global", 'present = ["S", "I"]', f'when = ["{when}"]'))
    assert (found.verdict, found.strength) == ("undecided", strength)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (claim("global", 'present = ["S"]', 'when = ["S(t) < 1"]'), "moving state"),
        (claim("global", 'present = ["S"]', 'when = ["S < S_e"]'), "moving state"),
        (claim("bound", 'eventually = "S < 1"', 'when = ["I < 1"]'), "moving state"),
        (claim("bound", 'eventually = "S < S_e"'), "about no equilibrium"),
        (claim("persistence", 'when = ["stable"]'), "is about none"),
        (claim("persistence", 'when = ["S < 1 at {Q}"]'), "unknown state"),
        (claim("no-cycle", 'present = ["I"]'), "no invariant face"),
        (claim("existence", "count = 1", "at_most = 2"), "either"),
    ],
)
def test_refusals(verdict, lines, message):
    with pytest.raises(ct.InputError, match=message):
        verdict(SIS, *lines)


@pytest.mark.parametrize(
    ("text", "sign"),
    [
        ("a/(a + b) - 1", (-1, True)),
        ("(a - b)^2", (1, False)),
        ("x^2*a", (1, False)),
        ("exp(x) + min(a, b)", (1, True)),
        ("(a + b)^2 - a^2 - 2*a*b - b^2", (0, False)),
        ("a - b", None),
        ("x*a", None),
        ("1/x + 1", None),
        ("log(a)", None),
        ("if(x > 0, a, -b)", None),
    ],
)
def test_signs_that_terms_show(text, sign):
    assert (
        sign_of(Formula(text).expression({name: symbol(name) for name in "abx"}), {"a": True, "b": True})
        == sign
    )
