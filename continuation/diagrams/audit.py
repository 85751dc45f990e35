"""The audit of a regime table by simulation.

Orbits are started in every interval of the table. One that ends on an unlisted cycle starts a branch; one that
ends on anything else that attracts adds it, with its extent; and one that cannot be judged is noted in its row.
Each of these changes the table, whose new intervals are audited in turn.
"""

import dataclasses
import itertools
import logging
from collections.abc import Sequence

import numpy as np

from ..arrays import Floats
from ..cycles.periodic import AnySpace
from ..cycles.space import Cycle
from ..model.kinds import Kind
from ..results.base import braces
from ..results.diagram import Branch, Regime
from ..simulation.ensemble import Outcome
from ..simulation.observer import ATTRACTORS, FIRST_STAGE, Sighting
from ..simulation.observers import observer_of
from .cycle_source import CycleSource
from .extents import RESOLUTION, Extent
from .lookup import Lookup, Ruler, cycles_in, row_at
from .regimes import Stretch, regimes
from .starts import around, audited_values, beside_an_unstable_cycle, beside_cycle, starts_at

_STEPS_PER_WORK = 2.0  # of orbits, for each unit of the limit on work for cycles; they cost a third as much
_LISTED_WINDOWS = 8
_LOG = logging.getLogger(__name__)


def _ends(row: Regime) -> tuple[float, float]:
    return row.low, row.high


def _can_be_invaded(space: AnySpace, cycle: Cycle) -> bool:
    return any((cycle.sample.tests[group] > cycle.sample.noise[group]).any() for group in space.groups[1:])


def _name(extent: Extent) -> str:
    return f"{extent.attractor.type} {braces(extent.attractor.present)}"


