"""How far along the parameter an attractor reaches, when only simulation knows it.

An orbit is carried from value to value for as long as it stays on the attractor. Where it is lost at a border
of the regime table, the attractor ends at that bifurcation; elsewhere its end is found by bisection. Periodic
windows are dense among chaos and tori, so a narrow one is stepped over, and so is an orbit that cannot be judged.
"""

import bisect
import functools
import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..results.base import frozen
from ..results.diagram import Attractor, Regime
from ..results.simulated import SimulatedAttractor
from ..simulation.observer import FIRST_STAGE, IRREGULAR_STAGE, LONGEST_STAGE, Observer, Sighting
from .lookup import Lookup, Ruler, cycles_in, row_at
from .regimes import Stretch

# Shares of the range.
_SPACING = 1 / 32
RESOLUTION = 1 / 512
_WIDEST_WINDOW = 1.25 * _SPACING  # between the sightings on either side; a wider one is followed as a branch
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
        self._fresh = {first.value}  # seen from a distant start, so that the extremes may be a transient's
        self._tested: set[float] = set()  # by a patient look
        self._table: Sequence[Regime] = ()
        self._grid: list[float] = []
        self._rivals: list[float] = []  # values at which a cycle may be a window, or may coexist
        self._spans: list[tuple[float, float]] = []

    def is_of(self, sighting: Sighting) -> bool:
        return (sighting.kind, sighting.present) == (self.attractor.type, self.attractor.present)

    def add(self, sighting: Sighting) -> None:
        known = self.looks.get(sighting.value)
        if sighting.value not in self._tested and not (known and self.is_of(known)):
            self.looks[sighting.value] = sighting
            self._fresh.add(sighting.value)

    @property
    def is_irregular(self) -> bool:
        return self.attractor.type in ("torus", "chaos")

    def explore(self, table: Sequence[Regime], lookup: Lookup, cycles: Sequence[Sighting]) -> list[Sighting]:
        """Look wherever the ends are in doubt, and where `cycles` may be windows. Returns what the orbits met."""
        self._table, new = table, []
        self.looks = {value: look for value, look in self.looks.items() if not self._is_in_a_window(value)}
        for known, (value, look) in zip(lookup.at(list(self.looks)), self.looks.items(), strict=True):
            if look.kind in ("cycle", "equilibrium") and known.holds(lookup.family, look.outcome):
                self.looks[value] = look._replace(kind="known")
        self._grid = [value for row in table for value in self._grid_in(row)]
        rivals = (seen.value for seen in cycles if self._is_open(seen))
        self._rivals = [value for value in rivals if not self._is_passed(row_at(table, value))]
        while (wanted := next(self._wanted(), None)) and not self.observer.is_spent:
            source, value = wanted
            start = self.observer.carried(self.looks[source].outcome, value)
            steps = 2 * IRREGULAR_STAGE if self.is_irregular else FIRST_STAGE
            if value in self._fresh:
                self._fresh.remove(value)
            elif source == value:
                self._tested.add(value)
                steps = LONGEST_STAGE
            look = self.observer.end_of(start, lookup.at([value])[0], steps=steps)
            if look.kind != "undecided" or not self.observer.is_spent:
                self.looks[value] = look
                new.append(look)
        self.is_unfinished = wanted is not None
        self._spans = [(self._end(run[0], -1).value, self._end(run[-1], 1).value) for run in self._runs()]
        return new

    def has_a_window_at(self, sighting: Sighting) -> bool:
        """Whether a cycle takes the attractor's place at its value, within its extent or at the very edge."""
        own = self.looks.get(sighting.value)
        coexists = own and self.is_of(own) and not self._is_passed(row_at(self._table, sighting.value))
        return self._is_open(sighting) and not coexists and self.reaches(sighting.value, _AT_A_BORDER)

    @property
    def is_narrow(self) -> bool:
        return all(self.ruler.apart(*span) < _AT_A_BORDER for span in self._spans)

    def reaches(self, value: float, margin: float = 0.0) -> bool:
        mark = self.ruler.mark
        return any(mark(low) - margin <= mark(value) <= mark(high) + margin for low, high in self._spans)

    def give_way_to(self, other: "Extent") -> None:
        """Cycles that are only windows of the other are no attractor of their own."""
        for value in self._seen():
            if other.has_a_window_at(self.looks[value]) and other.reaches(value):
                self.looks[value] = self.looks[value]._replace(kind="known")

    def stretches(self) -> Iterator[Stretch]:
        for run in self._runs():
            low, high = self._end(run[0], -1), self._end(run[-1], 1)
            rows = [row for row in self._table if row.low < high.value and low.value < row.high]
            for is_window, part in itertools.groupby(rows, functools.partial(self._is_window, run)):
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

    def _is_passed(self, row: Regime) -> bool:
        """Whether it is too narrow to look in."""
        is_narrow = self.is_irregular and self.ruler.apart(row.low, row.high) < RESOLUTION
        return is_narrow or self.ruler.is_sliver(row.low, row.high)

    def _is_in_a_window(self, value: float) -> bool:
        """In a narrow one, chaos is a transient that outlasts any orbit."""
        row = row_at(self._table, value)
        return self._is_passed(row) and cycles_in(row, self.attractor.present) > 0

    def _grid_in(self, row: Regime) -> list[float]:
        if self._is_passed(row):
            return []
        low, high = self.ruler.mark(row.low), self.ruler.mark(row.high)
        if high - low < _AT_A_BORDER:
            return [self.ruler.value((low + high) / 2)]
        inner = (
            mark for mark in np.arange(0, 1, _SPACING) if low + _AT_A_BORDER < mark < high - _AT_A_BORDER
        )
        return [self.ruler.value(mark) for mark in (low + RESOLUTION, *inner, high - RESOLUTION)]

    def _is_open(self, look: Sighting) -> bool:
        """Whether it leaves open that the attractor goes on beyond."""
        is_window = look.kind == "cycle" and self.is_irregular
        return look.kind in ("undecided", "neutral") or (is_window and look.present == self.attractor.present)

    def _onward(self, values: Sequence[float], seen: float, way: int) -> list[float]:
        """The values beyond a sighting, up to the first that is not stepped over."""
        index, passed = bisect.bisect_left(values, seen), list[float]()
        for value in values[index + 1 :] if way > 0 else values[:index][::-1]:
            if passed and self.ruler.apart(seen, value) > _WIDEST_WINDOW:
                break
            if passed and self.ruler.apart(passed[0], passed[-1]) > _AT_A_BORDER:  # it is seen to be wide
                break
            passed.append(value)
            if value not in self.looks or not self._is_open(self.looks[value]):
                break
        return passed

    def _wanted(self) -> Iterator[tuple[float, float]]:
        """The looks still to take, each from a sighting to a value. A second look at a value is a patient one."""
        values, ends = self._values(), []
        yield from (
            (seen, seen) for seen in self._seen() if seen in self._fresh and self.attractor.type == "chaos"
        )
        for seen, way in itertools.product(self._seen(), (-1, 1)):
            if passed := self._onward(values, seen, way):
                if passed[-1] not in self.looks:
                    yield seen, passed[-1]
                elif not self.is_of(self.looks[passed[-1]]):
                    ends.append((seen, passed))
                elif row_at(self._table, seen) is not row_at(self._table, passed[-1]):
                    ends.append((seen, []))
        for seen, passed in [*ends, *((value, []) for value in self._seen() if value in self._rivals)]:
            row = row_at(self._table, seen)
            # Where something else attracts, chaos may be only the way there.
            has_a_rival = row.attractors or seen in self._rivals
            if self.attractor.type == "chaos" and has_a_rival and seen not in self._tested:
                yield seen, seen
            # It may also come back between the windows that were met.
            for a, b in itertools.pairwise([seen, *passed]):
                finest = 2 * RESOLUTION if a == seen else _AT_A_BORDER
                if row is row_at(self._table, b) and self.ruler.apart(a, b) > finest:
                    yield seen, self.ruler.value((self.ruler.mark(a) + self.ruler.mark(b)) / 2)

    def _seen(self) -> list[float]:
        return sorted(value for value, look in self.looks.items() if self.is_of(look))

    def _values(self) -> list[float]:
        return sorted({*self.looks, *self._grid, *self._rivals})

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
        unjudged = all(value in self.looks and self._is_open(self.looks[value]) for value in inside)
        if not inside or (unjudged and self.ruler.apart(seen, border.value) <= _AT_A_BORDER):
            return border
        return _End((seen + inside[0]) / 2, abs(seen - inside[0]) / 2)

    def _is_window(self, run: list[float], row: Regime) -> bool:
        """Whether an interval in which it was not seen has a cycle of the community that the others lack."""
        present = self.attractor.present
        around = max(cycles_in(row_at(self._table, value), present) for value in _beside(run, row))
        return cycles_in(row, present) > around


def _beside(run: list[float], row: Regime) -> list[float]:
    """The sightings in a row, and the nearest on either side."""
    return run[max(bisect.bisect(run, row.low) - 1, 0) : bisect.bisect(run, row.high) + 1]
