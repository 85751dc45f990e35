"""The cycles of a model with angles, which are followed on circles, so that a rotation closes."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from ..circles.family import CircleFamily
from ..circles.lowering import Lowering
from ..circles.orbits import arcs_of
from ..results.cycles import CycleBranch
from ..results.diagram import Attractor, Branch, Diagram
from .cycle_branches import FlowCycles
from .cycle_survey import Effort
from .regimes import Stretch
from .survey import Survey


class CircleSurvey(FlowCycles):
    """Its own survey of equilibria is never run, since a circle's centre would pass for one."""

    family: CircleFamily

    def __init__(
        self, family: CircleFamily, effort: Effort, is_whole: bool, of: Survey | None = None
    ) -> None:
        """It takes over the points `of` a survey in the user's states."""
        survey = Survey(family, family.pairs.ravel().tolist())
        survey.census.everywhere = is_whole
        for located in of.located if of else ():
            place = family.place_of(located.face.family.state(located.place), located.place[-1])
            survey.located.append(dataclasses.replace(located, face=survey.faces.of(place), place=place))
        super().__init__(survey, effort)

    def raised(self, branches: Sequence[Branch], parts: list[Stretch]) -> tuple[list[Branch], list[Stretch]]:
        family = self.family

        def on_circles(item: Attractor) -> Attractor:
            return dataclasses.replace(item, present=family.raised(item.present))

        places = [family.place_of(branch.state, branch.parameter) for branch in branches]
        if places:
            self.faces.adopt_sizes(np.vstack(places))
        return (
            [
                dataclasses.replace(b, state=family.columns(rows.T))
                for b, rows in zip(branches, places, strict=True)
            ],
            [part._replace(attractor=on_circles(part.attractor)) for part in parts],
        )

    def lowered(self, result: Diagram) -> Diagram:
        cycles = [
            (each.trace.space, cycle)
            for each in self.branches
            for cycle in (*each.trace.cycles, *(crossing.cycle for crossing, _ in each.stops))
        ]
        return Lowering(self.family, cycles).diagram(result)

    def assembled(self) -> list[tuple[CycleBranch, list[Stretch]]]:
        """Responses of different periods are different attractors, and so are rotations and swings."""
        family, found = self.family, []
        for followed, (branch, parts) in zip(self.branches, super().assembled(), strict=True):
            cycle = followed.trace.cycles[len(followed.trace.cycles) // 2]
            period = round(cycle.period / float(family.period_at(cycle.parameter))) if family.clock else 0
            arcs = arcs_of(family, followed.trace.space, cycle)
            turns = {name: arc.turns for name, arc in arcs.items() if arc.turns}
            attractor = Attractor("cycle", branch.present, period=period, rotating=tuple(turns))
            branch = dataclasses.replace(branch, forcing_periods=period, turns=turns)
            found.append((branch, [part._replace(attractor=attractor) for part in parts]))
        return found
