"""The bifurcation diagram: a panel for each state."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ..arclength.ends import End
from ..arrays import Floats
from ..diagramming.result import Branch, Diagram, runs
from ..errors import InputError
from . import style
from .diagram_tables import labels
from .placement import place_labels
from .typeset import community_label, math_name

LINES: dict[str, dict[str, Any]] = {
    "stable": {"linestyle": "-", "linewidth": 2.0, "zorder": 3, "solid_capstyle": "butt"},
    "unstable": {"linestyle": (0, (4, 2.5)), "linewidth": 1.1, "zorder": 3.2},
    "neutral": {"linestyle": (0, (1, 1.3)), "linewidth": 1.7, "zorder": 3.1},
    "undetermined": {"linestyle": (0, (5, 1.5, 1, 1.5)), "linewidth": 1.1, "zorder": 3.1},
}
MARKERS: dict[str, tuple[str, str, str]] = {  # name in the legend, shape, fill
    "saddle-node": ("saddle-node (SN)", "o", "black"),
    "transcritical": ("transcritical (T)", "s", "white"),
    "pitchfork": ("pitchfork (P)", "^", "white"),
    "hopf": ("Hopf (H)", "D", "black"),
    "degenerate": ("degenerate (D)", "X", "white"),
}
_MOST_PANELS = 12
_MOST_LABELS = 40
_RING: dict[str, Any] = {
    "marker": "o",
    "markersize": 10.5,
    "mfc": "none",
    "mec": "#CC3311",
    "linestyle": "none",
}
_BAND = "0.93"
_LANE = 0.03  # of a panel's height


def marker(kind: str) -> dict[str, Any]:
    _, shape, fill = MARKERS[kind]
    size = 6.5 if shape in "X^v*" else 4.8
    return {"marker": shape, "markersize": size, "mfc": fill, "mec": "black", "mew": 0.8, "linestyle": "none"}


def figure(
    diagram: Diagram, states: Sequence[str] | None = None, log_x: bool = False, log_y: bool = False
) -> Figure:
    return draw(diagram, states, log_x, log_y, ())


def draw(
    diagram: Diagram,
    states: Sequence[str] | None,
    log_x: bool,
    log_y: bool,
    rings: Sequence[tuple[float, Mapping[str, float]]],
) -> Figure:
    """`rings` are PyDSTool's points, as (parameter, state)."""
    if log_x and diagram.range[0] <= 0:
        raise InputError(
            f"a logarithmic axis needs a positive range, but {diagram.parameter} starts at {diagram.range[0]:g}"
        )
    names = style.chosen_states(diagram.model.states, states, _MOST_PANELS)
    columns = math.ceil(len(names) / 4)
    rows = math.ceil(len(names) / columns)
    figure = style.new_figure(2.2 + 4.8 * columns**0.7, 1.6 + 1.65 * rows)
    by_interest = sorted(diagram.branches, key=lambda b: ("stable" not in b.stability, -len(b.present)))
    colours = style.community_colours(diagram.model.states, (branch.present for branch in by_interest))
    panels: list[_Panel] = []
    for index, name in enumerate(names):
        column, row = divmod(index, rows)
        axes = figure.add_subplot(
            rows, columns, row * columns + column + 1, sharex=panels[0].axes if panels else None
        )
        axes.set_xscale("log" if log_x else "linear")
        panels.append(_Panel(axes, diagram, name, colours, log_y))
        for parameter, state in rings:
            panels[-1].ring(parameter, state)
        if row == rows - 1 or index == len(names) - 1:
            axes.set_xlabel(f"${math_name(diagram.parameter)}$")
        else:
            axes.tick_params(which="both", labelbottom=False)
    panels[0].axes.set_xlim(diagram.range)
    figure.align_ylabels()
    legend = _legend(diagram, colours, any(panel.axes.patches for panel in panels))
    style.add_legend(figure, [*legend, ("Cross-check", [style.key("PyDSTool", **_RING)] * bool(rings))])
    if not diagram.complete:
        figure.suptitle("Incomplete: see the result's warnings", fontsize=10)
    style.fix_layout(figure)
    for panel in panels:
        place_labels(panel.axes, panel.labels if len(panel.labels) <= _MOST_LABELS else [])
    return figure


