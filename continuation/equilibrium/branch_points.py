"""Points where branches cross: locating them exactly, and finding the branches that leave them."""

import functools
from collections.abc import Iterator, Sequence

import numpy as np

from ..arrays import Floats
from ..expressions.calculus import UNDERFLOWED
from .faces import Face
from .tolerances import REMNANT_OF_ZERO

_BESIDE = 0.01
_CONVERGED = 1e-10  # an update after which quadratic convergence leaves only rounding
_DEPARTURES = (1e-2, 1e-3, 1e-4, 1e-5, 1e-6)  # distances along a tangent, tried until one leads to a branch
_ON_THE_TANGENT = 0.1  # of that distance: a root farther to the side is on some other branch


def _term_sizes(face: Face, place: Floats, scales: Floats) -> Floats:
    """Of each rate, taken beside the place, since at it all its terms may vanish."""
    family = face.family
    beside = np.clip(place + face.place(_BESIDE * scales), family.low, family.high)
    sizes = family.terms(face.evaluable(beside))[face.present]
    return np.where(np.isfinite(sizes) & (sizes > UNDERFLOWED), sizes, scales[:-1])


def _scaled_derivative(face: Face, place: Floats, scales: Floats, sizes: Floats) -> tuple[Floats, Floats]:
    """F and [J F_p] on the face, by the unknowns' scales and the rates' sizes: a slow equation is no singular one."""
    rates, by_parameter, jacobian = face.family.linearise(face.evaluable(place))
    matrix = np.column_stack((jacobian, by_parameter))[np.ix_(face.present, face.unknowns)]
    return rates[face.present] / sizes, matrix * scales / sizes[:, None]


@functools.singledispatch
def polish(face: Face, u: Floats, reach: float) -> Floats | None:
    """The simple branch point within a scaled distance of u, if there is one.

    F = 0 is singular there and can fix it only to half precision. Moore's system
    F + m w = 0, w [J F_p] = 0, w.w = 1 is regular, and has m = 0 at a true branch point.
    """
    family, scales, k = face.family, face.scales(u), face.present.size
    start, slots, slack = u, family.slots[face.unknowns], 0.0
    sizes = _term_sizes(face, face.place(u), scales)
    with np.errstate(all="ignore"):
        try:
            w = np.linalg.svd(_scaled_derivative(face, face.place(u), scales, sizes)[1])[0][:, -1]
            for _ in range(6):
                rates, matrix = _scaled_derivative(face, face.place(u), scales, sizes)
                point, hessian = family.point(face.evaluable(face.place(u))), np.zeros((k + 1, k + 1))
                for i, j in zip(*np.triu_indices(k + 1), strict=True):
                    directions = np.zeros((3, point.size - 1))
                    directions[0, slots[i]], directions[1, slots[j]] = scales[i], scales[j]
                    second = family.field.forms(point, directions)[0, face.present]
                    hessian[i, j] = hessian[j, i] = w @ (second / sizes)
                system = np.block(
                    [
                        [matrix, slack * np.eye(k), w[:, None]],
                        [hessian, matrix.T, np.zeros((k + 1, 1))],
                        [np.zeros(k + 1), w, np.zeros(1)],
                    ]
                )
                update = np.linalg.solve(
                    system, -np.concatenate((rates + slack * w, w @ matrix, [(w @ w - 1) / 2]))
                )
                u, w, slack = u + update[: k + 1] * scales, w + update[k + 1 : -1], slack + update[-1]
                if not np.abs((u - start) / scales).max() < reach:
                    return None
                if np.abs(update[: k + 1]).max() < _CONVERGED:
                    return u
        except np.linalg.LinAlgError:
            pass
    return None


def departures(face: Face, place: Floats, tangents: Sequence[Floats]) -> Iterator[Floats | None]:
    """An equilibrium a short way along each tangent, both ways; None where there should be one, but is not."""
    scales = face.scales(place[face.unknowns])
    for tangent in (sign * tangent[face.unknowns] for tangent in tangents for sign in (1, -1)):
        direction = tangent / np.linalg.norm(tangent / scales)
        for length in _DEPARTURES:
            guess = place[face.unknowns] + length * direction
            sample = face.follower.settle(guess, direction)
            if sample is not None and np.linalg.norm((sample.u - guess) / scales) < _ON_THE_TANGENT * length:
                yield face.place(sample.u)
                if face.family.contains(face.place(sample.u)) or not face.family.contains(face.place(guess)):
                    break
        else:
            if sample is None and face.family.contains(face.place(guess)):
                yield None


@functools.singledispatch
def near_null_space(face: Face, place: Floats, scales: Floats, nullity: int) -> Floats:
    """Of [J F_p] in scaled unknowns, as orthonormal rows."""
    matrix = _scaled_derivative(face, place, scales, _term_sizes(face, place, scales))[1]
    if face.present.size and np.isfinite(matrix).all():
        return np.linalg.svd(matrix)[2][-(nullity + 1) :]
    return np.eye(scales.size)


def surroundings(face: Face, place: Floats, nullity: int) -> Iterator[Floats]:
    """Equilibria around a point that no theorem describes, from guesses all over the near-null space."""
    u = place[face.unknowns]
    scales, random = face.scales(u), face.family.random
    basis = near_null_space(face, place, scales, nullity)
    mixed = random.normal(size=(12 * len(basis), len(basis))) @ basis
    for direction in np.vstack((basis, -basis, mixed, np.abs(mixed[::3]))):
        direction = scales * direction / np.linalg.norm(direction)
        sample = face.follower.settle(u + 10 ** random.uniform(-2.5, -1.5) * direction, direction)
        if sample is not None:  # what is zero but for rounding belongs to a smaller face
            yield face.place(np.where(np.abs(sample.u) < REMNANT_OF_ZERO * scales, 0.0, sample.u))
