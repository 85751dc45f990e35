"""The phase portrait."""

import itertools

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ..arrays import Floats
from ..results.portrait import Portrait
from . import style
from .fates import fate_label
from .typeset import math_name

_NULLCLINES = ("#CC3311", "#117733")  # red and green as in XPPAUT, but also told apart by their dashes
_NULLCLINE_DASHES = ((0, (6, 2)), (0, (1.2, 1.4)))
_FATES = ("#0072B2", "#E69F00", "#CC79A7", "#56B4E9", "#332288", "#999933", "#882255")
_LINES: dict[str, style.Look] = {
    "stable cycle": {"color": "black", "linewidth": 2.2, "zorder": 4},
    "unstable cycle": {"color": "black", "linewidth": 1.6, "linestyle": (0, (3, 1.8)), "zorder": 4},
    "attractor": {"color": "0.2", "linewidth": 0.25, "zorder": 2},
    "stable manifold": {"color": "black", "linewidth": 1.1, "zorder": 3.5},
    "unstable manifold": {"color": "0.45", "linewidth": 1.1, "zorder": 3.4},
}
_MARKERS = {  # shape and fill
    "stable node": ("o", "black"),
    "stable focus": ("D", "black"),
    "unstable node": ("o", "white"),
    "unstable focus": ("D", "white"),
    "saddle": ("X", "white"),
    "saddle-focus": ("P", "white"),
    "centre": ("o", "0.65"),
}
_ARROW_AT = 0.22  # widths of the box along a line, or halfway if it is shorter


def figure(result: Portrait) -> Figure:
    first, second = result.states
    figure = style.new_figure(7.8, 5.0)
    axes = figure.add_subplot(xlabel=f"${math_name(first)}$", ylabel=f"${math_name(second)}$")
    box = np.array([result.box[first], result.box[second]])
    widths = np.ptp(box, axis=1)
    # A little room keeps what lies on an axis clear of the frame.
    axes.set(**dict(zip(("xlim", "ylim"), box + 0.015 * np.outer(widths, [-1, 1]), strict=True)))
    axes.spines[:].set_visible(True)
    titles = {"face": "The other states are absent", "projection": "A projection"}
    axes.set_title(titles.get(result.view, ""), fontsize=10)
    _draw_directions(axes, result.arrows, widths)
    nullclines = []
    for (name, curves), colour, dashes in zip(
        result.nullclines.items(), _NULLCLINES, _NULLCLINE_DASHES, strict=False
    ):
        look: style.Look = {"color": colour, "linestyle": dashes, "linewidth": 1.4, "zorder": 3.6}
        for curve in curves:
            axes.plot(curve[first], curve[second], **look)
        nullclines += [style.key(f"$d{math_name(name)}/dt = 0$", **look)] * bool(curves)
    fates: dict[str, str] = {}
    colours = itertools.cycle(_FATES)
    for line in result.lines:
        points = np.column_stack((line.state[first], line.state[second]))
        if line.kind == "orbit" and line.approached:
            label = fate_label(line.approached, result.model)
            fates[label] = fates.get(label) or next(colours)
            look = {"color": fates[label], "linewidth": 0.8, "zorder": 3}
            axes.plot(*points[0], marker="o", markersize=2.5, **look)
        else:
            look = _LINES[line.kind]
        axes.plot(*points.T, **look)
        if line.kind != "attractor":
            _draw_arrowhead(
                axes, points[:: -1 if line.kind == "stable manifold" else 1], box, look["color"], line.kind
            )
    kinds = {line.kind for line in result.lines}
    style.add_legend(
        figure,
        [
            ("Equilibria", _draw_equilibria(axes, result, box)),
            (
                "Curves",
                nullclines + [style.key(kind, **look) for kind, look in _LINES.items() if kind in kinds],
            ),
            (
                "Orbits, by their fate",
                [style.key(label, color=colour) for label, colour in list(fates.items())[: len(_FATES)]],
            ),
        ],
    )
    return figure


def _draw_directions(axes: Axes, arrows: Floats, widths: Floats) -> None:
    """All of one length on the page, since speeds may differ by many decades."""
    speeds = np.linalg.norm(arrows[:, 2:] / widths, axis=1)
    if moving := np.flatnonzero(speeds).tolist():
        moves = 0.028 * arrows[moving, 2:] / speeds[moving, None]
        options: style.Look = {
            "angles": "xy",
            "scale_units": "xy",
            "scale": 1,
            "pivot": "mid",
            "width": 0.0022,
            "headwidth": 4.5,
        }
        axes.quiver(*arrows[moving, :2].T, *moves.T, color="0.74", zorder=1, **options)


def _is_in(points: Floats, box: Floats) -> np.ndarray:
    return np.asarray(((points >= box[:, 0]) & (points <= box[:, 1])).all(axis=-1))


def _draw_arrowhead(axes: Axes, points: Floats, box: Floats, colour: str, kind: str) -> None:
    seen = _is_in(points, box)
    moves = np.linalg.norm(np.diff(points, axis=0) / np.ptp(box, axis=1), axis=1) * (seen[1:] & seen[:-1])
    if moves.sum() > 0.1 * _ARROW_AT:
        k = int(np.searchsorted(np.cumsum(moves), min(_ARROW_AT, moves.sum() / 2)))
        tail, head = points[k : k + 2][:: -1 if kind == "stable manifold" else 1]
        look = {"arrowstyle": "-|>", "color": colour, "shrinkA": 0, "shrinkB": 0, "linewidth": 0}
        axes.annotate(
            "", tuple(head), tuple(tail), arrowprops=look | {"mutation_scale": 15 if "cycle" in kind else 11}
        )


def _draw_equilibria(axes: Axes, result: Portrait, box: Floats) -> list[Line2D]:
    keys = {}
    for each in result.equilibria:
        at = np.array([each.state[name] for name in result.states])
        shape, fill = _MARKERS.get(each.type, ("s", "0.65"))
        size = 8.5 if shape in "XP" else 6.5 if shape == "o" else 5.5
        look: style.Look = {
            "marker": shape,
            "markersize": size,
            "mfc": fill,
            "mec": "black",
            "linestyle": "none",
        }
        if _is_in(at, box):
            axes.plot(*at, zorder=6, clip_on=False, **look)
            keys[each.type] = style.key(each.type, **look)
    return list(keys.values())
