"""Which figure draws which kind of result. Importing this loads Matplotlib."""

from matplotlib.figure import Figure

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
    plane_figure,
    portrait_figure,
    reproduction_figure,
    sensitivity_figure,
    simulation_figure,
    sweep_figure,
)
from .style import styled


def figure_of(result: Drawable, **options: object) -> Figure:
    match result:
        case Diagram():
            return styled(diagram_figure.figure, result, **options)
        case Plane():
            return styled(plane_figure.figure, result, **options)
        case Sweep():
            return styled(sweep_figure.figure, result, **options)
        case Simulation():
            return styled(simulation_figure.figure, result, **options)
        case Basins():
            return styled(basin_figure.figure, result, **options)
        case Portrait():
            return styled(portrait_figure.figure, result, **options)
        case Sensitivity():
            return styled(sensitivity_figure.figure, result, **options)
        case ReproductionNumber():
            return styled(reproduction_figure.figure, result, **options)
        case Crosscheck():
            return styled(crosscheck_figure.figure, result, **options)
    raise TypeError(f"a {type(result).__name__} has no figure")
