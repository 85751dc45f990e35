"""A first guess at a loop, from a closed orbit that lingers beside its equilibria."""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Mask
from ..cycles.mesh import DEGREE
from ..equilibrium.faces import Face
from . import saddles
from .field import Field
from .legs import BESIDE, Leg
from .loop import ACCURACY, Loop, around
from .sparse import Unsolved
from .stations import Station

_MOST_SLOW_POINTS = 24  # from which an equilibrium is sought, the slowest first
_AT_REST = 1e-12  # of the cycle's extent: an update, or a state, this small at an equilibrium is zero
_NEGLIGIBLE = 1e-3  # of its peak; a state that stays below this between two stations is absent from their leg
_CLEAR_OF_THE_TURN = 3.0  # times the cycle's least distance; from there on it runs along one manifold only
_FIRST_CUT = 1e-3  # of the cycle's extent; nearer a station, its mesh does not resolve the offset
_SAME_LEG = 0.02  # of a span; two legs that differ by less in their extremes are one, sampled twice


class Orbit(NamedTuple):
    """Once round, with the first point again at the end. Every DEGREE-th row is a mesh point."""

    times: Floats
    z: Floats
    states: Floats

    def distances(self, states: Floats) -> Floats:
        return (np.abs(self.states[:-1] - states) / self.extents).max(axis=1)

    @property
    def extents(self) -> Floats:
        peaks = np.abs(self.states).max(axis=0) + 1e-300
        spans = np.ptp(self.states, axis=0) / peaks
        return peaks * np.maximum(spans, _NEGLIGIBLE * spans.max())

    def time_beside(self, station: Station) -> float:
        return float(np.diff(self.times) @ (self.distances(station.states) < BESIDE))

    def speeds(self, field: Field, values: Floats) -> Floats:
        return np.linalg.norm(field.linearise(field.face, self.states[:-1], values)[0] / self.extents, axis=1)


class Visit(NamedTuple):
    station: Station
    nearest: int  # the orbit's row
    distance: float
    rows: Mask  # those beside the station, on this visit


def visits_of(field: Field, orbit: Orbit, values: Floats, folds: Sequence[Floats]) -> list[Visit]:
    """Each time that the orbit comes beside a saddle, or beside a saddle-node that is to come. The nearest first."""
    speeds = orbit.speeds(field, values)
    slow = np.flatnonzero((speeds <= np.roll(speeds, 1)) & (speeds <= np.roll(speeds, -1)))
    visits: list[Visit] = []
    waiting = slow[np.argsort(speeds[slow])].tolist()
    for _ in range(_MOST_SLOW_POINTS):
        if not waiting:
            break
        row = waiting.pop(0)
        for station in _stations_near(field, orbit, row, values, folds):
            distances = orbit.distances(station.states)
            if distances[row] < BESIDE and distances.max() > BESIDE:
                rows = _run_around(distances < BESIDE, row)
                nearest = int(np.where(rows, distances, np.inf).argmin())
                if not any(visit.rows[nearest] for visit in visits):
                    visits.append(Visit(station, nearest, distances[nearest], rows))
                waiting = [other for other in waiting if not rows[other]]
                break
    return sorted(visits, key=lambda visit: visit.distance)


def _run_around(inside: Mask, row: int) -> Mask:
    """The unbroken run of a periodic mask that holds this row."""
    from_row = np.roll(inside, -row)
    run = np.logical_and.accumulate(from_row) | np.logical_and.accumulate(from_row[::-1])[::-1]
    return np.roll(run, row)


def _stations_near(
    field: Field, orbit: Orbit, row: int, values: Floats, folds: Sequence[Floats]
) -> Iterator[Station]:
    present, extents, states = field.face.present, orbit.extents, orbit.states[row].copy()
    for _ in range(30):
        [rates], [slopes] = field.linearise(field.face, states[None], values)
        try:
            update = np.linalg.solve(slopes[np.ix_(present, present)], -rates[present])
        except np.linalg.LinAlgError:
            break
        states[present] += update
        if (np.abs(update) < _AT_REST * extents[present]).all():
            if saddle := _station(field, states, values, extents, is_fold=False):
                yield saddle
            break
    for place in sorted(folds, key=lambda place: orbit.distances(place[:-1])[row]):
        if fold := _station(field, place[:-1], values, extents, is_fold=True):
            yield fold


