"""Enclosing all the roots of a tape's equations in some boxes."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from .arithmetic import Interval
from .contractors import Linearised, Program
from .pruning import SINGLE, SMALL, WAITING, Search, prune
from .sweeps import CONSTANT
from .tape import Tape

_MOST_ROOTS = 500


class Scales(NamedTuple):
    """An unknown's scale is its size plus its floor, but at most its ceiling."""

    floors: Floats
    ceilings: Floats

    def at(self, points: Floats) -> Floats:
        return np.minimum(np.abs(points) + self.floors, self.ceilings)


class Roots(NamedTuple):
    """Arrays of boxes, which between them hold every root."""

    single: Floats  # each holds just one
    small: Floats  # each is below the resolution, and may hold any number
    waiting: Floats  # the work ran out before these
    seen: int


def enclose_roots(
    tape: Tape,
    unknowns: Sequence[str],
    constants: Mapping[str, Interval],
    boxes: Floats,
    scales: Scales,
    *,
    limit: int,
    resolution: float,
    leading: int | None = None,
    held: int | None = None,
    only_rough: bool = False,
    ignored: Sequence[Floats] = (),
) -> Roots:
    """Split at most `limit` boxes. One unknown may be `held`: the boxes then have no width in it.

    With `only_rough`, roots are of interest only where some output of the tape is not smooth. Those in
    the `ignored` boxes are of none.
    """
    (count, size, _), rows, length = boxes.shape, tape.equations, len(tape.code)
    program = Program(
        tape.code.copy(),
        tape.rows(unknowns),
        np.empty(length, np.int64),
        np.zeros(2, np.int64),
        tape.outputs,
        rows,
        tape.margins,
        tape.values(constants),
        np.zeros((length + 1, 2)),
        np.full(length + 1, CONSTANT),
    )
    linear = Linearised(
        rows if leading is None else leading,
        np.arange(size) != (-1 if held is None else held),
        np.empty(size),
        np.zeros((rows, size + 1, 2)),
        np.empty((size + 1, 2)),
        np.empty((rows, size + rows)),
        np.empty(rows, np.int64),
    )
    room = count + 2 * max(limit, 1)
    queue, fates = np.empty((room, size, 2)), np.empty(room, np.int64)
    queue[:count], fates[:count] = boxes, WAITING
    lone, spare = np.empty((len(ignored) + _MOST_ROOTS, size, 2)), np.empty((2, size, 2))
    for k, box in enumerate(ignored):
        lone[k] = box
    search = Search(queue, fates, lone, len(ignored), *scales, resolution, only_rough, spare)
    seen, made = prune(program, linear, search, tape.slopes_begin, count)
    queue, fates = queue[:made], fates[:made]
    return Roots(queue[fates == SINGLE], queue[fates == SMALL], queue[seen:], seen)
