"""A simulation as tables."""

from ..results.simulation import Simulation
from . import cells
from .page import Page, Table


def page(result: Simulation) -> Page:
    rows = [
        (str(k), cells.assignments(orbit.start), orbit.approached.description)
        for k, orbit in enumerate(result.orbits, 1)
    ]
    title = f"{result.model.title or 'Simulation'}: t from 0 to {result.until:g}"
    return Page(
        title, [Table("", ("orbit", "start", "in the long run it"), rows), *cells.warnings_of(result)]
    )


def columns(result: Simulation) -> cells.Columns:
    rows = [
        (k, *sample)
        for k, orbit in enumerate(result.orbits, 1)
        for sample in zip(
            orbit.time.tolist(), *(values.tolist() for values in orbit.state.values()), strict=True
        )
    ]
    return cells.tidy(("orbit", "time"), result.model.states, rows)
