"""Definitions and formulas in place of states, against circles whose extremes are known."""

import functools
import warnings

import numpy as np
import pytest
from matplotlib import pyplot

import continuation as ct
from continuation.report.math_labels import formula_label


def circles(growth, **options):
    """Its cycles are the circles on which `growth` is zero."""
    definitions = {"square": "x^2 + y^2", "g": growth, "N": "x + 2*y"}
    return ct.Model({"x": "g*x - y", "y": "g*y + x"}, {"p": 0.25}, definitions=definitions, **options)


@functools.cache
def supercritical():
    return ct.diagram(circles("p - square"), "p", (-1, 1))


@pytest.fixture(autouse=True)
def no_figure_stays_open():
    yield
    pyplot.close("all")


def rows(table, record):
    return table[table.record == record]


def test_extremes_come_from_the_orbit():
    table = supercritical().to_array(["N", "x", "x*y + p", "square", "heav(x + y)"])
    low, high = rows(table, "cycle min"), rows(table, "cycle max")
    radius = np.sqrt(high.p.clip(0))
    # From the states' own extremes, the first would be 3 times the radius.
    assert pytest.approx(np.sqrt(5) * radius, abs=1e-6) == high.N
    assert pytest.approx(-np.sqrt(5) * radius, abs=1e-6) == low.N
    assert low["x*y + p"] == pytest.approx(high.p / 2, abs=1e-6)
    assert low.square == pytest.approx(high.p, abs=1e-6)
    assert set(high["heav(x + y)"]) == {1}
    resting = rows(table, "equilibrium")
    assert resting["x*y + p"] == pytest.approx(resting.p)
    assert table.dtype.names[-6:] == ("x", "y", "N", "x*y + p", "square", "heav(x + y)")


def test_each_side_of_a_fold_has_its_own_orbit():
    result = ct.diagram(circles("p + 2*square - square^2"), "p", (-2, 0.5))
    with warnings.catch_warnings(action="error"):
        high = rows(result.to_array("N"), "cycle max")
        [axes] = result.plot(states="N").axes
    assert np.isnan(high.N).sum() <= 1  # the fold itself
    high = high[np.isfinite(high.N)]
    assert set(high.kind) == {"stable", "unstable"}
    assert pytest.approx(np.sqrt(5) * high.x, abs=1e-4) == high.N
    [fold] = [line for line in axes.lines if line.get_label() == "fold of cycles"]
    assert fold.get_xydata()[0] == pytest.approx((-1, np.sqrt(5)), rel=0.02)
    assert all(np.isfinite(line.get_ydata()).all() for line in axes.lines)


def test_a_saved_diagram_gives_only_what_its_extremes_settle(tmp_path):
    supercritical().save(tmp_path / "d.json")
    saved = ct.load_result(tmp_path / "d.json")
    with warnings.catch_warnings(action="error"):
        high = rows(saved.to_array("exp(-x)"), "cycle max")
    assert high["exp(-x)"] == pytest.approx(np.exp(np.sqrt(high.p.clip(0))), abs=1e-6)
    for text in ("N", "x^2"):
        with pytest.warns(UserWarning, match="left out on the cycles: a saved diagram holds no orbits"):
            table = saved.to_array(text)
        assert np.isnan(rows(table, "cycle min")[text][1:]).all()
        assert (rows(table, "equilibrium")[text] == 0).all()
    with pytest.warns(UserWarning, match="N is left out on the cycles"):
        assert saved.plot(states="N").axes[0].get_title("right") == "not known on cycles"


def test_an_orbit_diagram_has_the_maxima_only_of_what_rises_with_one_state():
    result = ct.diagram(
        circles("p - square", initial={"x": 1, "y": 0}), "p", (0.5, 1), cycles=False, orbits=3
    )
    peaks = rows(result.to_array("2*x + p"), "orbit maximum")
    assert peaks["2*x + p"] == pytest.approx(2 * np.sqrt(peaks.p) + peaks.p, abs=1e-3)
    for text in ("N", "-x"):
        with pytest.warns(UserWarning, match="left out on what was simulated"):
            assert np.isnan(rows(result.to_array(text), "orbit maximum")[text]).all()


