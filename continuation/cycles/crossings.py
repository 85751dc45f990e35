"""The bifurcations on a branch of cycles, named by where a multiplier crosses the unit circle.

At -1 the period doubles, and a complex pair gives a torus. At 1 the branch folds, unless the parameter goes on
the same way or the multiplier is that of absent states: then another branch crosses it.

Near a homoclinic orbit or in a canard, a multiplier may leap from one huge value to another, across the whole
circle. Then the parameter is the evidence: there is one fold wherever it clearly turns back, however it wavers
on the way, and a doubling beside it if the huge multiplier has changed its sign.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ..arclength.events import Event, find_events
from ..arclength.follower import Sample
from ..arrays import Floats, Mask
from . import monitors
from .branch import CycleTrace
from .space import CONTROL, Cycle

_ON_CIRCLE = 0.02  # in the complex logarithm; a multiplier located farther off jumped across the circle
_HUGE = 9.0  # in the logarithm; a leap from one such multiplier to another is lost in the orbit's error
_CLEAR_SLOPE = 1e-4  # of the parameter along the branch, in the metric; a smaller one may be a mesh's error
_AT_REST = 1e-5  # likewise; over the longest step the parameter then moves by little more than its error
_TURNING_STEPS = 6  # the parameter's error is the square of the position's, so few are needed
# Of the parameter's scale; well above its error, so that mirror images have the same turns.
_CLEAR_TURN = 1e-5


class Crossing(NamedTuple):
    """A multiplier on the unit circle."""

    kind: str
    position: float  # along the branch, in samples
    before: int
    after: int
    cycle: Cycle
    block: int
    resolved: bool  # whether the multiplier was seen on the circle, and not only on either side of it
    bounds_stable: bool  # whether the cycle is stable on one side


class _Search:
    """A branch as the search for events sees it: a curve in one unknown, the position."""

    control = CONTROL

    def __init__(self, branch: CycleTrace, is_wanted: Callable[[Sample, Sample], bool]) -> None:
        self._branch, self._is_wanted = branch, is_wanted

    def between(self, a: Sample, b: Sample, fraction: float) -> Sample | None:
        position = a.u + fraction * (b.u - a.u)
        cycle = self._branch.cycle_at(position[0], again=False) if self._is_wanted(a, b) else None
        return cycle and cycle.sample._replace(u=position, tangent=a.tangent)

    def settle(self, guess: Floats, direction: Floats) -> None:
        """Only an event's uncertainty rests on this, and that is judged on a finer mesh instead."""


def crossings(branch: CycleTrace) -> list[Crossing]:
    unstable = branch.signatures()[0] > 0
    named = (_name(branch, event, block, angle, unstable) for event, block, angle in _events(branch))
    found = [crossing for crossing in named if crossing and (crossing.resolved or crossing.bounds_stable)]
    for before, extreme, after in _clear_turns(branch):
        kinds = {c.kind for c in found if c.before <= after and before <= c.after}
        if kinds.isdisjoint(("fold", "branch")):
            position, cycle = _turning_point(branch, extreme)
            changes = bool(unstable[before] != unstable[after])
            found.append(Crossing("fold", position, before, after, cycle, 0, False, changes))
            if "period-doubling" not in kinds and _passes_minus_one(branch, extreme - 1, extreme + 1):
                found.append(found[-1]._replace(kind="period-doubling", bounds_stable=False))
    # A planar flow has one multiplier, and that is positive. With a total held, error may make it seem otherwise.
    if branch.space.is_planar:
        found = [crossing for crossing in found if crossing.block or crossing.kind in ("fold", "branch")]
    return sorted(found, key=lambda crossing: crossing.position)


def _clear_turns(branch: CycleTrace) -> Iterator[tuple[int, int, int]]:
    values = branch.parameters
    scales = np.array([branch.space.family.parameter_scale(value) for value in values])
    return _turns(values, np.maximum(branch.parameter_errors, _CLEAR_TURN * scales / 2))


def before_a_false_turn(branch: CycleTrace) -> int | None:
    """The last sample short of a turn that only the mesh's error makes, since no multiplier comes near 1 there."""
    for before, _, after in _clear_turns(branch):
        logs = np.array(
            [cycle.sample.tests[branch.space.groups[0]] for cycle in branch.cycles[before : after + 1]]
        )
        if logs.size and logs.max() < -_HUGE:
            return before
    return None


