"""The cycles of a face on which the flow has two dimensions, stable or not.

Those that attract or repel weakly are found from return maps. The others are reached by orbits: by Poincaré and
Bendixson's theorem, one that starts beside an equilibrium or a cycle tends, one way in time, to the next thing out.
So they are peeled off in turn, forward and backward.
"""

import dataclasses
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..equilibrium.faces import Face
from . import starts
from .limits import Limit, Limits, are_one
from .returns import Ray

_BESIDE_A_SADDLE = 1e-6  # of each state's scale, so as to shadow its separatrices
_BESIDE = 2e-3  # likewise, of anything else; any closer, and a weak focus would take long to leave
_SPREAD = 6  # further starts, for cycles that nothing leads to
_ORBITS = 16  # spread over a face of more than two dimensions
_MOST_CYCLES = 12
FAMILY = "there is a family of closed orbits"


class PlanarCycle(NamedTuple):
    limit: Limit
    stability: str  # within the face, if it is known


class PlanarCycles(NamedTuple):
    cycles: list[PlanarCycle]
    doubt: str  # why there may be more


def equilibria_on(limits: Limits, face: Face) -> list[Limit]:
    """Its edges included."""
    return [each for each in limits.equilibria if not each.states[0, face.absent[:-1]].any()]


def starts_throughout(limits: Limits, face: Face, share: float) -> Floats:
    """For a face that is not planar: spread over it, and beside each equilibrium at a share of each scale."""
    places = [starts.beside(face, each.states[0], share) for each in equilibria_on(limits, face)]
    return np.concatenate([starts.spread(face, _ORBITS), *places])


def is_inside(limit: Limit, face: Face) -> bool:
    """Whether an equilibrium of a face is off its edges. Zero is no edge for a state of either sign."""
    state, family, present = limit.states[0], face.family, face.present
    return bool(((family.low[present] < state[present]) & (state[present] < family.high[present])).all())


def cycles_on(limits: Limits, face: Face) -> PlanarCycles:
    resting = equilibria_on(limits, face)
    is_empty = limits.listed.complete and not any(is_inside(each, face) for each in resting)
    if is_empty and not limits.family.poles and not limits.family.switches:
        return PlanarCycles([], "")  # where the rates are smooth, a cycle surrounds an equilibrium
    found: list[PlanarCycle] = []
    first = [starts.spread(face, _SPREAD)]
    waiting: list[tuple[Limits, Floats]] = []

    def add(cycle: PlanarCycle) -> None:
        if not any(are_one(cycle.limit, old.limit) for old in found):
            found.append(cycle)
            if cycle.stability != "neutral" and len(found) < _MOST_CYCLES:
                way = limits.backward if cycle.stability == "stable" else limits
                waiting.append((way, _either_side(cycle.limit.states, face)))

    for each in resting:
        is_saddle = not is_inside(each, face) or _turns_area_over(face, each.states[0])
        first.append(starts.beside(face, each.states[0], _BESIDE_A_SADDLE if is_saddle else _BESIDE))
        for start, period, stability in () if is_saddle else Ray(limits.faces, face, each.states[0]).loops():
            add(
                PlanarCycle(
                    limits.through(start, period, "closed orbit" if stability == "neutral" else "cycle"),
                    stability,
                )
            )
    if any(each.stability == "neutral" for each in found):
        return PlanarCycles(found, FAMILY)
    waiting += [(way, np.concatenate(first)) for way in (limits, limits.backward)]
    for way, places in waiting:
        for limit in way.of(places, briefly=True):
            if limit.type == "cycle" and limit.approached.present == face.names:
                add(PlanarCycle(limit, "stable") if way is limits else _run_forward(limit, face))
    found.sort(key=lambda each: np.ptp(each.limit.states, axis=0).sum())
    return PlanarCycles(found, f"there are {_MOST_CYCLES} cycles or more" * (len(found) >= _MOST_CYCLES))


def _turns_area_over(face: Face, state: Floats) -> bool:
    """Whether the determinant of the two free dimensions is negative. Each total adds a negative eigenvalue."""
    jacobian = face.family.linearise(face.evaluable(np.append(state, 0.0)))[2][
        np.ix_(face.present, face.present)
    ]
    return bool(np.linalg.det(np.nan_to_num(jacobian)) * (-1) ** face.present.size < 0)


def _run_forward(limit: Limit, face: Face) -> PlanarCycle:
    times = limit.times[-1] - limit.times[::-1]
    return PlanarCycle(
        dataclasses.replace(limit, face=face, states=limit.states[::-1], times=times), "unstable"
    )


def _either_side(states: Floats, face: Face) -> Floats:
    """Just inside and outside a cycle, where the state that swings most is at its peak."""
    swings = np.ptp(states, axis=0)
    widest = int(np.argmax(swings / face.family.sizes))
    places = np.tile(np.append(states[states[:, widest].argmax()], 0.0), (2, 1))
    places[:, widest] += np.array([-3, 3]) * _BESIDE * swings[widest]
    return places[face.family.contains(places)]