def test_a_simulation_knows_time():
    source = ct.Model({"x": "-k*x", "y": "k*x"}, {"k": 2}, definitions={"flux": "k*x"})
    result = ct.simulate(source, [3, 0], times=[0, 0.5, 1])
    frame = result.to_frame(["flux", "x*exp(k*t)"])
    assert list(frame["flux"]) == pytest.approx(6 * np.exp([0, -1, -2]), rel=1e-6)
    assert list(frame["x*exp(k*t)"]) == pytest.approx([3] * 3, rel=1e-6)
    series, _, phase = result.plot(states=["x + y", "flux"]).axes
    assert series.lines[0].get_ydata() == pytest.approx([3] * 3)
    assert (phase.get_xlabel(), phase.get_ylabel()) == ("$x + y$", r"$\mathrm{flux}$")


def test_a_plane_and_a_sweep_use_the_parameters_of_each_row():
    source = ct.Model({"x": "p - (x - q)^2"}, {"p": 1, "q": 1})  # a fold at p = 0 and x = q
    plane = ct.plane(source, "p", "q", (-1, 1), (1, 2), cycles=False)
    sweep = ct.sweep(source, "p", (-1, 1), sample={"q": (1, 2)}, count=4, cycles=False, jobs=1)
    for result in (plane, sweep):
        assert result.to_array("x/q")["x/q"] == pytest.approx(1)


def test_a_portrait_is_projected_onto_formulas():
    [axes] = ct.portrait(circles("p - square"), starts=[0.1, 0]).plot(states=["N", "square"]).axes
    [cycle] = [line for line in axes.lines if line.get_label() == "stable cycle"]
    assert cycle.get_ydata() == pytest.approx(0.25, abs=1e-4)


@pytest.mark.parametrize(
    ("text", "expected"),
    [("x²", "$x^{2}$"), ("beta*S/(1 + K1)", r"$\beta\,S/(1 + K_{1})$"), ("é + ж", "${é} + {{ж}}$")],
)
def test_a_formula_is_typeset(text, expected):
    assert formula_label(text) == expected


def test_any_formula_can_label_an_axis():
    text = "if(x > 0, sqrt(abs(x)), min(y, 1e-3))*exp(-p^2)^2 + (x <= y)**2 + log10(1 + x²)"
    figure = ct.diagram(circles("p - square"), "p", (-1, 0), cycles=False).plot(states=text)
    figure.draw_without_rendering()
    assert r"\leq" in figure.axes[0].get_ylabel()


def test_a_maps_cycle_is_only_its_points():
    # The two points of the logistic map's 2-cycle are (r + 1 ± root)/2r.
    source = ct.Model(map={"x": "r*x*(1 - x)"}, parameters={"r": 3.2}, nonnegative=True)
    result = ct.diagram(source, "r", (2.9, 3.4), orbits=2)
    with pytest.warns(UserWarning, match="left out on what was simulated"):
        low = rows(result.to_array("(x - 0.7)^2"), "cycle min")
    low = low[low.r > 3.01]
    root = np.sqrt((low.r + 1) * (low.r - 3))
    points = (low.r + 1 + np.array([root, -root])) / (2 * low.r)
    assert len(low) and low["(x - 0.7)^2"] == pytest.approx(((points - 0.7) ** 2).min(axis=0), abs=1e-8)


def test_a_definition_that_looks_back_is_refused():
    source = ct.Model({"x": "p - before"}, {"p": 1}, definitions={"before": "x(t - 1)"})
    with pytest.raises(ct.InputError, match="before depends on time or on earlier values"):
        ct.simulate(source, [1], 1).plot(states="before")
