"""The k-cycles of one face: g(x[j], p) = x[j + 1], all the way round.

Every point of the cycle is an unknown, so the system stays well conditioned however unstable the cycle is. The tests
are the multipliers' moduli, block by block, and then two whose signs change as a real one passes 1 or -1. Those
keep a step from crossing a whole periodic window, at both ends of which the moduli are alike.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterator

import numpy as np

from ..arclength.follower import Sample
from ..arclength.interpreted import InterpretedFollower
from ..arclength.stepping import Control
from ..arclength.system import ACCEPT
from ..arrays import Complexes, Floats
from ..compiled.balancing import eigenvalues_of
from ..cycles.space import Cycle
from ..equilibrium.faces import Face
from .iteration import linearise_all, mapping_on

CONTROL = Control(longest=0.08, resolution=1e-7, shortest=1e-11, tolerance=1e-13, turn=0.12)
FIRST_AMPLITUDE = 1e-4  # in the metric; below any window that is followed, and its square far above rounding
_MULTIPLIER_NOISE = 1e-11  # for each point, of the size of the product of the Jacobians
_SAME_POINTS = 1e-7  # in the metric; beside a doubling, Newton's method leaves about the root of rounding
_HUGE = 1e100


class MapSpace:
    def __init__(self, face: Face, period: int) -> None:
        self.face, self.family, self.period, self.d = face, face.family, period, face.present.size
        self.blocks = face.across
        edges = np.cumsum([0, *map(len, self.blocks)]).tolist()
        self.groups = [slice(*pair) for pair in itertools.pairwise(edges)]
        self.signs: Floats = np.zeros(self.d)  # no state is held as a logarithm
        self._mapping, n = mapping_on(face), self.family.n
        self._values = np.zeros((period, n * (n + 2)))
        self._rows = np.arange(period * self.d).reshape(period, self.d)
        self._next = np.roll(self._rows, -1, axis=0).ravel()
        self.follower = InterpretedFollower(self, np.ones(self._rows.size + 1), edges[-1] + 2, CONTROL)

    def nodes(self, u: Floats) -> Floats:
        return u[:-1].reshape(self.period, self.d)

    def states(self, nodes: Floats) -> Floats:
        """Rows of all the states."""
        states = np.zeros((*nodes.shape[:-1], self.family.n))
        states[..., self.face.present] = nodes
        return states

    def unknowns(self, states: Floats, parameter: float) -> Floats:
        return np.append(states[:, self.face.present], parameter)

    def cycle(self, sample: Sample) -> Cycle:
        return Cycle(sample, 0, points=self.period)

    def rotations(self, u: Floats) -> Floats:
        """The same cycle, begun at each of its points."""
        order = (np.arange(self.period)[:, None] + np.arange(self.period)) % self.period
        return np.column_stack((self.nodes(u)[order].reshape(self.period, -1), np.full(self.period, u[-1])))

    def repeats(self, u: Floats) -> bool:
        """Whether it is a shorter cycle, run more than once."""
        apart = np.abs((self.rotations(u)[1:] - u) * self.weights(u)).max(axis=1)
        return bool((apart < _SAME_POINTS).any())

    def weights(self, u: Floats) -> Floats:
        """The same at every point of the cycle, so that it does not matter where that is begun."""
        weights = np.empty(u.size)
        self.nodes(weights)[:] = self.period**-0.5 / self._scales(u)
        weights[-1] = 1 / self.family.parameter_scale(u[-1])
        return weights

    def _scales(self, u: Floats) -> Floats:
        return np.abs(self.nodes(u)).max(axis=0) + self.family.floors[self.face.present]

    def linearised(self, u: Floats) -> tuple[Floats, Floats, Floats]:
        """At each point: the image, its derivative by the parameter, and the Jacobian, in all the states."""
        n, values = self.family.n, self._values
        linearise_all(self._mapping, self.nodes(u), u[-1], values)
        return values[:, :n], values[:, n : 2 * n], values[:, 2 * n :].reshape(-1, n, n)

    def _matrix(self, u: Floats) -> tuple[Floats, Floats]:
        """G' above an empty row; and G."""
        present, rows = self.face.present, self._rows
        images, slopes, jacobians = self.linearised(u)
        matrix = np.zeros((u.size, u.size))
        matrix[rows[:, :, None], rows[:, None, :]] = jacobians[:, present[:, None], present]
        matrix[rows.ravel(), self._next] -= 1.0
        matrix[:-1, -1] = slopes[:, present].ravel()
        return matrix, images[:, present].ravel() - u[self._next]

    def newton(self, u: Floats, normal: Floats) -> tuple[Floats, Floats] | None:
        (matrix, residual), weights = self._matrix(u), self.follower.system.weights
        matrix[:-1] *= weights[:-1, None]
        matrix[-1] = normal
        sides = np.zeros((u.size, 2))
        sides[:-1, 0], sides[-1, 1] = -residual * weights[:-1], 1.0
        try:
            solved = np.asarray(np.linalg.solve(matrix, sides), float)
        except np.linalg.LinAlgError:
            return None
        return solved[:, 0], solved[:, 1]

    def multipliers(self, u: Floats) -> Iterator[tuple[Complexes, float]]:
        """Of each block, with the size of the product that they come from. NaN if that has no value."""
        jacobians, scales = self.linearised(u)[2], self.family.sizes.copy()
        scales[self.face.present] = self._scales(u)
        for rows in self.blocks:
            if rows.size == 1:
                product = jacobians[:, rows[0], rows[0]].prod().clip(-_HUGE, _HUGE)
                yield np.array([product], complex), 1.0
                continue
            factors = jacobians[:, rows[:, None], rows] * (scales[rows] / scales[rows, None])
            product = functools.reduce(np.matmul, factors[::-1])
            size = float(np.abs(product).max())
            values = eigenvalues_of(product) if np.isfinite(size) else np.full(rows.size, np.nan)
            yield values.astype(complex), max(size, 1.0)

    def examine(self, u: Floats) -> tuple[Floats, Floats, Floats, int]:
        tests, noise = np.empty((2, self.groups[-1].stop + 2))
        for group, (values, size) in zip(self.groups, self.multipliers(u), strict=True):
            moduli = -np.sort(-np.abs(values))
            tests[group], noise[group] = (
                (moduli - 1) / (moduli + 1),
                _MULTIPLIER_NOISE * self.period * size / np.maximum(moduli, 1),
            )
            if not group.start:
                for index, side in ((-2, 1), (-1, -1)):
                    passed = ((side * values.real > 1) & (values.imag == 0)).sum()
                    tests[index] = (-1) ** passed * (np.abs(values - side) / (np.abs(values) + 1)).min()
                noise[-2:] = noise[group].max()
        return tests, noise, self.weights(u), ACCEPT

    def settle(self, guess: Floats, direction: Floats) -> Sample | None:
        self.follower.system.weights[:] = self.weights(guess)
        return self.follower.settle(guess, direction)

    def at_parameter(self, guess: Floats) -> Sample | None:
        return self.settle(guess, np.append(np.zeros(guess.size - 1), self.family.parameter_scale(guess[-1])))

    def leaving(self, u: Floats, along: Floats | None = None) -> Iterator[Sample | None]:
        """A short way to either side of a singular point, off the branch that passes with the tangent `along`."""
        weights = self.weights(u)
        matrix = np.nan_to_num(self._matrix(u)[0]) * weights[:, None] / weights
        matrix[-1] = np.eye(u.size)[-1] if along is None else along * weights
        mode = np.linalg.svd(matrix)[2][-1] / weights
        return (self.settle(u + side * FIRST_AMPLITUDE * mode, side * mode) for side in (1, -1))

    def asymmetry(self, points: Floats) -> Floats:
        """For each of some cycles of even period: how its halves differ, in the metric."""
        half = points.shape[1] // 2
        return (points[:, :half] - points[:, half:-1]) * np.array([self.weights(u)[:half] for u in points])
