"""Equilibria as tables."""

from ..results.equilibria import Equilibria, Equilibrium
from . import cells
from .certificate_line import certificate_line
from .page import Page, Table, community


def page(result: Equilibria | Equilibrium) -> Page:
    items = [result] if isinstance(result, Equilibrium) else result.equilibria
    rows = [
        (
            community(item.present),
            cells.assignments(item.state, 7),
            _type(item),
            cells.eigenvalues(item.eigenvalues),
            cells.assignments(item.invasion_rates, 5),
        )
        for item in items
    ]
    table = Table("", ("present", "state", "type", "eigenvalues", "invasion rates"), rows)
    if isinstance(result, Equilibrium):
        return Page("", [table])
    return Page(
        result.model.title,
        [table, *certificate_line(result.certificate, "equilibrium"), *cells.warnings_of(result)],
    )


def _type(item: Equilibrium) -> str:
    if item.continuum:
        words = f"{item.continuum.stability} across a continuum of dimension {item.continuum.dimension}"
    elif item.stability in item.type or "saddle" in item.type:
        words = item.type
    else:
        words = f"{item.type} ({item.stability})"
    return words + "; reached from [initial]" * item.reached


def columns(result: Equilibria) -> cells.Columns:
    states = result.model.states
    rows = [
        (
            " ".join(item.present),
            item.stability,
            item.type,
            *item.state.values(),
            *map(item.invasion_rates.get, states),
        )
        for item in result
    ]
    return cells.tidy(
        ("present", "stability", "type"), [*states, *(f"{name} invasion rate" for name in states)], rows
    )
