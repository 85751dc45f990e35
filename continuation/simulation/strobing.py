"""What an orbit diagram shows on circles: a forced model's states once in each period, and an angle's own maxima."""

import numpy as np

from ..arrays import Floats
from ..circles.clock import CLOCK
from ..circles.family import CircleFamily
from ..model.angles import TURN, reported
from .ensemble import Outcome
from .fate import cycle_through
from .integration import Integration
from .observer import FIRST_STAGE, IRREGULAR_STAGE, Observer, is_unstretched

_TOLERANCE = 1e-8
_FINER = 16  # the most steps that a lap may take for each of the screen's, as its tolerance is tighter
_MOMENTS = 2000  # at which the maxima of an angle are sought


def strobed(observer: Observer, outcome: Outcome, most: int) -> tuple[dict[str, Floats], float]:
    """The states at t = 0, T, 2T and so on; and the largest exponent, or NaN if the orbit is still on its way."""
    family, value = observer.family, outcome.last[-1]
    assert isinstance(family, CircleFamily)
    if outcome.kind == "undecided":  # a lightly damped response is slow to show
        [outcome] = observer.screen(outcome.last[None], IRREGULAR_STAGE, maxima=most)
    exponent = np.nan
    if outcome.exponent and (outcome.kind == "chaotic" or is_unstretched(outcome)):
        exponent = outcome.exponent.largest * (outcome.kind == "chaotic")
    period, steps = float(family.period_at(value)), _FINER * max(outcome.steps, FIRST_STAGE)
    place = np.where(observer.face_of(outcome).absent, 0.0, outcome.last)
    if outcome.period:
        most = min(most, round(outcome.period / period))
        if solution := cycle_through(observer.faces, place, outcome.period, steps):
            space, cycle = solution
            logs = np.delete(cycle.sample.tests[: space.count], space.d - 1)
            exponent = float(logs[family.own(logs, cycle.period)].max()) / cycle.period
            most = min(most, round(cycle.period / period))
            place = np.append(space.states(space.nodes(cycle.sample.u)[0]), value)
    wait = (family.turn_at_zero(value) - CLOCK.angle(family.state(place)) / TURN) % 1.0
    _, states = Integration(observer.faces, place, _TOLERANCE).sample(
        period * (wait + np.arange(most)), steps
    )
    return family.columns(states.T), exponent


def maxima_of_angles(observer: Observer, outcome: Outcome, most: int) -> dict[str, Floats]:
    """At rest, their values. One that only ever advances has none."""
    family = observer.family
    assert isinstance(family, CircleFamily)
    if outcome.kind == "rests":
        return {each.name: np.array([family.state(outcome.last)[each.name]]) for each in family.angles}
    span = outcome.period or outcome.time * min(1.0, most / max(outcome.laps, 1))
    times = span * np.arange(_MOMENTS + 2) / _MOMENTS
    _, states = Integration(observer.faces, outcome.last, _TOLERANCE).sample(times, _FINER * outcome.steps)
    found = {}
    for circle in family.angles:
        angles = np.unwrap(circle.angle(family.columns(states.T)))
        rise, fall = np.diff(angles)[:-1], -np.diff(angles)[1:]
        at = (rise > 0) & (fall >= 0)
        peaks = angles[1:-1][at] + (rise - fall)[at] ** 2 / (8 * (rise + fall)[at])  # of a parabola
        found[circle.name] = reported(family.original, circle.name, peaks[-most:])
    return found
