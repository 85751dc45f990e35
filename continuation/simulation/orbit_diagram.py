"""The classic orbit diagram: the maxima along an attractor, as one orbit is carried up the range and back down."""

import logging

import numpy as np

from ..arrays import Floats
from ..equilibrium.faces import Faces
from ..results.base import frozen
from ..results.simulated import OrbitSweep
from .ensemble import Outcome
from .observer import Observer
from .observers import observer_of

VALUES = 500
_STEPS = 4000  # at each value, at first; the orbit has settled nearby already
_MOST_STEPS = 64_000
_FEWEST_LAPS = 12  # an orbit that makes fewer and is still under way gets more steps, from then on
_KEPT = 48  # maxima of each state
_LOG = logging.getLogger(__name__)


def orbit_diagram(faces: Faces, count: int) -> tuple[OrbitSweep, OrbitSweep]:
    family = faces.family
    values = (np.geomspace if family.spans_decades else np.linspace)(*family.ends, count)
    observer = observer_of(faces, np.inf)
    rising, last = _sweep(observer, "rising", values, None)
    return rising, _sweep(observer, "falling", values[::-1], last)[0]


def _sweep(
    observer: Observer, direction: str, values: Floats, last: Outcome | None
) -> tuple[OrbitSweep, Outcome | None]:
    family, steps, found = observer.family, _STEPS, list[Outcome | None]()
    for value in values.tolist():
        _LOG.info("orbit diagram, %s: %d of %d values", direction, len(found), values.size)
        if last:
            start = observer.carried(last, value)
        else:
            afresh = family.initial_place if family.has_initial else family.generic_place
            start = observer.unsettled(afresh(value))
        [outcome] = observer.screen(start[None], steps, maxima=_KEPT)
        while outcome.steps == steps < _MOST_STEPS and outcome.laps < _FEWEST_LAPS:
            steps *= 2
            [outcome] = observer.screen(outcome.last[None], steps, maxima=_KEPT)
        if outcome.laps > 4 * _FEWEST_LAPS or 4 * outcome.steps < steps:
            steps = max(steps // 2, _STEPS)
        last = None if outcome.kind in ("diverges", "leaves", "lingers", "stalls") else outcome
        found.append(last)
    maxima = {
        name: tuple(
            frozen(_maxima(outcome, family.dynamics.states.index(name)))
            if outcome and name in family.dynamics.states
            else frozen([])
            for outcome in found
        )
        for name in family.model.states
    }
    exponents = [observer.largest_exponent(outcome) if outcome else np.nan for outcome in found]
    return OrbitSweep(direction, frozen(values), frozen(exponents), maxima), last


def _maxima(outcome: Outcome, state: int) -> Floats:
    return outcome.maxima[state] if outcome.maxima[state].size else outcome.last[state : state + 1]
