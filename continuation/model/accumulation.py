"""States that only accumulate, such as waste, deaths, cumulative cases or a clock.

No rate depends on one, not even its own. It need never come to rest, so a model that has one may have no
equilibrium, although the rest of it has. It is set aside, unless a conservation law keeps it finite.
"""

import copy
import functools

from .conservation import Law, laws_of
from .expression import names_in
from .model import Model, rates_of


@functools.lru_cache(maxsize=16)
def without_accumulators(model: Model, varied: tuple[str, ...] = ()) -> Model:
    """The model of the other states. If there would be none, the model itself."""
    idle = _feeding_nothing(model)
    if idle:
        laws = laws_of(model, tuple(name for name in varied if name in model.parameters))
        while bounded := {name for law in laws for name in _bounded_by(law, model, idle)}:
            idle -= bounded
        idle = _feeding_nothing(model, among=idle)
    if not idle or len(idle) == len(model.states):
        return model
    rest = copy.copy(model)
    rest._rates = tuple(
        rate for name, rate in zip(model.states, model._rates or (), strict=True) if name not in idle
    )
    rest._meanings = {name: each for name, each in model._meanings.items() if not names_in([each]) & idle}
    for table in ("_equations", "_definitions", "_bounds", "_initial", "_starts"):
        setattr(rest, table, {k: v for k, v in getattr(model, table).items() if k in rest._meanings})
    if model._initial and not rest._initial:  # the others still start at zero
        rest._initial = dict.fromkeys(rest.states, 0.0)
    return rest


def _feeding_nothing(model: Model, among: set[str] | None = None) -> set[str]:
    """The states that no rate uses, or only the rates of others like them."""
    uses = {name: names_in([rate]) for name, rate in zip(model.states, rates_of(model) or (), strict=False)}
    candidates, idle = set(uses) if among is None else among, set[str]()
    while more := candidates - idle - {used for name in uses.keys() - idle for used in uses[name]}:
        idle |= more
    return idle


def _bounded_by(law: Law, model: Model, idle: set[str]) -> list[str]:
    """The idle states that the law brings to rest with the others: its only one, or several that cannot offset."""
    weights = {name: weight for name, weight in zip(model.states, law.weights, strict=True) if weight}
    own = [name for name in weights if name in idle]
    one_sign = len({weights[name] > 0 for name in own}) == 1
    return own if len(own) == 1 or (one_sign and len(own) < len(weights)) else []
