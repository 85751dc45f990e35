"""Finding further equilibria along the curve on which all rates but one vanish.

Newton's method jumps across a steep switch, and seldom lands on the equilibrium that sits inside it. This
curve, followed from any equilibrium, goes through the switch, and meets an equilibrium wherever the
remaining rate changes sign.
"""

import numpy as np

from ..arclength.follower import Follower
from ..arclength.stepping import Control
from ..arrays import Floats
from .faces import Face
from .search import converge

_CONTROL = Control(longest=0.15, resolution=1e-4, shortest=1e-9, tolerance=1e-12, turn=0.12)
_STEPS = 400  # each way
_HUGGING = 1e-9  # as in following a branch, a saturated state may lie a little outside its wall


def along_nullcline(face: Face, root: Floats, state: int) -> Floats:
    """The equilibria met while the rate of this present state is free, at the root's parameter value."""
    family, scales = face.family, face.scales(root[face.unknowns])
    point = family.point(face.evaluable(root))
    pull = np.abs(family.field.linearise(point)[2][state, face.present] * scales[:-1]).max()
    if not 0 < pull < np.inf:
        return np.zeros((0, root.size))
    # The free rate is the last unknown. It takes the point's spare slot, and counts for little in the metric.
    system = face.new_system(blocks=[])._replace(
        forced=state,
        slots=np.append(face.present, point.size - 1),
        point=point,
        direction=np.zeros(point.size),
        floors=np.append(family.floors[face.present], 3 * pull),
        ceilings=np.append(family.ceilings[face.present], np.inf),
    )
    follower, u = Follower(system, scales.size, 0, _CONTROL), np.append(root[face.present], 0.0)
    start = follower.settle(u, np.append(0 * u[:-1], pull))
    slack = _HUGGING * scales[:-1]
    low, high = (
        np.append(family.low[face.present] - slack, -np.inf),
        np.append(family.high[face.present] + slack, np.inf),
    )
    guesses = []
    for sample in (start, start.reversed()) if start else ():
        path = follower.advance(follower.cursor(sample), low, high, _STEPS)[0].points
        for before, after in (path[[k, k + 1]] for k in np.flatnonzero(np.diff(path[:, -1] > 0))):
            guesses.append(before + (after - before) * before[-1] / (before[-1] - after[-1]))
        guesses += list(path[-1:] if len(path) < _STEPS else ())  # an equilibrium may lie on the wall itself
    found = np.clip(np.reshape(guesses, (-1, u.size)), family.low[face.unknowns], family.high[face.unknowns])
    found[:, -1] = root[-1]
    return converge(face, found, np.zeros(len(found), np.int64))
