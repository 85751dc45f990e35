"""Running a tape: forward to enclose its values, and backward to narrow them or to enclose a gradient."""

import math

from ..arrays import Floats, Ints
from ..compiled.jit import strict, strict_leaf
from .arithmetic import (
    EVERYTHING,
    ONE,
    TINY,
    Interval,
    absolute,
    add,
    divide,
    factors_in,
    holds_zero,
    hull,
    is_empty,
    meet,
    multiply,
    negated,
    reciprocal,
    subtract,
    whole_power,
)
from .functions import ROUGH, SMOOTH, UNDEFINED, Enclosure, arguments_with, enclose, power
from .tape import ADD, ARGUMENTS, DIV, MUL, NEG, NONE, PARTIALS, POWER, SATURATING, SELECT, SUB, WHOLE_POWER

CONSTANT, MOVING, NARROWED = range(3)  # what a row is marked as


@strict_leaf
def read(values: Floats, row: int) -> Interval:
    return values[row, 0], values[row, 1]


@strict_leaf
def write(values: Floats, row: int, value: Interval) -> None:
    values[row, 0], values[row, 1] = value


@strict_leaf
def _quotient(a: Interval, b: Interval) -> Enclosure:
    if b[0] == b[1] == 0.0:  # 0/0 may have a limit that a modeller would count, so it rules nothing out
        return EVERYTHING, ROUGH if holds_zero(a) else UNDEFINED
    return divide(a, b), ROUGH if holds_zero(b) else SMOOTH


@strict
def _saturating(rising: Interval, weight: Interval, rest: Interval) -> Enclosure:
    """Where `rising` is not zero it equals 1/(weight + rest/rising), which names each argument once."""
    direct, behaviour = _quotient(rising, add(multiply(rising, weight), rest))
    once = reciprocal(add(weight, divide(rest, rising)))
    return meet(direct, hull(once, (0.0, 0.0)) if holds_zero(rising) else once), behaviour


@strict
def _choice(values: Floats, test: int, positive: int, otherwise: int) -> Enclosure:
    if not holds_zero(read(values, test)):
        chosen = positive if values[test, 0] > 0.0 else otherwise
        return read(values, chosen), values[chosen, 2]
    if values[test, 1] == 0.0 or values[positive, 2] == UNDEFINED:
        return read(values, otherwise), ROUGH
    if values[otherwise, 2] == UNDEFINED:
        return read(values, positive), ROUGH
    return hull(read(values, positive), read(values, otherwise)), ROUGH


@strict
def forward(code: Ints, order: Ints, stop: int, values: Floats, marks: Ints, again: bool) -> None:
    """Carry out the first instructions of `order`. When run `again`, it keeps what was learnt going backward."""
    for position in range(stop):
        k = order[position]
        op, i, j = code[k, 0], code[k, ARGUMENTS], code[k, ARGUMENTS + 1]
        j = i if j == NONE else j
        a, b, inherited, own = read(values, i), read(values, j), max(values[i, 2], values[j, 2]), SMOOTH
        if op == MUL:
            value = whole_power(a, 2) if i == j else multiply(a, b)
        elif op == ADD:
            value = add(a, b)
        elif op == SUB:
            value = subtract(a, b)
        elif op == NEG:
            value = negated(a)
        elif op == DIV:
            value, own = _quotient(a, b)
        elif op == SATURATING:
            value, own = _saturating(a, b, read(values, code[k, ARGUMENTS + 2]))
            own = max(own, values[code[k, ARGUMENTS + 2], 2])
        elif op == WHOLE_POWER:
            value = whole_power(a, int(abs(b[0])))
            if b[0] < 0.0:
                value, own = _quotient(ONE, value)
        elif op == POWER:
            value, own = power(a, b)
        elif op == SELECT:
            value, own = _choice(values, i, j, code[k, ARGUMENTS + 2])
            inherited = values[i, 2]
        else:
            value, own = enclose(op, a)
        values[k, 2] = max(inherited, own)
        kept = meet(value, read(values, k))
        if again and marks[k] == NARROWED and kept != value and not is_empty(kept):
            value = kept
        elif marks[k] == NARROWED:
            marks[k] = MOVING
        write(values, k, EVERYTHING if values[k, 2] == UNDEFINED else value)


