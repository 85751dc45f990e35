"""What the proof of completeness settles: that there is no such point, and how many equilibria there are.

These read the enclosures themselves, and so rest on no branch that was followed and no name that was given.
"""

import functools
import itertools
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..completeness.boxes import touch
from ..completeness.enclosure import Enclosure
from ..equilibrium.certifying import ORDINARY_WORK, around_bounds, enclosure_of
from ..equilibrium.family import Family
from ..intervals.arithmetic import Interval
from ..model.accumulation import without_accumulators
from ..model.model import Model, dynamics_of
from ..proof.absence import is_smooth_on
from .presence import rounded_zeros

# The criteria that a point of each kind may meet. At a switch, anything may seem to happen.
_CRITERIA: dict[str | None, tuple[str, ...]] = {
    "saddle-node": ("zero", "switch"),
    "transcritical": ("zero", "invasion", "switch"),
    "pitchfork": ("zero", "invasion", "switch"),
    "hopf": ("hopf", "switch"),
}


class Count(NamedTuple):
    least: int
    most: float
    most_in_sight: float  # of those whose states are not a million times their usual size
    borderline: bool  # whether some root may be on a bound or a switch, where floating point cannot judge it


@functools.lru_cache(maxsize=16)
def _enclosure(model: Model, parameter: str | None = None, ends: Interval = (0.0, 0.0)) -> Enclosure:
    return enclosure_of(Family(model, parameter, ends), ORDINARY_WORK)


class _Wanted:
    """The places at which just these states are present, if any are named, and the named sides hold."""

    def __init__(
        self, model: Model, enclosure: Enclosure, present: Sequence[str] | None, sides: Mapping[str, Interval]
    ) -> None:
        states, parameter = enclosure.setting.states, enclosure.setting.parameter
        self.domain = np.vstack(
            (around_bounds(*without_accumulators(dynamics_of(model)).domain, -1), [-np.inf, np.inf])
        )
        self.box = np.array([sides.get(name, (-math.inf, math.inf)) for name in (*states, parameter)])
        self.zeros = np.array([rounded_zeros(model)[name] for name in states])
        self.present = np.array([present is not None and name in present for name in states])
        self.absent = np.array([present is not None and name not in present for name in states])

    def _presence(self, box: Floats) -> tuple[np.ndarray, np.ndarray]:
        """For each state, whether it may be present in a box, and whether it may be absent or pass for that."""
        low, high = box[:-1].T
        return np.maximum(high, -low) > 0, (low <= self.zeros) & (high >= -self.zeros)

    def may_meet(self, box: Floats) -> bool:
        there, gone = self._presence(box)
        return bool(touch(box, self.box) and there[self.present].all() and gone[self.absent].all())

    def is_in_the_domain(self, box: Floats) -> bool:
        return _lies_in(box, self.domain)

    def holds(self, box: Floats) -> bool:
        there, gone = self._presence(box)
        return _lies_in(box, self.box) and not gone[self.present].any() and not there[self.absent].any()


def _lies_in(box: Floats, other: Floats) -> bool:
    return bool(((other[:, 0] <= box[:, 0]) & (box[:, 1] <= other[:, 1])).all())


def has_no_such_point(
    model: Model,
    parameter: str,
    ends: Interval,
    kind: str | None,
    present: Sequence[str] | None,
    between: Interval,
) -> bool:
    """Whether it is proved that none lies `between` two values, which are within the `ends`."""
    enclosure = _enclosure(model, parameter, ends)
    if not enclosure.setting.seeks_pairs and "zero" not in _CRITERIA.get(kind, ()):
        return False
    wanted = _Wanted(model, enclosure, present, {parameter: between})
    boxes = [each.box for each in enclosure.critical if kind not in _CRITERIA or each.kind in _CRITERIA[kind]]
    boxes += [each.box for each in enclosure.undecided] + enclosure.beyond
    return not enclosure.abandoned and not any(map(wanted.may_meet, boxes))


def count_of(
    model: Model, present: Sequence[str] | None, sides: Mapping[str, Interval] | None = None
) -> Count:
    """Proved limits on the number of such equilibria in the domain."""
    enclosure = _enclosure(model)
    wanted, states = _Wanted(model, enclosure, present, sides or {}), enclosure.setting.states
    possible = [each.box for each in enclosure.equilibria if wanted.may_meet(each.box)]
    dynamics = without_accumulators(dynamics_of(model))
    # The root of a piece is an equilibrium only if it is on that piece's side of every switch, and at no 0/0.
    real = [
        box
        for box in possible
        if wanted.is_in_the_domain(box)
        and is_smooth_on(dynamics, dict(zip(states, box.tolist(), strict=False)))
    ]
    certain = list(filter(wanted.holds, real))
    repeated = {later for (_, a), (later, b) in itertools.combinations(enumerate(certain), 2) if touch(a, b)}
    is_open = enclosure.abandoned or any(wanted.may_meet(each.box) for each in enclosure.undecided)
    near = math.inf if is_open else len(possible)
    is_whole = not any(map(wanted.may_meet, enclosure.beyond))
    return Count(
        least=len(certain) - len(repeated),
        most=near if is_whole else math.inf,
        most_in_sight=near if is_whole or enclosure.is_generous else math.inf,
        borderline=len(real) < len(possible),
    )
