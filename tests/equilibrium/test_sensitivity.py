import json
import math

import pytest
from support import diagram, model

import continuation as ct


@pytest.mark.parametrize(("name", "parameter"), [("sahi2025", "m"), ("hussein2021", "r2"), ("lorenz", "rho")])
def test_sensitivities_agree_with_differences_of_recomputed_thresholds(name, parameter):
    source = model(name)
    found = [ct.sensitivity(source, parameter, point) for point in diagram(name, parameter).points]
    for other in found[0].values:
        step = 1e-6 * source.parameters[other]
        above, below = (
            ct.diagram(
                source.with_parameters(**{other: source.parameters[other] + sign * step}),
                parameter,
                cycles=False,
            ).points
            for sign in (1, -1)
        )
        differences = [(a.parameter - b.parameter) / (2 * step) for a, b in zip(above, below, strict=True)]
        assert [each.sensitivities[other] for each in found] == pytest.approx(differences, rel=1e-5, abs=1e-7)


def test_elasticities_of_a_product_are_its_exponents(run):
    status, out, _ = run("sensitivity hussein2021 --vary r1 --point T1 --json -o s.png")
    elasticities = json.loads(out)["elasticities"]
    assert (status, {k: round(v, 9) for k, v in elasticities.items() if abs(v) > 1e-9}) == (
        0,
        {"a1": 1, "K2": 1, "p": -1},
    )
    assert "T1 (transcritical at 1.125)" in run("sensitivity hussein2021 --vary r1")[2]


def test_crossing_branches_that_both_move_and_a_parameter_that_parts_them():
    source = ct.Model({"x": "(x - p - a)*(x + p - 3*b) + e"}, {"p": 0, "a": 1, "b": 1, "e": 0})
    [point] = ct.diagram(source, "p", (0, 2), cycles=False).points
    assert ct.sensitivity(source, "p", point).sensitivities == pytest.approx(
        {"a": -0.5, "b": 1.5, "e": math.nan}, nan_ok=True
    )


@pytest.mark.parametrize(
    ("given", "behind"), [({"totals": {"total": 4}}, 0.0), ({"initial": {"N": 2, "P": 0.5, "Z": 0.5}}, 1.0)]
)
def test_the_weights_of_a_total_move_with_their_parameter(given, behind):
    """Z invades at u = m/(total - q*d/g), and a total that comes from the initial state moves with q too."""
    equations = {"N": "q*(m*P + d*Z - u*N*P)", "P": "u*N*P - m*P - g*P*Z", "Z": "g*P*Z - d*Z"}
    source = ct.Model(equations, {"m": 0.2, "d": 0.3, "g": 0.5, "q": 2, "u": 1}, nonnegative=True, **given)
    [point] = ct.diagram(source, "u", (0.06, 0.1), cycles=False).points
    assert ct.sensitivity(source, "u", point).sensitivities["q"] == pytest.approx(
        0.2 * (0.6 - behind) / 2.8**2
    )


def test_rounding_noise_is_zero():
    source = model("rosenzweig_macarthur")
    for point in diagram("rosenzweig_macarthur", "K").points:
        assert ct.sensitivity(source, "K", point).sensitivities["r"] == 0
