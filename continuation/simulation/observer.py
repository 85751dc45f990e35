"""What an orbit ends on, when that is nothing known.

An orbit is followed in ever longer stages until it shows. Newton's method or collocation confirms an equilibrium
or a cycle where it can. Anything else is an attractor only if orbits that are pushed off it come back: that
tells a torus from a slow spiral, and from one of a family of tori. Chaos must stretch, while volumes shrink.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Mask
from ..cycles.branch import distance_from
from ..cycles.periodic import Solution
from ..equilibrium.faces import Face, Faces
from ..equilibrium.listing import describe
from ..equilibrium.search import converge
from ..integrator.watching import GONE, SPANS
from ..results.base import braces
from .ensemble import Outcome, outcomes
from .fate import cycle_through, fate_of
from .integration import BLOWS_UP, FAILS, LEAVES, LINGERS, Integration
from .known import SAME_PERIOD, Known, is_beside, leeway, off_a_lap

FIRST_STAGE, LONGEST_STAGE = 3000, 192_000  # steps; each stage is four times the last
IRREGULAR_STAGE = 12_000  # the shortest in which a torus or chaos is named
_FOR_COLLOCATION = 48_000  # steps; an orbit that is still drifting then may be near a weakly stable cycle
_CLOSER_LOOK = 12_000  # steps, at the tolerance of `simulate`
_FIXED_COST = 0.75  # of a step, beside a whole one of three states
_DOUBLING_COST = 6  # states; the arithmetic of so many costs as much as that whole step
_SHARE_OF_STEPS = 0.25  # of those left, for one stage, so that a slow orbit does not starve the others
_KEPT = 1024  # maxima of each state
_INVADER = 1e-6  # of its size: where an absent state is put, so that it can invade

_PUSH = 0.03  # of each state's swing, or of its scale if it has none
_FAINT = 0.01  # of the widest relative swing; a state that swings less is not compared
_PUSHES = 2  # one may happen to run along a family of orbits
_COMES_BACK = 0.05  # of the push; the range of the maxima must be as it was, to within this
_ROUNDS_OF_PUSHES = 3  # on circles, where most of a push may be spent along the orbit or off its circle
_BEYOND_NOISE = 10  # times the error of a multiplier, which is only an estimate
_COMPARED = 64  # places on a lap
_FILLED = 0.05  # and on a torus to within this share of its own width
_UNSTRETCHED = 3.0  # e-foldings over a whole stage; across a torus, a perturbation stays bounded
_MANY_MAXIMA = 150  # of every state; in fewer laps, weak chaos does not stretch either
_MOST_BANDS = 4  # that the maxima of a torus fill; at the end of a cascade they fill none
_GAP = 0.15  # of their range: what parts one band from the next
_STEADY = 0.1  # of the widest band; from one half of an orbit to the next, their extremes move by less
_DYING = 0.01  # a state's latest peaks over its highest
_SHRUNK = 1.0  # e-foldings of a volume, in each half of an orbit; a conserved one only wavers
_STRIDE = 6  # steps between the places at which the divergence is taken
_TRACE = 1e-100  # stands in there for a state that is rarer
_FINER = 16  # the most steps that a lap may take for each of the screen's, as its tolerance is tighter

ATTRACTORS = ("equilibrium", "cycle", "torus", "chaos")
_STOPS = {"diverges": BLOWS_UP, "leaves": LEAVES, "lingers": LINGERS}
UNDER_WAY = ("undecided", "growing", "chaotic")


class Sighting(NamedTuple):
    kind: str  # one of ATTRACTORS; or known, neutral, undecided, lingers or escapes
    outcome: Outcome
    present: tuple[str, ...] = ()
    words: str = ""  # what the orbit does
    place: Floats | None = None  # of an equilibrium that is stable by its eigenvalues
    solution: Solution | None = None  # of a cycle that is stable within its face

    @property
    def value(self) -> float:
        return float(self.outcome.last[-1])


class Observer:
    """Of ODEs. The other kinds of model replace the methods that integrate."""

    def __init__(self, faces: Faces, steps: float) -> None:
        """It may take so many steps in all, if the model is small."""
        self.faces, self.family = faces, faces.family
        self.steps_left = steps / max(self.family.cost, _FIXED_COST + (self.family.n / _DOUBLING_COST) ** 2)
        self._dissipative: set[Face] = set()

    @property
    def is_spent(self) -> bool:
        return self.steps_left <= 0

    def screen(
        self, starts: Floats, steps: int, known: Sequence[Known] = (), maxima: int = _KEPT
    ) -> list[Outcome]:
        found = self._outcomes(starts, steps, [each.stable for each in known], maxima)
        self.steps_left -= sum(outcome.steps for outcome in found)
        return found

    def _outcomes(self, starts: Floats, steps: int, targets: Sequence[Floats], maxima: int) -> list[Outcome]:
        return outcomes(self.faces, starts, steps, targets, maxima)

    def _beside(self, place: Floats, start: Floats) -> Floats:
        """A start that is a place moved a little. Only an orbit with a history needs to be told so."""
        return start

    def largest_exponent(self, outcome: Outcome) -> float:
        if outcome.kind == "recurs":
            return 0.0
        if outcome.kind == "rests":
            face = self.face_of(outcome)
            eigenvalues = describe(face, np.where(face.absent, 0.0, outcome.last)).eigenvalues
            return max((value.real for value in eigenvalues), default=np.nan)
        # One that still closes in may be on its way to a cycle, or to an equilibrium.
        return outcome.exponent.largest if outcome.exponent and outcome.exponent.at_most >= 0 else np.nan

    def unsettled(self, place: Floats, gone: Mask | None = None) -> Floats:
        """A start beside a place, off any face or plane of symmetry that it is on."""
        family, states = self.family, place[:-1]
        way = np.where(family.high[:-1] > 0, 1.0, -1.0)
        absent = (states == 0) if gone is None else (states == 0) | gone
        jitter = _INVADER * family.random.uniform(0.5, 1.0, family.n)
        either_way = (
            (family.low[:-1] < 0) & (family.high[:-1] > 0) & (np.abs(states) < jitter * family.floors[:-1])
        )
        states = np.where(absent | either_way, way * jitter * family.sizes, states * (1 + jitter))
        return self._beside(place, np.clip(np.append(states, place[-1]), family.low, family.high))

    def carried(self, outcome: Outcome, value: float) -> Floats:
        """A start at another value of the parameter, where an orbit stopped."""
        return self.unsettled(np.append(outcome.last[:-1], value), self.face_of(outcome).absent[:-1])

    def face_of(self, outcome: Outcome) -> Face:
        peaks = np.abs(outcome.extremes).max(axis=0)
        return self.faces.spanned_by(np.flatnonzero(peaks > GONE * self.family.floors[:-1]).tolist())

    def on_its_face(self, outcome: Outcome) -> Floats:
        """Where an orbit stopped, without the states that have died out."""
        return self._beside(outcome.last, np.where(self.face_of(outcome).absent, 0.0, outcome.last))

    def end_of(
        self,
        start: Floats,
        known: Known,
        first: Outcome | None = None,
        others: Sequence[Sighting] = (),
        steps: int = FIRST_STAGE,
    ) -> Sighting:
        """Of the orbit from a start, whose `first` stage may be done. `others` were seen at the same value."""
        earlier, has_looked = None, False
        outcome = first or self.screen(start[None], steps, [known])[0]
        while True:
            if known.holds(self.family, outcome):
                return Sighting("known", outcome)
            if outcome.kind == "recurs" and (alone := self._without_the_dying(outcome)):
                can_be_invaded = known.repels(self.family, alone)  # and then they are only very rare
                outcome = outcome._replace(kind="undecided", period=None) if can_be_invaded else alone
                continue
            if joined := next((other for other in others if self._has_joined(outcome, other)), None):
                return joined
            if sighting := self._judged(start, outcome, earlier):
                return sighting
            if outcome.steps >= _FOR_COLLOCATION and outcome.kind != "rests" and not has_looked:
                has_looked = True
                if sighting := self._closer_look(outcome, known):
                    return sighting
            if steps >= LONGEST_STAGE or 4 * steps > _SHARE_OF_STEPS * self.steps_left:
                return self._undecided(outcome)
            onward = self.unsettled(outcome.last) if outcome.kind == "rests" else outcome.last
            steps, earlier = min(4 * steps, LONGEST_STAGE), outcome
            [outcome] = self.screen(onward[None], steps, [known])

    def _without_the_dying(self, outcome: Outcome) -> Outcome | None:
        """The cycle on its own face. However rare, a state may still shorten the troughs of one that it feeds."""
        face = self.face_of(outcome)
        if face.present.size >= self.faces.of(outcome.last).present.size:
            return None
        [alone] = self.screen(self.on_its_face(outcome)[None], max(FIRST_STAGE, 4 * outcome.steps))
        return alone if alone.kind == "recurs" else None

    def _has_joined(self, outcome: Outcome, other: Sighting) -> bool:
        """Whether an orbit runs where another has: on the same cycle, or both still under way."""
        if outcome.period and other.outcome.period:
            same_period = abs(outcome.period / other.outcome.period - 1) < SAME_PERIOD
            return (
                same_period
                and self._same_extremes(other.outcome, outcome)
                and self._lies_on(other.outcome, outcome.last)
            )
        if outcome.kind not in UNDER_WAY or other.outcome.kind not in UNDER_WAY or other.kind == "known":
            return False
        (low, high), margin = other.outcome.extremes, leeway(self.family, other.outcome.extremes)
        within = (outcome.extremes > low - margin).all() and (outcome.extremes < high + margin).all()
        alike = self._same_extremes(other.outcome, outcome)
        stretches = outcome.exponent is not None and outcome.exponent.across > 0
        # Where one orbit could not be judged in the longest stage, another is not followed so far.
        in_vain = other.kind in ("undecided", "neutral") and outcome.steps > FIRST_STAGE
        return bool(alike or (within and stretches and other.kind == "chaos") or in_vain)

    def _lies_on(self, cycle: Outcome, place: Floats) -> bool:
        """Its mirror image has the same period and extremes."""
        lap = self._lap(cycle)
        return (
            len(lap) < 2 or off_a_lap(self.family, lap, place[:-1], leeway(self.family, cycle.extremes)) < 1
        )

    def _lap(self, cycle: Outcome) -> Floats:
        """Rows of states, once round."""
        run = Integration(self.faces, cycle.last)
        run.extend(_FINER * cycle.steps, cycle.period or 0.0)
        self.steps_left -= run.steps
        return run.record()[1]

    def cycle_through(self, outcome: Outcome) -> Solution | None:
        """The cycle that runs where a closed orbit does, if it is stable within its face."""
        return cycle_through(self.faces, outcome.last, outcome.period or 0.0, _FINER * outcome.steps)

    def _judged(self, start: Floats, outcome: Outcome, earlier: Outcome | None) -> Sighting | None:
        if outcome.kind == "rests":
            return self._at_rest(outcome, start)
        if outcome.kind == "recurs":
            names = self.face_of(outcome).names
            return Sighting(
                "cycle", outcome, names, f"approaches a cycle {braces(names)} of period {outcome.period:.5g}"
            )
        if outcome.kind not in UNDER_WAY:
            kind = "lingers" if outcome.kind == "lingers" else "escapes"
            return Sighting(
                kind, outcome, words=_STOPS.get(outcome.kind) or self._why_it_stops(start) or FAILS
            )
        return self.irregular(outcome, earlier)

    def irregular(self, outcome: Outcome, earlier: Outcome | None) -> Sighting | None:
        """Chaos or a torus, if an orbit that is still under way shows either."""
        if outcome.steps < IRREGULAR_STAGE or outcome.exponent is None or self._is_losing_a_state(outcome):
            return None
        if outcome.kind == "chaotic":
            return self._chaotic(outcome)
        return self._quasi_periodic(outcome, earlier) if is_unstretched(outcome) else None

    def _is_losing_a_state(self, outcome: Outcome) -> bool:
        """Whether a state's peaks have fallen so far that it may be dying out."""
        for state in self.face_of(outcome).present:
            peaks = outcome.maxima[state] if outcome.maxima[state].size > SPANS else outcome.last[[state]]
            latest = np.abs(peaks[-max(1, peaks.size // 4) :]).max()
            if outcome.extremes[0, state] > 0 and latest < _DYING * outcome.extremes[1, state]:
                return True
        return False

    def _why_it_stops(self, start: Floats) -> str:
        run = Integration(self.faces, start)
        run.extend(_CLOSER_LOOK)
        self.steps_left -= run.steps
        return run.stopped

    def _at_rest(self, outcome: Outcome, start: Floats) -> Sighting | None:
        """None if the equilibrium repels, so that the orbit only lingers there."""
        face = self.face_of(outcome)
        roots = converge(face, outcome.last[None, face.unknowns], np.zeros(1, np.int64))
        for place in (root for root in roots if is_beside(self.family, outcome, root)):
            item = describe(self.faces.of(place), place)
            if item.stability == "unstable":
                return None
            if item.stability == "stable" and not item.continuum:
                words = f"approaches an equilibrium {braces(item.present)}"
                return Sighting("equilibrium", outcome, item.present, words, place=place)
        scales = self.family.scales(outcome.last)[:-1]
        for pushed in self._pushed(outcome, _PUSH * scales, max(FIRST_STAGE, 4 * outcome.steps)):
            if (np.abs(pushed.extremes - outcome.extremes) > _COMES_BACK * _PUSH * scales).any():
                if stop := self._why_it_stops(start):  # it only creeps, as toward a pole
                    return Sighting("escapes", outcome, words=stop)
                words = f"comes to rest at a point {braces(face.names)} that is not seen to attract"
                return Sighting("neutral", outcome, face.names, words)
        return Sighting("equilibrium", outcome, face.names, f"comes to rest at a point {braces(face.names)}")

    def confirmed(self, cycle: Sighting) -> Sighting:
        """An orbit that closes may not attract. This is left until it matters, since collocation is costly."""
        if cycle.solution:
            return cycle
        outcome, face = cycle.outcome, self.face_of(cycle.outcome)
        if self.family.circle_count:
            solution = self.cycle_through(outcome) if outcome.period else None
            solution = solution if solution and _is_clearly_stable(solution) else None
            attracts = bool(solution) or self._draws_back(outcome)
        else:
            pushed = self._pushed(outcome, self._push(outcome), max(FIRST_STAGE, 4 * outcome.steps))
            attracts = all(self._same_maxima(outcome, other, np.inf) for other in pushed)
            in_a_family = all(  # and then collocation would be singular
                other.kind == "recurs" and not self._same_maxima(outcome, other, np.inf) for other in pushed
            )
            solution = self.cycle_through(outcome) if outcome.period and not in_a_family else None
        if solution and solution[1].period < (1 - SAME_PERIOD) * (
            outcome.period or 0.0
        ):  # it took several laps
            words = f"approaches a cycle {braces(face.names)} of period {solution[1].period:.5g}"
            cycle = cycle._replace(outcome=outcome._replace(period=solution[1].period), words=words)
        if solution or (attracts and self._is_judged_by_pushes(outcome)):
            return cycle._replace(solution=solution)
        words = (
            f"runs on a closed orbit {braces(face.names)} of period {outcome.period:.5g} "
            "that is not seen to attract"
        )
        return Sighting("neutral", outcome, face.names, words)

    def _is_judged_by_pushes(self, outcome: Outcome) -> bool:
        """Whether a closed orbit attracts if pushed orbits come back, although no cycle could be solved for."""
        return True

    def _draws_back(self, cycle: Outcome) -> bool:
        """By whole laps, since the cosine of an angle that goes round has the same maxima on every orbit."""
        push, lap = self._push(cycle), self._lap(cycle)
        for _ in range(_ROUNDS_OF_PUSHES):
            for other in self._pushed(cycle, push, max(FIRST_STAGE, 4 * cycle.steps)):
                theirs = self._lap(other._replace(period=cycle.period, steps=cycle.steps))
                if min(len(lap), len(theirs)) < 2 or any(
                    distance_from(lap, state, push) > _COMES_BACK
                    for state in theirs[:: 1 + len(theirs) // _COMPARED]
                ):
                    return False
        return True

    def _chaotic(self, outcome: Outcome) -> Sighting:
        assert outcome.exponent is not None
        face, measured = self.face_of(outcome), f"a Lyapunov exponent of {outcome.exponent.largest:.2g}"
        if face in self._dissipative or self._volumes_shrink(outcome):
            self._dissipative.add(face)
            return Sighting("chaos", outcome, face.names, f"is chaotic, with {measured}")
        words = (
            f"is chaotic, with {measured}; but volumes are not seen to shrink, as they would on an attractor"
        )
        return Sighting("neutral", outcome, face.names, words)

    def _volumes_shrink(self, outcome: Outcome) -> bool:
        """By the integral of the divergence, in the logarithms of the states that keep their signs."""
        family, run = self.family, Integration(self.faces, outcome.last)
        run.extend(IRREGULAR_STAGE)
        self.steps_left -= run.steps
        times, states = (each[::_STRIDE] for each in run.record())
        logarithmic, divergences = self.faces.kept_signs(run.face) > 0, []
        for state in np.where(logarithmic & (np.abs(states) < _TRACE), _TRACE, states):
            rates, _, jacobian = family.linearise(np.append(state, outcome.last[-1]))
            divergences.append(np.trace(jacobian) - (rates[logarithmic] / state[logarithmic]).sum())
        own = np.nan_to_num(divergences, posinf=0.0, neginf=0.0) + sum(
            [family.restoring_rate] * family.held_count
        )
        halves = np.array_split(np.diff(times) * (own[1:] + own[:-1]) / 2, 2)
        return all(half.sum() < -_SHRUNK for half in halves)

    def _quasi_periodic(self, outcome: Outcome, earlier: Outcome | None) -> Sighting | None:
        face, maxima = self.face_of(outcome), [outcome.maxima[i] for i in self._swinging(outcome)]
        if min(map(len, maxima), default=0) < _MANY_MAXIMA or not any(map(_fill_bands, maxima)):
            return None
        if earlier and not self._same_extremes(outcome, earlier):
            return None
        pushed = self._pushed(outcome, self._push(outcome), outcome.steps)
        if all(is_unstretched(other) and self._same_maxima(outcome, other, _FILLED) for other in pushed):
            return Sighting("torus", outcome, face.names, f"winds round a torus {braces(face.names)}")
        if earlier and self._same_maxima(outcome, earlier, _FILLED):
            again = self.screen(pushed[0].last[None], outcome.steps)[0]
            if self._same_maxima(pushed[0], again, _FILLED) and not self._same_maxima(
                outcome, again, _FILLED
            ):
                words = f"winds round a torus {braces(face.names)} that is not seen to attract"
                return Sighting("neutral", outcome, face.names, words)
        return None

    def _push(self, outcome: Outcome) -> Floats:
        swing = np.ptp(outcome.extremes, axis=0)
        return _PUSH * np.maximum(swing, _PUSH * self.family.scales(outcome.last)[:-1])

    def _pushed(self, outcome: Outcome, push: Floats, steps: int) -> list[Outcome]:
        """Orbits from beside where one stopped. No state is pushed more than halfway to a wall or a face."""
        family, states = self.family, outcome.last[:-1]
        room = np.minimum(states - family.low[:-1], family.high[:-1] - states)
        room = np.where(
            self.faces.kept_signs(self.faces.of(outcome.last)), np.minimum(room, np.abs(states)), room
        )
        ways = family.random.choice([-1, 1], family.n) * family.random.uniform(0.5, 1, (_PUSHES, family.n))
        ways[1::2] *= -1
        starts = (np.append(each, outcome.last[-1]) for each in states + ways * np.minimum(push, room / 2))
        return self.screen(np.array([self._beside(outcome.last, start) for start in starts]), steps)

    def _swinging(self, outcome: Outcome) -> list[int]:
        """The states whose maxima are not the integrator's noise."""
        swings = (
            np.ptp(outcome.extremes, axis=0) / self.family.scales(np.append(outcome.extremes[1], 0.0))[:-1]
        )
        present = self.face_of(outcome).present.tolist()
        return [i for i in present if swings[i] > _FAINT * swings[present].max() and outcome.maxima[i].size]

    def _same_extremes(self, a: Outcome, b: Outcome) -> bool:
        return bool((np.abs(a.extremes - b.extremes) <= leeway(self.family, a.extremes)).all())

    def _same_maxima(self, a: Outcome, b: Outcome, share: float) -> bool:
        """Whether their lowest and highest maxima agree, and in some state to within this share of their range."""
        push, filled = self._push(a), []
        if not self._same_extremes(a, b):
            return False
        for i in self._swinging(a):
            if not b.maxima[i].size:
                return False
            # The lowest may be a shoulder that is only just a maximum, and so is seldom met.
            highest = abs(a.maxima[i].max() - b.maxima[i].max())
            lowest, width = abs(a.maxima[i].min() - b.maxima[i].min()), np.ptp(a.maxima[i])
            if highest > _COMES_BACK * push[i]:
                return False
            filled.append(
                share == np.inf or (max(highest, lowest) < share * width > _COMES_BACK**2 * push[i])
            )
        return any(filled)

    def _closer_look(self, outcome: Outcome, known: Known) -> Sighting | None:
        """A slow spiral may be seen to decay as its eigenvalues say, or collocation may find its cycle."""
        if outcome.exponent and outcome.exponent.across * outcome.exponent.duration > _UNSTRETCHED:
            return None
        run = Integration(self.faces, outcome.last)
        fate = fate_of(run, _CLOSER_LOOK // 4)
        self.steps_left -= run.steps
        if fate.solution and fate.face:
            space, cycle = fate.solution
            extremes = space.extremes(cycle.sample.tests)
            there = outcome._replace(kind="recurs", period=cycle.period, extremes=extremes)
            words = f"approaches a cycle {braces(fate.face.names)} of period {cycle.period:.5g}"
            kind = "known" if known.holds(self.family, there) else "cycle"
            return Sighting(kind, there, fate.face.names, words, solution=fate.solution)
        if fate.kind == "equilibrium" and fate.place is not None:
            there = outcome._replace(kind="rests", last=fate.place, extremes=np.array([fate.place[:-1]] * 2))
            return (
                Sighting("known", there)
                if known.holds(self.family, there)
                else self._at_rest(there, outcome.last)
            )
        return None

    def _undecided(self, outcome: Outcome) -> Sighting:
        words = f"has not settled by t = {outcome.time:.3g}" + ", and is still growing" * (
            outcome.kind == "growing"
        )
        if outcome.exponent:
            words += f"; the largest Lyapunov exponent is {outcome.exponent.largest:.2g}"
        return Sighting("undecided", outcome, self.face_of(outcome).names, words)


def _is_clearly_stable(solution: Solution) -> bool:
    """One of a family of closed orbits, as on a resonant torus, may be stable by a little more than its noise."""
    space, cycle = solution
    own = space.groups[0]
    return bool((cycle.sample.tests[own] < -_BEYOND_NOISE * cycle.sample.noise[own]).all())


def is_unstretched(outcome: Outcome) -> bool:
    return (
        outcome.exponent is not None
        and abs(outcome.exponent.across) * outcome.exponent.duration < _UNSTRETCHED
    )


def _fill_bands(maxima: Floats) -> bool:
    """And do so early and late alike, as those of an orbit that spirals onto a cycle do not."""
    ordered = np.sort(maxima)
    early, late = (np.array([half.min(), half.max()]) for half in np.array_split(maxima, 2))
    bands = np.split(ordered, 1 + np.flatnonzero(np.diff(ordered) > _GAP * np.ptp(ordered)))
    if np.abs(early - late).max() > _STEADY * max(map(np.ptp, bands)):
        return False
    return len(bands) <= _MOST_BANDS and all(
        np.diff(band).max(initial=0.0) < _GAP * np.ptp(band) for band in bands
    )
