"""Which tables present which kind of result."""

from collections.abc import Iterable

from ..results.base import Result, Savable
from ..results.basins import Basins
from ..results.connection import Connection
from ..results.crosscheck import Crosscheck
from ..results.cycles import CycleBranch, CyclePoint, Orbit
from ..results.diagram import Branch, Diagram, Regime
from ..results.equilibria import Equilibria, Equilibrium
from ..results.persistence import Persistence
from ..results.plane import Plane
from ..results.point import Point
from ..results.portrait import Portrait
from ..results.reproduction import ReproductionNumber
from ..results.sensitivity import Sensitivity
from ..results.simulation import Simulation
from ..results.sweep import Sweep
from ..results.verification import Verification
from . import (
    basin_tables,
    connection_tables,
    crosscheck_tables,
    diagram_tables,
    equilibria_tables,
    persistence_tables,
    plane_tables,
    portrait_tables,
    reproduction_tables,
    sensitivity_tables,
    simulation_tables,
    sweep_tables,
    verification_tables,
)
from .cells import Columns
from .page import Page
from .quantity_columns import with_quantities


def page_of(result: Result) -> Page:
    """The result as short tables."""
    match result:
        case Diagram() | Branch() | Point() | Regime() | CycleBranch() | CyclePoint() | Orbit():
            return diagram_tables.page(result)
        case Connection():
            return connection_tables.page(result)
        case Equilibria() | Equilibrium():
            return equilibria_tables.page(result)
        case Plane():
            return plane_tables.page(result)
        case Sweep():
            return sweep_tables.page(result)
        case Simulation():
            return simulation_tables.page(result)
        case Basins():
            return basin_tables.page(result)
        case Portrait():
            return portrait_tables.page(result)
        case Persistence():
            return persistence_tables.page(result)
        case Sensitivity():
            return sensitivity_tables.page(result)
        case Crosscheck():
            return crosscheck_tables.page(result)
        case ReproductionNumber():
            return reproduction_tables.page(result)
        case Verification():
            return verification_tables.page(result)
    raise TypeError(f"a {type(result).__name__} has no tables")


def columns_of(result: Savable, states: str | Iterable[str] | None = None) -> Columns:
    """The result as one tidy table of full-precision values. Each column can be read once.

    Those of `states` that are definitions or formulas are added to it.
    """
    columns = _own_columns(result)
    return with_quantities(result, columns, states) if states else columns


def _own_columns(result: Savable) -> Columns:
    match result:
        case Diagram():
            return diagram_tables.columns(result)
        case Equilibria():
            return equilibria_tables.columns(result)
        case Plane():
            return plane_tables.columns(result)
        case Sweep():
            return sweep_tables.columns(result)
        case Simulation():
            return simulation_tables.columns(result)
        case Basins():
            return basin_tables.columns(result)
        case Portrait():
            return portrait_tables.columns(result)
        case Persistence():
            return persistence_tables.columns(result)
        case Sensitivity():
            return sensitivity_tables.columns(result)
        case Crosscheck():
            return crosscheck_tables.columns(result)
        case ReproductionNumber():
            return reproduction_tables.columns(result)
        case Verification():
            return verification_tables.columns(result)
    raise TypeError(f"a {type(result).__name__} has no columns")
