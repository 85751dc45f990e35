"""Giving a page's numbers other digits, without letting two thresholds read as one."""

import itertools
import numbers
from collections.abc import Callable, Iterable

from ..errors import InputError
from .pieces import ALL_DIGITS, Number


def require_digits(digits: object) -> None:
    whole = isinstance(digits, numbers.Integral) and not isinstance(digits, bool)
    if digits is not None and not (whole and digits in range(1, ALL_DIGITS + 1)):
        raise InputError(f"digits must be a whole number from 1 to {ALL_DIGITS}, not {digits!r:.40}")


def rounder(pieces: Iterable[str], wanted: Callable[[Number], int]) -> Callable[[Number], Number]:
    """A place on the parameter's axis keeps, beyond what is wanted, the digits that tell it from the next."""
    places = {piece.value: piece for piece in pieces if isinstance(piece, Number) and piece.is_place}
    digits = {value: wanted(piece) for value, piece in places.items()}

    def shown(value: float) -> float:
        return float(places[value].with_digits(digits[value]))

    neighbours = [
        (a, b) for a, b in itertools.pairwise(sorted(places)) if float(places[a]) < float(places[b])
    ]
    while blurred := {
        value
        for a, b in neighbours
        if shown(a) >= shown(b)
        for value in (a, b)
        if digits[value] < places[value].usual
    }:
        for value in blurred:
            digits[value] += 1
    return lambda piece: piece.with_digits(digits.get(piece.value, 1) if piece.is_place else wanted(piece))
