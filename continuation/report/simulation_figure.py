"""Time series, and a phase portrait with the equilibria marked."""

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.typing import ColorType

from ..arrays import Floats
from ..errors import InputError
from ..results.quantities import TIME, Quantity, quantities, time_in
from ..results.simulation import Simulation
from . import axis_limits, style
from .fates import fate_label
from .math_labels import formula_label
from .sheet import Sheet

_VIEWS = ("both", "series", "phase")
_EQUILIBRIA = {"stable": 1.0, "unstable": 0.0, "neutral": 0.35, "undetermined": 0.15}  # shares of the ink
_START: style.Look = {"marker": "s", "markersize": 3.5, "linestyle": "none"}
_DASHES = ("-", "--", "-.", ":")
_PALEST = 0.45  # of its fate's colour, for the last of several orbits
_MOST_STATES = 6
_MOST_KEYS = 12


class _Path(NamedTuple):
    name: str
    fate: int  # among the different ones
    colour: ColorType
    time: Floats
    values: Floats  # a row for each quantity


def draw(
    sheet: Sheet,
    result: Simulation,
    states: Sequence[str] | None = None,
    view: str | None = None,
    log_y: bool = False,
    label: str | None = None,
) -> None:
    """The portrait is of the first two or three of `states`. By default the user's axes decide the view."""
    chosen = quantities(result.model, states or result.model.states[:_MOST_STATES], [TIME])
    if view is None:
        has_room = not sheet.given or len(sheet.given) == len(chosen) + 1
        view = "both" if has_room else "phase" if sheet.given[0].name == "3d" else "series"
    if view not in _VIEWS or (view == "phase" and len(chosen) < 2):
        raise InputError(f"the view is one of {', '.join(_VIEWS)}, and a phase portrait needs two states")
    phase = view != "series" and len(chosen) > 1
    is_together = len(chosen) > 1 and len(sheet.given) == 1 + phase
    rows = 0 if view == "phase" else 1 if is_together else len(chosen)
    series, plane = _panels(sheet, rows, min(len(chosen), 3) * phase)
    paths = _paths(sheet, result, chosen, label)
    keys = _draw_together(sheet, series[0], chosen, paths) if is_together and series else _keys(paths)
    for row, axes in enumerate(series):
        axis_limits.span(axes, "x", 0, result.until)
        if not is_together:
            sheet.name_axis(axes, "y", formula_label(chosen[row].text))
            for path in paths:
                style.draw(axes, path.name, path.time, path.values[row], color=path.colour, linewidth=1.0)
        if log_y:
            if not any((path.values[slice(None) if is_together else row] > 0).any() for path in paths):
                raise InputError(
                    f"a logarithmic axis cannot show {chosen[row].text}, which is never positive"
                )
            axes.set_yscale("log")
    marked = _portrait(sheet, plane, result, chosen, paths) if plane else []
    sheet.finish([("", keys), ("", marked)])


def _panels(sheet: Sheet, rows: int, dimensions: int) -> tuple[list[Axes], Axes | None]:
    """Those of the series, and that of the portrait: beside them, or in a narrow figure below."""
    phase, height = bool(dimensions), 0.8 + 1.25 * rows
    if sheet.is_narrow:
        sheet.lay_out(rows + phase, 5.0, height + 3.3 * phase)
        places = sheet.grid(rows + phase, 1, height_ratios=[1.0] * rows + [2.8] * phase)
    else:
        sheet.lay_out(rows + phase, 0.6 + 4.6 * bool(rows) + 4.0 * phase, max(4.0 if phase else 2.8, height))
        across = bool(rows) + phase
        places = sheet.grid(rows or 1, across, wspace=0.06)[::across]
        places += [places[0] and places[0].get_gridspec()[:, -1]]
    series = [sheet.panel(place) for place in places[:rows]]
    for axes in series:
        if sheet.given or axes is series[-1]:
            sheet.name_axis(axes, "x", "$t$")
        else:
            axes.tick_params(labelbottom=False)
    return series, sheet.panel(places[-1], projection="3d" if dimensions > 2 else None) if phase else None


