"""What is watched along a curve of loops, and the loops of another kind that begin where it ends."""

from typing import NamedTuple

import numpy as np

from ..arclength.system import ACCEPT, PAUSE, REFUSE
from ..arrays import Floats
from . import saddles
from .legs import Leg
from .loop import ACCURACY, TOLERATED, Gap, Loop, around
from .sparse import OutOfWork, Unsolved
from .stations import Station

_NOISE = 1e-9  # of a test, all of which are relative: a hundred times the corrector's tolerance
_VANISHED = 1e-6  # a test this small, where another has been located at zero, vanishes with it by symmetry
_TRANSVERSAL = 1e-4  # of the largest scaled slope; at a fold the parameters push along the null vector by more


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
            rates = np.concatenate(([np.nan], approach.exponents.real, nothing)) / np.abs(approach.exponents).max()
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
        except (Unsolved, np.linalg.LinAlgError):
            return None

    def examine(self, u: Floats) -> tuple[Floats, Floats, Floats, int]:
        loop = self.loop.at(u)
        tests = np.concatenate(tests_of(loop))
        usable = loop.is_whole and loop.meets(ACCURACY.times(TOLERATED**2))
        verdict = REFUSE if not usable else ACCEPT if loop.meets(ACCURACY.times(TOLERATED)) else PAUSE
        return tests, np.full(tests.size, _NOISE), loop.weights, verdict


def _is_at_a_fold(station: Station) -> bool:
    """Whether an eigenvalue vanishes, and the equilibrium goes with it rather than meeting another."""
    field, scales = station.field, station.field.scales(station.face)
    rates = np.abs(station.eigenvalues(station.face.present))
    if not rates.size or rates.min() > _VANISHED * np.abs(station.eigenvalues(field.face.present)).max():
        return False
    slopes = field.flow(station.face, station.z[None], station.values)[1][0] / scales[:, None]
    slopes *= np.append(scales, field.parameter_scales(station.values))
    return bool(np.abs(station.fold.left / scales @ slopes[:, scales.size :]).max() > _TRANSVERSAL * np.abs(slopes).max())


def other_kind(loop: Loop) -> Loop | None:
    """At a saddle-node loop, the same orbit with its saddle taken as a saddle-node, or the other way about."""
    if loop.kind == "snic":
        strong = (np.abs(tests_of(loop).sides) < _VANISHED).reshape(-1, 2)
        folds = [each.is_fold and not (strong[k, 0] or strong[k - 1, 1]) for k, each in enumerate(loop.stations)]
        barred = [(leg.barred[0] + int(s[0]), leg.barred[1] + int(s[1])) for leg, s in zip(loop.legs, strong, strict=True)]
    else:
        folds = list(map(_is_at_a_fold, loop.stations))
    if folds == [each.is_fold for each in loop.stations]:
        return None
    stations = [Station(s.field, s.face, s.z, s.values, fold) for s, fold in zip(loop.stations, folds, strict=True)]
    legs = [
        Leg(leg.face, ends, leg.times, leg.nodes, barred[k] if loop.kind == "snic" else None)
        for k, (leg, ends) in enumerate(zip(loop.legs, around(stations), strict=True))
    ]
    gaps = Loop(legs).gaps
    return Loop(legs, gaps[-1]) if gaps and all(leg.codimension in (0, 1) for leg in legs) else None
