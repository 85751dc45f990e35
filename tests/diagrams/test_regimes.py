"""Borders that are known only roughly."""

import json

import pytest
from support import diagram_of

import continuation as ct
from continuation.diagrams.regimes import Stretch, regimes
from continuation.results.diagram import Attractor, Regime

CYCLE = Attractor("cycle", ("x", "y"))


def borders(ends_and_errors, thresholds=()):
    parts = [Stretch(0, end, CYCLE, "stable", (0, error)) for end, error in ends_and_errors]
    return [(row.high, len(row.attractors)) for row in regimes(parts, (0, 1), thresholds)]


def test_borders_merge_at_the_better_known_only_if_closer_than_their_errors():
    assert borders([(0.5, 1e-6), (0.500002, 3e-6)]) == [(0.5, 2), (1, 0)]
    assert borders([(0.5, 1e-7), (0.500002, 3e-7)]) == [(0.5, 2), (0.500002, 1), (1, 0)]


def test_two_thresholds_stay_apart_beside_a_rough_border():
    found = borders([(0.5, 0), (0.500001, 0), (0.500003, 1e-5)], thresholds=(0.5, 0.500001))
    assert found == [(0.5, 3), (0.500001, 2), (1, 0)]


@pytest.mark.parametrize("rate", ["(1 - x)*(x - 2)/(p - 0.3)", "(x - 1)*(x - p - 2)/(p - 0.3)"])
def test_equilibria_that_exchange_stability_at_a_pole_leave_no_sliver(rate):
    assert [len(row.attractors) for row in diagram_of({"x": rate}).regimes] == [1]


def test_a_border_at_a_pole_is_printed_as_the_pole():
    assert str(diagram_of({"x": "(1 - x)/(p - 0.3)"}).regimes[0]).split("\n")[-1].split()[:2] == ["-1", "0.3"]


def test_a_border_prints_only_the_digits_that_hold_and_keeps_its_error_when_saved():
    regime = Regime(0.123456789, 230.72338812, (CYCLE,), errors=(0.0, 3e-4))
    assert str(regime).split("\n")[-1].split()[:2] == ["0.123456789", "230.723"]
    assert Regime.from_dict(json.loads(json.dumps(regime.to_dict()))) == regime


def test_mirror_images_with_the_same_period_and_extremes_are_two_cycles():
    # On the unit circle of x and y, (u, v) = ±sqrt(k - 1) (x, y).
    equations = {
        "x": "x*(1 - x^2 - y^2) - y",
        "y": "y*(1 - x^2 - y^2) + x",
        "u": "k*((x^2 - y^2)*u + 2*x*y*v) - u - v - u*(u^2 + v^2)",
        "v": "k*(2*x*y*u - (x^2 - y^2)*v) - v + u - v*(u^2 + v^2)",
    }
    [regime] = ct.diagram(ct.Model(equations, {"k": 2}), "k", (1.5, 3)).regimes
    assert [each.type for each in regime.attractors] == ["cycle", "cycle"]
