"""Finding the curves of a plane, from one-parameter diagrams along lines across it."""

import dataclasses
from typing import NamedTuple

import numpy as np

from ..arclength.events import signatures
from ..arrays import Floats
from ..cycles.crossings import Crossing
from ..diagrams.cycle_survey import CycleSurvey, Effort, FollowedCycles
from ..diagrams.diagram import surveyed
from ..diagrams.survey import Survey
from ..equilibrium.family import Family
from ..errors import InputError
from ..loci.cycle_locus import CycleLocus
from ..loci.locus import NO_HEADWAY, Chart, Locus
from ..loci.special import Special
from ..loci.special_points import name_special
from ..loci.spectral_locus import SpectralLocus
from ..model.kinds import Kind
from ..results.diagram import Regime
from ..results.ends import End
from .connections import ConnectionSurvey

EFFORT = Effort(depth=2, simulations=1, steps=350, work=250_000)
_MOST_WORK = 600_000  # mesh intervals, on lines and curves; past it, neither is added for the sake of cycles
_MOST_SURROUNDED = 40  # special points

# Of the scale of each state and parameter.
_SAME_POINT = 1e-6  # for points located on two curves, beyond three times their own uncertainty
_SAME_END = 5e-3  # for the end of a curve, which may stall short of its point
_ZERO = 1e-11  # a located coordinate this small is what the corrector left of a zero
_BESIDE = 0.043  # from a special point to the short lines around it; not round, as such values may be special
_HALF_WINDOW = 0.06  # of such a line; more than _BESIDE, so that the four close around the point


class Line(NamedTuple):
    """Parameter `axis` varies, and the other has this value."""

    axis: int
    value: float
    regimes: tuple[Regime, ...]


@dataclasses.dataclass
class Marked:
    site: Floats
    special: Special


