"""The turn in which an angle is reported, and the one in which its equilibria are sought."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import EntryError, unknown
from ..expressions.typography import plain_name
from .dynamics import Dynamics

TURN = 2 * math.pi
# The search runs from here for one turn. That holds zero, which may be a face, and ends at no special angle.
WALL = -math.pi + 0.2371
_ON_THE_SEAM = 1e-9  # an angle this near an end of its turn is there but for rounding
_WHOLE_TURN = 1e-3  # relative; bounds such as [0, 6.28] mean one turn


def checked_angles(
    names: Any, states: Sequence[str], bounds: Mapping[str, tuple[float, float]]
) -> tuple[str, ...]:
    if not isinstance(names, list | tuple):
        raise EntryError('expected a list of states, as in angles = ["theta"]', key="angles")
    names = [plain_name(str(name)) for name in names]
    if strangers := [name for name in names if name not in states]:
        raise EntryError(unknown("state", strangers[0], states), key="angles")
    for name in (name for name in names if name in bounds):
        if not abs((bounds[name][1] - bounds[name][0]) / TURN - 1) < _WHOLE_TURN:
            problem = 'an angle has no walls; its bounds only choose the turn to report, as in [0, "2*pi"]'
            raise EntryError(problem, "bounds", name)
    return tuple(name for name in states if name in names)


def reported_turn(dynamics: Dynamics, name: str) -> tuple[float, float]:
    low = dynamics.bounds[name][0] if name in dynamics.bounds else 0.0 if dynamics.nonnegative else -math.pi
    return low, low + TURN


def reported(dynamics: Dynamics, name: str, angle: Floats | float) -> Floats:
    """The same angle in that turn. On the seam it is pi rather than -pi, and 0 rather than 2 pi."""
    low = reported_turn(dynamics, name)[0]
    return in_turn_from(low + (_ON_THE_SEAM if low < 0 else -_ON_THE_SEAM), angle)


def in_turn_from(low: float, angle: Floats | float) -> Floats:
    """One that is there already keeps every digit."""
    return np.asarray(angle - TURN * np.floor((angle - low) / TURN))
