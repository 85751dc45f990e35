"""Lines and surfaces of equilibria, and their dimension."""

import numpy as np

from ..arrays import Floats
from .faces import Face

_STRIDE = 1e-3  # relative; how far from a point its neighbours are sought
_ITERATIONS = 60
_SPREAD = 0.03  # of the stride: neighbours that spread less than this in a direction do not extend along it


def dimension_at(face: Face, place: Floats, zeros: int) -> int:
    """In how many directions other equilibria lie beside one that has this many zero eigenvalues.

    A multiple root has zero eigenvalues too, but from any direction the nearest root is itself.
    """
    family, random = face.family, np.random.default_rng(0)
    scales = family.scales(place)[:-1]
    linear = _scaled(face, place, scales)
    if linear is None or not zeros:
        return 0
    null = np.linalg.svd(linear[1])[2][-zeros:]
    mixed = random.normal(size=(zeros + 1, zeros)) @ null
    spread = []
    for direction in np.vstack((mixed, -mixed)) / np.linalg.norm(np.vstack((mixed, mixed)), axis=1)[:, None]:
        root = _nearest_root(face, place + np.append(_STRIDE * direction * scales, 0.0), scales)
        if root is not None and np.linalg.norm(moved := (root - place)[:-1] / scales / _STRIDE) < 10:
            spread.append(moved)
    return min(zeros, int(np.linalg.matrix_rank(spread, tol=_SPREAD))) if spread else 0


def is_singular_on(face: Face, place: Floats) -> bool:
    """A quick test of whether the Jacobian within the face is singular, as it is all along a continuum there."""
    linear = _scaled(face, place, face.family.scales(place)[:-1])
    if linear is None or not face.present.size:
        return linear is None
    return bool(np.linalg.svd(linear[1][np.ix_(face.present, face.present)], compute_uv=False)[-1] < 1e-9)


def _scaled(face: Face, place: Floats, scales: Floats) -> tuple[Floats, Floats, bool] | None:
    """F and J with rows of unit size, in which F is a distance; and whether F is rounding. None if undefined."""
    family, point = face.family, face.family.point(np.where(place == 0, face.evaluable(place), place))
    rates, _, jacobian = family.field.linearise(point)
    if not np.isfinite(jacobian).all() or not np.isfinite(rates).all():
        return None
    rows = np.abs(jacobian * scales).max(axis=1) + 1e-300
    is_root = (np.abs(rates) <= 1e-13 * family.field.magnitudes(point)[0] + 1e-25 * rows).all()
    return rates / rows, jacobian * scales / rows[:, None], bool(is_root)


def _nearest_root(face: Face, place: Floats, scales: Floats) -> Floats | None:
    """By Levenberg and Marquardt's method, whose damping keeps it from sliding along the continuum."""
    family, place = face.family, place.copy()
    for _ in range(_ITERATIONS):
        place[:-1] = np.clip(place[:-1], family.low[:-1], family.high[:-1])
        if (linear := _scaled(face, place, scales)) is None:
            return None
        rates, jacobian, is_root = linear
        if is_root:
            return place
        left, singular, right = np.linalg.svd(jacobian)
        damping = np.linalg.norm(rates) ** 2 + 1e-20
        place[:-1] -= scales * (right.T @ (singular / (singular**2 + damping) * (left.T @ rates)))
        place[:-1][np.abs(place[:-1]) < 1e-11 * scales] = 0.0
    return None
