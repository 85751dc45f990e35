"""The bifurcation diagram: a panel for each state, definition or formula."""

import math
from collections.abc import Callable, Iterable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.typing import ColorType

from ..arrays import Floats
from ..errors import InputError
from ..model.kinds import Kind
from ..results.base import with_values
from ..results.cycles import CycleBranch
from ..results.diagram import Branch, Diagram, runs
from ..results.quantities import Quantity, quantities
from . import axis_limits, diagram_simulated, legend_words, markers, style
from .diagram_scale import Scale, is_zero, set_scale
from .diagram_values import RING, Drawn, Mark, Ring
from .legends import Group
from .markers import MARKERS
from .math_labels import formula_label, name_label
from .own_value import own_value, value_label
from .placement import label_point
from .sheet import Sheet
from .vocabulary import Vocabulary, has_species

# Where lines coincide, as they do at zero, what is stable lies on top.
LINES: dict[str, style.Look] = {
    "stable": {"linewidth": 2.0, "zorder": 3, "solid_capstyle": "butt"},
    "unstable": {"linestyle": (0, (4, 2.5)), "linewidth": 1.1, "zorder": 2.1},
    "neutral": {"linestyle": (0, (1, 1.3)), "linewidth": 1.7, "zorder": 2.4},
    "undetermined": {"linestyle": (0, (5, 1.5, 1, 1.5)), "linewidth": 1.1, "zorder": 2.3},
}
_CYCLE_LINES: dict[str, style.Look] = {
    label: {**look, "linewidth": 0.9, "zorder": look["zorder"] - 0.05} for label, look in LINES.items()
}
_CYCLE_LINES["unstable"] |= {"linestyle": (0, (2, 1.6)), "linewidth": 0.8}
_SHADE = 0.13  # of its colour, in the band between a stable cycle's extremes
_BAND = 0.07  # likewise of the ink, behind lanes and the linear part of a logarithmic axis
_RING: style.Look = {"marker": "o", "markersize": 10.5, "mfc": "none", "mec": "#CC3311", "linestyle": "none"}
_ONE_LINE = 1e-3  # of a panel's height; curves this close are seen as one
_MOST_PANELS = 12
_MOST_LABELS = 40
_MOST_ROWS, _MOST_ROWS_IF_NARROW = 4, 6

_Community = tuple[str, ...]


def draw(
    sheet: Sheet,
    diagram: Diagram,
    states: Sequence[str] | None = None,
    log_x: bool = False,
    log_y: bool = False,
    period: bool = False,
    lanes: bool = False,
    mark_value: bool = False,
    label: str | None = None,
) -> None:
    draw_with_rings(sheet, diagram, (), states, log_x, log_y, period, lanes, mark_value, label)


def draw_with_rings(
    sheet: Sheet,
    diagram: Diagram,
    rings: Sequence[Ring],
    states: Sequence[str] | None,
    log_x: bool,
    log_y: bool,
    period: bool,
    lanes: bool,
    mark_value: bool,
    label: str | None,
) -> None:
    period = bool(period and diagram.cycles)
    chosen = _chosen(diagram, states, max(len(sheet.given) - period, 1) if sheet.given else _MOST_PANELS)
    is_together = len(chosen) > 1 and len(sheet.given) == 1 + period
    if is_together and lanes:
        raise InputError("lanes need a panel for each state; give ax one Axes for each")
    groups = [chosen] if is_together else [[each] for each in chosen]
    # On the user's axes, the exponent is drawn only if they have left a panel for it.
    exponent = bool(diagram.orbits) and (not sheet.given or len(sheet.given) > len(groups) + period)
    drawn = Drawn(diagram, chosen, rings)
    panels = _panels(sheet, drawn, len(groups) + period + exponent, log_x)
    painter = _Painter(sheet, drawn, label)
    scales = [
        painter.draw_quantities(axes, group, log_y or axes.get_yscale() in ("log", "symlog"), lanes)
        for axes, group in zip(panels, groups, strict=False)
    ]
    if period:
        painter.draw_periods(panels[len(groups)])
    if exponent:
        diagram_simulated.draw_exponents(panels[-1], drawn.orbits, drawn.simulated)
    remarks = _keys_of_scales(scales) + [style.key("PyDSTool", **_RING)] * bool(rings)
    if mark_value and (value := own_value(diagram.model, diagram.parameter, diagram.range)) is not None:
        remarks.append(style.key(text := value_label(diagram.parameter, value), **style.OWN_VALUE))
        for axes in panels:
            style.draw_vertical(axes, text, float(drawn.along_axis(value)), **style.OWN_VALUE)
    sheet.finish([*painter.legend(), ("", remarks)], complete=diagram.complete)


