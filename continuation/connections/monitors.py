"""What is watched along a curve of loops."""

from typing import NamedTuple

import numpy as np

from ..arclength.system import ACCEPT, PAUSE, REFUSE
from ..arrays import Floats
from . import saddles
from .loop import ACCURACY, TOLERATED, Gap, Loop
from .sparse import FAILURES, OutOfWork


class Tests(NamedTuple):
    """The first two must stay positive. A test that does not apply is NaN."""

    margins: Floats  # for each end of each leg, from the imaginary axis to the eigenvalues on either side
    sides: Floats  # for each end, `Approach.side`
    balance: Floats
    spiralling: Floats  # of the stable and the unstable side of a homoclinic loop's saddle
    invasions: Floats  # of the states that the cycles lack


def tests_of(loop: Loop) -> Tests:
    margins, sides, nothing = [], [], np.full(2, np.nan)
    for leg in loop.legs:
        for end, approach in zip(leg.nodes[[0, -1]], leg.approaches, strict=True):
            rates = (
                np.concatenate(([np.nan], approach.exponents.real, nothing))
                / np.abs(approach.exponents).max()
            )
            margins += [rates[approach.barred], -rates[approach.barred + 1 + approach.station.is_fold]]
            sides.append(approach.side(end) if approach.station.is_fold else np.nan)
    is_hyperbolic = loop.kind != "snic" and not (np.array(margins) <= 0).any()
    has_a_balance = is_hyperbolic and loop.deciding != Gap("balance") and saddles.has_an_index(loop.legs)
    is_homoclinic = is_hyperbolic and loop.kind == "homoclinic"
    return Tests(
        np.array(margins),
        np.array(sides),
        np.array([saddles.balance(loop.legs) if has_a_balance else np.nan]),
        np.array([*map(saddles.spiralling, saddles.leading(loop.legs))]) if is_homoclinic else nothing,
        saddles.invasions(loop.legs, loop.broken),
    )


def is_valid(tests: Tests) -> bool:
    return not (np.append(tests.margins, tests.sides) <= 0).any()


class Watched:
    """A loop's system on its present mesh, as the follower asks for it."""

    def __init__(self, loop: Loop) -> None:
        self.loop = loop

    def newton(self, u: Floats, normal: Floats) -> tuple[Floats, Floats] | None:
        try:
            return self.loop.at(u).newton(normal)
        except OutOfWork:
            raise
        except FAILURES:
            return None

    def examine(self, u: Floats) -> tuple[Floats, Floats, Floats, int]:
        loop = self.loop.at(u)
        tests = np.concatenate(tests_of(loop))
        usable = loop.is_whole and loop.meets(ACCURACY.times(TOLERATED**2))
        verdict = REFUSE if not usable else ACCEPT if loop.meets(ACCURACY.times(TOLERATED)) else PAUSE
        return tests, np.full(tests.size, saddles.NEUTRAL), loop.weights, verdict
