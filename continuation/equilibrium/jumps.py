"""Where a rate jumps, a step can land on another curve that runs alongside. A shorter step cannot."""

import numpy as np

from ..arclength import stepping
from ..arclength.follower import Path
from ..arrays import Floats
from ..expressions.floating import evaluate_arrays
from .faces import CONTROL, Face

_FINER = 12  # steps that take the place of one
_MOST_STEPS = 400  # likewise, with those that shrink as they come to a halt


def ended_at_a_jump(face: Face, path: Path, first: int, low: Floats, high: Floats) -> Path | None:
    """The path up to a switch that it should not have crossed, if there is one after sample `first`."""
    if not face.family.switches:
        return None
    for row in first + _crossing_steps(face, path.points[first:]):
        if (rest := _stalled_way(face, path.part(row, row + 2), low, high)) is not None:
            return Path.joined([path.part(0, row), rest])
    return None


def _crossing_steps(face: Face, points: Floats) -> np.ndarray:
    """Those across a switch; or across two marks, between which one may have been crossed and crossed back."""
    family = face.family
    values = evaluate_arrays(family.switches, family.values_at(face.evaluable(face.place(points))))
    signs = np.array([np.broadcast_to(np.sign(each), len(points)) for each in values])
    passed = np.abs(np.diff(np.searchsorted(family.marks, points[:, -1])))
    return np.flatnonzero((np.abs(np.diff(signs)) > 0).any(axis=0) | (passed > 1))


def _stalled_way(face: Face, step: Path, low: Floats, high: Floats) -> Path | None:
    """One step taken again in ever shorter ones: as far as those get, unless they get across."""
    follower, length = face.follower, float(step.steps[1]) / _FINER
    if length < CONTROL.resolution:
        return None
    follower.control = CONTROL._replace(longest=length)
    try:
        more, outcome = follower.advance(follower.cursor(step.sample(0), length), low, high, _MOST_STEPS)
    finally:
        follower.control = CONTROL
    way = Path.joined([step.part(0, 1), more])
    reach = int(np.searchsorted(np.cumsum(more.steps), 2 * step.steps[1])) + 2
    for row in _crossing_steps(face, way.points[:reach])[:1]:
        rest = _stalled_way(face, way.part(row, row + 2), low, high)
        return None if rest is None else Path.joined([way.part(0, row), rest])
    return way if outcome == stepping.STALLED and way.size <= reach else None
