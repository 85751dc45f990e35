"""Branch and prune: shrink each box, and split what is left, until every root is enclosed or the work runs out.

Boxes are taken in the order in which they were made, so those left over are all of about one size.
"""

import math
from typing import NamedTuple

from ..arrays import Floats, Floats3D, Ints
from ..compiled.jit import strict, strict_kernel
from .arithmetic import TINY, is_empty, meet
from .contractors import CONTRACTED, NO_ROOT, ONE_ROOT, Linearised, Program, newton, propagate
from .functions import SMOOTH
from .sweeps import CONSTANT, MOVING, forward, read, write
from .tape import ARGUMENTS, LEAF, NONE, PARTIALS

# What became of a box. A SINGLE one holds just one root; a SMALL one may hold any number.
WAITING, DONE, SINGLE, SMALL = range(4)

_WORTH_REPEATING = 0.75  # a contraction that leaves less than this of some side is tried again
_WORTH_PROVING = 1e-6  # of its scale: a box this small is widened, to show that it holds one root
_CONVERGED = 1e-9  # likewise; one this small need not be contracted first
_ROOM = (
    1e-7,
    1e-10,
    1e-14,
)  # by which it is widened in turn; the first is of its scale, the others of its value
_POLISHING = 8  # Newton steps on a proved root; each doubles its digits
_STRIDE = 1e3  # the factor by which an infinite side is split farther out
_FARTHEST = 1e100  # past which products of a few unknowns overflow, so that splitting cannot help


class Search(NamedTuple):
    boxes: Floats3D
    fates: Ints
    lone: Floats3D  # boxes that need no more work: those given as known, then one around each single root
    known: int
    floors: Floats  # an unknown's scale is its size plus its floor, but at most its ceiling
    ceilings: Floats
    resolution: float  # of that scale: smaller boxes are not split
    only_rough: bool  # whether to drop the boxes on which every output is smooth
    spare: Floats3D  # two boxes


@strict
def _schedule(program: Program, slopes_begin: int) -> None:
    """Work out the constants, and list the instructions that are left to do for each box."""
    code, unknowns, order, stops, _, _, _, values, needed, marks = program
    for k in unknowns:
        marks[k] = MOVING
    for k in range(code.shape[0]):
        for which in range(3):
            argument = code[k, ARGUMENTS + which]
            if argument != NONE and marks[argument] == MOVING:
                marks[k] = MOVING
            else:
                code[k, PARTIALS + which] = NONE
        if marks[k] == CONSTANT and code[k, 0] != LEAF:
            order[0] = k
            forward(code, order, 1, values, marks, False)
            if values[k, 1] - values[k, 0] < math.inf:
                values[k, 2] = SMOOTH
    for k in range(slopes_begin):
        for which in range(3):
            if code[k, PARTIALS + which] != NONE:
                needed[code[k, PARTIALS + which], 0] = 1.0
    for k in range(code.shape[0] - 1, -1, -1):
        for which in range(3 if needed[k, 0] else 0):
            if code[k, ARGUMENTS + which] != NONE:
                needed[code[k, ARGUMENTS + which], 0] = 1.0
    for k in range(code.shape[0]):
        if marks[k] == MOVING and code[k, 0] != LEAF and (k < slopes_begin or needed[k, 0]):
            order[stops[1]] = k
            stops[1] += 1
            stops[0] += k < slopes_begin
        needed[k, 0] = 0.0


@strict
def _copy(source: Floats, target: Floats) -> None:
    for i in range(source.shape[0]):
        write(target, i, read(source, i))


@strict
def _lies_in(box: Floats, other: Floats) -> bool:
    inside = True
    for i in range(box.shape[0]):
        inside &= other[i, 0] <= box[i, 0] and box[i, 1] <= other[i, 1]
    return inside


@strict
def _scale(search: Search, box: Floats, i: int) -> float:
    return min(max(box[i, 0], -box[i, 1], 0.0) + search.floors[i], search.ceilings[i])


@strict
def _width(search: Search, box: Floats) -> float:
    """Of its longest side, for that side's scale."""
    widest = 0.0
    for i in range(box.shape[0]):
        widest = max(widest, (box[i, 1] - box[i, 0]) / _scale(search, box, i))
    return widest


@strict
def _has_shrunk(search: Search, before: Floats, box: Floats) -> bool:
    """Whether a side that still matters is much shorter."""
    for i in range(box.shape[0]):
        old, new = before[i, 1] - before[i, 0], box[i, 1] - box[i, 0]
        if new < _WORTH_REPEATING * old and old > _CONVERGED * search.resolution * _scale(search, box, i):
            return True
    return False


@strict
def _is_smooth(program: Program) -> bool:
    smooth = True
    for output in program.outputs:
        smooth &= program.values[output, 2] == SMOOTH
    return smooth


