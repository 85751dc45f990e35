"""The plane of two parameters: regions shaded and lettered, curves styled by kind, points labelled."""

import itertools

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from matplotlib.typing import ColorType, LineStyleType

from ..results.diagram import runs
from ..results.plane import Curve, Plane
from . import axis_limits, legend_words, markers, style
from .markers import PLANE_MARKERS
from .math_labels import name_label
from .own_value import own_value, value_label
from .placement import label_point, label_region
from .plane_tables import regime_names, regime_of, vocabulary_of
from .sheet import Sheet

_DASHED, _DOTTED, _MIXED = (0, (4, 2)), (0, (1, 1.5)), (0, (5, 1.5, 1, 1.5))
_CURVES: dict[str, tuple[str | None, LineStyleType]] = {  # with no colour, that of the ink
    "saddle-node": (None, "-"),
    "transcritical": ("#0072B2", "-"),
    "pitchfork": ("#0072B2", _MIXED),
    "Hopf, supercritical": ("#D55E00", "-"),
    "Hopf, subcritical": ("#D55E00", _DASHED),
    "Hopf, degenerate": ("#D55E00", _MIXED),
    "cycle fold": ("#009E73", "-"),
    "cycle branch": ("#009E73", _DASHED),
    "period-doubling": ("#882255", "-"),
    "torus": ("#882255", _DASHED),
    "homoclinic": ("#332288", _MIXED),
    "heteroclinic": ("#332288", _DASHED),
    "snic": ("#CC79A7", "-"),
}
# In one colour, the kinds that a plane has take these in turn.
_DASHES: tuple[LineStyleType, ...] = (
    "-",
    _DASHED,
    _MIXED,
    _DOTTED,
    (0, (8, 2)),
    (0, (5, 1.5, 1, 1.5, 1, 1.5)),
)
_FAINT = 0.6  # of its colour, for a curve at which no attractor changes
_UNDERLAY: style.Look = {"linewidth": 4.5, "zorder": 1.5}  # a SNIC curve is part of a saddle-node curve
_APPROXIMATE: style.Look = {"color": style.GREY, "linestyle": _DOTTED, "linewidth": 1.1}
_OWN_VALUES: style.Look = {"marker": "+", "markersize": 9, "mew": 1.4, "linestyle": "none"}


def draw(
    sheet: Sheet,
    result: Plane,
    log_x: bool = False,
    log_y: bool = False,
    mark_value: bool = False,
    regions: bool | None = None,
    label: str | None = None,
) -> None:
    """A plane with a `label` is meant to lie over another, so by default it has no regions."""
    sheet.lay_out(1, 5.6, 4.8)
    axes = sheet.panel(framed=True)
    for which, name, ends, log in zip("xy", result.parameters, result.ranges, (log_x, log_y), strict=True):
        axis_limits.parameter_axis(axes, which, name, ends, log)
        sheet.name_axis(axes, which, name_label(name))
    regions = label is None if regions is None else regions
    is_one_colour = label is not None or (not regions and bool(sheet.options.colours))
    colour = sheet.colour_of_overlay() if is_one_colour else None
    shaded = _shade(sheet, axes, result) if regions else []
    curves = _draw_curves(axes, result, colour, "" if label is None else f"{label}: ")
    points = _draw_points(axes, result, sheet.options.labels)
    if mark_value:
        points += _draw_own_values(axes, result)
    sheet.finish([("What is stable", shaded), ("", curves), ("", points)], "right", result.complete)


