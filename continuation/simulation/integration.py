"""One orbit of a family, integrated for as long as it is asked to be."""

import numpy as np

from ..arrays import Floats, Ints
from ..equilibrium.faces import Face, Faces
from ..equilibrium.family import TRACE, Family
from ..errors import InputError
from ..expressions.singularities import comes_near_zero
from ..integrator import orbit as orbits
from ..integrator.recording import STATES, STRETCH, TIME, record
from ..integrator.watching import SPANS
from ..model.kinds import NOUNS, Kind
from .lyapunov import Exponent, exponent, is_growing

TOLERANCE = 1e-10
_LARGE = 1e3  # times a state's size; an integration that stalls out here is put down to a blow-up
_INFLOW = 1e10  # times a trace: a rate that is this much larger does not vanish with its state
_ROWS = 50_000  # at most, in one call of the kernel, so that an interrupt is soon heard
BLOWS_UP, LEAVES, FAILS = "grows without bound", "leaves the domain", "cannot be integrated further"
LINGERS = "lingers ever longer beside the faces, as on the way to a heteroclinic cycle"
SINGULAR = "runs into a singularity of the equations"


def orbit_on(faces: Faces, face: Face, value: float, tolerance: float) -> orbits.Orbit:
    """The stepper's working space for this face, at a value of the parameter."""
    family = faces.family
    if family.kind in (Kind.DELAY, Kind.MAP):  # the orbits of its stand-in are not its own
        raise InputError(f"this rests on the orbits of an ODE, and does not apply to {NOUNS[family.kind]}")
    point = family.point(face.evaluable(np.append(np.zeros(family.n), value)))
    box = np.array([family.floors, family.low, family.high])
    return orbits.new_orbit(family.field, point, face.present, _kinds(faces, face), box, tolerance)


def lap(faces: Faces, place: Floats, period: float, steps: int) -> tuple[Floats, Floats]:
    """Closely spaced times over a period, and rows of the present states: logarithms of those that keep their sign."""
    face = faces.of(place)
    orbit, rows = (
        orbit_on(faces, face, place[-1], TOLERANCE),
        np.zeros((steps + 1, STATES + face.present.size)),
    )
    orbit.progress["writes_logarithms"] = True
    start, kinds = place[face.present], orbit.coordinates["kind"] != orbits.EITHER_SIGN
    rows = rows[: 1 + record(orbit, start, rows[1:], False, steps, period, np.inf, False)]
    hear_interrupt(faces.family)
    rows[0, STATES:] = np.where(kinds, np.log(np.maximum(np.abs(start), 1e-300)), start)
    rows, held_plain = (
        rows[np.append(True, np.diff(rows[:, TIME]) > 0)],
        (faces.kept_signs(face)[face.present] > 0) & ~kinds,
    )
    values = rows[:, STATES:]
    return rows[:, TIME], np.where(held_plain, np.log(np.maximum(np.abs(values), 1e-300)), values)


def hear_interrupt(family: Family) -> None:
    """A Python function's callback holds an interrupt back until its address is next asked for."""
    _ = family.field.velocity.address, family.field.linear.address


def _kinds(faces: Faces, face: Face) -> Ints:
    family, kinds = faces.family, np.where(faces.kept_signs(face), orbits.PROPORTIONAL, orbits.EITHER_SIGN)
    probe = face.evaluable(np.where(face.absent, 0.0, faces.probes[0]))
    for state, ordinary in zip(face.present, face.ordinary_rates, strict=True):
        if kinds[state] and family.dynamics.nonnegative:
            place = probe.copy()
            place[state] = TRACE * family.sizes[state]
            # Behind a switch there may be an inflow that this one place does not show.
            if family.rates(place)[state] > _INFLOW * TRACE * ordinary or (
                family.switches and state in faces.spanned_by(set(face.present) - {state}).present
            ):
                kinds[state] = orbits.FED
    if family.laws:
        # The terms that hold a total leave rounding in a state, which the logarithms of those it feeds would chase.
        supplied = faces.spanned_by(()).present
        kinds[supplied] = np.where(kinds[supplied] == orbits.FED, orbits.EITHER_SIGN, kinds[supplied])
    return kinds[face.present]


