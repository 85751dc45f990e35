"""Which parameters move a threshold most."""

from ..results.sensitivity import Sensitivity
from .elasticity_bars import draw_bars
from .own_value import value_label
from .page import proper
from .sheet import Sheet


def draw(sheet: Sheet, result: Sensitivity) -> None:
    """Elasticities; or sensitivities, if the threshold is at zero."""
    measure, table = (
        ("elasticity", result.elasticities)
        if result.point.parameter
        else ("sensitivity", result.sensitivities)
    )
    kind = proper(result.point.kind)
    place = value_label(result.parameter, result.point.parameter)
    draw_bars(sheet, table, f"{measure} of the {kind} point at {place}")