def _paths(sheet: Sheet, result: Simulation, chosen: Sequence[Quantity], label: str | None) -> list[_Path]:
    """Orbits of one fate have shades of one colour."""
    fates = [fate_label(orbit.approached, result.model) for orbit in result.orbits]
    distinct, overlay, paths = list(dict.fromkeys(fates)), sheet.colour_of_overlay(), []
    for index, (orbit, fate) in enumerate(zip(result.orbits, fates, strict=True)):
        colour = sheet.colour(distinct.index(fate)) if label is None else overlay
        paleness = fates[:index].count(fate) / max(fates.count(fate) - 1, 1)
        values = [each.at(orbit.state, time_in(result.model, orbit.time)) for each in chosen]
        name = (
            fate
            if orbit.approached.type in ("stopped", "unbounded", "undecided", "closed orbit")
            else f"to {fate}"
        )
        shade = style.tint(colour, 1 - (1 - _PALEST) * paleness)
        name = name if label is None else f"{label}: {name}"
        paths.append(_Path(name, distinct.index(fate), shade, orbit.time, np.array(values)))
    return paths


def _firsts(paths: Sequence[_Path]) -> list[_Path]:
    """One orbit of each fate."""
    return sorted({path.fate: path for path in paths[::-1]}.values(), key=lambda path: path.fate)[:_MOST_KEYS]


def _keys(paths: Sequence[_Path]) -> list[Artist]:
    return [style.key(path.name, color=path.colour) for path in _firsts(paths)]


def _draw_together(
    sheet: Sheet, axes: Axes, chosen: Sequence[Quantity], paths: Sequence[_Path]
) -> list[Artist]:
    """A colour for each quantity, and dashes for each fate."""
    names = [formula_label(each.text) for each in chosen]
    sheet.name_axis(axes, "y", ", ".join(names))
    for path, (row, name) in itertools.product(paths, enumerate(names)):
        look: style.Look = {"color": sheet.colour(row), "linestyle": _DASHES[path.fate % len(_DASHES)]}
        style.draw(axes, name, path.time, path.values[row], linewidth=1.0, **look)
    return [
        *(style.key(name, color=sheet.colour(row)) for row, name in enumerate(names)),
        *(style.key(path.name, linestyle=_DASHES[path.fate % len(_DASHES)]) for path in _firsts(paths)),
    ]


def _dot(stability: str) -> style.Look:
    fill = style.tint(style.ink(), _EQUILIBRIA[stability])
    return {"marker": "o", "markersize": 6, "mfc": fill, "mec": style.ink(), "linestyle": "none"}


def _portrait(
    sheet: Sheet, axes: Any, result: Simulation, chosen: Sequence[Quantity], paths: Sequence[_Path]
) -> list[Artist]:
    """Equilibria are shown if they are near enough."""
    chosen = chosen[: 3 if axes.name == "3d" else 2]
    for path in paths:
        style.draw(axes, path.name, *path.values[: len(chosen)], color=path.colour, linewidth=0.8)
        style.draw(axes, "start", *path.values[: len(chosen), :1], color=path.colour, **_START)
    seen = np.ma.masked_invalid(np.hstack([path.values[: len(chosen)] for path in paths]))
    low, high, marked = seen.min(axis=1).filled(np.nan), seen.max(axis=1).filled(np.nan), set()
    for item in result.equilibria:
        at = np.array([each.at(item.state, time_in(result.model, np.array(np.nan))) for each in chosen])
        if (np.abs(at - np.clip(at, low, high)) <= 1.5 * (high - low)).all():
            style.draw(axes, f"{item.stability} equilibrium", *at[:, None], zorder=5, **_dot(item.stability))
            marked.add(item.stability)
    for which, each in zip("xyz", chosen, strict=False):
        sheet.name_axis(axes, which, formula_label(each.text))
    if axes.name == "3d" and not sheet.given:
        axes.set_box_aspect(None, zoom=0.8)
        axes.locator_params(nbins=4)
        for axis in (axes.xaxis, axes.yaxis, axes.zaxis):
            axis.set_pane_color(style.paper(), alpha=0.0)
    dots = [style.key(f"{each} equilibrium", **_dot(each)) for each in _EQUILIBRIA if each in marked]
    return [style.key("start", **_START), *dots]
