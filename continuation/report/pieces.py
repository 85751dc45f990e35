"""What a table's cells are made of. A plain string is our own prose; the other kinds say what else it is."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

Cell = str | Sequence[str]  # several pieces are run together

ALL_DIGITS = 17  # that a float has
_WRITTEN_OUT = 6  # digits before the point, up to which a rounded number needs no power of ten


class Quoted(str):
    """A user's own words, which are never reworded or set as mathematics."""


class Command(Quoted):
    """Something to type."""


class Name(str):
    """A state or a parameter, which LaTeX sets as mathematics."""


class Maths(str):
    """A formula as text, which carries its LaTeX form."""

    latex: str


class Number(str):
    """A value with its usual digits, which can be given more or fewer."""

    value: float
    usual: int
    known: int  # the digits that hold
    is_place: bool  # on the parameter's axis, where neighbours must not come to read the same

    def with_digits(self, digits: int) -> Number:
        digits = min(digits, self.known)
        rounded = float(f"{self.value:.{digits}g}")
        return _number(
            f"{rounded:.{max(digits, _WRITTEN_OUT)}g}", self.value, digits, self.known, self.is_place
        )


def _number(text: str, value: float, usual: int, known: int, is_place: bool) -> Number:
    piece = Number(text)
    piece.value, piece.usual, piece.known, piece.is_place = value, usual, known, is_place
    return piece


def number(value: float, digits: int = 6, error: float = 0.0, is_place: bool = False) -> Number:
    """Given an error, it has only the digits that hold: the last is in doubt by less than one."""
    known = ALL_DIGITS
    if value and math.isfinite(value) and 0 < error < math.inf:
        known = min(known, max(1, math.floor(math.log10(abs(value))) - math.ceil(math.log10(error)) + 1))
    usual = min(digits, known)
    return _number(f"{float(f'{value:.{usual}g}'):.{digits}g}", value, usual, known, is_place)


def place(value: float, digits: int = 10, error: float = 0.0) -> Number:
    """A value of the parameter."""
    return number(value, digits, error, is_place=True)


def decimals(value: float, count: int) -> Number:
    """A share or a correlation, which is known to so many decimals."""
    text = f"{value:z.{count}f}"
    digits = len(text.replace(".", "").lstrip("-0"))
    return _number(text, value if digits else 0.0, max(digits, 1), max(digits, 1), False)


def maths(text: str, latex: str) -> Maths:
    formula = Maths(text)
    formula.latex = latex
    return formula


def pieces_of(cell: Cell) -> Sequence[str]:
    return [cell] if isinstance(cell, str) else cell


def joined(*cells: Cell) -> list[str]:
    return [piece for cell in cells for piece in pieces_of(cell)]


def listed(cells: Iterable[Cell], separator: str = ", ") -> list[str]:
    return [piece for cell in cells for piece in (separator, *pieces_of(cell))][1:]


def clauses(*cells: Cell) -> list[str]:
    """Those that are not empty, with semicolons."""
    return listed(filter(any, map(pieces_of, cells)), "; ")
