"""States that only accumulate, such as waste, deaths, cumulative cases or a clock.

No rate depends on one, not even its own. It need never come to rest, so a model that has one may have no
equilibrium, although the rest of it has. It is set aside, unless a conservation law keeps it finite.
"""

import dataclasses
import functools

from ..expressions.graph import names_in
from .conservation import Law, laws_of
from .dynamics import Dynamics


@functools.lru_cache(maxsize=16)
def without_accumulators(dynamics: Dynamics, varied: tuple[str, ...] = ()) -> Dynamics:
    """The model of the other states. If there would be none, the model itself."""
    idle = _feeding_nothing(dynamics)
    if idle:
        laws = laws_of(dynamics, tuple(name for name in varied if name in dynamics.parameters))
        while bounded := {name for law in laws for name in _bounded_by(law, dynamics, idle)}:
            idle -= bounded
        idle = _feeding_nothing(dynamics, among=idle)
    if not idle or len(idle) == len(dynamics.states):
        return dynamics
    kept = [k for k, name in enumerate(dynamics.states) if name not in idle]
    states = tuple(dynamics.states[k] for k in kept)
    meanings = {name: each for name, each in dynamics.meanings.items() if not names_in([each]) & idle}
    starts = {name: start for name, start in dynamics.starts.items() if name in states}
    return dataclasses.replace(
        dynamics,
        states=states,
        rates=tuple((dynamics.rates or ())[k] for k in kept),
        evolution=dynamics.evolution
        and dynamics.evolution._replace(formulas=tuple(dynamics.evolution.formulas[k] for k in kept)),
        angles=tuple(name for name in dynamics.angles if name in states),
        meanings=meanings,
        definitions=tuple(name for name in dynamics.definitions if name in meanings),
        starts=starts or dict.fromkeys(states if dynamics.starts else (), 0.0),
    )


def _feeding_nothing(dynamics: Dynamics, among: set[str] | None = None) -> set[str]:
    """The states that no rate uses, or only the rates of others like them."""
    uses = {name: names_in([rate]) for name, rate in zip(dynamics.states, dynamics.rates or (), strict=False)}
    for name, more in zip(
        dynamics.states, dynamics.evolution.uses() if dynamics.evolution else (), strict=False
    ):
        uses[name] |= more
    candidates, idle = set(uses) if among is None else among, set[str]()
    while more := candidates - idle - {used for name in uses.keys() - idle for used in uses[name]}:
        idle |= more
    return idle


def _bounded_by(law: Law, dynamics: Dynamics, idle: set[str]) -> list[str]:
    """The idle states that the law brings to rest with the others: its only one, or several that cannot offset."""
    weights = {name: weight for name, weight in zip(dynamics.states, law.weights, strict=True) if weight}
    own = [name for name in weights if name in idle]
    one_sign = len({weights[name] > 0 for name in own}) == 1
    return own if len(own) == 1 or (one_sign and len(own) < len(weights)) else []
