"""How many eigenvalues lie to the right of a vertical line, by the argument principle.

Let the argument of det(z - A) be the sum of those of z - λ, each between 0 and pi while z is above the spectrum.
Follow it down the line to the real axis: there each eigenvalue to the right gives pi, and those to the left nothing.

Above the numerical range of A no path is needed. The imaginary part of z - A is then positive definite, as is that
of each Schur complement, so every pivot stays in the upper half plane, and their arguments add up to the one wanted.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np

from ...arrays import Complexes
from .factors import Pencil

# An eigenvalue beside a step changes the slope of log det, times the step, by 4 or more.
_MOST_BEND = 1.5
_MOST_MISFIT = 0.4  # between the change of log det and that which the slopes foretell; a whole turn is 6.28
_NUDGE = 1e-3  # of a step: the difference that gives a slope
_STALE = 16.0  # once the step has shrunk by this factor, that difference is too coarse
_FIRST_STEP = 1 / 16  # of the line
_HEADROOM = 1e-7  # of the spectrum's radius; with less, elimination without exchanges would lose every digit
_SHORTEST = 1e-13  # likewise: a step that rounding blurs
_LONGEST_COUNT = 1500  # factorisations; a line that takes more runs along a row of eigenvalues
_WHOLE = 0.05  # a count must come out this near a whole number


class Count(NamedTuple):
    missing: int  # eigenvalues to the right of the line, less the known ones there
    crowded: complex  # the place on the line that others come nearest to


class Counter:
    """Of one matrix. It gives up for good after so many factorisations."""

    def __init__(self, pencil: Pencil, allowance: int) -> None:
        self._pencil, self.allowance = pencil, allowance

    def right_of(self, line: float, known: Complexes) -> Count | None:
        """The `known` eigenvalues, with their conjugates, are divided out of the determinant.

        That lengthens the steps. If they are wrong, they and the missing ones still add up to the true number.
        """
        pencil = self._pencil
        if line > pencil.right:
            return Count(-int((known.real > line).sum()), complex(line))
        top = complex(line, 1.25 * pencil.height + _HEADROOM * pencil.radius)
        pivots = pencil.pivots(top) if self.allowance > 0 else None
        if pivots is None or not (pivots.imag > 0).all() or (climb := self._climb(top, known)) is None:
            return None
        count = (np.angle(pivots).sum() - np.angle(top - known).sum() - climb[0]) / math.pi
        return Count(round(count), climb[1]) if abs(count - round(count)) < _WHOLE else None

    def _climb(self, top: complex, known: Complexes) -> tuple[float, complex] | None:
        """The change of the argument from the real axis up to a point, and where on the way it bent most."""
        here, step, turned, sharpest = complex(top.real), _FIRST_STEP * top.imag, 0.0, (0.0, 0.0)
        (value, slope), nudged_for = self._expansion(here, step, known), step
        spared = max(0, self.allowance - _LONGEST_COUNT)
        while here != top:
            if self.allowance <= spared or step < _SHORTEST * self._pencil.radius:
                return None
            if _STALE * step < nudged_for:
                (value, slope), nudged_for = self._expansion(here, step, known), step
            there = complex(top.real, min(here.imag + step, top.imag))
            next_value, next_slope = self._expansion(there, step, known)
            foretold, length = (slope + next_slope) / 2 * (there - here), abs(there - here)
            misfit, bend = _principal(next_value - value - foretold), abs(next_slope - slope) * length
            if not (bend < _MOST_BEND and abs(misfit) < _MOST_MISFIT):
                step = length / 3
                continue
            turned += (foretold + misfit).imag
            sharpest = max(sharpest, (bend / length**2, here.imag and here.imag + length / 2))
            here, value, slope, nudged_for = there, next_value, next_slope, step
            step *= min(3.0, 0.8 * math.sqrt(_MOST_BEND / (bend + 1e-9)))
        return turned, complex(top.real, sharpest[1])

    def _expansion(self, z: complex, step: float, known: Complexes) -> tuple[complex, complex]:
        """The logarithm of the determinant without the known eigenvalues, and its derivative."""
        self.allowance -= 2
        value, beside = (self._logarithm(at, known) for at in (z, z + _NUDGE * step))
        return value, _principal(beside - value) / (_NUDGE * step)

    def _logarithm(self, z: complex, known: Complexes) -> complex:
        factors = None if z in known else self._pencil.at(z)
        return factors.log_determinant() - complex(np.log(z - known).sum()) if factors else cmath.nan


def _principal(logarithm: complex) -> complex:
    return complex(logarithm.real, (logarithm.imag + math.pi) % math.tau - math.pi)
