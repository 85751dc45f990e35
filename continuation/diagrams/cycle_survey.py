"""Finding the branches of cycles: from Hopf points, from each other, and from simulation."""

from __future__ import annotations

import dataclasses
import logging
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..cycles import mesh, starts
from ..cycles.branch import CycleTrace, marks
from ..cycles.crossings import Crossing, crossings, is_upright
from ..cycles.endings import asymmetry, is_outside
from ..cycles.location import locate
from ..cycles.orbits import cycle_point
from ..cycles.space import Cycle, Space, interval_cost, sampled, unknowns
from ..cycles.spaces import space_on
from ..cycles.tracing import Limits, trace
from ..equilibrium.faces import Face
from ..equilibrium.family import Family
from ..results.cycles import CyclePoint
from ..results.diagram import Branch, Diagram
from ..results.ends import End
from .regimes import Stretch
from .survey import Located, Survey

MOST_STATES = 40  # present on a cycle; the work grows as the cube
_SHARE_OF_WORK = 0.6  # of what is left, for one branch, so that an endless one does not starve the others
_LEAST_LEFT = 0.25  # of all the work; a branch that is begun at all gets its share of this much
_ORDINARY_BRANCH = 2000  # eliminations of each interval, with its points and a few doublings
_MOST_CUT_SHORT = 3  # branches from orbits, on one face; more would only be further scraps of the same one
_SHORT_ENDS = (End.SINGULAR, End.UNBOUNDED, End.SWITCH, End.GRAZING)
_LARGE = 1e3  # times a state's size: the most that a cycle which an orbit reaches is taken to be
_JOINS = 0.3  # summed relative gaps in shape, parameter and period; wide, as a branch stops short of its end
_STILL_TO_GO = 10  # times its last move in parameter and period; at a simple point, a third of it is left
_LAST_STEPS = 6  # that move is over these at least, and since the orbit's asymmetry was twice as large
_AT_THE_JUNCTION = 1e-4  # in the same measure; ten times the error of either
_NOT_NEUTRAL = 1e-4  # log |multiplier|, a hundred times its error; a cycle nearer neutral may be a centre's

# A doubling this near a fold is its twin: one multiplier sweeps from 1 to -1 while the cycle hardly changes.
_TWIN_PARAMETER = 3e-4  # of the parameter's scale
_TWIN_PERIOD = 0.01  # relative

_SAME_POINT = 1e-4  # of the period and of each state's size; a hundred times the error of a multiplier
_SAME_PITCHFORK = 1e-2  # its root, since the parameter locates the orbit at a turn only that well
_ERROR_MARGIN = 10  # errors are only estimates, and cycles so alike are hardly two
_LOG = logging.getLogger(__name__)


class Effort(NamedTuple):
    """The limits on following cycles."""

    depth: int = 3  # switches from a Hopf point's branch; all but the first only from stable cycles
    simulations: int = 4  # orbits at each audited value, of which there are about twice as many
    steps: int = 3000  # on one branch, each way
    work: float = 3e6  # as `Space.work` counts it; no branch is begun beyond it
    extents: bool = False  # whether tori and chaos are traced and listed, or only noted


class Junction(NamedTuple):
    """A point at which a branch of cycles begins or ends, and the orbit that the branch tends to there."""

    end: End
    parameter: float
    period: float
    extremes: Floats
    error: float = 0.0  # of the parameter


@dataclasses.dataclass
class FollowedCycles:
    trace: CycleTrace
    origin: Junction | None
    stops: list[tuple[Crossing, CyclePoint]]

    def point_at(self, crossing: Crossing) -> CyclePoint:
        return next(point for stop, point in self.stops if stop is crossing)


