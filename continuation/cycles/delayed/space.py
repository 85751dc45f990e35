"""The cycles of a delay equation on one face, with the unknowns and the tests of an ODE's.

So they are traced, remeshed, named and joined by the same code. The mesh does not slide here: its shares stay as
they are, and the phase is fixed by making each update as short as can be.
"""

from __future__ import annotations

import functools
from typing import Any

import numpy as np
import scipy.sparse
from scipy.sparse import linalg

from ...arclength.follower import Follower
from ...arclength.interpreted import InterpretedFollower
from ...arclength.system import ACCEPT, PAUSE, REFUSE
from ...arrays import Complexes, Floats, Ints
from ...equilibrium.faces import Face, Faces
from .. import mesh, monitors
from ..space import Cycle, Space, mesh_of
from .collocation import Collocated, periodic
from .floquet import largest_multipliers, mode_of, without_the_trivial
from .flow import LaggedFlow

WATCHED_MULTIPLIERS = (
    8  # of each block; with more than these outside the circle, further crossings are not seen
)
_NEGLIGIBLE = -8.0  # in the logarithm; smaller multipliers are not resolved, and must not govern the step
_WORK = 25.0  # of an interval in one Newton step, beside an ODE's
_MULTIPLIERS_WORK = 3.0  # Newton steps
_DENSE = 260  # unknowns; up to here a dense solve is the quicker
_AT_NODES = np.arange(mesh.DEGREE) / mesh.DEGREE


class DelayedSpace(Space):
    def __init__(self, faces: Faces, face: Face) -> None:
        super().__init__(faces, face, [WATCHED_MULTIPLIERS + (not k) for k in range(len(face.across))])
        self.is_planar = False
        self._solvers = functools.lru_cache(maxsize=3)(self._new_solver)

    def on_side_of(self, states: Floats) -> Space:
        self._solvers.cache_clear()
        return super().on_side_of(states)

    def follower(self, like: Floats) -> Follower[Any]:
        follower = self._solvers(self.intervals(like))
        follower.control, follower.system.weights[:] = self.control, self.weights(like)
        return follower

    def _new_solver(self, intervals: int) -> InterpretedFollower:
        shaped = self._followers(intervals).trial
        return InterpretedFollower(
            _System(self), np.ones(shaped.u.size), self.count + monitors.EXTREMES + 2 * self.d, self.control
        )

    def collocated(self, flow: LaggedFlow, u: Floats, moments: Floats) -> Collocated:
        return Collocated(
            flow, mesh_of(u, self.intervals(u)), self.nodes(u), float(np.exp(u[-2])), u[-1], moments
        )

    def scales(self, u: Floats) -> Floats:
        """Of every state's coordinate, as the metric has them."""
        self.weights(u)
        return self.shaped(u).system.flow.scales

    def spend(self, u: Floats, steps: float) -> None:
        self._work[0] += _WORK * steps * self.intervals(u)

    def spectrum(self, collocated: Collocated, scales: Floats) -> tuple[Complexes, float]:
        """The multipliers in the order of the tests, from Radau's points, which damp what is stiff; and their error."""
        own, *others = (
            largest_multipliers(
                collocated.entries(rows, scales[rows]),
                collocated.count,
                rows.size,
                WATCHED_MULTIPLIERS + (not k),
            )
            for k, rows in enumerate(self.blocks)
        )
        own, error = without_the_trivial(own)
        return np.concatenate((own, [np.exp(error)], *others)), error

    def multipliers(self, cycle: Cycle, careful: bool = True) -> tuple[Floats, Floats]:
        u = cycle.sample.u
        values = self.spectrum(
            self.collocated(LaggedFlow(self.face, self.signs), u, mesh.RADAU_TIMES), self.scales(u)
        )[0]
        return np.log(np.abs(values) + 1e-300), np.angle(values)

    def floquet_mode(
        self, cycle: Cycle, multiplier: float, absent: Ints | None = None
    ) -> tuple[Floats, Floats]:
        u, states = cycle.sample.u, self.face.present if absent is None else absent
        collocated, scales = (
            self.collocated(LaggedFlow(self.face, self.signs), u, mesh.RADAU_TIMES),
            self.scales(u)[states],
        )
        velocity = (_velocity(self, u) / scales).ravel() if absent is None and multiplier > 0 else None
        mode = mode_of(
            collocated.entries(states, scales), collocated.count, states.size, multiplier, velocity
        )
        return mode * scales, np.zeros((len(mode), 1))


def _velocity(space: Space, u: Floats) -> Floats:
    """By the phase, at each node."""
    nodes, widths = space.nodes(u), np.diff(mesh_of(u, space.intervals(u)))
    own = nodes[(mesh.DEGREE * np.arange(widths.size)[:, None] + np.arange(mesh.DEGREE + 1)) % len(nodes)]
    return np.reshape(mesh.basis(_AT_NODES)[1] @ (own - own[:, :1]) / widths[:, None, None], nodes.shape)


