"""Following an orbit until it comes to rest.

Nothing is known yet of the states' sizes, so errors are measured against the peaks that they reach. Steps
lengthen without limit as the orbit settles, so that no slow process is mistaken for rest.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Mask
from ..expressions.field import VectorField
from ..integrator.orbit import EITHER_SIGN, RUNNING, new_orbit
from ..integrator.recording import STATES, record
from ..model.conservation import RATE

_AT_REST = 1e-14  # of its terms: a rate this small is rounding
_GONE = 1e-14  # of its peak: a state that has fallen this far, and is still falling, is zero
_UNSEEN = 1e-15  # of the largest state: one that starts at zero needs some size to err by
_NOISE = 1e-12  # of a rate's terms: rounding, as a step magnifies it
_STILL = 1e-6  # of its peak: a state that moves less while the time doubles may be at rest
_ESCAPED, _TRACE = 1e60, 1e-100
_STEPS_A_LOOK = 20  # or an eighth of those so far, if that is more
_LONGEST_LOOK = 100.0  # times the time so far


class Rest(NamedTuple):
    state: Floats  # the last one
    peak: Floats  # the largest size of each state on the way
    settled: bool
    steps: int


def come_to_rest(
    field: VectorField, point: Floats, low: Floats, high: Floats, tolerance: float, most_steps: int
) -> Rest:
    """The orbit from a point, for at most so many steps. It stops where it would leave the domain."""
    n, point = field.size, np.append(point[: len(field.names)], 0.0)
    start = state = mark = np.clip(point[:n], low, high)
    peak, unseen = np.abs(start), _UNSEEN * (np.abs(start).max() or 1.0)
    orbit = new_orbit(
        field, point, np.arange(n), np.full(n, EITHER_SIGN), np.array([peak, low, high]), tolerance
    )
    now, marked, still, falling = orbit.progress[0], 0.0, True, np.zeros(n, bool)
    slot = field.names.index(RATE) if RATE in field.names else -1
    restoring_rate, point[slot] = point[slot], 0.0
    while True:
        point[:n] = state
        if (
            still
            and (resting := _resting_state(field, point, falling & (np.abs(state) < _GONE * peak)))
            is not None
        ):
            return Rest(resting, peak, True, int(now["steps"]))
        if now["status"] != RUNNING or now["steps"] >= most_steps or peak.max() > _ESCAPED:
            return Rest(state, peak, False, int(now["steps"]))
        sizes = np.maximum(peak, unseen * (peak == 0))
        noise = np.minimum(_noise(field, point, now["step"]), _STILL * np.maximum(sizes, unseen / _STILL))
        orbit.coordinates["floor"] = np.where(low >= 0, _GONE / tolerance, 1.0) * sizes + noise / tolerance
        orbit.coordinates["reach"] = np.inf
        # The terms that restore the totals only add rounding, until steps are so long that rounding moves those.
        orbit.point[slot] = restoring_rate if now["step"] * restoring_rate > 1.0 else 0.0
        rows = np.zeros((max(_STEPS_A_LOOK, now["steps"] // 8), STATES + n))
        filled = record(
            orbit, start, rows, False, most_steps, _LONGEST_LOOK * (now["time"] or math.inf), math.inf, False
        )
        states = np.vstack((state, rows[:filled, STATES:]))
        state, peak = states[-1], np.maximum(peak, np.abs(states).max(axis=0))
        if now["time"] >= 2 * marked:
            still = bool((np.abs(state - mark) <= _STILL * peak).all())
            falling, mark, marked = np.abs(state) <= np.abs(mark) + _TRACE * peak, state, now["time"]


def _noise(field: VectorField, point: Floats, step: float) -> Floats:
    """How far the rounding of its rate can move each state in a step."""
    damping = np.abs(np.diag(field.linearise(point)[2]))
    with np.errstate(all="ignore"):
        noise = _NOISE * step * field.magnitudes(point)[0] / (1.0 + step * damping)
    return np.where(noise > 0.0, noise, 0.0)


def _resting_state(field: VectorField, point: Floats, gone: Mask) -> Floats | None:
    """The state, as it is or with zero for those that are gone, if every rate there is rounding."""
    n = field.size
    if _are_rounding(field, point).all():
        return point[:n].copy()
    if not gone.any():
        return None
    cleared = np.append(np.where(gone, 0.0, point[:n]), point[n:])
    resting = _are_rounding(field, cleared)
    if np.isnan(
        field.linearise(cleared)[0]
    ).any():  # 0/0, so only the others can be asked, beside a trace of these
        resting = gone | _are_rounding(field, np.append(np.where(gone, _TRACE, point[:n]), point[n:]))
    return cleared[:n] if resting.all() else None


def _are_rounding(field: VectorField, point: Floats) -> Mask:
    terms = field.magnitudes(point)[0]
    return (np.abs(field.linearise(point)[0]) <= _AT_REST * terms) & (terms < math.inf)
