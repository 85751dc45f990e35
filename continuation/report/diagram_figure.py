"""The bifurcation diagram: a panel for each state."""

import dataclasses
import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..arrays import Floats
from ..errors import InputError
from ..results.base import with_values
from ..results.connection import Connection
from ..results.cycles import CycleBranch, CyclePoint
from ..results.diagram import Branch, Diagram, R0Axis, runs, with_points
from ..results.ends import End
from ..results.point import Point
from ..results.simulated import OrbitSweep, SimulatedAttractor
from . import diagram_simulated, style
from .connection_tables import connection_labels
from .diagram_tables import labels, shown_cycle_points
from .placement import place_labels
from .typeset import community_label, math_name

LINES: dict[str, style.Look] = {
    "stable": {"linestyle": "-", "linewidth": 2.0, "zorder": 3, "solid_capstyle": "butt"},
    "unstable": {"linestyle": (0, (4, 2.5)), "linewidth": 1.1, "zorder": 3.2},
    "neutral": {"linestyle": (0, (1, 1.3)), "linewidth": 1.7, "zorder": 3.1},
    "undetermined": {"linestyle": (0, (5, 1.5, 1, 1.5)), "linewidth": 1.1, "zorder": 3.1},
}
CYCLE_LINES: dict[str, style.Look] = {
    label: {**look, "linewidth": 0.9, "zorder": 2.5} for label, look in LINES.items()
}
CYCLE_LINES["unstable"] |= {"linestyle": (0, (2, 1.6)), "linewidth": 0.8}
# Where there are too many unstable cycles to tell apart.
_FAINT: style.Look = {"linewidth": 0.45, "alpha": 0.5}
_SHADE = 0.13  # the opacity of the band between a stable cycle's extremes
MARKERS: dict[str, tuple[str, str, str]] = {  # name in the legend, shape, fill
    "saddle-node": ("saddle-node (SN)", "o", "black"),
    "transcritical": ("transcritical (T)", "s", "white"),
    "pitchfork": ("pitchfork (P)", "^", "white"),
    "hopf": ("Hopf (H)", "D", "black"),
    "degenerate": ("degenerate (D)", "X", "white"),
    "fold": ("fold of cycles (FC)", "o", "white"),
    "period-doubling": ("period doubling (PD)", "v", "black"),
    "torus": ("torus (TR)", "*", "white"),
    "branch": ("branch of cycles (BC)", "s", "black"),
    "homoclinic": ("homoclinic (HOM)", "p", "black"),
    "heteroclinic": ("heteroclinic (HET)", "p", "white"),
    "snic": ("saddle-node on a cycle (SNIC)", "h", "white"),
}
_CROWDS = {
    "cascade": ("cascade of doublings (CA)", ">", "white"),
    "snake": ("snake of folds (SK)", "P", "white"),
}
_MOST_PANELS = 12
_MOST_LABELS = 40
_RING: style.Look = {
    "marker": "o",
    "markersize": 10.5,
    "mfc": "none",
    "mec": "#CC3311",
    "linestyle": "none",
}
_BAND = "0.93"
_LANE = 0.03  # of a panel's height
_CONSTANT = 1e-9  # of their magnitude; values that spread less are one value, and cannot span an axis
_DEEPEST_TROUGH = 1e-8  # of the highest peak; deeper ones would flatten the rest of a logarithmic panel
# PyDSTool knows no faces, so a state that is absent from its point is only nearly zero.
_RING_ABSENT = 1e-7  # of the largest state
_RING_FLOOR = 1e-9  # absolute, for a point at which every state is absent

_Placed = TypeVar(
    "_Placed", Point, CyclePoint, Connection, Branch, CycleBranch, SimulatedAttractor, OrbitSweep
)
_Marked = tuple[str, str, CyclePoint]  # a label, the kind of marker, and where it goes


def marker(kind: str) -> style.Look:
    _, shape, fill = (MARKERS | _CROWDS)[kind]
    size = 6.5 if shape in "X^v*>P" else 4.8
    return {"marker": shape, "markersize": size, "mfc": fill, "mec": "black", "mew": 0.8, "linestyle": "none"}


def figure(
    diagram: Diagram,
    states: Sequence[str] | None = None,
    log_x: bool = False,
    log_y: bool = False,
    period: bool = False,
) -> Figure:
    return draw(diagram, states, log_x, log_y, period, ())


