"""The natural size of each state, from dimensional analysis of the equations.

Terms that are added should be of one size, and the argument of exp or sin should be near 1. In
logarithms these wishes are linear, and their best compromise rescales exactly as the units do.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..arrays import Floats
from ..expressions import limits
from ..expressions.floating import to_float
from ..expressions.graph import Expr, fold
from .landmarks import value_of
from .linear_forms import DenseForms, Forms, SparseForms

_REWEIGHTINGS = 4
_REVISIONS = 8
_LARGE = 200  # states; from here on each revision takes seconds
_NEGLIGIBLE = math.log(1e5)  # a term this far below its neighbour was never meant to balance it


def natural_sizes(
    rates: Sequence[Expr], states: Sequence[str], parameters: Mapping[str, float], seen: Floats | None = None
) -> Floats:
    """`seen` are sizes that the states are known to take, or 0.

    Wishes that contradict each other show that some terms are negligible. Then the sizes start from several
    places and heed the wishes nearest to them. The outcome that grants most wishes wins; of equals, the one
    that started from what was seen.
    """
    ones = np.zeros(len(states))
    known = ones if seen is None else np.log(np.where(seen > 0, seen, 1.0))
    forms = (DenseForms if len(states) < limits.SPARSE_FROM else SparseForms)(len(states))
    wishes = _wishes(forms, rates, states, parameters, None)
    logs = _compromise(forms, wishes, known, np.ones(wishes.shape[0]))

    def revised(logs: Floats) -> tuple[int, Floats]:
        for _ in range(_REVISIONS if len(states) < _LARGE else 1):
            wishes = _wishes(forms, rates, states, parameters, logs)
            trust = np.maximum(np.maximum(_distances(forms, wishes, logs) / _NEGLIGIBLE, 1.0) ** -6, 1e-6)
            earlier, logs = logs, _compromise(forms, wishes, logs, trust)
            if np.abs(logs - earlier).max() < 0.5:
                break
        return int((_distances(forms, wishes, logs) < _NEGLIGIBLE).sum()), logs

    if (_distances(forms, wishes, logs) > _NEGLIGIBLE).any():
        starts = [known, *[ones] * bool(known.any()), logs]
        logs = max(map(revised, starts), key=lambda outcome: outcome[0])[1]
    return np.exp(np.clip(logs, -100, 100))


def _misfits(wishes: Floats, logs: Floats) -> Floats:
    return np.abs(wishes @ np.append(logs, 1.0))


def _distances(forms: Forms, wishes: Floats, logs: Floats) -> Floats:
    """By how much the logarithm of one state would have to change to grant each wish."""
    return _misfits(wishes, logs) / np.maximum(forms.steepest(wishes), 1.0)


def _compromise(forms: Forms, wishes: Floats, start: Floats, trust: Floats) -> Floats:
    """Toward the least sum of misfits, which heeds the majority. What no wish settles stays at the start."""
    weights, wanted = trust, -wishes @ np.append(start, 1.0)
    for _ in range(_REWEIGHTINGS):
        logs = start + forms.fit(wishes, weights, wanted)
        weights = trust / np.sqrt(np.maximum(_misfits(wishes, logs), 2.0))
    return logs


def _wishes(
    forms: Forms,
    rates: Sequence[Expr],
    states: Sequence[str],
    parameters: Mapping[str, float],
    logs: Floats | None,
) -> Floats:
    """Linear forms in (log states, 1) that should be zero. At the sizes `logs`, a sum omits a negligible term."""
    basis, values = forms.basis(), dict.fromkeys(states, 1.0) | dict(parameters)
    of_state = dict(zip(states, basis, strict=False))
    wishes: list[Any] = []
    at = None if logs is None else np.append(logs, 1.0)

    def of_constant(value: float) -> Any:
        return math.log(abs(value)) * basis[-1] if 0 < abs(value) < math.inf else None

    def rule(node: Expr, sizes: list[Any]) -> Any:  # None if the term is zero
        if node.op == "number":
            return of_constant(to_float(node.value))
        if node.op == "symbol":
            return of_state[node.value] if node.value in of_state else of_constant(parameters[node.value])
        first, last = sizes[1 if node.op == "select" else 0], sizes[-1]
        if node.op in ("add", "sub", "select"):
            if first is None or last is None:
                return last if first is None else first
            wishes.append(first - last)
            lead = 0.0 if at is None else wishes[-1] @ at
            return (first + last) / 2 if abs(lead) < _NEGLIGIBLE else first if lead > 0 else last
        if node.op in ("mul", "div"):
            return None if first is None or last is None else first + (last if node.op == "mul" else -last)
        if node.op in ("neg", "abs"):
            return first
        if node.op == "pow" and last is not None and not forms.varies(last):
            exponent = value_of(node.args[1], values)
            return first * exponent if first is not None and abs(exponent) < 1e6 else None
        if last is not None:
            wishes.append(last)
        return 0 * basis[0]

    fold(rates, rule)
    return forms.stacked([wish for wish in wishes if forms.varies(wish)])
