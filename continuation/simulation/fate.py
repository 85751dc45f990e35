"""What an orbit approaches.

Looks deceive: a slowly damped focus resembles a cycle for hundreds of laps. So an orbit is said to approach
a cycle only when collocation finds a stable one where it runs, or when it closes lap after lap while its
neighbours close in on it; and an equilibrium only when it is close to one that does not repel it, and
closing in. Until then the integration goes on.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import Complexes, Floats, Mask
from ..compiled.balancing import eigenvalues_of
from ..cycles import starts
from ..cycles.periodic import Solution
from ..cycles.space import NEAR_UNDERFLOW, Cycle, Space
from ..equilibrium.faces import Face, Faces
from ..equilibrium.search import converge
from ..expressions.singularities import comes_near_zero
from ..integrator.softening import WIDTH
from .integration import BLOWS_UP, TOLERANCE, Integration, lap
from .lyapunov import MANY_LAPS

_LONG = 12_000  # steps; before this, nothing is concluded from a failure to settle
_LONG_FOR_CHAOS = 200_000  # steps; chaos may be a transient, and its exponent converges slowly
_FEWEST_FOR_LAPS = 400  # steps; the half that is kept must hold more than a lap
_RARE, _EXTINCT = 1e-4, 1e-12  # of a state's size: it may be dying out, and it all but has

# Distances from an equilibrium, relative to each state's value there plus a floor.
_FLOOR = 0.1  # of a state's size, for one that is zero there
_IN_SIGHT = 0.1  # the linearisation may be expected to hold roughly within this
_CLOSE = 1e-3  # within this it holds well, and closing in is evidence enough
_ON_IT = 1e-7  # asked of the last point where the eigenvalues do not show attraction
_SETTLED = 1e-8  # a hundred times the integrator's tolerance, so the distance need not shrink further
_ARRIVED = 1e-9  # the last few points suffice, as the steps grow huge once an orbit has arrived
_STARTED_THERE = 1e-12  # relative, with no floor; an orbit that starts there stays, even if it repels
_CLOSING, _CLOSING_FROM_AFAR = 0.8, 0.7  # late distance over early; clear of 1, which a cycle would give
_AS_PREDICTED = 0.8, 1.3  # the decay seen over the linear one; loose, as it is read from a spiral's peaks
_ON_A_RAMP = 2 * WIDTH * TOLERANCE  # of a state's floor; so far from a switch at zero, it is zero
_NEUTRAL = 1e-9  # of the largest eigenvalue; a smaller real part may be the equilibrium's own error

# Gaps between an orbit and its earlier laps, relative to each coordinate's swing.
_NEAR_RETURN = 0.03  # near enough to be a guess for collocation
_CLOSES = 1e-4  # if every near return is within this, the orbit is not drifting
_CONTRACTS = -0.01  # e-foldings in a lap; an orbit that closes, and draws others in this fast, is no focus
_ALIKE_RETURNS = 1e-5  # gaps this small may be the spline's error, so the latest is as good as the least
_RUNS_THERE = 0.05  # for a cycle's extremes; a little wider than the gap that the lap may have
_RATES_AVERAGED = 997  # a prime, so that the moments do not keep step with the laps
_RETURNS_TRIED = 64
_MOVING = 1e-7  # of a coordinate's magnitude; a smaller swing may be the integrator's error
_LEAST_SWING = 1e-6  # of a coordinate's magnitude; stands in for the swing of one that is constant
_SAME_MOMENT = 1e-9  # of a lap; a step this soon after its start would make a spline's knots coincide


class Fate(NamedTuple):
    kind: str  # equilibrium, held, cycle, closed orbit, torus, irregular, unbounded, stopped or undecided
    face: Face | None = None
    place: Floats | None = None
    solution: Solution | None = None
    period: float | None = None
    lyapunov_exponent: float | None = None
    time: float = 0.0  # by which it was judged
    is_growing: bool = False


class _Approach(NamedTuple):
    """How far a record stays from an equilibrium."""

    away: Floats  # at each step
    early: float  # at most, in its first half
    late: float  # and in its second
    lapse: float  # the time from the start of one half to that of the other

    @property
    def is_close(self) -> bool:
        closing = self.late < _CLOSING * self.early or self.late < _SETTLED
        return (self.late < _CLOSE and closing) or self.away[-3:].max() < _ARRIVED

    @property
    def is_closing_from_afar(self) -> bool:
        return self.late < min(_IN_SIGHT, _CLOSING_FROM_AFAR * self.early)

    def spirals_in_as(self, values: Complexes) -> bool:
        """Whether it decays as these eigenvalues say, which leaves no room for a cycle inside."""
        predicted, (least, most) = values.real.max(initial=-1.0) * self.lapse, _AS_PREDICTED
        is_focus = np.iscomplex(values[np.argmax(values.real)])
        return bool(is_focus and least < np.log(self.late / self.early) / predicted < most)


def fate_of(run: Integration, most_steps: int) -> Fate:
    fate = _fate(run, most_steps)
    return fate._replace(time=run.time, is_growing=fate.kind == "undecided" and run.is_growing)


def _fate(run: Integration, most_steps: int) -> Fate:
    steps = 100
    while True:
        run.extend(steps, stretched=True)
        if run.stopped:
            return Fate("unbounded" if run.stopped == BLOWS_UP else "stopped")
        times, states = run.record(0.5)
        if fate := _equilibrium(run, times, states) or (
            run.steps >= _FEWEST_FOR_LAPS and _recurrence(run, times, states)
        ):
            return fate
        if run.is_at_rest:
            return _held(run) or Fate("undecided")
        if steps >= min(_LONG_FOR_CHAOS, most_steps):
            exponent = run.exponent
            if exponent and exponent.is_chaotic(_returns(times, states)[0].size):
                return Fate("irregular", lyapunov_exponent=exponent.largest)
            if steps >= most_steps:
                return Fate("undecided", lyapunov_exponent=exponent.largest if exponent else None)
        steps = min(most_steps, 2 * steps)


def _held(run: Integration) -> Fate | None:
    """An orbit may rest where Newton's method finds nothing: on a switch, or at the zero of a root."""
    family, place = run.family, run.last
    along = family.values_along(np.array([run.faces.probes[0], place])[:, :-1], place[-1])
    if not comes_near_zero(family.switches + family.poles, along):
        return None
    place[:-1][np.abs(place[:-1]) < _ON_A_RAMP * family.floors[:-1]] = 0.0
    return Fate("held", run.faces.of(place), place)