def _events(branch: CycleTrace) -> Iterator[tuple[Event, int, float | None]]:
    """Each with its block, and the angle of its multiplier if that is known.

    The tests for 1 and for -1 answer for the real multipliers of the present states, so their moduli need not.
    """
    space, path, own = branch.space, branch.path, branch.space.groups[0]

    def is_a_pair(a: Sample, b: Sample) -> bool:
        return bool(((a.tests[own] > 0).sum() + (b.tests[own] > 0).sum()) % 2 == 0)

    def is_no_leap(a: Sample, b: Sample) -> bool:
        at_one = space.count + monitors.AT_ONE
        return bool(min(abs(a.tests[at_one]), abs(b.tests[at_one]), a.tests[0], b.tests[0]) < _HUGE)

    def search(group: slice, is_wanted: Callable[[Sample, Sample], bool]) -> Iterator[Event]:
        events = find_events(_Search(branch, is_wanted), path, [group], touches=False)
        return (event for event in events if is_wanted(path.sample(event.before), path.sample(event.after)))

    yield from ((event, 0, None) for event in search(own, is_a_pair))
    for block, group in enumerate(space.groups[1:], 1):
        yield from ((event, block, None) for event in search(group, lambda a, b: True))
    for test, angle in ((monitors.AT_ONE, 0.0), (monitors.AT_MINUS_ONE, np.pi))[: space.trivial]:
        group = slice(space.count + test, space.count + test + 1)
        yield from ((event, 0, angle) for event in search(group, is_no_leap))


def _name(
    branch: CycleTrace, event: Event, block: int, angle: float | None, unstable: Mask
) -> Crossing | None:
    space, position = branch.space, float(event.sample.u[0])
    # At a branch point itself the system is singular, and solving again may fail.
    if (cycle := branch.cycle_at(position) or branch.cycle_at(position, again=False)) is None:
        return None
    logs, angles = (part[space.groups[block]] for part in space.multipliers(cycle, careful=False))
    if angle is None:
        angle = abs(angles[np.argmin(np.abs(logs))])
        if not block and angle in (0, np.pi):
            return None
    resolved = bool(np.hypot(logs, np.abs(angles) - angle).min() < _ON_CIRCLE)
    kind = _kind(angle, block, _parameter_slope(branch, event.before), _parameter_slope(branch, event.after))
    # Two crossings may share a step, and then the samples do not show what lies between them.
    moduli = np.concatenate([cycle.sample.tests[group] for group in space.groups])
    others = moduli[np.argsort(np.abs(moduli))][1 + (kind == "torus") :]
    bounds_stable = (
        (others < cycle.sample.noise[0]).all()
        if resolved
        else unstable[event.before] != unstable[event.after]
    )
    return Crossing(kind, position, event.before, event.after, cycle, block, resolved, bool(bounds_stable))


def _kind(angle: float, block: int, slope_before: float, slope_after: float) -> str:
    if angle == np.pi:
        return "period-doubling"
    if angle != 0:
        return "torus"
    # A fold in a canard turns by less than rounding, so only a clear passage counts.
    goes_on = slope_before * slope_after > 0 and min(abs(slope_before), abs(slope_after)) > _CLEAR_SLOPE
    return "branch" if block or goes_on else "fold"


def _passes_minus_one(branch: CycleTrace, before: int, after: int) -> bool:
    test, a, b = (
        branch.space.count + monitors.AT_MINUS_ONE,
        *(branch.cycles[k].sample for k in (before, after)),
    )
    return bool(a.tests[test] * b.tests[test] < 0 and np.isfinite(a.noise[test] + b.noise[test]))


def is_upright(branch: CycleTrace, crossing: Crossing) -> bool:
    """Whether the parameter is at rest on both sides of a crossing, as in a canard."""
    return max(abs(_parameter_slope(branch, k)) for k in (crossing.before, crossing.after)) < _AT_REST


def _parameter_slope(branch: CycleTrace, index: int) -> float:
    sample = branch.cycles[index].sample
    return float(sample.tangent[-1] / branch.space.family.parameter_scale(sample.u[-1]))


def _turns(values: Floats, errors: Floats) -> Iterator[tuple[int, int, int]]:
    """Each sample at which the values turn back by more than their errors, between the nearest clearly short of it."""

    def is_clear(a: int, b: int) -> bool:
        return bool(abs(values[a] - values[b]) > errors[a] + errors[b])

    far, way = 0, 0.0
    for k in range(1, values.size):
        if (values[k] - values[far]) * way > 0:
            far = k
        elif is_clear(k, far):
            if way:
                yield next((j for j in range(far, 0, -1) if is_clear(j, far)), 0), far, k
            far, way = k, np.sign(values[k] - values[far])


def _turning_point(branch: CycleTrace, extreme: int) -> tuple[float, Cycle]:
    """Where the parameter's slope vanishes beside its extreme sample, by the Illinois variant of regula falsi."""
    position, best = float(extreme), branch.cycles[extreme]
    slope = _parameter_slope(branch, extreme)
    other = extreme + (1 if slope * (best.parameter - branch.cycles[extreme - 1].parameter) > 0 else -1)
    kept, kept_slope = float(other), _parameter_slope(branch, other)
    for _ in range(_TURNING_STEPS if slope * kept_slope < 0 else 0):
        trial = (kept * slope - position * kept_slope) / (slope - kept_slope)
        if (cycle := branch.cycle_at(trial, again=False)) is None:
            break
        new = cycle.sample.tangent[-1] / branch.space.family.parameter_scale(cycle.parameter)
        kept, kept_slope = (position, slope) if new * slope < 0 else (kept, kept_slope / 2)
        position, slope, best = trial, new, cycle
    return position, best
