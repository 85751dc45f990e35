"""Following one branch of equilibria from a start to both of its ends, and saying why it ends."""

from __future__ import annotations

import functools
from collections.abc import Iterable

import numpy as np

from ..arclength import stepping
from ..arclength.follower import Path, Sample, widened_along
from ..arrays import Floats, Mask
from ..expressions.calculus import UNDERFLOWED
from ..expressions.singularities import loses_a_divisor
from ..results.ends import End
from .branch import Trace
from .faces import Face, Faces
from .family import Family
from .jet import resolved_jets, spectrum
from .jumps import ended_at_a_jump
from .scatter import allow_for_scatter
from .slow_tests import sharpened
from .smoothness import non_smoothness
from .tolerances import A_SHORT_WAY, UNDERFLOWING
from .trickles import corner_at, first_overgrown

MOST_STEPS = 20_000  # in each direction
_WORK = 500_000  # steps times their cost, likewise
_MOST_CORNERS = 200  # likewise; a loop with corners is not seen to close
_STRIDE = 250  # steps between two looks at where the branch has got to
_NO_PROGRESS = 1e-7  # the length of a whole stride, on a branch that has stalled

_RANK_LOST = 1e-12  # a singular value of [J F_p] that rounding could make, so that no tangent is defined
_SAME_START = 1e-6  # a start that the corrector moves farther has slid to another branch

# A branch is unbounded if a state goes on growing, this many times its size out, while the parameter rests.
_FAR = 1e4
_NEAR = 100.0  # if it can be followed farther only in steps shorter than _CRAWL
_OUTLYING = 10.0  # if it cannot be followed farther at all
_OVERFLOWING = 1e100  # whatever the parameter does, since products of three states would overflow
_CRAWL = 0.01
_RESTING = 1e-3  # of the parameter's scale, while the state grows tenfold

_HUGGING = 1e-13  # a saturated gate lies within rounding of its wall, on either side, and has not left
_TOGETHER = 1e-10  # states that vanish together reach their walls this close to each other


def starting_sample(face: Face, place: Floats) -> Sample | None:
    """The equilibrium with its tangent; None if no single curve passes through it."""
    scales = face.scales(u := place[face.unknowns])
    if (direction := scaled_tangent(face, place, scales) if face.present.size else np.ones(1)) is None:
        return None
    start = face.follower.settle(u, direction * scales * (1 if direction[-1] >= 0 else -1))
    return start if start is not None and np.abs((start.u - u) / scales).max() < _SAME_START else None


@functools.singledispatch
def scaled_tangent(face: Face, place: Floats, scales: Floats) -> Floats | None:
    _, by_parameter, jacobian = face.family.linearise(face.evaluable(place))
    matrix = np.column_stack((jacobian, by_parameter))[np.ix_(face.present, face.unknowns)] * scales
    if not np.isfinite(matrix).all() or not np.abs(matrix).max(axis=1).all():
        return None
    _, singular, right = np.linalg.svd(matrix / np.abs(matrix).max(axis=1, keepdims=True))
    return None if singular[-1] < _RANK_LOST and not _is_merely_stiff(face, place) else right[-1]


def _is_merely_stiff(face: Face, place: Floats) -> bool:
    jets = resolved_jets(face, place, 0 * place)
    return bool(np.isfinite(jets[0].jacobian).all() and not spectrum(jets)[1].any())


def is_far_out(family: Family, place: Floats) -> bool:
    """Whether a branch that leaves for infinity may have been followed less far than this."""
    return bool(np.abs(place[:-1] / family.reach).max() > _NEAR)


def _is_past_the_horizon(family: Family, places: Floats) -> Mask:
    return np.asarray((np.abs(places[..., :-1]) > family.horizon).any(axis=-1))


def is_far_tail(face: Face, place: Floats, start: Sample | None, known: Iterable[Trace]) -> bool:
    """Whether a start lies where branches are already counted as having left for infinity."""
    size, near = np.abs(place[:-1] / face.family.reach).max(), _RESTING * face.family.scales(place)[-1]
    if size < _OUTLYING or (start is not None and abs(start.tangent[-1]) > near):
        return False
    if start is not None and not _is_past_the_horizon(face.family, place):
        return False
    limits = (t.path.points[i, -1] for t in known for i in (0, -1) if t.ends[i] is End.UNBOUNDED)
    return size > (_NEAR if start is None else _FAR) or any(abs(place[-1] - limit) < near for limit in limits)


def trace(faces: Faces, face: Face, start: Sample, until_invaded: bool) -> Trace:
    face.follower.marks = face.family.marks
    low, high = widened_along(
        start, face.family.low[face.unknowns], face.family.high[face.unknowns], face.scales(start.u)
    )
    start = start._replace(u=np.clip(start.u, low, high))
    slack = np.append(_HUGGING * face.scales(start.u)[:-1], 0.0)
    low, high = low - slack, high + slack
    forward, last_end, corners = _walk(faces, face, start, low, high, until_invaded)
    if last_end is End.CLOSED:
        return Trace(face, start, _with_least_noise(face, forward), (last_end, last_end), corners)
    backward, first_end, earlier = _walk(faces, face, start.reversed(), low, high, until_invaded)
    path = _with_least_noise(face, Path.joined([backward.reversed(), forward.part(1, None)]))
    if path.points[0, -1] > path.points[-1, -1]:
        return Trace(face, start, path.reversed(), (last_end, first_end), earlier + corners)
    return Trace(face, start, path, (first_end, last_end), earlier + corners)


