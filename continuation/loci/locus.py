"""One curve of bifurcations of equilibria in a plane of two parameters."""

from __future__ import annotations

import itertools

import numpy as np

from ..arclength import stepping
from ..arclength.events import Event, find_events
from ..arclength.follower import ON_WALL, Follower, Path, Sample, widened_along
from ..arclength.stepping import Control
from ..arrays import Floats, Ints, Mask
from ..compiled.balancing import eigenvalues_of
from ..compiled.spectrum import eigensolver
from ..equilibrium.faces import Face, Faces
from ..equilibrium.family import Family
from ..equilibrium.smoothness import non_smoothness
from ..results.ends import End
from ..results.point import Point
from . import monitors  # noqa: F401  (it implements `examine`)
from .system import BRANCH, HOPF, ZERO, Bordering, Calculus, LocusSystem

CONTROL = Control(longest=0.06, resolution=1e-5, shortest=1e-9, tolerance=1e-13, turn=0.07)
_WALLS: dict[int, tuple[list[float], list[float]]] = {
    ZERO: ([], []),
    HOPF: ([0.0], [np.inf]),
    BRANCH: ([-np.inf], [np.inf]),
}
_MOST_STEPS = 10_000
_STRIDE = 150
_FAR = 300.0  # times a state's size; a curve that gets this far is taken to leave for infinity
_FAR_FROM_START = 10  # times a state's first value, for a curve that starts far out
_FAR_IF_STALLED = 10  # times a state's size; a stall out here is put down to the growth
SQUARED_FREQUENCY_FLOOR = 0.03  # of its first value, so that steps do not dwindle toward a double zero

# Lengths along the curve, in its metric.
NO_HEADWAY = 1e-3  # a sixtieth of one full step; a stride or a whole curve this short has gone nowhere
_STOPS_SHORT = 2e-3  # where the system is singular at an end, the follower may stall this far from it
_LAST_STRETCH = 1e-3  # before a face, where every test tends to zero and its sign means nothing
_BEHIND = 1e-2  # back from a stall: far enough to see a switch or a denominator head for zero


class Chart:
    """The two parameters. A *site* is all the states, then both of them."""

    def __init__(self, first: Family, second: Family) -> None:
        self.families, self.family, self.faces = (first, second), first, Faces(first)
        self.low, self.high = np.append(first.low, second.ends[0]), np.append(first.high, second.ends[1])

    def scales(self, site: Floats) -> Floats:
        return np.append(self.family.scales(site[:-1]), self.families[1].parameter_scale(site[-1]))

    def place(self, site: Floats) -> Floats:
        """The site as a place of the first parameter's family, which is given the second's value."""
        self.family.fix(str(self.families[1].parameter), site[-1])
        return site[:-1]

    def is_at_edge(self, site: Floats, weights: Floats, near: float) -> bool:
        """Whether either parameter is near an end of its range, in a metric with these two weights."""
        return bool((np.abs(site[-2:] - [self.low[-2:], self.high[-2:]]) * weights < near).any())

    def describe(self, site: Floats) -> str:
        return f"{self.families[1].parameter} = {site[-1]:.9g}, {self.family.describe(site[:-1])}"


class _BorderedFollower(Follower[LocusSystem]):
    def restore(self, sample: Sample) -> None:
        borders = self.system.bordering.borders
        borders[:] = sample.tests[-borders.size :].reshape(borders.shape)

    def between(self, a: Sample, b: Sample, fraction: float) -> Sample | None:
        self.restore(a)
        return super().between(a, b, fraction)


