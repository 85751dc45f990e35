"""The curves of a forced model's plane, all of which are bifurcations of its responses."""

from ..circles.family import CircleFamily
from ..diagrams.responses import ResponseSurvey, forced_diagram
from ..errors import NothingToFollow
from ..loci.cycle_locus import CycleLocus
from ..results.diagram import Regime
from .survey import EFFORT, Line, PlaneSurvey


class ForcedPlaneSurvey(PlaneSurvey):
    def add_line(
        self, axis: int, value: float, cycles: bool, window: tuple[float, float] | None = None
    ) -> None:
        """Without `cycles`, only the responses that have the forcing's period are followed."""
        own, other = self.chart.families[axis], self.chart.families[1 - axis]
        name = str(other.parameter)
        family = CircleFamily(
            own.model.with_parameters(**{name: value}), own.parameter, own.ends, {name: other.ends}
        )
        survey = ResponseSurvey(family, cycles, effort=EFFORT._replace(depth=1))
        try:
            regimes = forced_diagram(survey, []).regimes
        except NothingToFollow:
            regimes = (Regime(*own.ends, ()),)
        self.lines.append(Line(axis, value, regimes))
        failures = (family.in_users_words(gap) for gap in (*survey.gaps, *survey.faults()))
        self.gaps += [f"at {name} = {value:.9g}, {gap}" for gap in failures]
        if not self.cycle_loci and survey.points:
            for each in self.chart.families:
                each.sizes, each.floors[:-1] = family.sizes.copy(), family.floors[:-1]
        self._follow_cycles(survey, axis, value)

    def community(self, locus: CycleLocus) -> tuple[str, ...]:
        family = self.chart.family
        assert isinstance(family, CircleFamily)
        return family.lowered(locus.present, family.state(locus.lowest))
