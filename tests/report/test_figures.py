import itertools

import numpy as np
import pytest
from matplotlib.text import Text
from support import diagram

import continuation as ct
from continuation.report.presenters import page_of
from continuation.report.typeset import math_name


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


@pytest.mark.parametrize("case", [("rahi2024", "delta5"), ("sahi2025", "c"), ("stirred_reactor", "Da")])
def test_every_point_is_labelled_and_nothing_collides(case):
    result = diagram(*case)
    figure = result.plot()
    assert len(figure.axes) == len(result.model.states)
    for axes in figure.axes:
        labels = [text for text in axes.texts if text.get_text()]
        assert sum(text.get_text().count(",") + 1 for text in labels) == len(result.points)
        boxes = [Text.get_window_extent(text) for text in labels]
        assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
        assert not figure.legends[0].get_window_extent().overlaps(axes.get_window_extent())


@pytest.mark.parametrize("log", [False, True])
def test_branches_at_zero_are_drawn_apart(log):
    [axes] = diagram("sahi2025", "k").plot(states=["y"], log_x=log, log_y=log).axes
    flat = [line for line in axes.lines if line.get_linestyle() != "None" and np.ptp(line.get_ydata()) == 0]
    heights = {line.get_color(): axes.transData.transform((1, line.get_ydata()[0]))[1] for line in flat}
    assert len(heights) == 3
    assert np.diff(sorted(heights.values())).min() > 2.5 * axes.figure.dpi / 72


@pytest.mark.parametrize("options", [{"log_y": True}, {"states": ["q"]}, {"logx": True}])
def test_an_impossible_figure_is_refused(options):
    with pytest.raises(ct.InputError):
        diagram("lorenz", "rho").plot(**options)


def test_a_title_stays_text():
    title = r"<script>[red] 50% of $x_1$ & \input{secret}"
    page = page_of(ct.diagram(ct.Model({"x": "p - x"}, {"p": 1}, title=title), "p", (0, 1)))
    assert title in page.text()
    assert "<script>" not in page.html() + page.markdown()
    assert r"50\% of \$x\_1\$ \& \textbackslash{}input\{secret\}" in page.latex()
