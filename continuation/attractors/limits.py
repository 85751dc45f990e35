"""The limit sets of a model at fixed parameter values, and which of them each of many orbits approaches.

Orbits run in batches, for longer and longer. A few are examined until their fate is certain, and each of those
leaves a trail: another orbit that comes very close to it is taken to share its fate.
"""

from __future__ import annotations

import dataclasses
import functools

import numpy as np
from scipy.spatial import KDTree

from ..arrays import Floats
from ..cycles.branch import distance_from
from ..cycles.orbits import orbit_of
from ..equilibrium.census import Census
from ..equilibrium.faces import Face, Faces
from ..equilibrium.family import Family
from ..equilibrium.listing import describe, list_equilibria
from ..expressions.floating import evaluate
from ..model.model import Model, time_reversed
from ..results.equilibria import Equilibria, Equilibrium
from ..results.simulation import Approached
from ..simulation.ensemble import Outcome, outcomes
from ..simulation.fate import Fate, fate_of
from ..simulation.integration import BLOWS_UP, FAILS, LEAVES, LINGERS, Integration
from ..simulation.simulate import approached, resting_at

_ROUNDS = (250, 750, 2500, 8000, 25_000)  # steps
_PATIENT_FROM = 2500  # steps; from this round on, orbits that show nothing yet are examined too
_EXAMINED_IN_A_ROUND = 2  # of those
_MOST_EXAMINED = 40  # in one batch; only around a centre does each orbit have a limit of its own
_BRIEFLY_EXAMINED, _BRIEF_STEPS = 4, 12_800  # enough steps to tell a closed orbit from a cycle
_EXAMINING_STEPS = 60_000
_LAP_STEPS = 400  # at least, in one period of a closed orbit
_ALONE = 3e-3  # relative; with another equilibrium nearer, to come close to a stable one is not yet to arrive
_RESOLVING = 1e-5  # of the least such gap: the tolerance at which orbits tell the two apart
_FINEST, _ORDINARY = 1e-12, 1e-7  # tolerances
_PUSH = 0.02  # of a closed orbit's swing, to see whether it draws an orbit back
_AT_REST_THERE = 1e-3  # of each state's scale; ten times what the batches' tolerance leaves
_SAME_CYCLE = 1e-3  # of the period and of each state's peak
_ON_THE_TRAIL = 2e-3  # of each coordinate's swing
_CLEAR = 10 * _ON_THE_TRAIL  # so far off, an orbit is on another attractor, whatever the error of its samples
_LEAST_SWING = 0.01  # in the logarithm; stands in for that of a state that hardly moves
_MOST_TRAIL = 200_000  # points
_DIED_OUT = 1e-12  # of a state's size
_FAR = 100.0  # times a state's size
STILL_FAR = "has not settled, and is far out"
_ENDS = {
    "diverges": ("unbounded", BLOWS_UP),
    "leaves": ("stopped", LEAVES),
    "lingers": ("stopped", LINGERS),
    "stalls": ("stopped", FAILS),
    "far": ("undecided", STILL_FAR),
    "undecided": ("undecided", "has not settled"),
}
MOVING = ("cycle", "closed orbit", "irregular")


@dataclasses.dataclass(eq=False)
class Limit:
    """`states` has one row for an equilibrium, a period of a cycle, and otherwise what is known of a late orbit."""

    approached: Approached
    face: Face | None
    states: Floats
    times: Floats
    equilibrium: Equilibrium | None = None
    stopped: str = ""  # why the orbit could not go on

    @property
    def type(self) -> str:
        return self.approached.type


def can_hold_the_totals(face: Face) -> bool:
    family = face.family
    totals = evaluate((law.total for law in family.laws), family.values(np.zeros(family.n + 1)))
    return all(
        not total or any(law.weights[k] for k in face.present)
        for law, total in zip(family.laws, totals, strict=True)
    )


