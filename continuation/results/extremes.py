"""The least and the greatest value of a formula on a diagram's cycles and other moving attractors.

The extremes of x + y are not those of x added to those of y. They come from the orbit itself, which a computed
branch can solve for. Without an orbit they are known only if one state of the formula moves, and it rises or
falls with that state throughout. What is not known is NaN.
"""

import itertools
import warnings
from collections.abc import Mapping

import numpy as np

from ..arrays import Floats
from ..model.kinds import Kind
from .base import with_values
from .cycles import CycleBranch, Orbit, has_orbits
from .diagram import Diagram
from .quantities import Quantity
from .simulated import SimulatedAttractor

_PROBES = 257  # between a state's extremes, at which a formula is seen to be monotonic
_SAME_ORBIT = 1e-5  # of each state's size; a hundred times the error of a cycle's mesh
_NEIGHBOURS = np.arange(-2, 3)  # of the best sample of an orbit, through which the states are interpolated
_FINE = np.linspace(0, 1, 201)
_NOISE = 1e-12  # of the largest state; a state that is zero in theory may be this far from it
_UNSEEN = 2e-3  # of the parameter's range: about a line's width

_State = Mapping[str, float]


class Extremes:
    """Of any formula, on one diagram. Each orbit is solved for once."""

    def __init__(self, diagram: Diagram) -> None:
        self._diagram = diagram
        self._orbits: dict[tuple[CycleBranch, float], tuple[Orbit, ...]] = {}

    def between(
        self, quantity: Quantity, value: float, low: _State, high: _State, is_cycle: bool
    ) -> tuple[float, float]:
        """On the attractor whose states have these extremes, at this value of the parameter."""
        if quantity.is_state:
            return low[quantity.text], high[quantity.text]
        changed = {self._diagram.parameter: value}
        if sum(low[name] != high[name] for name in quantity.states) <= 1:
            values = quantity.at({name: np.linspace(low[name], high[name], _PROBES) for name in low}, changed)
            if (np.diff(values) >= 0).all() or (np.diff(values) <= 0).all():
                return float(values.min()), float(values.max())
        if is_cycle and (orbit := self._orbit(value, low, high)):
            if self._diagram.model.kind == Kind.MAP:  # there is nothing between its points
                values = quantity.at(orbit.state, changed)
                return float(values.min()), float(values.max())
            return -_greatest(quantity, orbit, changed, -1), _greatest(quantity, orbit, changed, 1)
        return np.nan, np.nan

    def along(
        self,
        quantity: Quantity,
        values: Floats,
        low: Mapping[str, Floats],
        high: Mapping[str, Floats],
        is_cycle: bool,
    ) -> Floats:
        """The same at each sample of a branch: a row of minima, and one of maxima."""
        if quantity.is_state:
            return np.array([low[quantity.text], high[quantity.text]])
        found = [
            self.between(quantity, value, _sample(low, k), _sample(high, k), is_cycle)
            for k, value in enumerate(values.tolist())
        ]
        return np.array(found).T

    def of_maxima(self, quantity: Quantity, value: float, maxima: Mapping[str, Floats]) -> Floats | None:
        """An orbit's maxima, from those of its states. Only a formula that rises with one state peaks with it."""
        if len(quantity.states) != 1:
            return None
        [name], changed = quantity.states, {self._diagram.parameter: value}
        if quantity.is_state or not maxima[name].size:
            return maxima[name]
        reach = np.linspace(*self._reach(name), _PROBES)
        rises = np.diff(quantity.at({name: reach}, changed))
        return quantity.at({name: maxima[name]}, changed) if (rises[np.isfinite(rises)] > 0).all() else None

    def _reach(self, name: str) -> tuple[float, float]:
        """The values that a state is seen to take on the diagram's moving attractors."""
        diagram = self._diagram
        moving: list[CycleBranch | SimulatedAttractor] = [*diagram.cycles, *diagram.simulated]
        seen = [side[name] for each in moving for side in (each.min, each.max)]
        values = np.concatenate([*seen, *(each for sweep in diagram.orbits for each in sweep.maxima[name])])
        return np.nanmin(values), np.nanmax(values)

    def _orbit(self, value: float, low: _State, high: _State) -> Orbit | None:
        """The branches that have a sample here are asked first. Where one ends on another, that has the orbit."""
        wanted = np.array([list(with_values(side).values()) for side in (low, high)])
        tolerance = _SAME_ORBIT * np.abs(wanted).max(axis=0) + _NOISE * np.abs(wanted).max()

        def has_it(branch: CycleBranch) -> bool:
            there = branch.parameter == value
            return any(
                all(branch.max[n][k] == high[n] for n in with_values(high)) for k in np.flatnonzero(there)
            )

        near = [
            b
            for b in self._diagram.cycles
            if has_orbits(b) and b.parameter.min() <= value <= b.parameter.max()
        ]
        for branch in sorted(near, key=has_it, reverse=True):
            if (branch, value) not in self._orbits:
                self._orbits[branch, value] = branch.orbits(value)
            for orbit in self._orbits[branch, value]:
                found = np.array([list(with_values(side).values()) for side in (orbit.min, orbit.max)])
                if (np.abs(found - wanted) <= tolerance).all():
                    return orbit
        return None

    def bridged(self, branch: CycleBranch, values: Floats) -> Floats:
        """For drawing: with a straight line across the samples that a value of the parameter does not pick out.

        Those are a fold, a canard and the last stretch before a connection, where the branch is upright.
        """
        known = np.flatnonzero(np.isfinite(values))
        if not (known.size and has_orbits(branch)):
            return values
        filled, unseen = (
            np.interp(np.arange(values.size), known, values[known]),
            _UNSEEN * np.ptp(self._diagram.range),
        )
        for before, after in itertools.pairwise([-1, *known.tolist(), values.size]):
            is_single = after - before == 2 and before >= 0 and after < values.size
            if not is_single and np.ptp(branch.parameter[max(before, 0) : after + 1]) > unseen:
                filled[before + 1 : after] = np.nan
        return filled

    def warn_of_missing(self, quantity: Quantity, is_cycle: bool) -> None:
        if not is_cycle:
            where, why = "what was simulated", "a diagram keeps only the extremes of each state there"
        elif all(map(has_orbits, self._diagram.cycles)):
            where, why = (
                "a branch of cycles",
                "it is undefined there, or the orbits could not be solved for again",
            )
        else:
            where, why = "the cycles", "a saved diagram holds no orbits; compute the diagram again"
        warnings.warn(f"{quantity.text} is left out on {where}: {why}", stacklevel=2)


def _sample(columns: Mapping[str, Floats], index: int) -> _State:
    return {name: column[index] for name, column in columns.items()}


def _greatest(quantity: Quantity, orbit: Orbit, changed: _State, sign: int) -> float:
    """The states are smooth where the formula may not be, so it is they that are interpolated near its peak."""
    values = sign * quantity.at(orbit.state, changed)[:-1]
    if np.isnan(values).any():
        return np.nan
    turns, near = np.divmod(int(values.argmax()) + _NEIGHBOURS, values.size)
    times = orbit.time[near] + turns * orbit.period
    times = (times - times[1]) / (times[-2] - times[1])
    weights = np.vander(_FINE, times.size) @ np.linalg.inv(np.vander(times))
    states = {n: np.clip(weights @ orbit.state[n][near], orbit.min[n], orbit.max[n]) for n in quantity.states}
    return float(np.nanmax(np.append(sign * quantity.at(states, changed), values.max())))