class PlaneSurvey:
    def __init__(self, chart: Chart) -> None:
        self.chart = chart
        self.lines: list[Line] = []
        self.loci: list[Locus] = []
        self.stops: dict[Locus, list[tuple[int, Marked]]] = {}  # each point, after which sample
        self.cycle_loci: list[CycleLocus] = []
        self.connections = ConnectionSurvey(chart)
        self.marked: list[Marked] = []
        self.gaps: list[str] = []
        self.remarks: list[str] = list(chart.family.remarks)
        self._surrounded = self._work = 0

    @property
    def exhausted(self) -> bool:
        return self._work > _MOST_WORK

    def community(self, locus: CycleLocus) -> tuple[str, ...]:
        """That of a curve of cycles, in the user's states."""
        return locus.present

    def add_line(
        self, axis: int, value: float, cycles: bool, window: tuple[float, float] | None = None
    ) -> None:
        """Follow every curve that crosses a line. A line cut to a `window` only seeds curves."""
        own, other = self.chart.families[axis], self.chart.families[1 - axis]
        model = own.model.with_parameters(**{str(other.parameter): value})
        survey = Survey(Family(model, own.parameter, window or own.ends, [str(other.parameter)]))
        cycle_survey = None
        try:
            diagram, cycle_survey = surveyed(
                survey, EFFORT._replace(simulations=0 if window else 1) if cycles else None
            )
            regimes = diagram.regimes
        except InputError:  # no equilibrium on this line
            regimes = (Regime(*own.ends, ()),)
        self.gaps += [f"at {other.parameter} = {value:.9g}, {gap}" for gap in survey.gaps]
        if window is None:
            self.lines.append(Line(axis, value, regimes))
        if survey.located and not self.loci:
            found = np.vstack(
                [branch.trace.face.place(branch.trace.path.points) for branch in survey.branches]
            )
            for family in self.chart.families:
                family.adopt_sizes(found)
        for located in survey.located:
            point = located.named.parts[0] if located.named.parts else located.named.point
            if point.kind != "degenerate":
                site = np.append(located.place[:-1], (point.parameter, value)[:: 1 - 2 * axis])
                locus = Locus if self.chart.family.kind is Kind.ODE else SpectralLocus
                self._follow(locus(self.chart, point, site, axis), site)
        if cycle_survey:
            self._follow_cycles(cycle_survey, axis, value)
            self.connections.add_line(cycle_survey, axis, value)

    def _follow(self, locus: Locus, site: Floats) -> None:
        if locus.start is None:
            self.gaps.append(f"no {locus.kind} curve could be started at {self.chart.describe(site)}")
        elif not any(locus.lies_on(other) for other in self.loci):
            locus.follow(locus.start)
            if locus.path.steps.sum() < NO_HEADWAY and locus.ends == (End.STALLED, End.STALLED):
                self.remarks.append(
                    f"the {locus.kind} point at {self.chart.describe(site)} does not persist when both parameters move"
                )
                return
            self.loci = [
                other
                for other in self.loci
                if not (any(end.failed for end in other.ends) and other.lies_on(locus))
            ]
            self.loci.append(locus)
            found = (
                (e.before, self._mark(locus.sites(e.sample.u), locus.sites(e.uncertainty)))
                for e in locus.events()
            )
            self.stops[locus] = [(index, marked) for index, marked in found if marked]

    def _mark(self, site: Floats, uncertainty: Floats, radius: float = _SAME_POINT) -> Marked | None:
        chart = self.chart
        for marked in self.marked:
            if (np.abs(marked.site - site) <= radius * chart.scales(site) + 3 * np.abs(uncertainty)).all():
                return marked
        site = np.where(np.abs(site) < _ZERO * chart.scales(site), 0.0, site)
        if special := name_special(
            chart.faces.of(site[:-1]), chart.place(site), uncertainty[:-1], str(chart.families[1].parameter)
        ):
            self.marked.append(Marked(site, special))
            return self.marked[-1]
        return None

    def mark_ends(self) -> None:
        """Tie each end to its special point. This comes after the crossings, which locate those more exactly."""
        for locus in self.loci:
            for why, side in zip(locus.ends, (0, -1), strict=True):
                if why in (End.FACE, End.DOUBLE_ZERO, End.SPECIAL, End.STALLED):
                    site = locus.sites(locus.path.points[side])
                    marked = self._mark(site, 0 * site, radius=_SAME_END)
                    index = -1 if side == 0 else locus.path.size - 1
                    if marked and all(at != index for at, _ in self.stops[locus]):
                        self.stops[locus].append((index, marked))

    def note_lasting_pairs(self) -> None:
        """In some models, such as a food chain, every fold is a zero-Hopf point, and then none is generic."""
        for locus in (locus for locus in self.loci if locus.kind == "saddle-node"):
            lasting = signatures(locus.path, locus.groups[:1], (False, False))[1] > 1
            if not lasting.any():
                continue
            reason = "an imaginary pair stays on the axis along the saddle-node curve"
            self.remarks.append(f"{reason}, so those folds are all zero-Hopf points")
            for marked in self.marked:
                if (
                    marked.special.kind == "zero-hopf"
                    and marked.special.reason == ""
                    and locus.passes(marked.site)
                ):
                    marked.special = marked.special._replace(reason=reason)

    def surround_new_points(self, cycles: bool) -> None:
        """Short lines on all four sides of each special point catch the curves that begin there."""
        self.mark_ends()
        while self._surrounded < min(len(self.marked), _MOST_SURROUNDED):
            marked, self._surrounded = self.marked[self._surrounded], self._surrounded + 1
            if cycles and marked.special.kind == "bogdanov-takens" and not marked.special.reason:
                self.connections.add_takens_point(marked.site, marked.special.coefficients)
            at, scales, low, high = (
                marked.site[-2:],
                self.chart.scales(marked.site)[-2:],
                self.chart.low[-2:],
                self.chart.high[-2:],
            )
            for axis, side in ((0, 1), (0, -1), (1, 1), (1, -1)):
                value = at[1 - axis] + side * _BESIDE * scales[1 - axis]
                window = (
                    max(low[axis], at[axis] - _HALF_WINDOW * scales[axis]),
                    min(high[axis], at[axis] + _HALF_WINDOW * scales[axis]),
                )
                if low[1 - axis] < value < high[1 - axis]:
                    self.add_line(axis, value, cycles and marked.special.kind == "bautin", window)
            self.mark_ends()

    def _follow_cycles(self, survey: CycleSurvey, axis: int, value: float) -> None:
        for branch in survey.branches:
            self._work += sum(cycle.intervals for cycle in branch.trace.cycles)
            for seed in _seeds(branch):
                at = np.array((seed.cycle.parameter, value)[:: 1 - 2 * axis])
                locus = CycleLocus(
                    self.chart, seed.kind, branch.trace.space, seed.cycle, seed.block, axis, at
                )
                if any(locus.lies_on(other) for other in self.cycle_loci):
                    continue
                if self.exhausted:
                    self.gaps.append(
                        "the limit on work left some curves of cycles unfollowed, "
                        "so their borders are approximate; narrower ranges would help"
                    )
                    return
                with np.errstate(all="ignore"):
                    locus.follow()
                self._work += locus.work
                self.cycle_loci = [*(other for other in self.cycle_loci if not other.lies_on(locus)), locus]


def _seeds(branch: FollowedCycles) -> list[Crossing]:
    """The bifurcations of a branch at which a stable cycle is gained or lost."""
    return [crossing for crossing, _ in branch.stops if crossing.resolved and crossing.bounds_stable]