def draw(
    diagram: Diagram,
    states: Sequence[str] | None,
    log_x: bool,
    log_y: bool,
    period: bool,
    rings: Sequence[tuple[float, Mapping[str, float]]],
) -> Figure:
    """`rings` are PyDSTool's points, as (parameter, state)."""
    marked = _marked_cycles(diagram)
    diagram = _against_r0(diagram, diagram.r0) if diagram.r0 else diagram
    if log_x and diagram.range[0] <= 0:
        raise InputError(
            f"a logarithmic axis needs a positive range, but {diagram.parameter} starts at {diagram.range[0]:g}"
        )
    names = style.chosen_states(diagram.model.states, states, len(diagram.model.states))
    if aside := [name for name in names if name not in _valued_states(diagram)] if states else []:
        raise InputError(f"{aside[0]} only accumulates, so it has no equilibrium to draw; simulate shows it")
    names = names if states else _valued_states(diagram)[:_MOST_PANELS]
    count = len(names) + bool(period and diagram.cycles) + bool(diagram.orbits)
    columns = math.ceil(count / 4)
    rows = math.ceil(count / columns)
    figure = style.new_figure(2.2 + 4.8 * columns**0.7, 1.6 + 1.65 * rows)
    by_interest = sorted(_all_branches(diagram), key=lambda b: ("stable" not in b.stability, -len(b.present)))
    communities = [item.present for item in by_interest] + [item.present for item in diagram.simulated]
    colours = style.community_colours(_valued_states(diagram), communities)
    panels: list[_Panel] = []
    for index in range(count):
        column, row = divmod(index, rows)
        axes = figure.add_subplot(rows, columns, row * columns + column + 1, xlim=diagram.range)
        axes.set_xscale("log" if log_x else "linear")
        if index < len(names):
            panels.append(_StatePanel(axes, diagram, names[index], colours, log_y, rings, marked))
        elif diagram.orbits and index == count - 1:
            diagram_simulated.draw_exponents(axes, diagram)
        else:
            panels.append(_PeriodPanel(axes, diagram, colours, marked))
        if row == rows - 1 or index == count - 1:
            axes.set_xlabel(f"${math_name(diagram.parameter)}$")
        else:
            axes.tick_params(which="both", labelbottom=False)
    figure.align_ylabels()
    legend = _legend(diagram, colours, marked, any(panel.axes.patches for panel in panels))
    style.add_legend(figure, [*legend, ("Cross-check", [style.key("PyDSTool", **_RING)] * bool(rings))])
    if not diagram.complete:
        figure.suptitle("Incomplete: see the result's warnings", fontsize=10)
    style.fix_layout(figure)
    for panel in panels:
        place_labels(panel.axes, panel.labels if len(panel.labels) <= _MOST_LABELS else [])
    return figure


def _marked_cycles(diagram: Diagram) -> list[_Marked]:
    """A cascade is marked at its first doubling, and a snake at its longest period. Other crowds are not."""
    alone, gathered = shown_cycle_points(diagram)
    marked = [(label, point.kind, point) for label, point in alone]
    for label, (kind, members) in gathered:
        if kind in _CROWDS:
            marked.append(
                (label, kind, members[0] if kind == "cascade" else max(members, key=lambda p: p.period))
            )
    return [
        (label, kind, _moved(point, diagram.r0) if diagram.r0 else point) for label, kind, point in marked
    ]


def _moved(item: _Placed, r0: R0Axis) -> _Placed:
    values: Any = np.interp(item.parameter, r0.parameter, r0.value)  # a number or an array, as it was
    return dataclasses.replace(item, parameter=values)


def _valued_states(diagram: Diagram) -> list[str]:
    return list(with_values(diagram.branches[0].state) if diagram.branches else diagram.model.states)


def _against_r0(diagram: Diagram, r0: R0Axis) -> Diagram:
    """The same diagram with R0 in the parameter's place."""

    def moved(item: _Placed) -> _Placed:
        return _moved(item, r0)

    def stretched(item: SimulatedAttractor) -> SimulatedAttractor:
        first, last = np.interp(item.range, r0.parameter, r0.value).tolist()
        return dataclasses.replace(moved(item), range=(first, last))

    diagram = with_points(diagram, moved)
    return dataclasses.replace(
        diagram,
        parameter="R0",
        range=(r0.value.min(), r0.value.max()),
        branches=tuple(map(moved, diagram.branches)),
        cycles=tuple(map(moved, diagram.cycles)),
        simulated=tuple(map(stretched, diagram.simulated)),
        orbits=tuple(map(moved, diagram.orbits)),
        connections=tuple(map(moved, diagram.connections)),
    )


