"""PyDSTool's points, drawn over our diagram."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from ..results.crosscheck import Crosscheck
from .diagram_figure import draw


def figure(
    result: Crosscheck, states: Sequence[str] | None = None, log_x: bool = False, log_y: bool = False
) -> Figure:
    rings = [(point.pydstool, point.state) for point in result.points if point.pydstool is not None]
    return draw(result.diagram, states, log_x, log_y, False, rings)
