"""One branch of equilibria, from a start to both of its ends."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable

import numpy as np

from ..arclength import stepping
from ..arclength.events import Event, find_events, signatures
from ..arclength.follower import Path, Sample, widened_along
from ..arrays import Floats, Ints, Mask
from ..expressions.calculus import UNDERFLOWED
from ..expressions.singularities import loses_a_divisor, vanishes
from ..results.ends import End
from .faces import Face, Faces
from .jet import resolved_jets, spectrum
from .search import UNDERFLOWING
from .slow_tests import sharpened

MOST_STEPS = 20_000  # in each direction
_WORK = 500_000  # steps times their cost, likewise
_FAR = 1e4  # times a state's size; beyond it, a branch on which the parameter has come to rest is unbounded
_NEAR = 100.0  # the same, for a branch that can be followed farther only in tiny steps
_STRIDE = 250
_HUGGING = (
    1e-13  # a saturated gate lies within rounding of its wall, on either side, and has not left the domain
)


@dataclasses.dataclass
class Trace:
    face: Face
    start: Sample
    path: Path
    ends: tuple[End, End]

    def covers(self, places: Floats) -> np.ndarray:
        """Which of these equilibria of the same face lie on the branch."""
        return self.face.follower.segments_through(self.path.points, places[:, self.face.unknowns]) >= 0

    def runs_along(self, other: Trace) -> bool:
        """Whether the other branch of this face is the same curve, and does not merely cross at its start."""
        if not self.covers(self.face.place(other.start.u)[None])[0]:
            return False
        away = (
            np.abs((other.path.points - other.start.u) / self.face.scales(other.start.u)).max(axis=1) > 1e-3
        )
        return not away.any() or bool(self.covers(self.face.place(other.path.points[away])).any())

    def holds(self, other: Trace) -> bool:
        """Whether the other branch adds nothing to this one, though its far tails may be longer."""
        points = other.path.points
        apart = ~self.covers(self.face.place(points))
        moves = np.abs(np.diff(points[:, -1])) / self.face.scales(points[1:])[:, -1]
        return bool(moves[apart[:-1] & apart[1:]].sum() < 1e-2)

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
        return (np.abs(states) < 1e-11 * self.face.family.sizes) & ~self.face.absent[:-1]

    def rounded_off(self, faces: Faces, u: Floats, rare: Mask) -> Floats | None:
        """The place on a smaller face that u stands for. A state that is truly rare has terms that balance."""
        face, family = self.face, self.face.family
        place = face.evaluable(face.place(u))
        rates, terms = family.linearise(place)[0], family.field.magnitudes(family.point(place))[0]
        lost = rare & ((place[:-1] == 0) | (np.abs(rates) > 1e-9 * terms))
        smaller = np.where(np.append(lost, False) | face.absent, 0.0, place)
        return None if faces.of(smaller) is face else smaller

    def events(self) -> list[Event]:
        """Its zeros of test functions, with `before` and `after` as indices into `path`."""
        # A look past each end of the range turns a bifurcation exactly there into an ordinary crossing.
        before = self._beyond(self.path.sample(0).reversed(), self.ends[0])
        after = self._beyond(self.path.sample(-1), self.ends[1])
        path = Path.joined([*(part.reversed() for part in before), self.path, *after])
        path.steps[len(before)] = 1e-4 * len(before)
        last = self.path.size - 1
        return [
            event._replace(
                before=max(event.before - len(before), 0), after=min(event.after - len(before), last)
            )
            for event in find_events(self.face.follower, path, self.face.groups)
            if self.face.family.contains(self.face.place(event.sample.u), slack=1e-10)
        ]

    def _beyond(self, end: Sample, why: End) -> list[Path]:
        beyond = (
            self.face.follower.settle(end.u + 1e-4 * end.tangent, end.tangent) if why is End.RANGE else None
        )
        return [] if beyond is None or np.isnan(beyond.tests).any() else [Path.at(beyond, 1e-4)]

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
        rows, group = [event.before, event.after], self.face.groups[event.group]
        unstable = (self.path.tests[rows, group] > self.path.noise[rows, group]).sum()
        turned = self.path.tangents[rows, -1].prod() < 0
        return not event.crossing or bool(unstable % 2) != turned

    def signatures(self) -> tuple[Ints, Ints]:
        """At each sample, how many eigenvalues are unstable, and how many lie on the imaginary axis."""
        return signatures(
            self.path, self.face.groups, (self.ends[0] is not End.RANGE, self.ends[1] is not End.RANGE)
        )


def starting_sample(face: Face, place: Floats) -> Sample | None:
    """The equilibrium with its tangent; None if no single curve passes through it."""
    family, u = face.family, place[face.unknowns]
    scales, direction = face.scales(u), np.ones(1)
    if face.present.size:
        _, by_parameter, jacobian = family.linearise(face.evaluable(place))
        matrix = np.column_stack((jacobian, by_parameter))[np.ix_(face.present, face.unknowns)] * scales
        if not np.isfinite(matrix).all() or not np.abs(matrix).max(axis=1).all():
            return None
        _, singular, right = np.linalg.svd(matrix / np.abs(matrix).max(axis=1, keepdims=True))
        if singular[-1] < 1e-12 and not _is_merely_stiff(face, place):
            return None
        direction = right[-1] * (1 if right[-1, -1] >= 0 else -1)
    start = face.follower.settle(u, direction * scales)
    return start if start is not None and np.abs((start.u - u) / scales).max() < 1e-6 else None


def _is_merely_stiff(face: Face, place: Floats) -> bool:
    jets = resolved_jets(face, place, 0 * place)
    return bool(np.isfinite(jets[0].jacobian).all() and not spectrum(jets)[1].any())


def is_far_tail(face: Face, place: Floats, start: Sample | None, known: Iterable[Trace]) -> bool:
    """Whether a start lies where branches are already counted as having left for infinity."""
    size, near = np.abs(place[:-1] / face.family.sizes).max(), 1e-3 * face.family.scales(place)[-1]
    if size < 10 or (start is not None and abs(start.tangent[-1]) > near):
        return False
    limits = (t.path.points[i, -1] for t in known for i in (0, -1) if t.ends[i] is End.UNBOUNDED)
    return size > (_NEAR if start is None else _FAR) or any(abs(place[-1] - limit) < near for limit in limits)


def trace(faces: Faces, face: Face, start: Sample, until_invaded: bool) -> Trace:
    low, high = widened_along(
        start, face.family.low[face.unknowns], face.family.high[face.unknowns], face.scales(start.u)
    )
    start = start._replace(u=np.clip(start.u, low, high))
    slack = np.append(_HUGGING * face.scales(start.u)[:-1], 0.0)
    low, high = low - slack, high + slack
    forward, last_end = _walk(faces, face, start, low, high, until_invaded)
    if last_end is End.CLOSED:
        return Trace(face, start, forward, (last_end, last_end))
    backward, first_end = _walk(faces, face, start.reversed(), low, high, until_invaded)
    path = Path.joined([backward.reversed(), forward.part(1, None)])
    if path.points[0, -1] > path.points[-1, -1]:
        return Trace(face, start, path.reversed(), (last_end, first_end))
    return Trace(face, start, path, (first_end, last_end))


def _walk(
    faces: Faces, face: Face, start: Sample, low: Floats, high: Floats, until_invaded: bool
) -> tuple[Path, End]:
    path, end = _walk_roughly(faces, face, start, low, high, until_invaded)
    if end is End.RANGE:  # the last sample is extrapolated, and carries the tests of the one before
        last = path.sample(-1)
        across = np.append(np.zeros(face.present.size), face.family.parameter_scale(last.u[-1]))
        if (settled := face.follower.settle(last.u, across)) is not None and np.isfinite(settled.tests).all():
            path.tests[-1], path.noise[-1] = settled.tests, settled.noise
    return sharpened(face, path), end


def _walk_roughly(
    faces: Faces, face: Face, start: Sample, low: Floats, high: Floats, until_invaded: bool
) -> tuple[Path, End]:
    for path, outcome in face.follower.walk(start, low, high, _STRIDE):
        if until_invaded:
            across = np.repeat([face.absent[block[0]] for block in face.blocks], list(map(len, face.blocks)))
            if (invaded := np.flatnonzero((path.tests > path.noise)[1:, across].any(axis=1))).size:
                return path.part(0, invaded[0] + 2), End.INVADED
        if (loop := face.follower.closed(path, 1 / face.scales(start.u))) is not None:
            return loop, End.CLOSED
        crawling = path.steps[-20:].max() < 0.01
        if (escape := _escape(face, path, _NEAR if crawling else _FAR, growth=10.0)) is not None:
            return path.part(0, escape + 1), End.UNBOUNDED
        if (flat := _underflow(path)) is not None:
            return path.part(0, flat), End.UNBOUNDED
        if (lost := _dying_out(faces, face, path)) is not None:
            return path.part(0, lost), End.GRAZING
        if outcome == stepping.AT_WALL:
            return path, _end_at_wall(faces, face, path)
        if outcome == stepping.STALLED or (path.size > _STRIDE and path.steps[-_STRIDE:].sum() < 1e-7):
            return path, _end_of_stall(face, path)
        if path.size > min(MOST_STEPS, _WORK / face.family.cost):
            break
    return path, End.TOO_LONG


def _escape(face: Face, path: Path, far: float, growth: float) -> int | None:
    """The first sample at which a state is far out, and has grown by a factor with the parameter at rest."""
    size = (np.abs(path.points[:, :-1]) / face.family.sizes[face.present]).max(axis=1, initial=0.0)
    if size.max() < far:
        return None
    earlier = np.searchsorted(np.maximum.accumulate(size), size / growth)
    parameter = path.points[:, -1]
    resting = np.abs(parameter - parameter[earlier]) < 1e-3 * face.scales(path.points)[:, -1]
    escaped = np.flatnonzero(
        ((size > far) & resting & (size > 0.8 * growth * size[earlier])) | (size > 1e100)
    )
    return int(escaped[0]) if escaped.size else None


def _underflow(path: Path) -> int | None:
    """The first sample at which a saturated term has underflowed, with the parameter long at rest."""
    faded = (path.noise < UNDERFLOWED) & (path.noise[0] > UNDERFLOWED) & (np.abs(path.tests) < UNDERFLOWED)
    rows = np.flatnonzero(faded.any(axis=1) & (np.abs(path.tangents[:, -1]) < UNDERFLOWED**0.5))
    return int(rows[0]) if rows.size else None


def _dying_out(faces: Faces, face: Face, path: Path) -> int | None:
    """The first sample at which a species has become too rare to follow, though it has not reached its face."""
    shares = np.abs(path.points[:, :-1]) / face.family.sizes[face.present]
    lost = (shares > 0) & (shares < UNDERFLOWING) & (shares[0] > UNDERFLOWING)
    for row in np.flatnonzero(lost.any(axis=1))[:1].tolist():
        if faces.spanned_by(face.present[~lost[row]].tolist()) is not face:
            return row
    return None


def _end_at_wall(faces: Faces, face: Face, path: Path) -> End:
    end = path.points[-1]
    if end[-1] in face.family.ends:
        return End.RANGE
    # States that vanish together reach the wall within rounding of each other.
    end[:-1][np.abs(end[:-1]) < 1e-10 * face.scales(end)[:-1]] = 0.0
    return End.DOMAIN if faces.of(face.place(end)) is face else End.FACE


def _end_of_stall(face: Face, path: Path) -> End:
    if _escape(face, path, far=10.0, growth=1.5) is not None:
        return End.UNBOUNDED
    end, family = path.sample(-1), face.family
    if loses_a_divisor(family.field.with_true_poles, family.values(face.place(end.u))):
        return End.SINGULAR
    return non_smoothness(face, end.u - 1e-3 * end.tangent, end.u) or End.STALLED


def non_smoothness(face: Face, behind: Floats, here: Floats) -> End | None:
    """What, if anything, the equations run into between two nearby points."""
    family = face.family
    values = [family.values(face.place(u)) for u in (behind, here)]
    for end, expressions in ((End.SWITCH, family.switches), (End.SINGULAR, family.poles)):
        if expressions and vanishes(expressions, *values):
            return end
    return None
