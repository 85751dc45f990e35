"""No verdict is stronger than its evidence."""

from decimal import ROUND_DOWN, ROUND_HALF_EVEN, Context, Decimal

import numpy as np
import pytest

import continuation as ct

SIS = ct.Model(
    {"S": "L - beta*S*I - m*S", "I": "beta*S*I - (g + m)*I"},
    {"L": 9, "beta": 0.002, "m": 0.1, "g": 0.01},
    ranges={"beta": (1e-4, 1e-2)},
    nonnegative=True,
)  # I invades at beta = 11/9000
CYTOKINE = ct.Model(
    {"T": "T*(1 - T/1e9)", "C": "1e-18*T - C", "E": "E*(2e9*C - m - E)"},
    {"m": 1},
    ranges={"m": (0.5, 4)},
    nonnegative=True,
)
SIRS = {"S": "w*R - beta*S*I/(S + I + R)", "I": "beta*S*I/(S + I + R) - g*I", "R": "g*I - w*R"}
PREDATION = {"N": "N*(1 - N/K) - N*P/(1 + h*N)", "P": "e*N*P/(1 + h*N) - d*P"}


def bifurcation(parameter, at=None, kind=None, *more):
    given = [f"at = '{at}'"] * (at is not None) + [f'kind = "{kind}"'] * bool(kind)
    return 'type = "bifurcation"', f'parameter = "{parameter}"', *given, *more


def regime(attractor, *more):
    return 'type = "regime"', f'attractor = "{attractor}"', *more


@pytest.mark.parametrize(
    "spelling",
    [
        "{}e-3",
        "{}×10⁻³",
        "{}*10^-3",
        "{} x 10^(−3)",
        "{}·10**-3",
        r"${}\times 10^{{-3}}$",
        "({}D-03)",
        "+ {}E-3",
    ],
)
def test_a_number_in_any_spelling_has_the_leeway_of_its_last_digit(verdict, spelling):
    found = [verdict(SIS, *bifurcation("beta", spelling.format(digits))) for digits in ("1.2", "1.20")]
    assert [(each.verdict, each.strength) for each in found] == [
        ("confirmed", "proved"),
        ("refuted", "proved"),
    ]


@pytest.mark.parametrize(
    ("at", "expected"),
    [
        ("11/9000", "confirmed"),
        ("sqrt(121)/9000", "confirmed"),
        ("0.122%", "confirmed"),
        ("1e-3", "confirmed"),
        ("2e-3", "refuted"),
        ("11/9001", "refuted"),
        ("1/818.18", "undecided"),
        ("1/818.08", "refuted"),
    ],
)
def test_a_constant_is_a_number_and_is_not_sampled(verdict, at, expected):
    found = verdict(SIS, *bifurcation("beta", at))
    assert (found.verdict, found.sets_tried) == (expected, 0)


@pytest.mark.parametrize("power", [9, 11])
def test_a_large_integer_is_exact(verdict, power):
    model = ct.Model(
        {"x": f"p - {10**power + 5} - (x - 1)^2"}, {"p": 1}, ranges={"p": (10**power / 2, 2 * 10**power)}
    )
    found = [verdict(model, *bifurcation("p", 10**power + more)) for more in (0, 5)]
    assert (found[0].verdict, found[1].verdict, found[1].strength) == ("refuted", "confirmed", "proved")


def test_a_rounded_parameter_does_not_refute_an_exact_value(verdict):
    model = ct.Model({"x": "p + a^2 - 2 - x^2"}, {"p": 1, "a": "sqrt(2)"}, ranges={"p": (-1, 1)})
    assert verdict(model, *bifurcation("p", 0)).verdict == "undecided"


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        (bifurcation("m", "2.0", None, 'present = ["T", "C"]'), "confirmed"),
        (bifurcation("m", "2.0", None, 'present = ["T"]'), "refuted"),
        (('type = "equilibrium"', 'state = { T = "1000000000", C = "5.000e-5", E = "1" }'), "refuted"),
        (('type = "equilibrium"', 'state = { T = "1000000000", C = "0", E = "1" }'), "refuted"),
        (('type = "equilibrium"', 'state = { T = "1000000005", C = "1.0e-9", E = "1" }'), "refuted"),
        (('type = "equilibrium"', 'state = { T = "1 000 000 000", C = "1.0e-9", E = "1" }'), "confirmed"),
    ],
)
def test_each_state_is_judged_by_its_own_size(verdict, lines, expected):
    assert verdict(CYTOKINE, *lines).verdict == expected


