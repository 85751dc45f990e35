"""What an orbit approaches.

Looks deceive: a slowly damped focus resembles a cycle for hundreds of laps. So an orbit is said to approach
a cycle only when collocation finds a stable one where it runs, and an equilibrium only when it is close to
one that does not repel it, and closing in. Until then the integration goes on.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from ..arrays import Floats, Mask
from ..cycles import starts
from ..cycles.space import Cycle, Space
from ..equilibrium.faces import Face
from ..equilibrium.search import converge
from .integration import BLOWS_UP, Integration

_LONG = 12_000  # steps; before this, nothing is concluded from a failure to settle


class Fate(NamedTuple):
    kind: str  # equilibrium, cycle, closed orbit, irregular, unbounded, stopped or undecided
    face: Face | None = None
    place: Floats | None = None
    solution: tuple[Space, Cycle] | None = None
    period: float | None = None
    lyapunov_exponent: float | None = None


def fate_of(run: Integration, most_steps: int) -> Fate:
    steps = 100
    while True:
        run.extend(steps)
        if run.stopped:
            return Fate("unbounded" if run.stopped == BLOWS_UP else "stopped")
        times, z = run.record(run.steps // 2)
        if fate := _equilibrium(run, times, z) or (run.steps >= 400 and _recurrence(run, times, z)):
            return fate
        last = steps >= most_steps or not run.running
        if steps >= _LONG or last:
            early, late = lyapunov_exponents(run, times[-_LONG:], z[-_LONG:])
            stretching = min(early, late) * np.ptp(times[-_LONG:]) > 10 and max(early, late) < 3 * min(
                early, late
            )
            stretching = stretching and _returns(times, z)[0].size > 8  # a few sharp laps can fake it
            if last or (stretching and steps >= 2 * _LONG):
                return Fate("irregular" if stretching else "undecided", lyapunov_exponent=(early + late) / 2)
        steps = min(most_steps, steps + min(steps, 2 * _LONG))


def _surviving_faces(run: Integration, states: Floats) -> Iterator[Face]:
    """Where the orbit may end up: without the states that have become rare, and then with them."""
    size = np.abs(states).max(axis=0) / run.family.sizes
    faces = (run.space.faces.spanned_by(np.flatnonzero(size > rare).tolist()) for rare in (1e-4, 1e-12))
    yield from dict.fromkeys((*faces, run.space.face))


def _equilibrium(run: Integration, times: Floats, z: Floats) -> Fate | None:
    states, present = run.space.states(z), run.space.face.present
    half = max(len(states) // 2, 1)
    for face in _surviving_faces(run, states[-half:]):
        guess = np.append(states[-1], run.start[-1])[None, face.unknowns]
        for place in converge(face, guess, np.zeros(1, np.int64)):
            away = (np.abs(states - place[:-1]) / (np.abs(place[:-1]) + 0.1 * run.family.sizes)).max(axis=1)
            early, late, home = away[:half].max(), away[-half:].max(), run.space.faces.of(place)
            close = (late < 1e-3 and (late < 0.8 * early or late < 1e-8)) or away[-3:].max() < 1e-9
            if not close and not late < min(0.1, 0.7 * early):
                continue
            jacobian = np.nan_to_num(run.family.linearise(home.evaluable(place))[2], posinf=0, neginf=0)
            values = np.linalg.eigvals(jacobian[np.ix_(present, present)])
            growth = values.real.max(initial=-1.0) / (np.abs(values).max(initial=0.0) + 1e-300)
            # Farther out, it must be decaying as the eigenvalues say, which leaves no room for a cycle inside.
            folds = values.real.max(initial=-1.0) * (times[-half] - times[0])
            if not close and not (
                np.iscomplex(values[np.argmax(values.real)]) and 0.8 < np.log(late / early) / folds < 1.3
            ):
                continue
            at_rest = np.allclose(run.start, place, rtol=1e-12, atol=0)
            if at_rest or growth < -1e-9 or (away[-1] < 1e-7 and (growth < 1e-9 or not home.has_jacobian)):
                return Fate("equilibrium", home, place)
    return None


def _returns(times: Floats, z: Floats) -> tuple[Floats, Floats]:
    """When the orbit crossed the plane through its last point the same way, latest first, and how far from it."""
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


def _recurrence(run: Integration, times: Floats, z: Floats) -> Fate | None:
    states = run.space.states(z)
    for face in _surviving_faces(run, states[len(states) // 2 :]):
        if face.present.size < 2 or not (np.abs(states[-1, face.present]) > 1e-200).all():
            continue
        space = Space(run.space.faces, face).on_side_of(states[-1])
        own = space.coordinates(states[:, face.present])
        moving: Mask = np.ptp(own, axis=0) > 1e-7 * (np.abs(own).max(axis=0) + 1e-300)
        moments, gaps = _returns(times, own[:, moving]) if moving.sum() > 1 else (np.zeros(0), np.zeros(0))
        near = np.flatnonzero(gaps[:64] < 0.03)
        if not near.size:
            continue
        # The first near return may be half of a doubled cycle, so the best one is tried too.
        best = near[np.argmax(gaps[near] < 3 * gaps[near].min() + 1e-5)]
        for moment in dict.fromkeys(moments[[near[0], best]]):
            lap = np.append(moment, times[times > moment + 1e-9 * (times[-1] - moment)])
            cycle = starts.from_samples(space, lap, CubicSpline(times, own)(lap), run.start[-1])
            if cycle and _attracts(run, space, cycle, own[times >= moment]):
                return Fate("cycle", face, solution=(space, cycle), period=cycle.period)
        if run.steps >= _LONG and near.size > 8 and gaps[gaps < 0.03].max() < 1e-4:
            return Fate("closed orbit", face, period=float(times[-1] - moments[near[0]]))
    return None


def _attracts(run: Integration, space: Space, cycle: Cycle, lap: Floats) -> bool:
    """Whether the cycle runs where the lap did, and is stable against every state that the orbit has."""
    swing, nodes = np.ptp(lap, axis=0), space.nodes(cycle.sample.u)
    mismatch = np.abs([nodes.min(axis=0) - lap.min(axis=0), nodes.max(axis=0) - lap.max(axis=0)])
    if (mismatch > 0.05 * swing + 1e-6 * np.abs(lap).max(axis=0)).any():
        return False
    tests, noise = cycle.sample.tests, cycle.sample.noise
    felt = (
        group
        for group, block in zip(space.groups, space.blocks, strict=True)
        if not run.space.face.absent[block[0]]
    )
    return all((tests[group] < -noise[group]).all() for group in felt)


def lyapunov_exponents(run: Integration, times: Floats, z: Floats) -> tuple[float, float]:
    """The mean growth rate of a perturbation over each half of a record, by the midpoint rule on its steps."""
    vector, identity = np.cos(1.0 + np.arange(z.shape[1])), np.eye(z.shape[1])
    scales, logs = np.ptp(z, axis=0) + 1e-6 * (1 + np.abs(z).max(axis=0)), [0.0]
    for first in range(0, len(times) - 1, 200):
        middles = (z[first : first + 201][1:] + z[first : first + 201][:-1]) / 2
        halves = (
            np.diff(times[first : first + 201])[:, None, None] / 2 * [run.jacobian(0.0, at) for at in middles]
        )
        halves = np.nan_to_num(halves * scales / scales[:, None])
        for step in np.linalg.solve(identity - halves, identity + halves):
            vector = step @ vector
            logs.append(logs[-1] + np.log(size := np.sqrt(vector @ vector) + 1e-300))
            vector /= size
    begin, middle = len(logs) // 10, 11 * len(logs) // 20  # the first tenth only aligns the perturbation
    early, late = (
        (logs[b] - logs[a]) / (times[b] - times[a] + 1e-300) for a, b in ((begin, middle), (middle, -1))
    )
    return float(early), float(late)
