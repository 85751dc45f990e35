"""Equations as the tables of a model file, without the outputs that cannot be written there."""

import dataclasses
from collections.abc import Iterable
from typing import Any

from ...errors import EntryError, InputError
from ...expressions import limits
from ...expressions.graph import Expr, fold, names_in, substituted, symbol
from ...expressions.history import depends_on_time, lags_in
from ...expressions.parser import Formula
from ...expressions.printer import formulas
from ...model.entries import exact
from .equations import Equations, in_order_of_need
from .obstacles import NO_VALUE, TIME, obstacle, reason_of
from .timing import needed_by

_SIGN_WIDTH = 3  # characters for an operation or a number, as in " + "


def tables_of(equations: Equations) -> tuple[dict[str, Any], dict[str, str]]:
    """The tables, and what was left out of them with the reason for each."""
    _limit_length([*equations.rates.items(), *equations.definitions.items(), *equations.initial.items()])
    needed = needed_by(equations.rates.values(), equations.definitions)
    outputs = {
        name: obstacle("has a delay" if lags_in([value]) else "depends on time itself")
        for name, value in equations.definitions.items()
        if name not in needed and depends_on_time(value)
    }
    equations = dataclasses.replace(equations, definitions=equations.definitions | outputs)
    if timed := any(map(depends_on_time, [*equations.rates.values(), *equations.definitions.values()])):
        equations = _with_t_for_time(equations)
    writer = _Writer(equations.rates, timed)
    parameters = {
        name: text for name, value in equations.parameters.items() if (text := writer.parameter(name, value))
    }
    texts = {
        name: writer.definition(name, equations.definitions[name])
        for name in in_order_of_need(equations.definitions)
    }
    tables = {
        "equations": {
            name: writer.needed(f"the rate of {name}", rate) for name, rate in equations.rates.items()
        },
        "parameters": parameters,
        "definitions": {name: texts[name] for name in equations.definitions if texts[name]},
        "initial": {name: writer.start(name, value) for name, value in equations.initial.items()},
    }
    # What has no value, such as the size of a point, is no loss.
    lost = (name for name in writer.blocked if equations.definitions.get(name) is not NO_VALUE)
    return tables, {name: writer.blocked[name][1] for name in lost}


def _with_t_for_time(equations: Equations) -> Equations:
    """If the file has a t of its own, that gives way to t_."""
    tables = equations.rates, equations.parameters, equations.definitions, equations.initial
    other = "t_"
    while any(other in table for table in tables):
        other += "_"
    renaming = {TIME.value: symbol("t")} | {"t": symbol(other)}
    rates, parameters, definitions, initial = (
        {other if name == "t" else name: substituted([value], renaming)[0] for name, value in table.items()}
        for table in tables
    )
    return Equations(rates, parameters, definitions, initial, equations.timed)


def _limit_length(entries: list[tuple[str, Expr]]) -> None:
    """Measured before anything is written, since a small graph can be a very long formula."""

    def length(node: Expr, parts: list[int]) -> int:
        own = len(node.value) if node.op == "symbol" else _SIGN_WIDTH
        return min(own + sum(parts), limits.FILE_BYTES)

    lengths = fold((value for _, value in entries), length)
    for (name, _), characters in zip(entries, lengths, strict=True):
        if characters > limits.SBML_FORMULA:
            raise InputError(f"written out, {name} passes the limit of {limits.SBML_FORMULA:,} characters")
    if sum(lengths) > limits.FILE_BYTES:
        raise InputError(f"written out, the formulas pass the limit of {limits.FILE_BYTES:,} characters")


class _Blocked(Exception):
    """Its arguments are the quantity at fault, which is empty for the formula itself, and the reason."""


class _Writer:
    def __init__(self, states: Iterable[str], timed: bool) -> None:
        self.blocked: dict[str, tuple[str, str]] = {}
        self._states = set(states)
        self._meanings = {name: symbol(name) for name in self._states} | ({"t": TIME} if timed else {})

    def parameter(self, name: str, value: Expr) -> str:
        if text := self.definition(name, value):
            self._meanings[name] = symbol(name)
        return text

    def definition(self, name: str, value: Expr) -> str:
        """Its formula, or nothing if it cannot be written."""
        try:
            text, self._meanings[name] = self._written(value)
        except _Blocked as block:
            self.blocked[name] = block.args[0] or name, block.args[1]
            return ""
        return text

    def needed(self, subject: str, value: Expr) -> str:
        try:
            return self._written(value)[0]
        except _Blocked as block:
            culprit, reason = block.args
            raise InputError(f"{subject} {f'needs {culprit}, which ' * bool(culprit)}{reason}") from None

    def start(self, name: str, value: Expr) -> str | float:
        text = self.needed(f"the initial value of {name}", value)
        return text if names_in([value]) else float(exact(text))

    def _written(self, value: Expr) -> tuple[str, Expr]:
        for name in sorted(names_in([value])):
            if name in self.blocked:
                raise _Blocked(*self.blocked[name])
            if name not in self._meanings:
                raise _Blocked("", reason_of(name) or f"uses '{name}', which the file does not define")
        text = formulas([value])[0]
        try:
            return text, Formula(text).expression(self._meanings, self._states)
        except EntryError as error:
            raise _Blocked("", f"cannot be evaluated: {error.problem}") from None
