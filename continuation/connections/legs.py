"""One orbit from a station to the next, cut off beside each and collocated in between.

The error of a cut is at most of second order in its distance from the station, and dies away along the orbit at
the rate of the barred directions.
"""

from __future__ import annotations

import functools
import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..cycles import mesh
from ..cycles.mesh import DEGREE
from ..cycles.stiffness import STIFF, UNDAMPED
from ..equilibrium.faces import Face
from .field import Field
from .sparse import UNPREFERRED, Equations, Unsolved
from .stations import Approach, Station

BESIDE = 0.1  # of the orbit's size; within this of a station, the flow is roughly linear

# Of the widest relative span; a coordinate that moves less is measured as if it moved this much.
_FLATTEST = 1e-3
_STATIONARY = 1e-3  # e-foldings in the whole leg; an end that closes in more slowly is not on its way
_LONGEST_EXTENSION = 4.0  # e-foldings of the distance, at one go; Newton's method must mend the linear guess
_MOST_NEW_INTERVALS = 100  # likewise, for a tail that spirals

_POWERS = np.arange(DEGREE + 1)
# Gauss's points, Radau's for a fast decay, and their mirror image for a fast growth.
_TIMES = np.array([mesh.GAUSS_TIMES, mesh.RADAU_TIMES, 1 - mesh.RADAU_TIMES[::-1]])[..., None]
_VALUES = _TIMES**_POWERS @ mesh.TO_POWERS
_SLOPES = _POWERS * _TIMES ** np.maximum(_POWERS - 1, 0) @ mesh.TO_POWERS


class Accuracy(NamedTuple):
    error: float  # of the orbit between mesh points, relative to its size; the parameter's is far smaller
    depth: float  # minus the logarithm of the error that cutting off a tail may cause
    nearness: float  # of the orbit's size: an end is no farther from its station, however small that error

    def times(self, factor: float) -> Accuracy:
        return Accuracy(self.error * factor, self.depth - math.log(factor), self.nearness * factor**0.25)


