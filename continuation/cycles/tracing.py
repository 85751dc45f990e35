"""Following a branch of cycles from its first cycle to its ends, on a mesh that is renewed as it goes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arclength import stepping
from ..arrays import Floats
from ..results.ends import End
from . import mesh, monitors
from .branch import CycleTrace
from .crossings import before_a_false_turn
from .endings import asymmetry, at_a_pole, end_at, end_of_stall, is_outside, nears_a_point
from .space import CONTROL, Cycle, Space
from .starts import FIRST_AMPLITUDE

_STRIDE = 12
_CRAWL = 0.01  # a tenth of the longest step
_SHORTEST_LOOP = 10  # samples; until there are more, being at the start is not a return


class Limits(NamedTuple):
    steps: int  # each way
    work: float  # in all, as `Space.work` counts it
    known: Sequence[tuple[Space, Cycle]] = ()  # the ends of branches already followed, at which to stop


def trace(space: Space, start: Cycle, origin: End | None, limits: Limits) -> CycleTrace:
    """Onward from a start beside the given origin, or both ways from one that has none."""
    if origin:
        return _walk(space, start, origin, limits)
    start, before = space.economised(start), space.work
    forward = _walk(space, start, End.CLOSED, limits._replace(work=limits.work / 2))
    if forward.ends[1] is End.CLOSED:
        return forward
    left = max(limits.work + before - space.work, limits.work / 2)
    backward = _walk(space, start.reversed(space), End.CLOSED, limits._replace(work=left))
    cycles = [cycle.reversed(space) for cycle in backward.cycles[::-1]]
    # The first step each way may have left the start on a mesh of its own.
    cycles[-1] = cycles[-1]._replace(remeshed=forward.cycles[0].remeshed or cycles[-1].remeshed)
    steps = [0.0, *backward.steps[:0:-1], *forward.steps[1:]]
    return CycleTrace(space, cycles + forward.cycles[1:], steps, (backward.ends[1], forward.ends[1]))


def _walk(space: Space, start: Cycle, origin: End, limits: Limits) -> CycleTrace:
    branch, most_work = CycleTrace(space, [start], [0.0], (origin, End.TOO_LONG)), space.work + limits.work
    # The asymmetry at which the branch ends: below the start's own, and well above the resolution.
    smallest = 0.5 * min(asymmetry(space, start.sample.tests), FIRST_AMPLITUDE)
    space.control = CONTROL._replace(resolution=min(CONTROL.resolution, 0.1 * smallest))
    cursor, end = space.follower(start.sample.u).cursor(start.sample), None
    while end is None and len(branch.cycles) < limits.steps and space.work < most_work:
        low, high = np.full((2, cursor.u.size), [[-np.inf], [np.inf]])
        low[-1], high[-1] = space.family.ends
        stride = 1 if nears_a_point(asymmetry(space, cursor.tests), smallest) else _STRIDE
        follower, first = space.follower(cursor.u), len(branch.cycles)
        path, outcome = follower.advance(cursor, low, high, stride)
        errors = space.shaped(cursor.u).system.errors.copy()
        branch.cycles += [space.cycle(path.sample(k)) for k in range(path.size)]
        branch.steps += path.steps.tolist()
        end = _cut_at_end(branch, first, smallest)
        end = _cut_at_known(branch, first, limits.known) or end
        if end is None and outcome == stepping.AT_WALL:
            end = End.RANGE
        elif end is None:
            moved = None if outcome == stepping.STALLED else _remeshed(branch, cursor, errors)
            cursor, end = moved or cursor, None if moved else end_of_stall(branch)
    if last := before_a_false_turn(branch):
        _end_with(branch, last, branch.cycles[last])
        end = End.STALLED
    branch.ends = (origin, end or End.TOO_LONG)
    return branch


def _remeshed(branch: CycleTrace, cursor: stepping.Cursor, errors: Floats) -> stepping.Cursor | None:
    """The cursor on a new mesh, if the last cycle's is too coarse or wastefully fine. None if no mesh will do."""
    space, last = branch.space, branch.cycles[-1]
    new, is_coarse = mesh.equidistributed(last.mesh, errors), errors.max() > mesh.WORST_ERROR
    if not (is_coarse or mesh.is_wasteful(last.mesh, new)):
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
        end = end_at(branch, index, smallest)
        if end and (end is not End.FACE or _arrives_on_a_face(branch, index)):
            _end_with(
                branch, index, _last_inside(branch, index) if end is End.DOMAIN else branch.cycles[index]
            )
            return end
    # A multiplier that stays on the circle is lost long before the orbit is.
    is_strained = branch.is_family or (first > _STRIDE and max(branch.steps[-_STRIDE:]) < _CRAWL)
    if at_a_pole(branch.space, branch.cycles[-1], is_strained):
        while len(branch.cycles) > first and at_a_pole(branch.space, branch.cycles[-1], is_strained):
            del branch.cycles[-1], branch.steps[-1]
        return End.SINGULAR
    return None


def _arrives_on_a_face(branch: CycleTrace, index: int) -> bool:
    """However rare, a state may be felt by one that it feeds, in a trough. Once it is not, a multiplier is 1."""
    space, (before, last) = branch.space, (cycle.sample for cycle in branch.cycles[index - 1 : index + 1])
    peaks = slice(space.count + monitors.EXTREMES + space.d, None)
    rarest = np.argmin(
        np.where(space.signs, last.tests[peaks] - np.log(space.family.sizes[space.face.present]), np.inf)
    )
    is_unfelt = np.abs(last.tests[space.groups[0]]).min() < monitors.INEXACT + last.noise[0]
    return bool(is_unfelt and last.tests[peaks][rarest] < before.tests[peaks][rarest])


def _cut_at_known(branch: CycleTrace, first: int, known: Sequence[tuple[Space, Cycle]]) -> End | None:
    """The same, for where the branch comes back to its start or runs on into another."""
    stops = [(End.CLOSED, (branch.space, branch.cycles[0]))] * (first > _SHORTEST_LOOP)
    for end, stop in stops + [(End.JOINED, stop) for stop in known]:
        if found := branch.covers(*stop, first - 1):
            # The two agree only to within their errors, which would leave a gap or an overlap in the table.
            sample = found[1].sample._replace(u=np.append(found[1].sample.u[:-1], stop[1].parameter))
            _end_with(branch, found[0] + 1, found[1]._replace(sample=sample))
            return end
    return None


def _end_with(branch: CycleTrace, index: int, last: Cycle) -> None:
    branch.cycles[index:] = [last]
    del branch.steps[index + 1 :]


def _last_inside(branch: CycleTrace, index: int) -> Cycle:
    before = branch.cycles[index - 1]
    inside, position = branch.space.cycle(before.remeshed or before.sample), index - 1.0
    for halving in range(1, 21):
        cycle = branch.cycle_at(position + 0.5**halving)
        if cycle and not is_outside(branch.space, cycle):
            inside, position = cycle, position + 0.5**halving
    return inside
