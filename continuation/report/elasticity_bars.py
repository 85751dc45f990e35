"""Which parameters move a quantity most, as bars."""

import math
from collections.abc import Mapping

from . import style
from .math_labels import name_label, number_label
from .sheet import Sheet

_MOST_BARS = 25


def draw_bars(sheet: Sheet, table: Mapping[str, float], label: str) -> None:
    bars = [(name, value) for name, value in table.items() if not math.isnan(value)][:_MOST_BARS]
    sheet.lay_out(1, 5.0, 1.0 + 0.24 * max(len(bars), 3), keeps_height=True)
    axes, values = sheet.panel(), [value for _, value in bars]
    colours = [sheet.colour(int(value < 0)) for value in values]
    drawn = axes.barh([name_label(name) for name, _ in bars], values, color=colours, height=0.7, label=label)
    if sheet.options.labels:
        axes.bar_label(drawn, list(map(number_label, values)), padding=3, fontsize="small")
    style.draw_vertical(axes, "_zero", 0, linewidth=0.7)
    axes.use_sticky_edges = False
    axes.margins(x=0.2 if sheet.is_narrow or sheet.given else 0.14, y=0.02)
    axes.yaxis.set_inverted(True)
    axes.set_xlabel(label, fontsize="medium")
    sheet.finish()
