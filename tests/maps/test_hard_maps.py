"""Maps with symmetries, kinks and continua, where it is easy to list a cycle that is not there."""

import numpy as np
import pytest

import continuation as ct

LOGISTIC = ct.Model(map={"x": "r*x*(1 - x)"}, parameters={"r": 2.5}, ranges={"r": (2.5, 4)}, nonnegative=True)


def test_a_symmetric_map_has_a_symmetric_table_and_no_cycle_run_twice():
    cobweb = ct.Model(map={"p": "0.7*p + 1.2*(a - atan(4.8*p))"}, parameters={"a": 0})
    found = ct.diagram(cobweb, "a", (-1.25, 1.25))
    folds = [point.parameter for point in found.cycle_points if point.kind in ("fold", "branch")]
    assert folds == pytest.approx([-value for value in reversed(folds)])
    assert all(len(row.attractors) == 1 for row in found.regimes if row.low < -0.59423 < row.high)


def test_the_tent_map_has_no_stable_cycle_however_thin_its_bands():
    tent = ct.Model(map={"x": "r*min(x, 1 - x)"}, parameters={"r": 1.005}, nonnegative=True)
    found = ct.diagram(tent, "r", (1.002, 1.008))
    assert "cycle" not in {each.type for row in found.regimes for each in row.attractors}


def test_stages_that_take_turns_are_one_cycle():
    """From (J, 0), two steps give b J / (2 + 3 J), so J = (b - 2) / 3."""
    stages = {"J": "b*A/(1 + A + 2*J)", "A": "0.5*J/(1 + J + 2*A)"}
    found = ct.diagram(ct.Model(map=stages, parameters={"b": 3}, nonnegative=True), "b", (1, 6))
    [cycle] = found.cycles
    assert cycle.max["J"] == pytest.approx((cycle.parameter - 2) / 3, abs=1e-9)
    assert [(row.high, len(row.attractors)) for row in found.regimes] == [(pytest.approx(2), 1), (6, 1)]


def test_cycles_born_together_may_be_missing():
    duopoly = ct.Model(map={"x": "m*y*(1 - y)", "y": "m*x*(1 - x)"}, parameters={"m": 2}, nonnegative=True)
    found = ct.diagram(duopoly, "m", (3.2, 3.52))
    assert not found.complete
    assert f"cross together at m = {1 + 6**0.5:.9g}" in " ".join(found.warnings)


def test_a_continuum_of_cycles_has_no_points():
    """At h = 2 the map is 2/x."""
    newton = ct.Model(map={"x": "x - h*(x^2 - 2)/(2*x)"}, parameters={"h": 1}, nonnegative=True)
    found = ct.diagram(newton, "h", (1, 2.01))
    assert found.cycle_points == ()
    assert "continuum of 2-cycles" in " ".join(found.warnings)


def test_an_absent_species_has_no_waves():
    ages = {"a": "0.8*a + e*exp(r - e)", "b": "a", "c": "b", "d": "c", "e": "d"}
    found = ct.diagram(ct.Model(map=ages, parameters={"r": 0}, nonnegative=True), "r", (-2, 1), cycles=False)
    assert [(p.kind, p.parameter) for p in found.points if not p.present] == [
        ("transcritical", pytest.approx(np.log(0.2)))
    ]


@pytest.mark.parametrize(
    ("kind", "at", "expected"),
    [
        ("period-doubling", '"1 + sqrt(6)"', "confirmed"),
        ("saddle-node", '"1 + sqrt(8)"', "confirmed"),
        ("period-doubling", "3.200", "refuted"),
        ("period-doubling", "3.7000", "undecided"),
    ],
)
def test_a_claim_may_be_about_a_cycle(verdict, kind, at, expected):
    found = verdict(LOGISTIC, 'type = "bifurcation"', f'kind = "{kind}"', 'parameter = "r"', f"at = {at}")
    assert (found.verdict, found.strength) == (expected, "computed")
