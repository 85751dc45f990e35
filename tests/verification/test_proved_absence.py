"""That there is no such point, or just so many equilibria, is proved where it is true and never where it is false."""

import pytest

import continuation as ct

SIS = ct.Model(
    {"S": "L - beta*S*I - m*S", "I": "beta*S*I - (g + m)*I"},
    {"L": 9, "beta": 0.002, "m": 0.1, "g": 0.01},
    ranges={"beta": (1e-4, 1e-2)},
    nonnegative=True,
)  # I invades at beta = 11/9000, and the endemic state is always stable
SEIR = ct.Model(
    {"S": "1 - beta*S*I - S", "E": "beta*S*I - 3*E", "I": "2*E - 2*I"}, {"beta": 6}, nonnegative=True
)  # R0 = beta/3
ISOLA = ct.Model(
    {"x": "(1 - 2*exp(-((x - 3)/1e-4)^2 - ((p - 0.3)/1e-4)^2))*(1 - x/20)"},
    {"p": 0.3},
    ranges={"p": (0, 1)},
    nonnegative=True,
)


def outcome(found):
    return found.verdict, found.strength


@pytest.mark.parametrize(
    "lines",
    [
        ['kind = "hopf"'],
        ['kind = "saddle-node"'],
        ['kind = "hopf"', 'at = "0.005"'],
        ['at = "0.005"'],
        ['kind = "hopf"', 'present = ["S", "I"]', 'at = "4*m*(g + m)/L"'],
    ],
)
def test_a_point_that_does_not_exist_is_proved_not_to(verdict, lines):
    assert outcome(verdict(SIS, 'type = "bifurcation"', 'parameter = "beta"', *lines)) == (
        "refuted",
        "proved",
    )


def test_a_formula_is_not_refuted_where_its_equilibrium_does_not_exist(verdict):
    lines = 'kind = "hopf"', 'present = ["S", "I"]', 'at = "m*(g + m)/(2*L)"'
    assert verdict(SIS, 'type = "bifurcation"', 'parameter = "beta"', *lines).verdict == "undecided"


def test_absence_is_not_proved_of_a_fold_on_a_narrow_isola_or_beyond_the_region(verdict):
    claim = 'type = "bifurcation"', 'parameter = "p"', 'kind = "saddle-node"'
    assert verdict(ISOLA, *claim).verdict == "confirmed"
    waves = ct.Model({"x": "sin(x) + p"}, {"p": 0.1}, ranges={"p": (0, 0.5)})
    assert verdict(waves, *claim).strength != "proved"


@pytest.mark.parametrize(
    ("source", "lines", "expected"),
    [
        (SIS, ['present = ["S", "I"]', "count = 1"], "confirmed"),
        (SIS, ['present = ["S", "I"]', "count = 2"], "refuted"),
        (SIS, ['present = ["S", "I"]', "set = { beta = 0.001 }"], "refuted"),
        (SIS, ['present = ["S", "I"]', "count = 0", "set = { beta = 0.001 }"], "confirmed"),
        (SIS, ["count = 2"], "confirmed"),
        (SEIR, ['present = ["S"]', "count = 1"], "confirmed"),
        (SEIR, ['present = ["S", "E", "I"]', "count = 1"], "confirmed"),
        (SEIR, ['present = ["S", "E", "I"]', "set = { beta = 2.999 }"], "refuted"),
        (ISOLA, ["count = 1"], "refuted"),
        (ISOLA, ["count = 3"], "confirmed"),
        (ISOLA, ["count = 1", "set = { p = 0.3001 }"], "confirmed"),
    ],
)
def test_equilibria_are_counted_with_proof(verdict, source, lines, expected):
    assert outcome(verdict(source, 'type = "existence"', *lines)) == (expected, "proved")


@pytest.mark.parametrize(
    ("rate", "count"),
    [("-(x - 1)^2", 1), ("sin(x)", 3), ("abs(x - 1)*(2 - x)", 1), ("max(x - 1, 0)", 1)],
)
def test_a_count_that_cannot_be_proved_is_not_confirmed(verdict, rate, count):
    found = verdict(ct.Model({"x": rate}, {}), 'type = "existence"', f"count = {count}")
    assert found.verdict != "confirmed"


def test_rounding_decides_no_proved_count(verdict):
    half_wave = ct.Model({"x": "sin(x)"}, {}, bounds={"x": (0, "pi")})
    assert verdict(half_wave, 'type = "existence"', "count = 2").verdict != "refuted"
    trace = ct.Model({"x": "1 - x", "y": "x - 1 + 1e-14 - y"}, {})
    assert verdict(trace, 'type = "existence"', 'present = ["x", "y"]').verdict != "refuted"
    assert (
        verdict(ct.Model({"x": "-x - heav(x)"}, {}), 'type = "existence"', "count = 0").verdict != "refuted"
    )


def test_an_equilibrium_is_proved_to_be_the_only_one_or_not_to_exist(verdict):
    assert "the only equilibrium {S, I}" in verdict(SIS, 'type = "equilibrium"', "state = { S = 55 }").reason
    assert "the only" not in verdict(ISOLA, 'type = "equilibrium"', "state = { x = 20 }").reason
    assert outcome(verdict(SIS, 'type = "equilibrium"', "state = { S = 54 }")) == ("refuted", "proved")
    absent = 'attractor = "equilibrium"', 'present = ["S", "I"]', "set = { beta = 0.001 }"
    assert outcome(verdict(SIS, 'type = "regime"', *absent)) == ("refuted", "proved")


@pytest.mark.parametrize("count", ["-1", "1.5", "true", '"one"'])
def test_a_count_must_be_a_whole_number(verdict, count):
    with pytest.raises(ct.InputError, match="field 'count': expected a whole number"):
        verdict(SIS, 'type = "existence"', f"count = {count}")
