"""The diagram of a periodically forced model, whose responses are followed as cycles on a circle of time."""

from collections.abc import Iterator

import numpy as np

from ..circles.averaging import Averaged
from ..circles.family import CircleFamily
from ..cycles.branch import CycleTrace
from ..cycles.crossings import Crossing
from ..cycles.space import Cycle, Space
from ..errors import InputError, NothingToFollow
from ..model.arguments import State, state_vector
from ..results.certificate import Certificate
from ..results.diagram import Diagram
from ..simulation.observer import FIRST_STAGE, Observer
from .cycle_survey import Effort, Junction
from .lookup import Lookup, Ruler
from .oscillations import oscillations, with_oscillations
from .rotations import CircleSurvey

# Shares of the way across the range, at which starts are sought. None is round, as round values are often special.
_SHARES = (0.0131, 0.2713, 0.5129, 0.7591, 0.9871)
# A subharmonic that branches off nothing is found only by an orbit, so there are twice the usual number.
_WHOLE = Effort(simulations=8, extents=True)
_ORBITS_FOR_ROTATIONS = 2  # at each of those values
_UNPROVED = "the proof covers only equilibria, and a forced model has none"


class ResponseSurvey(CircleSurvey):
    def __init__(
        self, family: CircleFamily, subharmonics: bool, start: State | None = None, effort: Effort = _WHOLE
    ) -> None:
        super().__init__(family, effort if subharmonics else effort._replace(simulations=0), start is None)
        self._start, self._subharmonics = start, subharmonics

    def run(self) -> None:
        if self._start is not None:
            self._follow_from(self._start)
            return
        # Small faces first, so that a branch begins at the threshold at which it invades.
        found = sorted(self._from_averages(), key=lambda response: response[0].d)
        if found:
            peaks = [np.abs(space.extremes(cycle.sample.tests)).max(axis=0) for space, cycle in found]
            places = np.column_stack((peaks, [cycle.parameter for _, cycle in found]))
            self.faces.correct_sizes(places)
            self.faces.adopt_sizes(places)
        for rough, cycle in found:
            space = Space(self.faces, rough.face).on_side_of(rough.side)  # with the sizes as they now are
            self.follow(space, space.at_parameter(cycle.sample.u) or cycle, None, 0)
        if self.family.angles and not self.effort.simulations:
            self._follow_rotations()

    def _follow_rotations(self) -> None:
        """No equilibrium of the averaged model leads to one, so a few short orbits stand in for the audit."""
        family, observer = self.family, Observer(self.faces, self.effort.work)
        values = np.repeat([*map(Ruler(family).value, _SHARES)], _ORBITS_FOR_ROTATIONS)
        for outcome in observer.screen(np.array([*map(family.generic_place, values)]), FIRST_STAGE):
            found = observer.cycle_through(outcome) if outcome.period else None
            if found and self._is_harmonic(found[1]):
                self.follow(*found, None, 0)

    def _is_harmonic(self, cycle: Cycle) -> bool:
        return round(cycle.period / float(self.family.period_at(cycle.parameter))) == 1

    def _from_averages(self) -> Iterator[tuple[Space, Cycle]]:
        for value in map(Ruler(self.family).value, _SHARES):
            averaged = Averaged(self.family, value)
            for place in averaged.equilibria():
                if found := averaged.response(self.faces, place):
                    yield found
                elif averaged.lost:
                    where = self.family.describe(place)
                    self.remarks.append(
                        f"no response was found from {where}, an equilibrium of the averaged model"
                    )

    def follow(self, space: Space, start: Cycle | None, origin: Junction | None, depth: int) -> bool:
        """Depth counts from the responses that have the forcing's period, however they were reached."""
        return super().follow(space, start, origin, 0 if start and self._is_harmonic(start) else depth)

    def _switch(self, branch: CycleTrace, crossing: Crossing, junction: Junction, depth: int) -> None:
        if self._subharmonics or crossing.kind != "period-doubling":
            super()._switch(branch, crossing, junction, depth)

    def _follow_from(self, start: State) -> None:
        family, value = self.family, self.family.held.parameters[str(self.family.parameter)]
        place = family.place_of(
            dict(zip(family.model.states, state_vector(family.model, start), strict=True)), value
        )
        if not family.contains(place):
            raise InputError(
                f"the model's {family.parameter} = {value:g} lies outside the range; change one of them"
            )
        observer = Observer(self.faces, self.effort.work)
        seen = observer.end_of(place, Lookup(self.faces, (), (), ()).at([value])[0])
        seen = observer.confirmed(seen) if seen.kind == "cycle" else seen
        if not (seen.solution and self.follow(*seen.solution, None, 0)):
            words = family.in_users_words(seen.words)
            raise InputError(f"no response can be followed from {family.describe(place)}: its orbit {words}")
        self.remarks.append(
            f"only the response that {family.describe(place)} reaches, and its offshoots, were followed"
            + "; and where none of those is stable, any that orbits reach" * bool(self.effort.simulations)
        )


def forced_diagram(survey: ResponseSurvey, remarks: list[str]) -> Diagram:
    family = survey.family
    with np.errstate(all="ignore"):
        found = oscillations(survey, (), [])
    if not (found.branches or survey.effort.simulations):
        raise NothingToFollow(
            "no response with the forcing's period was found from the averaged model; with cycles, orbits look too"
        )
    empty = Diagram(
        model=family.model,
        parameter=str(family.parameter),
        range=family.ends,
        complete=True,
        warnings=(*family.remarks, *remarks),
        points=(),
        branches=(),
        regimes=(),
        certificate=Certificate("not attempted", reason=_UNPROVED),
    )
    return survey.lowered(with_oscillations(empty, found))