def _with_least_noise(face: Face, path: Path) -> Path:
    """That may have been raised since its first samples were taken."""
    return path._replace(noise=np.maximum(path.noise, face.least_noise))


def _walk(
    faces: Faces, face: Face, start: Sample, low: Floats, high: Floats, until_invaded: bool
) -> tuple[Path, End, tuple[Floats, ...]]:
    """With the last sample before each corner that it turns; see `trickles`."""
    legs: list[Path] = []
    while True:
        leg, end = _walk_roughly(faces, face, start, low, high, until_invaded)
        if legs:
            leg.steps[0] = np.linalg.norm((start.u - legs[-1].points[-1]) * face.follower.weights(start.u))
        may_turn = end in (End.DOMAIN, End.STALLED) and leg.size > 1
        kept = leg.part(0, -1) if end is End.DOMAIN else leg  # a sample on a wall is only extrapolated
        corner = corner_at(face, kept.sample(-1), leg.points[-1]) if may_turn else None
        if not (corner and corner.beyond) or len(legs) >= _MOST_CORNERS:
            path, end = Path.joined([*legs, leg]), End.STALLED if corner else end
            break
        legs.append(kept)
        start = corner.beyond
    if end is End.RANGE:  # the last sample is extrapolated, and carries the tests of the one before
        last = path.sample(-1)
        across = np.append(np.zeros(face.present.size), face.family.parameter_scale(last.u[-1]))
        if (settled := face.follower.settle(last.u, across)) is not None and np.isfinite(settled.tests).all():
            path.tests[-1], path.noise[-1] = settled.tests, settled.noise
    return (
        path if face.family.is_sparse else sharpened(face, path),
        end,
        tuple(leg.points[-1] for leg in legs),
    )


def _walk_roughly(
    faces: Faces, face: Face, start: Sample, low: Floats, high: Floats, until_invaded: bool
) -> tuple[Path, End]:
    checked = 0
    for path, outcome in face.follower.walk(start, low, high, _STRIDE):
        if (shorter := ended_at_a_jump(face, path, checked, low, high)) is not None:
            path, outcome = shorter, stepping.STALLED
        if (overgrown := first_overgrown(face, path, checked)) is not None:
            path, outcome = path.part(0, overgrown), stepping.STALLED
        allow_for_scatter(face, path, checked)
        checked = path.size - 1
        if until_invaded:
            across = np.repeat(
                [face.absent[block[0]] for block in face.blocks],
                [group.stop - group.start for group in face.groups],
            )
            if (invaded := np.flatnonzero((path.tests > path.noise)[1:, across].any(axis=1))).size:
                return path.part(0, invaded[0] + 2), End.INVADED
        if (loop := face.follower.closed(path, 1 / face.scales(start.u))) is not None:
            return loop, End.CLOSED
        crawling = path.steps[-20:].max() < _CRAWL
        persevere = not crawling or bool(np.isinf(face.family.horizon).all())
        if (escape := _escape(face, path, _NEAR if crawling else _FAR, 10.0, persevere)) is not None:
            return path.part(0, escape + 1), End.UNBOUNDED
        if (flat := _underflow(path)) is not None:
            return path.part(0, flat), End.UNBOUNDED
        if (lost := _dying_out(faces, face, path)) is not None:
            return path.part(0, lost), End.GRAZING
        if outcome == stepping.AT_WALL:
            return path, _end_at_wall(faces, face, path)
        if outcome == stepping.STALLED or (
            path.size > _STRIDE and path.steps[-_STRIDE:].sum() < _NO_PROGRESS
        ):
            return path, _end_of_stall(face, path)
        if path.size > min(MOST_STEPS, _WORK / face.family.cost):
            break
    return path, End.TOO_LONG


def _escape(face: Face, path: Path, far: float, growth: float, persevere: bool = False) -> int | None:
    """The first sample at which a state is far out, and has grown by a factor with the parameter at rest."""
    size = (np.abs(path.points[:, :-1]) / face.family.reach[face.present]).max(axis=1, initial=0.0)
    if size.max() < far:
        return None
    earlier = np.searchsorted(np.maximum.accumulate(size), size / growth)
    parameter = path.points[:, -1]
    resting = np.abs(parameter - parameter[earlier]) < _RESTING * face.scales(path.points)[:, -1]
    if persevere:
        resting &= _is_past_the_horizon(face.family, face.place(path.points))
    escaped = np.flatnonzero(
        ((size > far) & resting & (size > 0.8 * growth * size[earlier])) | (size > _OVERFLOWING)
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
    end[:-1][np.abs(end[:-1]) < _TOGETHER * face.scales(end)[:-1]] = 0.0
    return End.DOMAIN if faces.of(face.place(end)) is face else End.FACE


def _end_of_stall(face: Face, path: Path) -> End:
    if _escape(face, path, far=_OUTLYING, growth=1.5) is not None:
        return End.UNBOUNDED
    end, family = path.sample(-1), face.family
    if loses_a_divisor(family.field.with_true_poles, family.values(face.place(end.u))):
        return End.SINGULAR
    return non_smoothness(face, end.u - A_SHORT_WAY * end.tangent, end.u) or End.STALLED
