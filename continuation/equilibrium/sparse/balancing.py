"""The units of `compiled.balancing` for a sparse matrix."""

import numpy as np
from scipy.sparse import csc_array
from scipy.sparse.linalg import spsolve

from ...arrays import Floats
from ...compiled.balancing import BALANCED, HALVINGS, ITERATIONS, WEAKEST
from .factors import Layout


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
    for _ in range(ITERATIONS if 0 < squares.sum() < np.inf else 0):
        inward, outward = np.bincount(rows, squares, size), np.bincount(columns, squares, size)
        diagonal = inward + outward + WEAKEST * max(squares.max(), (values[~apart] ** 2).max(initial=0.0))
        laplacian = csc_array((np.concatenate((-squares, -squares, diagonal)), places), (size, size))
        step = spsolve(laplacian, (inward - outward) / 2, "NATURAL")
        step -= step.mean()
        for _ in range(HALVINGS):
            if (smaller := squares_at(logs + step)).sum() <= squares.sum():
                logs, squares = logs + step, smaller
                break
            step /= 2
        if not np.abs(step).max() > BALANCED:
            break
    return logs