class _Panel:
    """One state. Branches on which it is absent would hide each other, so they get lanes in a band at zero."""

    def __init__(
        self, axes: Axes, diagram: Diagram, name: str, colours: dict[tuple[str, ...], str], log: bool
    ) -> None:
        self.axes, self.name, self.branches = axes, name, diagram.branches
        self.labels: list[tuple[str, Floats]] = []
        axes.set_ylabel(f"${math_name(name)}$")
        self.lanes = self._scale(diagram, log)
        for branch in diagram.branches:
            values = self._heights(branch.state[name], id(branch))
            for label, part in runs(branch.stability):
                axes.plot(branch.parameter[part], values[part], color=colours[branch.present], **LINES[label])
        for label, point in zip(labels(diagram.points), diagram.points, strict=True):
            home = next((b for b in diagram.branches if any(p is point for p in b.points)), None)
            self._mark(
                label, point.kind, point.parameter, self._heights(np.array([point.state[name]]), id(home))[0]
            )

    def ring(self, parameter: float, state: Mapping[str, float]) -> None:
        """A ring at zero goes in the lane of the community that it belongs to."""
        present = tuple(
            name for name, value in state.items() if abs(value) > 1e-7 * max(map(abs, state.values())) + 1e-9
        )
        homes = (
            b
            for b in self.branches
            if b.present == present and b.parameter.min() <= parameter <= b.parameter.max()
        )
        height = self._heights(np.array([state[self.name]]), id(next(homes, None)))[0]
        if self.axes.get_ylim()[0] <= height <= self.axes.get_ylim()[1]:
            self.axes.plot(parameter, height, zorder=5, clip_on=False, **_RING)

    def _mark(self, label: str, kind: str, x: float, y: float) -> None:
        low, high = self.axes.get_ylim()
        if low <= y <= high:
            self.axes.plot(x, y, zorder=6, clip_on=False, **marker(kind))
            self.labels.append((label, np.array([x, y])))

    def _heights(self, values: Floats, branch: int) -> Floats:
        return np.full(values.size, self.lanes[branch]) if branch in self.lanes else values

    def _scale(self, diagram: Diagram, log: bool) -> dict[int, float]:
        """Set the vertical axis, and return the height of each absent branch's lane."""
        axes, name = self.axes, self.name
        absent = [branch for branch in diagram.branches if name not in branch.present]
        lanes = _lanes(absent)
        count = max(lanes.values(), default=-1) + 1
        shown = [_worth_showing(branch, name, log) for branch in diagram.branches if name in branch.present]
        values = np.concatenate(
            [*shown, [point.state[name] for point in diagram.points], [0.0] * len(absent)]
        )
        if log and (values < 0).any():
            raise InputError(f"a logarithmic axis cannot show the negative values of {name}")
        values = np.log10(values[values > 0]) if log else values
        low, high = (values.min(), values.max()) if values.size else (0.0, 1.0)
        if high - low <= 1e-9 * max(abs(low), abs(high)):
            low, high = low - 0.1 * abs(low), high + (0.1 * abs(high) or 1.0)
        span, banded = high - low, count > (0 if log else 1) and (log or low == 0)
        pitch = min(_LANE, 0.3 / max(count, 1)) * span * 1.3
        if banded:
            edge = low - 0.04 * span * log
            heights = edge - pitch * (np.arange(count) + 0.7)
            limits = np.array([edge - pitch * (count + 0.4), high + 0.07 * span, edge])
        else:
            heights = pitch * 0.6 * (np.arange(count) - (count - 1) / 2)
            limits = np.array([low - 0.06 * span, high + 0.07 * span, low])
        bottom, top, edge = 10**limits if log else limits
        axes.set_yscale("log" if log else "linear")
        axes.set_ylim(bottom, top)
        if banded:
            axes.axhspan(bottom, edge, color=_BAND, linewidth=0, zorder=0)
            for minor in (False, True):
                axes.set_yticks(
                    [tick for tick in axes.get_yticks(minor=minor) if edge <= tick <= top], minor=minor
                )
        return {
            branch: float(10 ** heights[lane] if log else heights[lane]) for branch, lane in lanes.items()
        }


def _lanes(branches: Sequence[Branch]) -> dict[int, int]:
    """The lowest lane in which each branch overlaps no other; the largest communities lie next to the axis."""
    lanes: dict[int, int] = {}
    spans: list[tuple[int, float, float]] = []
    for branch in sorted(branches, key=lambda branch: -len(branch.present)):
        low, high = branch.parameter.min(), branch.parameter.max()
        busy = {lane for lane, start, stop in spans if start < high and low < stop}
        lanes[id(branch)] = next(lane for lane in itertools.count() if lane not in busy)
        spans.append((lanes[id(branch)], low, high))
    return lanes


def _worth_showing(branch: Branch, name: str, log: bool) -> Floats:
    """The values that the axis should span: not those of a tail that runs to infinity, or to log 0."""
    values = branch.state[name]
    if End.UNBOUNDED not in branch.ends and not (log and values.min() <= 0):
        return values
    travelled = np.concatenate(([0], np.cumsum(np.abs(np.diff(branch.parameter)))))
    if travelled[-1] <= 1e-9 * np.abs(branch.parameter).max():
        return values[np.abs(values) == np.abs(values).min()]
    keep = np.ones(values.size, bool)
    for why, end, share in zip(branch.ends, (0, -1), (travelled, travelled[-1] - travelled), strict=True):
        if why is End.UNBOUNDED or (log and values[end] <= 0):
            keep &= share >= (0.05 if why is End.UNBOUNDED else 0.005) * travelled[-1]
    return values[keep]


def _legend(
    diagram: Diagram, colours: dict[tuple[str, ...], str], banded: bool
) -> list[tuple[str, list[Line2D]]]:
    used = {label for branch in diagram.branches for label in branch.stability}
    kinds = {point.kind for point in diagram.points}
    names = diagram.model.states
    communities = [
        style.key(community_label(present, names), color=colour, linewidth=4, solid_capstyle="butt")
        for present, colour in sorted(colours.items(), key=lambda item: len(item[0]))[-len(style.PALETTE) :]
    ]
    lines = [style.key(label, **look) for label, look in LINES.items() if label in used]
    band = style.key("zero, drawn apart", color=_BAND, linewidth=9, solid_capstyle="butt")
    return [
        ("Present" if diagram.model.nonnegative else "Not zero", communities if len(colours) > 1 else []),
        ("Equilibria", lines + [band] * banded),
        ("Points", [style.key(MARKERS[kind][0], **marker(kind)) for kind in MARKERS if kind in kinds]),
    ]
