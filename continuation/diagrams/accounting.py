"""Whether a diagram holds everything that the proof of completeness encloses, and nothing that it excludes."""

import collections
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..completeness.boxes import padded, touch
from ..completeness.enclosure import RESOLUTION, Enclosure, Finding
from ..equilibrium.branch import Trace
from ..equilibrium.certifying import places_of
from ..equilibrium.faces import Faces
from ..equilibrium.tolerances import A_SHORT_WAY, AT_A_POINT, SAME_VALUE
from ..equilibrium.tracing import is_far_out
from ..intervals.roots import Scales
from ..results.ends import End

_TOLD_APART = 2e-7  # of their scale: nearer equilibria may both seem to lie on one branch
_COUNTABLE = 10 * RESOLUTION  # of the parameter's scale; a branch's last sample misses its cut by less
_ALONG_A_TAIL = 1e-2  # likewise: what a branch may have left to go when it is taken to leave for infinity
_WIDEST_CLUSTER = 1e-2  # of a state's scale; rounding alone blurs a fivefold root by a tenth of this


class Listed(NamedTuple):
    place: Floats
    radius: Floats  # how far off that may be
    kind: str


class Discrepancy(NamedTuple):
    box: Floats
    reason: str
    gap: str = ""  # a warning, if something is thereby proved to be missing


def marks_of(enclosure: Enclosure) -> Floats:
    """The middles of the cuts, but only one of those that the follower could not step between."""
    middles = np.sort(np.reshape(enclosure.cuts, (-1, 2)).mean(axis=1))
    floor, ceiling = (part[-1] for part in enclosure.setting.scales)
    return middles[
        np.diff(middles, prepend=-np.inf) > SAME_VALUE * np.minimum(np.abs(middles) + floor, ceiling)
    ]


def horizon_of(enclosure: Enclosure) -> Floats:
    """How far out each state must be followed: to its wall, or without limit if it is proved to turn back."""
    walls = enclosure.setting.walls
    is_walled = (enclosure.region != enclosure.setting.domain)[:-1].any(axis=1)
    return np.where(is_walled, walls, np.inf) if enclosure.is_finished else 0 * walls


def discrepancies(
    enclosure: Enclosure, faces: Faces, traces: Sequence[Trace], points: Sequence[Listed]
) -> list[Discrepancy]:
    family, found = faces.family, [] if enclosure.abandoned else list(_doubts(enclosure, traces, points))
    listed = _around(points, enclosure)
    for missing, what in (
        (_not_on_a_branch(enclosure, faces, traces), "an equilibrium on no branch that was followed"),
        (_not_listed(enclosure, points), "an eigenvalue on the imaginary axis where no point was located"),
    ):
        for finding, place in zip(missing, places_of(missing, family), strict=True):
            # A root that may lie just outside the domain, or out along a tail to infinity, is no fault of the diagram.
            certain = finding.single and _is_inside(finding.box, enclosure) and not is_far_out(family, place)
            gap = f"there is {what}, at {family.describe(place)}"
            reason = f"there {'is' if finding.single else 'may be'} {what}"
            if _is_wide(finding, enclosure):
                reason = "the equilibria may not be isolated"
            elif not finding.single and touch(listed, finding.box).any():
                reason = "a listed point could not be shown to be the only one"
            found.append(Discrepancy(finding.box, reason, gap * certain))
    return found or list(_miscounts(enclosure, traces) if enclosure.is_finished else ())


def _miscounts(enclosure: Enclosure, traces: Sequence[Trace]) -> Iterator[Discrepancy]:
    """The intervals between cuts over which the branches are not as many as the equilibria."""
    region, scales = enclosure.region, enclosure.setting.scales
    borders = np.unique([*region[-1], *(end for each in enclosure.equilibria for end in each.span)])
    values, widths = (borders[:-1] + borders[1:]) / 2, np.diff(borders)
    widths /= np.minimum(np.abs(values) + scales.floors[-1], scales.ceilings[-1])
    cuts, spans = (
        np.reshape(each, (-1, 2, 1))
        for each in (enclosure.cuts, [each.span for each in enclosure.equilibria])
    )
    proved, in_a_cut = np.array(
        [((each[:, 0] <= values) & (values <= each[:, 1])).sum(axis=0) for each in (spans, cuts)]
    )
    least, most = np.zeros(values.size, int), np.zeros(values.size, int)
    horizon = horizon_of(enclosure)
    for trace in traces:
        places = trace.face.place(trace.path.points)
        inside = np.asarray((np.abs(places[:, :-1]) <= horizon).all(axis=1))
        crossing = np.diff(places[:, -1:] > values, axis=0)
        least += crossing[inside[:-1] & inside[1:]].sum(axis=0)
        most += crossing[inside[:-1] | inside[1:]].sum(axis=0)
    has_tails = any(End.UNBOUNDED in trace.ends for trace in traces)
    for k in np.flatnonzero((widths > _COUNTABLE) & (in_a_cut == 0) & ((proved < least) | (proved > most))):
        reason = f"the branches that were followed number {most[k]}, and the equilibria {proved[k]}"
        gap = f"for {enclosure.setting.parameter} from {borders[k]:.9g} to {borders[k + 1]:.9g} {reason}"
        box = np.vstack((region[:-1], borders[k : k + 2]))
        yield Discrepancy(box, reason, gap * bool(widths[k] > _ALONG_A_TAIL or not has_tails))


