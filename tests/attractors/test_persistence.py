"""Permanence, against closed forms and values from return maps that were computed independently."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support import model

import continuation as ct

MAY_LEONARD = ct.Model(
    {"x": "x*(1 - x - a*y - b*z)", "y": "y*(1 - y - a*z - b*x)", "z": "z*(1 - z - a*x - b*y)"},
    {"a": 0.8, "b": 1.1},
    nonnegative=True,
)
ARMSTRONG_MCGEHEE = ct.Model(
    {"R": "R*(1 - R) - R*P1/(0.2 + R) - R*P2", "P1": "P1*(R/(0.2 + R) - 0.5)", "P2": "P2*(R - d2)"},
    {"d2": 0.3},
    nonnegative=True,
)


def populations(equations, **parameters):
    return ct.persistence(ct.Model(equations, parameters, nonnegative=True))


def rates(found):
    return {(each.type, "".join(each.present)): dict(each.invasion_rates) for each in found.boundary}


@pytest.mark.parametrize(
    ("name", "present", "invader", "rate"),
    [
        ("hussein2021", "SY", "I", 0.565385),
        ("majeed2022", "w1w2", "w3", 0.014634),
        ("alhusseiny2021", "", "y", 0.991253),
        ("sahi2025", "sI", "y", 0.416170),
    ],
)
def test_four_papers_are_permanent_with_weights_that_work(name, present, invader, rate):
    found = ct.persistence(model(name))
    assert (found.verdict, found.strength, found.attractors_invaded) == ("permanent", "sampled", True)
    assert rates(found)["equilibrium", present][invader] == pytest.approx(rate, abs=1e-6)
    assert min(found.weights.values()) > 0
    assert all(sum(found.weights[k] * v for k, v in own.items()) > 0 for own in rates(found).values())


def test_weights_are_not_enough_without_bounds():
    found = ct.persistence(model("rahi2024"))
    assert (found.verdict, bool(found.weights), "no bounded set" in found.reason) == (
        "not permanent",
        True,
        True,
    )


def test_a_boundary_cycle_that_cannot_be_invaded_ends_it_though_every_equilibrium_can():
    found = ct.persistence(model("majeed2022").with_parameters(alpha4=2.6))
    [stable] = [each for each in found.boundary if each.type == "cycle" and each.attracts]
    assert (stable.period, stable.invasion_rates["w3"]) == pytest.approx((201.6109, -0.023056), rel=3e-5)
    assert (found.verdict, found.attractors_invaded) == ("not permanent", False)
    assert [each.attracts for each in found.boundary if each.type == "cycle"] == [False, True]


@pytest.mark.parametrize(
    ("name", "parameter", "ends", "threshold", "cause"),
    [
        ("majeed2022", "alpha4", (2.2, 2.4), 2.327515, "w3 is zero on a cycle {w1, w2} of period 104.945"),
        ("sahi2025", "m", (0.04, 0.06), 0.053243, "two equilibria {s, y} meet in a fold"),
        ("sahi2025", "c", (0.6, 0.7), 0.66371457, "I is zero at the equilibrium {s, y}"),
    ],
)
def test_thresholds_and_their_causes(name, parameter, ends, threshold, cause):
    first, second = ct.persistence(model(name), parameter, ends).intervals
    assert (first.verdict, second.verdict, cause in first.ended_by) == ("permanent", "not permanent", True)
    assert first.high == second.low == pytest.approx(threshold, abs=1e-8 if parameter == "c" else 1e-6)


def test_may_and_leonards_cycle_attracts_from_where_the_weights_are_lost():
    first, second = ct.persistence(MAY_LEONARD, "b", (1.05, 1.5)).intervals
    assert (first.verdict, second.verdict, "heteroclinic" in second.reason) == (
        "permanent",
        "not permanent",
        True,
    )
    assert first.high == pytest.approx(1.2, abs=1e-5)


@pytest.mark.parametrize(("d2", "invaded"), [(0.15, False), (0.3, True), (0.42, False)])
def test_two_predators_on_one_resource_coexist_without_being_permanent(d2, invaded):
    found = ct.persistence(ARMSTRONG_MCGEHEE.with_parameters(d2=d2))
    assert (found.verdict, found.attractors_invaded) == ("not permanent", invaded)
    assert rates(found)["cycle", "RP1"]["P2"] == pytest.approx(0.404353 - d2, abs=1e-6)


def test_a_block_invades_a_cycle_at_its_floquet_exponent():
    equations = {
        "R": "R*(1 - R) - R*P/(0.2 + R)",
        "P": "P*(R/(0.2 + R) - 0.5)",
        "E": "3*R*I - 2*E",
        "I": "E - (P + I)*I",
    }
    found = populations(equations)
    [cycle] = [each for each in found.boundary if each.type == "cycle" and each.present == ("R", "P")]

    def linearised(t, u):
        (r, p), flow = u[:2], u[2:].reshape(2, 2)
        return [
            r * (1 - r) - r * p / (0.2 + r),
            p * (r / (0.2 + r) - 0.5),
            *(np.array([[-2, 3 * r], [1, -p]]) @ flow).flat,
        ]

    tight = {"rtol": 1e-11, "atol": 1e-13}
    on_it = solve_ivp(linearised, (0, 500), [0.5, 0.3, 0, 0, 0, 0], "DOP853", **tight).y[:2, -1]
    end = solve_ivp(linearised, (0, cycle.period), [*on_it, 1, 0, 0, 1], "DOP853", **tight).y[2:, -1]
    exponent = math.log(np.abs(np.linalg.eigvals(end.reshape(2, 2))).max()) / cycle.period
    assert cycle.invasion_rates == pytest.approx({"E": exponent, "I": exponent}, abs=1e-6)


def test_a_morse_decomposition_serves_where_one_set_of_weights_does_not():
    # The rates of y and z are (1, -2) at {x} and (-2, 1) at {w}, which no weights reconcile. But no loop joins the two.
    found = populations({"x": "x*(1 - x)", "y": "y*(3*x - 2 - y)", "z": "z*(1 - 3*x + 9*y - z)"})
    assert found.verdict == "permanent"


@pytest.mark.parametrize(
    ("equations", "verdict"),
    [
        ({"S": "1 - 6*S*I - S", "E": "6*S*I - 3*E", "I": "2*E - 2*I", "R": "I - R"}, "permanent"),
        ({"S": "1 - 2*S*I - S", "E": "2*S*I - 3*E", "I": "2*E - 2*I", "R": "I - R"}, "not permanent"),
        ({"x": "1 - x"}, "permanent"),
        ({"x": "x*(1 - x) - 0.001"}, "not permanent"),
        ({"x": "x*(1 + x)"}, "not permanent"),
        ({"x": "x*(1 - y)", "y": "y*(x - 1)"}, "undecided"),
        ({"x": "x^2*(1 - x)"}, "undecided"),
        ({"x": "x*(x - 0.001)*(1 - x)"}, "not permanent"),
    ],
)
def test_small_cases(equations, verdict):
    assert populations(equations).verdict == verdict


@pytest.mark.parametrize(("gain", "verdict"), [(2, "permanent"), (0.5, "not permanent")])
def test_rock_paper_scissors_has_all_its_faces_though_a_total_is_held(gain, verdict):
    mean = "(g - 1)*(x*y + y*z + z*x)/(x + y + z)"
    equations = {a: f"{a}*(g*{b} - {c} - {mean})" for a, b, c in ("xyz", "yzx", "zxy")}
    found = ct.persistence(
        ct.Model(equations, {"g": gain}, initial=dict.fromkeys("xyz", "1/3"), nonnegative=True)
    )
    assert (found.verdict, [each.present for each in found.boundary]) == (verdict, [("x",), ("y",), ("z",)])
    assert found.boundary[1].invasion_rates == pytest.approx({"x": gain, "z": -1})


def test_a_chaotic_face_is_undecided():
    chain = {
        "x": "x*(1 - x) - 5*x*y/(1 + 3*x)",
        "y": "5*x*y/(1 + 3*x) - 0.1*y*z/(1 + 2*y) - 0.4*y",
        "z": "0.1*y*z/(1 + 2*y) - 0.01*z",
        "w": "w*(1 - w)",
    }
    found = populations(chain)
    assert (found.verdict, "{x, y, z}" in found.reason, found.complete) == ("undecided", True, False)


def test_the_command(run, tmp_path):
    status, out, _ = run("persistence hussein2021 --set a2=2 -o p.csv -o p.tex")
    start = out.split("simulate")[1].strip()
    assert (
        status == 0
        and "approaches the equilibrium {S, " in run(f"simulate hussein2021 --set a2=2 {start}")[1]
    )
    assert (tmp_path / "p.csv").read_text().startswith("set,type,present,period,invader,rate")
    status, _, error = run("persistence lorenz")
    assert (status, "nonnegative = true" in error) == (2, True)
