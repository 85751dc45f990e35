"""The vector field at many points at once, in the coordinates of the cycles that tend to a loop."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats
from ..cycles.flow import WIDEST_GAP, narrow_gaps
from ..equilibrium.faces import Face, Faces
from ..equilibrium.family import Family
from .sparse import OutOfWork

_SMALL = 4.0  # states; with more, the arithmetic of an interval outweighs its fixed costs


class Budget:
    """The work that is left, in linear solves on one mesh interval of a small model."""

    def __init__(self, left: float) -> None:
        self.left = left

    def spend(self, intervals: int, states: int) -> None:
        self.left -= intervals * (1 + (states / _SMALL) ** 2)
        if self.left < 0:
            raise OutOfWork("the limit on work was reached")


class Field:
    """`face` is that of the cycles, and `signs` those of the states held as logarithms, with 0 for the others.

    Each of the `families` frees one parameter, and `values` are always those of these parameters.
    """

    def __init__(
        self, faces: Faces, face: Face, signs: Floats, families: Sequence[Family], budget: Budget
    ) -> None:
        self.faces, self.face, self.signs = faces, face, signs
        self.family, self.families, self.budget = faces.family, families, budget
        self._slots = np.array([self.family.field.names.index(str(family.parameter)) for family in families])
        self._directions = np.eye(self.family.direction.size)[self._slots]
        self._points: dict[Face, Floats] = {}

    def parameter_scales(self, values: Floats) -> Floats:
        return np.array([f.parameter_scale(value) for f, value in zip(self.families, values, strict=True)])

    def scales(self, face: Face) -> Floats:
        """The ordinary size of each coordinate."""
        return np.where(self.signs, 1.0, self.family.sizes)[face.present]

    def coordinates(self, face: Face, states: Floats) -> Floats:
        present = states[..., face.present]
        return np.where(self.signs[face.present], np.log(np.maximum(np.abs(present), 1e-300)), present)

    def states(self, face: Face, z: Floats) -> Floats:
        """All of them, from one set of coordinates or from rows."""
        signs, states = self.signs[face.present], np.zeros((*z.shape[:-1], self.family.n))
        states[..., face.present] = np.where(signs, signs * np.exp(np.minimum(z, 700.0)), z)
        return states

    def linearise(self, face: Face, states: Floats, values: Floats) -> tuple[Floats, Floats]:
        """For each row of states, F and its derivatives by all the states and then by the parameters."""
        n, count, call = self.family.n, len(states), self.family.field.linear.call
        if face not in self._points:
            self._points[face] = self.family.point(face.evaluable(np.zeros(n + 1)))[None]
        points = self._points[face].repeat(count, axis=0)
        points[:, face.present], points[:, self._slots] = states[:, face.present], values
        out, inputs = np.zeros((len(self._slots), count, n + 2, n)), _addresses(points)
        for direction, results in zip(_addresses(self._directions), out, strict=True):
            for point, result in zip(inputs, _addresses(results), strict=True):
                call(point, direction, result)
        return out[0, :, 0], np.concatenate((out[0, :, 2:], out[:, :, 1].transpose(1, 2, 0)), axis=2)

    def flow(self, face: Face, z: Floats, values: Floats) -> tuple[Floats, Floats]:
        """The same for the coordinates of one face."""
        present, states = face.present, self.states(face, z)
        logarithms = self.signs[present] != 0
        for row in np.flatnonzero((z[:, logarithms] < -WIDEST_GAP).any(axis=1)):
            narrow_gaps(z[row], present, self.signs, WIDEST_GAP, states[row])
        rates, slopes = self.linearise(face, states, values)
        units = np.where(logarithms, states[:, present], 1.0)
        rates = rates[:, present] / units
        slopes = slopes[:, present][:, :, np.append(present, self.family.n + np.arange(values.size))]
        slopes[:, :, : present.size] *= units[:, None, :]
        slopes /= units[:, :, None]
        own = np.flatnonzero(logarithms)
        slopes[:, own, own] -= rates[:, own]
        return rates, slopes


def _addresses(rows: Floats) -> range:
    start = rows.ctypes.data
    return range(start, start + rows.nbytes, rows.nbytes // len(rows))
