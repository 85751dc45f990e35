"""What the orbits of a delay equation end on.

A place stands for a constant history, unless an orbit stopped there or beside it: then it stands for that orbit's.
"""

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats
from ..cycles import starts as cycle_starts
from ..cycles.space import Cycle, Space
from ..cycles.spaces import space_on
from ..equilibrium.faces import Faces
from ..integrator.watching import GONE, SPANS
from .ensemble import Outcome
from .fate import attracts
from .history import DelayedOrbit, History
from .integration import BLOWS_UP, FAILS, LEAVES
from .known import Known
from .lyapunov import exponent, is_growing
from .observer import FIRST_STAGE, UNDER_WAY, Observer, Sighting

_SCREENING, _FINE = 1e-7, 1e-10  # tolerances
_DEARER = 2.0  # than a step with no delay
_STILL = 300 * _SCREENING  # of a state's scale; the method can keep a weak focus ringing at this size
_SWINGING = 10 * _STILL  # a lap must be clear of that
_CLOSES = 1e-4  # of each coordinate's swing, all through a history
_MAY_CLOSE = 1e-2  # likewise: an orbit this near after fewer laps may be closing in from alternate sides
_FIRST_LOOK = 700  # steps
_AGES = 24  # at which two histories are compared
_MOST_LAPS = 64
_PER_STEP = 4  # samples, among which maxima are looked for
_SAMPLED_STEPS = 20_000  # the latest
_LAP_STEPS = 60  # at least
_KINDS = {BLOWS_UP: "diverges", LEAVES: "leaves", FAILS: "stalls"}


