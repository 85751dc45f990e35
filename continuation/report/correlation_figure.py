"""Partial rank correlations as bars with intervals: a panel for each output of a sweep."""

import textwrap

from matplotlib.axes import Axes

from ..errors import InputError
from ..results.correlations import R0, Correlations
from ..results.partial_ranks import CONFIDENCE
from ..results.sweep import Sweep
from . import style
from .math_labels import name_label
from .page import proper
from .sheet import Sheet
from .vocabulary import Vocabulary

_MOST_PANELS = 9
_ACROSS = 3
_LINE = 48  # characters across a panel


def draw(sheet: Sheet, result: Sweep) -> None:
    """The outputs that most sets have. Parameters are in one order throughout: by strength in the first panel."""
    found = result.correlations
    if not found:
        raise InputError("this sweep has neither R0 nor a threshold, so there is no correlation to draw")
    commonest = sorted(found, key=lambda name: (name != R0, -found[name].used))[
        : len(sheet.given) or _MOST_PANELS
    ]
    outputs = [name for name in found if name in commonest]
    first, words = found[outputs[0]].coefficients, Vocabulary.of(result.model)
    names = sorted(first, key=lambda name: -abs(first[name].value or 0))
    across = 1 if sheet.is_narrow else 2 if len(outputs) == 4 else min(len(outputs), _ACROSS)
    down = -(-len(outputs) // across)
    sheet.lay_out(
        len(outputs), 0.9 + 3.1 * across, 0.4 + down * (0.9 + 0.26 * max(len(names), 4)), keeps_height=True
    )
    for index, output in enumerate(outputs):
        axes = sheet.panel(down, across, index + 1)
        _panel(sheet, axes, found[output], names)
        title = (
            "$R_0$"
            if output == R0
            else f"{name_label(result.parameter or '')} at {_wrapped(words.reworded(output))}"
        )
        axes.set_title(f"{title}\n{found[output].used} of {len(result.sets)} sets")
    intervals = any(each.interval for name in outputs for each in found[name].coefficients.values())
    label = "partial rank correlation" + f", with {CONFIDENCE:.0%} interval" * intervals
    label += f" ({len(outputs)} of {len(found)} outputs)" * (len(outputs) < len(found))
    if sheet.given or sheet.options.xlabel is not None:
        for axes in sheet.panels:
            axes.set_xlabel(style.plain(label), fontsize="medium")
    else:
        sheet.figure.supxlabel(style.plain(label))
    sheet.finish()


def _wrapped(text: str) -> str:
    return textwrap.fill(proper(text), _LINE)


def _panel(sheet: Sheet, axes: Axes, found: Correlations, names: list[str]) -> None:
    axes.set(xlim=(-1.04, 1.04), xticks=(-1, -0.5, 0, 0.5, 1), ylim=(len(names) - 0.4, -0.6))
    axes.set_yticks(range(len(names)), list(map(name_label, names)))
    if found.undecided:
        axes.text(
            0,
            (len(names) - 1) / 2,
            _wrapped(f"undecided: {found.undecided}"),
            ha="center",
            va="center",
            fontsize="small",
        )
        return
    style.draw_vertical(axes, "_zero", 0, linewidth=0.7)
    for row, name in enumerate(names):
        value, interval = found.coefficients[name].value, found.coefficients[name].interval
        if value is not None:
            axes.barh(
                row, value, height=0.66, color=style.tint(sheet.colour(int(value < 0)), 0.7), label=f"_{name}"
            )
        if interval:
            style.draw(axes, "interval", interval, (row, row), marker="|", linewidth=0.9, markersize=5)
        else:
            side, note = (1, "undecided") if value is None else (-1 if value > 0 else 1, "no interval")
            align = "left" if side > 0 else "right"
            axes.text(0.04 * side, row, note, ha=align, va="center", color=style.GREY, fontsize="small")