def _valued_states(diagram: Diagram) -> list[str]:
    valued = [*(branch.state for branch in diagram.branches), *(branch.max for branch in diagram.cycles)]
    return list(with_values(valued[0]) if valued else diagram.model.states)


def _chosen(diagram: Diagram, states: Sequence[str] | None, most: int) -> list[Quantity]:
    valued = _valued_states(diagram)
    chosen = quantities(diagram.model, states or valued[:most], [diagram.parameter])
    if aside := [name for each in chosen for name in each.states if name not in valued]:
        raise InputError(f"{aside[0]} only accumulates, so it has no equilibrium to draw; simulate shows it")
    return chosen


def _panels(sheet: Sheet, drawn: Drawn, count: int, log_x: bool) -> list[Axes]:
    columns = math.ceil(count / (_MOST_ROWS_IF_NARROW if sheet.is_narrow else _MOST_ROWS))
    if sheet.options.figsize == "page":
        columns = min(count, 2 if count == 4 else 3)
    rows = math.ceil(count / columns)
    columns = math.ceil(count / rows)
    sheet.lay_out(count, 0.8 + 4.8 * columns**0.7, 1.5 + 1.65 * rows)
    for index in range(count):
        column, row = divmod(index, rows)
        axes = sheet.panel(rows, columns, row * columns + column + 1)
        axis_limits.parameter_axis(axes, "x", drawn.axis, drawn.range, log_x)
        if sheet.given or row == rows - 1 or index == count - 1:
            sheet.name_axis(axes, "x", name_label(drawn.axis))
        else:
            axes.tick_params(which="both", labelbottom=False)
    return sheet.panels


def _keys_of_scales(scales: Sequence[Scale]) -> list[Patch]:
    band = style.tint(style.ink(), _BAND)
    floors = {scale.floor for scale in scales if scale.floor}
    below = f" below $10^{{{round(math.log10(min(floors)))}}}$" if len(floors) == 1 else ""
    return [Patch(label=f"linear scale{below}", color=band)] * bool(floors) + [
        Patch(label="zero, drawn apart", color=band)
    ] * any(scale.band for scale in scales)


