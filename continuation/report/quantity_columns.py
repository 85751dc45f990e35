"""Columns for definitions and formulas, beside those of the states."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..results.base import Savable
from ..results.basins import Basins
from ..results.diagram import Diagram
from ..results.equilibria import Equilibria
from ..results.extremes import Extremes
from ..results.plane import Plane
from ..results.portrait import Portrait
from ..results.quantities import TIME, Quantity, quantities, time_in
from ..results.simulation import Simulation
from ..results.sweep import Sweep
from .cells import Columns

WITH_STATES = (Diagram, Plane, Sweep, Simulation, Equilibria, Portrait, Basins)

_Table = dict[str, list[Any]]


def with_quantities(result: Savable, columns: Columns, texts: str | Iterable[str]) -> Columns:
    """Every state keeps its column, and each other quantity gains one. A value that is not known is empty."""
    if not isinstance(result, WITH_STATES):
        raise InputError(
            f"the table of a {type(result).__name__} has no states, so it can have no formula of them"
        )
    free = _free_names(result)
    derived = [each for each in quantities(result.model, texts, free) if not each.is_state]
    if not derived:
        return columns
    table: _Table = {name: list(values) for name, values in columns.items()}
    state = {name: np.array(table[name], float) for name in result.model.states}
    if isinstance(result, Diagram):
        extremes = Extremes(result)
        added = [_on_diagram(result, table, state, each, extremes) for each in derived]
    elif isinstance(result, Simulation):
        time = time_in(result.model, np.concatenate([orbit.time for orbit in result.orbits]))
        added = [each.at(state, time) for each in derived]
    else:
        added = [each.at(state, {name: table[name] for name in free}) for each in derived]
    for each, values in zip(derived, added, strict=True):
        heading = f"{each.text} (formula)" if each.text in columns else each.text
        table[heading] = [None if np.isnan(value) else value for value in values.tolist()]
    return table


def _free_names(result: Savable) -> list[str]:
    """What has a column of its own beside the states, and so changes from row to row."""
    match result:
        case Diagram():
            return [result.parameter]
        case Plane():
            return list(result.parameters)
        case Sweep() if result.parameter:
            return [*result.sets[0]["values"], result.parameter]
        case Sweep():
            raise InputError("a sweep for R0 alone has no states, so it can have no formula of them")
    return [TIME] * isinstance(result, Simulation)


def _on_diagram(
    diagram: Diagram, table: _Table, state: dict[str, Floats], quantity: Quantity, extremes: Extremes
) -> Floats:
    """A row of minima is no state of an orbit, so it and its row of maxima are worked out together."""
    records, parameter = np.array(next(iter(table.values())), str), np.array(table[diagram.parameter], float)
    values = quantity.at(state, {diagram.parameter: parameter})
    values[~np.isin(records, ("point", "equilibrium"))] = np.nan
    for what in ("cycle", "cycle point", "connection", "simulated"):
        rows = np.array([np.flatnonzero(records == f"{what} {side}") for side in ("min", "max")])
        low, high = ({name: column[side] for name, column in state.items()} for side in rows)
        if rows.size:
            values[rows] = extremes.along(quantity, parameter[rows[0]], low, high, what.startswith("cycle"))
    ends = np.cumsum([branch.parameter.size for branch in diagram.cycles], dtype=int)
    on_branches = np.split(values[records == "cycle max"], ends)[:-1]
    if any(np.isnan(each).any() for each in map(extremes.bridged, diagram.cycles, on_branches)):
        extremes.warn_of_missing(quantity, is_cycle=True)
    is_peak = records == "orbit maximum"
    for value in np.unique(parameter[is_peak]).tolist():
        rows = is_peak & (parameter == value)
        peaks = extremes.of_maxima(quantity, value, {name: state[name][rows] for name in quantity.states})
        values[rows] = np.nan if peaks is None else peaks
    if np.isnan(values[records == "simulated max"]).any() or (
        is_peak.any() and np.isnan(values[is_peak]).all()
    ):
        extremes.warn_of_missing(quantity, is_cycle=False)
    return values
