"""What a diagram's branches hold at given values of the parameter, and how values are spread over its range."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats, Ints
from ..cycles.branch import outline
from ..cycles.periodic import AnyTrace
from ..equilibrium.faces import Faces
from ..equilibrium.family import Family
from ..equilibrium.search import converge
from ..results.cycles import CycleBranch
from ..results.diagram import Branch, Regime
from ..simulation.known import Known, KnownCycle

# Of the parameter's scale; an orbit in a narrower interval is too near a bifurcation to settle.
_SLIVER = 1e-4


class Ruler:
    """Measures the range from 0 to 1. Where it spans decades, half of the measure is logarithmic."""

    def __init__(self, family: Family) -> None:
        self._family, (low, high) = family, family.ends
        self._values = (np.geomspace if family.spans_decades else np.linspace)(low, high, 200)
        self._marks = (np.linspace(0, 1, 200) + (self._values - low) / (high - low)) / 2

    def mark(self, value: float) -> float:
        return float(np.interp(value, self._values, self._marks))

    def value(self, mark: float) -> float:
        return float(f"{np.interp(mark, self._marks, self._values):.12g}")

    def apart(self, a: float, b: float) -> float:
        return abs(self.mark(a) - self.mark(b))

    def is_sliver(self, low: float, high: float) -> bool:
        return high - low < _SLIVER * self._family.parameter_scale(low)


def row_at(table: Sequence[Regime], value: float) -> Regime:
    return next((row for row in table if value < row.high), table[-1])


def cycles_in(row: Regime, present: tuple[str, ...]) -> int:
    """How many stable ones of a community the branches hold."""
    return sum(
        (each.type, each.present, each.simulated) == ("cycle", present, False) for each in row.attractors
    )


class Lookup:
    def __init__(
        self,
        faces: Faces,
        equilibria: Sequence[Branch],
        cycles: Sequence[CycleBranch],
        traces: Sequence[AnyTrace],
    ) -> None:
        self._traces = [(trace, trace.parameters) for trace in traces]
        self.faces, self.family = faces, faces.family
        self._equilibria = [(b, self.family.place_of(b.state, b.parameter)) for b in equilibria]
        self._cycles = [
            (
                b,
                np.stack(
                    [self.family.place_of(side, b.parameter)[:, :-1] for side in (b.min, b.max)], axis=1
                ),
            )
            for b in cycles
        ]

    def at(self, values: Sequence[float]) -> list[Known]:
        found: list[dict[str, list[Floats]]] = [
            {"stable": [], "doubtful": [], "unstable": []} for _ in values
        ]
        for branch, places in self._equilibria:
            which, before = _passing(branch.parameter, values)
            for index, k in zip(which.tolist(), before.tolist(), strict=True):
                (a, b), label = places[k : k + 2], branch.stability[k + 1]
                place = np.append(
                    (a + (values[index] - a[-1]) / (b[-1] - a[-1]) * (b - a))[:-1], values[index]
                )
                if label != "unstable" and not branch.dimension:
                    place = self._polished(place)
                found[index][label if label in found[index] else "doubtful"].append(place)
        width = self.family.n + 1
        known = [
            Known(
                **{key: np.reshape(rows, (-1, width)) for key, rows in groups.items()},
                cycles=[],
                unstable_cycles=[],
                outlines=[],
            )
            for groups in found
        ]
        for orbits, extremes in self._cycles:
            for index, k in zip(*_passing(orbits.parameter, values), strict=True):
                is_unstable = orbits.stability[k + 1] == "unstable"
                cycles = known[index].unstable_cycles if is_unstable else known[index].cycles
                cycles.append(KnownCycle(orbits.period[k : k + 2], extremes[k : k + 2]))
        for trace, parameters in self._traces:
            for index, k in zip(*_passing(parameters, values), strict=True):
                first, second = (outline(trace.space, cycle) for cycle in trace.cycles[k : k + 2])
                known[index].outlines.append((first, second))
        return known

    def _polished(self, place: Floats) -> Floats:
        face = self.faces.of(place)
        return next(iter(converge(face, place[None, face.unknowns], np.zeros(1, np.int64))), place)


def _passing(parameter: Floats, values: Sequence[float]) -> tuple[Ints, Ints]:
    """For each passage of a branch through one of the values: which value, and the sample before it."""
    at = np.array(values)[:, None]
    beyond = np.where(at < parameter.max(), parameter > at, parameter >= at)
    which, before = np.nonzero(np.diff(beyond, axis=1))
    return which, before
