"""The basic reproduction number as tables."""

from ..results.reproduction import ReproductionNumber
from . import cells
from .page import Name, Page, Table


def page(result: ReproductionNumber) -> Page:
    values = [
        (cells.assignments(item.state), f"{item.value:.10g}", cells.closed_form(item.formula))
        for item in result.equilibria
    ]
    terms = [(Name(name), text) for name, text in result.new_infections.items()]
    parts: list[Table | str] = [
        Table("R0 by the next-generation matrix", ("disease-free equilibrium", "R0", "formula"), values),
        Table("New infections", ("state", "terms"), terms),
        f"How they were chosen: {result.rule}. All other terms are transitions.",
    ]
    return Page(result.model.title, parts)


def columns(result: ReproductionNumber) -> cells.Columns:
    return cells.tidy(
        ("R0", "formula"),
        result.model.states,
        [(e.value, e.formula.text, *e.state.values()) for e in result.equilibria],
    )
