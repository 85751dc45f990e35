"""Which figure draws which kind of result, and on what. Importing this loads Matplotlib."""

import inspect
import threading
from collections.abc import Callable, Mapping
from typing import Any

import matplotlib
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from ..errors import InputError, unknown
from ..process_state import IN_TURN
from ..results.base import Drawable
from ..results.basins import Basins
from ..results.crosscheck import Crosscheck
from ..results.diagram import Diagram
from ..results.plane import Plane
from ..results.portrait import Portrait
from ..results.reproduction import ReproductionNumber
from ..results.sensitivity import Sensitivity
from ..results.simulation import Simulation
from ..results.sweep import Sweep
from . import (
    basin_figure,
    crosscheck_figure,
    diagram_figure,
    figure_options,
    plane_figure,
    portrait_figure,
    reproduction_figure,
    sensitivity_figure,
    simulation_figure,
    style,
    sweep_figure,
)
from .figure_files import adopt, rendered
from .figure_options import Options
from .sheet import Sheet, given_axes

# Each takes a sheet, the result, and the options that are its own.
DRAWERS: dict[type, Callable[..., None]] = {
    Diagram: diagram_figure.draw,
    Plane: plane_figure.draw,
    Sweep: sweep_figure.draw,
    Simulation: simulation_figure.draw,
    Basins: basin_figure.draw,
    Portrait: portrait_figure.draw,
    Sensitivity: sensitivity_figure.draw,
    ReproductionNumber: reproduction_figure.draw,
    Crosscheck: crosscheck_figure.draw,
}


def _drawer(kind: type) -> Callable[..., None]:
    return next(DRAWERS[base] for base in kind.__mro__ if base in DRAWERS)


def option_names(kind: type) -> list[str]:
    return [*list(inspect.signature(_drawer(kind)).parameters)[2:], *figure_options.NAMES]


def _split(result: Drawable, options: Mapping[str, Any]) -> tuple[Options, dict[str, Any]]:
    """The options that every figure takes, and the rest."""
    known = option_names(type(result))
    for option in options:
        if option not in known:
            raise InputError(unknown("figure option", option, known))
    own = {name: value for name, value in options.items() if name not in figure_options.NAMES}
    return Options(**{name: value for name, value in options.items() if name not in own}), own


def _drawn(result: Drawable, common: Options, own: Mapping[str, Any], figure: Figure | None = None) -> Figure:
    """On the user's axes, or else on this figure, or else on one that pyplot does not know."""
    given = given_axes(common.ax)
    with IN_TURN, matplotlib.rc_context({} if given else style.settings(common.in_print)):
        if given:
            figure = given[0].figure.figure  # the first may be a subfigure
        elif figure is None:
            FigureCanvasAgg(figure := Figure(layout="constrained"))
        _drawer(type(result))(Sheet(figure, common), result, **own)
    adopt(figure)
    return figure


def shown(result: Drawable, options: Mapping[str, Any]) -> Figure:
    """A figure that `plt.show()` and notebooks show. A window can be opened only from the main thread."""
    common, own = _split(result, options)
    if common.ax is not None or threading.current_thread() is not threading.main_thread():
        return _drawn(result, common, own)
    from matplotlib import pyplot

    # Not within our settings, which on being undone would undo those of a backend that starts now.
    with IN_TURN:
        figure = pyplot.figure(layout="constrained")
    try:
        return _drawn(result, common, own, figure)
    except BaseException:
        pyplot.close(figure)
        raise


def as_file(result: Drawable, suffix: str, options: Mapping[str, Any]) -> bytes:
    common, own = _split(result, options)
    return rendered(_drawn(result, common, own), suffix, common.in_print)
