"""Which tables present which kind of result."""

import importlib
from collections.abc import Iterable
from types import ModuleType

from ..results.base import Result, Savable
from .cells import Columns
from .page import Page

# By the module that defines a result. Each loads on first use, since a command shows only one kind.
_TABLES = {
    "basins": "basin_tables",
    "connection": "connection_tables",
    "crosscheck": "crosscheck_tables",
    "cycles": "diagram_tables",
    "diagram": "diagram_tables",
    "equilibria": "equilibria_tables",
    "persistence": "persistence_tables",
    "plane": "plane_tables",
    "point": "diagram_tables",
    "portrait": "portrait_tables",
    "reproduction": "reproduction_tables",
    "sensitivity": "sensitivity_tables",
    "simulation": "simulation_tables",
    "sweep": "sweep_tables",
    "verification": "verification_tables",
}


def _tables(result: Result) -> ModuleType:
    own = next(kind for kind in type(result).__mro__ if kind.__module__.startswith("continuation.results."))
    return importlib.import_module(f".{_TABLES[own.__module__.rpartition('.')[2]]}", __package__)


def page_of(result: Result) -> Page:
    """The result as short tables."""
    return _tables(result).page(result)


def columns_of(result: Savable, states: str | Iterable[str] | None = None) -> Columns:
    """The result as one tidy table of full-precision values. Each column can be read once.

    Those of `states` that are definitions or formulas are added to it.
    """
    from .quantity_columns import with_quantities

    columns = _tables(result).columns(result)
    return with_quantities(result, columns, states) if states else columns