def _is_crowded(diagram: Diagram, marked: Sequence[_Marked]) -> bool:
    return len(marked) < len(diagram.cycle_points)


def _all_branches(diagram: Diagram) -> list[Branch | CycleBranch]:
    return [*diagram.branches, *diagram.cycles]


class _Panel:
    def __init__(self, axes: Axes) -> None:
        self.axes = axes
        self.labels: list[tuple[str, Floats]] = []

    def _mark(self, label: str, x: float, y: float, look: style.Look) -> None:
        low, high = self.axes.get_ylim()
        if low <= y <= high:
            self.axes.plot(x, y, **{"zorder": 6, "clip_on": False, **look})
            self.labels += [(label, np.array([x, y]))] * bool(label)


class _PeriodPanel(_Panel):
    def __init__(
        self, axes: Axes, diagram: Diagram, colours: dict[tuple[str, ...], str], marked: Sequence[_Marked]
    ) -> None:
        super().__init__(axes)
        periods = np.concatenate([branch.period for branch in diagram.cycles])
        axes.set(ylabel="period", yscale="log" if periods.max() > 20 * periods.min() else "linear")
        for branch in diagram.cycles:
            for label, part in runs(branch.stability):
                axes.plot(
                    branch.parameter[part],
                    branch.period[part],
                    color=colours[branch.present],
                    **CYCLE_LINES[label],
                )
        axes.set_ylim(axes.get_ylim())
        for label, point in zip(labels(diagram.points), diagram.points, strict=True):
            if point.kind == "hopf" and point.frequency:
                self._mark(label, point.parameter, 2 * math.pi / point.frequency, marker("hopf"))
        for label, kind, other in marked:
            self._mark(label, other.parameter, other.period, marker(kind))


class _StatePanel(_Panel):
    """One state. Branches on which it is absent would hide each other, so they get lanes in a band at zero."""

    def __init__(
        self,
        axes: Axes,
        diagram: Diagram,
        name: str,
        colours: dict[tuple[str, ...], str],
        log: bool,
        rings: Sequence[tuple[float, Mapping[str, float]]],
        marked: Sequence[_Marked],
    ) -> None:
        super().__init__(axes)
        self.name = name
        axes.set_ylabel(f"${math_name(name)}$")
        self.lanes = self._scale(diagram, log)
        for branch in diagram.branches:
            values = self._heights(branch.state[name], id(branch))
            for label, part in runs(branch.stability):
                axes.plot(branch.parameter[part], values[part], color=colours[branch.present], **LINES[label])
        for cycles in diagram.cycles:
            if name in cycles.present:
                self._draw_cycles(cycles, colours[cycles.present], _is_crowded(diagram, marked))
        for item in () if diagram.orbits else diagram.simulated:  # the orbits show more
            if name in item.present:
                diagram_simulated.shade(axes, item, name, colours[item.present])
        for label, point in zip(labels(diagram.points), diagram.points, strict=True):
            home = next((b for b in diagram.branches if any(p is point for p in b.points)), None)
            height = self._heights(np.array([point.state[name]]), id(home))[0]
            self._mark(label, point.parameter, height, marker(point.kind))
        diagram_simulated.draw_maxima(axes, diagram, name)
        for label, kind, other in marked:
            if name in (*other.present, *other.invaders):
                self._mark(label, other.parameter, other.max[name], marker(kind))
        for label, end in zip(connection_labels(diagram.connections), diagram.connections, strict=True):
            if name in end.present:
                self._mark(label, end.parameter, end.max[name], marker(end.kind))
        for parameter, state in rings:
            # A ring at zero goes in the lane of the community that it belongs to.
            zero = _RING_ABSENT * max(map(abs, with_values(state).values())) + _RING_FLOOR
            present = tuple(key for key, value in state.items() if abs(value) > zero)
            homes = (b for b in diagram.branches if b.present == present)
            home = min(homes, key=lambda b: np.abs(b.parameter - parameter).min(), default=None)
            self._mark("", parameter, self._heights(np.array([state[name]]), id(home))[0], _RING)

    def _draw_cycles(self, cycles: CycleBranch, colour: str, is_crowded: bool) -> None:
        for label, part in runs(cycles.stability):
            at, low, high = cycles.parameter[part], cycles.min[self.name][part], cycles.max[self.name][part]
            if label == "stable":
                self.axes.fill_between(at, low, high, color=colour, alpha=_SHADE, linewidth=0, zorder=1)
            look: style.Look = CYCLE_LINES[label] | (_FAINT if is_crowded and label == "unstable" else {})
            for extreme in (low, high):
                self.axes.plot(at, extreme, color=colour, **look)

    def _heights(self, values: Floats, branch: int) -> Floats:
        return np.full(values.size, self.lanes[branch]) if branch in self.lanes else values

    def _scale(self, diagram: Diagram, log: bool) -> dict[int, float]:
        """Set the vertical axis, and return the height of each absent branch's lane."""
        axes, name = self.axes, self.name
        absent = [branch for branch in diagram.branches if name not in branch.present]
        lanes = _lanes(absent)
        count = max(lanes.values(), default=-1) + 1
        shown = [_worth_showing(branch, name, log) for branch in diagram.branches if name in branch.present]
        shown += [_cycle_extent(cycles, name, log) for cycles in diagram.cycles if name in cycles.present]
        seen = [
            np.append(item.min[name], item.max[name]) for item in diagram.simulated if name in item.present
        ]
        seen += [diagram_simulated.maxima_of(sweep, name)[1] for sweep in diagram.orbits]
        shown += [_without_troughs(each, log) for each in seen]
        values = np.concatenate(
            [*shown, [point.state[name] for point in diagram.points], [0.0] * len(absent)]
        )
        values = values[np.isfinite(values)]
        if log and (values < 0).any():
            raise InputError(f"a logarithmic axis cannot show the negative values of {name}")
        values = np.log10(values[values > 0]) if log else values
        low, high = (values.min(), values.max()) if values.size else (0.0, 1.0)
        if high - low <= _CONSTANT * max(abs(low), abs(high)):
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
    if travelled[-1] <= _CONSTANT * np.abs(branch.parameter).max():
        return values[np.abs(values) == np.abs(values).min()]
    keep = np.ones(values.size, bool)
    for why, end, share in zip(branch.ends, (0, -1), (travelled, travelled[-1] - travelled), strict=True):
        if why is End.UNBOUNDED or (log and values[end] <= 0):
            keep &= share >= (0.05 if why is End.UNBOUNDED else 0.005) * travelled[-1]
    return values[keep]


