"""The basic reproduction number as tables."""

import math

from ..results.reproduction import ReproductionNumber
from . import cells
from .page import Page, Part, Table
from .pieces import Name, number
from .vocabulary import Vocabulary


def page(result: ReproductionNumber) -> Page:
    values = [
        (cells.assignments(item.state), number(item.value, 10), cells.closed_form(item.formula))
        for item in result.equilibria
    ]
    terms = [(Name(name), cells.formula(text)) for name, text in result.new_infections.items()]
    parts: list[Part] = [
        Table("R0 by the next-generation matrix", ("disease-free state", "R0", "formula"), values),
        Table("New infections", ("state", "terms"), terms),
        f"How they were chosen: {result.rule}. All other terms are transitions.",
        *_elasticities(result),
        *(f"Warning: {text}." for text in result.warnings),
    ]
    return Page(cells.title(result.model, ""), parts, Vocabulary.of(result.model))


def _elasticities(result: ReproductionNumber) -> list[Part]:
    rows = [
        (Name(name), "none" if math.isnan(value) else number(value))
        for name, value in result.elasticities.items()
    ]
    caption = "Elasticities of " + ("the largest R0" if len(result.equilibria) > 1 else "R0")
    note = (
        "There is no elasticity where R0 is zero, where two routes tie for the largest, "
        "or where a change in the parameter would do away with the disease-free state."
    )
    undefined = any(map(math.isnan, result.elasticities.values()))
    return [Table(caption, ("parameter", "elasticity"), rows), *[note] * undefined] if rows else []


def columns(result: ReproductionNumber) -> cells.Columns:
    return cells.tidy(
        ("R0", "formula"),
        (*result.model.states, *(f"elasticity to {name}" for name in result.elasticities)),
        [
            (e.value, e.formula.text, *e.state.values(), *map(e.elasticities.get, result.elasticities))
            for e in result.equilibria
        ],
    )
