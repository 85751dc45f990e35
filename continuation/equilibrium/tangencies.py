"""Where two branches are tangent they agree to rounding, and the follower may leave on either."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from ..arclength.follower import Path
from ..arrays import Floats
from ..results.ends import End
from .branch import Trace
from .faces import Faces
from .tolerances import A_SHORT_WAY


def own_part(trace: Trace, faces: Faces, others: Sequence[Trace], degenerate: Sequence[Floats]) -> Trace:
    """The trace, cut at any of these points beyond which it runs along another, or in a smaller face."""
    face, path = trace.face, trace.path
    passed = dict(_passages(trace, degenerate))
    if not passed:
        return trace
    edges = [0, *sorted(passed), path.size - 1]
    length, rare = np.cumsum(path.steps), trace.rare()

    def is_foreign(first: int, last: int) -> bool:
        row = np.searchsorted(length, (length[first] + length[last]) / 2)
        return last > first and (
            trace.rounded_off(faces, path.points[row], rare[row]) is not None
            or any(other.covers(face.place(path.points[row, None]))[0] for other in others)
        )

    foreign = [stretch for stretch in itertools.pairwise(edges) if is_foreign(*stretch)]
    home = _distances(trace, face.place(trace.start.u)).argmin()
    entry = max((last for _, last in foreign if last < home), default=None)
    leaving = min((first for first, _ in foreign if first > home), default=None)
    if entry is None and leaving is None:
        return trace
    own = path.part(0 if entry is None else entry + 1, leaving)
    before, after = (
        []
        if row is None
        else [Path.at(own.sample(side)._replace(u=passed[row][face.unknowns]), path.steps[row])]
        for row, side in ((entry, 0), (leaving, -1))
    )
    ends = End.TANGENT if before else trace.ends[0], End.TANGENT if after else trace.ends[1]
    return Trace(face, trace.start, Path.joined([*before, own, *after]), ends, trace.corners)


def _distances(trace: Trace, place: Floats) -> Floats:
    return np.abs((trace.face.place(trace.path.points) - place) / trace.face.family.scales(place)).max(axis=1)


def _passages(trace: Trace, places: Sequence[Floats]) -> Iterator[tuple[int, Floats]]:
    """Each place that the trace passes, after the sample nearest to it."""
    for place in places:
        distances = _distances(trace, place)
        row = int(distances.argmin())
        if distances[row] <= A_SHORT_WAY + trace.path.steps[row : row + 2].max():
            yield row, place