class CycleSurvey:
    def __init__(self, survey: Survey, effort: Effort) -> None:
        self.effort = effort
        self.survey, self.family, self.faces = survey, survey.family, survey.faces
        self.branches: list[FollowedCycles] = []
        self.points: list[CyclePoint] = []
        self.gaps: list[str] = []
        self.remarks: list[str] = []
        self._too_deep: list[Junction] = []
        self._cut_short: Counter[Face] = Counter()
        self._spaces: set[Space] = set()
        self._hopf = [located for located in survey.located if _frequency(located)]
        self._junctions = [_hopf_junction(located) for located in self._hopf]

    def raised(
        self, branches: Sequence[Branch], parts: list[Stretch]
    ) -> tuple[Sequence[Branch], list[Stretch]]:
        """The branches of equilibria in the states in which cycles are followed; see `rotations`."""
        return branches, parts

    def lowered(self, result: Diagram) -> Diagram:
        """And the result in the user's own."""
        return result

    @property
    def depth_remarks(self) -> list[str]:
        values = sorted(junction.parameter for junction in self._too_deep if not self._reached(junction))
        listed = ", ".join(f"{value:.7g}" for value in values)
        return [
            f"the cycles that branch off at {self.family.parameter} = {listed} lie beyond the depth that is followed"
        ] * bool(values)

    def may_follow_seen(self, face: Face, cycle: Cycle | None = None) -> bool:
        """Whether to begin a branch where an orbit has led. The last of the work is kept for those that are cheap."""
        needed = _LEAST_LEFT * self.effort.work
        if cycle:
            needed = min(needed, _ORDINARY_BRANCH * cycle.intervals * interval_cost(face.present.size))
        is_stuck = self._cut_short[face] >= _MOST_CUT_SHORT
        return face.present.size <= MOST_STATES and self._work_left > needed and not is_stuck

    def follow_seen(self, space: Space, cycle: Cycle) -> bool:
        """From a cycle that an orbit has reached. However large it is, it has not left for infinity."""
        if not self.may_follow_seen(space.face, cycle):
            return False
        peaks = np.abs(space.extremes(cycle.sample.tests)).max(axis=0)
        self.family.sizes = np.maximum(self.family.sizes, peaks / _LARGE)
        count = len(self.branches)
        if is_new := self.follow(space, cycle, None, self.effort.depth - 1):
            traced = self.branches[count].trace
            is_scrap = len(traced.cycles) <= _LAST_STEPS
            self._cut_short[space.face] += is_scrap or any(e.failed or e in _SHORT_ENDS for e in traced.ends)
        return is_new

    @property
    def _work_left(self) -> float:
        return self.effort.work - sum(used.work for used in self._spaces)

    def run(self) -> None:
        order = sorted(
            range(len(self._hopf)), key=lambda k: (self._hopf[k].face.present.size, self._hopf[k].place[-1])
        )
        for index in order:
            self._from_hopf(self._hopf[index], self._junctions[index])

    def junction_at(self, branch: FollowedCycles, side: int) -> Junction | None:
        """The known point that the first (0) or the last (-1) end of a branch runs into."""
        if side == 0 and branch.origin:
            return branch.origin
        cycle, space = branch.trace.cycles[side], branch.trace.space
        alike = [junction for junction in self._junctions if junction.end is branch.trace.ends[side]]
        if alike:  # among crowded cycles many are alike, but few lie where this branch is heading
            earlier = _a_little_before(branch.trace, side)
            reach = _STILL_TO_GO * self._distance(earlier, cycle) + _AT_THE_JUNCTION
            alike = [junction for junction in alike if self._distance(junction, cycle) < reach]
        gaps = [self._gap(junction, cycle, space.extremes(cycle.sample.tests)) for junction in alike]
        return alike[int(np.argmin(gaps))] if gaps and min(gaps) < _JOINS else None

    def _distance(self, a: Junction | Cycle, b: Cycle) -> float:
        scale = self.family.parameter_scale(a.parameter)
        return abs(b.parameter - a.parameter) / scale + abs(b.period / a.period - 1)

    def _gap(self, junction: Junction, cycle: Cycle, extremes: Floats) -> float:
        scales = self.family.scales(np.append(np.abs(junction.extremes).max(axis=0), junction.parameter))
        shape = np.abs(extremes - junction.extremes) / scales[:-1]
        return float(shape.max()) + self._distance(junction, cycle)

    def _reached(self, junction: Junction) -> bool:
        return any(self.junction_at(branch, side) is junction for branch in self.branches for side in (0, -1))

    def _from_hopf(self, located: Located, junction: Junction) -> None:
        frequency = 2 * np.pi / junction.period
        found = (
            None
            if self._reached(junction)
            else starts.hopf_space(self.faces, located.face, located.place, frequency)
        )
        if found and found[0].d > MOST_STATES:
            where = self.family.describe(located.place)
            self.remarks.append(
                f"the cycles born at {where} were not followed: they involve more than {MOST_STATES} states"
            )
        elif found:
            self.follow(found[0], starts.from_hopf(found[0], located.place, found[1], frequency), junction, 0)

    def follow(self, space: Space, start: Cycle | None, origin: Junction | None, depth: int) -> bool:
        """Follow the branch through a cycle, and all that it leads to. False if it adds nothing."""
        if start is None:
            if origin:
                self.gaps.append(
                    f"the cycles that branch off at {self._at(origin.parameter)} could not be started"
                )
            return False
        if not self.family.ends[0] <= start.parameter <= self.family.ends[1]:
            return False
        if any(branch.trace.covers(space, start) for branch in self.branches):
            return False
        if self._work_left < 0:
            self.gaps.append(
                f"the limit on work was reached before the cycles at {self._at(start.parameter)}"
            )
            return False
        _LOG.info("following branch %d of cycles, from %s", len(self.branches) + 1, self._at(start.parameter))
        left = self._work_left
        self._spaces.add(space)
        known = [(b.trace.space, b.trace.cycles[side]) for b, side in self._open_ends(space)]
        limits = Limits(self.effort.steps, _SHARE_OF_WORK * max(left, _LEAST_LEFT * self.effort.work), known)
        traced = trace(space, start, origin.end if origin else None, limits)
        if traced.ends == (
            End.BRANCH_POINT,
            End.CLOSED,
        ):  # it came back through that point, as its mirror image
            traced.ends, origin = (End.CLOSED, End.CLOSED), None
        branch = FollowedCycles(traced, origin, [])
        if not self._join(branch):
            return False
        self.branches.append(branch)
        onward = []
        for crossing in self._mark(branch):
            if crossing.kind in ("period-doubling", "branch") and crossing.resolved:
                self._junctions.append(_cycle_junction(space, crossing, branch.point_at(crossing)))
                onward.append((crossing, self._junctions[-1]))
        for crossing, junction in onward:
            self._switch(traced, crossing, junction, depth + 1)
        for side in (0, -1):
            if self.junction_at(branch, side) is None:
                self._look_beyond(traced, side, depth)
        return True

    def _open_ends(self, space: Space) -> list[tuple[FollowedCycles, int]]:
        """Where a new branch could run on into one already followed."""
        return [
            (branch, side)
            for branch in self.branches
            for side in (0, -1)
            if branch.trace.shares_a_side_with(space)
            and branch.trace.ends[side] not in (End.RANGE, End.DOMAIN, End.CLOSED, End.JOINED)
        ]

    def _join(self, new: FollowedCycles) -> bool:
        """Mark the ends that a branch has run into. False if it only spans the gap from one to its junction."""
        space = new.trace.space
        for last in (new.trace.cycles[side] for side in (0, -1) if new.trace.ends[side] is End.JOINED):
            ends = self._open_ends(space)
            gaps = [np.abs(marks(b.trace.space, [b.trace.cycles[k]], space, last)).max() for b, k in ends]
            old, side = ends[int(np.argmin(gaps))]
            if self.junction_at(old, side):
                return False
            old.trace.ends = (old.trace.ends[0], End.JOINED) if side else (End.JOINED, old.trace.ends[1])
        return True

    def _mark(self, branch: FollowedCycles) -> list[Crossing]:
        """Put a branch's points on it. Returns the crossings that no other branch has given."""
        space, new = branch.trace.space, []
        for crossing in crossings(branch.trace):
            point = cycle_point(space, crossing, locate(branch.trace, crossing))
            known = next((other for other in self.points if _same(self.family, other, point)), None)
            branch.stops.append((crossing, known or point))
            if known is None:
                self.points = [other for other in self.points if not _same(self.family, point, other)] + [
                    point
                ]
                new.append(crossing)
        return new

    def _switch(self, branch: CycleTrace, crossing: Crossing, junction: Junction, depth: int) -> None:
        """Follow the cycles that branch off at a crossing, unless there is a reason not to."""
        if self._is_taken(junction):
            return
        if depth > (self.effort.depth if crossing.bounds_stable else 1):
            self._too_deep.append(junction)
        elif crossing.kind == "period-doubling" and (
            is_upright(branch, crossing) or _beside_a_fold(branch, crossing, self.points)
        ):
            self.remarks.append(
                "doubled cycles were not followed from doublings that all but "
                "coincide with a fold, as they do in a canard or near a homoclinic orbit"
            )
        else:
            for space, start in _offshoots(branch, crossing):
                self.follow(space, start, junction, depth)

    def _is_taken(self, junction: Junction) -> bool:
        """Whether a branch already ends here. That settles nothing at a branch point, which has two sides."""
        return junction.end is not End.BRANCH_POINT and self._reached(junction)

    def _look_beyond(self, branch: CycleTrace, side: int, depth: int) -> None:
        """Find the unknown branch that this one ends on."""
        space, cycle = branch.space, branch.cycles[side]
        if branch.ends[side] is End.HALVING:
            self.follow(space, _halved(space, cycle), None, depth)
        elif branch.ends[side] is End.FACE and (found := _without_rare_states(space, cycle)):
            self.follow(*found, None, depth)

    def _at(self, value: float) -> str:
        return f"{self.family.parameter} = {value:.9g}"


