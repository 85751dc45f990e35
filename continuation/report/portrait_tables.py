"""A phase portrait as tables."""

from ..results.portrait import Portrait
from . import cells
from .page import Page, Table
from .pieces import number
from .vocabulary import Vocabulary

_VIEWS = {
    "plane": "the plane of {} and {}",
    "face": "the face of {} and {}, with the other states absent",
    "projection": "projected onto {} and {}",
}


def page(result: Portrait) -> Page:
    on_a_face = result.view == "face"
    resting = [
        (cells.assignments(e.state), e.type, *[e.type_in_space] * on_a_face) for e in result.equilibria
    ]
    cycles = [
        (line.kind, number(line.approached.period, 8))
        for line in result.lines
        if line.kind.endswith("cycle") and line.approached and line.approached.period
    ]
    orbits = [
        (
            cells.assignments({name: values[0] for name, values in line.state.items()}),
            line.approached.description,
        )
        for line in result.lines
        if line.kind == "orbit" and line.approached
    ]
    tables = (
        Table("Equilibria", ("state", "type", *["in the whole space"] * on_a_face), resting),
        Table("Cycles", ("kind", "period"), cycles),
        Table("Orbits", ("start", "in the long run it"), orbits),
    )
    title = cells.title(result.model, "Portrait", ": ", _VIEWS[result.view].format(*result.states))
    return Page(
        title,
        [*(table for table in tables if table.rows), *cells.warnings_of(result)],
        Vocabulary.of(result.model),
    )


def columns(result: Portrait) -> cells.Columns:
    """A row for each equilibrium, and for each point of a curve."""
    curves = [(f"nullcline of {name}", curve) for name, own in result.nullclines.items() for curve in own]
    curves += [(line.kind, line.state) for line in result.lines]
    rows: list[tuple[object, ...]] = [(0, each.type, *each.state.values()) for each in result.equilibria]
    for k, (kind, curve) in enumerate(curves, 1):
        rows += [(k, kind, *row) for row in zip(*(values.tolist() for values in curve.values()), strict=True)]
    return cells.tidy(("curve", "kind"), result.model.states, rows)
