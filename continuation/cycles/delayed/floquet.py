"""The largest Floquet multipliers of a delay equation, and their modes."""

import numpy as np
import scipy.sparse
from scipy.sparse import linalg

from ...arrays import Complexes, Floats
from ...equilibrium.jet import irregular
from .collocation import Entries, periodic

_SMALL = 70  # values in a history; up to here finding every eigenvalue is the quicker way
_STORED = 1_000_000  # entries; a larger map of histories is applied and never written out
_ARNOLDI_TOLERANCE = 1e-12
_NEAR_ONE = (
    0.05  # a multiplier this near the trivial one shares its error, and only their product is accurate
)
_SHIFT = 1e-11  # keeps a matrix invertible that inverse iteration wants all but singular


def largest_multipliers(entries: Entries, count: int, size: int, wanted: int) -> Complexes:
    """At least so many, the largest first, and zeros if there are fewer. NaN if they cannot be had."""
    unknown = np.full(wanted, np.nan, complex)
    if not np.isfinite(entries.values).all():
        return unknown
    columns, is_new = (entries.nodes - 1) * size + entries.states, entries.nodes > 0
    # A history is each value that the equations read, and those that later laps will read in its place.
    laps = np.arange(0, 1 - columns.min(), count * size)
    history = np.unique(np.add.outer(np.unique(columns[~is_new]), laps))
    history = history[history < 0]
    new, old = (
        scipy.sparse.csc_array((entries.values[part], (entries.rows[part], own)), (count * size, width))
        for part, own, width in (
            (is_new, columns[is_new], count * size),
            (~is_new, np.searchsorted(history, columns[~is_new]), history.size),
        )
    )
    onward = history + count * size
    shifted, fresh = np.searchsorted(history, onward[onward < 0]), onward[onward >= 0]
    try:
        solver = linalg.splu(new, permc_spec="NATURAL")

        def advanced(histories: Floats) -> Floats:
            return np.concatenate((histories[shifted], -solver.solve(old @ histories)[fresh]))

        if history.size <= _SMALL:
            values = np.linalg.eigvals(advanced(np.eye(history.size)))
        else:
            is_stored = history.size * count * size < _STORED
            operator = (
                advanced(np.eye(history.size))
                if is_stored
                else linalg.LinearOperator((history.size,) * 2, advanced, dtype=float)
            )
            start = irregular(np.empty(history.size), 0)
            values = linalg.eigs(
                operator,
                wanted + 1,
                v0=start,
                ncv=3 * wanted,
                tol=_ARNOLDI_TOLERANCE,
                return_eigenvectors=False,
            )
    except (RuntimeError, np.linalg.LinAlgError):  # singular, or Arnoldi's method did not converge
        return unknown
    padded = np.append(values, np.zeros(wanted)).astype(complex)
    return padded[np.lexsort((-padded.imag, -np.abs(padded)))][:wanted]


def without_the_trivial(values: Complexes) -> tuple[Complexes, float]:
    """One fewer, and the logarithm of the trivial one, which measures the error. All may be larger than it."""
    if not np.abs(values[-1]) < 1:
        return values[:-1], 0.0
    first, second = np.argsort(np.abs(values - 1))[:2]
    values, error = values.copy(), abs(values[first] - 1)
    if abs(values[second] - 1) < _NEAR_ONE and not (values[first] + values[second]).imag:
        error *= abs(values[second] - 1) / _NEAR_ONE
        values[second] = (values[first] * values[second]).real
    return np.delete(values, first), float(np.log1p(error))


def mode_of(entries: Entries, count: int, size: int, multiplier: float, other_than: Floats | None) -> Floats:
    """A row for each node, by inverse iteration. `other_than` is a solution that is not wanted."""
    matrix = periodic(entries, count, size, multiplier) + _SHIFT * scipy.sparse.eye_array(count * size)
    solver, mode = linalg.splu(matrix.tocsc()), irregular(np.empty(count * size), 0)
    for _ in range(3):
        mode = solver.solve(solver.solve(mode, trans="T"))
        if other_than is not None:
            mode -= other_than * (other_than @ mode) / (other_than @ other_than)
        mode /= np.abs(mode).max()
    return mode.reshape(count, size)
