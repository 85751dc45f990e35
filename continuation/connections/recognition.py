"""From a cycle of long period to the loop that it tends to.

The cycle only suggests a loop, by the equilibria at which it lingers. The loop is then solved for, and is
accepted if it is whole, looks like the cycle, and lies where the cycles were heading.
"""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Mask
from ..cycles.branch import CycleTrace
from ..cycles.endings import LOOK_BACK
from ..cycles.mesh import DEGREE
from ..equilibrium.faces import Face
from . import saddles
from .field import Budget, Field
from .legs import BESIDE, Leg
from .loop import ACCURACY, CLOSED, Gap, Loop, around
from .sparse import Unsolved
from .stations import Station

# Times the parameter's move over LOOK_BACK. The slowest approach, as 1/period, has 3.3 of them to go.
REACH = 6
_MOST_SLOW_POINTS = 24  # from which an equilibrium is sought, the slowest first
_AT_REST = 1e-12  # of the cycle's extent: an update, or a state, this small at an equilibrium is zero
_NEGLIGIBLE = 1e-3  # of its peak; a state that stays below this between two stations is absent from their leg
_CLEAR_OF_THE_TURN = 3.0  # times the cycle's least distance; from there on it runs along one manifold only
_FIRST_CUT = 1e-3  # of the cycle's extent; nearer a station, its mesh does not resolve the offset
_HALTING = 1e-3  # the lowest speed over the highest
_HYPERBOLIC = 1e-9  # of the largest eigenvalue; a smaller real part may be a zero, rounded
_MOVABLE = (
    1e3 * CLOSED
)  # a gap that the parameter opens by less, over its whole scale, is held shut by a symmetry
_SAME_LEG = 0.02  # of a span; two legs that differ by less in their extremes are one, sampled twice
_FINER = 1 / 32  # times the errors, as halving the mesh would give
_WANTED, _LOCATED = (
    1e-9,
    1e-6,
)  # of the parameter's scale: the error aimed for, and the worst that is accepted
_ROUNDING = 1e-12  # likewise; two discretisations may agree more closely by chance
_REFINEMENTS = 3


class Located(NamedTuple):
    loop: Loop
    parameter: float
    error: float


class Orbit(NamedTuple):
    """Once round, with the first point again at the end. Every DEGREE-th row is a mesh point."""

    times: Floats
    z: Floats
    states: Floats

    def distances(self, states: Floats) -> Floats:
        return (np.abs(self.states[:-1] - states) / self.extents).max(axis=1)

    @property
    def extents(self) -> Floats:
        return _extents(self.states)


class _Visit(NamedTuple):
    station: Station
    nearest: int  # the orbit's row
    distance: float
    rows: Mask  # those beside the station, on this visit


def limit_of(trace: CycleTrace, side: int, folds: Sequence[Floats], budget: Budget) -> Located:
    """The loop at the first (0) or the last (-1) end of a branch. `folds` are the places of the saddle-nodes."""
    space, cycle, inward = trace.space, trace.cycles[side], slice(None, None, -1 if side else 1)
    signs = space.face.place(np.append(space.signs, 0.0))[:-1]
    field = Field(space.faces, space.face, signs, [space.family], budget)
    periods = np.array([each.period for each in trace.cycles])[inward]
    recent = slice(1 + int(np.argmax(periods < cycle.period / LOOK_BACK)))
    reach = REACH * np.ptp(trace.parameters[inward][recent]) + trace.parameter_errors[side]
    z = space.nodes(cycle.sample.u)
    z = np.vstack((z, z[:1]))
    times = cycle.period * np.interp(np.arange(len(z)) / DEGREE, np.arange(cycle.mesh.size), cycle.mesh)
    orbit = Orbit(times, z, field.states(space.face, z))
    ahead = [place for place in folds if abs(place[-1] - cycle.parameter) <= reach]
    visits = _visits(field, orbit, np.array([cycle.parameter]), ahead)
    reasons = [] if visits else ["it passes no saddle and no saddle-node"]
    for count in range(len(visits), 0, -1):  # it may only happen to pass near the farther ones
        try:
            loop = _closed(_guess(orbit, visits[:count])).fitted(ACCURACY)[0]
            _require_likeness(loop, orbit, cycle.parameter, reach)
            located = _refined(loop)
            _require_soundness(located.loop)
        except (Unsolved, np.linalg.LinAlgError) as reason:
            reasons.append(f"no loop through the equilibria that it passes was confirmed, as {reason}")
            continue
        exact = [place[-1] for place in ahead if located.loop.kind == "snic"]
        return located._replace(
            parameter=float(min(exact, key=lambda at: abs(at - located.parameter), default=located.parameter))
        )
    raise Unsolved(reasons[0])


