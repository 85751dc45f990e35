"""A diagram as its page's script draws it: lines, points with their evidence, and what is there at each value."""

import dataclasses
import math
from collections.abc import Iterator, Sequence

import numpy as np

from ...arrays import Floats
from ...results.base import ROUNDED_ZERO, with_values
from ...results.connection import Connection
from ...results.cycles import CycleBranch, CyclePoint
from ...results.diagram import Branch, Diagram, Regime, runs
from ...results.point import Point
from ...results.quantities import Quantity, quantities
from ...results.simulated import SimulatedAttractor
from .. import cells
from ..connection_tables import connection_table
from ..diagram_tables import details, evidence, vocabulary_of, what_is_stable
from ..diagram_values import Drawn
from ..page import Part, Table
from ..pieces import Cell, Name, number, place
from ..style import PALETTE
from .moments import Found, Moments, stops
from .values import Data, fragment, phrase, short, spectrum

_FIRST_PANELS = 3
_ORBIT_SAMPLES = 240  # at most; they are taken from the orbit's own mesh, which crowds where it is fast
_ORBIT_DIGITS = 5
_ORBIT_STATES = 8  # beyond this an orbit is given in the opening panels only, to keep the file small
_MOST_UNSTABLE = 30  # that are listed at one value

_Source = Branch | CycleBranch | SimulatedAttractor


def diagram_data(diagram: Diagram, states: str | Sequence[str] | None, digits: int | None) -> Data:
    return _Writer(diagram, states, digits).data()