class _Painter:
    """A colour stands for a community; or for a quantity, if they share a panel; or for a whole overlaid diagram."""

    def __init__(self, sheet: Sheet, drawn: Drawn, label: str | None) -> None:
        self.sheet, self.drawn, self.label = sheet, drawn, label
        self.words = Vocabulary(_valued_states(drawn.diagram), has_species(drawn.diagram.model))
        self.is_forced = drawn.diagram.model.kind == Kind.FORCED
        self.is_one_colour = label is not None or len(sheet.options.colours) == 1
        self.own_colour = sheet.colour_of_overlay()
        self.colours = self._colours_of_communities()
        self.named: dict[str, ColorType] = {}  # what each colour stands for

    def _colours_of_communities(self) -> dict[_Community, ColorType]:
        """Up to three states, a community has the same one of our colours in every figure of a model."""
        branches: list[Branch | CycleBranch] = [*self.drawn.branches, *self.drawn.cycles]
        branches.sort(key=lambda branch: ("stable" not in branch.stability, -len(branch.present)))
        communities = [each.present for each in branches] + [each.present for each in self.drawn.simulated]
        palette, colours = self.sheet.colours, dict[_Community, ColorType]()
        is_ours = tuple(palette) == style.PALETTE
        for rank, present in enumerate(dict.fromkeys(communities)):
            if is_ours and len(self.words.states) <= 3:
                rank = sum(2**k for k, name in enumerate(reversed(self.words.states)) if name not in present)
            colours[present] = (
                palette[rank] if rank < len(palette) and (present or not is_ours) else style.GREY
            )
        return colours

    def _whose(self, present: _Community) -> tuple[str, ColorType]:
        """What to call a branch of this community, and its colour."""
        words = legend_words.community(present, self.words)
        if self.is_one_colour:
            return ("" if self.label is None else str(self.label)), self.own_colour
        return (words if len(self.colours) > 1 else ""), self.colours[present]

    def _line(self, axes: Axes, whose: tuple[str, ColorType], what: str, *xy: object, **look: object) -> None:
        name, colour = whose
        self.named[name] = colour
        style.draw(axes, f"{name}: {what}" if name else what, *xy, **{"color": colour, **look})

    def draw_quantities(self, axes: Axes, group: Sequence[Quantity], log: bool, lanes: bool) -> Scale:
        scale = set_scale(axes, self.drawn, [each.text for each in group], log, lanes)
        for low, high in filter(None, (scale.band, (0.0, scale.floor) if scale.floor else None)):
            axes.axhspan(
                low, high, color=style.tint(style.ink(), _BAND), linewidth=0, zorder=0, label="_scale"
            )
        self.sheet.name_axis(axes, "y", ", ".join(formula_label(each.text) for each in group))
        if gaps := dict.fromkeys(gap for each in group for gap in self.drawn.gaps.get(each.text, ())):
            axes.set_title(f"not known on {' or '.join(gaps)}", loc="right", fontsize="small")
        for index, quantity in enumerate(group):
            own = (
                ", ".join(filter(None, (self.label, formula_label(quantity.text)))),
                self.sheet.colour(index),
            )
            self._draw_quantity(axes, quantity.text, scale, self._whose if len(group) == 1 else _always(own))
        return scale

    def _draw_quantity(
        self, axes: Axes, name: str, scale: Scale, whose: Callable[[_Community], tuple[str, ColorType]]
    ) -> None:
        drawn = self.drawn
        dashed = [np.asarray(line.get_xydata()).T for line in axes.lines if line.is_dashed()]
        dashed = [xy for xy in dashed if xy.size]
        for index, branch in sorted(enumerate(drawn.branches), key=lambda item: len(item[1].present)):
            values = branch.state[name] + scale.lanes.get(index, 0.0)
            for stability, part in runs(branch.stability):
                look, xy = LINES[stability], np.array([branch.parameter[part], values[part]])
                if stability != "stable":
                    if any(_coincide(xy, other, np.ptp(axes.get_ylim())) for other in dashed):
                        look = look | {"gapcolor": style.paper()}
                    dashed.append(xy)
                self._line(axes, whose(branch.present), stability, *xy, **look)
        for cycles in drawn.cycles:
            self._draw_cycles(axes, cycles, name, whose(cycles.present))
        for item in () if drawn.orbits else drawn.simulated:  # the orbits show more
            diagram_simulated.shade(axes, item, name, whose(item.present)[1])
        diagram_simulated.draw_maxima(axes, drawn.orbits, name)
        lifted = (scale.lanes.get(-1 if mark.home is None else mark.home, 0.0) for mark in drawn.marks)
        self._mark(
            axes, ((mark, mark.heights[name] + lift) for mark, lift in zip(drawn.marks, lifted, strict=True))
        )

    def _draw_cycles(self, axes: Axes, cycles: CycleBranch, name: str, whose: tuple[str, ColorType]) -> None:
        for stability, part in runs(cycles.stability):
            at, low, high = cycles.parameter[part], cycles.min[name][part], cycles.max[name][part]
            look = _CYCLE_LINES[stability]
            if stability == "stable":
                # The bands are opaque, so a narrower one lies above a wider.
                order = 1 - math.atan(math.log1p(np.nanmax(high - low, initial=0.0))) / 4
                colour = style.tint(whose[1], _SHADE)
                axes.fill_between(
                    at, low, high, color=colour, linewidth=0, zorder=order, label="_stable cycle"
                )
            elif stability == "unstable" and self.drawn.is_crowded:  # too many to tell apart
                look = look | {"linewidth": 0.45, "color": style.tint(whose[1], 0.5)}
            for extreme in () if stability != "stable" and is_zero(high) and is_zero(low) else (low, high):
                self._line(axes, whose, f"{stability} cycle", at, extreme, **look)

    def draw_periods(self, axes: Axes) -> None:
        periods = np.concatenate([branch.period for branch in self.drawn.cycles])
        low, high = periods.min(), periods.max()
        self.sheet.name_axis(axes, "y", "period")
        if high > 20 * low:
            axes.set_yscale("log")
        room = (high / low) ** 0.06 * 1.01
        axis_limits.span(axes, "y", low / room, high * room)
        for branch in self.drawn.cycles:
            whose = self._whose(branch.present)
            whose = whose if whose[0] in self.named else ("", style.ink())  # the colours are the quantities'
            for stability, part in runs(branch.stability):
                xy = branch.parameter[part], branch.period[part]
                self._line(axes, whose, f"{stability} cycle", *xy, **_CYCLE_LINES[stability])
        self._mark(axes, ((mark, mark.period) for mark in self.drawn.marks))

    def _mark(self, axes: Axes, placed: Iterable[tuple[Mark, float]]) -> None:
        seen = [(mark, height) for mark, height in placed if math.isfinite(height)]
        is_labelled = self.sheet.options.labels and sum(bool(mark.label) for mark, _ in seen) <= _MOST_LABELS
        for mark, height in seen:
            if mark.kind == RING:
                markers.draw(axes, "PyDSTool", (mark.at, height), _RING)
                continue
            marker = MARKERS[mark.kind]
            markers.draw(axes, marker.name, (mark.at, height), markers.look(marker))
            if is_labelled:
                label_point(axes, mark.label, (mark.at, height))

    def legend(self) -> list[Group]:
        drawn = self.drawn
        colours = [
            style.key(name, color=colour, linewidth=4, solid_capstyle="butt")
            for name, colour in self.named.items()
            if name and (colour != style.GREY or list(self.named.values()).count(colour) == 1)
        ]
        if list(self.named.values()).count(style.GREY) > 1:
            colours.append(style.key("others", color=style.GREY, linewidth=4, solid_capstyle="butt"))
        resting, cycling = (
            {s for b in each for s in b.stability[1:]} for each in (drawn.branches, drawn.cycles)
        )
        lines = [style.key(name, **look) for name, look in LINES.items() if name in resting]
        lines += [
            style.key(
                f"{name} {'response' if self.is_forced else 'cycle'}{', min and max' * (name == 'stable')}",
                **look,
            )
            for name, look in _CYCLE_LINES.items()
            if name in cycling
        ]
        kinds = {mark.kind: mark.label for mark in drawn.marks}
        points = [markers.key(marker, kinds[kind]) for kind, marker in MARKERS.items() if kind in kinds]
        simulated = diagram_simulated.keys(drawn.orbits, drawn.simulated, self.is_forced)
        return [("", colours), ("", lines), ("", simulated), ("", points)]


def _always(whose: tuple[str, ColorType]) -> Callable[[_Community], tuple[str, ColorType]]:
    return lambda present: whose


def _coincide(first: Floats, second: Floats, height: float) -> bool:
    """Over most of the stretch that both span. Their dashes would then fill each other's gaps, and look solid."""
    low, high = max(first[0].min(), second[0].min()), min(first[0].max(), second[0].max())
    at = np.linspace(low, high, 9)
    ours, theirs = (np.interp(at, np.sort(x), y[np.argsort(x)]) for x, y in (first, second))
    return bool(low < high and np.median(np.abs(ours - theirs)) <= _ONE_LINE * height)
