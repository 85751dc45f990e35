"""Where the orbits that audit a regime table begin."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ..arrays import Floats
from ..cycles.monitors import INEXACT
from ..cycles.periodic import AnySpace, AnyTrace
from ..cycles.space import Cycle
from ..results.diagram import Regime
from ..simulation.ensemble import Outcome
from ..simulation.known import Known
from ..simulation.observer import Observer
from .lookup import Ruler, row_at

_NUDGE = 0.03  # of the way to a generic state: off an equilibrium, but still beside it
_FACTORS = (10.0, 1.0, 3.0, 0.3)  # of the states' sizes; a cycle may surround everything that is known
_BEYOND = 0.2  # of an orbit's swing
_RAREST = 1e-3  # of that, for a state that a start makes rare
_RARE_SHARE = 0.25  # of the states


def audited_values(
    table: Sequence[Regime], ruler: Ruler, count: int, own: float, done: Sequence[float]
) -> list[float]:
    """About so many over the range, and one in every interval that has had none. The most telling come first."""
    ranked = []
    for row in table:
        if ruler.is_sliver(row.low, row.high) or any(row.low <= value <= row.high for value in done):
            continue
        low, high = ruler.mark(row.low), ruler.mark(row.high)
        parts = 2 * math.floor(count * (high - low) / 2) + 1  # odd, so that one is in the middle
        for k in range(parts):
            value = ruler.value(low + (k + 0.5) / parts * (high - low))
            ranked.append(((abs(k - parts // 2), bool(row.attractors), low - high), value))
    values, row = [value for _, value in sorted(ranked)], row_at(table, own)
    borders = {row.low, row.high} - {table[0].low, table[-1].high}
    is_clear = not done and not any(ruler.is_sliver(*sorted((own, border))) for border in borders)
    return list(dict.fromkeys([own] * is_clear + values))


def starts_at(observer: Observer, value: float, known: Known, turn: int) -> Iterator[Floats]:
    """Beside an equilibrium that repels, at the initial state, and then scattered. Each `turn` begins anew."""
    family = observer.family
    if len(known.unstable):
        # What surrounds the equilibrium with most states present is likely to be bounded.
        counts = np.array([observer.faces.of(place).present.size for place in known.unstable])
        fullest = known.unstable[counts == counts.max()]
        place = fullest[turn % len(fullest)]
        yield place + _NUDGE * (family.generic_place(value) - place)
    may_be_negative = family.low[:-1] < 0
    if family.has_initial:
        initial = family.initial_place(value)
        yield observer.unsettled(initial)
        # A state that is positive here and at every equilibrium is likely to be a concentration.
        may_be_negative &= (np.vstack((initial, known.stable, known.unstable))[:, :-1] <= 0).any(axis=0)
    while True:
        turn += 1
        place = family.generic_place(value, _FACTORS[turn % len(_FACTORS)])
        signed = may_be_negative & (family.random.random(family.n) < 0.5)
        rare = (family.low[:-1] == 0) & (family.random.random(family.n) < _RARE_SHARE)
        factors = np.where(signed, -1.0, np.where(rare, _RAREST ** family.random.random(family.n), 1.0))
        scattered = place * np.append(factors, 1.0)
        scattered = family.on_totals(np.where(scattered > family.low, scattered, place))
        yield scattered if family.contains(scattered) and (scattered < family.high)[:-1].all() else place


def around(observer: Observer, outcome: Outcome, count: int) -> Iterator[Floats]:
    """Scattered over the box that an orbit fills, and a little beyond."""
    family, (low, high) = observer.family, outcome.extremes
    for _ in range(count):
        states = low + family.random.uniform(-_BEYOND, 1 + _BEYOND, family.n) * (high - low)
        states = np.where((family.low[:-1] < states) & (states < family.high[:-1]), states, (low + high) / 2)
        yield family.on_totals(observer.unsettled(np.append(states, outcome.last[-1])))


def beside_cycle(observer: Observer, space: AnySpace, cycle: Cycle, value: float) -> Floats:
    """Just outside it, where its rarest state is commonest."""
    nodes = space.nodes(cycle.sample.u)
    node = nodes[np.argmax((nodes - nodes.max(axis=0))[:, space.signs != 0].min(axis=1, initial=0.0))]
    states = space.states(
        node + _NUDGE * (node - nodes.mean(axis=0)) / np.maximum(1, space.signs**2 * np.ptp(nodes, axis=0))
    )
    return observer.unsettled(np.append(states, value))


def beside_an_unstable_cycle(
    observer: Observer, traces: Sequence[AnyTrace], value: float, turn: int
) -> list[Floats]:
    """Such a cycle may bound the basin of an attractor, or lie within one. Each `turn` takes another."""
    passing = [
        (trace.space, trace.cycles[k])
        for trace in traces
        for k in np.flatnonzero(np.diff(trace.parameters > value)).tolist()
        if trace.cycles[k].sample.tests[0] > INEXACT
    ]
    return [beside_cycle(observer, *passing[turn % len(passing)], value)] if passing else []
