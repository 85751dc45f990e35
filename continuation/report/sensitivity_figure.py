"""Which parameters move a threshold most."""

import math

from matplotlib.figure import Figure

from ..results.sensitivity import Sensitivity
from . import style
from .typeset import math_name

_MOST_BARS = 25


def figure(result: Sensitivity) -> Figure:
    """Elasticities; or sensitivities, if the threshold is at zero."""
    measure, table = (
        ("elasticity", result.elasticities)
        if result.point.parameter
        else ("sensitivity", result.sensitivities)
    )
    bars = [(name, value) for name, value in table.items() if not math.isnan(value)][:_MOST_BARS]
    figure = style.new_figure(5.0, 1.0 + 0.24 * max(len(bars), 3))
    axes = figure.add_subplot()
    colours = [style.PALETTE[value < 0] for _, value in bars]
    axes.barh(
        [f"${math_name(name)}$" for name, _ in bars], [value for _, value in bars], color=colours, height=0.7
    )
    axes.axvline(0, color="black", linewidth=0.7)
    axes.invert_yaxis()
    kind = result.point.kind.replace("hopf", "Hopf")
    axes.set_xlabel(
        f"{measure} of the {kind} point at ${math_name(result.parameter)}$ = {result.point.parameter:.5g}",
        fontsize=10,
    )
    return figure
