"""What the figures show."""

import dataclasses
import itertools

import numpy as np
import pytest
import shapely
from matplotlib import pyplot
from matplotlib.text import Text
from support import diagram, diagram_of, model

import continuation as ct
from continuation.report import markers
from continuation.report.presenters import page_of
from continuation.report.typeset import math_name
from continuation.results.labels import IN_A_DIAGRAM
from continuation.results.plane import POINT_KINDS

# Alone, x rests at p - 1 for p > 1; y invades at p = 2, and then x = 1 and y = p - 2.
CHAIN = {"x": "x*(p - 1 - x - y)", "y": "y*(x - 1)"}


@pytest.fixture(autouse=True)
def no_figure_stays_open():
    yield
    pyplot.close("all")


def drawn(result, **options):
    figure = result.plot(**options)
    figure.draw_without_rendering()
    return figure


def shown(axes):
    return [text for text in axes.texts if text.get_visible()]


def legend_of(figure):
    return [text.get_text() for text in figure.legends[0].get_texts() if text.get_text().strip()]


def lines_named(axes, ending):
    return [line for line in axes.lines if line.get_label().endswith(ending)]


@pytest.fixture(scope="module")
def chain():
    return diagram_of(CHAIN, (0.5, 4), nonnegative=True)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("delta7", r"\delta_{7}"),
        ("K1", "K_{1}"),
        ("alpha10", r"\alpha_{10}"),
        ("λ1", r"\lambda_{1}"),
        ("k_on", r"k_{\mathrm{on}}"),
        ("birth_rate", r"\mathrm{birth\_rate}"),
    ],
)
def test_names_are_typeset(name, expected):
    assert math_name(name) == expected


@pytest.mark.parametrize(
    ("case", "size"),
    [(("rahi2024", "delta5"), None), (("sahi2025", "c"), "column"), (("stirred_reactor", "Da"), None)],
)
def test_every_point_is_labelled_and_nothing_collides(case, size):
    result = diagram(*case)
    figure = drawn(result, figsize=size)
    assert len(figure.axes) == len(result.model.states)
    legend = figure.legends[0].get_window_extent()
    assert figure.bbox.contains(*legend.min) and figure.bbox.contains(*legend.max)
    for axes in figure.axes:
        assert sum(text.get_text().count(",") + 1 for text in shown(axes)) == len(result.points)
        boxes = [Text.get_window_extent(text) for text in shown(axes)]
        assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
        assert not legend.overlaps(axes.get_tightbbox())


def test_labels_follow_a_zoom(chain):
    [axes] = drawn(chain, states="x").axes
    assert [text.get_text() for text in shown(axes)] == ["T1", "T2"]
    for limits, expected in (((1.5, 3), ["T2"]), ((-500, 500), ["T1, T2"])):
        axes.set(xlim=limits, ylim=(-500, 500))
        axes.figure.draw_without_rendering()
        assert [text.get_text() for text in shown(axes)] == expected


def test_zero_is_drawn_at_zero_with_the_stable_branch_on_top(chain):
    [axes] = chain.plot(states="y").axes
    assert min(line.get_ydata().min() for line in axes.lines if line.get_marker() == "none") == 0
    places = [line.get_xydata()[0] for line in lines_named(axes, "transcritical")]
    assert np.array(places) == pytest.approx(np.array([[1, 0], [2, 0]]), abs=1e-9)
    stable, unstable = lines_named(axes, ": stable"), lines_named(axes, ": unstable")
    assert min(line.get_zorder() for line in stable) > max(line.get_zorder() for line in unstable)
    # Two dashed lines share the axis beyond p = 2, and must not add up to a solid one.
    assert [line.get_gapcolor() is not None for line in unstable] == [False, True]


@pytest.mark.parametrize("log", [False, True])
def test_lanes_draw_the_branches_at_zero_apart(log):
    [axes] = drawn(diagram("sahi2025", "k"), states=["y"], log_x=log, log_y=log, lanes=True).axes
    flat = [line for line in axes.lines if line.get_linestyle() != "None" and np.ptp(line.get_ydata()) == 0]
    heights = {line.get_color(): axes.transData.transform((1, line.get_ydata()[0]))[1] for line in flat}
    assert len(heights) == 3
    assert np.diff(sorted(heights.values())).min() > 2.5 * axes.figure.dpi / 72


def test_a_logarithmic_axis_shows_each_branch_to_its_end(chain):
    [axes] = drawn(chain, states="y", log_y=True).axes
    for line in axes.lines:
        assert all(axes.bbox.padded(0.01).contains(*at) for at in axes.transData.transform(line.get_xydata()))
    low, middle, high = axes.transData.transform([(1, 0.02), (1, 0.2), (1, 2)])[:, 1]
    assert high - middle == pytest.approx(middle - low)
    assert (axes.get_yticks()[0], [text.get_text() for text in shown(axes)]) == (0, ["T1", "T2"])
    assert any(text.startswith("linear scale below") for text in legend_of(axes.figure))


