"""Which parameters move a threshold most."""

from matplotlib.figure import Figure

from ..results.sensitivity import Sensitivity
from .elasticity_bars import bar_chart
from .typeset import math_name


def figure(result: Sensitivity) -> Figure:
    """Elasticities; or sensitivities, if the threshold is at zero."""
    measure, table = (
        ("elasticity", result.elasticities)
        if result.point.parameter
        else ("sensitivity", result.sensitivities)
    )
    kind = result.point.kind.replace("hopf", "Hopf")
    place = f"${math_name(result.parameter)}$ = {result.point.parameter:.5g}"
    return bar_chart(table, f"{measure} of the {kind} point at {place}")
