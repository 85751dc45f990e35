"""The values of a state at which something happens in the equations, such as the middle of a sigmoid.

Far from zero, a narrow feature is invisible to guesses that know only the state's size.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..expressions.floating import evaluate, to_float
from ..expressions.graph import FUNCTIONS, Expr, fold, names_in


class Landmark(NamedTuple):
    at: float
    width: float  # over which the function's argument changes by 1


class _Line(NamedTuple):
    state: str | None  # None for a constant
    slope: float
    intercept: float


def landmarks(
    rates: Sequence[Expr], states: Sequence[str], parameters: Mapping[str, float]
) -> dict[str, list[Landmark]]:
    """Where the argument of a function, a power or a switch vanishes, if it is linear in one state."""
    found: dict[str, dict[Landmark, None]] = {}
    moving = set(states)

    def rule(node: Expr, args: list[_Line | None]) -> _Line | None:
        if not args:
            if node.value in moving:
                return _Line(node.value, 1.0, 0.0)
            return _Line(None, 0.0, to_float(node.value) if node.op == "number" else parameters[node.value])
        lines = [arg for arg in args if arg]
        if node.op in (*FUNCTIONS, "pow", "select"):
            if (
                (line := args[0])
                and line.state
                and line.slope
                and 0 < abs(line.intercept / line.slope) < math.inf
            ):
                found.setdefault(line.state, {})[
                    Landmark(-line.intercept / line.slope, 1 / abs(line.slope))
                ] = None
            constant = len(lines) == len(args) and not any(line.state for line in lines)
            return _Line(None, 0.0, value_of(node, parameters)) if constant else None
        return _combined(node.op, lines[0], lines[-1]) if len(lines) == len(args) else None

    fold(rates, rule)
    return {state: list(marks) for state, marks in found.items()}


def value_of(node: Expr, values: Mapping[str, float]) -> float:
    """At a cost that does not grow with the number of values that it has no use for."""
    return evaluate([node], {name: values[name] for name in names_in([node])})[0]


def _combined(op: str, a: _Line, b: _Line) -> _Line | None:
    if op == "neg":
        return _Line(a.state, -a.slope, -a.intercept)
    if op in ("add", "sub") and (a.state == b.state or not (a.state and b.state)):
        sign = 1 if op == "add" else -1
        return _Line(a.state or b.state, a.slope + sign * b.slope, a.intercept + sign * b.intercept)
    if op == "mul" and not (a.state and b.state):
        return _Line(
            a.state or b.state, a.slope * b.intercept + b.slope * a.intercept, a.intercept * b.intercept
        )
    if op == "div" and not b.state and b.intercept:
        return _Line(a.state, a.slope / b.intercept, a.intercept / b.intercept)
    return None
