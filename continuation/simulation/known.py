"""What is already known at one value of the parameter, and whether an orbit has got there."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..cycles.branch import distance_from
from ..equilibrium.family import Family
from ..model.kinds import Kind
from .ensemble import Outcome

_BESIDE = 0.01  # of a state's scale; an orbit that stays this near has all but arrived
_SAME_EXTREMES = 0.03  # of a swing; extremes are seen only at the ends of steps
_ON_AN_OUTLINE = 5e-3  # of a swing, beyond the distance from one sample of a branch to the next
_CONSTANT = 1e-5  # of a state's scale; an orbit may be taken to close while one still drifts by this in a lap
SAME_PERIOD = 0.01  # relative, beyond the change from one sample of a branch to the next


class KnownCycle(NamedTuple):
    """The samples of a branch on either side of the value."""

    periods: Floats
    extremes: Floats  # for each, the lowest and the highest of every state


class Known(NamedTuple):
    """Equilibria are rows of places. Those that are `doubtful` are neutral, or may attract."""

    stable: Floats
    doubtful: Floats
    unstable: Floats
    cycles: list[KnownCycle]  # all that are not unstable
    unstable_cycles: list[KnownCycle]
    outlines: list[tuple[Floats, Floats]]  # of every cycle's samples on either side of the value

    def holds(self, family: Family, outcome: Outcome) -> bool:
        if outcome.kind == "arrives":
            return True
        if outcome.kind not in ("rests", "recurs", "undecided", "growing"):
            return False
        # An orbit may rest anywhere near a neutral equilibrium, but may also be slowly leaving it.
        equilibria = np.vstack((self.stable, self.doubtful)) if outcome.kind == "rests" else self.stable
        if any(is_beside(family, outcome, place) for place in equilibria):
            return True
        along = (_runs_along(family, _in_one_lap(outcome, cycle), cycle) for cycle in self.cycles)
        if outcome.kind == "rests" or not any(along):
            return False
        # Period and extremes do not tell a cycle from its mirror image, or from a close neighbour.
        is_told_apart = outcome.kind == "recurs" and self.outlines
        return not is_told_apart or any(
            _lies_between(family, outcome.last[:-1], *pair) for pair in self.outlines
        )

    def repels(self, family: Family, outcome: Outcome) -> bool:
        """Whether a closed orbit is an unstable cycle, which it is slow to leave."""
        # One that takes several laps of it may be its stable double, but on circles these are hard to tell apart.
        return outcome.kind == "recurs" and any(
            _runs_along(family, _in_one_lap(outcome, cycle) if family.circle_count else outcome, cycle)
            for cycle in self.unstable_cycles
        )


def is_beside(family: Family, outcome: Outcome, place: Floats) -> bool:
    return bool((np.abs(outcome.extremes - place[:-1]) < _BESIDE * family.scales(place)[:-1]).all())


def leeway(family: Family, extremes: Floats) -> Floats:
    """By how much the extremes of two orbits on one attractor may differ."""
    scales = family.scales(np.append(extremes[1], 0.0))[:-1]
    least = np.maximum(np.minimum(scales, family.floors[:-1]), _scales_at_rest(family, extremes))
    return _SAME_EXTREMES * (extremes[1] - extremes[0]) + _BESIDE * least


def _scales_at_rest(family: Family, rows: Floats) -> Floats:
    """Of the states that stay constant while others cycle, which are judged as at an equilibrium; 0 for the others."""
    scales = family.scales(np.append(rows[0], 0.0))[:-1]
    return np.where(np.ptp(rows, axis=0) < _CONSTANT * scales, scales, 0.0)


def off_a_lap(family: Family, lap: Floats, state: Floats, units: Floats) -> float:
    """The distance from a cycle. A map's has nothing between its points."""
    if family.kind is Kind.MAP:
        return float(np.abs((lap - state) / units).max(axis=1).min())
    return distance_from(lap, state, units)


def _lies_between(family: Family, state: Floats, first: Floats, second: Floats) -> bool:
    units = (
        np.ptp(first, axis=0)
        + _BESIDE * np.maximum(family.floors[:-1], _scales_at_rest(family, first)) / _ON_AN_OUTLINE
    )
    nearest = first[np.abs((first - state) / units).max(axis=1).argmin()]
    apart = off_a_lap(family, second, nearest, units)
    return min(off_a_lap(family, loop, state, units) for loop in (first, second)) < _ON_AN_OUTLINE + apart


def _in_one_lap(outcome: Outcome, cycle: KnownCycle) -> Outcome:
    """An orbit that still spirals in, or that the integrator keeps ringing, may close only after several laps."""
    if not outcome.period:
        return outcome
    return outcome._replace(period=outcome.period / max(1, round(outcome.period / cycle.periods.mean())))


def _runs_along(family: Family, outcome: Outcome, cycle: KnownCycle) -> bool:
    if outcome.period and not (
        (1 - SAME_PERIOD) * cycle.periods.min() < outcome.period < (1 + SAME_PERIOD) * cycle.periods.max()
    ):
        return False
    between = np.clip(outcome.extremes, cycle.extremes.min(axis=0), cycle.extremes.max(axis=0))
    return bool((np.abs(outcome.extremes - between) <= leeway(family, between)).all())
