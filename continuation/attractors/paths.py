"""Orbits as they are drawn: smooth, and no longer than shows where they go."""

import numpy as np

from ..arrays import Floats
from ..simulation.integration import Integration
from .limits import Limits
from .window import Window

_STEPS = 6000
_MOST_POINTS = 4000
_FINENESS = 0.004  # of the box: the most that a drawn line may run straight
_OUT_OF_SIGHT = 3.0  # boxes away; an orbit that gets so far is not waited for


def thinned(states: Floats) -> Floats:
    return states[-8 * _MOST_POINTS :][:: 1 + min(len(states) // _MOST_POINTS, 7)]


def drawn_from(limits: Limits, window: Window, start: Floats, length: float) -> Floats:
    """Rows of states, until the orbit has run this many times the width of the box."""
    run = Integration(limits.faces, start)
    run.extend(_STEPS)
    times, states = run.record()
    sides = window.box[window.pair]
    seen = ((states[:, window.pair] - sides[:, 0]) / np.ptp(sides, axis=1)).clip(
        -_OUT_OF_SIGHT, 1 + _OUT_OF_SIGHT
    )
    moves = np.linalg.norm(np.diff(seen, axis=0), axis=1)
    is_seen = (np.abs(seen - 0.5) <= 0.5).all(axis=1)
    moves *= is_seen[1:] | is_seen[:-1]
    last = int(np.searchsorted(np.cumsum(moves), length)) + 1
    along = np.append(0.0, np.cumsum(moves[:last] / _FINENESS + 0.25))
    moments = np.unique(np.interp(np.linspace(0, along[-1], int(along[-1]) + 2), along, times[: last + 1]))
    return Integration(limits.faces, start).sample(moments, 2 * _STEPS)[1] if moments.size > 1 else states