def _surviving_faces(run: Integration, states: Floats) -> Iterator[Face]:
    """Where the orbit may end up: without the states that have become rare, and then with them."""
    size = np.abs(states).max(axis=0) / run.family.sizes
    faces = (run.faces.spanned_by(np.flatnonzero(size > rare).tolist()) for rare in (_RARE, _EXTINCT))
    yield from dict.fromkeys((*faces, run.face))


def _equilibrium(run: Integration, times: Floats, states: Floats) -> Fate | None:
    half = max(len(states) // 2, 1)
    for face in _surviving_faces(run, states[-half:]):
        guess = np.append(states[-1], run.start[-1])[None, face.unknowns]
        for place in converge(face, guess, np.zeros(1, np.int64)):
            away = (np.abs(states - place[:-1]) / (np.abs(place[:-1]) + _FLOOR * run.family.sizes)).max(
                axis=1
            )
            approach = _Approach(away, away[:half].max(), away[-half:].max(), times[-half] - times[0])
            home = run.faces.of(place)
            if _settles_on(run, home, place, approach):
                return Fate("equilibrium", home, place)
    return None


def _settles_on(run: Integration, home: Face, place: Floats, approach: _Approach) -> bool:
    if not (approach.is_close or approach.is_closing_from_afar):
        return False
    values = _felt_eigenvalues(run, home, place)
    if not (approach.is_close or approach.spirals_in_as(values)):
        return False
    growth = values.real.max(initial=-1.0) / (np.abs(values).max(initial=0.0) + 1e-300)
    is_stable, may_attract = growth < -_NEUTRAL, growth < _NEUTRAL or not home.has_jacobian
    started_there = np.allclose(run.start, place, rtol=_STARTED_THERE, atol=0)
    # A symmetry can keep an orbit on the stable manifold of a saddle.
    carried_there = run.is_at_rest and (abs(run.start - place) > _CLOSE * run.family.scales(place)).any()
    return bool(started_there or carried_there or is_stable or (may_attract and approach.away[-1] < _ON_IT))


def _felt_eigenvalues(run: Integration, home: Face, place: Floats) -> Complexes:
    """Those of an equilibrium in the states that the orbit has."""
    present = run.face.present
    jacobian = np.nan_to_num(run.family.linearise(home.evaluable(place))[2], posinf=0, neginf=0)
    return eigenvalues_of(jacobian[np.ix_(present, present)])


def _returns(times: Floats, z: Floats) -> tuple[Floats, Floats]:
    """When the orbit crossed the plane through its last point the same way, latest first, and how far from it."""
    from scipy.interpolate import CubicSpline  # slow to import, and most diagrams never need it

    offsets = (z - z[-1]) / (np.ptp(z, axis=0) + 1e-300)
    heights = offsets @ -offsets[-2]
    crossed = np.flatnonzero((heights[:-3] < 0) & (heights[1:-2] >= 0))[::-1]
    if not crossed.size:
        return np.zeros(0), np.zeros(0)
    curve = CubicSpline(times, np.column_stack((offsets, heights)))
    moments = (times[crossed] + times[crossed + 1]) / 2
    for _ in range(4):
        moments = np.clip(
            moments - curve(moments)[:, -1] / (curve(moments, 1)[:, -1] + 1e-300),
            times[crossed],
            times[crossed + 1],
        )
    return moments, np.abs(curve(moments)[:, :-1]).max(axis=1)


def _recurrence(run: Integration, times: Floats, states: Floats) -> Fate | None:
    from scipy.interpolate import CubicSpline

    for face in _surviving_faces(run, states[len(states) // 2 :]):
        if not _can_cycle_on(face, states[-1]):
            continue
        space = Space(run.faces, face).on_side_of(states[-1])
        own = space.coordinates(states[:, face.present])
        moving: Mask = np.ptp(own, axis=0) > _MOVING * _magnitudes(space, own)
        if moving.sum() < 2:
            continue
        moments, gaps = _returns(times, own[:, moving])
        near = np.flatnonzero(gaps[:_RETURNS_TRIED] < _NEAR_RETURN)
        if not near.size:
            continue
        for moment in _lap_starts(moments[near], gaps[near]):
            when = np.append(moment, times[times > moment + _SAME_MOMENT * (times[-1] - moment)])
            cycle = starts.from_samples(space, when, CubicSpline(times, own)(when), run.start[-1])
            if cycle and attracts(run.face, space, cycle, own[times >= moment]):
                return Fate("cycle", face, solution=(space, cycle), period=cycle.period)
        if (
            run.steps >= _LONG
            and near.size > MANY_LAPS
            and _never_drifts(gaps)
            and _are_dying(run, face, times, states)
        ):
            period = float(times[-1] - moments[near[0]])
            contracts = (exponent := run.exponent) is not None and exponent.at_most * period < _CONTRACTS
            return Fate("cycle" if contracts else "closed orbit", face, period=period)
    return None


def cycle_through(faces: Faces, place: Floats, period: float, steps: int) -> tuple[Space, Cycle] | None:
    """The cycle that runs where one lap from a place does, if it is stable within its face."""
    space = Space(faces, faces.of(place)).on_side_of(place)
    times, own = lap(faces, place, period, steps)
    cycle = starts.from_samples(space, times, own, place[-1]) if space.d > 1 and times[-1] == period else None
    return (space, cycle) if cycle and attracts(space.face, space, cycle, own) else None


def _magnitudes(space: Space, coordinates: Floats) -> Floats:
    """Those against which the integrator errs, so that the noise of a coordinate that rests at zero is no swing."""
    floors = np.where(space.signs, 1.0, space.family.floors[space.face.present])
    return np.asarray(np.abs(coordinates).max(axis=0) + floors)


def _can_cycle_on(face: Face, state: Floats) -> bool:
    return face.present.size >= 2 and bool((np.abs(state[face.present]) > NEAR_UNDERFLOW).all())


def _lap_starts(moments: Floats, gaps: Floats) -> list[float]:
    """The latest near return; and, since that may be half of a doubled cycle, the latest of the best ones."""
    best = np.argmax(gaps < 3 * gaps.min() + _ALIKE_RETURNS)
    return list(dict.fromkeys((moments[0], moments[best])))


def _are_dying(run: Integration, face: Face, times: Floats, states: Floats) -> bool:
    """Whether the states that the orbit has, and the face lacks, decline on average along these laps."""
    rare = np.flatnonzero(face.absent & ~run.face.absent)
    if not rare.size:
        return True
    moments = np.linspace(times[0], times[-1], _RATES_AVERAGED)
    places = np.column_stack(
        [*(np.interp(moments, times, each) for each in states.T), 0 * moments + run.start[-1]]
    )
    jacobians = [
        run.family.linearise(face.evaluable(np.where(face.absent, 0.0, place)))[2] for place in places
    ]
    mean = np.mean(jacobians, axis=0)[np.ix_(rare, rare)]
    return not np.isfinite(mean).all() or bool(eigenvalues_of(mean).real.max() < 0)


def _never_drifts(gaps: Floats) -> bool:
    return gaps[gaps < _NEAR_RETURN].max() < _CLOSES


def attracts(inhabited: Face, space: Space, cycle: Cycle, seen: Floats) -> bool:
    """Whether the cycle runs where the lap did, and is stable against every state that the orbit has."""
    swing, nodes = np.ptp(seen, axis=0), space.nodes(cycle.sample.u)
    mismatch = np.abs([nodes.min(axis=0) - seen.min(axis=0), nodes.max(axis=0) - seen.max(axis=0)])
    if (mismatch > _RUNS_THERE * swing + _LEAST_SWING * _magnitudes(space, seen)).any():
        return False
    tests, noise = cycle.sample.tests, cycle.sample.noise
    felt = (
        group
        for group, block in zip(space.groups, space.blocks, strict=True)
        if not inhabited.absent[block[0]]
    )
    return all((tests[group] < -noise[group]).all() for group in felt)