def _cycle_extent(cycles: CycleBranch, name: str, log: bool) -> Floats:
    """The same for cycles. On a logarithmic axis, the deepest troughs run off the panel."""
    low, high = cycles.min[name], cycles.max[name]
    if End.UNBOUNDED in cycles.ends:
        low, high = low[: low.size // 3 + 1], high[: high.size // 3 + 1]
    return _without_troughs(np.concatenate((low, high)), log)


def _without_troughs(values: Floats, log: bool) -> Floats:
    is_positive = log and values.min(initial=0.0) >= 0
    return values.clip(_DEEPEST_TROUGH * values.max(initial=0.0) if is_positive else -np.inf)


def _legend(
    diagram: Diagram, colours: dict[tuple[str, ...], str], marked: Sequence[_Marked], banded: bool
) -> list[tuple[str, Sequence[Artist]]]:
    used = {label for branch in diagram.branches for label in branch.stability}
    kinds = {point.kind for point in diagram.points} | {kind for _, kind, _ in marked}
    kinds |= {end.kind for end in diagram.connections}
    names = _valued_states(diagram)
    communities = [
        style.key(community_label(present, names), color=colour, linewidth=4, solid_capstyle="butt")
        for present, colour in sorted(colours.items(), key=lambda item: len(item[0]))[-len(style.PALETTE) :]
    ]
    lines = [style.key(label, **look) for label, look in LINES.items() if label in used]
    cycling = {label for cycles in diagram.cycles for label in cycles.stability}
    cycles = [style.key(label, **look) for label, look in CYCLE_LINES.items() if label in cycling]
    band = style.key("zero, drawn apart", color=_BAND, linewidth=9, solid_capstyle="butt")
    return [
        ("Present" if diagram.model.nonnegative else "Not zero", communities if len(colours) > 1 else []),
        ("Equilibria", lines + [band] * banded),
        ("Cycles: min and max", cycles),
        *diagram_simulated.legend_groups(diagram),
        (
            "Points",
            [style.key(key[0], **marker(kind)) for kind, key in (MARKERS | _CROWDS).items() if kind in kinds],
        ),
    ]
