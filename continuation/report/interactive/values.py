"""Numbers and tables in the form in which the page's script takes them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..page import Page, Part, proper
from ..pieces import Cell, pieces_of
from ..vocabulary import Vocabulary

Data = dict[str, Any]

DRAWN_DIGITS = 10  # enough to zoom in on a narrow regime, at half the size of all seventeen


def short(values: ArrayLike, digits: int = DRAWN_DIGITS) -> list[float]:
    return [float(f"{value:.{digits}g}") for value in np.ravel(values).tolist()]


def spectrum(values: Sequence[complex]) -> list[list[float]]:
    return [short((each.real, each.imag), 6) for each in values]


def phrase(cell: Cell) -> str:
    """As text, which the script escapes."""
    return proper("".join(pieces_of(cell)))


def fragment(parts: Sequence[Part], words: Vocabulary, digits: int | None) -> str:
    """As HTML, in which all text is already escaped."""
    return Page("", parts, words.without_notes()).html(digits)
