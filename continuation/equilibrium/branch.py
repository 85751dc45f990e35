"""A followed branch of equilibria, and the questions that a survey asks of it."""

from __future__ import annotations

import dataclasses

import numpy as np

from ..arclength.events import Event, find_events, signatures
from ..arclength.follower import Path, Sample
from ..arrays import Floats, Ints, Mask
from ..compiled.balancing import eigenvalues_of
from ..model.kinds import Kind
from ..results.ends import End
from .faces import Face, Faces
from .family import TRACE
from .tolerances import A_SHORT_WAY, AT_A_POINT, REMNANT_OF_ZERO

# Of the parameter's scale: all that tails to infinity add, since the parameter rests along them.
_TAILS = 1e-2
_UNBALANCED = 1e-9  # of its terms: a rare state with such a rate is at no equilibrium of its own
_FED_BY_A_TRACE = 1e12 * TRACE  # of its size
_AT_THE_END = 1e-10  # a point at an end of the range may be located this far outside it


@dataclasses.dataclass
class Trace:
    face: Face
    start: Sample
    path: Path
    ends: tuple[End, End]
    corners: tuple[Floats, ...] = ()  # the samples at which it turns one; see `trickles`

    @property
    def length(self) -> float:
        return float(self.path.steps.sum())

    @property
    def failed(self) -> bool:
        return any(end.failed for end in self.ends)

    def covers(self, places: Floats) -> Mask:
        """Which of these equilibria of the same face lie on the branch."""
        return self.face.follower.segments_through(self.path.points, places[:, self.face.unknowns]) >= 0

    def runs_along(self, other: Trace) -> bool:
        """Whether the other branch of this face is the same curve, and does not merely cross at its start."""
        if not self.covers(self.face.place(other.start.u)[None])[0]:
            return False
        moves = (other.path.points - other.start.u) / self.face.scales(other.start.u)
        away = np.abs(moves).max(axis=1) > A_SHORT_WAY
        return not away.any() or bool(self.covers(self.face.place(other.path.points[away])).any())

    def holds(self, other: Trace) -> bool:
        """Whether the other branch adds nothing to this one, though its far tails may be longer."""
        points = other.path.points
        apart = ~self.covers(self.face.place(points))
        moves = np.abs(np.diff(points[:, -1])) / self.face.scales(points[1:])[:, -1]
        return bool(moves[apart[:-1] & apart[1:]].sum() < _TAILS)

    def on_smaller_face(self, faces: Faces) -> Floats | None:
        """A place on the branch, if some of its states are nothing but rounding all along it.

        From a start exactly where a species invades, the follower may take the branch without that species.
        """
        rare = np.asarray(self.rare().all(axis=0))
        if not rare.any():
            return None
        inner = self.path.points[np.linspace(0, self.path.size - 1, 7).astype(int)[1:-1]]
        return next((place for u in inner if (place := self.rounded_off(faces, u, rare)) is not None), None)

    def rare(self) -> Mask:
        """At each sample, which of the present states are small enough to be rounding."""
        states = self.face.place(self.path.points)[:, :-1]
        return (np.abs(states) < REMNANT_OF_ZERO * self.face.family.sizes) & ~self.face.absent[:-1]

    def rounded_off(self, faces: Faces, u: Floats, rare: Mask) -> Floats | None:
        """The place on a smaller face that u stands for. A state that is truly rare has terms that balance."""
        face, family = self.face, self.face.family
        place = face.evaluable(face.place(u))
        rates, terms = family.rates(place), family.terms(place)
        lost = rare & ((place[:-1] == 0) | (np.abs(rates) > _UNBALANCED * terms))
        if (place != face.place(u)).any():  # then one may be fed by nothing but the trace of an absent state
            lost |= rare & (np.abs(place[:-1]) < _FED_BY_A_TRACE * family.sizes)
        smaller = np.where(np.append(lost, False) | face.absent, 0.0, place)
        return None if faces.of(smaller) is face else smaller

    def events(self) -> list[Event]:
        """Its zeros of test functions, with `before` and `after` as indices into `path`."""
        # A look past each end of the range turns a bifurcation exactly there into an ordinary crossing.
        before = self._beyond(self.path.sample(0).reversed(), self.ends[0])
        after = self._beyond(self.path.sample(-1), self.ends[1])
        path = Path.joined([*(part.reversed() for part in before), self.path, *after])
        path.steps[len(before)] = AT_A_POINT * len(before)
        last = self.path.size - 1
        events = [
            event._replace(
                before=max(event.before - len(before), 0), after=min(event.after - len(before), last)
            )
            for event in find_events(self.face.follower, path, self.face.groups)
            if self.face.family.contains(self.face.place(event.sample.u), slack=_AT_THE_END)
        ]
        return [event for event in events if event.crossing or not self.turns_a_corner(event)]

    def turns_a_corner(self, event: Event) -> bool:
        """An eigenvalue all but vanishes there, though no other branch is met."""
        around = self.path.points[max(event.before - 1, 0) : event.after + 2]
        return any((around == corner).all(axis=1).any() for corner in self.corners)

    def _beyond(self, end: Sample, why: End) -> list[Path]:
        if why is not End.RANGE:
            return []
        beyond = self.face.follower.settle(end.u + AT_A_POINT * end.tangent, end.tangent)
        return [] if beyond is None or np.isnan(beyond.tests).any() else [Path.at(beyond, AT_A_POINT)]

    def lasting_zeros(self, event: Event) -> int:
        """How many eigenvalues stay on the imaginary axis on both sides of an event."""
        around = self.path.part(max(event.before - 12, 0), event.after + 13)
        return int((np.abs(around.tests) <= around.noise).sum(axis=1).min())

    def may_be_branch_point(self, event: Event) -> bool:
        """Whether another branch of the same face may cross at the event.

        At a fold a real eigenvalue crosses as the parameter turns, and at a Hopf point neither happens.
        """
        if self.face.absent[self.face.blocks[event.group][0]]:
            return False
        if (
            family := self.face.family
        ).kind is Kind.MAP:  # a multiplier of -1 changes the count as one of 1 does
            block = self.face.blocks[event.group]
            jacobian = family.linearise(self.face.evaluable(self.face.place(event.sample.u)))[2]
            values = eigenvalues_of(np.nan_to_num(jacobian[block][:, block]))
            if values[np.abs(np.abs(1 + values) - 1).argmin()].real < -1:
                return False
        rows, group = [event.before, event.after], self.face.groups[event.group]
        unstable = (self.path.tests[rows, group] > self.path.noise[rows, group]).sum()
        turned = self.path.tangents[rows, -1].prod() < 0
        return not event.crossing or bool(unstable % 2) != turned

    def signatures(self) -> tuple[Ints, Ints]:
        """At each sample, how many eigenvalues are unstable, and how many lie on the imaginary axis."""
        return signatures(
            self.path, self.face.groups, (self.ends[0] is not End.RANGE, self.ends[1] is not End.RANGE)
        )
