"""A cycle on circles as the user's own: with angles for their cosines and sines, and from t = 0 if it is forced."""

import dataclasses
from collections.abc import Iterator, Mapping

import numpy as np

from ..arrays import Floats
from ..cycles import mesh
from ..cycles.orbits import Solutions
from ..cycles.space import Cycle, Space
from ..model.angles import TURN, reported
from ..results.base import frozen
from ..results.cycles import Orbit
from .arcs import Arc, arc_along, placed
from .clock import CLOCK
from .family import CircleFamily

_SAMPLES = 16  # in each interval, for the extremes of an angle
_SAME_MOMENT = 1e-9  # of the period


def arcs_of(family: CircleFamily, space: Space, cycle: Cycle) -> dict[str, Arc]:
    phases = np.interp(
        np.arange(cycle.intervals * _SAMPLES + 1) / _SAMPLES, np.arange(cycle.mesh.size), cycle.mesh
    )
    states = space.states(mesh.interpolate(cycle.mesh, space.nodes(cycle.sample.u), phases))
    named = dict(zip(family.dynamics.states, states.T, strict=True))
    return {circle.name: arc_along(phases, circle.angle(named)) for circle in family.angles}


def whole_period(family: CircleFamily, period: Floats | float, value: Floats | float) -> Floats:
    """A response's period is a multiple of the forcing's, whatever the error of collocation makes of it."""
    if not family.clock:
        return np.asarray(period)
    return np.asarray(np.round(period / family.period_at(value)) * family.period_at(value))


class LoweredSolutions:
    def __init__(self, solutions: Solutions) -> None:
        self._solutions = solutions

    def orbits(self, value: float) -> Iterator[Orbit]:
        family = self._solutions.family()
        assert isinstance(family, CircleFamily)
        return (_lowered(family, orbit) for orbit in self._solutions.orbits(value))


def _lowered(family: CircleFamily, orbit: Orbit) -> Orbit:
    period = float(whole_period(family, orbit.period, orbit.parameter))
    time, state = _from_zero(family, orbit, period) if family.clock else (orbit.time, dict(orbit.state))
    low, high = dict(orbit.min), dict(orbit.max)
    for circle in family.angles:
        name, angles = circle.name, np.unwrap(circle.angle(state))
        arc = arc_along(orbit.time, circle.angle(orbit.state))
        low[name], high[name] = (float(end[0]) for end in placed(family.original, name, [arc]))
        start = (
            reported(family.original, name, angles[0])
            if arc.is_whole
            else low[name] - angles.min() + angles[0]
        )
        state[name] = angles + TURN * np.round((start - angles[0]) / TURN)
    names = family.model.states
    return dataclasses.replace(
        orbit,
        period=period,
        time=frozen(time),
        state={name: frozen(state[name]) for name in names},
        min={name: low[name] for name in names},
        max={name: high[name] for name in names},
        present=family.lowered(orbit.present, orbit.min),
    )


def _from_zero(family: CircleFamily, orbit: Orbit, period: float) -> tuple[Floats, dict[str, Floats]]:
    """The same samples, begun where the forcing does, and at the true times."""
    assert family.clock
    length, zero = float(family.period_at(orbit.parameter)), family.turn_at_zero(orbit.parameter)
    count, shares = round(period / length), orbit.time / orbit.period
    start = (zero - CLOCK.angle(orbit.state)[0] / TURN) % 1.0 / count
    later = (shares[:-1] - start) % 1.0
    order = np.argsort(later)
    time = length * family.clock.phases(zero + count * later[order], family.parameters_at(orbit.parameter))
    kept = (np.diff(time, prepend=0.0) > _SAME_MOMENT * period) & (time < (1 - _SAME_MOMENT) * period)
    first = _between(shares, orbit.state, start)
    state = {
        name: np.r_[first[name], values[order][kept], first[name]] for name, values in orbit.state.items()
    }
    return np.r_[0.0, time[kept], period], state


def _between(shares: Floats, state: Mapping[str, Floats], share: float) -> dict[str, float]:
    """By the polynomial through the nearest samples, in logarithms where a state is positive."""
    offsets = (shares[:-1] - share + 0.5) % 1.0 - 0.5
    nearest = np.argsort(np.abs(offsets))[: mesh.DEGREE + 1]
    weights = np.linalg.inv(np.vander(offsets[nearest] / np.ptp(offsets[nearest])))[-1]
    return {
        name: float(
            np.exp(weights @ np.log(values[nearest])) if values.min() > 0 else weights @ values[nearest]
        )
        for name, values in state.items()
    }
