"""Lines and surfaces of equilibria, and their dimension."""

import numpy as np

from ..arrays import Floats, Ints
from .faces import Face
from .tolerances import BALANCED, REMNANT_OF_ZERO

_STRIDE = 1e-3  # relative; how far from a point its neighbours are sought
_ITERATIONS = 60
_SPREAD = 0.03  # of the stride: neighbours that spread less than this in a direction do not extend along it
_SINGULAR = 1e-9  # generous, since a root on a continuum is known less well than a regular one
_SPENT = 1e-25  # of its row of the Jacobian: the rate of a state whose terms all vanish with it


def dimension_at(face: Face, place: Floats, zeros: int) -> int:
    """In how many directions other equilibria lie beside one that has this many zero eigenvalues.

    A multiple root has zero eigenvalues too, but from any direction the nearest root is itself.
    """
    states, random = face.expandable, np.random.default_rng(0)
    scales = face.family.scales(place)[states]
    linear = _scaled(face, place, states, scales)
    if linear is None or not zeros:
        return 0
    mixed = random.normal(size=(zeros + 1, zeros)) @ np.linalg.svd(linear[1])[2][-zeros:]
    mixed /= np.linalg.norm(mixed, axis=1, keepdims=True)
    spread = []
    for direction in (*mixed, *-mixed):
        root = _nearest_root(face, place, place[states] + _STRIDE * direction * scales, scales)
        if root is not None and np.linalg.norm(moved := (root - place[states]) / scales / _STRIDE) < 10:
            spread.append(moved)
    return min(zeros, int(np.linalg.matrix_rank(spread, tol=_SPREAD))) if spread else 0


def is_singular_on(face: Face, place: Floats) -> bool:
    """A quick test of whether the Jacobian within the face is singular, as it is all along a continuum there."""
    if not face.present.size:
        return False
    linear = _scaled(face, place, face.present, face.family.scales(place)[face.present])
    return linear is None or bool(np.linalg.svd(linear[1], compute_uv=False)[-1] < _SINGULAR)


def _scaled(face: Face, place: Floats, states: Ints, scales: Floats) -> tuple[Floats, Floats, bool] | None:
    """F and J in these states, with rows of unit size; and whether F is only rounding. None if undefined."""
    field, point = face.family.field, face.family.point(np.where(place == 0, face.evaluable(place), place))
    rates, _, jacobian = field.linearise(point)
    rates, jacobian = rates[states], jacobian[np.ix_(states, states)] * scales
    if not np.isfinite(jacobian).all() or not np.isfinite(rates).all():
        return None
    rows = np.abs(jacobian).max(axis=1) + 1e-300
    is_root = (np.abs(rates) <= BALANCED * field.magnitudes(point)[0][states] + _SPENT * rows).all()
    return rates / rows, jacobian / rows[:, None], bool(is_root)


def _nearest_root(face: Face, place: Floats, guess: Floats, scales: Floats) -> Floats | None:
    """By Levenberg and Marquardt's method, whose damping keeps it from sliding along the continuum."""
    family, states, place = face.family, face.expandable, place.copy()
    for _ in range(_ITERATIONS):
        place[states] = guess = np.clip(guess, family.low[states], family.high[states])
        if (linear := _scaled(face, place, states, scales)) is None:
            return None
        rates, jacobian, is_root = linear
        if is_root:
            return guess
        left, singular, right = np.linalg.svd(jacobian)
        damping = np.linalg.norm(rates) ** 2 + 1e-20
        guess = guess - scales * (right.T @ (singular / (singular**2 + damping) * (left.T @ rates)))
        guess[np.abs(guess) < REMNANT_OF_ZERO * scales] = 0.0
    return None