class _System:
    """The operations of `arclength.system`."""

    def __init__(self, space: DelayedSpace) -> None:
        self._space, self._flow = space, LaggedFlow(space.face, space.signs)

    @np.errstate(all="ignore")  # an iteration that goes astray may shrink the period to nothing
    def newton(self, u: Floats, normal: Floats) -> tuple[Floats, Floats] | None:
        space, size = self._space, self._space.nodes(u).size
        if not (np.isfinite(u).all() and abs(u[-2]) < 700):
            return None
        space.spend(u, 1)
        scales = space.shaped(u).system.flow.scales[space.face.present]
        at, units = space.collocated(self._flow, u, mesh.GAUSS_TIMES), np.tile(scales, size // scales.size)
        inner = periodic(at.entries(space.face.present, scales), at.count, space.d)
        phase = _velocity(space, u).ravel() / units
        beside = np.column_stack((at.by_period.ravel(), at.by_parameter.ravel())) / units[:, None]
        below = np.array(
            [
                np.append(phase / np.abs(phase).max(), (0.0, 0.0)),
                np.append(normal[:size] * units, normal[-2:]),
            ]
        )
        sides = np.zeros((size + 2, 2))
        sides[:size, 0], sides[-1, 1] = -at.residual.ravel() / units, 1.0
        if (solved := _bordered_solve(inner, beside, below, sides)) is None:
            return None
        update, tangent = np.zeros((2, u.size))
        for vector, part in ((update, solved[:, 0]), (tangent, solved[:, 1])):
            vector[:size], vector[-2:] = part[:size] * units, part[-2:]
        return update, tangent

    def examine(self, u: Floats) -> tuple[Floats, Floats, Floats, int]:
        space, count = self._space, self._space.count
        space.spend(u, _MULTIPLIERS_WORK)
        at, scales = space.collocated(self._flow, u, mesh.RADAU_TIMES), space.scales(u)
        values, trivial = space.spectrum(at, scales)
        tests, noise = np.full((2, count + monitors.EXTREMES + 2 * space.d), np.inf)
        tests[:count] = np.log(np.maximum(np.abs(values), np.exp(_NEGLIGIBLE)))
        own = values[space.groups[0]]
        for group in space.groups:
            tests[group] = -np.sort(-tests[group])
        for test, side in ((monitors.AT_ONE, 1), (monitors.AT_MINUS_ONE, -1)):
            passed = ((side * own.real > 1) & (own.imag == 0)).sum()
            tests[count + test] = (-1) ** passed * min(
                np.abs(np.log(side * own + 1e-300)).min(), -_NEGLIGIBLE
            )
        noise[: count + monitors.ASYMMETRY] = monitors.MULTIPLIER_ERROR + monitors.TRIVIAL_MARGIN * trivial
        noise[space.trivial] = np.inf
        if (
            tests[space.trivial - 1] > 0 or trivial > monitors.INEXACT
        ):  # then a real one may be missing, or its sign wrong
            noise[count : count + monitors.ASYMMETRY] = np.inf
        speeds = np.linalg.norm(at.rates.values / scales[space.face.present], axis=1)
        tests[count + monitors.SLOWNESS] = speeds.min() / speeds.max()
        is_coarse = monitors.describe_shape(space.shaped(u).system, u, tests[count:], noise[count:])
        return (
            tests,
            noise,
            space.weights(u),
            REFUSE if np.isnan(values).any() else PAUSE if is_coarse else ACCEPT,
        )


def _bordered_solve(
    inner: scipy.sparse.coo_array, beside: Floats, below: Floats, sides: Floats
) -> Floats | None:
    if not np.isfinite(
        inner.data.sum() + beside.sum() + below.sum()
    ):  # SuperLU would print its own complaints
        return None
    try:
        if len(sides) <= _DENSE:
            return np.asarray(
                np.linalg.solve(np.vstack((np.hstack((inner.toarray(), beside)), below)), sides), float
            )
        # The full rows are made faint, so that they are no pivots until the last, and cause no fill.
        faint = 1e-8 / np.abs(below).max(axis=1, keepdims=True)
        matrix = scipy.sparse.vstack(
            (
                scipy.sparse.hstack((inner, scipy.sparse.coo_array(beside))),
                scipy.sparse.coo_array(faint * below),
            ),
            format="csc",
        )
        return linalg.splu(matrix).solve(np.vstack((sides[:-2], faint * sides[-2:])))
    except (RuntimeError, np.linalg.LinAlgError):
        return None
