"""How numbers, states and warnings read in a table."""

import itertools
import operator
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Protocol

from ..results.base import ROUNDED_ZERO, with_values
from ..results.point import ClosedForm
from .page import Cell, Name, listed, maths

Columns = Mapping[str, Iterable[object]]

_MOST_STATES = 12


class _Qualified(Protocol):
    """A result that says what it may have missed."""

    @property
    def complete(self) -> bool: ...
    @property
    def warnings(self) -> Sequence[str]: ...


def assignments(values: Mapping[str, float], digits: int = 6) -> Cell:
    """A large state is cut to its first entries that are not zero."""
    values = with_values(values)
    shown = (
        list(values.items())
        if len(values) <= _MOST_STATES
        else [i for i in values.items() if i[1]][:_MOST_STATES]
    )
    cells: list[Cell] = [(Name(name), f"={value:.{digits}g}") for name, value in shown]
    return listed(cells + ["..."] * (len(shown) < len(values)))


def eigenvalues(values: Sequence[complex]) -> str:
    def one(value: complex) -> str:
        real = value.real if abs(value.real) > ROUNDED_ZERO * abs(value) else 0.0
        return f"{real:.5g}±{value.imag:.5g}i" if value.imag else f"{real + 0.0:.5g}"

    shown = [one(value) for value in values if value.imag >= 0]
    return ", ".join(shown[:_MOST_STATES] + ["..."] * (len(shown) > _MOST_STATES))


def warnings_of(result: _Qualified) -> list[str]:
    return ["This result is incomplete."] * (not result.complete) + [
        f"Warning: {text}." for text in result.warnings
    ]


def numbered(prefixes: Iterable[str]) -> list[str]:
    """T, H, T as T1, H1, T2."""
    counts: Counter[str] = Counter()
    labels = []
    for prefix in prefixes:
        counts[prefix] += 1
        labels.append(f"{prefix}{counts[prefix]}")
    return labels


def tidy(fixed: Sequence[str], names: Sequence[str], rows: Iterable[Sequence[object]]) -> Columns:
    """Columns from rows. A fixed heading gives way to a model's name that is spelt the same.

    Read side by side, they hold one row at a time.
    """
    headings = [f"({heading})" if heading in names else heading for heading in fixed] + list(names)
    copies = itertools.tee(rows, len(headings))
    return {heading: map(operator.itemgetter(i), copies[i]) for i, heading in enumerate(headings)}


def closed_form(formula: ClosedForm) -> Cell:
    return maths(formula.text, formula.latex) if formula.text else formula.reason