def test_a_hidden_cycle_is_confirmed_at_one_value_as_over_a_range(verdict):
    """The squid axon fires between the fold of cycles at 6.26 and the Hopf point at 9.78, though rest is stable."""
    model = ct.Model(
        {
            "V": "I - 120*m^3*h*(V - 50) - 36*n^4*(V + 77) - 0.3*(V + 54.4)",
            "m": "0.1*(V + 40)/(1 - exp(-(V + 40)/10))*(1 - m) - 4*exp(-(V + 65)/18)*m",
            "h": "0.07*exp(-(V + 65)/20)*(1 - h) - h/(1 + exp(-(V + 35)/10))",
            "n": "0.01*(V + 55)/(1 - exp(-(V + 55)/10))*(1 - n) - 0.125*exp(-(V + 65)/80)*n",
        },
        {"I": 8},
        bounds=dict.fromkeys("mhn", (0, 1)),
        ranges={"I": (0, 20)},
    )
    places = ("range = [6.5, 9]", "at = 7", "at = 6.27", "at = 6")
    found = [verdict(model, *regime("cycle", 'parameter = "I"', place)).verdict for place in places]
    assert found == ["confirmed"] * 3 + ["refuted"]


def test_an_isola_of_cycles_is_not_refuted(verdict):
    model = ct.Model(
        {"x": "g*x - y", "y": "g*y + x"},
        {"p": 0},
        definitions={"g": "(1 - p^2 - (x^2 + y^2 - 10)^2)/100"},
        ranges={"p": (-2, 2)},
    )
    assert verdict(model, *regime("cycle", 'parameter = "p"', "at = 0.5")).verdict == "confirmed"
    assert verdict(model, *regime("cycle", 'parameter = "p"', "range = [-0.5, 0.5]")).verdict != "refuted"


@pytest.mark.parametrize(
    "lines", [bifurcation("beta", "0.25"), regime("cycle", 'parameter = "w"', "range = [1, 2]")]
)
def test_an_input_error_stays_an_error(verdict, lines):
    with pytest.raises(ct.InputError, match="conserve"):
        verdict(ct.Model(SIRS, {"beta": 0.5, "g": 0.25, "w": 0.1}, nonnegative=True), *lines)


def test_a_claim_may_set_a_total(verdict):
    model = ct.Model(SIRS, {"beta": 0.5, "g": 0.25, "w": 0.1}, nonnegative=True)
    found = verdict(model, *bifurcation("beta", "0.25", None, "set = { total = 500 }"))
    assert (found.verdict, found.point.state["S"], "total = 500" in found.statement) == (
        "confirmed",
        500,
        True,
    )


@pytest.mark.parametrize(("ranges", "expected"), [({}, "confirmed"), ({"K": (0.1, 3)}, "refuted")])
def test_a_point_is_refuted_only_within_a_range_that_the_model_gives(verdict, ranges, expected):
    model = ct.Model(PREDATION, {"K": 0.3, "h": 0.5, "e": 0.5, "d": 0.3}, nonnegative=True, ranges=ranges)
    found = verdict(model, *bifurcation("K", None, "hopf"))
    assert found.verdict == expected
    assert (found.found == pytest.approx(26 / 7)) == (expected == "confirmed")


@pytest.mark.parametrize(
    ("when", "expected"),
    [('"b^2 > 4*m"', "undecided"), ('"x > b/2"', "confirmed"), ('"x < b/2"', "refuted")],
)
def test_two_equilibria_of_one_community(verdict, when, expected):
    model = ct.Model({"x": "x*(-m + b*x - x^2)"}, {"m": 1, "b": 3}, nonnegative=True)
    found = verdict(model, 'type = "stability"', 'present = ["x"]', f"when = [{when}]")
    assert found.verdict == expected
    if expected == "undecided":
        assert all(
            text in found.reason for text in ("ambiguous", "0.381966) is unstable", "2.61803) is stable")
        )


def test_the_claimed_point_is_a_start_of_the_search(verdict):
    """Two roots lie in a well of width 1e-4, at 7 -+ 1e-4*sqrt(log 2), which is no landmark of the formula."""
    model = ct.Model({"x": "(x - 1)*(2*exp(-((x^3 - 343)/0.0147)^2) - 1)"})
    assert verdict(model, 'type = "equilibrium"', 'state = { x = "7.000083" }').verdict == "confirmed"


def test_on_a_continuum_a_member_is_confirmed_and_a_stranger_proved_absent(verdict):
    model = ct.Model({"S": "-b*S*I", "I": "b*S*I - I"}, {"b": 2}, nonnegative=True)
    found = [
        verdict(model, 'type = "equilibrium"', f'state = {{ S = "0.371", I = "{i}" }}') for i in ("0", "0.25")
    ]
    assert [each.verdict for each in found] == ["confirmed", "refuted"]
    assert "is not zero there" in found[1].reason


@pytest.mark.parametrize(
    ("at", "expected"),
    [("0.2", "refuted"), ("0.3", "confirmed"), ("0.4", "refuted"), ("0.333*a", "undecided")],
)
def test_rounded_factors_and_lone_digits(verdict, at, expected):
    model = ct.Model({"x": "(r - a/3)*x - x^2"}, {"r": 1, "a": 0.9}, nonnegative=True)
    assert verdict(model, *bifurcation("r", at)).verdict == expected


