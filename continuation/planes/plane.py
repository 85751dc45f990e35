"""The two-parameter diagram."""

from collections.abc import Callable, Sequence

import numpy as np

from ..circles.family import CircleFamily
from ..equilibrium.family import Family
from ..errors import InputError
from ..loci.locus import Chart
from ..model.arguments import parameter_range, range_remarks
from ..model.kinds import NOUNS, Kind
from ..model.model import Model, parameter_name, require_model, unwound
from ..results.plane import Curve, Plane, PlanePoint
from .curves import connection_curve, cycle_curve, equilibrium_curve
from .forced import ForcedPlaneSurvey
from .regions import Partition
from .survey import PlaneSurvey

# Shares of the way across a range. None is round, since round values are often special ones.
_SHARES = (0.0131, 0.1713, 0.3877, 0.6029, 0.8191, 0.9871)  # for the first lines
_TYPICAL = 0.4173
_MOST_LINES = 30


def chart_of(model: Model, names: Sequence[str], ranges: Sequence[Sequence[float] | None]) -> Chart:
    require_model(model, "a plane", *Kind, angles=True)
    if model.kind != Kind.FORCED:  # curves of equilibria would stop at the walls of an angle
        model = require_model(model, "a plane", *Kind)
    names = [parameter_name(model, name) for name in names]
    if names[0] == names[1]:
        raise InputError(f"a plane needs two different parameters, but both are {names[0]}")
    ends = [parameter_range(model, name, given) for name, given in zip(names, ranges, strict=True)]
    # The model's own values may be special ones, such as 0, at which it has more faces.
    typical = model.with_parameters(
        **{name: low + _TYPICAL * (high - low) for name, (low, high) in zip(names, ends, strict=True)}
    )
    if model.kind == Kind.FORCED:
        return Chart(*(CircleFamily(typical, names[k], ends[k], {names[1 - k]: ends[1 - k]}) for k in (0, 1)))
    return Chart(*(Family(typical, names[k], ends[k], [names[1 - k]]) for k in (0, 1)))


def plane(
    model: Model,
    first: str,
    second: str,
    first_range: Sequence[float] | None = None,
    second_range: Sequence[float] | None = None,
    *,
    cycles: bool = True,
    progress: Callable[[int, int], None] | None = None,
) -> Plane:
    """The curves of bifurcations in two parameters, their special points, and what is stable between them.

    `progress` is called with the number of lines surveyed and the number planned.
    """
    chart = chart_of(model, (first, second), (first_range, second_range))
    survey, report, low, high = (
        (ForcedPlaneSurvey if model.kind == Kind.FORCED else PlaneSurvey)(chart),
        progress or (lambda done, total: None),
        chart.low[-2:],
        chart.high[-2:],
    )
    if cycles and (kind := chart.family.kind) is not Kind.ODE:
        survey.remarks.append(
            f"the plane of {NOUNS[kind]} has its equilibria only; `diagram` gives its cycles"
        )
        cycles = False
    wanted = [(axis, _across(chart.families[1 - axis], share)) for share in _SHARES for axis in (0, 1)]
    while True:
        for done, (axis, value) in enumerate(wanted):
            report(len(survey.lines), len(survey.lines) + len(wanted) - done + 1)
            survey.add_line(axis, value, cycles)
        survey.surround_new_points(cycles)
        curves = [equilibrium_curve(survey, locus) for locus in survey.loci]
        curves += [cycle_curve(survey, locus) for locus in survey.cycle_loci if len(locus.rows) > 1]
        curves += [connection_curve(survey, locus) for locus in survey.connections.loci]
        partition, known = Partition(curves, survey.lines, low, high), {line[:2] for line in survey.lines}
        wanted = [
            line
            for line in dict.fromkeys(partition.wanted_lines(refine=not survey.exhausted))
            if line not in known
        ][: min(6, _MOST_LINES - len(survey.lines))]
        if not wanted:
            break
    report(len(survey.lines), len(survey.lines))
    survey.note_lasting_pairs()
    names = str(chart.family.parameter), str(chart.families[1].parameter)
    marked = [(each.site, each.special) for each in survey.marked]
    marked += [(each.site, each.special) for each in survey.connections.points]
    points = (
        PlanePoint(
            kind,
            dict(zip(names, site[-2:].tolist(), strict=True)),
            chart.family.state(site),
            coefficients,
            not reason,
            reason,
        )
        for site, (kind, coefficients, reason) in sorted(marked, key=lambda pair: tuple(pair[0][-2:]))
    )
    gaps = survey.gaps + survey.connections.gaps + [gap for curve in curves for gap in _failures(curve)]
    remarks = survey.remarks + survey.connections.remarks
    remarks += range_remarks(model, names[0], first_range) + range_remarks(model, names[1], second_range)
    ranges = chart.family.ends, chart.families[1].ends
    return Plane(
        unwound(model) if model.kind == Kind.ODE else model,
        names,
        ranges,
        not gaps,
        tuple(dict.fromkeys(gaps + remarks)),
        tuple(points),
        tuple(curves),
        *partition.regions(),
    )


def _across(family: Family, share: float) -> float:
    """Where a range spans decades, the lines lean toward its small end."""
    low, high = family.ends
    even = low + share * (high - low)
    return (
        float(np.copysign(abs(even) ** 0.7 * abs(low * (high / low) ** share) ** 0.3, low))
        if family.spans_decades
        else even
    )


def _failures(curve: Curve) -> list[str]:
    places = [
        ", ".join(f"{name} = {values[side]:.7g}" for name, values in curve.parameters.items())
        for side in (0, -1)
    ]
    return [
        f"a {curve.kind} curve {why}, at {place}"
        for why, place in zip(curve.ends, places, strict=True)
        if why.failed
    ]
