"""A network's quantities sorted into states, parameters and definitions."""

import dataclasses
import graphlib
from collections import defaultdict
from collections.abc import Mapping

from ...errors import InputError
from ...expressions import limits
from ...expressions.calculus import derivative
from ...expressions.graph import ZERO, Expr, fold, in_order, names_in, rebuilt, substituted, symbol
from .mathml import PRIME, rate_of
from .network import Network
from .obstacles import TIME, blocks, obstacle, reason_of
from .timing import has_delay, needed_by, with_lags

_JUMPS = ("select", "floor")


@dataclasses.dataclass(frozen=True)
class Equations:
    """Any of the expressions may still hold an obstacle."""

    rates: dict[str, Expr]
    parameters: dict[str, Expr]
    definitions: dict[str, Expr]
    initial: dict[str, Expr]
    timed: list[
        str
    ]  # the quantities whose initial assignments use time, and so give them a past that changes


def equations_of(network: Network) -> Equations:
    moving = _moving(network)
    rates = {name: _rate(network, name, moving) for name in network.starts if name in moving}
    if len(rates) > limits.STATES:
        raise InputError(f"there are more states than the limit of {limits.STATES}")
    slopes = _slopes(network, rates, moving)
    names = {
        name: network.unused_name(f"d{name.rstrip(PRIME)}_dt") for name in slopes if slopes[name] is not ZERO
    }
    renaming = {name: symbol(names[name]) if name in names else ZERO for name in slopes}
    rules = network.rules | {names[name]: slopes[name] for name in names}
    rates, rules, starts = (_replaced(table, renaming) for table in (rates, rules, network.starts))
    moving |= set(names.values())
    timed = [name for name, start in starts.items() if TIME.value in needed_by([start], rules)]
    starts = _at_time_zero(starts, rules, moving)
    if has_delay([*rates.values(), *rules.values()]):
        lagged = with_lags(rates | rules, [name for name in in_order_of_need(rules) if name in moving], rates)
        rates, rules = ({name: lagged[name] for name in table} for table in (rates, rules))
    constants = {name: start for name, start in starts.items() if name not in rates}
    parameters = {name: value for name, value in constants.items() if not names_in([value])}
    for name, compartment in network.converted_by.items():
        # A change of units alone should not stop a fixed species from being set.
        if name in constants and compartment in parameters:
            parameters[name] = substituted([constants[name]], parameters)[0]
    return Equations(
        rates,
        {name: parameters[name] for name in constants if name in parameters},
        {name: value for name, value in constants.items() if name not in parameters} | rules,
        {name: starts[name] for name in rates},
        timed,
    )


def in_order_of_need(table: Mapping[str, Expr]) -> list[str]:
    """Each name after those that its expression uses."""
    needs = {name: sorted(names_in([value]) & table.keys()) for name, value in table.items()}
    try:
        return list(graphlib.TopologicalSorter(needs).static_order())
    except graphlib.CycleError as error:
        circle = " needs ".join(error.args[1][::-1][:10])
        raise InputError(
            f"the formulas are circular ({circle}), which makes them algebraic equations"
        ) from None


def _replaced(table: Mapping[str, Expr], values: Mapping[str, Expr]) -> dict[str, Expr]:
    return dict(zip(table, substituted(table.values(), values), strict=True))


def _moving(network: Network) -> set[str]:
    """Everything that can change in time."""
    followers = defaultdict(list)
    for name, rule in network.rules.items():
        for used in names_in([rule]):
            followers[used.rstrip(PRIME)].append(name)
    for name, compartment in network.diluted_by.items():
        followers[compartment].append(name)
    moving, waiting = set[str](), [TIME.value, *network.rates, *filter(reason_of, followers)]
    while waiting:
        if (name := waiting.pop()) not in moving:
            moving.add(name)
            waiting += followers[name]
    return moving


def _rate(network: Network, name: str, moving: set[str]) -> Expr:
    rate = network.rates.get(name, ZERO)
    if network.diluted_by.get(name) not in moving:
        return rate
    size = symbol(network.diluted_by[name])
    return rate - symbol(name) * rate_of(size) / size


def _slopes(network: Network, rates: Mapping[str, Expr], moving: set[str]) -> dict[str, Expr]:
    """The meaning of each rate of change that a formula uses."""
    slopes: dict[str, Expr] = {}
    waiting = sorted(names_in([*rates.values(), *network.rules.values(), *network.starts.values()]))
    while waiting:
        if not (primed := waiting.pop()).endswith(PRIME) or primed in slopes:
            continue
        name = primed.removesuffix(PRIME)
        if name in rates:
            slopes[primed] = rates[name]
        elif name in network.rules and name in moving:
            slopes[primed] = _chain_rule(name, network.rules[name], moving)
            waiting += sorted(names_in([slopes[primed]]))
        elif name in network.rules or name in network.starts:
            slopes[primed] = ZERO
        else:
            slopes[primed] = obstacle("takes rateOf of what is no quantity")
    return slopes


def _chain_rule(name: str, rule: Expr, moving: set[str]) -> Expr:
    used = names_in([rule])
    if blocked := sorted(filter(reason_of, used)):
        return symbol(blocked[0])
    if has_delay([rule]):
        return obstacle(
            f"is the rate of change of {name}, which has a delay; neutral equations are not supported"
        )
    switches = names_in(node.args[0] for node in in_order([rule]) if node.op in _JUMPS)
    if any(part.rstrip(PRIME) in moving for part in switches):
        return obstacle(f"is the rate of change of {name}, which can jump as an event does")
    slope = derivative([rule], {part: rate_of(symbol(part)) for part in used if part.rstrip(PRIME) in moving})
    return fold(slope, _without_gates)[0]


def _without_gates(node: Expr, args: list[Expr]) -> Expr:
    """A formula has no way to write a gate, and a product differs from it only at a singularity."""
    return args[0] * args[1] if node.op == "gate" else rebuilt(node, args)


def _at_time_zero(starts: Mapping[str, Expr], rules: Mapping[str, Expr], moving: set[str]) -> dict[str, Expr]:
    """The starting values, in terms of what never changes."""
    formulas, known = {**starts, **rules}, {TIME.value: ZERO}
    result = {}
    for name in in_order_of_need(formulas):
        parts = (known[used] for used in sorted(names_in([formulas[name]])) if used in known)
        # Each gets an obstacle of its own, so that two cannot cancel.
        blocked = next((obstacle(reason_of(part.value), name) for part in parts if blocks(part)), None)
        if has_delay([formulas[name]]):
            blocked = obstacle("has a delay, and so needs values from before the start", name)
        result[name] = blocked or substituted([formulas[name]], known)[0]
        if name in moving:
            known[name] = result[name]
    if sum(result[name].size for name in starts) > limits.WRITTEN_OUT:
        raise InputError(
            f"written out, the initial values pass the limit of {limits.WRITTEN_OUT:,} operations"
        )
    return {name: result[name] for name in starts}
