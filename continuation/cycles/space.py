"""The cycles of one face: their coordinates, their meshes, and solving for one of them."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..arclength.follower import Follower, Sample
from ..arclength.stepping import Control
from ..arrays import Complexes, Floats, Ints, aligned_zeros
from ..equilibrium.faces import Face, Faces
from . import floquet, mesh, monitors
from .collocation import CycleSystem, Sweep, block_shape
from .flow import Flow
from .mesh import DEGREE
from .products import product
from .stiffness import stiffness

CONTROL = Control(longest=0.1, resolution=1e-3, shortest=1e-6, tolerance=1e-10, turn=0.15)
NEAR_UNDERFLOW = 1e-200  # a state this small leaves little room for its products in floating point
_SMALL = 3.5  # states; with more, the arithmetic of an interval outweighs its fixed costs
_WILDEST_LOG_PERIOD = 200  # beyond this, either way, Newton's method has run off and found no cycle


class Cycle(NamedTuple):
    """A solution, with the tangent of its branch and the tests of `monitors`."""

    sample: Sample
    intervals: int
    remeshed: Sample | None = None  # the same cycle on the mesh of its branch's next, if that is a new one
    points: int = 0  # of a map's cycle, which has these in place of a mesh and a period

    @property
    def mesh(self) -> Floats:
        return mesh_of(self.sample.u, self.intervals)

    @property
    def parameter(self) -> float:
        return float(self.sample.u[-1])

    @property
    def period(self) -> float:
        return float(self.points or np.exp(self.sample.u[-2]))

    def reversed(self, space: Space) -> Cycle:
        """As a sample of its branch run the other way."""
        if self.remeshed is None:
            return space.cycle(self.sample.reversed())
        return space.cycle(self.remeshed.reversed())._replace(remeshed=self.sample.reversed())


class Space:
    def __init__(self, faces: Faces, face: Face, counts: Sequence[int] = ()) -> None:
        """`counts` says how many multipliers each block has, if not one for each state."""
        self.faces, self.face, self.family = faces, face, face.family
        self.d = face.present.size
        self.blocks = face.across
        self._edges = np.cumsum([0, *(counts or map(len, self.blocks))])
        self.count, self.trivial = int(self._edges[-1]), int(self._edges[1]) - 1
        self.is_planar = face.dimension == 2
        # The multipliers of each block, without the trivial one.
        self.groups = [
            slice(0, self.trivial),
            *(slice(*pair) for pair in itertools.pairwise(self._edges[1:].tolist())),
        ]
        self.signs: Floats = faces.kept_signs(face)[face.present]
        self._tiers = _tiers(face)
        self.control, self._work = CONTROL, np.zeros(1)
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

    @property
    def work(self) -> float:
        """Done so far, in eliminations of one interval of a small model."""
        return float(self._work[0]) * interval_cost(self.d)

    @property
    def side(self) -> Floats:
        """States with the signs that the logarithms stand for."""
        return self.states(np.zeros(self.d))

    def intervals(self, vector: Floats) -> int:
        return (vector.size - 2) // (DEGREE * self.d + 1)

    def nodes(self, vector: Floats) -> Floats:
        return vector[: -2 - self.intervals(vector)].reshape(-1, self.d)

    def cycle(self, sample: Sample) -> Cycle:
        return Cycle(sample, self.intervals(sample.u))

    def extremes(self, tests: Floats) -> Floats:
        """The lowest and the highest value of every state, on the second last axis."""
        return np.sort(
            self.states(tests[..., self.count + monitors.EXTREMES :].reshape(*tests.shape[:-1], 2, self.d)),
            axis=-2,
        )

    def moved(self, cycle: Cycle, new: Floats) -> Floats:
        """A cycle's unknowns on another mesh."""
        nodes = mesh.interpolate(cycle.mesh, self.nodes(cycle.sample.u), mesh.node_times(new))
        return unknowns(new, nodes, cycle.period, cycle.parameter)

    def carried(self, direction: Floats, old: Floats, new: Floats) -> Floats:
        """A direction among the unknowns, from one mesh to another."""
        slides = np.cumsum(np.append(0.0, np.diff(old) * direction[-1 - old.size : -2]))
        nodes = mesh.interpolate(old, self.nodes(direction), mesh.node_times(new))
        stretch = np.diff(np.interp(new, old, slides)) / np.diff(new)
        return np.concatenate((nodes.ravel(), stretch, direction[-2:]))

    def follower(self, like: Floats) -> Follower[Any]:
        """For as many unknowns as these."""
        return self.shaped(like)

    def shaped(self, like: Floats) -> Follower[CycleSystem]:
        """That of an ODE, which for any kind holds the metric and the mesh's errors."""
        follower, n = self._followers(self.intervals(like)), self.family.n
        follower.system.flow.point[n:] = self.family.point(np.zeros(n + 1))[n:]
        follower.control = self.control
        return follower

    def weights(self, u: Floats) -> Floats:
        return self.shaped(u).weights(u)

    def settle(self, guess: Floats, direction: Floats, again: bool = True) -> Cycle | None:
        """The cycle across from a guess. Solving `again` puts the multipliers on the converged orbit."""
        follower = self.follower(guess)
        sample = follower.settle(guess, direction)
        if sample is not None and again:
            sample = follower.settle(sample.u, direction)
        return None if sample is None or not abs(sample.u[-2]) < _WILDEST_LOG_PERIOD else self.cycle(sample)

    def errors(self, cycle: Cycle) -> Floats:
        """Of each interval, for the cycle last solved for."""
        return self.shaped(cycle.sample.u).system.errors

    def on_mesh(self, cycle: Cycle, new: Floats, fixed: bool = False, again: bool = True) -> Cycle | None:
        """The cycle solved for on another mesh: across its branch, or at a `fixed` value of the parameter."""
        guess = self.moved(cycle, new)
        direction = (
            self._in_parameter(guess) if fixed else self.carried(cycle.sample.tangent, cycle.mesh, new)
        )
        return self.settle(guess, direction, again)

    def adapted(self, cycle: Cycle, fixed: bool = False, again: bool = True) -> Cycle | None:
        """The cycle last solved for, on a mesh that meets the target error."""
        for _ in range(8):
            if self.errors(cycle).max() <= mesh.WORST_ERROR / 2:
                return cycle
            solved = self.on_mesh(cycle, mesh.equidistributed(cycle.mesh, self.errors(cycle)), fixed, again)
            if solved is None:
                return None
            cycle = solved
        return cycle if self.errors(cycle).max() <= mesh.WORST_ERROR else None

    def economised(self, cycle: Cycle) -> Cycle:
        """The cycle on as few intervals as it needs."""
        solved = self.settle(cycle.sample.u, cycle.sample.tangent, again=False)
        while solved:
            cycle, new = solved, mesh.equidistributed(solved.mesh, self.errors(solved))
            coarser = self.on_mesh(cycle, new) if mesh.is_wasteful(cycle.mesh, new) else None
            solved = coarser if coarser and self.errors(coarser).max() <= mesh.WORST_ERROR else None
        return cycle

    def at_parameter(self, guess: Floats) -> Cycle | None:
        """The cycle near a guess, at exactly the guess's parameter value."""
        cycle = self.settle(guess, self._in_parameter(guess))
        return cycle and self.adapted(cycle, fixed=True)

    def _in_parameter(self, u: Floats) -> Floats:
        return np.append(np.zeros(u.size - 1), self.family.parameter_scale(u[-1]))

    def multipliers(self, cycle: Cycle, careful: bool = True) -> tuple[Floats, Floats]:
        """log |multiplier| and angle in the order of `blocks`. If `careful`, even the tiny ones are resolved."""
        follower = self.shaped(cycle.sample.u)
        follower.system.careful[:] = careful
        follower.settle(cycle.sample.u, cycle.sample.tangent)
        follower.system.careful[:] = False
        return follower.system.product.logs.copy(), follower.system.product.angles.copy()

    def floquet_mode(
        self, cycle: Cycle, multiplier: float, absent: Ints | None = None
    ) -> tuple[Floats, Floats]:
        """At each node, the solution of the linearised flow that a period multiplies by 1 or -1.

        It is in the orbit's coordinates, or in the given absent states. Since it may span any number of decades,
        it comes as rows of ordinary size, and the logarithm of a factor for each.
        """
        blocks = self.blocks[:1] + ([] if absent is None else [absent])
        follower = self._new_follower(cycle.intervals, blocks)
        follower.weights(cycle.sample.u)  # sets the scales
        flow, size = follower.system.flow, blocks[-1].size
        steps = np.zeros((DEGREE * cycle.intervals, size, size))
        floquet.propagators(
            follower.system, cycle.sample.u, 0 if absent is None else self.d, np.array([0, 0, 8.0]), steps
        )
        flows, logs = [np.eye(size)], [0.0]
        for step in np.nan_to_num(steps):
            total = step @ flows[-1]
            largest = np.abs(total).max() + 1e-300
            flows.append(total / largest)
            logs.append(logs[-1] + np.log(largest))
        matrix = flows[-1] * np.exp(min(logs[-1], 700.0)) - multiplier * np.eye(size)
        if absent is None and multiplier > 0:  # the velocity is such a solution too, and is not wanted
            nodes = self.nodes(cycle.sample.u)
            velocity = (nodes[1] - nodes[-1]) / flow.scales[blocks[0]]
            velocity /= np.linalg.norm(velocity)
            matrix = np.vstack((matrix - np.outer(velocity, velocity @ matrix), velocity))
        mode = np.array(flows[:-1]) @ np.linalg.svd(matrix)[2][-1]
        return mode * flow.scales[blocks[-1]], np.array(logs[:-1])[:, None] - max(logs)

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
        order, largest, width = np.concatenate(blocks), max(map(len, blocks)), block_shape(d)[1]
        sweep = Sweep(
            blocks=aligned_zeros((intervals, *block_shape(d))),
            pairs=np.zeros((intervals, d, 2 * d)),
            growths=np.zeros(order.size),
            corner=np.zeros((d + 3, d + 3)),
            pivots=np.zeros(d + 3, np.int64),
            solution=np.zeros((5, max(width, largest))),
            last_update=np.zeros(1),
        )
        system = CycleSystem(
            present=d,
            floors=np.append(family.floors, family.ceilings[-1]),
            edges=np.cumsum([0, *map(len, blocks)]),
            tiers=self._tiers,
            by_tier=np.arange(d),
            careful=np.zeros(1, bool),
            errors=np.zeros(intervals),
            work=self._work,
            z=np.zeros(d),
            flow=self.flow(order, family.sizes),
            stiffness=stiffness(intervals, d),
            sweep=sweep,
            product=product(
                intervals + floquet.SPARE_FACTORS,
                largest,
                order.size,
                (DEGREE * largest, (DEGREE + 1) * largest),
            ),
        )
        return Follower(
            system, (DEGREE * d + 1) * intervals + 2, order.size + monitors.EXTREMES + 2 * d, self.control
        )