def _a_little_before(branch: CycleTrace, side: int) -> Cycle:
    inward = branch.cycles[::-1] if side else branch.cycles
    twice = 2 * asymmetry(branch.space, inward[0].sample.tests)
    clear = (cycle for cycle in inward[_LAST_STEPS:] if asymmetry(branch.space, cycle.sample.tests) > twice)
    return next(clear, inward[min(_LAST_STEPS, len(inward) - 1)])


def _offshoots(branch: CycleTrace, crossing: Crossing) -> Iterable[tuple[Space, Cycle | None]]:
    """The first cycle of each branch that leaves a crossing, or None for one that could not be started."""
    space, cycle = branch.space, crossing.cycle
    if crossing.block:
        return starts.from_invasion(space, cycle, crossing.block, 1.0 if crossing.kind == "branch" else -1.0)
    if crossing.kind == "period-doubling":
        return [(space, starts.from_doubling(space, cycle))]
    before = branch.cycles[crossing.before]
    tangent = space.carried(before.sample.tangent, before.mesh, cycle.mesh)
    both = starts.from_crossing(space, cycle, tangent)
    return [(space, start) for start in both if not (start and is_outside(space, start))]


def _halved(space: Space, cycle: Cycle) -> Cycle | None:
    """The cycle that this one all but runs twice."""
    nodes, indices = space.nodes(cycle.sample.u), np.arange(cycle.mesh.size)
    halfway = np.interp(0.5, cycle.mesh, indices)
    on = np.interp(np.linspace(0, halfway, cycle.mesh.size // 2 + 9), indices, 2 * cycle.mesh)
    on[-1] = 1.0
    guess = sampled(
        on, lambda t: mesh.interpolate(cycle.mesh, nodes, t / 2), cycle.period / 2, cycle.parameter
    )
    return space.at_parameter(guess)


def _without_rare_states(space: Space, cycle: Cycle) -> tuple[Space, Cycle] | None:
    """The isolated cycle on the face that this one has all but reached."""
    states = space.states(space.nodes(cycle.sample.u))
    staying = np.abs(states).max(axis=0) > starts.RARE * space.family.sizes
    face = space.faces.spanned_by(np.flatnonzero(staying).tolist())
    smaller = space_on(space.faces, face).on_side_of(space.side)
    if not (smaller.d and smaller.trivial and smaller.d < space.d):
        return None
    nodes = space.nodes(cycle.sample.u)[:, np.isin(space.face.present, face.present)]
    kept = smaller.signs == space.signs[np.isin(space.face.present, face.present)]
    nodes = np.where(kept, nodes, smaller.coordinates(states[:, face.present]))
    start = smaller.at_parameter(unknowns(cycle.mesh, nodes, cycle.period, cycle.parameter))
    if start and np.abs(start.sample.tests[smaller.groups[0]]).min() > _NOT_NEUTRAL:
        return smaller, start
    return None


def _beside_a_fold(branch: CycleTrace, crossing: Crossing, points: list[CyclePoint]) -> bool:
    cycle = crossing.cycle
    near = _TWIN_PARAMETER * branch.space.family.parameter_scale(cycle.parameter)
    folds = (
        point
        for point in points
        if point.kind == "fold" and abs(point.period / cycle.period - 1) < _TWIN_PERIOD
    )
    return any(abs(fold.parameter - cycle.parameter) < near for fold in folds)


def _frequency(located: Located) -> float | None:
    """Of the cycles that may be born at a Hopf or a zero-Hopf point."""
    point, parts = located.named.point, located.named.parts
    return parts[1] if parts else point.frequency if point.kind == "hopf" else None


def _hopf_junction(located: Located) -> Junction:
    place = located.place
    return Junction(
        End.HOPF,
        float(place[-1]),
        2 * np.pi / (_frequency(located) or np.nan),
        np.array([place[:-1]] * 2),
    )


def _cycle_junction(space: Space, crossing: Crossing, point: CyclePoint) -> Junction:
    cycle, doubling = crossing.cycle, crossing.kind == "period-doubling"
    end = End.HALVING if doubling else End.FACE if crossing.block else End.BRANCH_POINT
    return Junction(
        end,
        point.parameter,
        point.period * (1 + doubling),
        space.extremes(cycle.sample.tests),
        point.parameter_error,
    )


def _same(family: Family, a: CyclePoint, b: CyclePoint) -> bool:
    """The parameter must agree to within its errors, since bifurcations crowd in it."""
    ours, theirs = (np.array([family.place_of(each)[:-1] for each in (p.min, p.max)]) for p in (a, b))
    # The branch that leaves a pitchfork turns there, which is no fold of its own.
    is_pitchfork = (a.kind, b.kind) == ("branch", "fold")
    near = _SAME_PITCHFORK if is_pitchfork else _SAME_POINT
    return (
        (is_pitchfork or a.kind == b.kind)
        and a.present == b.present
        and abs(a.parameter - b.parameter) <= _ERROR_MARGIN * (a.parameter_error + b.parameter_error)
        and abs(a.period - b.period) <= _SAME_POINT * a.period
        and bool((np.abs(ours - theirs) <= near * (np.abs(ours).max(axis=0) + family.floors[:-1])).all())
    )