class DelayObserver(Observer):
    def __init__(self, faces: Faces, steps: float) -> None:
        super().__init__(faces, steps / _DEARER)
        self._histories: dict[bytes, History] = {}

    def _orbit(self, start: Floats, tolerance: float = _SCREENING) -> DelayedOrbit:
        return DelayedOrbit(self.faces, start, tolerance, self._histories.get(start[:-1].tobytes()))

    def _beside(self, place: Floats, start: Floats) -> Floats:
        if history := self._histories.get(place[:-1].tobytes()):
            self._histories[start[:-1].tobytes()] = history
        return start

    def _outcomes(self, starts: Floats, steps: int, targets: Sequence[Floats], maxima: int) -> list[Outcome]:
        return [self._watched(self._orbit(start), steps, maxima) for start in starts]

    def _watched(self, orbit: DelayedOrbit, steps: int, kept: int) -> Outcome:
        """It is looked at whenever its steps have grown fourfold, and stopped once it shows where it goes."""
        looks = [count for count in (steps // 4**k for k in range(4, 0, -1)) if count >= _FIRST_LOOK]
        for count in (*looks, steps):
            if (found := self._outcome(orbit.extend(count), kept)).kind not in UNDER_WAY:
                break
        self._histories[found.last[:-1].tobytes()] = orbit.history()
        return found

    def _outcome(self, orbit: DelayedOrbit, kept: int) -> Outcome:
        last, times, family = orbit.last, orbit.times, self.family
        found = Outcome(
            "rests",
            last,
            times[-1],
            orbit.steps,
            None,
            None,
            0,
            np.array([last[:-1]] * 2),
            [np.zeros(0)] * family.n,
            None,
        )
        if orbit.stopped:
            return found._replace(kind=_KINDS[orbit.stopped])
        marks = np.linspace(orbit.steps // 3, orbit.steps, SPANS + 1).astype(int)
        first = max(marks[0], orbit.steps - _SAMPLED_STEPS)
        moments = np.interp(
            np.arange(first * _PER_STEP, orbit.steps * _PER_STEP + 1) / _PER_STEP,
            np.arange(times.size),
            times,
        )
        z = orbit.at(moments)
        states = orbit.states(z)
        if self._is_at_rest(orbit, moments, states):
            return found
        alive = np.abs(states).max(axis=0)[orbit.face.present] > GONE * family.floors[orbit.face.present]
        period, laps = _recurrence(orbit, moments, z, alive)
        since = np.searchsorted(moments, times[-1] - period) - 1 if period else 0
        found = found._replace(
            laps=laps,
            extremes=np.array([states[since:].min(axis=0), states[since:].max(axis=0)]),
            maxima=[_maxima(moments, values, moments[since + 1])[-kept:] for values in states.T],
        )
        if period:
            return found._replace(kind="recurs", period=period)
        if is_growing(np.array([np.abs(rows).max(axis=0) for rows in np.array_split(states, SPANS)])):
            return found._replace(kind="growing")
        measured = None if family.switches else exponent(times[marks], orbit.stretches[marks])
        return found._replace(
            kind="chaotic" if measured and measured.is_chaotic(laps) else "undecided", exponent=measured
        )

    def _is_at_rest(self, orbit: DelayedOrbit, moments: Floats, states: Floats) -> bool:
        """Over a whole history, and the last quarter of the time; and with no rare state on the rise."""
        since = min(0.75 * moments[-1], moments[-1] - orbit.longest_delay)
        late, z = states[moments >= since], orbit.at(np.array([since, moments[-1]]))
        is_rising = (orbit.signs != 0) & (z[1] - z[0] > _STILL)
        return bool(
            since > 0
            and (np.ptp(late, axis=0) < _STILL * self.family.scales(orbit.last)[:-1]).all()
            and not is_rising.any()
        )

    def _once_round(self, cycle: Outcome) -> DelayedOrbit:
        period = cycle.period or 0.0
        orbit = self._orbit(cycle.last, _FINE).extend(16 * cycle.steps, period, period / _LAP_STEPS)
        self.steps_left -= orbit.steps
        return orbit

    def _lap(self, cycle: Outcome) -> Floats:
        return self._once_round(cycle).record()[1]

    def cycle_through(self, outcome: Outcome) -> tuple[Space, Cycle] | None:
        orbit = self._once_round(outcome)
        space, z = space_on(self.faces, orbit.face).on_side_of(outcome.last), orbit.at(orbit.times)
        # The first steps are far shorter than the orbit needs.
        kept = np.append(True, np.diff(orbit.times) > 0.1 * orbit.times[1:]) <= (
            orbit.times % orbit.times[-1] == 0
        )
        own = np.where(orbit.signs, z, space.coordinates(z))[kept]
        cycle = (
            cycle_starts.from_samples(space, orbit.times[kept], own, outcome.last[-1])
            if len(own) > _LAP_STEPS / 2
            else None
        )
        return (space, cycle) if cycle and attracts(space.face, space, cycle, own) else None

    def _is_judged_by_pushes(self, outcome: Outcome) -> bool:
        """A push spares the history, and a wave that takes ages to die comes back from it as a cycle does."""
        return bool(self.family.switches)

    def _why_it_stops(self, start: Floats) -> str:
        return self._orbit(start).extend(FIRST_STAGE).stopped

    def _volumes_shrink(self, outcome: Outcome) -> bool:
        """All but finitely many of a history's modes decay."""
        return True

    def _closer_look(self, outcome: Outcome, known: Known) -> Sighting | None:
        return None


def _maxima(moments: Floats, values: Floats, since: float) -> Floats:
    """Each is the top of the parabola through three samples."""
    k = 1 + np.flatnonzero(
        (values[1:-1] > values[:-2]) & (values[1:-1] >= values[2:]) & (moments[1:-1] >= since)
    )
    before, after = moments[k] - moments[k - 1], moments[k + 1] - moments[k]
    rise, fall = (values[k] - values[k - 1]) / before, (values[k + 1] - values[k]) / after
    bend = (fall - rise) / (before + after)
    return np.asarray(values[k] - (rise + bend * before) ** 2 / (4 * bend))


def _recurrence(
    orbit: DelayedOrbit, moments: Floats, z: Floats, alive: np.ndarray
) -> tuple[float | None, int]:
    """The period after which the whole history repeats, if it does; and the laps."""
    scales = np.where(orbit.signs, 1.0, np.abs(z).max(axis=0) + orbit.family.floors[orbit.face.present])
    late = z[len(z) // 2 :]
    swings = np.ptp(late, axis=0) * alive
    lead = int((swings / scales).argmax())
    heights = z[:, lead] - (late[:, lead].min() + swings[lead] / 2)
    crossed = np.flatnonzero((heights[:-1] < 0) & (heights[1:] >= 0))
    if crossed.size < 3 or swings[lead] < _SWINGING * scales[lead]:
        return None, crossed.size
    k = crossed[: -2 * _MOST_LAPS - 2 : -1]
    pace, level = (heights[k + 1] - heights[k]) / (moments[k + 1] - moments[k]), z[0, lead] - heights[0]
    when = moments[k] - heights[k] / pace
    for _ in range(3):
        when = np.clip(when - (orbit.at(when)[:, lead] - level) / pace, moments[k], moments[k + 1])
    histories = orbit.at(when[:, None] - np.linspace(0, orbit.longest_delay, _AGES))[..., alive]
    gaps = (np.abs(histories[1:] - histories[0]) / (swings + _SCREENING / _CLOSES * scales)[alive]).max(
        axis=(1, 2)
    )
    laps = int((gaps < _CLOSES).argmax()) + 1
    fewer = gaps[: laps - 1][laps % np.arange(1, laps) == 0]
    is_closed = (
        2 * laps <= gaps.size
        and gaps[[laps - 1, 2 * laps - 1]].max() < _CLOSES
        and not (fewer < min(_MAY_CLOSE, 1e3 * gaps[laps - 1])).any()
    )
    gains = -np.diff(orbit.at(when[[0, laps]]), axis=0)[
        0, ~alive & (orbit.signs != 0)
    ]  # of rare states, which may invade
    return (float(when[0] - when[laps]) if is_closed and (gains < _STILL).all() else None), crossed.size
