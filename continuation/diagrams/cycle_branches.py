"""From followed cycles to the branch that users see, and the checks that it must pass."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Mask
from ..connections.recognition import REACH, Located
from ..cycles.branch import CycleTrace
from ..cycles.endings import LOOK_BACK
from ..cycles.monitors import INEXACT
from ..cycles.orbits import Solutions
from ..results.base import frozen
from ..results.cycles import CycleBranch
from ..results.diagram import Attractor
from ..results.ends import End
from .connections import limit_at, named_end
from .cycle_survey import CycleSurvey, FollowedCycles
from .regimes import Stretch, stretches

# Times the parameter's move over LOOK_BACK. Where the period goes as 1/sqrt(distance), about 1.5 remain.
_STILL_TO_GO = 2
_LAST_STEPS = 6  # the same allowance is made for the parameter's move over these, toward any other limit
_SHORT_OF_A_POLE = 1e-3  # of the parameter's scale, and at most this


class _Row(NamedTuple):
    parameter: float
    error: float
    period: float
    extremes: Floats
    stability: str
    is_point: bool = False


class FlowCycles(CycleSurvey):
    def assembled(self) -> list[tuple[CycleBranch, list[Stretch]]]:
        return [_assemble(self, followed) for followed in self.branches]

    def faults(self) -> list[str]:
        return [fault for followed in self.branches for fault in _faults(self, followed)]


def _assemble(survey: CycleSurvey, followed: FollowedCycles) -> tuple[CycleBranch, list[Stretch]]:
    """The branch, and its parts that are not unstable."""
    trace, space, rows = followed.trace, followed.trace.space, _rows(followed)
    limits = []
    for side in (0, -1):
        if at := survey.junction_at(followed, side):
            row = _Row(at.parameter, at.error, at.period, at.extremes, rows[side].stability)
            rows.insert(len(rows) if side else 0, row)
            limits.append((side, at.parameter))
    parameter, errors, period, extremes, stability, is_point = map(np.array, zip(*rows, strict=True))
    if family := trace.is_family:
        parameter[:] = parameter[0]
    _straighten(parameter, errors, is_point)
    low, high = (survey.family.columns(extremes[:, k].T + 0.0) for k in (0, 1))
    solutions = Solutions(trace, limits, parameter[0] if family else None)
    labels, names = tuple(stability.tolist()), space.face.names
    ends = named_end(survey, trace, 0), named_end(survey, trace, -1)
    branch = CycleBranch(frozen(parameter.copy()), frozen(period), low, high, labels, names, ends, solutions)
    for side, inward in ((0, slice(None)), (-1, slice(None, None, -1))):
        if isinstance(loop := limit_at(survey, trace, side), Located):
            _end_at(loop, parameter[inward], errors[inward])
        elif trace.ends[side] is End.LONG_PERIOD:
            _go_to_the_limit(survey, parameter[inward], errors[inward], period[inward])
        elif trace.ends[side] in (End.SINGULAR, End.UNBOUNDED):
            last, scale = parameter[inward][:_LAST_STEPS], survey.family.parameter_scale(parameter[side])
            errors[parameter == last[0]] += min(_STILL_TO_GO * np.ptp(last), _SHORT_OF_A_POLE * scale)
    least = dict(sorted(zip(parameter.tolist(), errors.tolist(), strict=True), reverse=True))
    parts = stretches(parameter, labels, Attractor("cycle", names), 0.0)
    return branch, [part._replace(errors=(least[part.low], least[part.high])) for part in parts]


def _labels(trace: CycleTrace) -> list[str]:
    unstable, neutral = trace.signatures()
    inexact = np.array([cycle.sample.noise[0] > INEXACT for cycle in trace.cycles]) & (not trace.is_family)
    labels = np.select(
        [unstable > 0, (neutral > 0) & inexact, neutral > 0],
        ["unstable", "undetermined", "neutral"],
        "stable" if trace.space.face.has_jacobian else "undetermined",
    )
    return [str(label) for label in labels]


def _rows(followed: FollowedCycles) -> list[_Row]:
    """The samples and the points in order. Where no sample is sure of its stability, the last point decides it."""
    trace, labels, errors = followed.trace, _labels(followed.trace), followed.trace.parameter_errors
    doubtful = {k for crossing, _ in followed.stops for k in range(crossing.before + 1, crossing.after)}
    rows, waiting, label = [], followed.stops[::-1], labels[0]
    for k, cycle in enumerate(trace.cycles):
        while waiting and (waiting[-1][0].position <= k):
            crossing, point = waiting.pop()
            shape = trace.space.extremes(crossing.cycle.sample.tests)
            rows.append(_Row(point.parameter, point.parameter_error, point.period, shape, label, True))
            opens = crossing.bounds_stable and crossing.resolved and label == "unstable"
            label = (
                "stable" if opens else "unstable" if crossing.bounds_stable and label == "stable" else label
            )
            if not (waiting and waiting[-1][0].position <= crossing.after):
                label = labels[crossing.after]
        label = label if k in doubtful else labels[k]
        rows.append(
            _Row(cycle.parameter, errors[k], cycle.period, trace.space.extremes(cycle.sample.tests), label)
        )
    return rows


def _straighten(parameter: Floats, errors: Floats, is_point: Mask) -> None:
    """Take out the wavering of the parameter. It can turn only at a point, and a canard is at its fold's value."""
    for point, way in itertools.product(np.flatnonzero(is_point).tolist(), (-1, 1)):
        k = point + way
        while (
            0 < k < parameter.size - 1
            and not is_point[k]
            and abs(parameter[k] - parameter[point]) < errors[k]
        ):
            parameter[k], k = parameter[point], k + way
    for first, last in itertools.pairwise([0, *np.flatnonzero(is_point).tolist(), parameter.size - 1]):
        part = parameter[first : last + 1]
        way = 1 if part[-1] > part[0] else -1
        part[:] = way * np.minimum(np.maximum.accumulate(way * part), way * part[-1])


