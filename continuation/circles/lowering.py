"""A diagram whose cycles were followed on circles, in the user's own states and words."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

import numpy as np

from ..arrays import Floats
from ..cycles.orbits import Solutions
from ..cycles.space import Cycle, Space
from ..results.base import frozen
from ..results.connection import Connection
from ..results.cycles import CycleBranch, CyclePoint
from ..results.diagram import Attractor, Diagram, Regime
from ..results.simulated import SimulatedAttractor
from .arcs import Arc, arc_within, placed
from .family import CircleFamily
from .orbits import LoweredSolutions, arcs_of, whole_period

_SAME_CYCLE = 1e-3  # in a cosine or a sine; a point is located again on a finer mesh, which moves it far less
_Shaped = TypeVar("_Shaped", CycleBranch, CyclePoint, Connection, SimulatedAttractor)


class Lowering:
    """The extremes of a cosine and a sine do not settle those of a wide swing, so it needs the `cycles` themselves."""

    def __init__(self, family: CircleFamily, cycles: Sequence[tuple[Space, Cycle]]) -> None:
        self.family, self._cycles = family, cycles if family.angles else ()
        shapes = [
            self._marks(space.extremes(cycle.sample.tests), cycle.parameter) for space, cycle in self._cycles
        ]
        self._shapes = np.reshape(shapes, (len(shapes), family.pairs.size * 2 + 1))

    def diagram(self, result: Diagram) -> Diagram:
        return dataclasses.replace(
            result,
            warnings=tuple(dict.fromkeys(map(self.family.in_users_words, result.warnings))),
            regimes=tuple(self._regime(row, result.cycles) for row in result.regimes),
            cycles=tuple(map(self._branch, result.cycles)),
            cycle_points=tuple(map(self._point, result.cycle_points)),
            connections=tuple(map(self._connection, result.connections)),
            simulated=tuple(map(self._simulated, result.simulated)),
        )

    def _regime(self, row: Regime, branches: Sequence[CycleBranch]) -> Regime:
        return dataclasses.replace(
            row,
            attractors=self._attractors(row.attractors, _passing(branches, row, "stable")),
            neutral=self._attractors(row.neutral, _passing(branches, row, "neutral")),
            note=self.family.in_users_words(row.note),
        )

    def _attractors(self, items: Sequence[Attractor], branches: list[CycleBranch]) -> tuple[Attractor, ...]:
        """A cycle's community is that of one of the branches that it may stand for, each taken once."""
        found = []
        for item in items:
            key = item.type, item.simulated, item.present, item.period, item.rotating
            alike = (
                k
                for k, branch in enumerate(branches)
                if key == ("cycle", False, branch.present, branch.forcing_periods, tuple(branch.turns))
            )
            state = None if (k := next(alike, None)) is None else branches.pop(k).min
            found.append(dataclasses.replace(item, present=self.family.lowered(item.present, state)))
        return tuple(found)

    def _branch(self, branch: CycleBranch) -> CycleBranch:
        assert isinstance(branch._solutions, Solutions)
        period = frozen(whole_period(self.family, branch.period, branch.parameter))
        return self._shaped(branch, period=period, _solutions=LoweredSolutions(branch._solutions))

    def _point(self, point: CyclePoint) -> CyclePoint:
        period = float(whole_period(self.family, point.period, point.parameter))
        present = self.family.lowered(point.present, point.min)  # an angle that leaves pi does not invade
        invaders = tuple(name for name in self.family.lowered(point.invaders) if name not in present)
        return self._shaped(point, period=period, invaders=invaders)

    def _connection(self, loop: Connection) -> Connection:
        passed = (dataclasses.replace(each, state=self._own(each.state)) for each in loop.equilibria)
        return self._shaped(loop, equilibria=tuple(passed))

    def _simulated(self, seen: SimulatedAttractor) -> SimulatedAttractor:
        return self._shaped(seen, period=frozen(whole_period(self.family, seen.period, seen.parameter)))

    def _shaped(self, item: _Shaped, **changes: Any) -> _Shaped:
        """With the user's states in its extremes and its community."""
        family, low, high = self.family, self._own(item.min), self._own(item.max)
        if family.angles:
            rows = [np.atleast_2d(family.place_of(side, item.parameter)) for side in (item.min, item.max)]
            of_cycles = isinstance(item, CycleBranch | CyclePoint)
            arcs = [self._arcs(pair[:, :-1], pair[0, -1], of_cycles) for pair in np.stack(rows, axis=1)]
            for name in (circle.name for circle in family.angles):
                ends = placed(family.original, name, [each[name] for each in arcs])
                low[name], high[name] = (
                    frozen(end) if np.ndim(item.parameter) else float(end[0]) for end in ends
                )
        return dataclasses.replace(
            item, min=low, max=high, present=family.lowered(item.present, item.min), **changes
        )

    def _own(self, state: Mapping[str, Any]) -> dict[str, Any]:
        return {name: state[name] for name in self.family.model.states}

    def _marks(self, extremes: Floats, value: float) -> Floats:
        return np.append(extremes[:, self.family.pairs], value / np.ptp(self.family.ends))

    def _arcs(self, extremes: Floats, value: float, of_a_cycle: bool) -> dict[str, Arc]:
        family = self.family
        if of_a_cycle and np.ptp(extremes, axis=0).any():
            gaps = np.abs(self._shapes - self._marks(extremes, value)).max(axis=1)
            if gaps.min() < _SAME_CYCLE:
                return arcs_of(family, *self._cycles[int(gaps.argmin())])
        return {
            each.name: arc_within(*extremes[:, pair])
            for each, pair in zip(family.angles, family.pairs, strict=False)
        }


def _passing(branches: Sequence[CycleBranch], row: Regime, stability: str) -> list[CycleBranch]:
    """Each branch, as often as it passes the middle of a row with this stability."""
    return [
        branch
        for branch in branches
        for k in np.flatnonzero(np.diff(branch.parameter > (row.low + row.high) / 2))
        if branch.stability[k + 1] == stability
    ]
