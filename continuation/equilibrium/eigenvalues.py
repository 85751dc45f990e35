"""Eigenvalues of a Jacobian whose rates span many decades.

The QR algorithm errs by a fixed share of the fastest rate, which can swamp the slow ones. Those are the
largest eigenvalues of (J - s)^-1 for a shift s of their own size, and a ladder of such shifts finds them all.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Complexes, Floats, Ints, RealOrComplex, eigenpairs
from ..compiled.balancing import LOPSIDED, in_balance
from ..expressions.blocks import diagonal_blocks

_RUNG = 1e-6  # from one shift to the next, so that each eigenvalue is within a factor of 1,000 of one
_MOST_RUNGS = 6
QR_ERROR = 2e-15  # of the largest eigenvalue: some ten roundings
_POLISHINGS = 25  # inverse iterations; each reaches some fourteen decades further down an eigenvector
_POLISHED = 1e-13  # of each entry
_UNEVEN = 2.4  # a row over its column; past this, a factor of two shortens the pair by a twentieth


class Eigensystem(NamedTuple):
    values: Complexes
    vectors: RealOrComplex
    errors: Floats  # that the algorithm may have added to each value


def own_rates(magnitudes: Floats) -> Floats:
    """For each state, the fastest rate that it takes part in. No change of the states' units alters these."""
    with np.errstate(all="ignore"):
        rates = np.sqrt(magnitudes * magnitudes.T)
    return np.where(np.isfinite(rates), rates, 0.0).max(axis=1, initial=0.0)


def _balancing_factors(matrix: Floats) -> Floats:
    """Osborne's iteration, in place: powers of two that make each row about as long as its column."""
    factors, changed = np.ones(len(matrix)), True
    while changed:
        changed = False
        for i, (row, column) in enumerate(zip(matrix, matrix.T, strict=True)):
            across, down = math.hypot(*row.tolist()), math.hypot(*column.tolist())
            if min(across, down) > 0 and _UNEVEN * min(across, down) < max(across, down) < math.inf:
                factor = 2.0 ** round(0.5 * (math.log2(across) - math.log2(down)))
                column *= factor
                row /= factor
                factors[i], changed = factors[i] * factor, True
    return factors


def balanced(scales: Floats, magnitudes: Floats, blocks: Sequence[Ints]) -> Floats:
    """Scales in which no state's effect on another of its block dwarfs the block's rates.

    A velocity is zero at every equilibrium, so its values say nothing of the scale on which it moves.
    """
    scales = scales.copy()
    for rows in (rows for rows in blocks if rows.size > 1):
        scaled = magnitudes[rows][:, rows] * scales[rows] / scales[rows, None]
        if np.isfinite(scaled).all():
            factors = _balancing_factors(scaled)
            if factors.max() > LOPSIDED * factors.min():
                scales[rows] *= factors / np.median(factors)
    return scales


def logs_along_flows(matrix: Floats) -> Floats:
    """Of further scales, for a block whose eigenvectors grow along a chain; see `compiled.balancing`."""
    if not np.isfinite(matrix).all():
        return np.zeros(len(matrix))
    # A link that nothing leads back from would be scaled away, with its part of the eigenvectors. This holds it.
    one_way = np.abs(matrix)
    for rows in diagonal_blocks(matrix != 0)[0]:
        one_way[np.ix_(rows, rows)] = 0.0
    logs = in_balance(matrix + one_way.T)[1]
    return logs - (logs.max() + logs.min()) / 2


def solve(matrix: RealOrComplex, rhs: RealOrComplex) -> RealOrComplex:
    """With each row scaled first, so that pivoting does not favour the fast equations."""
    rows = np.abs(matrix).max(axis=1, initial=1e-300)
    return np.linalg.solve(matrix / rows[:, None], (rhs.T / rows).T)


def polished(inverse: Callable[[RealOrComplex], RealOrComplex], vector: RealOrComplex) -> RealOrComplex:
    """An eigenvector with its small entries accurate too, since they may be the large ones in the model's units.

    `inverse` solves with the matrix less its eigenvalue.
    """
    for _ in range(_POLISHINGS):
        old, vector = vector, inverse(vector)
        if not np.isfinite(vector).all():
            return old
        vector = vector / vector[np.argmax(np.abs(vector))]
        if (np.abs(np.abs(vector) - np.abs(old)) <= _POLISHED * np.abs(vector)).all():
            break
    return vector


def eigensystem(matrix: Floats, rates: Floats, left: bool = False) -> Eigensystem:
    """`rates` are from `own_rates`. The vectors are columns, right ones or `left` ones."""
    if matrix.size == 1:
        return Eigensystem(matrix[0].astype(complex), np.ones((1, 1)), np.zeros(1))
    values, vectors = eigenpairs(matrix.T if left else matrix)
    values, top = values.astype(complex), np.abs(values).max(initial=0.0)
    errors, slowest = np.full(values.size, QR_ERROR * top), rates[rates > 0].min(initial=np.inf)
    identity = np.eye(values.size)
    for rung in range(1, _MOST_RUNGS + 1):
        shift = 0.7319 * top * _RUNG**rung  # no model's eigenvalue is likely to lie exactly here
        if not slowest < shift * _RUNG**-0.5:
            break
        try:
            inverse = solve(matrix - shift * identity, identity)
            reciprocals, slow_vectors = eigenpairs(inverse := inverse.T if left else inverse)
        except np.linalg.LinAlgError:
            continue
        slow = np.abs(reciprocals) * shift > _RUNG**0.5
        replaced, vectors = np.argsort(np.abs(values - shift))[: slow.sum()], vectors.astype(complex)
        values[replaced] = shift + 1 / reciprocals[slow]
        # One more multiplication makes even the smallest entries of a vector accurate.
        vectors[:, replaced] = inverse @ slow_vectors[:, slow] / reciprocals[slow]
        errors[replaced] = QR_ERROR * np.maximum(
            np.abs(reciprocals).max() / np.abs(reciprocals[slow]) ** 2, shift
        )
    return Eigensystem(values, vectors, errors)
