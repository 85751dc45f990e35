"""A crossing is located again on meshes of half the width, and its error judged by how far that moves it."""

from typing import NamedTuple

import numpy as np

from . import mesh, monitors
from .branch import CycleTrace
from .crossings import Crossing
from .space import Cycle, Space

_HALVINGS = 2  # at most; and only one where no stable cycle takes part
_LEFT_OVER = 0.25  # of the last move; halving divides an error by 16 even where stiffness lowers the order
_LEAST_ERROR = 2e-9  # of the parameter's scale, and of the period: twenty times the corrector's tolerance
_SHARP = 1e-7  # of the parameter's scale; after a smaller move there is no call to halve again
_PROBE, _LONGEST_MOVE, _ARRIVED = 1e-5, 0.1, 1e-9  # steps of the secant method along the branch


class Located(NamedTuple):
    """The cycle at a crossing, as exactly as it is known."""

    cycle: Cycle
    parameter_error: float
    period_error: float


def locate(branch: CycleTrace, crossing: Crossing) -> Located:
    space, cycle = branch.space, crossing.cycle
    scale, bracket = space.family.parameter_scale(cycle.parameter), slice(crossing.before, crossing.after + 1)
    spread = np.ptp([each.period for each in branch.cycles[bracket]]) * (not crossing.resolved)
    best = Located(
        cycle, float(branch.parameter_errors[bracket].max()), float(spread) or _SHARP * cycle.period
    )
    if crossing.kind == "branch" and not crossing.block:  # a new mesh would pull the two branches apart
        return best
    for _ in range(_HALVINGS if crossing.bounds_stable else 1):
        finer = space.on_mesh(cycle, mesh.halved(cycle.mesh)) if cycle.intervals < mesh.MOST else None
        if finer and crossing.resolved:
            finer = _on_the_circle(space, finer, crossing)
        if finer is None:
            break
        move, stretch = abs(finer.parameter - cycle.parameter), abs(finer.period - cycle.period)
        period_error = max(float(spread), _LEFT_OVER * stretch + _LEAST_ERROR * cycle.period)
        cycle, best = finer, Located(finer, _LEFT_OVER * move + _LEAST_ERROR * scale, period_error)
        if move < _SHARP * scale:
            break
    return best


def critical_test(space: Space, cycle: Cycle, kind: str, block: int) -> float:
    """What vanishes at a crossing of this kind."""
    if kind == "torus" or block:
        logs = cycle.sample.tests[space.groups[block]]
        return float(logs[np.argmin(np.abs(logs))])
    test = monitors.AT_MINUS_ONE if kind == "period-doubling" else monitors.AT_ONE
    return float(cycle.sample.tests[space.count + test])


def _on_the_circle(space: Space, cycle: Cycle, crossing: Crossing) -> Cycle | None:
    step, value = _PROBE, critical_test(space, cycle, crossing.kind, crossing.block)
    for _ in range(8):
        following = space.settle(cycle.sample.u + step * cycle.sample.tangent, cycle.sample.tangent)
        if (
            following is None
            or (new := critical_test(space, following, crossing.kind, crossing.block)) == value
        ):
            return None
        cycle, step, value = following, step * new / (value - new), new
        if abs(step) < _ARRIVED or not abs(step) < _LONGEST_MOVE:
            break
    return cycle if abs(step) < _PROBE else None