class Locus:
    """Made from a point of a one-parameter diagram, in which parameter `axis` (0 or 1) varied."""

    def __init__(self, chart: Chart, point: Point, site: Floats, axis: int) -> None:
        self.chart, self.kind, self.axis = chart, point.kind, axis
        family, face = chart.family, chart.faces.of(chart.place(site))
        self.mode, critical = self._system_of(point, site, face)
        spanned = chart.faces.spanned_by([*face.present.tolist(), *face.across[critical].tolist()])
        self.face, self.critical = (spanned, 0) if self.mode == HOPF else (face, critical)
        blocks = self.face.across
        self.invaders = (
            tuple(family.dynamics.states[i] for i in blocks[self.critical]) if self.critical else ()
        )
        self.unknowns: Ints = np.append(self.face.present, (family.n, family.n + 1))
        counts = self._test_counts(blocks)
        self.count = sum(counts)
        self.groups = [slice(*pair) for pair in itertools.pairwise(np.cumsum([0, *counts, 1]).tolist())]
        self.watched = self.groups  # with any that only mark special points
        self.walls: tuple[list[float], list[float]] = _WALLS[self.mode]  # of the further unknown
        self.follower: Follower
        self.start = self._begin(point, site, spanned)
        self.path: Path
        self.ends: tuple[End, End]

    def _system_of(self, point: Point, site: Floats, face: Face) -> tuple[int, int]:
        """Its mode, and the block of the face whose eigenvalue is on the axis."""
        jacobian, target = (
            self.chart.family.linearise(face.evaluable(site[:-1]))[2],
            1j * (point.frequency or 0.0),
        )
        gaps = [
            np.abs(eigenvalues_of(jacobian[np.ix_(b, b)]) - target).min(initial=np.inf) for b in face.across
        ]
        critical = int(np.argmin(gaps))
        return (
            HOPF if point.kind == "hopf" else ZERO if point.kind == "saddle-node" or critical else BRANCH,
            critical,
        )

    def _test_counts(self, blocks: list[Ints]) -> list[int]:
        return [
            len(block) - (k == self.critical) * (1 + (self.mode == HOPF)) for k, block in enumerate(blocks)
        ]

    def _begin(self, point: Point, site: Floats, spanned: Face) -> Sample | None:
        jacobian, kappa = (
            self.chart.family.linearise(self.face.evaluable(site[:-1]))[2],
            (point.frequency or 0.0) ** 2,
        )
        self.follower = self._follower(spanned, kappa or float(np.abs(np.diag(jacobian)).max()) or 1.0)
        return self._first_sample(site, kappa, jacobian)

    def _restore(self, sample: Sample) -> None:
        if isinstance(self.follower, _BorderedFollower):
            self.follower.restore(sample)
        else:
            self.follower.weights(sample.u)

    def _follower(self, spanned: Face, rate: float) -> Follower:
        blocks = self.face.across
        (family, second), n, own = self.chart.families, self.chart.family.n, blocks[self.critical]
        floors = np.append(family.floors, (second.floors[-1], SQUARED_FREQUENCY_FLOOR * rate))
        width, size = len(family.field.names), spanned.present.size + 4
        calculus = Calculus(
            linear=family.field.linear.address,
            bilinear=family.field.bilinear.address,
            trilinear=family.field.trilinear.address,
            multilinear=family.field.multilinear.address,
            slots=np.append(family.slots, family.field.names.index(str(second.parameter))),
            scales=np.append(family.sizes, (1.0, 1.0)),
            point=family.point(self.face.evaluable(np.zeros(n + 1))),
            directions=np.zeros(3 * width),
            values=np.zeros(n * (n + 2)),
            forms=np.zeros(4 * n),
            slopes=np.zeros((n, n + 2)),
        )
        system = LocusSystem(
            mode=self.mode,
            spectra=0,
            critical=self.critical,
            unknowns=self.unknowns,
            columns=np.append(own, n + self.axis) if self.mode == BRANCH else own,
            spanned=np.append(own, np.setdiff1d(spanned.present, own)),
            order=np.concatenate(blocks),
            edges=np.cumsum([0, *map(len, blocks)]),
            floors=floors,
            ceilings=np.append(family.ceilings, (second.ceilings[-1], np.inf)),
            calculus=calculus,
            bordering=Bordering(
                np.zeros((4, size)), np.zeros((8, size)), np.zeros((size, size)), np.zeros(size, np.int64)
            ),
            solver=eigensolver(max(map(len, blocks))),
            waves=np.zeros((5, size), complex),
            resolvent=np.zeros((size, size), complex),
        )
        return _BorderedFollower(
            system, self.unknowns.size + (self.mode != ZERO), self.count + 1 + 4 * size, CONTROL
        )

    def _first_sample(self, site: Floats, kappa: float, jacobian: Floats) -> Sample | None:
        system, family = self.follower.system, self.chart.family
        scales = np.where(
            np.isin(np.arange(site.size), self.unknowns), self.chart.scales(site), system.calculus.scales
        )
        point = family.point(self.face.evaluable(site[:-1]))
        slopes = [
            family.field.linearise(point, np.eye(point.size)[slot])[1] for slot in system.calculus.slots[-2:]
        ]
        columns = system.columns
        rows = columns[: columns.size - (self.mode == BRANCH)]
        matrix = (np.column_stack((jacobian, *slopes)) * scales / scales[:-2, None])[np.ix_(rows, columns)]
        left, _, right = np.linalg.svd(
            matrix @ matrix + kappa * np.eye(rows.size) if self.mode == HOPF else matrix
        )
        lefts, rights = 1 + (self.mode == HOPF), 1 + (self.mode != ZERO)
        system.bordering.borders[:lefts, : rows.size] = left.T[-lefts:]
        system.bordering.borders[2 : 2 + rights, : columns.size] = right[-rights:]
        u = np.append(site[self.unknowns], [kappa] * (self.mode != ZERO))
        across = self.unknowns.size - 1 - self.axis
        return self.follower.settle(u, np.eye(u.size)[across] * scales[self.unknowns[across]])

    def sites(self, points: Floats) -> Floats:
        sites = np.zeros((*points.shape[:-1], self.chart.family.n + 2))
        sites[..., self.unknowns] = points[..., : self.unknowns.size]
        return sites

    def lies_on(self, other: Locus) -> bool:
        """Whether the start is on a curve that has been followed."""
        ours, theirs = (
            (each.face, each.mode, each.critical, each.kind == "period-doubling") for each in (self, other)
        )
        if self.start is None or ours != theirs:
            return False
        self._restore(self.start)
        return bool(self.follower.segments_through(other.path.points, self.start.u[None])[0] >= 0)

    def passes(self, site: Floats) -> bool:
        """Whether a saddle-node curve passes through a site."""
        nearest = int(np.argmin(np.abs(self.sites(self.path.points) - site).sum(axis=1)))
        self._restore(self.path.sample(nearest))
        return bool(self.follower.segments_through(self.path.points, site[None, self.unknowns])[0] >= 0)

    def follow(self, start: Sample) -> None:
        forward, last = self._walk(start)
        backward, first = (Path.at(start), last) if last is End.CLOSED else self._walk(start.reversed())
        self.path, self.ends = Path.joined([backward.reversed(), forward.part(1, None)]), (first, last)

    def _walk(self, start: Sample) -> tuple[Path, End]:
        chart, follower, weights = self.chart, self.follower, self.follower.weights(start.u)
        low = np.append(chart.low[self.unknowns], self.walls[0])
        high = np.append(chart.high[self.unknowns], self.walls[1])
        low, high = widened_along(start, low, high, 1 / weights)
        reach = np.maximum(
            _FAR * chart.family.sizes[self.face.present],
            _FAR_FROM_START * np.abs(start.u[: self.face.present.size]),
        )
        self._restore(start)
        for path, outcome in follower.walk(start._replace(u=np.clip(start.u, low, high)), low, high, _STRIDE):
            self._restore(start)
            if (loop := follower.closed(path, weights)) is not None:
                return loop, End.CLOSED
            self._restore(path.sample(-1))
            if (far := np.flatnonzero((np.abs(path.points[:, : reach.size]) > reach).any(axis=1))).size:
                return path.part(0, far[0] + 1), End.UNBOUNDED
            crawling = path.size > _STRIDE and path.steps[-_STRIDE:].sum() < NO_HEADWAY
            if outcome in (stepping.AT_WALL, stepping.STALLED) or crawling:
                return path, self._end(path, outcome == stepping.AT_WALL)
            if path.size > _MOST_STEPS:
                break
        return path, End.TOO_LONG

    def _end(self, path: Path, at_wall: bool) -> End:
        """Why the curve stopped. States that vanish there are made exactly zero in the path."""
        chart, end, d = self.chart, path.sample(-1), self.face.present.size
        site, weights = self.sites(end.u), self.follower.weights(end.u)
        near = ON_WALL if at_wall else _STOPS_SHORT
        if chart.is_at_edge(site, weights[d : d + 2], near):
            return End.RANGE
        vanishing = self._vanishing(end, weights, near) & path.points[:, :d].any(axis=0)
        if chart.faces.spanned_by(self.face.present[~vanishing].tolist()) is not self.face:
            end.u[:d][vanishing] = 0.0
            return End.FACE
        return self._end_of_the_pair(end, weights, near) or (
            End.DOMAIN if at_wall else self._end_of_stall(end, site)
        )

    def _vanishing(self, end: Sample, weights: Floats, near: float) -> Mask:
        """Which present states are near zero, and not moving away from it."""
        d = self.face.present.size
        return (np.abs(end.u[:d]) * weights[:d] < near) & (end.u[:d] * end.tangent[:d] <= 0)

    def _end_of_the_pair(self, end: Sample, weights: Floats, near: float) -> End | None:
        return End.DOUBLE_ZERO if self.mode == HOPF and end.u[-1] * weights[-1] < near else None

    def _end_of_stall(self, end: Sample, site: Floats) -> End:
        self.chart.place(site)  # gives the family the second parameter's value
        if (np.abs(site[:-2]) > _FAR_IF_STALLED * self.chart.family.sizes).any():
            return End.UNBOUNDED
        behind, stop = end.u - _BEHIND * end.tangent, self.face.present.size + 1
        return non_smoothness(self.face, behind[:stop], end.u[:stop]) or End.STALLED

    def events(self) -> list[Event]:
        """Crossings only. Those of the last group are zeros, or poles, of the normal form's coefficient."""
        # At a face the end itself is the special point.
        along = np.cumsum(self.path.steps)
        first, last = (_LAST_STRETCH * (why is End.FACE) for why in self.ends)
        events = find_events(self.follower, self.path, self.watched, touches=False)
        return [
            event
            for event in events
            if along[event.before] >= first and along[event.after] <= along[-1] - last
        ]
