"""Crowded bifurcations and regimes are gathered, and none is lost."""

import pytest

import continuation as ct
from continuation.report.summaries import crowds, interrupted
from continuation.results.diagram import Attractor, Regime

CYCLE, CHAOS = Attractor("cycle", ("x",)), Attractor("chaos", ("x",), simulated=True)


def table(*rows):
    edges = [0.0, *(high for high, _ in rows)]
    return [Regime(low, high, (what,)) for low, (high, what) in zip(edges, rows, strict=False)]


def test_narrow_windows_are_counted_in_the_regime_that_they_interrupt():
    windows = [row for k in range(1, 8) for row in ((k / 10, CHAOS), (k / 10 + 1e-4, CYCLE))]
    rows = interrupted(table(*windows, (0.8, CHAOS), (0.9, CYCLE), (1.0, CHAOS)))
    assert [(row.low, row.high, *row.attractors, len(breaks)) for row, breaks in rows] == [
        (0, 0.8, CHAOS, 7),
        (0.8, 0.9, CYCLE, 0),
        (0.9, 1, CHAOS, 0),
    ]


def test_a_short_table_is_left_as_it_is():
    rows = table((0.5, CHAOS), (0.50001, CYCLE), (1.0, CHAOS))
    assert interrupted(rows) == [(row, []) for row in rows]


def test_mirror_images_have_a_cascade_and_snakes_each():
    equations = {"x": "alpha*(y - h)", "y": "x - y + z", "z": "-14.3*y"}
    definitions = {"h": "2*x/7 - 3/7*((x + 1)*atan(10*(x + 1)) - (x - 1)*atan(10*(x - 1)))/pi"}
    result = ct.diagram(ct.Model(equations, {"alpha": 7}, definitions=definitions), "alpha", (6, 12))
    alone, gathered = crowds(result)
    shown = [*alone, *(point for crowd in gathered for point in crowd.members)]
    assert sorted(map(id, shown)) == sorted(map(id, result.cycle_points))
    left, right = (crowd.members for crowd in gathered if crowd.kind == "cascade")
    assert left[0].max["x"] == pytest.approx(-right[0].min["x"], rel=1e-6)
    for cascade in (left, right):
        a, b, c, d = (point.parameter for point in cascade)
        assert 4.4 < (c - b) / (d - c) < 5 < (b - a) / (d - c)  # Feigenbaum's ratio is 4.669
    assert "snake" in {crowd.kind for crowd in gathered}
    assert len(alone) + len(gathered) <= 12 < 100 < len(result.to_dict()["cycle_points"])
    assert len(result.plot(states=["x"]).axes[0].texts) < 25