class _Writer:
    def __init__(self, diagram: Diagram, wanted: str | Sequence[str] | None, digits: int | None) -> None:
        self._diagram, self._digits, self._words = diagram, digits, vocabulary_of(diagram)
        self._name = Name(diagram.parameter)
        asked = quantities(diagram.model, wanted or self._words.states[:_FIRST_PANELS], [diagram.parameter])
        every = (*quantities(diagram.model, self._words.states), *asked)
        self._offered = {each.text: each for each in every}
        self._opening = list(dict.fromkeys(each.text for each in asked))
        self._drawn = Drawn(dataclasses.replace(diagram, r0=None), list(self._offered.values()), ())
        sources: list[_Source] = [*diagram.branches, *diagram.cycles, *diagram.simulated]
        titles = dict.fromkeys(map(self._title, sources))
        self._colours = {title: PALETTE[k % len(PALETTE)] for k, title in enumerate(titles)}

    def data(self) -> Data:
        diagram, moments = self._diagram, Moments(self._diagram)
        return {
            "parameter": diagram.parameter,
            "range": diagram.range,
            "own": diagram.model.parameters.get(diagram.parameter),
            "quantities": list(self._offered),
            "opening": self._opening,
            "nonnegative": self._words.species,
            "lines": list(self._lines()),
            "points": [self._point(label, item) for label, item in diagram.labels.items()],
            "stops": [self._stop(value, regime, list(moments.at(value))) for value, regime in stops(diagram)],
        }

    def _html(self, *parts: Part) -> str:
        return fragment(parts, self._words, self._digits)

    def _title(self, source: _Source) -> str:
        noun = "equilibrium" if isinstance(source, Branch) else getattr(source, "type", "cycle")
        return phrase([noun, *self._words.qualifier(source.present)])

    def _line(self, source: _Source, stability: str, side: str, part: slice) -> Data:
        title, columns = self._title(source), getattr(source, side)
        return {
            "title": title,
            "colour": self._colours[title],
            "stability": stability,
            "side": side,
            "x": short(source.parameter[part]),
            "y": {name: short(columns[name][part]) for name in self._offered},
            "period": None if isinstance(source, Branch) else short(source.period[part], 6),
        }

    def _lines(self) -> Iterator[Data]:
        for branch in self._drawn.branches:
            yield from (self._line(branch, label, "state", part) for label, part in runs(branch.stability))
        for side in ("min", "max"):
            for cycles in self._drawn.cycles:
                yield from (self._line(cycles, label, side, part) for label, part in runs(cycles.stability))
            for item in self._drawn.simulated:
                yield self._line(item, "simulated", side, slice(None))

    def _point(self, label: str, item: Point | CyclePoint | Connection) -> Data:
        """One in a crowd has no mark in the figure, but here it can be zoomed in on."""
        marked = (mark.heights for mark in self._drawn.marks if mark.label == label)
        heights = next(marked, item.state if isinstance(item, Point) else item.max)
        return {
            "label": label,
            "kind": phrase(item.kind),
            "x": item.parameter,
            "y": {name: heights.get(name) for name in self._offered},
            "evidence": self._html(*self._evidence(item)),
        }

    def _evidence(self, item: Point | CyclePoint | Connection) -> list[Part]:
        if isinstance(item, Point):
            rows = [(self._name, place(item.parameter)), *evidence(item)]
            state = cells.whole_states(("value",), (item.state,))
            return [details(item, self._words), Table("", ("quantity", "value"), rows), state]
        if isinstance(item, Connection):
            sizes = {name: abs(item.min[name]) + abs(high) for name, high in item.max.items()}
            sides = [
                {n: x * (abs(x) > ROUNDED_ZERO * sizes[n]) + 0.0 for n, x in side.items()}
                for side in (item.min, item.max)
            ]
            extremes = cells.whole_states(("min", "max"), sides)
            table = connection_table([item], self._name)
            across = list(zip(table.headers, *table.rows, strict=True))[2:]
            return [Table("", ("quantity", "value", *[""] * (len(table.rows) - 1)), across), extremes]
        rows = [
            (self._name, place(item.parameter, 9, item.parameter_error)),
            ("period", number(item.period, 8, item.period_error)),
            ("multipliers", cells.eigenvalues(item.multipliers)),
        ]
        extremes = cells.whole_states(("min", "max"), (item.min, item.max))
        return [self._words.entering(item.invaders), Table("", ("quantity", "value"), rows), extremes]

    def _stop(self, value: float, regime: Regime, found: Sequence[Found]) -> Data:
        unstable = [each for each in found if each.stability == "unstable"]
        rows = [(self._title(each.on), self._summary(each)) for each in unstable[:_MOST_UNSTABLE]]
        more = [f"And {len(unstable) - len(rows)} more."] * (len(unstable) > len(rows))
        return {
            "x": value,
            "regime": self._html(what_is_stable(regime, self._words)),
            "attractors": [self._attractor(each, value) for each in found if each.stability != "unstable"],
            "unstable": self._html(Table("", ("", "where"), rows), *more) if rows else "",
        }

    def _summary(self, found: Found) -> Cell:
        if not isinstance(found.on, Branch):
            return "period about ", number(found.period, 3)
        state = cells.assignments(found.low, 6 if found.solved else 3)
        rates = [f"; {self._spectrum_of(found)} ", *cells.eigenvalues(found.spectrum, 4)]
        return ["about " * (not found.solved), *state, *rates * bool(found.spectrum)]

    def _spectrum_of(self, found: Found) -> str:
        is_at_rest = isinstance(found.on, Branch) and self._diagram.model.kind != "map"
        return "eigenvalues" if is_at_rest else "multipliers"

    def _attractor(self, found: Found, value: float) -> Data:
        title, is_simulated = self._title(found.on), isinstance(found.on, SimulatedAttractor)
        return {
            "title": f"{'simulated' if is_simulated else found.stability} {title}",
            "colour": self._colours[title],
            "y": {name: short(self._heights(found, each, value)) for name, each in self._offered.items()},
            "about": self._html(*self._about(found)),
            "spectrum": spectrum(found.spectrum),
            "spectrumOf": self._spectrum_of(found),
            "orbit": self._orbit(found, value),
        }

    def _heights(self, found: Found, quantity: Quantity, value: float) -> Floats:
        """One for an equilibrium, two for what moves, and none if they are not known."""
        changed = {self._diagram.parameter: value}
        if quantity.is_state:
            return np.unique([found.low[quantity.text], found.high[quantity.text]])
        if found.orbit:
            return np.percentile(quantity.at(found.orbit.state, changed), (0, 100))
        return quantity.at(found.low, changed) if isinstance(found.on, Branch) else np.zeros(0)

    def _about(self, found: Found) -> Iterator[Part]:
        digits = 6 if found.solved else 3
        if isinstance(found.on, Branch):
            yield cells.assignments(found.low, digits)
        else:
            yield cells.whole_states(("min", "max"), (found.low, found.high), digits)
        if math.isfinite(found.period):
            yield "Period ", number(found.period, digits)
        if math.isfinite(found.exponent):
            yield "Largest Lyapunov exponent ", number(found.exponent, 2)
        if found.spectrum:
            yield f"{self._spectrum_of(found).title()}: ", *cells.eigenvalues(found.spectrum)
        elif isinstance(found.on, Branch):
            yield f"Its {self._spectrum_of(found)} were not computed at this value."
        if math.isfinite(found.simulated_at):
            yield "As simulated at ", self._name, " = ", number(found.simulated_at), "."
        elif not found.solved:
            yield "These values are interpolated between the samples of the branch."

    def _orbit(self, found: Found, value: float) -> Data | None:
        if not (orbit := found.orbit):
            return None
        kept = np.unique(np.linspace(0, orbit.time.size - 1, _ORBIT_SAMPLES).round().astype(int))
        changed = {self._diagram.parameter: value}
        names = list(self._offered) if len(with_values(orbit.state)) <= _ORBIT_STATES else self._opening
        return {
            "time": short(orbit.time[kept], 7),
            "y": {
                name: short(self._offered[name].at(orbit.state, changed)[kept], _ORBIT_DIGITS)
                for name in names
            },
        }
