"""Ruling out conservation laws in a large model, where seeking them would take the cube of its size.

The weights c of a law have c J = 0 everywhere. So there is none if the Jacobian is regular anywhere.
"""

import numpy as np
from scipy.sparse import csc_array, eye_array
from scipy.sparse.linalg import splu

from ..arrays import Floats
from ..errors import InputError
from ..expressions import limits
from ..expressions.field import SparseField
from .dynamics import Dynamics

_SINGULAR = 1e-12  # of its largest entry: what rounding leaves of c J, in a matrix with rows of size 1
_NUDGE = 1e-14  # which lets a singular matrix be factored
_NO_WEIGHT = 1e-8  # of the largest
_CANCELS = 1e-6  # of its terms; the weights are known only so well


def rules_out_laws(dynamics: Dynamics, points: Floats) -> bool:
    """From two generic points. A model that has a law, and is too large for it to be held, is refused."""
    field, n = dynamics.field(), len(dynamics.states)
    if not isinstance(field, SparseField):
        return False
    rows, columns = field.entries
    first, second = (field.linearise_packed(point)[2] * points[0, columns] for point in points)
    if not np.isfinite([first, second]).all():
        return n > limits.DENSE_STATES
    sizes = np.bincount(rows, np.abs(first), n)
    sizes[sizes == 0] = 1.0
    here, there = (csc_array((each / sizes[rows], (rows, columns)), (n, n)) for each in (first, second))
    factors, weights = splu((here + _NUDGE * eye_array(n)).tocsc()), np.random.default_rng(0).normal(size=n)
    for _ in range(3):
        weights = factors.solve(weights, "T")
        weights /= np.abs(weights).max()
    if np.abs(weights @ here).max() > _SINGULAR:
        return True
    if n <= limits.DENSE_STATES:
        return False
    # Transport, or a state that only accumulates, also makes a matrix singular. A law cancels term by term.
    weights[np.abs(weights) < _NO_WEIGHT] = 0.0
    rates, terms = field.linearise_packed(points[1])[0] / sizes, field.magnitudes_packed(points[1])[0] / sizes
    if (np.abs(weights @ there) <= _CANCELS * (np.abs(weights) @ abs(there))).all() and abs(
        weights @ rates
    ) <= _SINGULAR * (np.abs(weights) @ terms):
        names = [dynamics.states[k] for k in np.flatnonzero(weights)]
        raise InputError(
            f"the equations conserve a sum of {', '.join(names[:4])}{', ...' * (len(names) > 4)}, and totals are "
            f"held only in models of at most {limits.DENSE_STATES:,} states; write one of those states in terms of "
            "the total and the others"
        )
    return True