def _station(field: Field, states: Floats, values: Floats, extents: Floats, is_fold: bool) -> Station | None:
    """None if the cycles could not come arbitrarily near it."""
    kept = (np.abs(states) > _AT_REST * extents) | ((field.signs == 0) & ~field.face.absent[:-1])
    face = field.faces.spanned_by(np.flatnonzero(kept).tolist())
    signs = field.signs[face.present]
    if field.face.absent[face.present].any() or (signs * states[face.present] <= 0)[signs != 0].any():
        return None
    station = Station(field, face, field.coordinates(face, states), values, is_fold)
    return station if is_fold or not face.has_jacobian or all(station.dimensions(field.face)) else None


def first_guess(orbit: Orbit, visits: list[Visit]) -> Loop:
    """The orbit, cut into legs at its mesh points."""
    count, legs = len(orbit.times) - 1, []
    for source, target in around(sorted(visits, key=lambda visit: visit.nearest)):
        if not source.station.face.has_jacobian:
            raise Unsolved("the equations have no Jacobian at one of them")
        stop = target.nearest + count * (target.nearest <= source.nearest)
        points = np.arange(-(-source.nearest // DEGREE) * DEGREE, stop + 1, DEGREE)
        clear = [
            points[orbit.distances(visit.station.states)[points % count] >= _cut_at(visit)]
            for visit in (source, target)
        ]
        if not all(map(len, clear)) or clear[1][-1] - clear[0][0] < 2 * DEGREE:
            raise Unsolved("they lie too close together")
        laps, rows = np.divmod(np.arange(clear[0][0], clear[1][-1] + 1), count)
        field, ends = source.station.field, (source.station, target.station)
        face = _face_between(*ends, np.abs(orbit.states[rows]).max(axis=0) > _NEGLIGIBLE * orbit.extents)
        nodes = orbit.z[rows][:, np.isin(field.face.present, face.present)]
        legs.append(Leg(face, ends, (orbit.times[rows] + laps * orbit.times[-1])[::DEGREE], nodes))
        if max(legs[-1].barred) == face.present.size:
            raise Unsolved("no orbit can run from one to the next within their face")
        if legs[-1].codimension not in (0, 1):
            raise Unsolved(f"an orbit from one to the next has codimension {legs[-1].codimension}")
    # A cycle of several pulses resembles a single loop run several times, but does not generically tend to that.
    if any(_are_alike(*pair) for pair in itertools.combinations(legs, 2)):
        raise Unsolved("it would run twice along one orbit")
    return Loop(legs)


def _are_alike(a: Leg, b: Leg) -> bool:
    if a.face is not b.face or not all(saddles.are_one(pair) for pair in zip(a.ends, b.ends, strict=True)):
        return False
    extremes = [(leg.nodes.min(axis=0), leg.nodes.max(axis=0)) for leg in (a, b)]
    return bool((np.ptp(extremes, axis=0) < _SAME_LEG * a.spans).all())


def _cut_at(visit: Visit) -> float:
    least = ACCURACY.nearness if visit.station.is_fold else _FIRST_CUT
    return max(_CLEAR_OF_THE_TURN * visit.distance, least)


def _face_between(source: Station, target: Station, is_common: Mask) -> Face:
    """A state that both stations lack is on their leg only if it can invade the first, and dies out at the second."""
    passing = [
        i
        for i, rate in source.invasion_rates.items()
        if is_common[i] and rate > 0 > target.invasion_rates.get(i, 0.0)
    ]
    return source.field.faces.spanned_by(
        [*source.face.present.tolist(), *target.face.present.tolist(), *passing]
    )
