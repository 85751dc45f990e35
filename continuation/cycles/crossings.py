"""The bifurcations on a branch of cycles, named by where a multiplier crosses the unit circle.

At -1 the period doubles, and a complex pair gives a torus. At 1 the branch folds, unless the parameter goes on
the same way or the multiplier is that of absent states: then another branch crosses it.
"""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..arclength.events import Event, find_events
from . import monitors
from .branch import CycleTrace
from .space import Cycle

_ON_CIRCLE = 0.02  # in the complex logarithm; a multiplier located farther off jumped across the circle
# Slopes are those of the parameter along the branch, relative to its scale, and so at most 1.
_CLEAR_SLOPE = 1e-4  # enough to go by alone; in a canard the sign of a smaller one is only rounding
_FAINT_SLOPE = 1e-10  # the corrector's tolerance; enough to confirm a fold that a multiplier points to


class Crossing(NamedTuple):
    """A multiplier on the unit circle."""

    kind: str
    position: float  # along the branch, in samples
    before: int
    after: int
    cycle: Cycle
    block: int
    resolved: bool  # whether the multiplier was seen on the circle, and not only on either side of it


def crossings(branch: CycleTrace) -> list[Crossing]:
    space = branch.space
    real = [
        slice(space.count + test, space.count + test + 1) for test in (monitors.AT_ONE, monitors.AT_MINUS_ONE)
    ]
    events = find_events(branch, branch.path, [*space.groups, *real[: space.d - 1]], touches=False)
    found = [crossing for event in events if (crossing := _name(branch, event))]
    found = sorted(found + list(_unseen_folds(branch, found)), key=lambda crossing: crossing.position)
    # A doubling too abrupt to resolve is believed only as the twin of a fold, as near a homoclinic orbit.
    folds = [crossing for crossing in found if crossing.kind == "fold"]
    return [c for c in found if c.resolved or any(_overlaps(fold, c.before, c.after) for fold in folds)]


def _name(branch: CycleTrace, event: Event) -> Crossing | None:
    """Events come from each block's moduli, and then from the tests for 1 and for -1.

    Those two tests answer for the real multipliers of the present states, so the first block's moduli do not.
    """
    space, position = branch.space, float(event.sample.u[0])
    from_moduli, from_own_moduli = event.group < len(space.groups), event.group == 0
    if from_own_moduli and _crosses_alone(branch, event):
        return None
    if (cycle := branch.cycle_at(position)) is None:
        return None
    block = event.group if from_moduli else 0
    logs, angles = (part[space.groups[block]] for part in space.multipliers(cycle))
    angle = (
        abs(angles[np.argmin(np.abs(logs))]) if from_moduli else (0.0, np.pi)[event.group - len(space.groups)]
    )
    if from_own_moduli and angle in (0, np.pi):
        return None
    resolved = bool(np.hypot(logs, np.abs(angles) - angle).min() < _ON_CIRCLE)
    slopes = _parameter_slope(branch, event.before), _parameter_slope(branch, event.after)
    kind = _kind(angle, block, slopes)
    if kind == "fold" and not (resolved or _turns_back(*slopes)):
        return None
    return Crossing(kind, position, event.before, event.after, cycle, block, resolved)


def _kind(angle: float, block: int, slopes: tuple[float, float]) -> str:
    if angle == np.pi:
        return "period-doubling"
    if angle != 0:
        return "torus"
    return "branch" if block or _goes_onward(*slopes) else "fold"


def _crosses_alone(branch: CycleTrace, event: Event) -> bool:
    """Whether an odd number of the present states' multipliers cross, which a complex pair cannot do."""
    own = branch.space.groups[0]
    outside = (int((branch.cycles[k].sample.tests[own] > 0).sum()) for k in (event.before, event.after))
    return sum(outside) % 2 == 1


def _goes_onward(before: float, after: float) -> bool:
    """A fold in a canard turns by less than rounding, so only a clear passage counts."""
    return before * after > 0 and min(abs(before), abs(after)) > _CLEAR_SLOPE


def _turns_back(before: float, after: float) -> bool:
    return before * after < 0 and min(abs(before), abs(after)) > _FAINT_SLOPE


def _overlaps(crossing: Crossing, before: int, after: int) -> bool:
    return crossing.before <= after and before <= crossing.after


def _parameter_slope(branch: CycleTrace, index: int) -> float:
    sample = branch.cycles[index].sample
    return float(sample.tangent[-1] / branch.space.family.parameter_scale(sample.u[-1]))


def _unseen_folds(branch: CycleTrace, seen: list[Crossing]) -> Iterator[Crossing]:
    """A clear turn of the parameter is a fold, even where the multipliers are too large to show it."""
    slopes = np.array([_parameter_slope(branch, index) for index in range(len(branch.cycles))])
    clear = np.flatnonzero(np.abs(slopes) > _CLEAR_SLOPE).tolist()
    for before, after in itertools.pairwise(clear):
        explained = any(c.kind != "period-doubling" and _overlaps(c, before, after) for c in seen)
        if slopes[before] * slopes[after] < 0 and not explained:
            position = _extreme_position(branch, before, after, np.sign(slopes[before]))
            if cycle := branch.cycle_at(position):
                yield Crossing("fold", position, before, after, cycle, 0, resolved=False)


def _extreme_position(branch: CycleTrace, low: float, high: float, sign: float) -> float:
    """Where the parameter, times a sign, is greatest."""
    for _ in range(20):
        cycle = branch.cycle_at(middle := (low + high) / 2)
        if cycle is None:
            break
        low, high = (middle, high) if sign * cycle.sample.tangent[-1] > 0 else (low, middle)
    return middle
