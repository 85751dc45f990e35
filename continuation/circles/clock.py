"""The time of a forced model, from the turns of a circle.

The circle always turns evenly, once in a period. If the forcing is smooth, the time keeps step with it. Otherwise
each stretch between two knots gets an equal share of the turn, and the time all but halts at every knot. All rates
are multiplied by that pace, so orbits and multipliers stay as they are, while a jump becomes as smooth as collocation
needs, and no step can leap a short pulse.
"""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..expressions.floating import Values, evaluate_arrays
from ..expressions.graph import ONE, PI, TWO, Expr, call, number, select, substituted, symbol
from ..expressions.history import TIME
from ..expressions.singularities import SEAM, seam
from .circle import Circle

CLOCK = Circle(TIME)
_SHARE = "0:share"
_MOMENTS = 2048  # in a turn, for a mean
_HALVINGS = 56  # of a turn, which reaches rounding


class Clock:
    def __init__(self, period: Expr, knots: Sequence[Expr]) -> None:
        self.period, self.knots = period, knots

    def phase_and_pace(self, share: Expr) -> tuple[Expr, Expr]:
        """The time in periods at a share of the turn, and its derivative by that."""
        if not self.knots:
            return share, ONE
        count, ends = number(len(self.knots)), [*self.knots, self.knots[0] + ONE]
        stretch = count * share
        start, width, index = ends[0], ends[1] - ends[0], number(0)
        for k in range(1, len(self.knots)):
            is_past = seam(stretch - number(k))
            start, width = select(is_past, ends[k], start), select(is_past, ends[k + 1] - ends[k], width)
            index = select(is_past, number(k), index)
        # The integral of 8/3 sin(pi x)^4, which is 1 over each stretch.
        wave = TWO * PI * stretch
        ripple = (number(8) * call("sin", wave) - call("sin", TWO * wave)) / (number(12) * PI)
        pace = count * width * number(Fraction(8, 3)) * call("sin", PI * stretch) ** number(4)
        return start + width * (stretch - index - ripple), pace

    def phases(self, turns: ArrayLike, values: Values) -> Floats:
        """The time in periods, after any number of turns."""
        whole, share = np.divmod(np.asarray(turns, float), 1.0)
        [phase] = evaluate_arrays(self.phase_and_pace(symbol(_SHARE))[:1], {**values, _SHARE: share})
        return whole + phase

    def turns(self, phases: ArrayLike, values: Values) -> Floats:
        """The inverse of that."""
        phases = np.asarray(phases, float)
        if not self.knots:
            return phases
        turns = np.floor(phases - self.phases(0.0, values))
        for halving in range(1, _HALVINGS):
            turns = turns + 0.5**halving * (self.phases(turns + 0.5**halving, values) <= phases)
        return turns

    def over_a_turn(self, term: Expr, values: Values, turn: int = 0) -> tuple[Floats, Floats]:
        """Weights for its mean, and a term's values: a row for each moment, and a column for each set of `values`."""
        shares = ((np.arange(_MOMENTS) + 0.5) / _MOMENTS)[:, None]
        phase, pace = self.phase_and_pace(symbol(_SHARE))
        [timed] = substituted([term], {TIME: self.period * (phase + number(turn))})
        paces, found, _ = np.broadcast_arrays(
            *evaluate_arrays([pace, timed], {**values, SEAM: 1.0, _SHARE: shares}), shares
        )
        return paces / _MOMENTS, np.nan_to_num(found, posinf=0, neginf=0)
