"""One phase as two states, its cosine and its sine, and formulas in terms of them."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..expressions.calculus import derivative
from ..expressions.floating import Values, evaluate_arrays
from ..expressions.graph import (
    HALF,
    ONE,
    PI,
    TWO,
    ZERO,
    Expr,
    call,
    fold,
    in_order,
    names_in,
    number,
    rebuilt,
    select,
    substituted,
    symbol,
)
from ..expressions.singularities import seam
from ..model.conservation import RATE
from ..model.periodicity import SAME

Phasor = tuple[Expr, Expr]  # a cosine and a sine
_ROUNDING = 1e-15  # relative, of an angle


class Circle(NamedTuple):
    name: str  # of an angle, or TIME

    @property
    def states(self) -> tuple[str, str]:
        """No user's name can clash with them."""
        return f"0:cos {self.name}", f"0:sin {self.name}"

    @property
    def phasor(self) -> Phasor:
        """Off the circle it is that of the nearest point, so the model is never shown a cosine above 1."""
        c, s = map(symbol, self.states)
        radius = (c * c + s * s) ** HALF
        return c / radius, s / radius

    @property
    def share(self) -> Expr:
        """Of a turn, from 0 to 1. Unlike atan2 it has no switch, in a formula that repeats with each turn."""
        c, s = self.phasor
        upper = seam(symbol(self.states[1]))
        off_the_pole = call("atan", c / (ONE + select(upper, s, -s))) / PI
        return select(upper, number(Fraction(1, 4)) - off_the_pole, number(Fraction(3, 4)) + off_the_pole)

    def rates(self, speed: Expr) -> Phasor:
        """The circle attracts, at the restoring rate."""
        c, s = map(symbol, self.states)
        pull = HALF * symbol(RATE) * (ONE - c * c - s * s)
        return pull * c - speed * s, pull * s + speed * c

    def at(self, angle: float | Floats) -> dict[str, Floats]:
        """With exact zeros at the quarter turns, where a symmetry may hold an angle."""
        rounding = _ROUNDING * np.minimum(np.abs(angle), np.pi)
        pair = (np.where(np.abs(each) < rounding, 0.0, each) for each in (np.cos(angle), np.sin(angle)))
        return dict(zip(self.states, pair, strict=True))

    def angle(self, state: Values) -> Floats:
        return np.asarray(np.arctan2(state[self.states[1]], state[self.states[0]]))


def with_phasors(formulas: Iterable[Expr], periods: Mapping[Circle, Expr], parameters: Values) -> list[Expr]:
    """With sines and cosines of whole multiples of the phases multiplied out, which is quick and keeps their zeros.

    A multiple must be the same for all the values that `parameters` holds.
    """
    names = {circle.name for circle in periods}

    def multiple(argument: Expr, circle: Circle) -> int | None:
        [slope] = derivative([argument], {circle.name: ONE})
        if not names_in([slope]) <= parameters.keys():
            return None
        [counts] = evaluate_arrays([slope * periods[circle] / (TWO * PI)], parameters)
        whole = np.round(np.ravel(counts)[0])
        return int(whole) if np.isfinite(counts).all() and np.allclose(counts, whole, SAME, 0) else None

    def rule(node: Expr, args: list[Expr]) -> Expr:
        if node.op not in ("sin", "cos") or not names & names_in(args):
            return rebuilt(node, args)
        counts = {circle: multiple(args[0], circle) for circle in periods}
        steps = (each for each in in_order(args) if each.op in ("select", "floor"))
        if None in counts.values() or names & names_in(steps):
            return rebuilt(node, args)
        cosine, sine = substituted([call("cos", args[0]), call("sin", args[0])], dict.fromkeys(names, ZERO))
        for circle, count in counts.items():
            cosine, sine = _product((cosine, sine), _power(circle.phasor, count or 0))
        return cosine if node.op == "cos" else sine

    return fold(formulas, rule)


def _product(a: Phasor, b: Phasor) -> Phasor:
    return a[0] * b[0] - a[1] * b[1], a[1] * b[0] + a[0] * b[1]


def _power(phasor: Phasor, count: int) -> Phasor:
    if count <= 0:
        return _power((phasor[0], -phasor[1]), -count) if count else (ONE, ZERO)
    half = _power(phasor, count // 2)
    return _product(_product(half, half), phasor if count % 2 else (ONE, ZERO))
