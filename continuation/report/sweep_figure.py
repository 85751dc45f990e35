"""The share of sets in each regime along the parameter, over the spread of each threshold."""

import itertools

from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ..errors import InputError
from ..results.sweep import Sweep
from . import correlation_figure, style
from .typeset import math_name, regime_label

_MOST_THRESHOLDS = 14
_VISIBLE = 0.01  # of the sets; a regime that never has this share is too thin to need a key


def figure(result: Sweep, log_x: bool = False, prcc: bool = False) -> Figure:
    if prcc or not (result.parameter and result.range):
        if log_x:
            raise InputError("a figure of correlations has no logarithmic axis")
        return correlation_figure.figure(result)
    if log_x and result.range[0] <= 0:
        raise InputError(
            f"a logarithmic axis needs a positive range, but {result.parameter} starts at {result.range[0]:g}"
        )
    commonest = sorted(result.thresholds, key=lambda threshold: -threshold.share)[:_MOST_THRESHOLDS]
    thresholds = [threshold for threshold in result.thresholds if threshold in commonest]
    figure = style.new_figure(8.6, 3.4 + 0.28 * len(thresholds))
    shares, spreads = figure.subplots(2, sharex=True, height_ratios=(2.4, 0.4 + 0.28 * len(thresholds)))
    keys, below = [], 0 * result.grid
    for regime, (hatch, fill) in zip(
        result.regimes, itertools.cycle(itertools.product(style.HATCHES, style.FILLS))
    ):
        look: style.Look = {
            "facecolor": fill if regime.attractors else "white",
            "hatch": hatch,
            "edgecolor": "0.45",
            "linewidth": 0.4,
        }
        shares.fill_between(result.grid, below, below := below + regime.along, **look)
        keys += [Patch(label=regime_label(regime.attractors, (), result.model.states), **look)] * bool(
            regime.along.max() >= _VISIBLE
        )
    shares.set(ylim=(0, 1), ylabel="share of sets", xlim=result.range, xscale="log" if log_x else "linear")
    for row, threshold in enumerate(thresholds):
        lowest, lower, median, upper, highest = threshold.quantiles.values()
        spreads.plot((lowest, highest), (row, row), color="black", linewidth=0.9)
        spreads.plot((lower, upper), (row, row), color=style.PALETTE[0], linewidth=6, solid_capstyle="butt")
        spreads.plot(median, row, "|", color="black", markersize=10)
    spreads.set_yticks(
        range(len(thresholds)),
        [f"{t.name.replace('hopf', 'Hopf')} ({t.share:.0%})" for t in thresholds],
        fontsize=8.5,
    )
    spreads.set(ylim=(len(thresholds) - 0.4, -0.6), xlabel=f"${math_name(result.parameter)}$")
    spread = [
        style.key("5% to 95%", linewidth=0.9),
        style.key("25% to 75%", color=style.PALETTE[0], linewidth=6),
        style.key("median", marker="|", linestyle="none"),
    ]
    style.add_legend(figure, [("What is stable", keys), ("Thresholds", spread)])
    return figure
