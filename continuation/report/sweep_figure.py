"""The share of sets in each regime along the parameter, over the spread of each threshold."""

import itertools
import textwrap
from collections.abc import Sequence

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from ..errors import InputError
from ..results.sweep import Sweep, Threshold
from . import axis_limits, correlation_figure, legend_words, style
from .math_labels import name_label
from .own_value import own_value, value_label
from .page import proper
from .sheet import Sheet
from .vocabulary import Vocabulary

_MOST_THRESHOLDS = 14
_VISIBLE = 0.01  # of the sets; a regime that never has this share is too thin to need a key
_NARROW_LINE = 22  # characters of a threshold's name, in a narrow figure


def draw(
    sheet: Sheet, result: Sweep, log_x: bool = False, prcc: bool = False, mark_value: bool = False
) -> None:
    """On one Axes of the user's, only the shares are drawn."""
    if prcc or not (result.parameter and result.range):
        if log_x or mark_value:
            raise InputError("a figure of correlations has no logarithmic axis, and no value to mark")
        correlation_figure.draw(sheet, result)
        return
    commonest = sorted(result.thresholds, key=lambda threshold: -threshold.share)[:_MOST_THRESHOLDS]
    thresholds = [threshold for threshold in result.thresholds if threshold in commonest]
    count = 1 if len(sheet.given) == 1 or not thresholds else 2
    heights = (2.4, 0.4 + (0.4 if sheet.is_narrow else 0.28) * len(thresholds))[:count]
    sheet.lay_out(count, 6.4, 0.6 + sum(heights), keeps_height=True)
    for place in sheet.grid(count, 1, height_ratios=heights):
        axes = sheet.panel(place, sharex=sheet.panels[0] if sheet.panels else None)
        axis_limits.parameter_axis(axes, "x", result.parameter, result.range, log_x)
        if sheet.given or len(sheet.panels) == count:
            sheet.name_axis(axes, "x", name_label(result.parameter))
        else:
            axes.tick_params(which="both", labelbottom=False)
    words = Vocabulary.of(result.model)
    regimes = _draw_shares(sheet, sheet.panels[0], result, words)
    spread = _draw_spreads(sheet, sheet.panels[1], thresholds, words) if count > 1 else []
    if mark_value and (value := own_value(result.model, result.parameter, result.range)) is not None:
        spread.append(style.key(text := value_label(result.parameter, value), **style.OWN_VALUE))
        for axes in sheet.panels:
            style.draw_vertical(axes, text, value, **style.OWN_VALUE)
    sheet.finish([("What is stable", regimes), ("Thresholds" * (count > 1), spread)], "right")


def _draw_shares(sheet: Sheet, axes: Axes, result: Sweep, words: Vocabulary) -> list[Artist]:
    keys, below, count = list[Artist](), 0 * result.grid, itertools.count()
    for regime in result.regimes:
        look: style.Look = (
            style.fill(next(count), sheet.options.colours)
            if regime.attractors
            else {"facecolor": style.paper()}
        )
        look |= {"edgecolor": style.GREY, "linewidth": 0.4}
        look["label"] = legend_words.regime(regime.attractors, (), words)
        axes.fill_between(result.grid, below, below := below + regime.along, **look)
        keys += [Patch(**look)] * bool(regime.along.max() >= _VISIBLE)
    axes.set(ylim=(0, 1), ylabel="share of sets")
    return keys


def _draw_spreads(
    sheet: Sheet, axes: Axes, thresholds: Sequence[Threshold], words: Vocabulary
) -> list[Artist]:
    looks: dict[str, style.Look] = {
        "5% to 95%": {"linewidth": 0.9},
        "25% to 75%": {"color": sheet.colour(0), "linewidth": 6, "solid_capstyle": "butt"},
        "median": {"marker": "|", "markersize": 10, "linestyle": "none"},
    }
    for row, threshold in enumerate(thresholds):
        lowest, lower, median, upper, highest = threshold.quantiles.values()
        for (label, look), at in zip(
            looks.items(), ([lowest, highest], [lower, upper], [median]), strict=True
        ):
            style.draw(axes, label, at, [row] * len(at), **look)
    names = [style.plain(f"{proper(words.reworded(t.name))} ({t.share:.0%})") for t in thresholds]
    names = [textwrap.fill(name, _NARROW_LINE) for name in names] if sheet.is_narrow else names
    axes.set_yticks(range(len(thresholds)), names, fontsize="small")
    axes.set_ylim(len(thresholds) - 0.4, -0.6)
    return [style.key(label, **look) for label, look in looks.items()]