def _shade(sheet: Sheet, axes: Axes, result: Plane) -> list[Artist]:
    vocabulary = vocabulary_of(result)
    letters, keys, count = regime_names(result), {}, itertools.count()
    looks = {}
    for (stable, neutral), letter in letters.items():
        fill = style.fill(next(count), sheet.options.colours) if stable else {"facecolor": style.paper()}
        look = looks[stable, neutral] = {**fill, "edgecolor": style.tint(style.ink(), 0.25)}
        words = f"{letter}: {legend_words.regime(stable, neutral, vocabulary)}"
        keys[stable, neutral] = Patch(label=words, linewidth=0.5, **look)
    for region in result.regions:
        outline, regime = (
            Path.make_compound_path(*(Path(r, closed=True) for r in region.rings)),
            regime_of(region),
        )
        label = style.once(axes, str(keys[regime].get_label()))
        axes.add_patch(PathPatch(outline, linewidth=0, zorder=0.4, label=label, **looks[regime]))
        if sheet.options.labels:
            label_region(axes, letters[regime], region.rings)
    return list(keys.values())


def _names(curve: Curve) -> list[str]:
    """The style of each sample."""
    if curve.criticality:
        return [f"Hopf, {word}" for word in curve.criticality]
    return [curve.kind] * len(curve.attracting)


def _draw_curves(axes: Axes, result: Plane, one_colour: ColorType | None, prefix: str) -> list[Artist]:
    pieces = [
        (name, attracting, [values[part] for values in curve.parameters.values()])
        for curve in result.curves
        for (name, attracting), part in runs(list(zip(_names(curve), curve.attracting, strict=True)))
    ]
    words = {"snic": "saddle-node on a cycle"}
    if any(curve.kind == "homoclinic" and curve.period is not None for curve in result.curves):
        words["homoclinic"] = "homoclinic (approximate)"  # older files hold cycles of one long period instead
    used = [name for name in _CURVES if any(name == piece[0] for piece in pieces)]
    looks: dict[str, style.Look] = {}
    for name, dashes in zip(used, itertools.cycle(_DASHES)):
        colour, dashes = _CURVES[name] if one_colour is None else (one_colour, dashes)
        looks[name] = {"color": style.ink() if colour is None else colour, "linestyle": dashes}
        looks[name] |= _UNDERLAY if name == "snic" else {"linewidth": 1.5, "zorder": 3}
    for name, attracting, xy in pieces:
        look = looks[name]
        if not attracting:
            look = look | {"color": style.tint(look["color"], _FAINT)}
            look |= {"linewidth": 0.7, "zorder": 2} if name != "snic" else {}
        style.draw(
            axes, prefix + words.get(name, name) + ", changing no attractor" * (not attracting), *xy, **look
        )
    for border in result.approximate_borders:
        style.draw(axes, "approximate border", *border.T, **_APPROXIMATE)
    keys: list[Artist] = [style.key(prefix + words.get(name, name), **look) for name, look in looks.items()]
    if not all(attracting for _, attracting, _ in pieces):
        keys.append(
            style.key("faint: changes no attractor", linewidth=0.7, color=style.tint(style.ink(), _FAINT))
        )
    return keys + [style.key("approximate border", **_APPROXIMATE)] * bool(result.approximate_borders)


def _draw_points(axes: Axes, result: Plane, is_labelled: bool) -> list[Artist]:
    keys: dict[markers.Marker, Artist] = {}
    for label, point in result.labels.items():
        marker, at = (
            PLANE_MARKERS[point.kind]._replace(filled=point.generic),
            list(point.parameters.values()),
        )
        keys[marker] = markers.key(marker, label, ", not generic" * (not point.generic))
        markers.draw(axes, str(keys[marker].get_label()), at, markers.look(marker))
        if is_labelled:
            label_point(axes, label, at)
    return list(keys.values())


def _draw_own_values(axes: Axes, result: Plane) -> list[Artist]:
    found = [
        own_value(result.model, name, ends)
        for name, ends in zip(result.parameters, result.ranges, strict=True)
    ]
    values = [value for value in found if value is not None]
    if len(values) < 2:
        return []
    text = ", ".join(map(value_label, result.parameters, values))
    markers.draw(axes, text, np.array(values), _OWN_VALUES)
    return [style.key(text, **_OWN_VALUES)]
