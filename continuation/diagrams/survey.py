"""Finding every branch of equilibria in a family, and every bifurcation on them."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Iterable, Sequence

import numpy as np

from ..arclength.events import Event
from ..arrays import Floats
from ..equilibrium import branch_points
from ..equilibrium.branch import Trace
from ..equilibrium.census import Census
from ..equilibrium.certifying import ORDINARY_WORK, places_of, simple_fold_at
from ..equilibrium.faces import Face, Faces
from ..equilibrium.family import Family
from ..equilibrium.listing import describe
from ..equilibrium.naming import Named, at_a_corner, name_enclosed_point, name_point
from ..equilibrium.reached import reached
from ..equilibrium.roots import converge
from ..equilibrium.search import PARAMETER_FREE
from ..equilibrium.smoothness import non_smoothness
from ..equilibrium.tangencies import own_part
from ..equilibrium.tolerances import A_SHORT_WAY, AT_A_POINT, SAME_VALUE
from ..equilibrium.tracing import is_far_tail, starting_sample, trace
from ..equilibrium.trickles import overgrowth
from ..model.delays import refuse_integral_totals
from ..model.kinds import Kind
from ..results.ends import End
from ..results.point import Point
from .accounting import Discrepancy, Listed, discrepancies, horizon_of, marks_of

MOST_BRANCHES = 100  # on one face
MOST_POINTS = 5000
_MOST_WORK = 3_000_000  # steps of all branches, times their cost
_MOST_FAILED = 6  # branches on one face; beyond that, more starts only repeat the failure
_SINGULAR_TRIED = 4
_CHECKS = 6  # rounds of fresh searches; the last must find nothing new
_MANY = 5  # branches on one face; there may be no end to them, so then those nearest the origin go first
_TOUCHING = 1e-6  # the length of a branch that only touches the domain, at a corner or an end of the range
_ZERO = 1e-15  # of its scale: a coordinate of a located point that is one rounding away from zero


@dataclasses.dataclass
class Located:
    """A bifurcation point, once, however many branches pass through it."""

    face: Face
    place: Floats
    radius: Floats
    named: Named


@dataclasses.dataclass(eq=False)
class Followed:
    trace: Trace
    # Each point on it, with the samples between which it lies. A place with no point is a switch or a pole.
    stops: list[tuple[Event, Floats]] = dataclasses.field(default_factory=list)


class Survey:
    def __init__(
        self,
        family: Family,
        only: Sequence[int] | None = None,
        work: float = ORDINARY_WORK,
        faces: Faces | None = None,
    ) -> None:
        refuse_integral_totals(family.dynamics, tuple(family.varied))
        self.family = family
        self.census = Census(family, only, work, faces)
        self.faces = self.census.faces
        self.branches: list[Followed] = []
        self.located: list[Located] = []
        self.gaps: list[str] = []  # what is missing from the diagram
        self.remarks: list[str] = list(self.census.remarks)  # what the reader should know all the same
        self.discrepancies: list[Discrepancy] = []
        self.has_continuum = False
        self._seeks_others = True  # that meet the branches which it follows
        self._waiting: dict[Face, list[Floats]] = {}
        self._singular: dict[Face, list[Floats]] = {}
        self._unswitched: list[tuple[Face, Located]] = []

    @property
    def points(self) -> tuple[Point, ...]:
        ordered = sorted(
            self.located, key=lambda at: (float(f"{at.place[-1]:.10e}"), *at.place[:-1].tolist())
        )
        return tuple(located.named.point for located in ordered)

    def run(self) -> None:
        """The proof of completeness is the search. Where it falls short, guesses make up for it."""
        family = self.family
        found = self.census.first_look(family.ends, effort=1.0)
        family.marks, family.horizon = marks_of(self.census.enclosure), horizon_of(self.census.enclosure)
        self.faces.adopt_sizes(found)
        self._explore(found)
        self.discrepancies = self.audit() if self.census.is_proved else []
        if self.discrepancies or not self.census.is_proved:
            self._search_afresh()
            self.discrepancies = self.audit()
        self._report_singular_starts()
        self._report_failed_switches()

    def audit(self) -> list[Discrepancy]:
        """Where the branches and points, as they stand, are not what the proof of completeness encloses."""
        enclosed = (
            each for each in self.located if self.family.kind is Kind.ODE or each.named.zero_eigenvalues
        )
        points = [Listed(each.place, each.radius, each.named.point.kind) for each in enclosed]
        return discrepancies(
            self.census.enclosure, self.faces, [each.trace for each in self.branches], points
        )

    def _search_afresh(self) -> None:
        for _ in range(_CHECKS):
            if self.gaps or not self._explore(self.census.sample(self._untested_values(), effort=0.6)):
                break
        else:
            last = self.branches[-1].trace
            self._give_up(
                "every fresh search found further branches, the last at", last.face.place(last.start.u)
            )
        self._account_for_the_initial_state()
        self.gaps += self.census.blind_spots()

    def add(self, places: Floats) -> bool:
        """Follow the branches through equilibria that the search missed. True if any was new."""
        is_new = self._explore(places)
        self.discrepancies = self.audit()
        return is_new

    def follow_only(self, face: Face, place: Floats) -> bool:
        """Follow the one branch through an equilibrium. False if no single branch passes through it."""
        self.faces.adopt_sizes(place[None])
        self._seeks_others = False
        if not (self.census.leads_on(face, place) and self._follow(face, place)):
            return False
        for branch in self.branches:  # which grows, as the branch goes on from the other wall of an angle
            for beyond in self.family.across_walls(face.place(branch.trace.path.points[[0, -1]])):
                for start in converge(face, beyond[None, face.unknowns], np.array([PARAMETER_FREE])):
                    if len(self._uncovered(face, start[None], self.branches)) and not self._is_at_a_limit(
                        face
                    ):
                        self._follow(face, start)
        return True

    def _account_for_the_initial_state(self) -> None:
        """Whatever else is found, the state that the modeller's own orbit reaches must be."""
        if not (self.family.has_initial and self.census.everywhere):
            return
        in_doubt = bool(self._singular) or not self.census.exhaustive
        if (place := reached(self.faces, self.family.own_value, precisely=in_doubt)[0]) is None:
            return
        face = self.faces.of(place)
        if len(self._uncovered(face, place[None], self.branches)) and not self._follow(face, place):
            self._singular.setdefault(face, []).insert(0, place)
        self._explore(place[None][:0])  # whatever a new branch has led to

    def _untested_values(self) -> list[float]:
        """A parameter value inside every interval between points, however short."""
        cuts = sorted({*self.family.ends, *(float(located.place[-1]) for located in self.located)})
        pairs = [(a, b) for a, b in itertools.pairwise(cuts) if b - a > SAME_VALUE * max(abs(a), abs(b))]
        return [a + self.family.random.uniform(0.2, 0.8) * (b - a) for a, b in pairs]

    def _offer(self, places: Iterable[Floats]) -> None:
        places = np.array(list(places)).reshape(-1, self.family.n + 1)
        for face, group in self.faces.grouped(places[self.family.contains(places)]):
            self._waiting.setdefault(face, []).append(group)

    def _uncovered(self, face: Face, places: Floats, branches: Iterable[Followed]) -> Floats:
        for branch in branches:
            if branch.trace.face is face and len(places):
                places = places[~branch.trace.covers(places)]
        return places

    def _explore(self, places: Floats) -> bool:
        """Follow the branches through these equilibria, and all that they lead to. True if any was new."""
        count = len(self.branches)
        self._offer(places)
        while self._waiting:
            # Small faces first: a point is named best from the simplest branch through it.
            face = min(self._waiting, key=lambda face: (face.present.size, face.present.tolist()))
            places = self._uncovered(face, np.concatenate(self._waiting.pop(face)), self.branches)
            while len(places):
                if len(self._traces_on(face)) >= _MANY:
                    places = places[np.argsort(np.abs(places[:, :-1] / self.family.sizes).max(axis=1))]
                if self._is_at_a_limit(face):
                    self._give_up("stopped at the limit on branches, points and steps, before", places[0])
                    self._waiting.clear()
                    return False
                if sum(known.failed for known in self._traces_on(face)) >= _MOST_FAILED:
                    self._give_up("after several failures, no branch was begun at", places[0])
                    break
                followed = self.census.leads_on(face, places[0]) and self._follow(face, places[0])
                places = self._uncovered(face, places[1:], self.branches[-1:] if followed else [])
        return len(self.branches) > count

    def _traces_on(self, face: Face) -> list[Trace]:
        return [branch.trace for branch in self.branches if branch.trace.face is face]

    def _is_at_a_limit(self, face: Face) -> bool:
        work = self.family.cost * sum(branch.trace.path.size for branch in self.branches)
        return (
            len(self._traces_on(face)) >= MOST_BRANCHES
            or len(self.located) >= MOST_POINTS
            or work > _MOST_WORK
        )

    def _give_up(self, what: str, place: Floats) -> None:
        self.gaps.append(f"{what} {self.family.describe(place)}; setting [bounds] may help")

    def _follow(self, face: Face, place: Floats) -> bool:
        """Follow the branch through an equilibrium, and keep it if it is a new one of this face."""
        if overgrowth(face, place) is not None:
            return False
        start = None if face.always_singular else starting_sample(face, place)
        if is_far_tail(face, place, start, self._traces_on(face)):
            return False
        if start is None:
            self._singular.setdefault(face, []).append(place)
            return False
        new = trace(self.faces, face, start, until_invaded=not self.census.exhaustive)
        if new.length < _TOUCHING and not new.failed:
            return False
        # Beside a smaller face a start may be too small to show that it is outside the domain.
        if overgrowth(face, face.place(new.path.points[new.path.size // 2])) is not None:
            return False
        if (elsewhere := new.on_smaller_face(self.faces)) is not None:
            self._offer([elsewhere])
            return False
        if not self._make_room_for(new):
            return False
        self._keep(new)
        return True

    def _make_room_for(self, new: Trace) -> bool:
        """Drop the known branches that are only parts of this one. False if it is itself part of one."""
        for old in self._traces_on(new.face):
            if not new.runs_along(old):
                continue
            if new.length > old.length + A_SHORT_WAY and new.holds(old):
                self.branches = [branch for branch in self.branches if branch.trace is not old]
            elif old.holds(new):
                return False
        return True

    def _keep(self, new: Trace) -> None:
        """Name the points of a new branch, and offer starts on whatever meets it."""
        self._examine_all(branch := Followed(new))
        degenerate = [located.place for located in self.located if located.named.point.kind == "degenerate"]
        if (own := own_part(new, self.faces, self._traces_on(new.face), degenerate)) is not new:
            self._examine_all(branch := Followed(own))
        self.branches.append(branch)
        for why, index in zip(own.ends, (0, -1), strict=True):
            if self._seeks_others:
                self._look_beyond(own.face, own.path.points[index], why)
            elif why is End.FACE:
                self._name_the_end(own.face.place(own.path.points[index]))

    def _name_the_end(self, place: Floats) -> None:
        """Where a lone branch meets a face, whose own branch is not followed."""
        if (smaller := self.faces.of(place)).has_jacobian and not smaller.always_singular:
            self._locate(smaller, place, 0 * place, lasting=0, crossing=True)

    def _examine_all(self, branch: Followed) -> None:
        # Crossings first: they are located exactly, and a vague touch beside one is the same point.
        for event in sorted(branch.trace.events(), key=lambda event: not event.crossing):
            self._examine(branch, event)

    def _examine(self, branch: Followed, event: Event) -> None:
        face, u, uncertainty = branch.trace.face, event.sample.u, event.uncertainty
        before, after = branch.trace.path.points[[event.before, event.after]]
        if obstacle := non_smoothness(face, before, after):
            if event.crossing:
                branch.stops.append((event, face.place(u)))
                self.remarks.append(
                    f"eigenvalues jump across the axis at {self.family.describe(face.place(u))}, "
                    f"where the branch {obstacle}; this is not a smooth bifurcation"
                )
            return
        if branch.trace.may_be_branch_point(event):
            reach = AT_A_POINT + 10 * np.abs((after - before) / face.scales(u)).max()
            if (exact := branch_points.polish(face, u, reach)) is not None:
                u, uncertainty = exact, 0 * uncertainty
        lasting = branch.trace.lasting_zeros(event)
        if located := self._locate(face, face.place(u), face.place(uncertainty), lasting, event.crossing):
            if located.named.point.kind == "degenerate":  # polishing is exact only at a simple branch point
                located.radius = np.maximum(
                    located.radius, self._radius(located.place, face.place(event.uncertainty))
                )
            if branch.trace.turns_a_corner(event):
                located.named = at_a_corner(located.named)
            branch.stops.append((event, located.place))
            if self._seeks_others:
                states = [*face.present.tolist(), *face.blocks[event.group].tolist()]
                self._switch(located, self.faces.spanned_by(states))

    def _locate(
        self, face: Face, place: Floats, uncertainty: Floats, lasting: int, crossing: bool
    ) -> Located | None:
        place = np.where(np.abs(place) < _ZERO * self.family.scales(place), 0.0, place)
        radius = self._radius(place, uncertainty)
        if known := self.point_near(place, radius):
            return known
        named = name_point(face, place, uncertainty, lasting, crossing)
        if (not named or named.point.kind == "degenerate") and (fold := self._proved_fold(face, place)):
            named = fold
        if named:
            self.located.append(Located(face, place, radius, named))
        return self.located[-1] if named else None

    def _proved_fold(self, face: Face, place: Floats) -> Named | None:
        """A fold may be too sharp to name from where the follower puts it, though it is proved to be a simple one."""
        if (fold := simple_fold_at(self.census.enclosure, place)) is None:
            return None
        named = name_enclosed_point(face, places_of([fold], self.family)[0], np.ptp(fold.box, axis=1) / 2)
        return named if named and named.point.kind == "saddle-node" else None

    def _radius(self, place: Floats, uncertainty: Floats) -> Floats:
        scales = self.family.scales(place)
        return (SAME_VALUE + 3 * np.abs(uncertainty / scales).max()) * scales

    def point_near(self, place: Floats, radius: Floats) -> Located | None:
        near = (p for p in self.located if abs(p.place[-1] - place[-1]) <= radius[-1] + p.radius[-1])
        return next((p for p in near if (np.abs(p.place - place) <= radius + p.radius).all()), None)

    def _switch(self, located: Located, face: Face) -> None:
        """Offer starts on the branches of a face that leave a point."""
        point, zeros, tangents, *_ = located.named
        if not zeros or point.kind == "saddle-node" or not self.census.leads_on(located.face, located.place):
            return
        if located.named.leads_outside:
            return
        if not tangents:
            self._offer(branch_points.surroundings(face, located.place, zeros))
            return
        if (across := located.face.absent & ~face.absent).any():
            scaled = np.abs(tangents) / self.family.scales(located.place)
            tangents = (tangents[np.argmax(scaled[:, across].max(axis=1) / scaled.max(axis=1))],)
        starts = list(branch_points.departures(face, located.place, tangents))
        self._offer(start for start in starts if start is not None)
        if any(start is None for start in starts):
            self._unswitched.append((face, located))

    def _look_beyond(self, face: Face, u: Floats, why: End) -> None:
        place = face.place(u)
        if why is End.FACE and self.census.leads_on(smaller := self.faces.of(place), place):
            self._offer(converge(smaller, place[None, smaller.unknowns], np.array([PARAMETER_FREE])))
        elif why in (End.STALLED, End.SWITCH, End.SINGULAR):
            self._offer(branch_points.surroundings(face, place, face.present.size))

    def _report_failed_switches(self) -> None:
        for face, located in self._unswitched:
            arrivals = [face.place(known.path.points) for known in self._traces_on(face)]
            near = AT_A_POINT * self.family.scales(located.place)
            met = sum((np.abs(places - located.place) < near).all(axis=1).any() for places in arrivals)
            if met < 1 + (face is located.face):
                self.gaps.append(
                    f"could not switch to the branch that crosses at {self.family.describe(located.place)}"
                )

    def _report_singular_starts(self) -> None:
        """A start with no tangent is accounted for if a branch or a point is there. Otherwise it is a gap."""
        for face, starts in sorted(self._singular.items(), key=lambda item: -item[0].present.size):
            places = self._uncovered(face, np.array(starts), self.branches)
            for located in self.located:
                places = places[
                    (np.abs(places - located.place) > AT_A_POINT * self.family.scales(places)).any(axis=1)
                ]
            if len(places):
                self._report_unfollowed(face, places[:: 1 + len(places) // _SINGULAR_TRIED])

    def _report_unfollowed(self, face: Face, places: Floats) -> None:
        for place in places:
            if continuum := describe(face, place).continuum:
                if not self.has_continuum:
                    self.gaps.insert(0, self.census.not_isolated(place, continuum.dimension))
                self.has_continuum = True
                return
        where, kind = self.family.describe(places[0]), describe(face, places[0]).type
        self.gaps.append(f"no branch could be followed through the equilibrium at {where} ({kind})")
