"""The cycles of one face: their coordinates, their meshes, and solving for one of them."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arclength.follower import Follower, Sample
from ..arclength.stepping import Control
from ..arrays import Complexes, Floats, Ints
from ..equilibrium.faces import Face, Faces
from . import floquet, mesh, monitors
from .collocation import CycleSystem, Flow, Sweep
from .mesh import DEGREE
from .products import product

CONTROL = Control(longest=0.1, resolution=1e-3, shortest=1e-6, tolerance=1e-10, turn=0.15)
_QUICK, _CAREFUL = (6.0, 1.5), (300.0, 0.5)  # values of `CycleSystem.effort`
NEAR_UNDERFLOW = 1e-200  # a state this small leaves little room for its products in floating point
_WILDEST_LOG_PERIOD = 200  # beyond this, either way, Newton's method has run off and found no cycle


class Cycle(NamedTuple):
    """A solution on its mesh, with the tangent of its branch and the tests of `monitors`."""

    mesh: Floats
    sample: Sample

    @property
    def parameter(self) -> float:
        return float(self.sample.u[-1])

    @property
    def period(self) -> float:
        return float(np.exp(self.sample.u[-2]))


class Space:
    def __init__(self, faces: Faces, face: Face) -> None:
        self.faces, self.face, self.family = faces, face, face.family
        self.d = d = face.present.size
        self.blocks = face.across
        self._edges = np.cumsum([0, *map(len, self.blocks)])
        self.count = int(self._edges[-1])
        # The multipliers of each block, without the trivial one.
        self.groups = [
            slice(0, d - 1),
            *(slice(*pair) for pair in itertools.pairwise(self._edges[1:].tolist())),
        ]
        self.signs: Floats = faces.kept_signs(face)[face.present]
        self.control = CONTROL
        self._followers = functools.lru_cache(maxsize=3)(self._new_follower)

    def on_side_of(self, states: Floats) -> Space:
        """Let the logarithms stand for states of these signs."""
        self.signs = np.abs(self.signs) * np.sign(states[self.face.present])
        self._followers.cache_clear()
        return self

    def coordinates(self, states: Floats) -> Floats:
        """From rows of the present states."""
        return np.where(self.signs, np.log(np.maximum(np.abs(states), 1e-300)), states)

    def states(self, coordinates: Floats) -> Floats:
        """Rows of all the states."""
        values = np.where(self.signs, self.signs * np.exp(np.minimum(coordinates, 700)), coordinates)
        return self.face.place(np.concatenate((values, np.zeros((*values.shape[:-1], 1))), axis=-1))[..., :-1]

    def nodes(self, vector: Floats) -> Floats:
        return vector[:-2].reshape(-1, self.d)

    def extremes(self, tests: Floats) -> Floats:
        """The lowest and the highest value of every state, on the second last axis."""
        return np.sort(
            self.states(tests[..., self.count + monitors.EXTREMES :].reshape(*tests.shape[:-1], 2, self.d)),
            axis=-2,
        )

    def moved(self, vector: Floats, old: Floats, new: Floats) -> Floats:
        """Unknowns, or a direction among them, carried to another mesh."""
        if old is new:
            return vector
        return np.append(mesh.interpolate(old, self.nodes(vector), mesh.node_times(new)), vector[-2:])

    def follower(self, on: Floats) -> Follower[CycleSystem]:
        follower = self._followers(on.size - 1)
        follower.system.flow.point[self.family.n :] = self.family.point(np.zeros(self.family.n + 1))[
            self.family.n :
        ]
        follower.system.mesh[:], follower.control = on, self.control
        return follower

    def settle(self, on: Floats, guess: Floats, direction: Floats, again: bool = True) -> Cycle | None:
        """The cycle across from a guess. Solving `again` puts the multipliers on the converged orbit."""
        follower = self.follower(on)
        sample = follower.settle(guess, direction)
        if sample is not None and again:
            sample = follower.settle(sample.u, direction)
        return None if sample is None or not abs(sample.u[-2]) < _WILDEST_LOG_PERIOD else Cycle(on, sample)

    def adapted(self, cycle: Cycle, direction: Floats | None = None, again: bool = True) -> Cycle | None:
        """The cycle last solved for, on a mesh that meets the target error."""
        for _ in range(8):
            errors = self.follower(cycle.mesh).system.errors
            if errors.max() <= mesh.WORST_ERROR / 2:
                return cycle
            new = mesh.equidistributed(cycle.mesh, errors)
            across = (
                self.moved(cycle.sample.tangent, cycle.mesh, new)
                if direction is None
                else _padded(direction, self.d * DEGREE * (new.size - 1))
            )
            solved = self.settle(new, self.moved(cycle.sample.u, cycle.mesh, new), across, again)
            if solved is None:
                return None
            cycle = solved
        return cycle if self.follower(cycle.mesh).system.errors.max() <= mesh.WORST_ERROR else None

    def at_parameter(self, on: Floats, guess: Floats) -> Cycle | None:
        """The cycle near a guess, at exactly the guess's parameter value."""
        along = np.array([0.0, self.family.parameter_scale(guess[-1])])
        cycle = self.settle(on, guess, _padded(along, guess.size - 2))
        return cycle and self.adapted(cycle, along)

    def multipliers(self, cycle: Cycle) -> tuple[Floats, Floats]:
        """log |multiplier| and angle in the order of `blocks`, with stiff intervals resolved in full."""
        follower = self.follower(cycle.mesh)
        follower.system.effort[:] = _CAREFUL
        follower.settle(cycle.sample.u, cycle.sample.tangent)
        follower.system.effort[:] = _QUICK
        return follower.system.product.logs.copy(), follower.system.product.angles.copy()

    def floquet_mode(self, cycle: Cycle, multiplier: float, absent: Ints | None = None) -> Floats:
        """At each node, the solution of the linearised flow that a period multiplies by 1 or -1.

        It is in the orbit's coordinates, or in the given absent states.
        """
        blocks = self.blocks[:1] + ([] if absent is None else [absent])
        follower = self._new_follower(cycle.mesh.size - 1, blocks)
        follower.system.mesh[:] = cycle.mesh
        follower.weights(cycle.sample.u)  # sets the scales
        flow, size = follower.system.flow, blocks[-1].size
        steps = np.zeros((DEGREE * (cycle.mesh.size - 1), size, size))
        floquet.propagators(
            follower.system, cycle.sample.u, 0 if absent is None else self.d, np.array([0, 0, 2.0]), steps
        )
        flows = np.array(
            list(itertools.accumulate(steps, lambda total, step: step @ total, initial=np.eye(size)))
        )
        matrix = flows[-1] - multiplier * np.eye(size)
        if absent is None and multiplier > 0:  # the velocity is such a solution too, and is not wanted
            nodes = self.nodes(cycle.sample.u)
            velocity = (nodes[1] - nodes[-1]) / flow.scales[blocks[0]]
            velocity /= np.linalg.norm(velocity)
            matrix = np.vstack((matrix - np.outer(velocity, velocity @ matrix), velocity))
        mode = flows[:-1] @ np.linalg.svd(np.nan_to_num(matrix))[2][-1]
        return mode * flow.scales[blocks[-1]]

    def flow(self, order: Ints, scales: Floats) -> Flow:
        family, n = self.family, self.family.n
        return Flow(
            linear=family.field.linear.address,
            slot=int(family.slots[-1]),
            order=order,
            signs=self.face.place(np.append(self.signs, 0.0))[:-1].copy(),
            scales=scales.copy(),
            point=family.point(self.face.evaluable(np.zeros(n + 1))),
            direction=family.direction,
            values=np.zeros(n * (n + 2)),
            units=scales.copy(),
            rates=np.zeros(n),
        )

    def _new_follower(self, intervals: int, blocks: list[Ints] | None = None) -> Follower[CycleSystem]:
        family, d, blocks = self.family, self.d, blocks or self.blocks
        order, largest, width = np.concatenate(blocks), max(map(len, blocks)), (DEGREE + 2) * d + 3
        sweep = Sweep(
            blocks=np.zeros((intervals, (DEGREE + 1) * d + 2, width)),
            pairs=np.zeros((intervals, d, 2 * d)),
            stiffness=np.zeros(intervals),
            invasion=np.zeros(order.size),
            corner=np.zeros((d + 2, d + 2)),
            pivots=np.zeros(d + 2, np.int64),
            solution=np.zeros((5, max(width, largest))),
            last_update=np.zeros(1),
        )
        system = CycleSystem(
            present=d,
            mesh=np.zeros(intervals + 1),
            floors=np.append(family.floors, family.ceilings[-1]),
            edges=np.cumsum([0, *map(len, blocks)]),
            effort=np.array(_QUICK),
            errors=np.zeros(intervals),
            z=np.zeros(d),
            flow=self.flow(order, family.sizes),
            sweep=sweep,
            product=product(intervals, largest, order.size, (DEGREE * largest, (DEGREE + 1) * largest)),
        )
        return Follower(
            system, DEGREE * intervals * d + 2, order.size + monitors.EXTREMES + 2 * d, self.control
        )


def _padded(tail: Floats, zeros: int) -> Floats:
    return np.append(np.zeros(zeros), tail)


def sampled(on: Floats, coordinates: Callable[[Floats], Floats], period: float, parameter: float) -> Floats:
    """Unknowns from a function of the phase."""
    return np.append(coordinates(mesh.node_times(on)), (np.log(period), parameter))


def as_complex(logs: Floats, angles: Floats) -> Complexes:
    """Multipliers, largest first. Those beyond the range of floating point are held at its edge."""
    order = np.lexsort((-angles, -logs))
    turns = np.where(np.abs(angles) == np.pi, -1.0, np.exp(1j * angles))
    return (np.exp(np.minimum(logs, 709.0)) * turns)[order]
