"""The phase portrait."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.typing import ColorType

from ..arrays import Floats
from ..errors import InputError
from ..results.portrait import Portrait
from ..results.quantities import quantities
from . import axis_limits, markers, style
from .fates import fate_label
from .math_labels import formula_label
from .sheet import Sheet
from .typeset import math_name
from .vocabulary import has_species

_NULLCLINES = ("#CC3311", "#117733")  # red and green as in XPPAUT, but also told apart by their dashes
_NULLCLINE_DASHES = ((0, (6, 2)), (0, (1.2, 1.4)))
_FATES = ("#0072B2", "#E69F00", "#CC79A7", "#56B4E9", "#332288", "#999933", "#882255")
_LINES: dict[str, tuple[float, style.Look]] = {  # with its share of the ink
    "stable cycle": (1.0, {"linewidth": 2.2, "zorder": 4}),
    "unstable cycle": (1.0, {"linewidth": 1.6, "linestyle": (0, (3, 1.8)), "zorder": 4}),
    "attractor": (0.8, {"linewidth": 0.25, "zorder": 2}),
    "stable manifold": (1.0, {"linewidth": 1.1, "zorder": 3.5}),
    "unstable manifold": (0.55, {"linewidth": 1.1, "zorder": 3.4}),
}
_EQUILIBRIA = {  # shape, and share of the ink
    "stable node": ("o", 1.0),
    "stable focus": ("D", 1.0),
    "unstable node": ("o", 0.0),
    "unstable focus": ("D", 0.0),
    "saddle": ("X", 0.0),
    "saddle-focus": ("P", 0.0),
    "centre": ("o", 0.35),
}
_TITLES = {"face": "The other states are absent", "projection": "A projection"}
_ARROW_AT = 0.22  # widths of the box along a line, or halfway if it is shorter

_Projection = Callable[[Mapping[str, Any]], Floats]  # from a state, or columns of them, to rows of two


def draw(sheet: Sheet, result: Portrait, states: Sequence[str] | None = None) -> None:
    """Onto other `states` than its own the curves are projected, and the arrows are left out."""
    chosen = quantities(result.model, states or result.states)
    if len(chosen) != 2:
        raise InputError(f"a portrait is of two states or formulas, not {len(chosen)}")

    def project(state: Mapping[str, Any]) -> Floats:
        return np.stack([each.at(state) for each in chosen], axis=-1)

    is_own = tuple(each.text for each in chosen) == result.states
    box = np.array([result.box[name] for name in result.states]) if is_own else _box_around(result, project)
    sheet.lay_out(1, 5.6, 4.9)
    axes, widths = sheet.panel(framed=True), np.ptp(box, axis=1)
    # A little room keeps what lies on an axis clear of the frame.
    for which, each, ends in zip("xy", chosen, box + 0.015 * np.outer(widths, [-1, 1]), strict=True):
        axis_limits.span(axes, which, *ends)
        sheet.name_axis(axes, which, formula_label(each.text))
    if result.view in _TITLES:
        is_signed_face = result.view == "face" and not has_species(result.model)
        axes.set_title("The other states are zero" if is_signed_face else _TITLES[result.view])
    if is_own:
        _draw_directions(axes, result.arrows, widths)
    nullclines = _draw_nullclines(axes, result, project)
    curves, fates = _draw_lines(sheet, axes, result, project, box)
    resting = _draw_equilibria(axes, result, project, box)
    sheet.finish([("", resting), ("", nullclines + curves), ("Orbits, by their fate", fates)], "right")


def _box_around(result: Portrait, project: _Projection) -> Floats:
    """Around the image of what lies in the portrait's own box."""
    box = np.array([result.box[name] for name in result.states])
    seen = [np.zeros((0, 2))]
    states: list[Mapping[str, Any]] = [each.state for each in result.equilibria]
    for state in (*states, *(line.state for line in result.lines)):
        own = np.column_stack([state[name] for name in result.states])
        seen.append(np.atleast_2d(project(state))[_is_in(own, box)])
    points = np.concatenate(seen)
    if not len(points := points[np.isfinite(points).all(axis=1)]) or not np.ptp(points, axis=0).all():
        raise InputError(
            "one of these formulas is constant or undefined all over the portrait; choose another"
        )
    return np.column_stack((points.min(axis=0), points.max(axis=0)))


