"""Equations that hold where a Jacobian has an eigenvalue on the imaginary axis."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..expressions.blocks import diagonal_blocks
from ..expressions.graph import ONE, ZERO, Expr, symbol
from .equations import Abandoned

Matrix = Sequence[Sequence[Expr]]

_LARGEST_BLOCK = 9  # the terms of a determinant are shared, but their number still doubles with each state
SQUARED_FREQUENCY = "0:frequency"  # no user's name can clash with it


class Criterion(NamedTuple):
    """The `tests` are zero and the `margins` at least zero, for some positive values of further `unknowns`."""

    kind: str  # zero, hopf, invasion or switch
    tests: tuple[Expr, ...]
    margins: tuple[Expr, ...] = ()
    unknowns: tuple[str, ...] = ()


def criteria(slopes: Matrix, sizes: Sequence[Expr]) -> list[Criterion]:
    """For the Jacobian whose rows are those of `slopes` times the `sizes`. A size of zero is left to a wall."""
    if not slopes:
        return []
    found = []
    for block in diagonal_blocks(np.array([[entry is not ZERO for entry in row] for row in slopes]))[0]:
        if block.size > _LARGEST_BLOCK:
            raise Abandoned(f"more than {_LARGEST_BLOCK} states feed back on each other")
        inner = [[slopes[i][j] for j in block] for i in block]
        found.append(Criterion("zero", (_characteristic(inner)[0],)))
        if block.size > 1:
            found += _hopf(_characteristic([[sizes[i] * slopes[i][j] for j in block] for i in block]))
    return found


def _hopf(coefficients: list[Expr]) -> list[Criterion]:
    """At i w the polynomial is even(w²) + i w odd(w²), and both must vanish."""
    if len(coefficients) == 3:
        determinant, trace, _ = coefficients
        # With no trace at all, as at Lotka and Volterra's centre, the pair leaves the axis only through zero.
        return [] if trace is ZERO else [Criterion("hopf", (trace,), (determinant,))]
    if len(coefficients) == 4:
        constant, linear, quadratic, _ = coefficients
        return [Criterion("hopf", (constant - quadratic * linear,), (linear,))]
    square = symbol(SQUARED_FREQUENCY)
    parts = (functools.reduce(lambda tail, c: c - square * tail, coefficients[k::2][::-1]) for k in (0, 1))
    return [Criterion("hopf", tuple(parts), (), (SQUARED_FREQUENCY,))]


def _characteristic(matrix: Matrix) -> list[Expr]:
    """The coefficients of det(s I - matrix), from the constant up, by expanding in minors."""
    n = len(matrix)

    @functools.cache
    def minor(columns: tuple[int, ...]) -> list[Expr]:
        """Of the last rows."""
        if not columns:
            return [ONE]
        row, total = n - len(columns), [ZERO] * (len(columns) + 1)
        for position, column in enumerate(columns):
            if (entry := matrix[row][column]) is ZERO and column != row:
                continue
            for power, part in enumerate(minor(columns[:position] + columns[position + 1 :])):
                total[power] = total[power] + entry * part if position % 2 else total[power] - entry * part
                if column == row:
                    total[power + 1] = total[power + 1] - part if position % 2 else total[power + 1] + part
        return total

    return minor(tuple(range(n)))