def _end_at(loop: Located, parameter: Floats, errors: Floats) -> None:
    """Put the first sample at a connection, and with it those that are there to within their errors."""
    there = (np.abs(parameter - loop.parameter) <= errors) | (parameter == parameter[0])
    there = np.logical_and.accumulate(there)
    parameter[there], errors[there] = loop.parameter, loop.error


def _go_to_the_limit(survey: CycleSurvey, parameter: Floats, errors: Floats, period: Floats) -> None:
    """Allow for the way that is left from the first sample to an infinite period that could not be located.

    Where the period grows only as a power, the limit is a bifurcation of equilibria just ahead.
    """
    last = parameter[0]
    move = last - parameter[np.argmax(period < period[0] / LOOK_BACK)]
    thresholds = [point.parameter for point in survey.survey.points if point.kind != "hopf"]
    if ahead := [at for at in thresholds if 0 < (at - last) / (move or np.inf) < REACH]:
        parameter[0], errors[0] = min(ahead, key=lambda at: abs(at - last)), 0.0
    else:
        errors[parameter == last] = errors[0] + _STILL_TO_GO * abs(move)


def _faults(survey: CycleSurvey, followed: FollowedCycles) -> Iterator[str]:
    """Where the branch failed, or changed in a way that no point accounts for."""
    trace = followed.trace

    def at(index: int) -> str:
        return (
            f"{survey.family.parameter} = {trace.cycles[index].parameter:.9g} "
            f"(period {trace.cycles[index].period:.6g})"
        )

    for side in (0, -1):
        if (end := named_end(survey, trace, side)).failed or end is End.GRAZING:
            yield f"a branch of cycles {trace.ends[side]}, at {at(side)}"
    unstable, neutral = trace.signatures()
    for last, first in itertools.pairwise(np.flatnonzero((unstable > 0) | (neutral == 0)).tolist()):
        explained = any(crossing.before <= first and last <= crossing.after for crossing, _ in followed.stops)
        if (unstable[last] > 0) != (unstable[first] > 0) and not explained:
            yield f"a cycle changes its stability near {at(last)}, but no bifurcation could be located there"