def _is_wide(finding: Finding, enclosure: Enclosure) -> bool:
    return bool(
        (np.ptp(finding.box, axis=1) > _WIDEST_CLUSTER * enclosure.setting.scales.at(finding.box[:, 0])).any()
    )


def _is_inside(box: Floats, enclosure: Enclosure) -> bool:
    low, high = enclosure.region.T
    return bool(((low <= box[:, 0]) & (box[:, 1] <= high)).all())


def _not_on_a_branch(enclosure: Enclosure, faces: Faces, traces: Sequence[Trace]) -> list[Finding]:
    """The equilibria, one from each stretch between cuts, that no branch passes through."""
    places = places_of(enclosure.equilibria, faces.family)
    missing = np.ones(len(places), bool)
    homes = [faces.of(place) for place in places]
    for trace in traces:
        rows = [k for k, face in enumerate(homes) if face is trace.face and missing[k]]
        missing[rows] = ~trace.covers(places[rows]) if rows else False
    return [finding for finding, lost in zip(enclosure.equilibria, missing, strict=True) if lost]


def _not_listed(enclosure: Enclosure, points: Sequence[Listed]) -> list[Finding]:
    """The roots with an eigenvalue on the axis that are no listed point. Two roots of one system need two points."""
    scales, taken, missing = enclosure.setting.scales, set(), []
    boxes = _around(points, enclosure)
    for finding in (each for each in enclosure.critical if each.kind != "switch"):
        near = np.flatnonzero(touch(boxes, padded(finding.box, scales, RESOLUTION))).tolist()
        if finding.single:
            near = [k for k in near if (finding.system, k) not in taken]
        elif _is_wide(finding, enclosure):
            near = []
        else:
            near = [k for k in near if points[k].kind not in ("saddle-node", "hopf")]
        if not near:
            missing.append(finding)
            continue
        middle = finding.box.mean(axis=1)
        taken.add(
            (
                finding.system,
                min(near, key=lambda k: np.abs((points[k].place - middle) / scales.at(middle)).max()),
            )
        )
    return missing


def _around(points: Sequence[Listed], enclosure: Enclosure) -> Floats:
    sides = [np.column_stack((place - radius, place + radius)) for place, radius, _ in points]
    return np.reshape(sides, (-1, *enclosure.region.shape))


def _passes(trace: Trace, box: Floats, scales: Scales) -> bool:
    """Roughly, since the corrector may fail on a switch: whether the box is within the span of some step."""
    places = trace.face.place(trace.path.points)
    steps = np.sort(np.stack((places, np.vstack((places[1:], places[-1:]))), axis=-1))
    return bool(touch(padded(steps, scales, A_SHORT_WAY), box).any())


def _doubts(enclosure: Enclosure, traces: Sequence[Trace], points: Sequence[Listed]) -> Iterator[Discrepancy]:
    """What the diagram has, or seems to have, that the enclosure does not bear out."""
    scales = enclosure.setting.scales
    known = [each.box for each in enclosure.critical] + [each.box for each in enclosure.undecided]
    known_boxes = padded(np.reshape(known, (-1, *enclosure.region.shape)), scales, RESOLUTION)
    for box in _around(points, enclosure):
        if touch(box, enclosure.region) and not touch(known_boxes, box).any():
            yield Discrepancy(box, "a listed point is, in exact arithmetic, no bifurcation")
    for finding in enclosure.critical:
        if finding.kind == "switch" and not any(_passes(trace, finding.box, scales) for trace in traces):
            yield Discrepancy(finding.box, "there may be an equilibrium on a switch and on no branch")
    cuts = np.array([*enclosure.cuts, *np.repeat(enclosure.region[-1], 2).reshape(2, 2)])
    for trace in traces:
        for why, u in zip(trace.ends, trace.path.points[[0, -1]], strict=True):
            end = np.repeat(trace.face.place(u), 2).reshape(-1, 2)
            if why not in (End.RANGE, End.CLOSED) and touch(end, enclosure.region):
                end = padded(end, scales, _ALONG_A_TAIL if why is End.UNBOUNDED else AT_A_POINT)
                if why.failed or not touch(cuts[:, None], end[-1:]).any():
                    yield Discrepancy(end, "a branch was followed no further")
    slices: dict[object, list[Floats]] = collections.defaultdict(list)
    for finding in enclosure.equilibria:
        together = slices[finding.system, finding.box[-1, 0]]
        if together and touch(np.array(together), box := padded(finding.box, scales, _TOLD_APART)).any():
            yield Discrepancy(box, "two branches are too close to tell apart")
        together.append(finding.box)
