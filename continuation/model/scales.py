"""The natural size of each state, from dimensional analysis of the equations.

Terms that are added should be of one size, and the argument of exp or sin should be near 1. In
logarithms these wishes are linear, and their best compromise rescales exactly as the units do.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from ..arrays import Floats
from .expression import Expr, fold
from .floating import evaluate, to_float

_REWEIGHTINGS = 4


def natural_sizes(rates: Sequence[Expr], states: Sequence[str], parameters: Mapping[str, float]) -> Floats:
    # A term's size is a linear form in (log states, 1), or None if the term is zero.
    basis = np.eye(len(states) + 1)
    forms = dict(zip(states, basis, strict=False))
    wishes: list[Floats] = [0 * basis[0]]

    def of_constant(value: float) -> Floats | None:
        return math.log(abs(value)) * basis[-1] if 0 < abs(value) < math.inf else None

    def rule(node: Expr, sizes: list[Floats | None]) -> Floats | None:
        if node.op == "number":
            return of_constant(to_float(node.value))
        if node.op == "symbol":
            return forms[node.value] if node.value in forms else of_constant(parameters[node.value])
        first, last = sizes[1 if node.op == "select" else 0], sizes[-1]
        if node.op in ("add", "sub", "select"):
            if first is None or last is None:
                return last if first is None else first
            wishes.append(first - last)
            return (first + last) / 2
        if node.op in ("mul", "div"):
            return None if first is None or last is None else first + (last if node.op == "mul" else -last)
        if node.op in ("neg", "abs"):
            return first
        if node.op == "pow" and last is not None and not last[:-1].any():
            exponent = evaluate(node.args[1:], dict.fromkeys(states, 1.0) | dict(parameters))[0]
            return first * exponent if first is not None and abs(exponent) < 1e6 else None
        if last is not None:
            wishes.append(last)
        return 0 * basis[0]

    fold(rates, rule)
    system = np.array(wishes)
    weights = np.ones(len(system))
    # Reweighting keeps one negligible term from dragging the compromise along.
    for _ in range(_REWEIGHTINGS):
        logs = np.linalg.lstsq(weights[:, None] * system[:, :-1], -weights * system[:, -1], rcond=1e-9)[0]
        weights = 1 / np.sqrt(np.maximum(np.abs(system[:, :-1] @ logs + system[:, -1]), 2.0))
    return np.exp(np.clip(logs, -100, 100))
