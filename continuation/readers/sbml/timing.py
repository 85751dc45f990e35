"""Time and delays, put as a model's formulas put them: t, and x(t - tau) of a state x."""

from collections.abc import Collection, Iterable, Mapping

from ...errors import EntryError
from ...expressions.graph import Expr, fold, in_order, names_in, rebuilt, substituted
from ...expressions.history import at_time
from .obstacles import TIME, obstacle

DELAYED = "delay"  # the operation of SBML's csymbol, which takes any formula


def has_delay(values: Iterable[Expr]) -> bool:
    return any(node.op == DELAYED for node in in_order(values))


def with_lags(
    formulas: Mapping[str, Expr], moving_rules: Iterable[str], states: Collection[str]
) -> dict[str, Expr]:
    """The same formulas, in which only states are delayed. Each rule comes after those that it uses."""
    written_out: dict[str, Expr] = {}

    def rule(node: Expr, args: list[Expr]) -> Expr:
        if node.op != DELAYED:
            return rebuilt(node, args)
        value, delay = substituted(args, written_out)
        return at_time(value, TIME - delay, states)

    def resolved(name: str) -> Expr:
        try:
            return fold([formulas[name]], rule)[0]
        except EntryError as error:
            return obstacle(f"has a delay that cannot be read: {error.problem}", name)

    found = {}
    for name in moving_rules:
        found[name] = resolved(name)
        written_out[name] = substituted([found[name]], written_out)[0]
    return {name: found.get(name) or resolved(name) for name in formulas}


def needed_by(values: Iterable[Expr], definitions: Mapping[str, Expr]) -> set[str]:
    """The names that these use, directly or through definitions."""
    needed, waiting = set[str](), list(names_in(values))
    while waiting:
        if (name := waiting.pop()) not in needed:
            needed.add(name)
            waiting += names_in([definitions[name]]) if name in definitions else ()
    return needed