class Integration:
    """States that start at zero on an invariant face stay exactly zero, and positive ones stay positive."""

    def __init__(self, faces: Faces, place: Floats, tolerance: float = TOLERANCE) -> None:
        self.start, self.faces, self.family, self.face = place, faces, faces.family, faces.of(place)
        self.stopped = ""  # why it cannot go on
        self._orbit = orbit_on(faces, self.face, place[-1], tolerance)
        self._now = self._orbit.progress[0]
        self._rows = np.concatenate(([0.0, 0.0], place[self.face.present]))[None]

    @property
    def steps(self) -> int:
        return int(self._now["steps"])

    @property
    def time(self) -> float:
        return float(self._now["time"])

    @property
    def running(self) -> bool:
        return self._now["status"] == orbits.RUNNING

    @property
    def is_at_rest(self) -> bool:
        """Whether its steps have grown without limit."""
        return self._now["status"] == orbits.AT_REST

    @property
    def last(self) -> Floats:
        """The place that it has got to."""
        z, signs = self._orbit.coordinates["z"], self._orbit.coordinates["sign"]
        values = np.where(signs, signs * np.exp(np.where(signs, z, 0.0)), z)
        return self.face.place(np.append(values, self.start[-1]))

    def record(self, share: float = 1.0) -> tuple[Floats, Floats]:
        """The times of this last share of the steps, and rows of all the states."""
        return self._unpacked(self._rows[int((1 - share) * (len(self._rows) - 1)) :])

    def extend(
        self, steps: int, until: float = np.inf, longest: float = np.inf, stretched: bool = False
    ) -> None:
        """Go on to this many steps in all, or to this time, whichever comes first, and record each step."""
        parts = [self._rows]
        while self.running and self.steps < steps and self.time < until:
            rows = np.empty((min(steps - self.steps, _ROWS), self._rows.shape[1]))
            parts.append(self._filled(rows, False, steps, until, longest, stretched))
        rows = np.concatenate(parts)
        # Close to a blow-up, steps are too short for the time to tell them apart.
        self._rows = rows[np.append(np.diff(rows[:, TIME]) > 0, True)]
        self._explain()

    def sample(self, times: Floats, steps: int, longest: float = np.inf) -> tuple[Floats, Floats]:
        """Those of these increasing times that a new orbit reaches within so many steps, and the states at them."""
        rows = np.repeat(self._rows, len(times), axis=0)
        rows[:, TIME], filled = times, int(times[0] == 0)
        while self.running and self.steps < steps and filled < len(rows):
            most = min(steps, self.steps + _ROWS)
            filled += len(self._filled(rows[filled:], True, most, times[-1], longest, False))
        self._explain()
        return self._unpacked(rows[:filled])

    def _spans(self) -> list[Floats]:
        """The record after its first fifth, in which a transient dies and a perturbation finds its direction."""
        return np.array_split(self._rows[len(self._rows) // 5 :], SPANS + 1)

    @property
    def is_growing(self) -> bool:
        return is_growing(
            np.array([np.abs(rows[:, STATES:]).max(axis=0, initial=0.0) for rows in self._spans()])
        )

    @property
    def exponent(self) -> Exponent | None:
        """Of an orbit that was `stretched`. None if it may diverge, or crosses jumps, whose stretching is missed."""
        if len(self._rows) < 2 * SPANS or self._orbit.jumps or self.is_growing or not self.running:
            return None
        ends = np.array([rows[-1] for rows in self._spans()])
        return exponent(ends[:, TIME], ends[:, STRETCH])

    def _filled(
        self, rows: Floats, timed: bool, steps: int, until: float, longest: float, stretched: bool
    ) -> Floats:
        start = self.start[self.face.present]
        count = record(self._orbit, start, rows, timed, steps, float(until), float(longest), stretched)
        hear_interrupt(self.family)
        return rows[:count]

    def _unpacked(self, rows: Floats) -> tuple[Floats, Floats]:
        states = np.zeros((len(rows), self.family.n))
        states[:, self.face.present] = rows[:, STATES:]
        return rows[:, TIME], states

    def _explain(self) -> None:
        status, family = self._now["status"], self.family
        if status in (orbits.RUNNING, orbits.AT_REST):
            return
        last, sizes = self.last[:-1], np.maximum(family.sizes, np.abs(self.start[:-1]))
        along = family.values_along(np.vstack((self.record()[1], last)), self.start[-1])
        if status == orbits.LEAVES:
            self.stopped = LEAVES
        elif status == orbits.BLOWS_UP or (np.abs(last) > _LARGE * sizes).any():
            self.stopped = BLOWS_UP
        elif status == orbits.LINGERS:
            self.stopped = LINGERS
        elif comes_near_zero(family.switches, along):
            self.stopped = "sticks at a switch of a non-smooth function"
        elif comes_near_zero(family.poles, along):
            self.stopped = SINGULAR
        else:
            self.stopped = FAILS
