"""From a followed path to the branch that users see, and the checks that it must pass."""

import itertools

import numpy as np
from numpy.typing import NDArray

from ..arclength.events import Event
from ..arrays import Floats, Mask
from ..equilibrium.branch import Trace
from ..equilibrium.faces import Face
from ..equilibrium.family import Family
from ..equilibrium.smoothness import at_corners, has_derivatives, non_smoothness
from ..equilibrium.tolerances import AT_A_POINT
from ..results.base import frozen
from ..results.diagram import Branch
from ..results.ends import End
from .survey import Followed, Survey

_ENDS_AT = 1e-6  # the last sample is extrapolated to the wall, and misses the point there by about this


def assemble(survey: Survey, followed: Followed) -> Branch:
    """The samples, with each located point in its place."""
    trace, family = followed.trace, survey.family
    face, path = trace.face, trace.path
    places = face.place(path.points)
    labels = _stability(trace, places)
    stops = list(
        {(event.before, place.tobytes()): (event, place) for event, place in followed.stops}.values()
    )
    order = np.append(np.arange(path.size), [_position(family, places, *stop) for stop in stops])
    kept = np.ones(order.size, bool)
    for event, _ in stops:
        kept[event.before + 1 : event.after] = False
    met = [survey.point_near(place, 0 * place) for _, place in stops]
    for why, index in zip(trace.ends, (0, -1), strict=True):
        if why in (End.FACE, End.TANGENT) and (
            located := survey.point_near(places[index], _ENDS_AT * family.scales(places[index]))
        ):
            places[index] = np.where(face.absent, 0.0, located.place)
            met.append(located)
    places = np.vstack([places, *(np.where(face.absent, 0.0, place) for _, place in stops)])
    labels = np.append(labels, labels[[event.before for event, _ in stops]])
    rows = np.flatnonzero(kept)[np.argsort(order[kept])]
    *states, parameter = np.clip(places[rows], family.low, family.high).T + 0.0
    points = {id(located): located.named.point for located in met if located}
    return Branch(
        parameter=frozen(parameter),
        state=family.columns(states),
        stability=tuple(labels[rows].tolist()),
        present=face.names,
        ends=trace.ends,
        points=tuple(sorted(points.values(), key=lambda point: point.parameter)),
    )


def _stability(trace: Trace, places: Floats) -> NDArray[np.str_]:
    """Each sample takes the first label that applies. One growing mode is enough, whatever else is unknown."""
    unstable, neutral = trace.signatures()
    blind = np.asarray(np.isnan(trace.path.tests).any(axis=1))
    unknown = blind | np.append(False, blind[:-1]) | (not trace.face.has_jacobian)
    unknown |= (neutral > 0) & trace.face.least_noise.any()
    return np.select(
        [_on_a_kink(trace.face, places), unstable > 0, unknown, neutral > 0],
        ["undetermined", "unstable", "undetermined", "neutral"],
        "stable",
    )


def _position(family: Family, places: Floats, event: Event, place: Floats) -> float:
    """A fractional index that sorts a point after the sample before it, and among others in the same step."""
    chord = (places[event.after] - places[event.before]) / family.scales(place)
    share = (place - places[event.before]) / family.scales(place) @ chord / (chord @ chord + 1e-300)
    return float(event.before + np.clip(share, 0.01, 0.99))


def _on_a_kink(face: Face, places: Floats) -> Mask:
    """The samples of stretches along which the equations have no Jacobian. Crossing a kink is no such stretch."""
    doubtful = at_corners(face, places, 1)
    kinked = np.zeros(len(places), bool)
    for in_doubt, group in itertools.groupby(range(len(places)), doubtful.__getitem__):
        rows = list(group)
        first, middle, last = places[[rows[0], rows[len(rows) // 2], rows[-1]]]
        if in_doubt and np.abs((last - first) / face.family.scales(first)).max() > AT_A_POINT:
            kinked[rows] = not has_derivatives(face, middle, 1)
    return kinked


def faults(survey: Survey, followed: Followed) -> list[str]:
    """Where the branch failed, or changed in a way that no point accounts for."""
    trace, family = followed.trace, survey.family
    face, found = trace.face, []
    places = face.place(trace.path.points)
    modes = "characteristic roots" if family.lagged else "eigenvalues"
    unknown = "could not all be found" if family.lagged else "have no finite value"
    unknown = "farthest right could not be found for certain" if family.is_sparse else unknown
    for row in np.flatnonzero(np.isnan(trace.path.tests[1:-1]).any(axis=1))[:1]:
        found.append(
            f"the {modes} {unknown} at {family.describe(places[row + 1])}, "
            "so the stability there is unknown, and a bifurcation may have been missed"
        )
    for group in (
        group
        for block, group in zip(face.blocks, face.groups, strict=True)
        if group.stop - group.start != block.size
    ):
        for row in np.flatnonzero(trace.path.tests[:, group.stop - 1] > 0)[:1]:
            found.append(
                f"more than {group.stop - group.start} {modes} are unstable at "
                f"{family.describe(places[row])}, and the {'Hopf points' if family.lagged else 'crossings'} "
                "of further ones are not listed"
            )
    for row in np.flatnonzero((np.abs(trace.path.tests) < face.least_noise).any(axis=1))[:1]:
        found.append(
            f"rounding may move the {modes} by {face.least_noise.max():.1g} near {family.describe(places[row])}, "
            "as it does where things drift in opposite directions, so stability and bifurcations there are uncertain"
        )
    unstable, neutral = trace.signatures()
    known = ~np.asarray(np.isnan(trace.path.tests).any(axis=1))
    fades = np.diff((unstable == 0) & (neutral == 0)) & known[:-1] & known[1:]
    for row in np.flatnonzero((np.diff(unstable) != 0) | fades):
        if not any(event.before <= row <= event.after for event, _ in followed.stops):
            change = (
                "the count of unstable eigenvalues changes"
                if unstable[row] != unstable[row + 1]
                else "stability ends in an eigenvalue that cannot be told from zero"
            )
            found.append(
                f"{change} near {family.describe(places[row])}, but no bifurcation could be located there"
            )
    for why, (end, inner) in zip(trace.ends, ((0, 1), (-1, -2)), strict=True):
        place = places[end]
        if why.failed:
            found.append(f"a branch {why}, at {family.describe(place)}")
        elif why is End.FACE and not survey.point_near(place, AT_A_POINT * family.scales(place)):
            smaller = survey.faces.of(place)
            smooth = smaller.has_jacobian and not non_smoothness(face, *trace.path.points[[inner, end]])
            if smooth and survey.census.leads_on(smaller, place) and not smaller.always_singular:
                found.append(
                    f"a branch meets a face at {family.describe(place)}, but no bifurcation was located there"
                )
    return found
