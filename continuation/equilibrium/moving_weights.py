"""Conserved totals whose weights depend on a parameter, as those of N + q*P do.

A law holds its weights L as numbers. Since L(q) f = 0 at every state, L' f + L df/dq = 0 gives their slopes,
and the terms that hold the totals can be made right to first order in every parameter.
"""

import dataclasses
from collections.abc import Sequence

import numpy as np

from ..arrays import Floats
from ..expressions.calculus import jacobian
from ..expressions.dependence import relations
from ..expressions.floating import evaluate
from ..expressions.graph import ZERO, Expr, number, symbol
from ..model.conservation import RATE
from ..model.dynamics import Dynamics
from ..model.entries import exact
from .family import Family

_CANCELS = 1e-12  # of its terms; a weighted sum of derivatives that is smaller is zero but for rounding


def with_moving_weights(family: Family) -> tuple[Dynamics, set[str]]:
    """The family's held dynamics, to be differentiated by any parameter; and the parameters that break a law."""
    dynamics, held = family.dynamics, family.held
    if not family.laws or dynamics.rates is None or held.rates is None:
        return held, set()
    fixed = {name: value for name, value in dynamics.exact.items() if name not in family.varied}
    weights = family.law_weights
    columns = zip(*jacobian(dynamics.rates, list(fixed)), strict=True)
    at = family.values(family.generic_place(family.own_value))
    shifts, breaking = [ZERO] * len(weights), set()
    for name, column in zip(fixed, columns, strict=True):
        pushes = np.array(evaluate(column, at))
        for k in np.flatnonzero(np.abs(weights @ pushes) > _CANCELS * np.abs(weights) @ np.abs(pushes)):
            leak = sum(
                (number(w) * push for w, push in zip(family.laws[k].weights, column, strict=True)), ZERO
            )
            if found := [row[:-1] for row in relations([*dynamics.rates, leak], fixed) if row[-1]]:
                slopes = _in_the_same_basis(np.array(found[0], float), weights, int(k))
                shifts[k] += (symbol(name) - number(fixed[name])) * _gap(family, int(k), slopes)
            else:
                breaking.add(name)
    rates, holders = list(held.rates), np.flatnonzero(family.hold_totals)
    for row, shares in zip(holders, np.linalg.inv(weights[:, holders]), strict=True):
        rates[row] -= symbol(RATE) * _weighted(shares, shifts)
    return dataclasses.replace(held, rates=tuple(rates)), breaking


def _in_the_same_basis(slopes: Floats, weights: Floats, k: int) -> Floats:
    """Less the multiples of the laws that keep law k's smallest weight at 1, and out of the others' own states."""
    own = ((weights != 0).sum(axis=0) == 1) & (weights != 0)
    pinned = own.argmax(axis=1)
    pinned[k] = np.where(weights[k] != 0, np.abs(weights[k]), np.inf).argmin()
    return slopes - np.linalg.solve(weights[:, pinned].T, slopes[pinned]) @ weights


def _gap(family: Family, k: int, slopes: Floats) -> Expr:
    """How much faster the weighted sum moves than its total, which follows the initial state unless it was set."""
    dynamics = family.dynamics
    is_set = family.laws[k].name in (*family.varied, *dynamics.totals)
    starts = [0.0 if is_set else dynamics.starts.get(name, 0.0) for name in dynamics.states]
    gaps = [
        symbol(name) - (start if isinstance(start, Expr) else number(exact(start)))
        for name, start in zip(dynamics.states, starts, strict=True)
    ]
    return _weighted(slopes, gaps)


def _weighted(weights: Floats, parts: Sequence[Expr]) -> Expr:
    return sum((number(exact(w)) * part for w, part in zip(weights.tolist(), parts, strict=True)), ZERO)
