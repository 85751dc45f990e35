"""The classic orbit diagram: the maxima along an attractor, as one orbit is carried up the range and back down."""

import logging

import numpy as np

from ..arrays import Floats
from ..circles.family import CircleFamily
from ..equilibrium.faces import Faces
from ..results.base import frozen
from ..results.simulated import OrbitSweep
from .ensemble import Outcome
from .observer import Observer
from .observers import observer_of
from .on_circles import faces_for_orbits
from .strobing import maxima_of_angles, strobed

VALUES = 500
_STEPS = 4000  # at each value, at first; the orbit has settled nearby already
_MOST_STEPS = 64_000
_FEWEST_LAPS = 12  # an orbit that makes fewer and is still under way gets more steps, from then on
_KEPT = 48  # maxima of each state
_LOG = logging.getLogger(__name__)


def orbit_diagram(faces: Faces, count: int) -> tuple[OrbitSweep, OrbitSweep]:
    faces = faces_for_orbits(faces)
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
    shown, exponents = zip(*(_read(observer, each) if each else ({}, np.nan) for each in found), strict=True)
    maxima = {name: tuple(frozen(each.get(name, [])) for each in shown) for name in family.model.states}
    return OrbitSweep(direction, frozen(values), frozen(exponents), maxima), last


def _read(observer: Observer, outcome: Outcome) -> tuple[dict[str, Floats], float]:
    """The values to show of each state, and the largest Lyapunov exponent."""
    family, exponent = observer.family, None
    shown = {name: _maxima(outcome, k) for k, name in enumerate(family.dynamics.states)}
    if isinstance(family, CircleFamily) and family.clock:
        columns, exponent = strobed(observer, outcome, _KEPT)
        shown = {name: columns[name] for name in family.original.states}
    elif isinstance(family, CircleFamily):
        shown |= maxima_of_angles(observer, outcome, _KEPT)
    return shown, observer.largest_exponent(outcome) if exponent is None else exponent


def _maxima(outcome: Outcome, state: int) -> Floats:
    return outcome.maxima[state] if outcome.maxima[state].size else outcome.last[state : state + 1]
