"""From a cycle of long period to the loop that it tends to.

The cycle only suggests a loop, by the equilibria at which it lingers. The loop is then solved for, and is
accepted if it is whole, looks like the cycle, and lies where the cycles were heading.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..cycles.branch import CycleTrace
from ..cycles.endings import LOOK_BACK
from ..cycles.mesh import DEGREE, node_times
from ..cycles.space import Cycle, Space
from . import saddles
from .field import Budget, Field
from .legs import BESIDE
from .loop import ACCURACY, CLOSED, Gap, Loop
from .sparse import FAILURES, Unsolved
from .visits import Orbit, first_guess, visits_of

# Times the parameter's move over LOOK_BACK. The slowest approach, as 1/period, has 3.3 of them to go.
REACH = 6
_HYPERBOLIC = 1e-9  # of the largest eigenvalue; a smaller real part may be a zero, rounded
_MOVABLE = 1e3 * CLOSED  # over the parameter's scale; a gap that opens less is held shut by a symmetry
_FINER = 1 / 32  # times the errors, as halving the mesh would give
_REFINEMENTS = 3

# Errors, relative to the parameter's scale.
_WANTED = 1e-9
_LOCATED = 1e-6  # the worst that is accepted
_ROUNDING = 1e-12  # two discretisations may agree more closely by chance


class Located(NamedTuple):
    loop: Loop
    parameter: float
    error: float


def limit_of(trace: CycleTrace, side: int, folds: Sequence[Floats], budget: Budget) -> Located:
    """The loop at the first (0) or the last (-1) end of a branch. `folds` are the places of the saddle-nodes."""
    space, cycle, inward = trace.space, trace.cycles[side], slice(None, None, -1 if side else 1)
    signs = space.face.place(np.append(space.signs, 0.0))[:-1]
    field = Field(space.faces, space.face, signs, [space.family], budget)
    periods = np.array([each.period for each in trace.cycles])[inward]
    back = int(np.argmax(periods < cycle.period / LOOK_BACK))
    reach = REACH * np.ptp(trace.parameters[inward][: back + 1]) + trace.parameter_errors[side]
    orbit, earlier = (_orbit(field, space, each) for each in (cycle, trace.cycles[inward][back]))
    ahead = [place for place in folds if abs(place[-1] - cycle.parameter) <= reach]
    visits = visits_of(field, orbit, np.array([cycle.parameter]), ahead)
    visits.sort(key=lambda visit: earlier.time_beside(visit.station) - orbit.time_beside(visit.station))
    reasons = [] if visits else ["it passes no saddle and no saddle-node"]
    for count in range(len(visits), 0, -1):  # it may only pass by those at which its stay grows least
        try:
            loop = _closed(first_guess(orbit, visits[:count])).fitted(ACCURACY)[0]
            _require_likeness(loop, orbit, cycle.parameter, reach)
            located = _refined(loop)
            _require_soundness(located.loop)
        except FAILURES as reason:
            reasons.append(f"no loop through the equilibria that it passes was confirmed, as {reason}")
            continue
        exact = [place[-1] for place in ahead if located.loop.kind == "snic"]
        return located._replace(
            parameter=float(min(exact, key=lambda at: abs(at - located.parameter), default=located.parameter))
        )
    raise Unsolved(reasons[0])


def _orbit(field: Field, space: Space, cycle: Cycle) -> Orbit:
    z = space.nodes(cycle.sample.u)
    z = np.vstack((z, z[:1]))
    return Orbit(cycle.period * np.append(node_times(cycle.mesh), 1.0), z, field.states(space.face, z))


def _closed(guess: Loop) -> Loop:
    """Solved with its gaps open, and then with the parameter free and the gap that it moves most held shut."""
    folds = [gap for gap in guess.gaps if gap.of == "fold"]
    if folds:
        return Loop(guess.legs, folds[0]).solved()
    opened = guess.solved(guess.along(0) * guess.weights**2)
    slopes = np.abs(opened.newton(opened.along(0) * opened.weights**2)[1][opened.of_gaps])
    if slopes.max(initial=0.0) > _MOVABLE:
        return Loop(opened.legs, opened.gaps[int(slopes.argmax())]).solved()
    if not saddles.has_an_index(opened.legs):
        raise Unsolved(
            "the loop is there at every value, and its stability depends on more than one rate at a saddle"
        )
    return Loop(opened.legs, Gap("balance")).solved()


def _refined(loop: Loop) -> Located:
    """The error is the change that a finer mesh and longer tails make."""
    accuracy, error = ACCURACY, np.inf
    [scale] = loop.field.parameter_scales(loop.values)
    for _ in range(_REFINEMENTS):
        accuracy = accuracy.times(_FINER)
        coarse, loop = loop, loop.fitted(accuracy)[0]
        if (error := abs(loop.values[0] - coarse.values[0]) + _ROUNDING * scale) < _WANTED * scale:
            break
    if error > _LOCATED * scale:
        raise Unsolved("its place does not settle as the mesh is refined")
    return Located(loop, float(loop.values[0]) * bool(abs(loop.values[0]) > error) + 0.0, float(error))


def _require_likeness(loop: Loop, orbit: Orbit, parameter: float, reach: float) -> None:
    if not loop.is_whole:
        raise Unsolved("its parts do not close at one value of the parameter")
    if abs(loop.values[0] - parameter) > reach:
        raise Unsolved(f"it closes at {loop.values[0]:.9g}, where the cycles are not heading")
    states = loop.states(DEGREE)
    misfit = np.abs(
        [states.min(axis=0) - orbit.states.min(axis=0), states.max(axis=0) - orbit.states.max(axis=0)]
    )
    if (misfit > BESIDE * orbit.extents).any():
        raise Unsolved("the loop that was found is not like the cycle")


def _require_soundness(loop: Loop) -> None:
    """The equilibria must still be what they were taken for, at the value where the loop closes."""
    if not loop.is_inside:
        raise Unsolved("it leaves the domain")
    for leg in loop.legs:
        rates = np.sort(np.abs(leg.ends[0].eigenvalues(loop.field.face.present).real))
        if rates[int(leg.ends[0].is_fold)] < _HYPERBOLIC * rates[-1]:
            raise Unsolved("one of them is not hyperbolic")
        if (leg.ends[0].dimensions(leg.face)[0], leg.ends[1].dimensions(leg.face)[1]) != leg.barred:
            raise Unsolved("one of them changes its stability first")
        for end, approach in zip(leg.nodes[[0, -1]], leg.approaches, strict=True):
            if approach.station.is_fold and approach.side(end) <= 0:
                raise Unsolved("the orbit that leaves the saddle-node comes back past it")
