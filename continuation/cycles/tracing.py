"""Following a branch of cycles from its first cycle to its ends, on a mesh that changes as it goes."""

import numpy as np

from ..arclength import stepping
from ..arrays import Floats
from ..results.ends import End
from . import mesh
from .branch import CycleTrace
from .endings import asymmetry, at_a_pole, end_at, end_of_stall, is_outside, nears_a_point
from .space import CONTROL, Cycle, Space
from .starts import FIRST_AMPLITUDE

_STRIDE = 12
_WASTEFUL = 0.85  # a mesh is made anew if this share of its intervals would do
_SHORTEST_LOOP = 10  # samples; until there are more, passing the start's parameter value is not a return


def trace(
    space: Space, start: Cycle, origin: End | None, most_steps: int, most_intervals: float
) -> CycleTrace:
    """Onward from a start beside the given origin, or both ways from one that has none.

    `most_intervals` limits the sum of the sizes of its cycles' meshes.
    """
    forward = _walk(space, start, origin or End.CLOSED, most_steps, most_intervals)
    if origin or forward.ends[1] is End.CLOSED:
        return forward
    left = max(most_intervals - sum(cycle.intervals for cycle in forward.cycles), most_intervals / 4)
    backward = _walk(space, start.reversed(space), End.CLOSED, most_steps, left)
    cycles = [cycle.reversed(space) for cycle in backward.cycles[:0:-1]] + forward.cycles
    steps = [0.0, *backward.steps[:0:-1], *forward.steps[1:]]
    return CycleTrace(space, cycles, steps, (backward.ends[1], forward.ends[1]))


def _walk(space: Space, start: Cycle, origin: End, most_steps: int, most_intervals: float) -> CycleTrace:
    branch = CycleTrace(space, [start], [0.0], (origin, End.TOO_LONG))
    # The asymmetry at which the branch ends: below the start's own, and well above the resolution.
    smallest = 0.5 * min(asymmetry(space, start.sample.tests), FIRST_AMPLITUDE)
    space.control = CONTROL._replace(resolution=min(CONTROL.resolution, 0.1 * smallest))
    cursor, end = space.follower(start.sample.u).cursor(start.sample), None
    while end is None and len(branch.cycles) < most_steps and most_intervals > 0:
        low, high = np.full((2, cursor.u.size), [[-np.inf], [np.inf]])
        low[-1], high[-1] = space.family.ends
        stride = 1 if nears_a_point(asymmetry(space, cursor.tests), smallest) else _STRIDE
        path, outcome = space.follower(cursor.u).advance(cursor, low, high, stride)
        known = len(branch.cycles)
        branch.cycles += [space.cycle(path.sample(k)) for k in range(path.size)]
        branch.steps += path.steps.tolist()
        most_intervals -= space.intervals(cursor.u) * path.size
        errors = space.follower(cursor.u).system.errors.copy()
        end = _cut_at_end(branch, known, smallest)
        if end is None and outcome == stepping.AT_WALL:
            end = End.RANGE
        elif end is None and outcome == stepping.STALLED:
            end = end_of_stall(branch)
        elif end is None:
            moved = _remeshed(branch, cursor, errors)
            cursor, end = moved or cursor, None if moved else end_of_stall(branch)
    branch.ends = (origin, end or End.TOO_LONG)
    return branch


def _remeshed(branch: CycleTrace, cursor: stepping.Cursor, errors: Floats) -> stepping.Cursor | None:
    """The cursor on a new mesh, if the last cycle's is too coarse or wastefully fine. None if no mesh will do."""
    space, last = branch.space, branch.cycles[-1]
    new, is_coarse = mesh.equidistributed(last.mesh, errors), errors.max() > mesh.WORST_ERROR
    if not is_coarse and new.size > _WASTEFUL * last.intervals:
        return cursor
    solved = space.on_mesh(last, new, again=False)
    if (adapted := solved and space.adapted(solved, again=False)) is None:
        return None if is_coarse else cursor
    branch.cycles[-1] = last._replace(remeshed=adapted.sample)
    bend = space.carried(cursor.bend, last.mesh, adapted.mesh)
    return cursor._replace(u=adapted.sample.u.copy(), tangent=adapted.sample.tangent.copy(), bend=bend)


def _cut_at_end(branch: CycleTrace, first: int, smallest: float) -> End | None:
    """Look for an end among the samples from `first` on, and drop those beyond it."""
    for index in range(first, len(branch.cycles)):
        if end := end_at(branch, index, smallest):
            if end is End.DOMAIN:
                branch.cycles[index] = _last_inside(branch, index)
            del branch.cycles[index + 1 :], branch.steps[index + 1 :]
            return end
    if at_a_pole(branch.space, branch.cycles[-1]):
        while len(branch.cycles) > first and at_a_pole(branch.space, branch.cycles[-1]):
            del branch.cycles[-1], branch.steps[-1]
        return End.SINGULAR
    start, recent = branch.cycles[0], branch.cycles[first - 1 :]
    passes = min(c.parameter for c in recent) < start.parameter < max(c.parameter for c in recent)
    if passes and first > _SHORTEST_LOOP and (found := branch.covers(branch.space, start, first - 1)):
        last, back = found
        branch.cycles[last + 1 :], branch.steps[last + 1 :] = [back], [branch.steps[last + 1]]
        return End.CLOSED
    return None


def _last_inside(branch: CycleTrace, index: int) -> Cycle:
    inside, position = branch.cycles[index - 1], index - 1.0
    for halving in range(1, 21):
        cycle = branch.cycle_at(position + 0.5**halving)
        if cycle and not is_outside(branch.space, cycle):
            inside, position = cycle, position + 0.5**halving
    return inside
