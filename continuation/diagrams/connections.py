"""The connections at which a diagram's branches of cycles end."""

import dataclasses
import weakref
from collections.abc import Iterator

import numpy as np

from ..connections.description import connection_of
from ..connections.field import Budget
from ..connections.recognition import Located, limit_of
from ..connections.sparse import Unsolved
from ..cycles.branch import CycleTrace
from ..results.connection import Connection
from ..results.diagram import Diagram
from ..results.ends import End
from .cycle_survey import CycleSurvey

_ERROR_MARGIN = 10  # errors are only estimates
_SAME_SHAPE = 1e-3  # of a state's range; the extremes of a loop are only sampled
# The work on the loops of one diagram, as a `Budget` counts it: enough for a few, and more as for the cycles.
_LEAST_WORK, _SHARE_OF_EFFORT = 20_000, 0.035
# Beside a saddle, rounding may stop a branch in these ways before its period is plainly unbounded.
_PREMATURE = (End.STALLED, End.DOMAIN, End.GRAZING)
_LINGERING = 2.0  # times the branch's shortest period; at a longer one, such an end may be near a loop


@dataclasses.dataclass
class _Known:
    budget: Budget
    limits: dict[tuple[CycleTrace, int], Located | str]


# A branch is assembled again whenever another is found, and a plane asks once more.
_known: weakref.WeakKeyDictionary[CycleSurvey, _Known] = weakref.WeakKeyDictionary()


def limit_at(cycles: CycleSurvey, trace: CycleTrace, side: int) -> Located | str | None:
    """The loop at the first (0) or the last (-1) end, or why none was found. None if there is no sign of one."""
    end, shortest = trace.ends[side], min(cycle.period for cycle in trace.cycles)
    is_cut_short = end in _PREMATURE and trace.cycles[side].period > _LINGERING * shortest
    if not (end is End.LONG_PERIOD or is_cut_short):
        return None
    if cycles.family.lagged:
        return "loops between the equilibria of a delay equation are not located"
    known = _known.setdefault(cycles, _Known(Budget(_LEAST_WORK + _SHARE_OF_EFFORT * cycles.effort.work), {}))
    if (trace, side) not in known.limits:
        folds = [each.place for each in cycles.survey.located if each.named.point.kind == "saddle-node"]
        try:
            with np.errstate(all="ignore"):
                known.limits[trace, side] = limit_of(trace, side, folds, known.budget)
        except Unsolved as reason:
            known.limits[trace, side] = str(reason)
    return known.limits[trace, side]


def named_end(cycles: CycleSurvey, trace: CycleTrace, side: int) -> End:
    if isinstance(limit := limit_at(cycles, trace, side), Located):
        return End.SNIC if limit.loop.kind == "snic" else End.LONG_PERIOD
    return End.UNNAMED_LIMIT if trace.ends[side] is End.LONG_PERIOD else trace.ends[side]


def located_limits(cycles: CycleSurvey) -> list[Located]:
    limits = (limit_at(cycles, branch.trace, side) for branch in cycles.branches for side in (0, -1))
    return [limit for limit in limits if isinstance(limit, Located)]


def unnamed_limits(cycles: CycleSurvey) -> Iterator[str]:
    """One remark for each reason."""
    places: dict[str, list[str]] = {}
    for trace, side in ((branch.trace, side) for branch in cycles.branches for side in (0, -1)):
        if named_end(cycles, trace, side) is End.UNNAMED_LIMIT:
            last, reason = trace.cycles[side], str(limit_at(cycles, trace, side))
            places.setdefault(reason, []).append(f"{last.parameter:.7g} (period {last.period:.3g})")
    for reason, listed in places.items():
        where = f"{cycles.family.parameter} = {', '.join(listed)}"
        yield f"how a cycle ends near {where} is undecided: {reason}"


def with_connections(result: Diagram, cycles: CycleSurvey) -> Diagram:
    found: list[Connection] = []
    for connection in map(connection_of, located_limits(cycles)):
        inside = result.range[0] <= connection.parameter <= result.range[1]
        if inside and not any(_same(connection, other) for other in found):
            found.append(connection)
    return dataclasses.replace(
        result,
        connections=tuple(sorted(found, key=lambda connection: connection.parameter)),
        warnings=tuple(dict.fromkeys((*result.warnings, *unnamed_limits(cycles)))),
    )


def _same(a: Connection, b: Connection) -> bool:
    if (a.kind, a.present) != (b.kind, b.present):
        return False
    ours, theirs = (np.array([[each.min[name], each.max[name]] for name in a.present]) for each in (a, b))
    near = _SAME_SHAPE * (np.ptp(ours, axis=1) + _SAME_SHAPE * np.abs(ours).max(axis=1))
    together = abs(a.parameter - b.parameter) <= _ERROR_MARGIN * (a.parameter_error + b.parameter_error)
    return together and bool((np.abs(ours - theirs) <= near[:, None]).all())