class Audit:
    def __init__(self, cycles: CycleSource, equilibria: Sequence[Branch], parts: list[Stretch]) -> None:
        self.cycles, self.family, self.effort = cycles, cycles.family, cycles.effort
        self.is_whole = cycles.survey.census.everywhere  # or else only one branch was asked for
        self.observer = observer_of(cycles.faces, _STEPS_PER_WORK * self.effort.work)
        self.ruler = Ruler(self.family)
        self.extents: list[Extent] = []
        self.sightings: list[Sighting] = []  # of all but what the branches hold
        self._equilibria, self._parts = equilibria, parts
        self._audited: list[float] = []
        self._skipped: list[float] = []
        self._looked_past: set[float] = set()
        self._waiting: list[Sighting] = []  # cycles that may yet be followed
        self._assemble()

    def run(self) -> None:
        while self.effort.simulations:
            values = self._next_values()
            self._probe(values)
            self._extend()
            self._look_past_bifurcations()
            if not (self._follow_a_cycle() or values):
                break

    def _assemble(self) -> None:
        assembled = self.cycles.assembled()
        self.branches = tuple(branch for branch, _ in assembled)
        self._followed = self._parts + [part for _, own in assembled for part in own]
        self._lookup = Lookup(
            self.cycles.faces, self._equilibria, self.branches, [each.trace for each in self.cycles.branches]
        )
        self.table = self._exact = self._table_of(self._followed)

    def _table_of(self, parts: list[Stretch]) -> tuple[Regime, ...]:
        return regimes(parts, self.family.ends, [point.parameter for point in self.cycles.survey.points])

    def _next_values(self) -> list[float]:
        count, done = 2 * self.effort.simulations, self._audited + self._skipped
        values = audited_values(self.table, self.ruler, count, self.family.own_value, done)
        # Narrow intervals come last, and not at all where they only interrupt chaos or a torus.
        narrow = {v for v in values if self.ruler.apart(*_ends(row_at(self.table, v))) < RESOLUTION}
        values = [value for value in values if value not in narrow or value == self.family.own_value] or [
            value for value in values if not any(e.is_irregular and e.reaches(value) for e in self.extents)
        ]
        if not self.is_whole or (
            self.family.n == 1 and not self.family.switches and self.family.kind is Kind.ODE
        ):
            values = [value for value in values if not row_at(self.table, value).attractors]
        affordable = max(0, int(self.observer.steps_left / (2 * FIRST_STAGE * self.effort.simulations)))
        self._skipped += values[affordable:]
        return values[:affordable]

    def _probe(self, values: list[float]) -> None:
        if not values:
            return
        _LOG.info("checking the regimes by simulation")
        count, knowns = self.effort.simulations, self._lookup.at(values)
        traces = [followed.trace for followed in self.cycles.branches] * (count > 1)
        starts = [
            [
                *itertools.islice(starts_at(self.observer, value, known, turn), count),
                *beside_an_unstable_cycle(self.observer, traces, value, turn),
            ]
            for turn, (value, known) in enumerate(zip(values, knowns, strict=True), len(self._audited))
        ]
        self._audited += values
        targets = [known for own, known in zip(starts, knowns, strict=True) for _ in own]
        firsts = iter(self.observer.screen(np.vstack([*itertools.chain(*starts)]), FIRST_STAGE, targets))
        for own, known in zip(starts, knowns, strict=True):
            # A family of neutral orbits is costly to recognise, and need not be again within its interval.
            row = row_at(self.table, own[0][-1])
            here = [
                s
                for s in self.sightings
                if s.kind == "neutral" and not s.outcome.period and row.low <= s.value <= row.high
            ]
            screened: list[tuple[Floats, Outcome | None]] = [(start, next(firsts)) for start in own]
            # Where one cycle attracts, another often does, and in the same part of the space.
            closed = next((first for _, first in screened if first and first.period), None)
            if closed and count > 1:
                screened += [(start, None) for start in around(self.observer, closed, count - 1)]
            for start, first in screened:
                seen = self.observer.end_of(start, known, first, here)
                if seen.kind != "known" and not any(seen is other for other in here):
                    here.append(seen)
                    self._record(seen)

    def _look_past_bifurcations(self) -> None:
        """What takes over from a cycle at a torus point or a doubling may have a small basin, around that cycle."""
        stops = ((followed.trace, *stop) for followed in self.cycles.branches for stop in followed.stops)
        for trace, crossing, point in stops if self.effort.extents else ():
            if (
                crossing.kind not in ("torus", "neimark-sacker", "period-doubling")
                or not crossing.bounds_stable
            ):
                continue
            for way in (-1, 1):
                value = self.ruler.value(self.ruler.mark(point.parameter) + way * 2 * RESOLUTION)
                is_open = not any(attractor.simulated for attractor in row_at(self.table, value).attractors)
                if is_open and value not in self._looked_past and not self.observer.is_spent:
                    self._looked_past.add(value)
                    start = beside_cycle(self.observer, trace.space, crossing.cycle, value)
                    seen = self.observer.end_of(start, self._lookup.at([value])[0])
                    if seen.kind in ATTRACTORS:  # so near a bifurcation, an orbit that is slow is no news
                        self._record(seen)
                        self._extend()

    def _record(self, seen: Sighting) -> None:
        if seen.kind == "known":
            return
        self.sightings.append(seen)
        if seen.kind == "cycle":
            self._waiting.append(seen)
        elif seen.kind in ATTRACTORS and (self.is_whole or seen.kind != "equilibrium"):
            self._add(seen)

    def _add(self, seen: Sighting) -> None:
        if extent := next((extent for extent in self.extents if extent.is_of(seen)), None):
            extent.add(seen)
        elif self.effort.extents:
            self.extents.append(Extent(self.observer, self.ruler, seen))

    def _extend(self) -> None:
        """One extent's orbits may end on another's attractor, so go on until none has anything to look at."""
        is_growing = bool(self.extents)
        while is_growing:
            is_growing = False
            for extent in self.extents:  # which may grow meanwhile
                _LOG.info("finding how far the %s reaches", extent.attractor.type)
                for seen in extent.explore(self._exact, self._lookup, self._waiting):
                    if not extent.is_of(seen):
                        self._record(seen)
                        is_growing = True
        for extent, other in itertools.permutations(self.extents, 2):
            extent.give_way_to(other)
        if self.extents:
            self.table = self._table_of(self._followed + [s for e in self.extents for s in e.stretches()])

    def _is_window(self, seen: Sighting) -> bool:
        return seen.value != self.family.own_value and any(e.has_a_window_at(seen) for e in self.extents)

    def _is_listed(self, seen: Sighting) -> bool:
        """A cycle that has since turned out to be invaded stands for the one on which the invader is very rare."""
        [known] = self._lookup.at([seen.value])
        larger = (
            a.type == "cycle" and set(a.present) > set(seen.present)
            for a in row_at(self._exact, seen.value).attractors
        )
        return known.holds(self.family, seen.outcome) or (
            any(larger) and known.repels(self.family, seen.outcome)
        )

    def _is_followed(self, seen: Sighting) -> bool:
        """Beside a fold or in a canard, the samples of a branch may not show that it holds a cycle."""
        is_stable = cycles_in(row_at(self._exact, seen.value), seen.present) > 0
        return is_stable and any(
            seen.solution and each.trace.covers(*seen.solution) for each in self.cycles.branches
        )

    def _follow_a_cycle(self) -> bool:
        """The shortest that is neither listed nor a mere window. If it cannot be followed, it is added as it is."""
        unlisted = (seen for seen in self._waiting if not self._is_listed(seen))
        self._waiting = sorted(unlisted, key=lambda seen: seen.outcome.period or 0.0)
        index = next((k for k, seen in enumerate(self._waiting) if not self._is_window(seen)), None)
        if index is None:
            return False
        closed = self._waiting.pop(index)
        is_added = any(extent.is_of(closed) and extent.reaches(closed.value) for extent in self.extents)
        if is_added and not self.cycles.may_follow_seen(self.observer.face_of(closed.outcome)):
            return True
        seen = self.observer.confirmed(closed)
        # On circles an orbit closes with each turn, even one that is only slow to leave an unstable cycle.
        is_unconfirmed = self.family.circle_count and not seen.solution
        if is_unconfirmed and self._lookup.at([seen.value])[0].repels(self.family, seen.outcome):
            seen = seen._replace(kind="neutral")
        self.sightings = [seen if other is closed else other for other in self.sightings]
        if seen.kind != "cycle":
            return True
        if seen.solution and self.cycles.follow_seen(*seen.solution):
            self._assemble()
        can_be_invaded = seen.solution and _can_be_invaded(*seen.solution)
        if not (self._is_listed(seen) or self._is_followed(seen) or can_be_invaded):
            self._add(seen)
        return True

    def noted(self, row: Regime) -> Regime:
        """The row, with the first orbit in it that the table does not account for."""
        inside = [seen for seen in self.sightings if row.low <= seen.value <= row.high]
        unexplained = (seen for seen in inside if not self._explains(row, seen))
        if seen := min(unexplained, key=lambda seen: seen.kind == "escapes", default=None):
            note = f"at {self.family.parameter} = {seen.value:.6g} a simulated orbit {seen.words}"
            return dataclasses.replace(row, note="; ".join(filter(None, (row.note, note))))
        return row

    def _explains(self, row: Regime, seen: Sighting) -> bool:
        if seen.kind == "escapes":  # which is no attractor, and so worth saying only where there is none
            return bool(row.attractors)
        if seen.kind == "neutral":
            if row.attractors and self._lookup.at([seen.value])[0].repels(self.family, seen.outcome):
                return True
            return bool(row.attractors) and any(set(a.present) <= set(seen.present) for a in row.neutral)
        if seen.kind == "undecided":
            return any(a.simulated and a.present == seen.present for a in row.attractors) or (
                bool(row.attractors) and self._is_listed(seen)
            )
        if seen.kind == "lingers":
            return False
        if seen.kind == "cycle":
            return (
                self._is_listed(seen)
                or self._is_followed(seen)
                or any(a.simulated and a.present == seen.present for a in row.attractors)
            )
        was_transient = any(
            e.is_of(seen) and not e.is_of(e.looks.get(seen.value, seen)) for e in self.extents
        )
        is_listed = any((a.type, a.present) == (seen.kind, seen.present) for a in row.attractors)
        in_a_window = seen.kind in ("torus", "chaos") and any(
            e.is_of(seen) and seen.value not in e.looks for e in self.extents
        )
        return is_listed or was_transient or in_a_window

    @property
    def gaps(self) -> list[str]:
        unfinished = [
            f"the limit on simulation was reached before the ends of the {_name(extent)} were found"
            for extent in self.extents
            if extent.is_unfinished
        ]
        return unfinished + self._unfollowed(narrow=False)

    def _unfollowed(self, narrow: bool) -> list[str]:
        """Like a periodic window, one that is below the resolution of simulation leaves the table complete."""
        found = []
        for extent in self.extents:
            if extent.attractor.type in ("cycle", "equilibrium") and extent.is_narrow == narrow:
                spans = ", ".join("{:.4g} to {:.4g}".format(*record.range) for record in extent.records())
                found += [
                    f"the {_name(extent)} at {self.family.parameter} = {spans} was not followed as a branch, "
                    "so its bifurcations there are not known"
                ] * bool(spans)
        return found

    @property
    def remarks(self) -> list[str]:
        name, found = self.family.parameter, self._unfollowed(narrow=True)
        if windows := sorted({seen.value for seen in self._waiting}):
            listed = ", ".join(f"{value:.6g}" for value in windows[:_LISTED_WINDOWS])
            found.append(
                f"orbits met periodic windows at {name} = {listed}{', ...' * (len(windows) > _LISTED_WINDOWS)}; "
                "their cycles were not followed"
            )
        unchecked = [
            row for row in self.table if any(row.low <= value <= row.high for value in self._skipped)
        ]
        if count := sum(not any(row.low <= v <= row.high for v in self._audited) for row in unchecked):
            found.append(
                f"{count} of the regimes could not be checked by simulation within the limit on work"
            )
        return found
