"""The computations that claims ask for. Those at a paper's own values are shared between its claims."""

import functools
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ..diagrams.diagram import diagram
from ..equilibrium.census import Census
from ..equilibrium.faces import Faces
from ..equilibrium.family import Family
from ..equilibrium.listing import describe, list_equilibria
from ..equilibrium.reached import roots_from
from ..errors import NothingToFollow
from ..model.kinds import Kind
from ..model.model import Model, dynamics_of
from ..results.base import braces
from ..results.diagram import Diagram
from ..results.equilibria import Equilibria, Equilibrium
from ..results.simulation import Approached
from ..simulation.on_circles import family_for_orbits
from ..simulation.runs import judged, run_from
from ..simulation.simulate import approached
from .presence import present_in
from .stated import COMPUTED, DIFFERENCED, MULTIPLE_ROOT, Accuracy
from .wording import spelt

_STEPS = 150_000
_QUICK_EFFORT = 0.4  # less than a full search, since it is repeated for every sampled set
_BESIDE = 0.97  # of the way from a generic start to an equilibrium: near it, yet off its invariant faces
_NEAR_ORBITS = 4
_SPREAD = (4.0, 0.1, 20.0)  # times a generic start, for attractors that lie well outside or inside the others


@functools.lru_cache(maxsize=64)
def diagram_over(
    model: Model, parameter: str, ends: tuple[float, float], cycles: bool = False
) -> Diagram | None:
    """None if no branch was found at all."""
    try:
        return diagram(model, parameter, ends, cycles=cycles)
    except NothingToFollow:
        return None


def accuracy_of(model: Model, multiple: bool) -> Accuracy:
    return MULTIPLE_ROOT if multiple else DIFFERENCED if dynamics_of(model).rates is None else COMPUTED


def all_equilibria(model: Model) -> Equilibria:
    if model.kind == Kind.FORCED:
        return Equilibria(model, (), True, ())
    return list_equilibria(Census(Family(model)))


def equilibria_with(model: Model, present: Sequence[str], effort: float = _QUICK_EFFORT) -> list[Equilibrium]:
    """Those on one face: far quicker than the whole list."""
    family = Family(model)
    census = Census(family, only=[family.dynamics.states.index(name) for name in present])
    return [
        item for item in list_equilibria(census, effort) if present_in(model, item.state) == tuple(present)
    ]


def equilibria_from(model: Model, state: Mapping[str, float]) -> list[Equilibrium]:
    """Those that a stated point leads to, which a search may have missed. Other states start at their sizes."""
    faces = Faces(family := Family(model))
    guess = family.place_of(family.state(np.append(family.sizes, 0.0)) | dict(state))
    if not np.isfinite(guess).all():
        return []
    places = roots_from(faces, np.clip(guess, family.low, family.high))
    return [describe(faces.of(place), place) for place in places]


def simulated(model: Model, equilibria: Equilibria) -> Iterator[Approached]:
    """Where orbits go from beside the richest unstable equilibria, from generic starts, and from far-flung ones."""
    faces = Faces(family := family_for_orbits(model))
    unstable = [
        item
        for item in reversed(equilibria.equilibria)
        if item.stability != "stable" and len(item.present) > 1
    ][: _NEAR_ORBITS // 2]
    starts = [family.generic_place(0.0) for _ in range(_NEAR_ORBITS)]
    for start, item in zip(starts, unstable, strict=False):
        start += _BESIDE * (family.place_of(item.state) - start)
    starts += [family.initial_place(0.0)] * family.has_initial
    starts += [family.generic_place(0.0, factor) for factor in _SPREAD]
    for start in starts:
        run = run_from(faces, start)
        yield approached(run, judged(run, _STEPS))


def what_attracts(equilibria: Equilibria, outcomes: Sequence[Approached] = ()) -> str:
    found = [
        f"the equilibrium {braces(item.present)} at {spelt(item.state)} is stable"
        for item in equilibria
        if item.stability == "stable"
    ]
    if not found and not outcomes:
        outcomes = [next(simulated(equilibria.model, equilibria))]
    one_of_each = {
        (item.type, item.present): item for item in reversed(outcomes) if item.type != "equilibrium"
    }
    others = [f"a simulated orbit {item.description}" for item in one_of_each.values()]
    return "; ".join([*found, *others]) or "no equilibrium is stable"
