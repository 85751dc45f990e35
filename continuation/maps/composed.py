"""The expansion of a map's k-th iterate along a cycle, from which its bifurcations get their criticality."""

import itertools

import numpy as np

from ..arrays import Floats, RealOrComplex, eigenpairs
from ..equilibrium.jet import irregular
from ..equilibrium.map_points import CircleForm, Verdict, circle_form, judged
from .space import MapSpace

_MISPLACED = 1e-9  # in the metric: a hundred times the error of a located point


class Composed:
    """Of g^k(x) - x, on vectors of all the states with a Jacobian. The parameter does not move."""

    def __init__(self, space: MapSpace, u: Floats) -> None:
        face, family = space.face, space.family
        self._field, self._states = family.mapped, face.expandable
        places = face.place(np.column_stack((space.nodes(u), np.full(space.period, u[-1]))))
        self._points = [family.point(face.evaluable(place)) for place in places]
        self._jacobians = space.linearised(u)[2][:, self._states[:, None], self._states]
        self.by_parameter: Floats = np.zeros(self._states.size)
        self._shifted = self._carried(np.eye(self._states.size))[-1] - np.eye(self._states.size)

    def _carried(self, vector: RealOrComplex) -> list[RealOrComplex]:
        return list(itertools.accumulate(self._jacobians, lambda v, jacobian: jacobian @ v, initial=vector))

    def eigenvectors(self, near: complex) -> tuple[complex, RealOrComplex, RealOrComplex]:
        (values, rights), (others, lefts) = eigenpairs(self._shifted), eigenpairs(self._shifted.T)
        value = values[index := np.abs(values - near).argmin()]
        right, left = rights[:, index], lefts[:, np.abs(others - value).argmin()]
        right, left = (right, left) if value.imag else (right.real, left.real)
        return complex(value), right, left / (left @ right)

    def solve(self, shift: complex, rhs: RealOrComplex) -> RealOrComplex:
        return np.linalg.solve(shift * np.eye(rhs.size) - self._shifted, rhs)

    def form(self, *directions: RealOrComplex) -> RealOrComplex:
        """By the chain rule, step by step."""
        paths = [self._carried(each[: self._states.size]) for each in directions]
        if len(paths) == 2:
            return self._bends(*paths)[-1]
        bends = [self._bends(*paths[:k], *paths[k + 1 :]) for k in range(3)]
        total = 0 * bends[0][0]
        for j, jacobian in enumerate(self._jacobians):
            mixed = sum(self._step(j, path[j], bend[j]) for path, bend in zip(paths, bends, strict=True))
            total = jacobian @ total + self._step(j, *(path[j] for path in paths)) + mixed
        return total

    def _bends(self, first: list[RealOrComplex], second: list[RealOrComplex]) -> list[RealOrComplex]:
        bends: list[RealOrComplex] = [0 * first[0] * second[0]]
        for j, jacobian in enumerate(self._jacobians):
            bends.append(jacobian @ bends[-1] + self._step(j, first[j], second[j]))
        return bends

    def _step(self, j: int, *directions: RealOrComplex) -> RealOrComplex:
        return self._field.form(self._points[j], self._states, directions)[0][self._states]


def criticality(space: MapSpace, u: Floats, multiplier: complex) -> tuple[CircleForm, Verdict]:
    shaken = (u + _MISPLACED * irregular(u, draw) / space.weights(u) for draw in (1, 1009))
    try:
        forms = [circle_form(Composed(space, each), multiplier) for each in (u, *shaken)]
    except np.linalg.LinAlgError:
        forms = [CircleForm(abs(float(np.angle(multiplier))), np.nan, np.nan)] * 2
    return forms[0], judged(forms, not multiplier.imag)
