"""The units of the states in which a matrix is as near normal as units can make it.

Where a flow carries things along, eigenvectors grow exponentially downstream, and rounding moves the eigenvalues
far. In the right units it does not. They minimise the sum of the squares of the entries, which is convex in their
logarithms. LAPACK's balancing takes one state at a time, and so does not see a gentle slope along a chain.
"""

import numpy as np
from scipy.sparse import csc_array
from scipy.sparse.linalg import spsolve

from ...arrays import Floats
from .factors import Layout

_ITERATIONS = 40
_BALANCED = 0.1  # a change of a logarithm; far from the minimum each step is 0.5 or more
_WEAKEST = (
    1e-13  # of the largest square: an entry below this is left as it is, since it may be on its way to zero
)
_HALVINGS = 12


def in_units(layout: Layout, values: Floats, logs: Floats) -> Floats:
    return values * np.exp(logs[layout.columns] - logs[layout.rows])


def balancing_logs(layout: Layout, values: Floats, logs: Floats) -> Floats:
    """By Newton's method from a guess. Its Hessian is the Laplacian of the matrix's graph."""
    apart, size, own = layout.rows != layout.columns, layout.size, np.arange(layout.size)
    rows, columns = layout.rows[apart], layout.columns[apart]
    places = np.concatenate((rows, columns, own)), np.concatenate((columns, rows, own))

    def squares_at(logs: Floats) -> Floats:
        with np.errstate(over="ignore", invalid="ignore"):
            return in_units(layout, values, logs)[apart] ** 2

    squares = squares_at(logs)
    for _ in range(_ITERATIONS if 0 < squares.sum() < np.inf else 0):
        inward, outward = np.bincount(rows, squares, size), np.bincount(columns, squares, size)
        diagonal = inward + outward + _WEAKEST * max(squares.max(), (values[~apart] ** 2).max(initial=0.0))
        laplacian = csc_array((np.concatenate((-squares, -squares, diagonal)), places), (size, size))
        step = spsolve(laplacian, (inward - outward) / 2, "NATURAL")
        step -= step.mean()
        for _ in range(_HALVINGS):
            if (smaller := squares_at(logs + step)).sum() <= squares.sum():
                logs, squares = logs + step, smaller
                break
            step /= 2
        if not np.abs(step).max() > _BALANCED:
            break
    return logs