def passes_another(loop: Loop) -> bool:
    """Whether a leg all but stops on its way, as it does beside an equilibrium or where one is about to appear."""
    extents = _extents(loop.states(1))
    for leg in loop.legs:
        states = loop.field.states(leg.face, leg.nodes)
        speeds = np.linalg.norm(loop.field.linearise(leg.face, states, loop.values)[0] / extents, axis=1)
        away = np.flatnonzero((np.abs(states - states[[0, -1], None]) / extents).max(axis=2).min(axis=0) > BESIDE)
        if away.size and speeds[away[0] : away[-1] + 1].min() < _HALTING * speeds.max():
            return True
    return False


def _extents(states: Floats) -> Floats:
    peaks = np.abs(states).max(axis=0) + 1e-300
    spans = np.ptp(states, axis=0) / peaks
    return peaks * np.maximum(spans, _NEGLIGIBLE * spans.max())


def _visits(field: Field, orbit: Orbit, values: Floats, folds: Sequence[Floats]) -> list[_Visit]:
    """Each time that the orbit comes beside a saddle, or beside a saddle-node that is to come. The nearest first."""
    rates = field.linearise(field.face, orbit.states[:-1], values)[0]
    speeds = np.linalg.norm(rates / orbit.extents, axis=1)
    slow = np.flatnonzero((speeds <= np.roll(speeds, 1)) & (speeds <= np.roll(speeds, -1)))
    visits: list[_Visit] = []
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
                    visits.append(_Visit(station, nearest, distances[nearest], rows))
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


def _guess(orbit: Orbit, visits: list[_Visit]) -> Loop:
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


def _cut_at(visit: _Visit) -> float:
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


def _closed(guess: Loop) -> Loop:
    """Solved with its gaps open, and then with the parameter free and the gap that it moves most held shut."""
    folds = [gap for gap in guess.gaps if gap.of == "fold"]
    if folds:
        return Loop(guess.legs, folds[0]).solved()
    opened = guess.solved(guess.along(0) * guess.weights**2)
    slopes = np.abs(opened.newton(opened.along(0) * opened.weights**2)[1][opened.of_gaps])
    if slopes.max(initial=0.0) > _MOVABLE:
        return Loop(opened.legs, opened.gaps[int(slopes.argmax())]).solved()
    if not saddles.has_an_index(opened.legs):
        raise Unsolved(
            "the loop is there at every value, and its stability depends on more than one rate at a saddle"
        )
    return Loop(opened.legs, Gap("balance")).solved()


def _refined(loop: Loop) -> Located:
    """The error is the change that a finer mesh and longer tails make."""
    accuracy, error = ACCURACY, np.inf
    [scale] = loop.field.parameter_scales(loop.values)
    for _ in range(_REFINEMENTS):
        accuracy = accuracy.times(_FINER)
        coarse, loop = loop, loop.fitted(accuracy)[0]
        if (error := abs(loop.values[0] - coarse.values[0]) + _ROUNDING * scale) < _WANTED * scale:
            break
    if error > _LOCATED * scale:
        raise Unsolved("its place does not settle as the mesh is refined")
    return Located(loop, float(loop.values[0]) * bool(abs(loop.values[0]) > error) + 0.0, float(error))


def _require_likeness(loop: Loop, orbit: Orbit, parameter: float, reach: float) -> None:
    if not loop.is_whole:
        raise Unsolved("its parts do not close at one value of the parameter")
    if abs(loop.values[0] - parameter) > reach:
        raise Unsolved(f"it closes at {loop.values[0]:.9g}, where the cycles are not heading")
    states = loop.states(DEGREE)
    misfit = np.abs(
        [states.min(axis=0) - orbit.states.min(axis=0), states.max(axis=0) - orbit.states.max(axis=0)]
    )
    if (misfit > BESIDE * orbit.extents).any():
        raise Unsolved("the loop that was found is not like the cycle")


def _require_soundness(loop: Loop) -> None:
    """The equilibria must still be what they were taken for, at the value where the loop closes."""
    for leg in loop.legs:
        rates = np.sort(np.abs(leg.ends[0].eigenvalues(loop.field.face.present).real))
        if rates[int(leg.ends[0].is_fold)] < _HYPERBOLIC * rates[-1]:
            raise Unsolved("one of them is not hyperbolic")
        if (leg.ends[0].dimensions(leg.face)[0], leg.ends[1].dimensions(leg.face)[1]) != leg.barred:
            raise Unsolved("one of them changes its stability first")
        for end, approach in zip(leg.nodes[[0, -1]], leg.approaches, strict=True):
            if approach.station.is_fold and approach.side(end) <= 0:
                raise Unsolved("the orbit that leaves the saddle-node comes back past it")
