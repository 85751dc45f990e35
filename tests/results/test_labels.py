import dataclasses
import pickle
import re

import pytest
from support import ROOT, diagram, model

import continuation as ct


def test_a_point_is_found_by_the_label_that_the_table_prints(tmp_path):
    computed = diagram("sahi2025", "k")
    computed.save(tmp_path / "d.json")
    for result in (computed, ct.load_result(tmp_path / "d.json"), pickle.loads(pickle.dumps(computed))):
        assert (
            list(result.labels)
            == re.findall(r"^([A-Z]+\d) ", repr(result), re.MULTILINE)
            == ["T1", "T2", "H1"]
        )
        assert result["T1"].parameter == pytest.approx(28 / 81)
        assert repr(result["T2"]).split("\n")[3].startswith("T2")
        assert all(point is result[point.label] for branch in result.branches for point in branch.points)


def test_cycle_points_and_connections_have_labels():
    """The cycles r² = 1 ± sqrt(1 + p) meet at p = -1."""
    growth = "(p + 2*(x^2 + y^2) - (x^2 + y^2)^2)"
    bautin = ct.diagram(ct.Model({"x": f"x*{growth} - y", "y": f"y*{growth} + x"}, {"p": 0}), "p", (-2, 1))
    assert bautin["FC1"].parameter == pytest.approx(-1)
    looped = diagram("sir_backward", "beta", cycles=True)
    assert looped["HOM1"] is looped.connections[0]
    assert looped["HOM1"].label == "HOM1"


def test_released_files_gain_labels_and_a_changed_copy_leaves_them_alone():
    plane = ct.load_result(ROOT / "tests/formats/1/plane.json")
    assert all(plane[point.label] is point for point in plane.points)
    whole = diagram("sahi2025", "k")
    assert dataclasses.replace(whole, points=whole.points[1:])["T1"] == whole["T2"]
    assert [point.label for point in whole.points] == ["T1", "T2", "H1"]


@pytest.mark.parametrize(
    ("label", "message"), [("h1", "did you mean 'H1'"), ("X", "T1, T2, H1"), (0, "points")]
)
def test_an_unknown_label_is_explained(label, message):
    assert label not in diagram("sahi2025", "k")
    with pytest.raises(ct.InputError, match=message):
        diagram("sahi2025", "k")[label]


def test_a_sensitivity_by_label():
    """Lorenz's Hopf points are at rho = s (s + b + 3)/(s - b - 1)."""
    lorenz = model("lorenz")
    s, b = (value for name, value in lorenz.parameters.items() if name != "rho")
    slopes = ct.sensitivity(lorenz, "rho", "H1").sensitivities
    assert max(slopes.values()) == pytest.approx(s * (2 * s + 2) / (s - b - 1) ** 2, rel=1e-9)
    with pytest.raises(ct.InputError, match="unknown point 'H1'"):
        ct.sensitivity(lorenz, "rho", "H1", (0.5, 2))
