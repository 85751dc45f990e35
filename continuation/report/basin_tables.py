"""Basins of attraction as tables."""

import math

from ..results.basins import Basins
from . import cells
from .fates import letter
from .page import Page, Part, Table
from .pieces import Name, decimals, listed
from .vocabulary import Vocabulary


def page(result: Basins) -> Page:
    places = max(2, math.ceil(math.log10(result.count)))
    rows = [
        (letter(k), decimals(each.share, places), decimals(each.error, places), each.approached.description)
        for k, each in enumerate(result.attractors)
    ]
    sides = [
        (Name(name), " = ", f"{low:g}") if low == high else (Name(name), f" from {low:g} to {high:g}")
        for name, (low, high) in result.box.items()
    ]
    parts: list[Part] = [
        Table("", ("starts", "spread evenly over"), [(str(result.count), listed(sides))]),
        Table("", ("", "share", "standard error", "an orbit"), rows),
    ]
    return Page(
        cells.title(result.model, "Basins"), [*parts, *cells.warnings_of(result)], Vocabulary.of(result.model)
    )


def columns(result: Basins) -> cells.Columns:
    rows = [
        (
            letter(k),
            each.approached.type,
            " ".join(each.approached.present),
            each.share,
            each.error,
            each.approached.period,
            *((each.approached.state or {}).get(name) for name in result.model.states),
        )
        for k, each in enumerate(result.attractors)
    ]
    return cells.tidy(("label", "type", "present", "share", "error", "period"), result.model.states, rows)