@strict_leaf
def narrow(values: Floats, marks: Ints, row: int, to: Interval) -> bool:
    """False if nothing is left."""
    old = read(values, row)
    new = meet(old, to)
    if new != old and marks[row] != CONSTANT:  # a constant must serve the next box too
        write(values, row, new)
        marks[row] = NARROWED
    return not is_empty(new)


@strict
def _bases_with(base: Interval, exponent: Interval, value: Interval, whole: bool) -> Interval:
    if not whole and base[0] < 0.0 and power(base, exponent)[0] == EVERYTHING:
        return base
    if holds_zero(exponent):
        return base
    size = power(absolute(value), reciprocal(exponent))[0]
    if whole:
        odd = exponent[0] % 2 == 1.0
        right = meet(base, size) if value[1] >= 0.0 else (math.inf, -math.inf)
        return hull(right, meet(base, negated(size))) if not odd or value[0] <= 0.0 else right
    # A little of what is undefined stays, so that the edge of the power's domain is still seen to be there.
    return size[0] if size[0] > 0.0 else -TINY, size[1]


@strict
def backward(code: Ints, order: Ints, stop: int, values: Floats, marks: Ints) -> bool:
    """Narrow the arguments of each instruction whose value was narrowed. False if nothing is left of one."""
    for position in range(stop - 1, -1, -1):
        k = order[position]
        if marks[k] != NARROWED:
            continue
        op, i, j = code[k, 0], code[k, ARGUMENTS], code[k, ARGUMENTS + 1]
        value, a, b = read(values, k), read(values, i), read(values, j if j != NONE else i)
        first = second = EVERYTHING
        if op == ADD:
            first, second = subtract(value, b), subtract(value, a)
        elif op == SUB:
            first, second = add(value, b), subtract(a, value)
        elif op == NEG:
            first = negated(value)
        elif op == MUL and i != j:
            first, second = factors_in(a, b, value), factors_in(b, a, value)
        elif op == DIV:
            first, second = multiply(value, b), factors_in(b, value, a)
        elif op == SATURATING:  # rising (1 - value weight) = value rest
            third = code[k, ARGUMENTS + 2]
            rest, room = read(values, third), subtract(ONE, multiply(value, b))
            first = factors_in(a, room, multiply(value, rest))
            if not holds_zero(value):
                second = subtract(reciprocal(value), divide(rest, a)) if not holds_zero(a) else b
                if not narrow(values, marks, third, multiply(a, subtract(reciprocal(value), b))):
                    return False
        elif op in (MUL, WHOLE_POWER, POWER):
            first = _bases_with(a, (2.0, 2.0) if op == MUL else b, value, op != POWER)
        elif op != SELECT:
            first = arguments_with(op, value)
        if not narrow(values, marks, i, first) or (j != NONE and not narrow(values, marks, j, second)):
            return False
    return True


@strict
def gradient(code: Ints, order: Ints, stop: int, values: Floats, output: int, slopes: Floats) -> None:
    """Leave in `slopes` the derivative of an output by each instruction and leaf. They must start at zero."""
    write(slopes, output, ONE)
    for position in range(stop - 1, -1, -1):
        k = order[position]
        slope, op = read(slopes, k), code[k, 0]
        if slope[0] == slope[1] == 0.0:
            continue
        write(slopes, k, (0.0, 0.0))
        for which in range(3):
            i, partial = code[k, ARGUMENTS + which], code[k, PARTIALS + which]
            if i == NONE:
                break
            if partial != NONE:
                part = multiply(slope, read(values, partial))
            elif op <= NEG and op >= ADD:
                part = slope if op == ADD or (op == SUB and which == 0) else negated(slope)
            elif op == SELECT and which == (1 if values[code[k, ARGUMENTS], 0] > 0.0 else 2):
                part = slope
            else:
                continue
            write(slopes, i, add(read(slopes, i), part))
