"""A diagram as it is drawn: with values for each quantity, against its horizontal axis, and with its marks."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from ..arrays import Floats
from ..model.kinds import Kind
from ..results.base import with_values
from ..results.connection import Connection
from ..results.cycles import CycleBranch, CyclePoint
from ..results.diagram import Branch, Diagram
from ..results.extremes import Extremes
from ..results.quantities import Quantity
from ..results.simulated import OrbitSweep, SimulatedAttractor
from .diagram_tables import shown_cycle_points
from .seams import pieces

_Curve = TypeVar("_Curve", Branch, CycleBranch, SimulatedAttractor, OrbitSweep)
Ring = tuple[float, Mapping[str, float]]  # a point of PyDSTool's: the parameter, and the state

RING = "ring"
_LONGEST_MARKED = 7  # points of a map's cycle; the windows of longer ones are narrower than a marker
# PyDSTool knows no faces, so a state that is absent from its point is only nearly zero.
_RING_ABSENT = 1e-7  # of the largest state
_RING_FLOOR = 1e-9  # absolute, for a point at which every state is absent


class Mark(NamedTuple):
    label: str
    kind: str
    at: float
    heights: Mapping[str, float]
    period: float = math.nan
    home: int | None = None  # the index of its branch, for a point of equilibria


class Drawn:
    """The tables of its branches, cycles and so on are keyed by the quantities' texts, in place of the states."""

    def __init__(self, diagram: Diagram, quantities: Sequence[Quantity], rings: Sequence[Ring]) -> None:
        self.diagram, self._quantities, self._extremes = diagram, quantities, Extremes(diagram)
        self.axis = "R0" if diagram.r0 else diagram.parameter
        self.range = (diagram.r0.value.min(), diagram.r0.value.max()) if diagram.r0 else diagram.range
        self._pieces = pieces(diagram)
        self.branches = [
            self._moved(dataclasses.replace(b, state=self._at(b.state, b.parameter))) for b in self._pieces
        ]
        self.cycles = list(map(self._cycles, diagram.cycles))
        self.simulated = list(map(self._simulated, diagram.simulated))
        self.orbits = list(map(self._sweep, diagram.orbits))
        of_cycles = self._marks_of_cycles()
        self.is_crowded = len(of_cycles) < len(diagram.cycle_points)
        self.marks = [
            *self._marks_of_equilibria(),
            *of_cycles,
            *(self._on_cycles(end.label, end.kind, end) for end in diagram.connections),
            *(self._ring(*ring) for ring in rings),
        ]
        self.gaps = {each.text: self._gaps(each) for each in quantities if not each.is_state}

    def along_axis(self, values: float | Sequence[float] | Floats) -> Floats:
        r0 = self.diagram.r0
        return np.asarray(np.interp(values, r0.parameter, r0.value) if r0 else values)

    def _moved(self, item: _Curve) -> _Curve:
        return dataclasses.replace(item, parameter=self.along_axis(item.parameter))

    def _at(self, state: Mapping[str, float | Floats], value: float | Floats) -> dict[str, Floats]:
        return {each.text: each.at(state, {self.diagram.parameter: value}) for each in self._quantities}

    def _cycles(self, branch: CycleBranch) -> CycleBranch:
        low, high = {}, {}
        for each in self._quantities:
            found = self._extremes.along(each, branch.parameter, branch.min, branch.max, is_cycle=True)
            low[each.text], high[each.text] = (self._extremes.bridged(branch, side) for side in found)
        iterates = branch.iterates and self._at(branch.iterates, branch.parameter[:, None])
        return self._moved(dataclasses.replace(branch, min=low, max=high, iterates=iterates))

    def _simulated(self, item: SimulatedAttractor) -> SimulatedAttractor:
        low, high = {}, {}
        for each in self._quantities:
            low[each.text], high[each.text] = self._extremes.along(
                each, item.parameter, item.min, item.max, is_cycle=False
            )
        first, last = self.along_axis(item.range).tolist()
        return self._moved(dataclasses.replace(item, min=low, max=high, range=(first, last)))

    def _sweep(self, sweep: OrbitSweep) -> OrbitSweep:
        def peaks(quantity: Quantity, k: int) -> Floats:
            own = {name: sweep.maxima[name][k] for name in quantity.states}
            found = self._extremes.of_maxima(quantity, sweep.parameter[k], own)
            return np.array([np.nan]) if found is None else found

        maxima = {q.text: tuple(peaks(q, k) for k in range(sweep.parameter.size)) for q in self._quantities}
        return self._moved(dataclasses.replace(sweep, maxima=maxima))

    def _gaps(self, quantity: Quantity) -> list[str]:
        """Where it is not known, of which the user is warned."""
        gaps = []
        if any(np.isnan(branch.max[quantity.text]).any() for branch in self.cycles):
            self._extremes.warn_of_missing(quantity, is_cycle=True)
            gaps.append("cycles")
        seen = [item.max[quantity.text] for item in self.simulated]
        if any(
            np.isnan(each).any()
            for each in (*seen, *(p for s in self.orbits for p in s.maxima[quantity.text]))
        ):
            self._extremes.warn_of_missing(quantity, is_cycle=False)
            gaps.append("what was simulated")
        return gaps

    def _on_equilibria(self, label: str, kind: str, value: float, state: Mapping[str, float]) -> Mark:
        heights = {text: float(height) for text, height in self._at(state, value).items()}
        return Mark(label, kind, float(self.along_axis(value)), heights)

    def _marks_of_equilibria(self) -> list[Mark]:
        marks = []
        for point in self.diagram.points:
            homes = (k for k, b in enumerate(self._pieces) if any(p is point for p in b.points))
            period = 2 * math.pi / point.frequency if point.kind == "hopf" and point.frequency else math.nan
            mark = self._on_equilibria(point.label, point.kind, point.parameter, point.state)
            marks.append(mark._replace(period=period, home=next(homes, None)))
        return marks

    def _ring(self, value: float, state: Mapping[str, float]) -> Mark:
        zero = _RING_ABSENT * max(map(abs, with_values(state).values())) + _RING_FLOOR
        present, branches = tuple(name for name in state if abs(state[name]) > zero), self._pieces
        homes = (k for k, branch in enumerate(branches) if branch.present == present)
        home = min(homes, key=lambda k: np.abs(branches[k].parameter - value).min(), default=None)
        on_its_face = state if home is None else {name: state[name] * (name in present) for name in state}
        return self._on_equilibria("", RING, value, on_its_face)._replace(home=home)

    def _marks_of_cycles(self) -> list[Mark]:
        """A cascade is marked at its first doubling, and a snake at its longest period. Other crowds are not."""
        alone, gathered = shown_cycle_points(self.diagram)
        longest = _LONGEST_MARKED if self.diagram.model.kind == Kind.MAP else math.inf
        marks = [
            self._on_cycles(label, point.kind, point) for label, point in alone if point.period <= longest
        ]
        for label, (kind, members) in gathered:
            if kind in ("cascade", "snake"):
                point = members[0] if kind == "cascade" else max(members, key=lambda p: p.period)
                marks += [self._on_cycles(label, kind, point)] * (point.period <= longest)
        return marks

    def _on_cycles(self, label: str, kind: str, point: CyclePoint | Connection) -> Mark:
        """At the quantity's maximum. Where that cannot be worked out, on the line that is drawn through the point."""
        heights = {}
        for each in self._quantities:
            height = self._extremes.between(each, point.parameter, point.min, point.max, is_cycle=True)[1]
            heights[each.text] = self._on_the_line(point, each.text) if math.isnan(height) else height
        period = point.period if isinstance(point, CyclePoint) else math.nan
        return Mark(label, kind, float(self.along_axis(point.parameter)), heights, period)

    def _on_the_line(self, point: CyclePoint | Connection, text: str) -> float:
        """From the sample that is most like the point, in its parameter and the maxima of its states."""
        nearest = [(math.inf, math.nan)]
        size = max(map(abs, with_values(point.max).values()), default=0.0) or 1.0
        for branch, drawn in zip(self.diagram.cycles, self.cycles, strict=True):
            if branch.present == point.present:
                gaps = np.abs(branch.parameter - point.parameter) / np.ptp(self.diagram.range)
                gaps += (
                    sum(np.abs(branch.max[name] - top) for name, top in with_values(point.max).items()) / size
                )
                nearest.append((gaps.min(), drawn.max[text][gaps.argmin()]))
        return min(nearest)[1]
