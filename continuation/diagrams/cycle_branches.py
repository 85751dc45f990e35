"""From followed cycles to the branch that users see, and the checks that it must pass."""

import itertools
from collections.abc import Iterator

import numpy as np

from ..cycles.endings import LOOK_BACK
from ..cycles.monitors import INEXACT
from ..cycles.orbits import Solutions
from ..results.base import frozen
from ..results.cycles import CycleBranch
from ..results.diagram import Attractor
from ..results.ends import End
from .cycle_survey import CycleSurvey, FollowedCycles
from .regimes import Stretch, stretches

_BLUR = 1e-7  # relative; a change of mesh can shift the parameter this much
# Times the parameter's move over LOOK_BACK. Where the period goes as 1/sqrt(distance), about 1.5 remain.
_JUST_AHEAD = 6


def assemble(survey: CycleSurvey, followed: FollowedCycles) -> CycleBranch:
    trace, space = followed.trace, followed.trace.space
    unstable, neutral = trace.signatures()
    labels = np.where(
        unstable,
        "unstable",
        np.where(neutral, "neutral", "stable" if space.face.has_jacobian else "undetermined"),
    )
    inexact = np.array([cycle.sample.noise[0] > INEXACT for cycle in trace.cycles])
    labels = np.where((labels == "neutral") & inexact & (not trace.is_family), "undetermined", labels)
    doubtful = {k for crossing, _ in followed.stops for k in range(crossing.before + 1, crossing.after)}
    placed = [(float(k), k, cycle) for k, cycle in enumerate(trace.cycles) if k not in doubtful]
    placed += [(crossing.position, crossing.before, crossing.cycle) for crossing, _ in followed.stops]
    rows = [
        (cycle.parameter, cycle.period, space.extremes(cycle.sample.tests), str(labels[k]))
        for _, k, cycle in sorted(placed, key=lambda item: item[0])
    ]
    limits = []
    for side in (0, -1):
        if junction := survey.junction_at(followed, side):
            rows.insert(
                len(rows) if side else 0,
                (junction.parameter, junction.period, junction.extremes, rows[side][3]),
            )
            limits.append((side, junction.parameter))
    parameter, period, extremes, stability = (np.array(column) for column in zip(*rows, strict=True))
    if family := trace.is_family:
        parameter[:] = parameter[0]
    low, high = (survey.family.columns(extremes[:, k].T + 0.0) for k in (0, 1))
    solutions = Solutions(trace, limits, parameter[0] if family else None)
    return CycleBranch(
        frozen(parameter),
        frozen(period),
        low,
        high,
        tuple(stability.tolist()),
        space.face.names,
        trace.ends,
        solutions,
    )


def cycle_stretches(survey: CycleSurvey, branch: CycleBranch) -> Iterator[Stretch]:
    parameter = branch.parameter.copy()
    for side, period in ((0, branch.period), (-1, branch.period[::-1])):
        if branch.ends[side] is End.LONG_PERIOD:
            # Where the period grows only as a power, the limit is a bifurcation of equilibria just ahead.
            earlier = branch.parameter[:: 1 + 2 * side][np.argmax(period < period[0] / LOOK_BACK)]
            thresholds = [point.parameter for point in survey.survey.points if point.kind != "hopf"]
            ahead = [
                at
                for at in thresholds
                if 0 < (at - parameter[side]) / (parameter[side] - earlier or np.inf) < _JUST_AHEAD
            ]
            parameter[side] = ahead[0] if ahead else parameter[side]
    blur = _BLUR * survey.family.parameter_scale(parameter[0])
    for point in survey.survey.points:  # so that no sliver of a regime is left beside it
        parameter[np.abs(parameter - point.parameter) < blur] = point.parameter
    return stretches(parameter, branch.stability, Attractor("cycle", branch.present), blur)


def faults(survey: CycleSurvey, followed: FollowedCycles) -> Iterator[str]:
    """Where the branch failed, or changed in a way that no point accounts for."""
    trace = followed.trace

    def at(index: int) -> str:
        return (
            f"{survey.family.parameter} = {trace.cycles[index].parameter:.9g} "
            f"(period {trace.cycles[index].period:.6g})"
        )

    for side in (0, -1):
        if trace.ends[side].failed or trace.ends[side] is End.GRAZING:
            yield f"a branch of cycles {trace.ends[side]}, at {at(side)}"
    unstable, neutral = trace.signatures()
    for last, first in itertools.pairwise(np.flatnonzero((unstable > 0) | (neutral == 0)).tolist()):
        explained = any(crossing.before <= first and last <= crossing.after for crossing, _ in followed.stops)
        if (unstable[last] > 0) != (unstable[first] > 0) and not explained:
            yield f"a cycle changes its stability near {at(last)}, but no bifurcation could be located there"
