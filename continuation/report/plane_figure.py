"""The plane of two parameters: regions shaded, curves styled by kind, points labelled."""

import collections
import itertools

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from matplotlib.typing import LineStyleType

from ..errors import InputError
from ..results.diagram import runs
from ..results.plane import Curve, Plane
from . import style
from .placement import place_labels
from .plane_tables import PREFIXES, Attracting, labels, regime_names, regime_of
from .typeset import math_name, regime_label

_DASHED, _DOTTED, _MIXED = (0, (4, 2)), (0, (1, 1.5)), (0, (5, 1.5, 1, 1.5))
_CURVES: dict[str, tuple[str, LineStyleType]] = {
    "saddle-node": ("black", "-"),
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
_FAINT: style.Look = {"linewidth": 0.7, "alpha": 0.45}
_UNDERLAY: style.Look = {"linewidth": 4.5, "zorder": 1.5}  # a SNIC curve is part of a saddle-node curve
_APPROXIMATE: style.Look = {"color": "0.25", "linestyle": _DOTTED, "linewidth": 1.1}
_VISIBLE = 5e-5  # of the panel's area; a regime too small to see is left to the table
_NAMES = {
    "bogdanov-takens": "Bogdanov–Takens",
    "bautin": "Bautin",
    "belyakov": "Belyakov",
    "zero-hopf": "zero-Hopf",
    "double-hopf": "double Hopf",
}


def _dot(generic: bool) -> style.Look:
    return {
        "marker": "o",
        "markersize": 4.8,
        "mfc": "black" if generic else "white",
        "mec": "black",
        "linestyle": "none",
    }


def figure(result: Plane, log_x: bool = False, log_y: bool = False) -> Figure:
    figure = style.new_figure(8.2, 5.0)
    axes = figure.add_subplot()
    for axis, name, ends, log in zip("xy", result.parameters, result.ranges, (log_x, log_y), strict=True):
        if log and ends[0] <= 0:
            raise InputError(f"a logarithmic axis needs a positive range, but {name} starts at {ends[0]:g}")
        axes.set(
            **{
                f"{axis}scale": "log" if log else "linear",
                f"{axis}lim": ends,
                f"{axis}label": f"${math_name(name)}$",
            }
        )
    axes.spines[:].set_visible(True)
    regions, curves = _shade(axes, result), _draw_curves(axes, result)
    for point in result.points:
        axes.plot(*point.parameters.values(), zorder=6, clip_on=False, **_dot(point.generic))
    kinds = dict.fromkeys((point.kind, point.generic) for point in result.points)
    points = [
        style.key(
            f"{_NAMES.get(kind, kind)} ({PREFIXES[kind]}){', not generic' * (not generic)}", **_dot(generic)
        )
        for kind, generic in kinds
    ]
    style.add_legend(figure, [("What is stable", regions), ("Curves", curves), ("Points", points)])
    if not result.complete:
        figure.suptitle("Incomplete: see the result's warnings", fontsize=10)
    style.fix_layout(figure)
    _letter(axes, result)
    place_labels(
        axes,
        [
            (label, np.array(list(p.parameters.values())))
            for label, p in zip(labels(result), result.points, strict=True)
        ],
    )
    return figure


def _shade(axes: Axes, result: Plane) -> list[Patch]:
    looks: dict[Attracting, style.Look] = {}
    areas: dict[Attracting, float] = collections.defaultdict(float)
    for region in result.regions:
        areas[regime_of(region)] += shapely.Polygon(
            axes.transAxes.inverted().transform(axes.transData.transform(region.rings[0]))
        ).area
    keys, fills = [], itertools.cycle(itertools.product(style.HATCHES, style.FILLS))
    for (stable, neutral), letter in regime_names(result).items():
        hatch, fill = next(fills) if stable else ("", "white")
        look = looks[stable, neutral] = {"facecolor": fill, "hatch": hatch, "edgecolor": "0.75"}
        if areas[stable, neutral] > _VISIBLE:
            keys.append(
                Patch(
                    label=f"{letter}: {regime_label(stable, neutral, result.model.states)}",
                    linewidth=0.5,
                    **look,
                )
            )
    for region in result.regions:
        outline = Path.make_compound_path(*(Path(ring, closed=True) for ring in region.rings))
        axes.add_patch(PathPatch(outline, linewidth=0, **looks[regime_of(region)]))
    return keys


def _names(curve: Curve) -> list[str]:
    """The style of each sample."""
    if curve.criticality:
        return [f"Hopf, {word}" for word in curve.criticality]
    return [curve.kind] * len(curve.attracting)


def _draw_curves(axes: Axes, result: Plane) -> list[Line2D]:
    used, faint = set(), False
    for curve in result.curves:
        for (name, attracting), part in runs(list(zip(_names(curve), curve.attracting, strict=True))):
            look = {"linewidth": 1.5, "zorder": 3} if attracting else _FAINT
            look = look | _UNDERLAY if curve.kind == "snic" else look
            axes.plot(
                *(values[part] for values in curve.parameters.values()),
                color=_CURVES[name][0],
                linestyle=_CURVES[name][1],
                **look,
            )
            used.add(name)
            faint |= not attracting
    for border in result.approximate_borders:
        axes.plot(*border.T, **_APPROXIMATE)
    words = {"snic": "saddle-node on a cycle"}
    if any(curve.kind == "homoclinic" and curve.period is not None for curve in result.curves):
        words["homoclinic"] = "homoclinic (approximate)"  # older files hold cycles of one long period instead
    keys = [
        style.key(
            words.get(name, name), color=colour, linestyle=dashes, **(_UNDERLAY if name == "snic" else {})
        )
        for name, (colour, dashes) in _CURVES.items()
        if name in used
    ]
    keys += [style.key("faint: changes no attractor", **_FAINT)] * faint
    return keys + [style.key("approximate border", **_APPROXIMATE)] * bool(result.approximate_borders)


def _letter(axes: Axes, result: Plane) -> None:
    """Each region's letter goes where it has most room, if it has enough."""
    letters, unit = regime_names(result), axes.figure.dpi / 72
    drawn = [axes.transData.transform(np.asarray(line.get_xydata())) for line in axes.lines]
    ink = shapely.GeometryCollection(
        [shapely.LineString(xy) if len(xy) > 1 else shapely.Point(xy[0]) for xy in drawn]
    ).buffer(1.0, quad_segs=1)
    for region in result.regions:
        outline, *holes = map(axes.transData.transform, region.rings)
        free = shapely.Polygon(outline, holes).buffer(0).difference(ink)
        if not free.is_empty and (radius := shapely.maximum_inscribed_circle(free, 1.0)).length > 5.5 * unit:
            x, y = axes.transData.inverted().transform(radius.coords[0])
            axes.text(
                x, y, letters[regime_of(region)], ha="center", va="center", fontweight="bold", color="0.25"
            )
            axes.plot(
                x, y, marker="s", markersize=9, alpha=0, linestyle="none"
            )  # so that labels keep clear of it
