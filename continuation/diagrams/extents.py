"""How far along the parameter an attractor reaches, when only simulation knows it.

An orbit is carried from value to value for as long as it stays on the attractor. Where it is lost at a border
of the regime table, the attractor ends at that bifurcation; elsewhere its end is found by bisection. Periodic
windows are dense among chaos and tori, so a narrow one is stepped over, and so is an orbit that cannot be judged.
"""

import bisect
import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..results.base import frozen
from ..results.diagram import Attractor, Regime
from ..results.simulated import SimulatedAttractor
from ..simulation.observer import Observer, Sighting
from .lookup import Lookup, Ruler, row_at
from .regimes import Stretch

# Shares of the range.
_SPACING = 1 / 32
RESOLUTION = 1 / 512
_WIDEST_WINDOW = 2.5 * _SPACING  # between the sightings on either side: two values may be stepped over
_AT_A_BORDER = 4 * RESOLUTION  # this near a bifurcation, orbits settle too slowly to be judged


class _End(NamedTuple):
    value: float
    error: float


class Extent:
    """Of all attractors of one type and community: orbits cannot count them."""

    def __init__(self, observer: Observer, ruler: Ruler, first: Sighting) -> None:
        self.observer, self.ruler = observer, ruler
        self.attractor = Attractor(first.kind, first.present, simulated=True)
        self.looks = {first.value: first}
        self.is_unfinished = False
        self._tested: set[float] = set()  # by a patient look
        self._table: Sequence[Regime] = ()

    def is_of(self, sighting: Sighting) -> bool:
        return (sighting.kind, sighting.present) == (self.attractor.type, self.attractor.present)

    def add(self, sighting: Sighting) -> None:
        if sighting.value not in self._tested:
            self.looks[sighting.value] = sighting

    def explore(self, table: Sequence[Regime], lookup: Lookup) -> list[Sighting]:
        """Look wherever the ends are still in doubt. Returns what the new orbits ended on."""
        self._table, new = table, []
        for known, (value, look) in zip(lookup.at(list(self.looks)), self.looks.items(), strict=True):
            if look.kind in ("cycle", "equilibrium") and known.holds(lookup.family, look.outcome):
                self.looks[value] = look._replace(kind="known")
        grid = [value for row in table for value in self._grid(row)]
        while (wanted := next(self._wanted(grid), None)) and not self.observer.is_spent:
            source, value = wanted
            start = self.observer.carried(self.looks[source].outcome, value)
            if source == value:
                self._tested.add(value)
            look = self.observer.end_of(start, lookup.at([value])[0], patient=source == value)
            if look.kind != "undecided" or not self.observer.is_spent:
                new.append(self.looks.setdefault(value, look))
                self.looks[value] = new[-1] = look
        self.is_unfinished = wanted is not None
        return new

    def has_a_window_at(self, sighting: Sighting) -> bool:
        """Whether a cycle takes the attractor's place at its value, between two at which the attractor is seen."""
        own = self.looks.get(sighting.value)
        return (
            self.attractor.type in ("torus", "chaos")
            and sighting.present == self.attractor.present
            and not (own and self.is_of(own))
            and any(run[0] < sighting.value < run[-1] for run in self._runs())
        )

    def stretches(self) -> Iterator[Stretch]:
        for run in self._runs():
            low, high = self._end(run[0], -1), self._end(run[-1], 1)
            rows = [row for row in self._table if row.low < high.value and low.value < row.high]
            for is_window, part in itertools.groupby(rows, lambda row, run=run: self._is_window(row, run)):  # type: ignore[misc]
                first, *_, last = [*part] * 2
                if not is_window:
                    a = max(low, _End(first.low, first.errors[0]))
                    b = min(high, _End(last.high, last.errors[1]))
                    yield Stretch(a.value, b.value, self.attractor, "stable", (a.error, b.error))

    def records(self) -> Iterator[SimulatedAttractor]:
        family = self.observer.family
        for run in self._runs():
            seen = [self.looks[value].outcome for value in run]
            low, high = np.array([outcome.extremes for outcome in seen]).transpose(1, 2, 0)
            present = np.isin(family.dynamics.states, self.attractor.present)[:, None]
            yield SimulatedAttractor(
                type=self.attractor.type,
                present=self.attractor.present,
                range=(self._end(run[0], -1).value, self._end(run[-1], 1).value),
                parameter=frozen(run),
                min=family.columns(low * present + 0.0),
                max=family.columns(high * present + 0.0),
                period=frozen([outcome.period or np.nan for outcome in seen]),
                lyapunov_exponent=frozen([o.exponent.largest if o.exponent else np.nan for o in seen]),
            )

    def _grid(self, row: Regime) -> list[float]:
        if self.ruler.is_sliver(row.low, row.high):
            return []
        low, high = self.ruler.mark(row.low), self.ruler.mark(row.high)
        if high - low < 2 * _AT_A_BORDER:
            inside = [value for value in self.looks if row.low < value < row.high]
            return [] if inside else [self.ruler.value((low + high) / 2)]
        inner = (mark for mark in np.arange(0, 1, _SPACING) if low + _AT_A_BORDER < mark < high - _AT_A_BORDER)
        return [self.ruler.value(mark) for mark in (low + RESOLUTION, *inner, high - RESOLUTION)]

    def _is_open(self, look: Sighting) -> bool:
        """Whether it leaves open that the attractor goes on beyond."""
        is_window = look.kind == "cycle" and self.attractor.type in ("torus", "chaos")
        return look.kind == "undecided" or (is_window and look.present == self.attractor.present)

    def _onward(self, values: Sequence[float], seen: float, way: int) -> list[float]:
        """The values beyond a sighting, up to the first that is not stepped over."""
        index, passed = bisect.bisect_left(values, seen), []
        for value in values[index + 1 :] if way > 0 else values[:index][::-1]:
            if passed and self.ruler.apart(seen, value) > _WIDEST_WINDOW:
                break
            passed.append(value)
            if value not in self.looks or not self._is_open(self.looks[value]):
                break
        return passed

    def _wanted(self, grid: list[float]) -> Iterator[tuple[float, float]]:
        """The looks still to take, each from a sighting to a value. From a value to itself is a patient one."""
        values, ends = sorted({*grid, *self.looks}), []
        for seen, way in itertools.product(self._seen(), (-1, 1)):
            if passed := self._onward(values, seen, way):
                if passed[-1] not in self.looks:
                    yield seen, passed[-1]
                elif not self.is_of(self.looks[passed[-1]]):
                    ends.append((seen, passed[0]))
        for seen, lost in ends:
            row = row_at(self._table, seen)
            # Where something else attracts, chaos may be only the way there.
            if self.attractor.type == "chaos" and row.attractors and seen not in self._tested:
                yield seen, seen
            elif row is row_at(self._table, lost) and self.ruler.apart(seen, lost) > 2 * RESOLUTION:
                yield seen, self.ruler.value((self.ruler.mark(seen) + self.ruler.mark(lost)) / 2)

    def _seen(self) -> list[float]:
        return sorted(value for value, look in self.looks.items() if self.is_of(look))

    def _values(self) -> list[float]:
        return sorted({*self.looks, *(value for row in self._table for value in self._grid(row))})

    def _runs(self) -> list[list[float]]:
        values, runs = self._values(), list[list[float]]()
        for seen in self._seen():
            if runs and self._onward(values, runs[-1][-1], 1)[-1:] == [seen]:
                runs[-1].append(seen)
            else:
                runs.append([seen])
        return runs

    def _end(self, seen: float, way: int) -> _End:
        row, passed = row_at(self._table, seen), self._onward(self._values(), seen, way)
        border = _End(row.high, row.errors[1]) if way > 0 else _End(row.low, row.errors[0])
        inside = [value for value in passed if row.low < value < row.high]
        unjudged = all(value in self.looks and self.looks[value].kind == "undecided" for value in inside)
        if not inside or (unjudged and self.ruler.apart(seen, border.value) <= _AT_A_BORDER):
            return border
        return _End((seen + inside[0]) / 2, abs(seen - inside[0]) / 2)

    def _is_window(self, row: Regime, run: list[float]) -> bool:
        """Whether an interval in which it was not seen has a cycle of the community that the others lack."""
        cycle = Attractor("cycle", self.attractor.present)
        around = max(row_at(self._table, value).attractors.count(cycle) for value in _beside(run, row))
        return row.attractors.count(cycle) > around


def _beside(run: list[float], row: Regime) -> list[float]:
    """The sightings in a row, and the nearest on either side."""
    return run[max(bisect.bisect(run, row.low) - 1, 0) : bisect.bisect(run, row.high) + 1]
