"""A simulation as tables."""

from ..results.simulation import Simulation
from . import cells
from .page import Page, Part, Table
from .pieces import Name
from .vocabulary import Vocabulary


def page(result: Simulation) -> Page:
    starts = cells.states(orbit.start for orbit in result.orbits)
    rows = [
        (str(k), start, orbit.approached.description)
        for k, (start, orbit) in enumerate(zip(starts, result.orbits, strict=True), 1)
    ]
    title = cells.title(result.model, "Simulation", ": ", Name("t"), f" from 0 to {result.until:g}")
    parts: list[Part] = [
        Table("", ("orbit", "start", "in the long run it"), rows),
        *cells.warnings_of(result),
    ]
    return Page(title, parts, Vocabulary.of(result.model))


def columns(result: Simulation) -> cells.Columns:
    rows = [
        (k, *sample)
        for k, orbit in enumerate(result.orbits, 1)
        for sample in zip(
            orbit.time.tolist(), *(values.tolist() for values in orbit.state.values()), strict=True
        )
    ]
    return cells.tidy(("orbit", "time"), result.model.states, rows)
