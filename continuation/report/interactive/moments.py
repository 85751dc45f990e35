"""What a diagram holds at single values of its parameter, between the samples of its branches."""

import dataclasses
from collections.abc import Iterator, Mapping

import numpy as np

from ...arrays import Complexes, Floats
from ...errors import InputError
from ...model.angles import reported
from ...model.kinds import Kind
from ...model.model import dynamics_of
from ...model.settling import Settler
from ...results.base import with_values
from ...results.cycles import CycleBranch, Orbit
from ...results.diagram import Branch, Diagram, Regime
from ...results.simulated import SimulatedAttractor

_EVEN, _LOGARITHMIC = 101, 40  # values; the latter are added to a range that spans decades
_DECADES = 50  # high over low, past which even steps would pass over most of the lowest decade
_MOST_REGIMES = 60  # that get a value of their own, widest first
_AT_A_BORDER = 1e-9  # relative; at a bifurcation itself neither regime holds
_STRAY = 1e-8  # of a state's size; the slack of a solution beyond the step that should hold it


@dataclasses.dataclass(frozen=True)
class Found:
    """One equilibrium, cycle or simulated attractor. An equilibrium's `low` and `high` are both its state."""

    on: Branch | CycleBranch | SimulatedAttractor
    stability: str
    low: Mapping[str, float]
    high: Mapping[str, float]
    solved: bool = False  # for this value, and not interpolated
    spectrum: tuple[complex, ...] = ()
    period: float = np.nan
    orbit: Orbit | None = None
    exponent: float = np.nan
    simulated_at: float = np.nan


def stops(diagram: Diagram) -> list[tuple[float, Regime]]:
    """Values that are spread over the range, with the model's own and one in each regime, however narrow."""
    low, high = diagram.range
    widest = sorted(diagram.regimes, key=lambda regime: regime.low - regime.high)[:_MOST_REGIMES]
    spread = np.linspace(low, high, _EVEN).tolist()
    if low > 0 and high > _DECADES * low:
        spread += [float(f"{value:.3g}") for value in np.geomspace(low, high, _LOGARITHMIC)]
    values = {low, high, diagram.model.parameters.get(diagram.parameter, low)}
    values |= {float(f"{value:.12g}") for value in spread[1:] if abs(value) > _AT_A_BORDER * (high - low)}
    values |= {0.0} if low < 0 < high else set()

    def holds(regime: Regime, value: float) -> bool:
        below, above = (
            -0.0 if end in diagram.range else error + _AT_A_BORDER * (abs(end) or regime.high - regime.low)
            for end, error in zip((regime.low, regime.high), regime.errors, strict=True)
        )
        return regime.low + below <= value <= regime.high - above

    found = {value: regime for regime in diagram.regimes for value in values if holds(regime, value)}
    seen = set(map(id, found.values()))
    found |= {(regime.low + regime.high) / 2: regime for regime in widest if id(regime) not in seen}
    return sorted(found.items(), key=lambda stop: stop[0])


def _crossings(parameter: Floats, value: float) -> Iterator[tuple[int, float]]:
    """The sample that ends each step across a value, and the share of that step which leads up to it."""
    before, after = parameter[:-1], parameter[1:]
    crosses = (np.minimum(before, after) <= value) & (value <= np.maximum(before, after)) & (before != after)
    steps = np.flatnonzero(crosses).tolist()
    for step in steps:
        if not (before[step] == value and step - 1 in steps):
            yield step + 1, float((value - before[step]) / (after[step] - before[step]))


def _between(columns: Mapping[str, Floats], sample: int, share: float) -> dict[str, float]:
    return {name: float(x[sample - 1] + share * (x[sample] - x[sample - 1])) for name, x in columns.items()}


class Moments:
    """Whatever is solved for anew must agree with the diagram, or else the diagram's own values are given."""

    def __init__(self, diagram: Diagram) -> None:
        self._diagram, self._kind = diagram, Kind(diagram.model.kind)
        self._dynamics = dynamics_of(diagram.model)
        try:
            self._settler = None if self._kind is Kind.FORCED else Settler(diagram.model, diagram.parameter)
        except InputError:  # a saved result does not hold its Python function
            self._settler = None

    def at(self, value: float) -> Iterator[Found]:
        for branch in self._diagram.branches:
            yield from (
                self._equilibrium(branch, value, *each) for each in _crossings(branch.parameter, value)
            )
        for cycles in self._diagram.cycles:
            yield from self._cycles(cycles, value)
        for item in self._diagram.simulated:
            if item.range[0] <= value <= item.range[1]:
                k = int(np.argmin(np.abs(item.parameter - value)))
                low, high = ({name: float(x[k]) for name, x in side.items()} for side in (item.min, item.max))
                measured = {"period": item.period[k], "exponent": item.lyapunov_exponent[k]}
                yield Found(item, "stable", low, high, simulated_at=item.parameter[k], **measured)

    def _equilibrium(self, branch: Branch, value: float, sample: int, share: float) -> Found:
        ends = {name: x[sample - 1 : sample + 1] for name, x in branch.state.items()}
        ends |= {name: np.unwrap(ends[name]) for name in self._dynamics.angles}
        guess = _between(ends, 1, share)
        rough = Found(branch, branch.stability[sample], self._reported(guess), self._reported(guess))
        if not self._settler or branch.dimension:
            return rough
        if not (settled := self._settler.settled(value, guess, branch.present)):
            return rough
        state, eigenvalues = settled
        sizes = {name: np.abs(x).max() or 1.0 for name, x in with_values(branch.state).items()}
        step = max(np.ptp(ends[name]) / sizes[name] for name in sizes)
        if any(abs(state[name] - guess[name]) > (step + _STRAY) * sizes[name] for name in sizes):
            return rough
        state = self._reported(state)
        return Found(
            branch, rough.stability, state, state, True, self._spectrum(eigenvalues, rough.stability)
        )

    def _reported(self, state: dict[str, float]) -> dict[str, float]:
        dynamics = self._dynamics
        return state | {name: float(reported(dynamics, name, state[name])) for name in dynamics.angles}

    def _spectrum(self, eigenvalues: Complexes, stability: str) -> tuple[complex, ...]:
        """Nothing where rounding has swamped a slow eigenvalue, which the diagram took more care over."""
        if self._kind is Kind.MAP:
            eigenvalues = (eigenvalues + 1)[np.argsort(-np.abs(eigenvalues + 1), kind="stable")]
        growth = np.abs(eigenvalues) - 1 if self._kind is Kind.MAP else eigenvalues.real
        agrees = {"stable": (growth < 0).all(), "unstable": (growth > 0).any(), "neutral": True}
        return tuple(eigenvalues.tolist()) if self._kind is not Kind.DELAY and agrees.get(stability) else ()

    def _cycles(self, branch: CycleBranch, value: float) -> list[Found]:
        rough = [
            Found(
                branch,
                branch.stability[at[0]],
                _between(branch.min, *at),
                _between(branch.max, *at),
                period=_between({"period": branch.period}, *at)["period"],
            )
            for at in _crossings(branch.parameter, value)
        ]
        if all(each.stability == "unstable" for each in rough):
            return rough
        try:
            orbits = branch.orbits(value)
        except InputError:  # a saved diagram holds no orbits
            return rough
        if [orbit.stability for orbit in orbits] != [each.stability for each in rough]:
            return rough
        return [Found(branch, o.stability, o.min, o.max, True, o.multipliers, o.period, o) for o in orbits]
