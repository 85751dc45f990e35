"""From followed loci to the curves that users see."""

import numpy as np

from ..arclength.events import signatures
from ..loci.connection_locus import ConnectionLocus
from ..loci.cycle_locus import CycleLocus
from ..loci.locus import Locus
from ..results.base import frozen
from ..results.ends import End
from ..results.plane import Curve, has_criticality
from .connections import reached
from .survey import PlaneSurvey

_OF_CYCLES = {"fold": "cycle fold", "branch": "cycle branch"}
_ABSENT = 1e-9  # of a state's floor; one that stays below this along a curve is a solver's residue of zero
_REACHES = 0.05  # of the parameters' scales; a curve of cycles stops short of a point at which it is singular


def equilibrium_curve(survey: PlaneSurvey, locus: Locus) -> Curve:
    """The samples, with each special point in its place."""
    chart, path, stops = survey.chart, locus.path, survey.stops[locus]
    fading = (locus.ends[0] is not End.RANGE, locus.ends[1] is not End.RANGE)
    unstable = signatures(path, locus.groups[:-1], fading)[0]
    positive, zero = signatures(path, locus.groups[-1:], fading)
    before = np.array([index for index, _ in stops], int)
    order = np.argsort(np.append(np.arange(path.size), before + 0.5), kind="stable")
    owner = np.append(np.arange(path.size), np.maximum(before, 0))[order]
    sites = np.vstack([locus.sites(path.points), *(marked.site for _, marked in stops)])[order]
    criticality = np.where(zero, "degenerate", np.where(positive, "subcritical", "supercritical"))[owner]
    ends = [
        End.SPECIAL if why is End.STALLED and index in before else why
        for why, index in zip(locus.ends, (-1, path.size - 1), strict=True)
    ]
    return Curve(
        kind=locus.kind,
        parameters={
            str(family.parameter): frozen(values)
            for family, values in zip(chart.families, sites.T[-2:], strict=True)
        },
        present=chart.faces.of(np.abs(sites[:, :-1]).max(axis=0) > _ABSENT * chart.family.floors).names,
        ends=(ends[0], ends[1]),
        attracting=tuple((unstable[owner] == 0).tolist()),
        state=chart.family.columns(sites.T + 0.0),
        criticality=tuple(criticality.tolist()) if has_criticality(locus.kind, True) else None,
        invaders=locus.invaders,
    )


def connection_curve(survey: PlaneSurvey, locus: ConnectionLocus) -> Curve:
    """An end at which the loop has all but shrunk to a special point is joined to it."""
    chart, rows, ends = survey.chart, list(locus.rows), list(locus.ends)
    for side in (side for side in (0, -1) if ends[side] is End.SHRINKS):
        sites = [marked.site for marked in survey.marked]
        if (site := reached(chart, rows[side].site, sites)) is not None:
            rows.insert(len(rows) if side else 0, rows[side]._replace(site=site))
            ends[side] = End.SPECIAL
    values = np.array([row.site[-2:] for row in rows]).T
    parameters = {
        str(family.parameter): frozen(own) for family, own in zip(chart.families, values, strict=True)
    }
    return Curve(
        locus.kind, parameters, locus.present, (ends[0], ends[1]), tuple(row.attracting for row in rows)
    )


def cycle_curve(survey: PlaneSurvey, locus: CycleLocus) -> Curve:
    """An end that has all but reached a special point is joined to it."""
    chart, rows, ends = survey.chart, list(locus.rows), list(locus.ends)
    for side in (0, -1):
        if ends[side] is End.STALLED and any(
            locus.meets_in_a_cusp(side, other) for other in survey.cycle_loci
        ):
            ends[side] = End.CUSP
        at = np.array(rows[side][:2])
        gaps = [
            np.linalg.norm((marked.site[-2:] - at) / chart.scales(marked.site)[-2:])
            for marked in survey.marked
        ]
        if ends[side] not in (End.RANGE, End.CLOSED) and gaps and min(gaps) < _REACHES:
            marked = survey.marked[int(np.argmin(gaps))]
            if locus.kind != "fold" or marked.special.kind == "bautin":
                joined = rows[side]._replace(first=marked.site[-2], second=marked.site[-1])
                rows.insert(len(rows) if side else 0, joined)
                ends[side] = End.SPECIAL
    first, second, period, attracting = zip(*rows, strict=True)
    parameters = {
        str(family.parameter): frozen(values)
        for family, values in zip(chart.families, (first, second), strict=True)
    }
    return Curve(
        _OF_CYCLES.get(locus.kind, locus.kind),
        parameters,
        survey.community(locus),
        (ends[0], ends[1]),
        attracting,
        period=frozen(period),
    )