class _Trail:
    def __init__(self, limit: Limit, faces: Faces, states: Floats, others: Floats) -> None:
        assert limit.face
        self.limit, self._floors = limit, faces.family.floors[:-1]
        # In a deep trough only the logarithm tells two orbits apart.
        self._logged = (faces.kept_signs(limit.face) > 0) & (states > 0).all(axis=0)
        points = self._coordinates(states)
        self._swings = np.where(limit.face.absent[:-1], 1.0, np.ptp(points, axis=0).clip(_LEAST_SWING))
        points /= self._swings
        along = np.append(0.0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1)))
        even = np.linspace(0, along[-1], int(min(along[-1] / _ON_THE_TRAIL, _MOST_TRAIL)) + 2)
        points = np.column_stack([np.interp(even, along, each) for each in points.T])
        # Beside another equilibrium, orbits that are close may part.
        for other in self._coordinates(others) / self._swings:
            points = points[np.linalg.norm(points - other, axis=1) > _CLEAR]
        self._tree = KDTree(points)

    def _coordinates(self, states: Floats) -> Floats:
        return np.where(self._logged, np.log(states.clip(1e-300)), np.arcsinh(states / self._floors))

    def catches(self, places: Floats) -> np.ndarray:
        points = np.nan_to_num(
            self._coordinates(places[:, :-1]) / self._swings, nan=1e9, posinf=1e9, neginf=1e9
        )
        return np.isfinite(self._tree.query(points, distance_upper_bound=_ON_THE_TRAIL)[0])