def test_an_axis_with_no_zero_is_plainly_logarithmic():
    assert diagram_of({"x": "exp(5*p) - x"}).plot(log_y=True).axes[0].get_yscale() == "log"


def test_the_models_own_value_is_marked():
    # Here R0 = 100 beta/1.3, and the model has beta = 0.01.
    result = ct.diagram(model("sir_backward"), "beta", infected=["I"], cycles=False)
    [line] = lines_named(result.plot(states="I", mark_value=True).axes[0], r"$\beta$ = $0.01$")
    assert line.get_xdata()[0] == pytest.approx(1 / 1.3)


def test_a_conserved_total_is_marked_and_can_be_named_in_a_formula():
    source = ct.Model({"a": "b - a", "b": "a - b"}, initial={"a": 1, "b": 2})
    [axes] = ct.diagram(source, "total", (1, 5), cycles=False).plot(states="a/total", mark_value=True).axes
    branch, own = axes.lines
    assert (branch.get_ydata(), own.get_xdata()[0]) == (pytest.approx(0.5), 3)


def test_a_value_outside_the_range_is_not_marked(chain):
    with pytest.warns(UserWarning, match="own value of p is not marked: 0 lies outside"):
        assert chain.plot(mark_value=True).axes[0].get_xlim() == (0.5, 4)


def test_only_species_are_called_present(chain):
    assert legend_of(chain.plot())[:3] == ["none present", "$x$ only", "all present"]
    signed = legend_of(diagram_of(CHAIN, (0.5, 4)).plot())
    assert signed[:3] == ["all states zero", "$y=0$", "no state zero"]


def test_every_kind_has_a_marker_of_its_own():
    assert markers.MARKERS.keys() == IN_A_DIAGRAM.keys() - {"crowd"}
    assert len({each[1:] for each in markers.MARKERS.values()}) == len(markers.MARKERS)
    assert len({markers.PLANE_MARKERS[kind].shape for kind in POINT_KINDS}) == len(POINT_KINDS)


def test_every_region_is_lettered_and_a_thin_one_has_a_leader():
    # x is present for p > q, and y too for p > q + 0.004.
    source = ct.Model({"x": "x*(p - q - x - y)", "y": "y*(x - 0.004)"}, {"p": 1, "q": 0.5}, nonnegative=True)
    plane = ct.plane(source, "p", "q", (0, 2), (0.2, 1), cycles=False)
    figure = drawn(plane, mark_value=True)
    [axes] = figure.axes
    assert len(shown(axes)) == len(plane.regions) == 3
    for text, region in zip(shown(axes), plane.regions, strict=True):
        assert shapely.contains_xy(shapely.Polygon(region.rings[0]), *text.xy)
        assert text.arrow_patch.get_visible() == (region.attractors[0].present == ("x",))
    assert legend_of(figure)[-1] == "$p$ = $1$, $q$ = $0.5$"
    moved = dataclasses.replace(plane, ranges=((0, 3), (0.2, 1)))
    moved.plot(ax=axes, label="other")
    assert (len(axes.patches), axes.get_xlim()) == (3, (0, 3))
    assert len(lines_named(axes, "other: transcritical")) >= 2


def test_orbits_are_named_by_their_fate():
    result = ct.simulate(ct.Model({"x": "x - x^3"}), [[0.1], [-2], [3]], 10)
    assert legend_of(result.plot()) == ["to equilibrium ($1$)", "to equilibrium ($-1$)"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"log_y": True}, "negative values of x"),
        ({"states": ["q"]}, "unknown state 'q'"),
        ({"states": "x +"}, "stops short"),
        ({"states": [1]}, "given as text"),
        ({"logx": True}, "did you mean 'log_x'"),
        ({"figsize": "colum"}, "did you mean 'column'"),
        ({"figsize": (850, 600)}, "inches"),
        ({"color": "blurple"}, "neither a colour"),
        ({"legend": "top"}, "place for the legend"),
        ({"letters": "ab"}, "first panel's letter"),
        ({"labels": "mine"}, "use label"),
        ({"ylabel": list("abcd")}, "4 entries, for 3 panels"),
        ({"ax": "left"}, "Matplotlib Axes"),
    ],
)
def test_an_impossible_figure_is_refused(options, message):
    with pytest.raises(ct.InputError, match=message):
        diagram("lorenz", "rho").plot(**options)
    assert not pyplot.get_fignums()


def test_a_title_stays_text():
    title = r"<script>[red] 50% of $x_1$ & \input{secret}"
    page = page_of(ct.diagram(ct.Model({"x": "p - x"}, {"p": 1}, title=title), "p", (0, 1)))
    assert title in page.text()
    assert "<script>" not in page.html() + page.markdown()
    assert r"50\% of \$x\_1\$ \& \textbackslash{}input\{secret\}" in page.latex()
