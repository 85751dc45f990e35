"""Finding the curves of connections: from the ends of cycles, from Bogdanov-Takens points, and from each other."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..arrays import Floats
from ..connections import saddles
from ..connections.field import Budget, Field
from ..connections.loop import ACCURACY, Loop
from ..connections.recognition import Located
from ..connections.sparse import FAILURES, Unsolved
from ..connections.takens import first_loop
from ..diagrams.connections import limit_at, unnamed_limits
from ..diagrams.cycle_survey import CycleSurvey
from ..loci.connection_locus import ConnectionLocus, LoopPoint
from ..loci.locus import Chart
from ..results.ends import End

_WORK = 400_000  # on all the curves, as a `Budget` counts it

# Of the scale of each state and parameter.
_REACHES = 0.05  # a loop is followed until it is nearly a point, and is then well within this of it
_SAME_POINT = 1e-6  # for a point that is located on two curves


def reached(chart: Chart, site: Floats, sites: Sequence[Floats]) -> Floats | None:
    """The one of these sites to which a tiny loop is shrinking, if any."""
    gaps = [np.abs((other - site) / chart.scales(other)).max() for other in sites]
    return sites[int(np.argmin(gaps))] if gaps and min(gaps) < _REACHES else None


class ConnectionSurvey:
    def __init__(self, chart: Chart) -> None:
        self.chart, self._budget = chart, Budget(_WORK)
        self.loci: list[ConnectionLocus] = []
        self.points: list[LoopPoint] = []
        self.gaps: list[str] = []
        self.remarks: list[str] = []

    def add_line(self, cycles: CycleSurvey, axis: int, value: float) -> None:
        """Follow the loops of a diagram in parameter `axis`. Doubled cycles count only where they are stable."""
        if not self.remarks:  # every line that crosses such a border would say the same
            other = self.chart.families[1 - axis].parameter
            self.remarks = [f"at {other} = {value:.9g}, {remark}" for remark in unnamed_limits(cycles)][:1]
        for trace, side in ((branch.trace, side) for branch in cycles.branches for side in (0, -1)):
            if not isinstance(found := limit_at(cycles, trace, side), Located):
                continue
            if End.HALVING not in trace.ends or saddles.attracts(found.loop.legs, found.loop.broken):
                with np.errstate(all="ignore"):
                    self._from_line(found.loop, np.array((found.parameter, value)[:: 1 - 2 * axis]), 1 - axis)

    def _from_line(self, loop: Loop, values: Floats, across: int) -> None:
        chart = self.chart
        face = chart.faces.spanned_by(loop.field.face.present.tolist())
        loop = loop.within(Field(chart.faces, face, loop.field.signs, chart.families, self._budget), values)
        if not self._is_new(ConnectionLocus(chart, loop)):
            return
        try:
            loop, [direction] = loop.fitted(ACCURACY, loop.along(across))
        except FAILURES as reason:
            self._not_started(loop.kind, np.append(loop.stations[0].states, values), reason)
            return
        locus = ConnectionLocus(chart, loop)
        locus.follow(direction)
        self._add(locus)

    def add_takens_point(self, site: Floats, coefficients: Mapping[str, float]) -> None:
        chart, states = self.chart, site[:-2]
        shrunk = (locus.rows[k].site for locus in self.loci for k in (0, -1) if locus.ends[k] is End.SHRINKS)
        if any(reached(chart, end, [site]) is not None for end in shrunk):
            return
        face = chart.faces.of(site[:-1])
        field = Field(
            chart.faces, face, chart.faces.kept_signs(face) * np.sign(states), chart.families, self._budget
        )
        with np.errstate(all="ignore"):
            try:
                loop, outward = first_loop(field, states, site[-2:], coefficients["a"], coefficients["b"])
            except FAILURES as reason:
                self._not_started("homoclinic", site, reason)
                return
            if self._is_new(locus := ConnectionLocus(chart, loop)):
                locus.follow_outward(outward)
                self._add(locus)

    def _not_started(self, kind: str, site: Floats, reason: Exception) -> None:
        self.gaps.append(f"no {kind} curve could be started at {self.chart.describe(site)}, as {reason}")

    def _is_new(self, locus: ConnectionLocus) -> bool:
        values = locus.seed.values
        inside = (self.chart.low[-2:] <= values).all() and (values <= self.chart.high[-2:]).all()
        return bool(inside) and not any(locus.lies_on(other) for other in self.loci)

    def _add(self, locus: ConnectionLocus) -> None:
        """With its points, and the curves of another kind that begin at them."""
        if len(locus.rows) < 2:
            self._not_started(locus.kind, locus.rows[0].site, Unsolved("no step could be taken"))
            return
        superseded = [
            other for other in self.loci if any(end.failed for end in other.ends) and other.lies_on(locus)
        ]
        self.loci = [*(other for other in self.loci if other not in superseded), locus]
        for point in locus.points:
            near = _SAME_POINT * self.chart.scales(point.site)[-2:]
            alike = (other for other in self.points if other.special.kind == point.special.kind)
            if not any((np.abs(other.site - point.site)[-2:] < near).all() for other in alike):
                self.points.append(point)
            if point.onward and self._is_new(onward := ConnectionLocus(self.chart, point.onward)):
                onward.follow_onward()
                self._add(onward)
