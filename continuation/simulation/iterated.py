"""What the orbits of a map end on. Every iterate counts as a maximum, and an invariant circle as a torus."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats
from ..cycles.space import Cycle
from ..equilibrium.faces import Face, Faces
from ..integrator.watching import GONE, SPANS
from ..maps.iteration import Iterates, Mapping, iterates, linearise_all, mapping_on
from ..maps.space import MapSpace
from .ensemble import Outcome
from .integration import BLOWS_UP, LEAVES
from .known import Known
from .lyapunov import exponent, is_growing
from .observer import Observer, Sighting

UNDEFINED = "reaches a state at which the map has no value"
MOST_UNKNOWNS = 400  # points of a cycle times its states; the work grows as the cube
_CHEAPER = 5  # than a step of an integrator
_LONGEST_PERIOD = 256
_CLOSES = 1e-10  # of a state's scale: only an orbit that has converged comes back this near
_ALL_BUT_CLOSES = 1e-7  # one that closes in from alternate sides comes nearer after two laps than after one
_EXACTLY = 1e-14  # and one that stretches is closed only if a symmetry, or rounding, holds it on a cycle
_DRIFTS = 1e-3  # an orbit that comes back this near may be closing in slowly, and is worth Newton's method
_RUNS_THERE = 0.03  # of a state's scale, between such an orbit and the cycle found
_KEEPS_VOLUME = 1e-9  # the logarithm of a determinant that is 1 but for rounding
_VOLUME_SAMPLES = 200


def _why_beyond(face: Face, states: Floats) -> str:
    if ((states < face.family.low[face.present]) | (states > face.family.high[face.present])).any():
        return LEAVES
    return UNDEFINED if np.isnan(states).any() else BLOWS_UP


class IteratedOrbit:
    def __init__(self, faces: Faces, start: Floats) -> None:
        self.start, self.faces, self.family, self.face = start, faces, faces.family, faces.of(start)
        self.stopped, self._states = "", start[None, :-1]

    @property
    def time(self) -> float:
        return len(self._states) - 1.0

    @property
    def last(self) -> Floats:
        return np.append(self._states[-1], self.start[-1])

    def extend(self, steps: int, until: float = np.inf, longest: float = np.inf) -> None:
        if not self.stopped and (more := int(min(steps, until) - self.time)) > 0:
            states, _, beyond = iterates(self.face, mapping_on(self.face), self.last, more)
            self._states = np.vstack(
                (self._states, self.face.place(np.pad(states[1:], ((0, 0), (0, 1))))[:, :-1])
            )
            self.stopped = "" if beyond is None else _why_beyond(self.face, beyond)

    def record(self) -> tuple[Floats, Floats]:
        return np.arange(len(self._states), dtype=float), self._states

    def sample(self, times: Floats, steps: int, longest: float = np.inf) -> tuple[Floats, Floats]:
        self.extend(steps, times[-1])
        reached = times[times <= self.time]
        return reached, self._states[reached.astype(int)]


class MapObserver(Observer):
    def __init__(self, faces: Faces, steps: float) -> None:
        super().__init__(faces, _CHEAPER * steps)
        self._mappings: dict[Face, Mapping] = {}

    def iterates(self, start: Floats, steps: int) -> tuple[Face, Iterates]:
        if (face := self.faces.of(start)) not in self._mappings:
            self._mappings[face] = mapping_on(face)
        return face, iterates(face, self._mappings[face], start, steps)

    def _outcomes(self, starts: Floats, steps: int, targets: Sequence[Floats], maxima: int) -> list[Outcome]:
        return [self._outcome(start, steps, maxima) for start in starts]

    def _outcome(self, start: Floats, steps: int, kept: int) -> Outcome:
        face, (states, stretches, beyond) = self.iterates(start, steps)
        last, done = face.place(np.append(states[-1], start[-1])), len(states) - 1
        extremes, maxima = np.array([last[:-1]] * 2), [np.zeros(0)] * self.family.n
        if beyond is not None:
            kind = {BLOWS_UP: "diverges", LEAVES: "leaves", UNDEFINED: "stalls"}[_why_beyond(face, beyond)]
            return Outcome(kind, last, done, done, None, None, done, extremes, maxima, None)
        gaps = self._gaps(face, states)
        period = int((gaps < _ALL_BUT_CLOSES).argmax()) + 1 if gaps.min() < _CLOSES else 0
        marks = np.linspace(done // 3, done, SPANS + 1).astype(int)
        measured = exponent(marks.astype(float), stretches[marks])
        if period and gaps[period - 1] > _EXACTLY and measured and measured.is_chaotic(done):
            period = 0  # chaos in thin bands
        settled = np.ascontiguousarray(states[-period or marks[0] :].T)
        extremes[:, face.present] = settled.min(axis=1), settled.max(axis=1)
        for state, values in zip(face.present, settled, strict=True):
            maxima[state] = values[-kept:].copy()
        if period:
            kind = "rests" if period == 1 else "recurs"
        elif is_growing(np.maximum.reduceat(np.abs(settled), marks[:-1] - marks[0], axis=1).T):
            kind, measured = "growing", None
        else:
            kind = "chaotic" if measured and measured.is_chaotic(done) else "undecided"
        return Outcome(
            kind,
            last,
            done,
            done,
            None,
            float(period) if period > 1 else None,
            done,
            extremes,
            maxima,
            measured,
        )

    def _gaps(self, face: Face, states: Floats) -> Floats:
        """From the last iterate to each of those before. A rare state counts as much as any, unless it is dying."""
        recent, floors = states[: -_LONGEST_PERIOD - 2 : -1], self.family.floors[face.present]
        peaks = np.abs(recent).max(axis=0)
        is_dying = (peaks < GONE * floors) & (
            peaks <= np.abs(states[: len(states) // 2][-_LONGEST_PERIOD:]).max(axis=0)
        )
        return (np.abs(recent[1:] - recent[0]) / np.where(is_dying, floors, peaks)).max(axis=1, initial=0.0)

    def _is_judged_by_pushes(self, outcome: Outcome) -> bool:
        return not (outcome.exponent and outcome.exponent.across > 0)

    def largest_exponent(self, outcome: Outcome) -> float:
        return outcome.exponent.across if outcome.exponent else np.nan

    def _lap(self, cycle: Outcome) -> Floats:
        (orbit := IteratedOrbit(self.faces, cycle.last)).extend(round(cycle.period or 0))
        return orbit.record()[1]

    def _why_it_stops(self, start: Floats) -> str:
        (orbit := IteratedOrbit(self.faces, start)).extend(_LONGEST_PERIOD)
        return orbit.stopped

    def _volumes_shrink(self, outcome: Outcome) -> bool:
        """A map that folds may stretch volumes on its attractor. Only one that keeps them can have none."""
        face, (states, _, _) = self.iterates(outcome.last, _VOLUME_SAMPLES)
        n, present, rows = self.family.n, face.present, np.ascontiguousarray(states)
        values = np.zeros((len(rows), n * (n + 2)))
        linearise_all(self._mappings[face], rows, outcome.last[-1], values)
        logs = np.linalg.slogdet(
            np.nan_to_num(values[:, 2 * n :].reshape(-1, n, n)[:, present[:, None], present])
        )[1]
        kept = rows[:, self.faces.kept_signs(face)[present] > 0]
        in_logarithms = logs[:-1] - np.diff(np.log(np.abs(kept) + 1e-300).sum(axis=1))
        return bool(min(np.abs(logs).max(), np.abs(in_logarithms).max()) > _KEEPS_VOLUME)

    def cycle_through(self, outcome: Outcome) -> tuple[MapSpace, Cycle] | None:
        face, period = self.face_of(outcome), round(outcome.period or 0)
        if not 0 < period * face.present.size <= MOST_UNKNOWNS:
            return None
        space, lap = MapSpace(face, period), self._lap(outcome)
        guess = space.unknowns(lap[:-1], outcome.last[-1])
        sample = space.at_parameter(guess) if len(lap) > period else None
        if (
            sample is None
            or np.abs((sample.u - guess) * space.weights(guess)).max() * period**0.5 > _RUNS_THERE
        ):
            return None
        own = space.groups[0]
        is_stable = (sample.tests[own] < -sample.noise[own]).all()
        return (space, space.cycle(sample)) if is_stable and not space.repeats(sample.u) else None

    def _closer_look(self, outcome: Outcome, known: Known) -> Sighting | None:
        """Beside a bifurcation an orbit closes in too slowly to arrive, and Newton's method takes it there."""
        face, (states, _, _) = self.iterates(outcome.last, 2 * _LONGEST_PERIOD)
        for period in (1 + np.flatnonzero(self._gaps(face, states) < _DRIFTS)[:2]).tolist() * (
            outcome.kind != "chaotic"
        ):
            if solution := self.cycle_through(outcome._replace(period=float(period))):
                space, cycle = solution
                nodes = space.states(space.nodes(cycle.sample.u))
                there = outcome._replace(
                    kind="recurs" if period > 1 else "rests",
                    last=np.append(nodes[0], outcome.last[-1]),
                    period=float(period) if period > 1 else None,
                    extremes=np.array([nodes.min(axis=0), nodes.max(axis=0)]),
                )
                return (
                    Sighting("known", there)
                    if known.holds(self.family, there)
                    else self._judged(outcome.last, there, None)
                )
        return None