def mesh_of(u: Floats, intervals: int) -> Floats:
    edges = np.cumsum(np.append(0.0, np.exp(u[-2 - intervals : -2])))
    return edges / edges[-1]


def interval_cost(states: int) -> float:
    """Of eliminating one, beside one of a small model."""
    return float(1 + (states / _SMALL) ** 2.5) / 2


def _tiers(face: Face) -> Ints:
    """For each present state, the rank of its diagonal block: none feeds a state of a lower rank."""
    ranks = np.zeros(face.family.n, np.int64)
    for rank, rows in enumerate(face.expandable_blocks if face.has_jacobian else ()):
        ranks[face.expandable[rows]] = rank
    return np.unique(ranks[face.present], return_inverse=True)[1]


def unknowns(on: Floats, nodes: Floats, period: float, parameter: float) -> Floats:
    return np.concatenate((nodes.ravel(), np.log(np.diff(on)), (np.log(period), parameter)))


def in_nodes(change: Floats) -> Floats:
    """The direction that makes this change to the nodes, and no other."""
    return np.append(change, np.zeros(len(change) // DEGREE + 2))


def sampled(on: Floats, coordinates: Callable[[Floats], Floats], period: float, parameter: float) -> Floats:
    """Unknowns from a function of the phase."""
    return unknowns(on, coordinates(mesh.node_times(on)), period, parameter)


def as_complex(logs: Floats, angles: Floats) -> Complexes:
    """Multipliers, largest first. Those beyond the range of floating point are held at its edge."""
    order = np.lexsort((-angles, -logs))
    turns = np.where(np.abs(angles) == np.pi, -1.0, np.exp(1j * angles))
    return (np.exp(np.minimum(logs, 709.0)) * turns)[order]
