"""A state that follows the forcing, so that every mesh resolves that.

A mesh is fitted to the orbit. A constant response, such as a disease-free state, would leave it too coarse for a
forcing with fine detail, though that decides the response's multipliers. The witness acts on nothing.
"""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from ..expressions.floating import Values
from ..expressions.graph import ZERO, Expr, number
from .clock import Clock

WITNESS = "0:witness"
_PLAIN = 2  # harmonics; the mesh of the clock's own circle resolves so many
_DETAIL = 1e-6  # of a term's swing, in any higher one
_REPEATS = 1e-3  # of its swing, on average; a term such as omega*t, in sin(omega*t - x), is far from this


def witness_drive(clock: Clock, terms: Sequence[Expr], values: Values) -> Expr:
    """A sum of the terms that have detail, each of ordinary size. Zero if none has."""
    drive = ZERO
    for k, term in enumerate(terms):
        weights, here = clock.over_a_turn(term, values)
        about = here - (mean := (weights * here).sum(axis=0))
        swing = float((weights * np.abs(about)).sum(axis=0).max())
        drift = (weights * np.abs(clock.over_a_turn(term, values, 1)[1] - here)).sum(axis=0).max()
        detail = np.abs(np.fft.rfft(weights * about, axis=0)[_PLAIN + 1 :]).max()
        if drift < _REPEATS * swing and detail > _DETAIL * swing:
            # Unlike weights keep two terms from cancelling.
            drive = drive + (term - number(Fraction(np.median(mean)))) * number(
                Fraction((1 + k) ** -0.5 / swing)
            )
    return drive
