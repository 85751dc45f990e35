"""PyDSTool's points, drawn over our diagram."""

from collections.abc import Sequence

from ..results.crosscheck import Crosscheck
from .diagram_figure import draw_with_rings
from .sheet import Sheet


def draw(
    sheet: Sheet,
    result: Crosscheck,
    states: Sequence[str] | None = None,
    log_x: bool = False,
    log_y: bool = False,
    period: bool = False,
    lanes: bool = False,
    mark_value: bool = False,
    label: str | None = None,
) -> None:
    rings = [(point.pydstool, point.state) for point in result.points if point.pydstool is not None]
    draw_with_rings(sheet, result.diagram, rings, states, log_x, log_y, period, lanes, mark_value, label)