CLOSED = {"S": "w*R - b*S*I", "I": "b*S*I - g*I", "R": "g*I - w*R"}


@pytest.mark.parametrize(("at", "expected"), [("g*N", "refuted"), ("g/N", "confirmed"), ("g", "confirmed")])
def test_a_total_is_varied_if_the_claim_names_it(verdict, at, expected):
    values, start = {"b": 1, "g": 0.25, "w": 0.1}, {"S": 0.99, "I": 0.01}
    model = ct.Model(CLOSED, values, initial=start, definitions={"N": "S + I + R"}, nonnegative=True)
    found = verdict(model, *bifurcation("b", at))
    assert (found.verdict, "N stayed as given" in found.reason) == (expected, at == "g")


def test_a_parameter_that_stands_for_a_total_is_not_varied_without_it(verdict):
    equations = {name: rate.replace("b*S*I", "b*S*I/N") for name, rate in CLOSED.items()}
    model = ct.Model(
        equations, {"b": 1, "g": 0.25, "w": 0.1, "N": 500}, initial={"S": 499, "I": 1}, nonnegative=True
    )
    assert verdict(model, *bifurcation("b", "g")).verdict == "confirmed"


@pytest.mark.parametrize(("at", "expected"), [("a + 7*q", "refuted"), ("a + q", "confirmed")])
def test_a_parameter_that_is_zero_is_varied_if_the_claim_names_it(verdict, at, expected):
    model = ct.Model({"x": "(r - a - q)*x - x^2"}, {"r": 2, "a": -4, "q": 0}, nonnegative=True)
    assert verdict(model, *bifurcation("r", at)).verdict == expected


def test_claims_must_be_a_file():
    with pytest.raises(ct.InputError, match="path of a file"):
        ct.verify(SIS, [{"type": "regime"}])


def printed(value, random):
    """Rounded or truncated to a few digits, and set in one of the ways that papers have."""
    rounding = (ROUND_DOWN, ROUND_HALF_EVEN)[random.integers(2)]
    digits, power = f"{Context(int(random.integers(2, 9)), rounding).create_decimal(value):e}".split("e")
    return random.choice([f"{digits}e{power}", f"{digits}*10^{power}", f"{digits} × 10^({power})"])


@pytest.mark.parametrize("seed", range(12))
def test_claims_from_closed_forms_in_any_units(verdict, seed):
    """Rosenzweig and MacArthur's model, with the prey and the predator counted in unrelated units."""
    random = np.random.default_rng(seed)
    prey, predator = (Decimal(10) ** int(k) for k in random.integers(-9, 10, 2))
    e, h, d = (Decimal(f"{random.uniform(*ends):.7f}") for ends in ((0.5, 0.9), (0.3, 0.8), (0.1, 0.4)))
    invasion = d / (e - d * h)
    hopf = 1 / h + 2 * invasion
    capacity = Decimal(f"{(invasion + hopf) / 2:.7f}")
    model = ct.Model(
        {"N": "N*(1 - N/K) - N*P/v/(1 + h*N/u)", "P": "e*N/u*P/(1 + h*N/u) - d*P"},
        {"K": capacity * prey, "e": e, "h": h, "d": d, "u": prey, "v": predator},
        nonnegative=True,
        ranges={"K": (invasion * prey / 3, hopf * prey * 3)} if seed % 2 else {},
    )
    predators = (1 - invasion / capacity) * (1 + h * invasion) * predator
    for error, expected in ((1, "confirmed"), (Decimal(("1.3", "0.75")[seed // 2 % 2]), "refuted")):
        state = f"state = {{ N = '{printed(invasion * prey, random)}', P = '{printed(error * predators, random)}' }}"
        claims = [
            bifurcation("K", printed(error * invasion * prey, random), "transcritical", 'present = ["N"]'),
            bifurcation("K", printed(error * hopf * prey, random), "hopf"),
            ('type = "equilibrium"', state, "stable = true"),
            regime(
                "equilibrium",
                'present = ["N", "P"]',
                'parameter = "K"',
                f"range = [{min(error, 1) * invasion * prey:e}, {max(error, 1) * hopf * prey:e}]",
            ),
        ]
        if seed < 2:
            claims += [
                bifurcation("K", f"{error}*u*(1/h + 2*d/(e - d*h))", "hopf"),
                (
                    'type = "equilibrium"',
                    f"state = {{ N = '{error}*u*d/(e - d*h)' }}",
                    'present = ["N", "P"]',
                ),
                (
                    'type = "stability"',
                    "only_when = true",
                    'present = ["N", "P"]',
                    f"when = ['{error}*K < u/h + 2*N']",
                ),
            ]
        found = [verdict(model, *lines) for lines in claims]
        assert [each for each in found if each.verdict != expected] == []
