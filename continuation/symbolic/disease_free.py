"""The states at which R0 is taken, each with the equations that make it depend on the parameters."""

import dataclasses
from collections.abc import Mapping

import numpy as np

from ..equilibrium.census import Census
from ..equilibrium.family import Family
from ..equilibrium.listing import list_equilibria
from ..equilibrium.moving_weights import with_moving_weights
from ..errors import InputError
from ..expressions.calculus import magnitudes
from ..expressions.floating import evaluate
from ..expressions.graph import ZERO, Expr, names_in, number, substituted, symbol
from ..expressions.printer import formulas
from ..model.accumulation import without_accumulators
from ..model.entries import exact
from ..model.model import Model, dynamics_of, restored
from ..results.equilibria import Equilibrium
from .new_infections import infections, losers
from .next_generation import NextGeneration

_AT_REST = 1e-9  # of a rate's terms; initial values are often typed to no more digits


@dataclasses.dataclass(frozen=True)
class Setting:
    """A disease-free state."""

    state: Mapping[str, float]
    parameters: Mapping[str, float]  # with any conserved totals
    conditions: Mapping[str, Expr]  # one for each uninfected state that has a value; all vanish here
    breaking: frozenset[str] = frozenset()  # the parameters whose change would do away with it
    remarks: tuple[str, ...] = ()

    @property
    def values(self) -> dict[str, float]:
        return {**self.parameters, **self.state}


def disease_free_states(method: NextGeneration) -> list[Setting]:
    """The equilibria that are stable without the disease, or the start of an outbreak."""
    if any(not _is_replenished(method, name) for name in _susceptibles(method)):
        return [_outbreak(method)]
    found = _equilibria(method, method.model)
    # Infection may change the population for good, with nothing to bring it back.
    if found is None and not _stands_still(method):
        found = _equilibria(method, _without_infection(method))
    if found is None:
        return [_outbreak(method)]
    if not found:
        raise InputError(
            f"no equilibrium without {', '.join(method.infected)} is stable in their absence, so R0 is not defined"
        )
    return found


def _susceptibles(method: NextGeneration) -> set[str]:
    terms = (term for name in method.infected for term in infections(method.expansion, method.infected, name))
    return {name for term in terms for name in losers(method.expansion, term)} - set(method.infected)


def _is_replenished(method: NextGeneration, name: str) -> bool:
    """Whether the state has any gain: births, recovery or the loss of immunity."""
    at = {**method.expansion.anywhere, **method.model.parameters}
    return any(evaluate((term.expression for term in method.expansion.gains(name)), at))


def _stands_still(method: NextGeneration) -> bool:
    """Whether, without the disease, every state is an equilibrium."""
    at = {**method.expansion.anywhere, **method.model.parameters, **dict.fromkeys(method.infected, 0.0)}
    return not any(evaluate(without_accumulators(dynamics_of(method.model)).rates or (), at))


def _equilibria(method: NextGeneration, model: Model) -> list[Setting] | None:
    """None if they are not isolated."""
    family = Family(model)
    listed = list_equilibria(Census(family))
    held, breaking = with_moving_weights(family)
    rates = substituted(held.rates or (), dict.fromkeys(method.infected, ZERO))
    conditions = {
        name: rate for name, rate in zip(held.states, rates, strict=True) if name not in method.infected
    }
    parameters = {name: value for name, value in held.parameters.items() if name not in method.infected}
    remarks = () if listed.complete else ("the search for equilibria was incomplete, so there may be others",)

    def setting(item: Equilibrium) -> Setting:
        state = {name: item.state.get(name, 0.0) for name in method.rates}
        return Setting(state, parameters, conditions, frozenset(breaking & parameters.keys()), remarks)

    free = [item for item in listed if not any(item.state.get(name) for name in method.infected)]
    stable = [item for item in free if method.resists_without_disease(setting(item).values)[0]]
    return None if any(item.continuum for item in stable) else list(map(setting, stable))


def _start(method: NextGeneration) -> dict[str, Expr]:
    """The initial state of the uninfected, with the first cases given back to the susceptibles that they were."""
    dynamics = dynamics_of(method.model)
    if not dynamics.starts:
        raise InputError(
            "nothing in the equations fixes the number of susceptibles, as in an outbreak with no births; "
            "give the population under [initial]"
        )
    given = {k: v if isinstance(v, Expr) else number(exact(v)) for k, v in dynamics.starts.items()}
    start = {name: given.get(name, ZERO) for name in method.rates if name not in method.infected}
    for name in method.infected:
        sources = [source for source in _sources(method, name) if dynamics.initial.get(source)]
        pool = sum((given[source] for source in sources), ZERO)
        for source in sources:
            cases = given.get(name, ZERO)
            start[source] += cases if len(sources) == 1 else cases * given[source] / pool
    return start


def _sources(method: NextGeneration, name: str) -> list[str]:
    """The uninfected states that the members of an infected one came from. Shed pathogen has none."""
    expansion, reached = method.expansion, [name]
    for state in reached:  # the list grows as it is read
        gains = expansion.gains(state) if state in method.infected else []
        reached += dict.fromkeys(s for term in gains for s in losers(expansion, term) if s not in reached)
    return [state for state in reached if state not in method.infected]


def _without_infection(method: NextGeneration) -> Model:
    """The model of the uninfected states, in which the infected ones are parameters that are zero."""
    start, tables = _start(method), method.model.to_dict()
    kept = {key: {k: v for k, v in tables[key].items() if k in start} for key in ("equations", "bounds")}
    parameters = tables["parameters"] | dict.fromkeys(method.infected, 0)
    initial = dict(zip(start, formulas(start.values()), strict=True))
    changed = {
        "states": list(start),
        "parameters": parameters,
        "initial": initial,
        "ranges": {},
        "totals": {},
    }
    return restored(tables | kept | changed)


def _outbreak(method: NextGeneration) -> Setting:
    start, parameters = _start(method), method.model.parameters
    if totals := dynamics_of(method.model).totals:
        raise InputError(
            f"an outbreak's R0 is taken at [initial], so set the states there and not {', '.join(totals)}"
        )
    values = dict(zip(start, evaluate(start.values(), parameters), strict=True))
    state = {name: values.get(name, 0.0) for name in method.rates}
    used = names_in(method.rates[name] for name in method.infected)
    rates, at = [method.rates[name] for name in start if name in used], {**parameters, **state}
    moving = (np.abs(evaluate(rates, at)) > _AT_REST * np.array(evaluate(magnitudes(rates), at))).any()
    remark = "this is an outbreak, so R0 is taken at [initial], with the first cases still susceptible"
    conditions = {name: symbol(name) - value for name, value in start.items()}
    drift = "; that state changes even without the disease, so R0 holds only at the start"
    return Setting(state, parameters, conditions, remarks=(remark + drift * bool(moving),))
