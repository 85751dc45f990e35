"""How numbers, states and warnings read in a table."""

import itertools
import operator
from collections.abc import Iterable, Mapping, Sequence
from typing import Protocol

from ..model.model import Model
from ..results.base import ROUNDED_ZERO, with_values
from ..results.point import ClosedForm
from .latex import math_formula
from .page import Table
from .pieces import Cell, Name, Quoted, joined, listed, maths, number
from .vocabulary import MANY

Columns = Mapping[str, Iterable[object]]

_MOST_ENTRIES = 12
_TELLING = 4  # of many states, so many are shown in each row
_STACKED = 50  # characters; a longer formula set as one fraction would not fit its column


class _Qualified(Protocol):
    """A result that says what it may have missed."""

    @property
    def complete(self) -> bool: ...
    @property
    def warnings(self) -> Sequence[str]: ...


def title(model: Model, otherwise: str, *rest: Cell) -> list[str]:
    return joined(Quoted(model.title) or otherwise, *rest)


def _assigned(values: Mapping[str, float], shown: Sequence[str], digits: int) -> list[str]:
    cells: list[Cell] = [(Name(name), "=", number(values[name], digits)) for name in shown]
    return listed(cells + ["..."] * (len(shown) < len(values)))


def assignments(values: Mapping[str, float], digits: int = 6) -> list[str]:
    """A large state is cut to its first entries that are not zero."""
    values = with_values(values)
    names = [name for name in values if values[name] or len(values) <= _MOST_ENTRIES]
    return _assigned(values, names[:_MOST_ENTRIES] or list(values)[:_TELLING], digits)


def states(rows: Iterable[Mapping[str, float]], digits: int = 6) -> list[list[str]]:
    """A column. Of many states it has only those that differ most from row to row, for their size."""
    given = [with_values(row) for row in rows]
    names = [name for name in given[0] if all(name in row for row in given)] if given else []
    if len(names) <= MANY:
        return [assignments(row, digits) for row in given]

    def telling(name: str) -> tuple[int, float, bool]:
        values = [row[name] for row in given]
        size = max(map(abs, values))
        return len({f"{value:.3g}" for value in values}), (max(values) - min(values)) / (size or 1), size > 0

    chosen = sorted(names, key=telling, reverse=True)[:_TELLING]
    return [_assigned(row, [name for name in names if name in chosen], digits) for row in given]


def whole_states(headers: Sequence[Cell], columns: Sequence[Mapping[str, float]], digits: int = 6) -> Table:
    """With a row for each state, so that each is named once."""
    rows = [
        (Name(name), *(number(each[name], digits) for each in columns)) for name in with_values(columns[0])
    ]
    return Table("", ("state", *headers), rows)


def eigenvalues(values: Sequence[complex], most: int = _MOST_ENTRIES) -> list[str]:
    def one(value: complex) -> Cell:
        real = number(value.real + 0.0 if abs(value.real) > ROUNDED_ZERO * abs(value) else 0.0, 5)
        return (real, "±", number(value.imag, 5), maths("i", r"\,\mathrm{i}")) if value.imag else real

    shown = [one(value) for value in values if value.imag >= 0]
    return listed(shown[:most] + ["..."] * (len(shown) > most))


def warnings_of(result: _Qualified) -> list[str]:
    return ["This result is incomplete."] * (not result.complete) + [
        f"Warning: {text}." for text in result.warnings
    ]


def tidy(fixed: Sequence[str], names: Sequence[str], rows: Iterable[Sequence[object]]) -> Columns:
    """Columns from rows. A fixed heading gives way to a model's name that is spelt the same.

    Read side by side, they hold one row at a time.
    """
    headings = [f"({heading})" if heading in names else heading for heading in fixed] + list(names)
    copies = itertools.tee(rows, len(headings))
    return {heading: map(operator.itemgetter(i), copies[i]) for i, heading in enumerate(headings)}


def formula(text: str) -> str:
    return maths(text, math_formula(text))


def closed_form(form: ClosedForm) -> str:
    if len(form.text) > _STACKED or "\\operatorname" in form.latex or "\\begin" in form.latex:
        return formula(form.text)
    return maths(form.text, form.latex) if form.text else form.reason
