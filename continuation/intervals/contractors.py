"""Two ways to shrink a box without losing a root in it: propagating the equations, and Newton's method.

A *box* has a row for each unknown, holding its two ends.
"""

import math
from typing import NamedTuple

from ..arrays import Floats, Floats2D, Floats3D, Ints, Ints2D, Mask
from ..compiled.jit import strict
from .arithmetic import TINY, add, factors_in, holds_zero, is_empty, multiply, negated, subtract
from .functions import SMOOTH, UNDEFINED
from .sweeps import backward, forward, gradient, narrow, read, write

NO_ROOT, UNCHANGED, CONTRACTED, ONE_ROOT = range(4)


class Program(NamedTuple):
    """A tape, made ready for some values of its constants."""

    code: Ints2D
    unknowns: Ints  # their rows; those that no instruction reads share one
    order: Ints  # the instructions that depend on an unknown: first for the outputs, then for their slopes
    stops: Ints  # where those two parts end
    outputs: Ints
    equations: int
    margins: int
    values: Floats2D
    slopes: Floats2D
    marks: Ints


class Linearised(NamedTuple):
    """The equations over a box, as their values at its centre and an enclosure of their Jacobian."""

    leading: int  # the equations that define a curve; those after them pick out its points
    free: Mask  # the unknowns that are not held fixed
    centre: Floats
    rows: Floats3D  # of intervals: the Jacobian, with the values as one more column
    combined: Floats2D  # one combination of those rows
    matrix: Floats2D  # their midpoints, scaled, beside what was the identity
    pivots: Ints


@strict
def _load(box: Floats, unknowns: Ints, values: Floats) -> None:
    for i in range(unknowns.size):
        write(values, unknowns[i], read(box, i))


@strict
def propagate(program: Program, box: Floats, again: bool) -> bool:
    """False if the box holds no root. The behaviour of each output around the roots is left in the values."""
    code, unknowns, order, stops, outputs, equations, margins, values, _, marks = program
    _load(box, unknowns, values)
    forward(code, order, stops[0], values, marks, again)
    for k in range(equations + margins):
        wanted = (0.0, 0.0 if k < equations else math.inf)
        if values[outputs[k], 2] == UNDEFINED or not narrow(values, marks, outputs[k], wanted):
            return False
    if not backward(code, order, stops[0], values, marks):
        return False
    for i in range(box.shape[0]):
        if unknowns[i] < code.shape[0]:
            write(box, i, read(values, unknowns[i]))
    return True


@strict
def _linearise(program: Program, linear: Linearised, box: Floats) -> int:
    """How many of the equations, from the first, are smooth on the box with bounded slopes."""
    code, unknowns, order, stops, outputs, equations, _, values, slopes, marks = program
    size, rows, usable = box.shape[0], linear.rows, 0
    _load(box, unknowns, values)
    forward(code, order, stops[1], values, marks, False)
    for r in range(equations):
        gradient(code, order, stops[0], values, outputs[r], slopes)
        bounded = values[outputs[r], 2] == SMOOTH
        for i in range(size):
            write(rows[r], i, read(slopes, unknowns[i]) if linear.free[i] else (0.0, 0.0))
            write(slopes, unknowns[i], (0.0, 0.0))
            bounded &= rows[r, i, 1] - rows[r, i, 0] < math.inf
        if not bounded:
            break
        usable += 1
    for i in range(size):
        linear.centre[i] = min(max(0.5 * box[i, 0] + 0.5 * box[i, 1], box[i, 0]), box[i, 1])
        write(values, unknowns[i], (linear.centre[i], linear.centre[i]))
    forward(code, order, stops[0], values, marks, False)
    for r in range(usable):
        write(rows[r], size, read(values, outputs[r]))
    return usable


@strict
def _precondition(linear: Linearised, box: Floats, count: int) -> None:
    """Choose combinations of the rows that each depend mostly on one unknown, by elimination in floating point.

    The leading rows are combined only with each other, since the others' slopes are known far less well.
    """
    size, rows, matrix, pivots = box.shape[0], linear.rows, linear.matrix, linear.pivots
    for r in range(count):
        largest = TINY
        for i in range(size):
            width = max(box[i, 1] - box[i, 0], TINY**0.25)
            matrix[r, i] = (0.5 * rows[r, i, 0] + 0.5 * rows[r, i, 1]) * width
            largest = max(largest, max(rows[r, i, 1], -rows[r, i, 0]) * width)
        for i in range(size + count):
            matrix[r, i] = (matrix[r, i] if i < size else 1.0 * (i == size + r)) / largest
        pivots[r] = -1
    for step in range(count):
        first, last = (0, min(linear.leading, count)) if step < linear.leading else (linear.leading, count)
        best, row, column = 0.0, 0, 0
        for r in range(first, last):
            for i in range(size if pivots[r] < 0 else 0):
                if abs(matrix[r, i]) > best:
                    best, row, column = abs(matrix[r, i]), r, i
        if best == 0.0:
            continue
        pivots[row] = column
        for r in range(first, count):
            multiple = matrix[r, column] / matrix[row, column]
            if r != row and abs(multiple) < math.inf:
                for i in range(size + count):
                    matrix[r, i] -= multiple * matrix[row, i]
            if r != row:
                matrix[r, column] = 0.0


@strict
def newton(program: Program, linear: Linearised, box: Floats) -> int:
    """One step of Hansen and Sengupta's method. If it maps a box into its interior, the box holds just one root."""
    size, centre, combined = box.shape[0], linear.centre, linear.combined
    unknowns = 0
    for i in range(size):
        if not box[i, 1] - box[i, 0] < math.inf:
            return UNCHANGED
        unknowns += linear.free[i]
    count = _linearise(program, linear, box)
    _precondition(linear, box, count)
    inside = 0
    for r in range(count - 1, -1, -1):
        pivot = linear.pivots[r]
        for i in range(size + 1):
            total = (0.0, 0.0)
            for k in range(count):
                weight = linear.matrix[r, size + k]
                if 0.0 < abs(weight) < math.inf:
                    total = add(total, multiply((weight, weight), read(linear.rows[k], i)))
            write(combined, i, total)
        rest = read(combined, size)
        for i in range(size):
            if i != pivot:
                rest = add(rest, multiply(read(combined, i), subtract(read(box, i), (centre[i], centre[i]))))
        if pivot < 0:
            if not holds_zero(rest):
                return NO_ROOT
            continue
        middle, (low, high) = (centre[pivot], centre[pivot]), read(box, pivot)
        step = factors_in(subtract((low, high), middle), read(combined, pivot), negated(rest))
        if is_empty(step):
            return NO_ROOT
        new = add(middle, step)
        inside += low < new[0] and new[1] < high and not holds_zero(read(combined, pivot))
        write(box, pivot, (max(low, new[0]), min(high, new[1])))
        if is_empty(read(box, pivot)):
            return NO_ROOT
    return (
        ONE_ROOT
        if inside == unknowns == program.equations
        else CONTRACTED
        if count == program.equations
        else UNCHANGED
    )
