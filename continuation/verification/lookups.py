"""The computations that claims ask for. Those at a paper's own values are shared between its claims."""

import functools
from collections.abc import Sequence

from ..diagrams.diagram import diagram
from ..equilibrium.census import Census
from ..equilibrium.family import Family
from ..equilibrium.listing import list_equilibria
from ..errors import InputError
from ..model.model import Model
from ..results.diagram import Diagram
from ..results.equilibria import Equilibria, Equilibrium
from ..results.simulation import Approached
from ..simulation.fate import fate_of
from ..simulation.integration import Integration
from ..simulation.simulate import approached
from .wording import braces, nonzero, spelt

_STEPS = 150_000
_QUICK_EFFORT = 0.4  # less than a full search, since it is repeated for every sampled set
_BESIDE = 0.97  # of the way from a generic start to an equilibrium: near it, yet off its invariant faces


@functools.lru_cache(maxsize=64)
def diagram_over(
    model: Model, parameter: str, ends: tuple[float, float], cycles: bool = False
) -> Diagram | None:
    """None if there is no equilibrium at all."""
    try:
        return diagram(model, parameter, ends, cycles=cycles)
    except InputError:
        return None


def all_equilibria(model: Model) -> Equilibria:
    return list_equilibria(Census(Family(model)))


def equilibria_with(model: Model, present: Sequence[str], effort: float = _QUICK_EFFORT) -> list[Equilibrium]:
    """Those on one face: far quicker than the whole list."""
    family = Family(model)
    census = Census(family, only=[family.dynamics.states.index(name) for name in present])
    return [item for item in list_equilibria(census, effort) if nonzero(item.state) == tuple(present)]


def simulated(model: Model, equilibria: Equilibria, count: int) -> list[Approached]:
    """Where orbits go from beside the richest unstable equilibria, and from generic starts."""
    census, outcomes = Census(Family(model)), []
    unstable = [
        item
        for item in reversed(equilibria.equilibria)
        if item.stability != "stable" and len(item.present) > 1
    ]
    for index in range(count):
        start = census.family.generic_place(0.0)
        if index < min(len(unstable), count // 2):
            start += _BESIDE * (census.family.place_of(unstable[index].state) - start)
        run = Integration(census.faces, start)
        outcomes.append(approached(run, fate_of(run, _STEPS)))
    return outcomes


def what_attracts(equilibria: Equilibria, outcomes: Sequence[Approached] = ()) -> str:
    found = [
        f"the equilibrium {braces(item.present)} at {spelt(item.state)} is stable"
        for item in equilibria
        if item.stability == "stable"
    ]
    if not found and not outcomes:
        outcomes = simulated(equilibria.model, equilibria, 1)
    others = dict.fromkeys(
        f"a simulated orbit {item.description}" for item in outcomes if item.type != "equilibrium"
    )
    return "; ".join([*found, *others]) or "no equilibrium is stable"
