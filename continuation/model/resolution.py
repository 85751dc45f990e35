"""From the text of a model's formulas to expressions, with every definition substituted."""

import graphlib
import math
import warnings
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from ..errors import EntryError, ModelWarning
from ..expressions.graph import Expr, in_order, names_in, symbol
from ..expressions.history import TIME, depends_on_time
from ..expressions.parser import Formula
from .entries import entry
from .kinds import Evolution, evolution_of

_ROUNDED_E = 0.01  # relative; a parameter e = 2.7 or 2.718 is meant as the base of the exponential


class Resolved(NamedTuple):
    meanings: dict[str, Expr]  # of every name that does not depend on time
    rates: tuple[Expr, ...]
    evolution: Evolution | None
    starts: dict[str, float | Expr]


def resolve(
    equations: dict[str, str],
    definitions: dict[str, str],
    parameters: Mapping[str, Fraction],
    initial: Mapping[str, float | str],
    is_map: bool,
    period: str | None,
) -> Resolved:
    meanings = {name: symbol(name) for name in (*equations, *parameters)}
    for section, names, taken in (
        ("parameters", parameters, equations),
        ("definitions", definitions, meanings),
    ):
        for name in names:
            if name in taken:
                first = "a state" if name in equations else "a parameter"
                raise EntryError(f"'{name}' is already {first}; rename one of them", section, name)
    sections = dict.fromkeys(definitions, "definitions") | dict.fromkeys(
        equations, "map" if is_map else "equations"
    )
    parsed = {}
    for name, text in (definitions | equations).items():
        with entry(sections[name], name):
            parsed[name] = Formula(text)
    needs = {name: [used for used in parsed[name].names if used in definitions] for name in definitions}
    try:
        order = list(graphlib.TopologicalSorter(needs).static_order())
    except graphlib.CycleError as error:
        circle = error.args[1][::-1]
        problem = f"the definitions are circular ({' needs '.join(circle)}); write one of them out"
        raise EntryError(problem, "definitions", circle[0]) from None
    formulas, meanings = {}, meanings if "t" in definitions else {"t": symbol(TIME)} | meanings
    for name in (*order, *equations):
        with entry(sections[name], name):
            expression = parsed[name].expression(meanings, equations)
        if name in definitions:
            meanings[name] = expression
        else:
            formulas[name] = expression
    meanings = {name: each for name, each in meanings.items() if not depends_on_time(each)}
    used = {name for formula in parsed.values() for name in formula.names}

    def of_parameters(text: str, what: str) -> Expr:
        expression = (formula := Formula(text)).expression(meanings)
        if states := sorted(names_in([expression]) & equations.keys()):
            raise EntryError(f"{what} may use parameters, but not the state {states[0]}")
        used.update(formula.names)
        return expression

    with entry("", "period"):
        length = None if period is None else of_parameters(period, "the period")
    evolution = evolution_of(formulas, is_map, length, parameters)
    if length and not (evolution and evolution.period):
        warnings.warn("no equation depends on t, so the period has no effect", ModelWarning, stacklevel=3)
    starts: dict[str, float | Expr] = {}
    for name, value in initial.items():
        with entry("initial", name):
            starts[name] = of_parameters(value, "an initial value") if isinstance(value, str) else value
    if unused := [name for name in parameters if name not in used]:
        warnings.warn(f"no equation uses the parameter {', '.join(unused)}", ModelWarning, stacklevel=3)
    is_no_base = not math.isclose(parameters.get("e", math.e), math.e, rel_tol=_ROUNDED_E)
    if is_no_base and any(map(_is_a_power_of_e, in_order(formulas.values()))):
        message = "e^(x) is a power of the parameter e here; for the exponential write exp(x)"
        warnings.warn(message, ModelWarning, stacklevel=3)
    rates = evolution.stand_in(list(equations)) if evolution else tuple(formulas.values())
    return Resolved(meanings, rates, evolution, starts)


def _is_a_power_of_e(node: Expr) -> bool:
    return node.op == "pow" and node.args[0] is symbol("e") and node.args[1].op != "number"