@strict
def _contract(program: Program, linear: Linearised, search: Search, box: Floats) -> int:
    """NO_ROOT if nothing of interest is left; CONTRACTED if the Jacobian on what is left is at hand."""
    before, again = search.spare[0], False
    while True:
        _copy(box, before)
        if not propagate(program, box, again) or (search.only_rough and _is_smooth(program)):
            return NO_ROOT
        again = not again or (_has_shrunk(search, before, box) and _width(search, box) > 1.0)
        if again:
            continue
        _copy(box, before)
        outcome = newton(program, linear, box)
        if outcome == NO_ROOT or not _has_shrunk(search, before, box) or _width(search, box) < _CONVERGED:
            return min(outcome, CONTRACTED)


@strict
def _isolate(program: Program, linear: Linearised, search: Search, box: Floats, lone: Floats) -> int:
    """Try to show that a larger box, `lone`, holds one root. If that may be in `box`, `box` encloses it tightly."""
    root = search.spare[1]
    for attempt in range(len(_ROOM)):
        for i in range(box.shape[0]):
            size = max(box[i, 1], -box[i, 0]) if attempt else _scale(search, box, i)
            room = (2 * (box[i, 1] - box[i, 0]) + _ROOM[attempt] * size + TINY**0.5) * linear.free[i]
            write(lone, i, (box[i, 0] - room, box[i, 1] + room))
        _copy(lone, root)
        outcome = newton(program, linear, root)
        if outcome == NO_ROOT:
            return NO_ROOT
        if outcome == ONE_ROOT:
            for _ in range(_POLISHING):
                _copy(root, search.spare[0])
                newton(program, linear, root)
                if not _has_shrunk(search, search.spare[0], root):
                    break
            for i in range(box.shape[0]):
                if is_empty(meet(read(root, i), read(box, i))):
                    return NO_ROOT
            _copy(root, box)
            return ONE_ROOT if propagate(program, root, False) else NO_ROOT  # it may fail a margin
    return CONTRACTED


@strict
def _split(program: Program, linear: Linearised, search: Search, box: Floats, rows: int) -> tuple[int, float]:
    """The side to split, and where; or -1. It is the one that moves the equations most, if their slopes are known."""
    side, at, best = -1, 0.0, 0.0
    least = max(search.resolution, 1e-3 * min(_width(search, box), 1.0))
    for i in range(box.shape[0]):
        low, high, floor = box[i, 0], box[i, 1], search.floors[i]
        if program.unknowns[i] == program.code.shape[0]:  # nothing depends on it
            continue
        first, last = math.asinh(low / floor), math.asinh(high / floor)
        merit = max(last - first, min((high - low) / search.ceilings[i], 1.0))
        middle = floor * math.sinh(0.49 * first + 0.51 * last)  # off centre, where roots are less common
        if high - low == math.inf:
            near = min(abs(low), abs(high)) if low > 0.0 or high < 0.0 else 0.0
            merit = 200 / (5 + math.asinh(near / floor)) * (near < _FARTHEST)
            middle = math.copysign(_STRIDE * max(near, floor), high if high == math.inf else low)
        elif not low < middle < high or last - first < 0.1:
            middle = 0.49 * low + 0.51 * high
        if rows:
            smear = 0.0
            for r in range(rows):
                total = TINY
                for j in range(box.shape[0]):
                    total += max(linear.rows[r, j, 1], -linear.rows[r, j, 0]) * (box[j, 1] - box[j, 0])
                smear += max(linear.rows[r, i, 1], -linear.rows[r, i, 0]) * (high - low) / total
            merit = smear + TINY
        if merit > best and low < middle < high and (high - low) / _scale(search, box, i) >= least:
            side, at, best = i, middle, merit
    return side, at


@strict_kernel
def prune(
    program: Program, linear: Linearised, search: Search, slopes_begin: int, count: int
) -> tuple[int, int]:
    """Work on the first `count` boxes until there is no room for more. Returns how many were seen, and made."""
    boxes, fates, roots = search.boxes, search.fates, search.known
    _schedule(program, slopes_begin)
    unknowns = 0
    for free in linear.free:
        unknowns += free
    for seen in range(fates.size):
        if seen == count or count + 2 > fates.size or roots == search.lone.shape[0]:
            return seen, count
        box, fates[seen] = boxes[seen], DONE
        outcome = _contract(program, linear, search, box)
        is_square = unknowns == program.equations and not search.only_rough
        if outcome != NO_ROOT and is_square and _width(search, box) < _WORTH_PROVING:
            outcome = _isolate(program, linear, search, box, search.lone[roots])
        for k in range(roots):
            if _lies_in(box, search.lone[k]):
                outcome = NO_ROOT
        if outcome == ONE_ROOT:
            fates[seen], roots = SINGLE, roots + 1
        elif outcome != NO_ROOT:
            side, at = _split(program, linear, search, box, program.equations if outcome == CONTRACTED else 0)
            if side < 0:
                fates[seen] = SMALL
                continue
            for half in range(2):
                _copy(box, boxes[count])
                boxes[count, side, 1 - half], fates[count] = at, WAITING
                count += 1
    return fates.size, count
