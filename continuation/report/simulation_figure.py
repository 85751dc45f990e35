"""Time series, and a phase portrait with the equilibria marked."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..errors import InputError
from ..results.simulation import Simulation
from . import style
from .typeset import math_name

_VIEWS = ("both", "series", "phase")
_EQUILIBRIA = {"stable": "black", "unstable": "white", "neutral": "0.65", "undetermined": "0.85"}
_START: style.Look = {"marker": "s", "markersize": 3.5, "linestyle": "none"}


def _dot(stability: str) -> style.Look:
    return {
        "marker": "o",
        "markersize": 6,
        "mfc": _EQUILIBRIA[stability],
        "mec": "black",
        "linestyle": "none",
    }


def figure(
    result: Simulation, states: Sequence[str] | None = None, view: str = "both", log_y: bool = False
) -> Figure:
    """The portrait is of the first two or three of `states`."""
    names = style.chosen_states(result.model.states, states, 6)
    if view not in _VIEWS or (view == "phase" and len(names) < 2):
        raise InputError(f"the view is one of {', '.join(_VIEWS)}, and a phase portrait needs two states")
    series, phase = view != "phase", view != "series" and len(names) > 1
    figure = style.new_figure(
        1.9 + 4.6 * series + 4.0 * phase, max(4.0 if phase else 2.8, (0.8 + 1.25 * len(names)) * series)
    )
    grid = figure.add_gridspec(len(names), series + phase, wspace=0.06)
    colours = [colour for colour, _ in zip(itertools.cycle(style.PALETTE), result.orbits)]
    for row, name in enumerate(names if series else ()):
        axes = figure.add_subplot(grid[row, 0], xlim=(0, result.until), ylabel=f"${math_name(name)}$")
        for orbit, colour in zip(result.orbits, colours, strict=True):
            axes.plot(orbit.time, orbit.state[name], color=colour, linewidth=1.0)
        if log_y:
            if not any((orbit.state[name] > 0).any() for orbit in result.orbits):
                raise InputError(f"a logarithmic axis cannot show {name}, which is never positive")
            axes.set_yscale("log")
        axes.tick_params(labelbottom=row == len(names) - 1)
        axes.set_xlabel("$t$" if row == len(names) - 1 else "")
    figure.align_ylabels()
    marked = (
        _portrait(
            figure.add_subplot(grid[:, -1], projection="3d" if len(names) > 2 else None),
            result,
            names[:3],
            colours,
        )
        if phase
        else set()
    )
    orbits = [
        style.key(f"{k}: {orbit.approached.type}", color=colour)
        for k, (orbit, colour) in enumerate(zip(result.orbits[:12], colours, strict=False), 1)
    ]
    dots = [style.key(stability, **_dot(stability)) for stability in _EQUILIBRIA if stability in marked]
    style.add_legend(
        figure, [("Orbits", orbits + [style.key("start", **_START)] * phase), ("Equilibria", dots)]
    )
    return figure


def _portrait(axes: Any, result: Simulation, names: list[str], colours: list[str]) -> set[str]:
    """Returns the stabilities of the equilibria that are near enough to be shown."""
    paths = [np.array([orbit.state[name] for name in names]) for orbit in result.orbits]
    for path, colour in zip(paths, colours, strict=True):
        axes.plot(*path, color=colour, linewidth=0.8)
        axes.plot(*path[:, :1], color=colour, **_START)
    low, high = np.hstack(paths).min(axis=1), np.hstack(paths).max(axis=1)
    marked = set()
    for item in result.equilibria:
        at = np.array([item.state[name] for name in names])
        if (np.abs(at - np.clip(at, low, high)) <= 1.5 * (high - low)).all():
            axes.plot(*at[:, None], zorder=5, **_dot(item.stability))
            marked.add(item.stability)
    axes.set(**{f"{axis}label": f"${math_name(name)}$" for axis, name in zip("xyz", names, strict=False)})
    if len(names) > 2:
        axes.set_box_aspect(None, zoom=0.86)
        axes.locator_params(nbins=4)
        for axis in (axes.xaxis, axes.yaxis, axes.zaxis):
            axis.set_pane_color((1.0, 1.0, 1.0, 0.0))
    return marked
