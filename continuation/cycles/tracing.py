"""Following a branch of cycles from its first cycle to its ends, on a mesh that changes as it goes."""

import numpy as np

from ..arclength import stepping
from ..results.ends import End
from .branch import CycleTrace
from .endings import asymmetry, at_a_pole, end_at, end_of_stall, is_outside, nears_a_point
from .space import CONTROL, Cycle, Space
from .starts import FIRST_AMPLITUDE

_STRIDE = 12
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
    left = max(most_intervals - sum(cycle.mesh.size for cycle in forward.cycles), most_intervals / 4)
    backward = _walk(space, Cycle(start.mesh, start.sample.reversed()), End.CLOSED, most_steps, left)
    cycles = [Cycle(cycle.mesh, cycle.sample.reversed()) for cycle in backward.cycles[:0:-1]] + forward.cycles
    steps = [0.0, *backward.steps[:0:-1], *forward.steps[1:]]
    return CycleTrace(space, cycles, steps, (backward.ends[1], forward.ends[1]))


def _walk(space: Space, start: Cycle, origin: End, most_steps: int, most_intervals: float) -> CycleTrace:
    branch = CycleTrace(space, [start], [0.0], (origin, End.TOO_LONG))
    # The asymmetry at which the branch ends: below the start's own, and well above the resolution.
    smallest = 0.5 * min(asymmetry(space, start.sample.tests), FIRST_AMPLITUDE)
    space.control = CONTROL._replace(resolution=min(CONTROL.resolution, 0.1 * smallest))
    on, cursor, end = start.mesh, space.follower(start.mesh).cursor(start.sample), None
    while end is None and len(branch.cycles) < most_steps and most_intervals > 0:
        low, high = np.full((2, cursor.u.size), [[-np.inf], [np.inf]])
        low[-1], high[-1] = space.family.ends
        stride = 1 if nears_a_point(asymmetry(space, cursor.tests), smallest) else _STRIDE
        path, outcome = space.follower(on).advance(cursor, low, high, stride)
        known = len(branch.cycles)
        branch.cycles += [Cycle(on, path.sample(k)) for k in range(path.size)]
        branch.steps += path.steps.tolist()
        most_intervals -= on.size * path.size
        end = _cut_at_end(branch, known, smallest)
        if end is None and outcome == stepping.AT_WALL:
            end = End.RANGE
        elif end is None and outcome != stepping.FULL:
            adapted = space.adapted(branch.cycles[-1], again=False) if outcome == stepping.PAUSED else None
            if adapted is None:
                end = end_of_stall(branch)
            else:
                bend = space.moved(cursor.bend, on, adapted.mesh)
                on, cursor = (
                    adapted.mesh,
                    cursor._replace(
                        u=adapted.sample.u.copy(), tangent=adapted.sample.tangent.copy(), bend=bend.copy()
                    ),
                )
    branch.ends = (origin, end or End.TOO_LONG)
    return branch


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
    if (
        passes
        and first > _SHORTEST_LOOP
        and (last := branch.covers(branch.space, start, first - 1)) is not None
    ):
        branch.cycles[last + 1 :], branch.steps[last + 1 :] = [start], [branch.steps[last + 1]]
        return End.CLOSED
    return None


def _last_inside(branch: CycleTrace, index: int) -> Cycle:
    inside, position = branch.cycles[index - 1], index - 1.0
    for halving in range(1, 21):
        cycle = branch.cycle_at(position + 0.5**halving)
        if cycle and not is_outside(branch.space, cycle):
            inside, position = cycle, position + 0.5**halving
    return inside
