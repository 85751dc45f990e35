"""Which parameters move a quantity most, as bars."""

import math
from collections.abc import Mapping

from matplotlib.figure import Figure

from . import style
from .typeset import math_name

_MOST_BARS = 25


def bar_chart(table: Mapping[str, float], label: str) -> Figure:
    bars = [(name, value) for name, value in table.items() if not math.isnan(value)][:_MOST_BARS]
    figure = style.new_figure(5.0, 1.0 + 0.24 * max(len(bars), 3))
    axes = figure.add_subplot()
    values = [value for _, value in bars]
    colours = [style.PALETTE[value < 0] for value in values]
    drawn = axes.barh([f"${math_name(name)}$" for name, _ in bars], values, color=colours, height=0.7)
    axes.bar_label(drawn, list(map(_number, values)), padding=3, fontsize=8.5)
    axes.axvline(0, color="black", linewidth=0.7)
    axes.use_sticky_edges = False
    axes.margins(x=0.14, y=0.02)
    axes.invert_yaxis()
    axes.set_xlabel(label, fontsize=10)
    return figure


def _number(value: float) -> str:
    digits, _, exponent = f"{value:.3g}".partition("e")
    return rf"${digits}\times10^{{{int(exponent)}}}$" if exponent else f"${digits}$"
