"""Compact legends: beside or below a figure of our own, or on the user's axes, where overlays share one."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.text import Text

from . import style

Group = tuple[str, Sequence[Artist]]  # a heading, which may be empty, and its entries

_SPACING = {"handlelength": 1.8, "handletextpad": 0.5, "labelspacing": 0.25, "columnspacing": 1.2}
_MARGIN = 0.12  # inches round a legend
_MOST_COLUMNS = 5
_SPLIT = 1.2  # rows that are worth spending to keep a group in one column, or two groups apart
_AROUND_AXES: dict[str, style.Look] = {
    "right": {"loc": "upper left", "bbox_to_anchor": (1, 1)},
    "below": {"loc": "upper center", "bbox_to_anchor": (0.5, -0.2), "ncols": 2},
}
_HEADING = "heading"


def _look(size: str) -> style.Look:
    ours = {**_SPACING, "fontsize": size}
    return {
        name: style.setting(f"legend.{name}") if style.is_changed(f"legend.{name}") else value
        for name, value in ours.items()
    }


def _blocks(groups: Sequence[Group]) -> list[list[Artist]]:
    return [
        [style.key(heading, linestyle="none", gid=_HEADING)] * bool(heading) + list(members)
        for heading, members in groups
        if members
    ]


def _added(owner: Any, handles: Sequence[Artist], **look: Any) -> Legend:
    legend = owner.legend(handles, [style.plain(str(each.get_label())) for each in handles], **look)
    for handle, text in zip(handles, legend.get_texts(), strict=True):
        text.set_linespacing(1.0)
        if handle.get_gid() == _HEADING:
            text.set_fontweight("bold")
    return legend


def around(figure: Figure, groups: Sequence[Group], side: str, size: str) -> tuple[float, float]:
    """Add a legend to the right of all panels, or below them. Returns the inches that it takes, across and down."""
    blocks, look = _blocks(groups), _look(size)
    if not blocks:
        return 0.0, 0.0
    columns = _columns(figure, blocks, look) if side == "below" else [list(itertools.chain(*blocks))]
    rows = max(map(len, columns))
    blank = style.key(" ", linestyle="none")
    handles = [handle for column in columns for handle in column + [blank] * (rows - len(column))]
    place = "outside lower center" if side == "below" else "outside right upper"
    legend = _added(figure, handles, loc=place, ncols=len(columns), borderaxespad=0.2, **look)
    across, down = np.array(legend.get_window_extent().size) / figure.dpi + _MARGIN
    return across, down


def _columns(figure: Figure, blocks: list[list[Artist]], look: style.Look) -> list[list[Artist]]:
    """The fewest rows that fit the figure's width."""
    probe, widths = Text(fontsize=look["fontsize"]), {}
    probe.set_figure(figure)
    beside = (look["handlelength"] + look["handletextpad"] + look["columnspacing"]) * float(
        probe.get_fontsize()
    )
    for handle in (handles := list(itertools.chain(*blocks))):
        probe.set(
            text=style.plain(str(handle.get_label())), fontweight="bold" if handle.get_gid() else "normal"
        )
        widths[handle] = probe.get_window_extent().width / figure.dpi + beside / 72
    tallest = max(map(len, blocks))
    layouts = [
        (rows + _SPLIT * (1 < rows < tallest), _packed(blocks, rows)) for rows in range(1, len(handles))
    ]
    layouts += [(rows + 2 * _SPLIT, _packed([handles], rows)) for rows in range(1, len(handles))]
    for _, columns in sorted(layouts, key=lambda layout: layout[0]):
        needed = sum(max(map(widths.__getitem__, column)) for column in columns)
        if len(columns) <= _MOST_COLUMNS and needed <= figure.get_figwidth():
            return columns
    return [handles]


def _packed(blocks: list[list[Artist]], rows: int) -> list[list[Artist]]:
    """A block starts a new column, unless it fits into what is left of the last."""
    columns: list[list[Artist]] = []
    for block in blocks:
        if columns and len(columns[-1]) + len(block) <= rows:
            columns[-1] += block
        else:
            columns += [block[first : first + rows] for first in range(0, len(block), rows)]
    return columns


def _drawn_on(axes: Axes) -> list[Sequence[Group]]:
    """The groups of each result on these axes. They are kept on the axes, and forgotten when those are cleared."""
    if not any(line in vars(axes).get("_result_lines", ()) for line in axes.lines):
        vars(axes)["_result_keys"] = []
    return vars(axes)["_result_keys"]


def results_on(axes: Axes) -> int:
    return len(_drawn_on(axes))


def on_axes(panels: Sequence[Axes], groups: Sequence[Group], place: str | None) -> None:
    """One legend, on the first panel, for every result that has been drawn there. With no place, none is added."""
    for axes in panels:
        _drawn_on(axes).append(groups)
        vars(axes)["_result_lines"] = set(axes.lines)
    merged: dict[tuple[int, str], dict[object, Artist]] = {}
    for each in _drawn_on(panels[0]):
        for rank, (heading, members) in enumerate(each):
            merged.setdefault((rank, heading), {}).update({member.get_label(): member for member in members})
    blocks = _blocks([(heading, list(members.values())) for (_, heading), members in merged.items()])
    if place and blocks:
        where = _AROUND_AXES.get(place, {"loc": style.setting("legend.loc") if place == "best" else place})
        _added(panels[0], list(itertools.chain(*blocks)), **where, **_look("small"))