def _draw_nullclines(axes: Axes, result: Portrait, project: _Projection) -> list[Artist]:
    keys: list[Artist] = []
    for (name, curves), colour, dashes in zip(
        result.nullclines.items(), _NULLCLINES, _NULLCLINE_DASHES, strict=False
    ):
        look: style.Look = {"color": colour, "linestyle": dashes, "linewidth": 1.4, "zorder": 3.6}
        label = f"$d{{{math_name(name)}}}/dt = 0$"
        for curve in curves:
            style.draw(axes, label, *project(curve).T, **look)
        keys += [style.key(label, **look)] * bool(curves)
    return keys


def _look(kind: str) -> style.Look:
    share, look = _LINES[kind]
    return look | {"color": style.tint(style.ink(), share)}


def _draw_lines(
    sheet: Sheet, axes: Axes, result: Portrait, project: _Projection, box: Floats
) -> tuple[list[Artist], list[Artist]]:
    """Returns the keys of the invariant curves, and those of the orbits."""
    colours = _FATES if tuple(sheet.colours) == style.PALETTE else sheet.colours
    fates: dict[str, ColorType] = {}
    for line in result.lines:
        points, label = project(line.state), line.kind
        if line.kind == "orbit" and line.approached:
            label = fate_label(line.approached, result.model)
            fates.setdefault(label, colours[len(fates) % len(colours)])
            look: style.Look = {"color": fates[label], "linewidth": 0.8, "zorder": 3}
            style.draw(axes, "_start", *points[0], marker="o", markersize=2.5, **look)
        else:
            look = _look(line.kind)
        style.draw(axes, label, *points.T, **look)
        if line.kind != "attractor":
            _draw_arrowhead(
                axes, points[:: -1 if line.kind == "stable manifold" else 1], box, look["color"], line.kind
            )
    kinds = {line.kind for line in result.lines}
    return (
        [style.key(kind, **_look(kind)) for kind in _LINES if kind in kinds],
        [style.key(label, color=colour) for label, colour in list(fates.items())[: len(_FATES)]],
    )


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
            "color": style.tint(style.ink(), 0.26),
        }
        axes.quiver(*arrows[moving, :2].T, *moves.T, zorder=1, label="_directions", **options)


def _is_in(points: Floats, box: Floats) -> np.ndarray:
    return np.asarray(((points >= box[:, 0]) & (points <= box[:, 1])).all(axis=-1))


def _draw_arrowhead(axes: Axes, points: Floats, box: Floats, colour: ColorType, kind: str) -> None:
    seen = _is_in(points, box)
    lengths = np.linalg.norm(np.diff(points, axis=0) / np.ptp(box, axis=1), axis=1)
    moves = np.where(seen[1:] & seen[:-1], lengths, 0.0)
    if moves.sum() > 0.1 * _ARROW_AT:
        k = int(np.searchsorted(np.cumsum(moves), min(_ARROW_AT, moves.sum() / 2)))
        tail, head = points[k : k + 2][:: -1 if kind == "stable manifold" else 1]
        look = {"arrowstyle": "-|>", "color": colour, "shrinkA": 0, "shrinkB": 0, "linewidth": 0}
        size = style.setting("lines.markersize") * (2.5 if "cycle" in kind else 1.8)
        axes.annotate(
            "", tuple(head), tuple(tail), arrowprops=look | {"mutation_scale": size}, in_layout=False
        )


def _draw_equilibria(axes: Axes, result: Portrait, project: _Projection, box: Floats) -> list[Artist]:
    keys: dict[str, Artist] = {}
    for each in result.equilibria:
        shape, share = _EQUILIBRIA.get(each.type, ("s", 0.35))
        look: style.Look = {
            "marker": shape,
            "markersize": 8.5 if shape in "XP" else 6.5 if shape == "o" else 5.5,
            "mfc": style.tint(style.ink(), share),
            "mec": style.ink(),
            "linestyle": "none",
        }
        if _is_in(at := project(each.state), box):
            markers.draw(axes, each.type, at, look)
            keys[each.type] = style.key(each.type, **look)
    return list(keys.values())