class Leg:
    """`nodes` are as in `cycles.mesh`, with one more for the far end. `barred` is as in `Approach`, for each end."""

    def __init__(
        self,
        face: Face,
        ends: tuple[Station, Station],
        times: Floats,
        nodes: Floats,
        barred: tuple[int, int] | None = None,
    ) -> None:
        self.face, self.ends, self.times, self.nodes = face, ends, times, nodes
        self.field: Field = ends[0].field
        self.barred = barred or (ends[0].dimensions(face)[0], ends[1].dimensions(face)[1])
        self.duration, self.intervals = times[-1] - times[0], times.size - 1
        self._by_interval = DEGREE * np.arange(self.intervals)[:, None] + _POWERS

    @property
    def codimension(self) -> int:
        return sum(self.barred) + 1 - self.face.present.size

    @property
    def unknowns(self) -> Floats:
        return np.append(self.nodes, math.log(self.duration))

    def moved(self, unknowns: Floats, ends: tuple[Station, Station]) -> Leg:
        times = self.times * (np.exp(unknowns[-1]) / self.duration)
        leg = Leg(self.face, ends, times, unknowns[:-1].reshape(self.nodes.shape), self.barred)
        leg.points = self.points
        return leg

    @functools.cached_property
    def spans(self) -> Floats:
        scales = self.field.scales(self.face)
        spans = np.ptp(self.nodes, axis=0) / scales
        return scales * np.maximum(spans, _FLATTEST * min(spans.max(), 1.0))

    @functools.cached_property
    def approaches(self) -> tuple[Approach, Approach]:
        present = self.face.present
        units = np.where(self.field.signs[present], np.minimum(self.spans, 1.0), self.spans)
        peaks = np.minimum(
            np.exp(np.minimum(self.nodes.max(axis=0), 700.0)), self.field.family.sizes[present]
        )
        first, last = (
            Approach(station, self.face, np.where(station.face.absent[present], peaks, units), way, barred)
            for station, way, barred in zip(self.ends, (-1, 1), self.barred, strict=True)
        )
        return first, last

    @functools.cached_property
    def weights(self) -> Floats:
        """Of the nodes, in lengths. A state that vanishes at an end counts as itself, and not as its logarithm."""
        present, nodes = self.face.present, self.nodes
        plain = np.abs(nodes).max(axis=0) + self.field.family.floors[present]
        weights = 1 / np.where(self.field.signs[present], 1 + 0.5 * self.spans, plain)
        vanishes = self.approaches[0].vanishes | self.approaches[1].vanishes
        return np.where(vanishes, np.exp(nodes - nodes.max(axis=0)), weights) / math.sqrt(len(nodes))

    @functools.cached_property
    def points(self) -> Ints:
        """For each interval, which collocation points suit it."""
        slopes = self.field.flow(self.face, self.nodes[DEGREE // 2 :: DEGREE], self.ends[0].values)[1]
        rates = np.linalg.eigvals(np.nan_to_num(slopes[:, :, : self.spans.size])).real
        growth, decay = np.diff(self.times) * (rates.max(axis=1), -rates.min(axis=1))
        return 1 * ((decay > UNDAMPED) & (growth < STIFF)) + 2 * ((growth > UNDAMPED) & (decay < STIFF))

    @property
    def node_times(self) -> Floats:
        return np.append(mesh.node_times(self.times), self.times[-1])

    def interpolated(self, nodes: Floats, times: Floats) -> Floats:
        """A function on this mesh. Beyond the ends it keeps its value there."""
        shares = np.clip((times - self.times[0]) / self.duration, 0.0, np.nextafter(1.0, 0.0))
        return mesh.interpolate((self.times - self.times[0]) / self.duration, nodes, shares)

    def write(
        self,
        system: Equations,
        own: Ints,
        ends: tuple[Ints, Ints],
        free: Ints,
        gap: tuple[int, float, Floats] | None,
    ) -> None:
        """Add the equations, given the columns of this leg, of its stations and of the parameters.

        A `gap` is the column and the value of an unknown, and the push that it gives each collocation point.
        """
        d, spans, columns = self.spans.size, self.spans, own[:-1].reshape(self.nodes.shape)
        self.field.budget.spend(self.intervals, d)
        local, values, widths = self.nodes[self._by_interval], _VALUES[self.points], np.diff(self.times)
        z, changes = values @ local, _SLOPES[self.points] @ (local - local[:, :1])
        rates, slopes = self.field.flow(self.face, z.reshape(-1, d), self.ends[0].values)
        rates = rates.reshape(z.shape) * widths[:, None, None]
        slopes = slopes.reshape(*z.shape, -1) * (widths[:, None, None, None] / spans[:, None])
        by_nodes = (
            _SLOPES[self.points][:, :, None, :, None] * np.diag(1 / spans)[:, None, :]
            - values[:, :, None, :, None] * slopes[:, :, :, None, :d]
        )
        residuals = (changes - rates) / spans
        blocks = [
            (columns[self._by_interval].reshape(self.intervals, 1, 1, -1), by_nodes.reshape(*z.shape, -1)),
            (own[-1:], -(rates / spans)[..., None]),
            (free, -slopes[..., d:]),
        ]
        if gap:
            residuals += gap[1] * gap[2]
            blocks.append((np.array([gap[0]]), gap[2][..., None]))
        system.add(residuals, *blocks)
        for side, approach, station in zip((0, -1), self.approaches, ends, strict=True):
            excess, slopes = approach.conditions(self.nodes[side])
            system.add(excess, (np.concatenate((columns[side], free, station)), slopes))
        # Either end could be cut anywhere. Both slide so as to make the update as short as can be.
        times = self.node_times
        velocity = np.gradient(self.nodes, times, axis=0) * self.weights
        slides = np.array([times - times[0], times[-1] - times])[:, :, None] * velocity
        slides *= (
            UNPREFERRED * self.weights / np.abs(slides * self.weights * spans).max(axis=(1, 2), keepdims=True)
        )
        system.add(np.zeros(2), (own[:-1], slides.reshape(2, -1)))

    def push(self) -> Floats:
        """The forcing that best opens a leg of codimension one: the bounded solution of the adjoint equation.

        It is scaled so that the multiple of it which a leg needs is the gap that it has, relative to its size.
        """
        size, shape = self.nodes.size + 1, (self.intervals, DEGREE, self.spans.size)
        counts = (self.ends[0].z.size, self.ends[1].z.size, self.ends[0].values.size)
        # All are held, so they may share.
        first, last, free = (size + 1 + np.arange(count) for count in counts)
        system = Equations(np.concatenate((np.tile(self.spans, len(self.nodes)), np.ones(2 + max(counts)))))
        any_push = np.random.default_rng(0).normal(size=shape)
        self.write(system, np.arange(size), (first, last), free, (size, 0.0, any_push))
        for column in range(max(counts)):
            system.hold(size + 1 + column)
        adjoint = system.factored()(1.0 * (np.arange(system.count) == size), "T")[: any_push.size]
        return (adjoint * np.abs(adjoint).max() * DEGREE / (adjoint @ adjoint)).reshape(shape)

    @functools.cached_property
    def errors(self) -> Floats:
        """Of each interval, from the jumps of the highest derivative."""
        widths = np.diff(self.times) / self.duration
        local = self.nodes[self._by_interval]
        highest = mesh.TO_POWERS[-1] @ (local - local[:, :1]) / self.spans / widths[:, None] ** DEGREE
        jumps = np.abs(np.diff(highest, axis=0)).max(axis=1) / (widths[1:] + widths[:-1])
        jumps = np.pad(jumps, 1, "edge")
        return (
            mesh.ERROR_CONSTANT * math.factorial(DEGREE) * (jumps[1:] + jumps[:-1]) * widths ** (DEGREE + 1)
        )

    def _tail(self, side: int) -> tuple[Floats, Floats, Floats]:
        """For the nodes beside the first (0) or the last (1) station, toward it: their times, distances and depths."""
        approach, way = self.approaches[side], 2 * side - 1
        times, distances = self.node_times[::way], approach.distances(self.nodes[::way]) + 1e-300
        first = min(np.flatnonzero(distances > BESIDE).max(initial=0), times.size - 2)
        times, distances = times[first:], distances[first:]
        return times, distances, approach.damping * np.abs(times - times[0]) - 2 * np.log(distances)

    def meets(self, accuracy: Accuracy) -> bool:
        tails = map(self._tail, (0, 1))
        return self.errors.max() <= accuracy.error and all(
            distances[-1] <= accuracy.nearness and depths[-1] >= accuracy.depth
            for _, distances, depths in tails
        )

    def renewed(self, accuracy: Accuracy) -> Leg:
        """A guess with the mesh and the tails that an accuracy calls for. Its clock is this leg's."""
        (start, before), (stop, after) = (self._cut(side, accuracy) for side in (0, 1))
        # In a stiff stretch the error is small only while the layer before it is resolved, so intervals grow slowly.
        needed = np.pad(np.clip((self.errors / accuracy.error) ** (1 / (DEGREE + 1)), 0.5, 4.0), 1, "edge")
        counts = np.cumsum(
            np.append(0.0, np.max([0.75 * needed[:-2], needed[1:-1], 0.75 * needed[2:]], axis=0))
        )
        low, high = np.interp((start, stop), self.times, counts)
        inner = np.interp(
            np.linspace(low, high, 1 + max(mesh.FEWEST, math.ceil(high - low))), counts, self.times
        )
        times = np.concatenate((start - before[::-1], inner, stop + after))
        if times.size > mesh.MOST:
            raise Unsolved(f"it needs more than {mesh.MOST} mesh intervals")
        at = np.append(mesh.node_times(times), times[-1])
        nodes = self.interpolated(self.nodes, at)
        for side, (added, cut) in enumerate(((at < start, start), (at > stop, stop))):
            if (before, after)[side].size:
                rate = self._closing_rate(side)
                nodes[added] = self.approaches[side].continued(
                    self.nodes[-side], rate, np.abs(at[added] - cut)
                )
        return Leg(self.face, self.ends, times, nodes, self.barred)

    def _closing_rate(self, side: int) -> float:
        """At which the distance of an end shrinks. Beside a fold the linear flow knows nothing of it."""
        approach, inward = self.approaches[side], self.nodes[:: 1 - 2 * side]
        leading, (last, before) = approach.exponents[approach.barred], approach.distances(inward[[0, DEGREE]])
        seen = np.log(before / last) / np.diff(self.times)[-side]
        return float(max(abs(leading.real), 0.0 if leading.imag else seen))

    def _cut(self, side: int, accuracy: Accuracy) -> tuple[float, Floats]:
        """The time at which to cut a tail; and if it is too short, how far beyond that to put new mesh points."""
        approach, (times, distances, depths) = self.approaches[side], self._tail(side)
        short = np.flatnonzero((distances > accuracy.nearness) | (depths < accuracy.depth)).max(initial=0)
        if short < times.size - 1:
            return times[short + 1], np.zeros(0)
        if not (rate := self._closing_rate(side)) * self.duration > _STATIONARY:
            raise Unsolved("its orbit does not close in on an equilibrium")
        wanted = max(
            math.log(distances[-1] / accuracy.nearness) / rate,
            (accuracy.depth - depths[-1]) / (2 * rate + approach.damping),
        )
        pace = 2 * (rate + abs(approach.exponents[approach.barred].imag))
        longest = min(wanted + 0.1 / rate, _LONGEST_EXTENSION / rate, _MOST_NEW_INTERVALS / pace)
        return times[-1], np.linspace(0, longest, 1 + math.ceil(longest * pace))[1:]