class Limits:
    def __init__(self, faces: Faces, listed: Equilibria) -> None:
        self.faces, self.family, self.listed = faces, faces.family, listed
        self.equilibria = [self._resting(item) for item in listed]
        self.moving: list[Limit] = []
        self.steps = 0  # taken so far in batches
        self._trails: dict[Face, list[_Trail]] = {}  # by the face of the orbits that they catch
        nowhere = np.zeros((0, self.family.n))
        self._ends = {
            kind: Limit(
                Approached(name, words), None, nowhere, np.zeros(0), stopped=words * (name != "undecided")
            )
            for kind, (name, words) in _ENDS.items()
        }

    @staticmethod
    def of_model(model: Model) -> Limits:
        census = Census(family := Family(model, keep_faces=True))
        listed = list_equilibria(census)
        true = (item for item in listed if can_hold_the_totals(census.faces.of(family.place_of(item.state))))
        listed = dataclasses.replace(listed, equilibria=tuple(true))
        if len(listed):
            census.faces.adopt_sizes(np.array([family.place_of(item.state) for item in listed]))
        return Limits(census.faces, listed)

    @functools.cached_property
    def backward(self) -> Limits:
        """The same with time reversed, so that what repels can be found."""
        faces = Faces(family := Family(time_reversed(self.family.model), keep_faces=True))
        family.sizes, family.floors = self.family.sizes, self.family.floors
        places = (family.place_of(item.state) for item in self.listed)
        items = tuple(describe(faces.of(place), place) for place in places)
        return Limits(faces, dataclasses.replace(self.listed, equilibria=items))

    def _resting(self, item: Equilibrium) -> Limit:
        place = self.family.place_of(item.state)
        face = self.faces.of(place)
        return Limit(resting_at(self.family, item), face, place[None, :-1], np.zeros(1), item)

    def of(self, starts: Floats, briefly: bool = False) -> list[Limit]:
        """For each row of places. If they run only `briefly`, slow orbits are left undecided."""
        found: dict[int, Limit] = {}
        for face in dict.fromkeys(homes := [self.faces.of(start) for start in starts]):
            rows = [row for row, home in enumerate(homes) if home is face]
            found |= zip(rows, self._on_one_face(face, starts[rows], briefly), strict=True)
        return [found[row] for row in range(len(starts))]

    def _on_one_face(self, face: Face, places: Floats, briefly: bool) -> list[Limit]:
        found: dict[int, Limit] = {}
        gaps = self._gaps_between_equilibria()
        tolerance = float(np.clip(_RESOLVING * gaps.min(initial=1.0), _FINEST, _ORDINARY))
        stable = [
            each
            for each, gap in zip(self.equilibria, gaps, strict=True)
            if each.equilibrium and each.equilibrium.stability == "stable" and gap > _ALONE
        ]
        targets = np.array([np.append(each.states[0], 0.0) for each in stable])
        rows, allowed = np.arange(len(places)), _BRIEFLY_EXAMINED if briefly else _MOST_EXAMINED
        for steps in _ROUNDS[: 3 if briefly else None]:
            ends = outcomes(self.faces, places, steps, [targets] * len(places), tolerance=tolerance)
            places = np.array([end.last for end in ends])
            self.steps += sum(end.steps for end in ends)
            for row, end in zip(rows.tolist(), ends, strict=True):
                if limit := self._plain(face, end) if end.target is None else stable[end.target]:
                    found[row] = limit
            for trail in self._trails.get(face, ()):
                self._catch(trail, rows, places, found)
            patience = _EXAMINED_IN_A_ROUND * (steps >= _PATIENT_FROM and not briefly)
            for row, end in zip(rows.tolist(), ends, strict=True):
                is_ready = end.kind in ("recurs", "rests")
                if row in found or not allowed or not (is_ready or patience):
                    continue
                allowed, patience = allowed - 1, patience - (not is_ready)
                limit, trail_left = self._examined(end.last, _BRIEF_STEPS if briefly else _EXAMINING_STEPS)
                if limit.type != "undecided":
                    found[row] = limit
                if trail_left:
                    self._catch(trail_left, rows, places, found)
            left = [k for k, row in enumerate(rows.tolist()) if row not in found]
            rows, places = rows[left], places[left]
            if not left:
                break
        for row, place in zip(rows.tolist(), places, strict=True):
            found[row] = self._ends[
                "far" if (np.abs(place[:-1]) > _FAR * self.family.sizes).any() else "undecided"
            ]
        return [found[row] for row in range(len(found))]

    def _gaps_between_equilibria(self) -> Floats:
        """From each to the nearest other, relative to its own states."""
        states = np.reshape([each.states[0] for each in self.equilibria], (-1, self.family.n))
        gaps = (np.abs(states[:, None] - states) / (np.abs(states) + self.family.floors[:-1])[:, None]).max(
            axis=2, initial=0.0
        )
        return np.where(np.eye(len(states)), np.inf, gaps).min(axis=1, initial=np.inf)

    @staticmethod
    def _catch(trail: _Trail, rows: np.ndarray, places: Floats, found: dict[int, Limit]) -> None:
        for row in rows[trail.catches(places)].tolist():
            found.setdefault(row, trail.limit)

    def _plain(self, face: Face, end: Outcome) -> Limit | None:
        """What needs no examining: the orbit has stopped, or rests where none of its states can invade."""
        if end.kind in _ENDS and self._ends[end.kind].stopped:
            return self._ends[end.kind]
        limit = self._equilibrium_near(end.last) if end.kind == "rests" else None
        if limit and limit.equilibrium and limit.equilibrium.continuum is None:
            rates = limit.equilibrium.invasion_rates
            return limit if all(rates.get(name, 0.0) <= 0 for name in face.names) else None
        return None

    def _equilibrium_near(self, place: Floats) -> Limit | None:
        scales = self.family.scales(place)[:-1]
        gaps = [np.abs((each.states[0] - place[:-1]) / scales).max() for each in self.equilibria]
        return self.equilibria[int(np.argmin(gaps))] if gaps and min(gaps) < _AT_REST_THERE else None

    def exactly(self, start: Floats) -> Limit:
        """From the start itself, as `simulate` would find it."""
        return self._examined(start, _EXAMINING_STEPS)[0]

    def _examined(self, start: Floats, steps: int) -> tuple[Limit, _Trail | None]:
        run = Integration(self.faces, start)
        fate = fate_of(run, steps)
        if fate.kind == "closed orbit" and self.family.switches and self._draws_back(run):
            fate = fate._replace(kind="cycle")
        limit = self._limit_of(run, fate)
        has_neighbours = fate.kind in ("cycle", "irregular") or bool(
            limit.equilibrium and limit.equilibrium.stability == "stable"
        )
        if not has_neighbours:
            return limit, None
        others = np.reshape(
            [each.states[0] for each in self.equilibria if each is not limit], (-1, self.family.n)
        )
        trail = _Trail(
            limit, self.faces, limit.states if fate.kind == "cycle" else run.record(0.5)[1], others
        )
        self._trails.setdefault(run.face, []).append(trail)
        return limit, trail

    def _draws_back(self, run: Integration) -> bool:
        """Across a jump there is no exponent to show that a closed orbit attracts, so it is tried."""
        own = run.record(0.5)[1]
        start = np.append(run.last[:-1] + _PUSH * (own.mean(axis=0) - run.last[:-1]), 0.0)
        (pushed := Integration(self.faces, start)).extend(run.steps)
        swings = np.ptp(own, axis=0)
        return bool((np.abs(np.ptp(pushed.record(0.3)[1], axis=0) - swings) <= _SAME_CYCLE * swings).all())

    def _limit_of(self, run: Integration, fate: Fate) -> Limit:
        if fate.face and fate.place is not None:
            if (known := self._equilibrium_near(fate.place)) is None:
                self.equilibria.append(known := self._resting(describe(fate.face, fate.place)))
            return known
        face, (times, states) = fate.face, run.record(0.5)
        if fate.solution:
            orbit = orbit_of(*fate.solution)
            times, states = orbit.time, self.family.place_of(orbit.state, 0 * orbit.time)[:, :-1]
        elif fate.period:
            times, states = self._lap(run.last, fate.period)
        elif fate.kind == "irregular":
            alive = np.abs(states).max(axis=0) > _DIED_OUT * self.family.sizes
            face = self.faces.spanned_by(np.flatnonzero(alive).tolist())
        words = dataclasses.replace(approached(run, fate), present=face.names if face else ())
        new = Limit(words, face, states, times, stopped=run.stopped)
        return self._kept(new) if new.type in MOVING else new

    def through(self, start: Floats, period: float, kind: str) -> Limit:
        """The cycle or closed orbit on which a place is known to lie."""
        face, (times, states) = self.faces.of(start), self._lap(start, period)
        words = approached(Integration(self.faces, start), Fate(kind, face, period=period))
        return self._kept(Limit(words, face, states, times))

    def _lap(self, start: Floats, period: float) -> tuple[Floats, Floats]:
        run = Integration(self.faces, start)
        run.extend(_EXAMINING_STEPS, period, period / _LAP_STEPS)
        return run.record()

    def _kept(self, new: Limit) -> Limit:
        if (known := next((old for old in self.moving if are_one(old, new)), None)) is None:
            self.moving.append(known := new)
        return known


def are_one(a: Limit, b: Limit) -> bool:
    if (a.type, a.face) != (b.type, b.face):
        return False
    first, second = (np.array([each.states.min(axis=0), each.states.max(axis=0)]) for each in (a, b))
    peaks = np.abs(first).max(axis=0)
    if a.type == "irregular":  # each must be centred within the other
        pairs = ((a.states.mean(axis=0), second), (b.states.mean(axis=0), first))
        room = _SAME_CYCLE * peaks + _DIED_OUT * peaks.max()
        return all(((low - room <= middle) & (middle <= high + room)).all() for middle, (low, high) in pairs)
    periods = a.approached.period or 0.0, b.approached.period or 0.0
    near = _SAME_CYCLE * (peaks + _SAME_CYCLE * peaks.max())
    if abs(periods[0] - periods[1]) > _SAME_CYCLE * periods[0] or (np.abs(first - second) > near).any():
        return False
    # Mirror images have the same period and extremes.
    lap, units = np.vstack((a.states, a.states[:1])), _CLEAR * np.ptp(first, axis=0) + near + 1e-300
    return all(distance_from(lap, state, units) <= 1 for state in b.states[:: 1 + len(b.states) // 5])
