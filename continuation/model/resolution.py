"""From the text of a model's formulas to expressions, with every definition substituted."""

import graphlib
import warnings
from collections.abc import Mapping
from fractions import Fraction

from ..errors import EntryError, ModelWarning
from ..expressions.graph import Expr, names_in, symbol
from ..expressions.parser import Formula
from .entries import entry


def resolve(
    equations: dict[str, str],
    definitions: dict[str, str],
    parameters: Mapping[str, Fraction],
    initial: Mapping[str, float | str],
) -> tuple[dict[str, Expr], tuple[Expr, ...], dict[str, float | Expr]]:
    """What every name means; and, with the definitions substituted, the rates and the initial values."""
    meanings = {name: symbol(name) for name in (*equations, *parameters)}
    for section, names, taken in (
        ("parameters", parameters, equations),
        ("definitions", definitions, meanings),
    ):
        for name in names:
            if name in taken:
                first = "a state" if name in equations else "a parameter"
                raise EntryError(f"'{name}' is already {first}; rename one of them", section, name)
    sections = dict.fromkeys(definitions, "definitions") | dict.fromkeys(equations, "equations")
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
    rates = []
    for name in (*order, *equations):
        with entry(sections[name], name):
            expression = parsed[name].expression(meanings)
        if name in definitions:
            meanings[name] = expression
        else:
            rates.append(expression)
    used = {name for formula in parsed.values() for name in formula.names}
    starts: dict[str, float | Expr] = {}
    for name, value in initial.items():
        if not isinstance(value, str):
            starts[name] = value
            continue
        with entry("initial", name):
            starts[name] = start = (formula := Formula(value)).expression(meanings)
            if states := sorted(names_in([start]) & equations.keys()):
                raise EntryError(f"an initial value may use parameters, but not the state {states[0]}")
        used.update(formula.names)
    if unused := [name for name in parameters if name not in used]:
        warnings.warn(f"no equation uses the parameter {', '.join(unused)}", ModelWarning, stacklevel=3)
    return meanings, tuple(rates), starts
