"""One orbit of a delay equation, from a constant history or from the end of another orbit."""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..cycles.delayed.flow import LaggedFlow
from ..equilibrium.faces import Faces
from ..equilibrium.probing import FED, PROPORTIONAL
from ..integrator import orbit as orbits
from .delayed_stepping import Record, Stepper, advance
from .integration import BLOWS_UP, FAILS, LEAVES

_ROUGH = (
    4  # delays after the start; each makes one more derivative continuous, and then the method feels no jump
)
_MOST_BREAKS = 400
_KEPT = 1.5  # longest delays of an orbit's end, so that it can go on with a somewhat longer one
_FIRST_STEP = 1e-6  # of the longest delay
_BESIDE_A_WALL = 100  # tolerances, of a state's floor
_LEAST = 1e-300  # stands in for a state that has underflowed
_LARGE = 1e3  # times a state's size; an integration that stalls out here is put down to a blow-up
_ROWS = 50_000  # at most, in one call of the kernel, so that an interrupt is soon heard


class History(NamedTuple):
    """The steps before time 0, in the coordinates of some present states."""

    present: Ints
    signs: Floats
    times: Floats
    pieces: Floats
    last: Floats  # all the states, as a place gives them


class DelayedOrbit:
    """Absent states stay exactly zero, and those whose rates vanish with them keep their signs."""

    def __init__(self, faces: Faces, start: Floats, tolerance: float, history: History | None = None) -> None:
        self.start, self.faces, self.family, self.face = start, faces, faces.family, faces.of(start)
        present, self._tolerance = self.face.present, tolerance
        # The logarithm of a state that is fed could not keep up with a source that rises from zero.
        logged = self.face.signs_with_history[present] >= (FED if start[present].all() else PROPORTIONAL)
        self.signs: Floats = np.where(logged, np.sign(start[present]), 0.0)
        self._flow = LaggedFlow(self.face, self.signs)
        self._delays = self._flow.delays(start[-1])[0][self._flow.lags]
        self.longest_delay = float(self._delays.max(initial=0.0))
        self._floors = np.where(self.signs, 1.0, self.family.floors[present])
        self._log = self._begun(history)
        self._first, self.status = len(self._log.times) - 1, orbits.RUNNING
        self._memory = np.array([_FIRST_STEP * (self.longest_delay or 1.0), 1.0, 0.0])

    def _begun(self, history: History | None) -> Record:
        """A state that the history has keeps its course, moved to end at the start. Any other is constant."""
        present, d = self.face.present, self.face.present.size
        times = history.times if history else np.array([-(self.longest_delay or 1.0), 0.0])
        pieces = np.zeros((times.size, 5, 2 * d))
        pieces[:, 0, :d], pieces[:, 0, d:] = (
            self.coordinates(self.start[present]),
            self._floors * np.cos(np.arange(d)),
        )
        for i, state in enumerate(present.tolist()):
            if history is None or state not in history.present:
                continue
            old, last = history.present.tolist().index(state), history.last[state]
            if history.signs[old] == self.signs[i]:
                pieces[..., i] = history.pieces[..., old]
                if self.signs[i]:
                    pieces[:, 0, i] += np.log(self.start[state] / last)
                elif self.family.low[state] >= 0 and last > 0:
                    pieces[..., i] *= self.start[state] / last
                else:
                    pieces[:, 0, i] += self.start[state] - last
        return Record(times, pieces, np.zeros(times.size))

    def coordinates(self, states: Floats) -> Floats:
        return np.where(self.signs, np.log(np.maximum(np.abs(states), _LEAST)), states)

    def states(self, coordinates: Floats) -> Floats:
        """Rows of all the states."""
        states = np.zeros((*coordinates.shape[:-1], self.family.n))
        states[..., self.face.present] = np.where(
            self.signs, self.signs * np.exp(np.clip(coordinates, -690, 690)), coordinates
        )
        return states

    @property
    def steps(self) -> int:
        return len(self._log.times) - 1 - self._first

    @property
    def times(self) -> Floats:
        return self._log.times[self._first :]

    @property
    def time(self) -> float:
        return float(self.times[-1])

    @property
    def stretches(self) -> Floats:
        return self._log.stretches[self._first :]

    @property
    def last(self) -> Floats:
        return np.append(self.states(self._log.pieces[-1, 0, : self.signs.size]), self.start[-1])

    @property
    def stopped(self) -> str:
        """Why it cannot go on, if it cannot."""
        if self.status == orbits.STALLS and (np.abs(self.last[:-1]) > _LARGE * self.family.sizes).any():
            return BLOWS_UP
        return {orbits.BLOWS_UP: BLOWS_UP, orbits.LEAVES: LEAVES, orbits.STALLS: FAILS}.get(self.status, "")

    def extend(self, steps: int, until: float = orbits.FOREVER, longest: float = np.inf) -> DelayedOrbit:
        """Go on to this many steps in all, or to this time, whichever comes first."""
        stepper = self._stepper(until, longest)
        while self.status == orbits.RUNNING and self.steps < steps and self.time < until:
            more, first = min(steps - self.steps, max(_ROWS, self.steps)), len(self._log.times) - 1
            record = Record(
                *(np.concatenate((part, np.zeros((more, *part.shape[1:])))) for part in self._log)
            )
            last, self.status = advance(stepper, record, first)
            self._log = Record(*(part[: last + 1] for part in record))
        return self

    def _stepper(self, until: float, longest: float) -> Stepper:
        family, present, lags = self.family, self.face.present, self._delays.size
        sums = (
            sum(each)
            for count in range(1, 1 + _ROUGH)
            for each in itertools.combinations_with_replacement(set(self._delays.tolist()), count)
        )
        breaks = np.unique(list(itertools.islice(sums, _MOST_BREAKS)))
        slack = _BESIDE_A_WALL * self._tolerance * family.floors[present]
        walls = np.array([family.low[present] - slack, family.high[present] + slack])
        outer = np.sort(np.where(self.signs < 0, -walls, walls), axis=0)
        walls = np.where(self.signs, np.where(outer > 0, np.log(np.abs(outer) + _LEAST), -np.inf), walls)
        return Stepper(
            flow=self._flow.flow,
            value=float(self.start[-1]),
            sources=self._flow.sources,
            delays=self._delays,
            breaks=np.append(breaks[breaks < until], until),
            tolerance=self._tolerance,
            longest=float(longest),
            floors=self._floors,
            walls=walls,
            memory=self._memory,
            cursors=np.zeros(lags, np.int64),
            stages=np.zeros((8, 2 * present.size)),
            place=np.zeros(present.size + lags),
            perturbed=np.zeros(present.size + lags),
        )

    def at(self, times: Floats) -> Floats:
        """The coordinates, with one more axis than the times."""
        edges, d = self._log.times, self.signs.size
        k = np.clip(np.searchsorted(edges, times, "right") - 1, 0, edges.size - 2)
        s = np.maximum((times - edges[k]) / (edges[k + 1] - edges[k]), 0.0)[..., None]
        z, change, a, b, c = np.moveaxis(self._log.pieces[k, :, :d], -2, 0)
        return z + s * (change + (1 - s) * (a + s * (b + s * c)))

    def record(self) -> tuple[Floats, Floats]:
        """The times of the steps, and rows of all the states."""
        return self.times, self.states(self._log.pieces[self._first :, 0, : self.signs.size])

    def sample(self, times: Floats, steps: int, longest: float = np.inf) -> tuple[Floats, Floats]:
        """Those of these increasing times that it reaches within so many steps, and the states at them."""
        reached = times[times <= self.extend(steps, times[-1], longest).time]
        return reached, self.states(self.at(reached))

    def history(self) -> History:
        times, pieces, _ = self._log
        first = max(
            0, min(int(np.searchsorted(times, times[-1] - _KEPT * self.longest_delay)), times.size - 1) - 1
        )
        return History(
            self.face.present,
            self.signs,
            times[first:] - times[-1],
            pieces[first:, :, : self.signs.size].copy(),
            self.last,
        )
