"""Why a branch of cycles ends.

Most ends are limits that no cycle attains: a point, a cycle run twice, a face, an infinite period. So the branch
is stopped a little short, once it is plain which of them it tends to.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..expressions.singularities import changes_sign, comes_near_zero, nears_a_pole, nears_a_zero
from ..results.ends import End
from . import mesh, monitors
from .branch import CycleTrace
from .flow import WIDEST_GAP, narrow_gaps
from .space import Cycle, Space
from .starts import RARE

_NEAR_A_POINT = 30  # times the asymmetry at which a branch ends; a swing is peak to peak, and has other units
_DYING = 0.1 * RARE  # of a state's size; below where an invader starts, lest its branch end at once
_FLOORS_IN_A_SIZE = 100  # for a positive state at first; where its floor has been lowered, so is _DYING
_UNBOUNDED = 1e5  # times a state's size; an orbit that gets this far is taken to leave for infinity
_NARROWER, _UNFELT = 0.9, 1e-8  # gaps narrowed by this factor more must change the rates by less than this
_MULTIPLIERS_LOST = 1  # in the logarithm: they are not known even to a factor of e

_HALVES_AGREE = 0.05  # of a coordinate's swing; halves that differ by a whole pulse are far outside this
_PEAK_OVER_MEAN = 20  # the asymmetry is a mean, and at a pulse the halves differ by a multiple of it
_CONSTANT = 1e-9  # ten times the corrector's tolerance, for a coordinate that has no swing

# An orbit that all but stops is passing an equilibrium, and is as near its limit as it is to that.
_HALTING = 1e-7  # the lowest speed over the highest
_HALTING_IF_DOUBLED = 1e-3  # an orbit with several pulses is costly to follow there, so it is let go sooner
LOOK_BACK = 1.3  # a long cycle is compared with the last one whose period was shorter by this factor
_SAME_SHAPE = 0.01  # of a state's swing; nearing a homoclinic orbit, a cycle only waits longer


class _Divergence(NamedTuple):
    """What shows that a period is unbounded. The less else points to it, the more growth is asked."""

    growth: float  # of the period, since the first cycle
    rest: float  # of the parameter's scale; the most that it may have moved over LOOK_BACK


_WHEN_HALTING = _Divergence(growth=2.0, rest=2e-3)  # or when no further step can be taken
_WHEN_GRAZING = _Divergence(growth=10.0, rest=np.inf)  # beside a face the parameter may rest very late
_BY_PERIOD_ALONE = _Divergence(growth=100.0, rest=1e-2)


def end_at(branch: CycleTrace, index: int, smallest: float) -> End | None:
    """The end that a sample has reached, if any. `smallest` is the least asymmetry that is followed."""
    space, cycle = branch.space, branch.cycles[index]
    if is_outside(space, cycle):
        return End.DOMAIN
    low, high = space.extremes(cycle.sample.tests)[:, space.face.present]
    size = np.maximum(high, -low) / space.family.sizes[space.face.present]
    if _loses_a_state(space, size):
        return End.FACE
    if asymmetry(space, cycle.sample.tests) < smallest:
        if nears_a_point(swing(space, cycle), smallest):
            return End.HOPF
        if repeats(space, cycle, smallest):
            return End.HALVING
    if size.max() > _UNBOUNDED:
        return End.UNBOUNDED
    if _is_in_a_deep_trough(space, cycle):
        if _period_diverges(branch, index, _WHEN_GRAZING):
            return End.LONG_PERIOD
        if _feels_the_depth(space, cycle):
            return End.GRAZING
    if _halts(branch, cycle) and _period_diverges(branch, index, _WHEN_HALTING):
        return End.LONG_PERIOD
    return End.LONG_PERIOD if _period_diverges(branch, index, _BY_PERIOD_ALONE) else None


def end_of_stall(branch: CycleTrace) -> End:
    if _period_diverges(branch, len(branch.cycles) - 1, _WHEN_HALTING):
        return End.LONG_PERIOD
    space, last = branch.space, branch.cycles[-1]
    values = _values_along(space, last)
    if comes_near_zero(space.family.switches, values):
        return End.SWITCH
    at_origin = space.family.values_along(
        space.states(space.nodes(last.sample.u) * (space.signs != 0)), last.parameter
    )
    return End.SINGULAR if nears_a_zero(space.family.poles, values, at_origin) else End.STALLED


def asymmetry(space: Space, tests: Floats) -> float:
    return tests[space.count + monitors.ASYMMETRY]


def slowness(space: Space, cycle: Cycle) -> float:
    """The orbit's lowest speed over its highest."""
    return cycle.sample.tests[space.count + monitors.SLOWNESS]


