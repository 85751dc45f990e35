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
