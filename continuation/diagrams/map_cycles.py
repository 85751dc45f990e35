"""Finding the k-cycles of a map: from its doublings, from each other, and in the wide windows."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..arclength.events import signatures
from ..arclength.follower import Sample
from ..arrays import Floats
from ..compiled.balancing import eigenvalues_of
from ..cycles.space import Cycle
from ..equilibrium.faces import Face
from ..maps.branch import Crossing, IteratedTrace, Solutions, orbit_of, trace
from ..maps.composed import criticality
from ..maps.space import FIRST_AMPLITUDE, MapSpace
from ..results.base import frozen
from ..results.cycles import CycleBranch, CyclePoint
from ..results.diagram import Attractor
from ..results.ends import End
from ..simulation.ensemble import Outcome
from ..simulation.iterated import MOST_UNKNOWNS, MapObserver
from .cycle_survey import Effort
from .lookup import Ruler
from .regimes import Stretch, stretches
from .survey import Located, Survey

# Shares of the range.
_NARROWEST_DOUBLED = 5e-4  # a cycle that is stable over less is the last of its cascade to be followed
_SCANNED = 1000  # values; a window is wide if it holds two of them
_SCAN_STEPS = 1200
_MOST_WINDOWS, _LONGEST_WINDOW = 12, 32
_MOST_BRANCHES = 80
_SAME_PLACE = (
    100 * FIRST_AMPLITUDE
)  # in the metric, between the end of a branch and the point that it runs into
_LOCATED = 1e-11  # of the parameter's scale


class Junction(NamedTuple):
    """Where a branch begins or ends, and the cycle that it tends to there."""

    end: End
    states: Floats  # a row for each point
    parameter: float


@dataclasses.dataclass
class FollowedIterates:
    trace: IteratedTrace
    origin: Junction | None
    stops: list[tuple[Crossing, CyclePoint]]


class MapCycles:
    def __init__(self, survey: Survey, effort: Effort) -> None:
        self.survey, self.effort, self.family, self.faces = survey, effort, survey.family, survey.faces
        self.branches: list[FollowedIterates] = []
        self.points: list[CyclePoint] = []
        self.gaps: list[str] = []
        self.remarks: list[str] = []
        self._ruler, self._too_deep = Ruler(self.family), list[Junction]()
        self._doublings = [
            _at_fixed_point(each) for each in survey.located if each.named.point.kind == "period-doubling"
        ]
        # Cycles of two points may also end where -1 is only one of the multipliers on the circle.
        self._junctions = self._doublings + [
            _at_fixed_point(each) for each in survey.located if each.named.starts_several
        ]

    def run(self) -> None:
        for junction in self._doublings:
            self._switch(junction, self._moved_by(junction))
        observer = MapObserver(self.faces, np.inf)
        solutions, followed = filter(None, map(observer.cycle_through, self._windows(observer))), 0
        while followed < _MOST_WINDOWS and (solution := next(solutions, None)):
            followed += self.follow_seen(*solution)

    @property
    def depth_remarks(self) -> list[str]:
        values = sorted(junction.parameter for junction in self._too_deep if not self._reached(junction))
        listed = ", ".join(f"{value:.7g}" for value in values)
        return [
            f"the cycles that branch off at {self.family.parameter} = {listed} lie beyond the depth that is followed"
        ] * bool(values)

    def may_follow_seen(self, face: Face) -> bool:
        return len(self.branches) < _MOST_BRANCHES

    def follow_seen(self, space: MapSpace, cycle: Cycle) -> bool:
        return self.may_follow_seen(space.face) and self._follow(space, cycle.sample, None)

    def _windows(self, observer: MapObserver) -> list[Outcome]:
        """An orbit in each wide one, the widest first, as one orbit is carried up the range."""
        family, last, seen = self.family, None, list[Outcome]()
        for value in map(self._ruler.value, np.linspace(0, 1, _SCANNED * bool(self.effort.simulations))):
            afresh = family.initial_place if family.has_initial else family.generic_place
            start = observer.carried(last, value) if last else observer.unsettled(afresh(value))
            seen += observer.screen(start[None], _SCAN_STEPS, maxima=1)
            last = seen[-1] if seen[-1].steps == _SCAN_STEPS else None
        runs = (
            list(run)
            for period, run in itertools.groupby(seen, lambda each: each.period)
            if period and period <= _LONGEST_WINDOW
        )
        wide = sorted((run for run in runs if len(run) > 1), key=len, reverse=True)
        return [run[len(run) // 2] for run in wide]

    def _moved_by(self, junction: Junction) -> Face:
        """The face of the cycles that a fixed point's doubling gives, which absent states may take part in."""
        place = np.append(junction.states[0], junction.parameter)
        face = self.faces.of(place)
        jacobian = self.family.linearise(face.evaluable(place))[2]
        block = min(face.blocks, key=lambda rows: np.abs(eigenvalues_of(jacobian[rows][:, rows]) + 2).min())
        return self.faces.spanned_by([*face.present.tolist(), *block.tolist()])

    def _switch(self, junction: Junction, face: Face, along: Floats | None = None) -> None:
        if junction.end is not End.BRANCH_POINT and self._reached(junction):
            return
        if len(junction.states) * face.present.size > MOST_UNKNOWNS or len(self.branches) >= _MOST_BRANCHES:
            self._too_deep.append(junction)
            return
        space = MapSpace(face, len(junction.states))
        starts = space.leaving(space.unknowns(junction.states, junction.parameter), along)
        # The two sides of a doubling are one cycle, begun at different points.
        for start in itertools.islice(starts, 1 + (junction.end is not End.HALVING)):
            if start is None:
                where = f"{self.family.parameter} = {junction.parameter:.9g}"
                self.gaps.append(f"the cycles that branch off at {where} could not be started")
            else:
                self._follow(space, start, junction)

    def _follow(self, space: MapSpace, start: Sample, origin: Junction | None) -> bool:
        """Follow the branch through a cycle, and all that it leads to. False if it adds nothing."""
        places = np.column_stack((space.states(space.nodes(start.u)), np.full(space.period, start.u[-1])))
        if space.repeats(start.u) or not self.family.contains(places).all() or self._is_known(space, start):
            return False
        traced = trace(space, start, origin and origin.end)
        if (
            traced.path.steps.sum() > _SAME_PLACE
            and self._ruler.apart(traced.parameters.min(), traced.parameters.max()) < _LOCATED
        ):
            where = f"{self.family.parameter} = {start.u[-1]:.9g}"
            self.remarks.append(
                f"at {where} there is a continuum of {space.period}-cycles, which is not listed"
            )
            return False
        # A start may lie between the last sample of a branch and the point where that ends.
        if self._is_known(space, traced.path.sample(int(traced.path.steps.argmax()))):
            return False
        self.branches.append(branch := FollowedIterates(traced, origin, []))
        crossings = list(traced.crossings())
        branch.stops = [(crossing, self._point(space, crossing)) for crossing in crossings]
        self.points += [point for crossing, point in branch.stops if crossing.kind]
        onward = [
            (each, _junction(space, each)) for each in crossings if each.kind in ("period-doubling", "branch")
        ]
        self._junctions += [junction for _, junction in onward]
        for side in (0, -1):
            if self._junction_at(branch, side) is None:
                self._look_beyond(traced, side)
        for crossing, junction in onward:
            if not self._is_worth_leaving(branch, crossing):
                self._too_deep.append(junction)
                continue
            block, along = space.blocks[crossing.event.group], traced.path.tangents[crossing.event.before]
            face = self.faces.spanned_by([*space.face.present.tolist(), *block.tolist()])
            self._switch(junction, face, along if junction.end is End.BRANCH_POINT else None)
        return True

    def _is_known(self, space: MapSpace, sample: Sample) -> bool:
        return any(each.trace.covers(space, space.cycle(sample)) for each in self.branches)

    def _point(self, space: MapSpace, crossing: Crossing) -> CyclePoint:
        event, names = crossing.event, self.family.dynamics.states
        orbit = orbit_of(space, event.sample)
        invaders = (
            tuple(names[i] for i in space.blocks[event.group])
            if event.group and crossing.kind == "branch"
            else ()
        )
        error = abs(event.uncertainty[-1]) + _LOCATED * self.family.parameter_scale(orbit.parameter)
        point = CyclePoint(
            crossing.kind,
            orbit.parameter,
            orbit.period,
            orbit.min,
            orbit.max,
            orbit.present,
            orbit.multipliers,
            invaders,
            error,
        )
        if crossing.starts_several:
            self.gaps.append(
                f"several multipliers of a {space.period}-cycle cross together at {self.family.parameter} = "
                f"{orbit.parameter:.9g}; of the cycles born there, some may be missing"
            )
        if not crossing.kind:
            self.remarks.append(
                f"multipliers of a {space.period}-cycle jump across the unit circle at {self.family.parameter} = "
                f"{orbit.parameter:.9g}; this is not a smooth bifurcation"
            )
        if crossing.kind not in ("period-doubling", "neimark-sacker"):
            return point
        form, verdict = criticality(space, event.sample.u, crossing.multiplier)
        return dataclasses.replace(
            point,
            criticality=verdict.criticality,
            coefficient=None if verdict.remark else form.coefficient,
            reason=verdict.remark,
        )

    def _is_worth_leaving(self, branch: FollowedIterates, crossing: Crossing) -> bool:
        """From a stable cycle; and not so far down a cascade that its intervals are too narrow to see."""
        path, event = branch.trace.path, crossing.event
        is_stable = _labels(branch.trace) == "stable"
        onward = is_stable[event.after :] if is_stable[event.after] else is_stable[event.before :: -1]
        reach = int(np.logical_and.accumulate(onward).sum()) - 1
        far = path.points[event.after + reach if is_stable[event.after] else event.before - reach, -1]
        return (
            crossing.bounds_stable
            and reach >= 0
            and self._ruler.apart(far, event.sample.u[-1]) > _NARROWEST_DOUBLED
        )

    def _look_beyond(self, traced: IteratedTrace, side: int) -> None:
        """Find the unknown branch that this one ends on."""
        space, u = traced.space, traced.path.points[side]
        states = space.states(space.nodes(u))
        if traced.ends[side] is End.HALVING and space.period > 2:
            smaller, states = MapSpace(space.face, space.period // 2), states[: space.period // 2]
        elif traced.ends[side] is End.FACE:
            staying = np.abs(states).max(axis=0) > FIRST_AMPLITUDE * self.family.floors[:-1]
            smaller = MapSpace(self.faces.spanned_by(np.flatnonzero(staying).tolist()), space.period)
        else:
            return
        if smaller.d and (start := smaller.at_parameter(smaller.unknowns(states, u[-1]))):
            self._follow(smaller, start, None)

    def _junction_at(self, branch: FollowedIterates, side: int) -> Junction | None:
        """The known point that the first (0) or the last (-1) end runs into."""
        if side == 0 and branch.origin:
            return branch.origin
        space, u = branch.trace.space, branch.trace.path.points[side]
        alike = [
            each
            for each in self._junctions
            if (each.end, len(each.states)) == (branch.trace.ends[side], space.period)
        ]
        gaps = [_gaps(space, u, junction).min() for junction in alike]
        return alike[int(np.argmin(gaps))] if gaps and min(gaps) < _SAME_PLACE else None

    def _reached(self, junction: Junction) -> bool:
        return any(
            self._junction_at(branch, side) is junction for branch in self.branches for side in (0, -1)
        )

    def assembled(self) -> list[tuple[CycleBranch, list[Stretch]]]:
        """Each branch as users see it, and its parts that are not unstable."""
        return [self._assembled(branch) for branch in self.branches]

    def _assembled(self, branch: FollowedIterates) -> tuple[CycleBranch, list[Stretch]]:
        space, path, labels = branch.trace.space, branch.trace.path, _labels(branch.trace)
        events = [crossing.event for crossing, _ in branch.stops]
        doubtful = {k for event in events for k in range(event.before + 1, event.after)}
        rows = [(float(k), path.points[k], labels[k]) for k in range(path.size) if k not in doubtful]
        rows += [(event.before + 0.5, event.sample.u, labels[event.before]) for event in events]
        for side, position in ((0, -1), (-1, path.size)):
            if junction := self._junction_at(branch, side):
                turned = space.rotations(space.unknowns(junction.states, junction.parameter))
                rows.append(
                    (position, turned[_gaps(space, path.points[side], junction).argmin()], labels[side])
                )
        _, found, stability = zip(*sorted(rows, key=lambda row: row[0]), strict=True)
        points, names = np.array(found), tuple(map(str, stability))
        states = space.states(points[:, :-1].reshape(len(points), space.period, -1)) + 0.0
        result = CycleBranch(
            parameter=frozen(points[:, -1]),
            period=frozen(np.full(len(points), space.period)),
            min=self.family.columns(states.min(axis=1).T),
            max=self.family.columns(states.max(axis=1).T),
            stability=names,
            present=space.face.names,
            ends=branch.trace.ends,
            _solutions=Solutions(space, points),
            iterates=self.family.columns(states.transpose(2, 0, 1)),
        )
        blur = _LOCATED * max(map(abs, self.family.ends))
        return result, list(
            stretches(points[:, -1], names, Attractor("cycle", space.face.names, period=space.period), blur)
        )

    def faults(self) -> Iterator[str]:
        for branch, side in itertools.product(self.branches, (0, -1)):
            if (end := branch.trace.ends[side]).failed:
                where = f"{self.family.parameter} = {branch.trace.parameters[side]:.9g}"
                yield f"a branch of {branch.trace.space.period}-cycles {end}, at {where}"


def _at_fixed_point(located: Located) -> Junction:
    return Junction(End.HALVING, np.array([located.place[:-1]] * 2), located.place[-1])


def _junction(space: MapSpace, crossing: Crossing) -> Junction:
    u, is_doubling = crossing.event.sample.u, crossing.kind == "period-doubling"
    end = End.HALVING if is_doubling else End.FACE if crossing.event.group else End.BRANCH_POINT
    return Junction(end, np.vstack([space.states(space.nodes(u))] * (1 + is_doubling)), float(u[-1]))


def _gaps(space: MapSpace, u: Floats, junction: Junction) -> Floats:
    """From a cycle to a junction's, begun at each of its points."""
    turned = space.rotations(space.unknowns(junction.states, junction.parameter))
    return np.linalg.norm((turned - u) * space.weights(u), axis=1)


def _labels(traced: IteratedTrace) -> np.ndarray:
    unstable, neutral = signatures(traced.path, traced.space.groups, (True, True))
    unknown = np.isnan(traced.path.tests).any(axis=1) | (not traced.space.face.has_jacobian)
    return np.select([unstable > 0, unknown, neutral > 0], ["unstable", "undetermined", "neutral"], "stable")