def nears_a_point(amplitude: float, smallest: float) -> bool:
    return bool(amplitude < _NEAR_A_POINT * smallest)


def is_outside(space: Space, cycle: Cycle) -> bool:
    low, high = space.extremes(cycle.sample.tests)
    return bool((low < space.family.low[:-1]).any() or (high > space.family.high[:-1]).any())


def at_a_pole(space: Space, cycle: Cycle, is_strained: bool) -> bool:
    """Whether the orbit has leapt a pole; or is near one, if it `is_strained` and so can come no nearer."""
    if not space.family.poles:
        return False
    values = _values_along(space, cycle)
    # Collocation can step over a pole. Crossing a removable one leaves the multipliers accurate.
    leapt = cycle.sample.noise[0] > _MULTIPLIERS_LOST and changes_sign(space.family.poles, values)
    return leapt or (is_strained and nears_a_pole(space.family.field.with_true_poles, values))


def repeats(space: Space, cycle: Cycle, size: float) -> bool:
    """Whether the orbit's halves agree everywhere, and not just where the asymmetry samples them."""
    nodes = space.nodes(cycle.sample.u)
    later = mesh.interpolate(cycle.mesh, nodes, mesh.node_times(cycle.mesh) + 0.5)
    allowed = (_HALVES_AGREE + _PEAK_OVER_MEAN * size) * np.ptp(nodes, axis=0) + _CONSTANT
    return bool((np.abs(later - nodes) <= allowed).all())


def swing(space: Space, cycle: Cycle) -> float:
    """The widest range of a present state, relative to its magnitude."""
    low, high = space.extremes(cycle.sample.tests)[:, space.face.present]
    return ((high - low) / (np.maximum(high, -low) + space.family.floors[space.face.present])).max()


def _loses_a_state(space: Space, size: Floats) -> bool:
    """Whether some states are rare all round the orbit, and the others span a smaller face."""
    family, present = space.family, space.face.present
    rare = _DYING * np.minimum(1, _FLOORS_IN_A_SIZE * family.floors[present] / family.sizes[present])
    fading = (size < rare) & (space.signs != 0)
    return bool(fading.any()) and space.faces.spanned_by(present[~fading].tolist()) is not space.face


def _is_in_a_deep_trough(space: Space, cycle: Cycle) -> bool:
    return bool((space.nodes(cycle.sample.u)[:, space.signs != 0] < -WIDEST_GAP).any())


def _feels_the_depth(space: Space, cycle: Cycle) -> bool:
    """Whether narrowing the gaps between logarithms changes the rates, as it does where they hold log(x)."""
    nodes, present = space.nodes(cycle.sample.u), space.face.present
    signs = space.face.place(np.append(space.signs, 0.0))
    for z in nodes[np.unique(nodes.argmin(axis=0)[space.signs != 0])]:
        rates = []
        for widest in (WIDEST_GAP, _NARROWER * WIDEST_GAP):
            place = np.append(space.states(z), cycle.parameter)
            narrow_gaps(z, present, signs, widest, place)
            units = np.where(space.signs, place[present], space.family.sizes[present])
            rates.append(space.family.rates(space.face.evaluable(place))[present] / units)
        if not np.allclose(rates[0], rates[1], rtol=_UNFELT, atol=_UNFELT / cycle.period):
            return True
    return False


def _halts(branch: CycleTrace, cycle: Cycle) -> bool:
    return slowness(branch.space, cycle) < (
        _HALTING_IF_DOUBLED if branch.ends[0] is End.HALVING else _HALTING
    )


def _period_diverges(branch: CycleTrace, index: int, asked: _Divergence) -> bool:
    """Whether the period has grown by a factor, and goes on growing while the parameter and the shape rest."""
    cycles, last = branch.cycles, branch.cycles[index]
    if last.sample.u[-2] - cycles[0].sample.u[-2] < math.log(asked.growth):
        return False
    earlier = next(cycle for cycle in cycles[index::-1] if cycle.period < last.period / LOOK_BACK)
    old, new = (branch.space.extremes(cycle.sample.tests) for cycle in (earlier, last))
    same_shape = (np.abs(new - old) <= _SAME_SHAPE * (new[1] - new[0])).all()
    width = branch.space.family.parameter_scale(last.parameter)
    return bool(same_shape and abs(last.parameter - earlier.parameter) < asked.rest * width)


def _values_along(space: Space, cycle: Cycle) -> dict[str, float | Floats]:
    return space.family.values_along(space.states(space.nodes(cycle.sample.u)), cycle.parameter)
