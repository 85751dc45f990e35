"""Linear conservation laws, and the equivalent model that has none.

With a law L x = T the Jacobian is singular everywhere. So one state's equation for each law gets a term
-rate * (L x - T), which is zero wherever the law holds. Equilibria, cycles and normal forms are then those
of the model on its level set, in its own states, and each zero eigenvalue becomes -rate.
"""

from __future__ import annotations

import copy
import dataclasses
import functools
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
import scipy.linalg

from ..arrays import Floats
from ..errors import InputError
from .entries import exact
from .expression import ZERO, Expr, number, substituted, symbol
from .floating import evaluate
from .model import Model, field_of, point_of, sizes_of
from .printer import formulas

RATE = "restoring_rate_"


@dataclasses.dataclass(frozen=True)
class Law:
    name: str
    weights: tuple[Fraction, ...]
    sum: Expr

    def __str__(self) -> str:
        return f"{self.name} = {formulas([self.sum])[0]}"


def _probes(model: Model, varied: Sequence[str], count: int) -> Floats:
    random, n = np.random.default_rng(0), len(model.states)
    points = np.tile(point_of(model), (count, 1))
    points[:, :n] = sizes_of(model) * random.uniform(0.05, 1, (count, n))
    for slot in (n + k for k, name in enumerate(model.parameters) if name in varied):
        points[:, slot] = (points[:, slot] + 0.01 * (points[0, slot] == 0)) * random.uniform(0.5, 1.5, count)
    return points


@functools.lru_cache(maxsize=16)
def laws_of(model: Model, varied: tuple[str, ...] = ()) -> tuple[Law, ...]:
    """The sums of states that never change, whatever the values of the varied parameters."""
    field, n = field_of(model), len(model.states)
    points = _probes(model, varied, 2 * n + 12)
    # At any one scale a single term may swamp the rest, and make the rates look dependent.
    points[1::2, :n] *= np.logspace(0, -4, n + 6)[:, None]
    rates, terms = np.array(
        [(field.linearise(point)[0], field.magnitudes(point)[0]) for point in points]
    ).swapaxes(0, 1)
    usable = np.isfinite(rates + terms).all(axis=1)
    if usable.sum() <= n:
        return ()
    sizes = np.median(terms[usable], axis=0)
    sizes[sizes == 0] = 1.0
    scaled = rates[usable] / sizes / np.maximum((terms[usable] / sizes).max(axis=1, keepdims=True), 1e-300)
    _, singular, right = np.linalg.svd(scaled, full_matrices=False)
    basis = right[singular <= 1e-15 * n]
    if not len(basis):
        return ()
    random = np.random.default_rng(0)
    # Of the many bases, take the one that reads best: sums with positive weights, and few of them.
    candidates = (
        _echelon(basis, order) for order in (np.arange(n), *(random.permutation(n) for _ in range(30)))
    )
    rows = min(candidates, key=lambda rows: ((rows < 0).sum(), np.count_nonzero(rows))) / sizes
    rows = rows[np.lexsort((rows == 0).T[::-1])]
    return tuple(_law(model, row / np.abs(row[row != 0]).min(), len(rows)) for row in rows)


def _independent(matrix: Floats, order: Sequence[int] | Any) -> list[int]:
    """The first columns, in the given order, that span the others."""
    chosen: list[int] = []
    for column in order:
        if len(chosen) < len(matrix) and scipy.linalg.svdvals(matrix[:, [*chosen, column]])[-1] > 1e-9:
            chosen.append(int(column))
    return chosen


def _echelon(basis: Floats, order: Any) -> Floats:
    rows = np.linalg.solve(basis[:, _independent(basis, order)], basis)
    return np.where(np.abs(rows) < 1e-10 * np.abs(rows).max(axis=1, keepdims=True), 0.0, rows)


def _rational(value: float) -> Fraction:
    simple = Fraction(value).limit_denominator(1000)
    return simple if abs(simple - value) <= 1e-11 * abs(value) else exact(value)


def _law(model: Model, row: Floats, count: int) -> Law:
    """It takes the name of a definition that equals it; otherwise `total`, or `total_E_C` among several."""
    weights = tuple(map(_rational, row.tolist()))
    terms = [(weight, name) for weight, name in zip(weights, model.states, strict=True) if weight]
    total = ZERO
    for weight, state in terms:
        total = (
            total + number(weight) * symbol(state) if weight > 0 else total - number(-weight) * symbol(state)
        )
    name = "total" if count == 1 else "_".join(("total", *(state for _, state in terms[:4])))
    while name in model._meanings:
        name += "_"
    values = dict(zip((*model.states, *model.parameters), _probes(model, (), 1)[0].tolist(), strict=True))
    known, *defined = evaluate([total, *(model._meanings[name] for name in model.definitions)], values)
    same = [
        name
        for name, value in zip(model.definitions, defined, strict=True)
        if abs(value - known) <= 1e-12 * abs(known)
    ]
    return Law(same[0] if same else name, weights, total)


def totals_at(laws: Sequence[Law], state: Mapping[str, float]) -> dict[str, Fraction]:
    """The totals that these states settle."""
    return {law.name: total for law in laws if (total := _total(law, state)) is not None}


def _total(law: Law, state: Mapping[str, float]) -> Fraction | None:
    value = substituted([law.sum], {name: number(exact(value)) for name, value in state.items()})[0]
    return value.value if value.op == "number" else None


def _hardest_to_lose(model: Model) -> Any:
    """The states, from the one that most others feed. Holding the law by it leaves the faces as they are."""
    field, n = field_of(model), len(model.states)
    [point], reach = _probes(model, (), 1), np.zeros(n)
    for seed in np.eye(n, dtype=bool):
        present, fed = np.zeros(n, bool), seed
        while (fed & ~present).any():
            present = present | fed
            fed = field.linearise(np.append(np.where(present, point[:n], 0.0), point[n:]))[0] != 0
        reach += present
    return np.argsort(-reach, kind="stable")


def held_to_totals(model: Model, varied: Sequence[str] = ()) -> tuple[Model, tuple[Law, ...]]:
    """The model without singular directions, with each total and RATE as parameters; and its laws."""
    laws = laws_of(model, tuple(name for name in varied if name in model.parameters))
    if not laws:
        return model, ()
    known = dict.fromkeys(varied, Fraction(1)) | totals_at(laws, model.initial) | model._totals
    if missing := [law for law in laws if law.name not in known]:
        raise InputError(
            f"the equations conserve {' and '.join(map(str, missing))}, so each value of that has its own equilibria; "
            f"give the states under [initial], or set it, as in --set {missing[0].name}=1"
        )
    weights = np.array([law.weights for law in laws], float)
    pivots = _independent(weights / np.abs(weights).max(axis=1, keepdims=True), _hardest_to_lose(model))
    shares: Floats = np.zeros(weights.T.shape)
    shares[pivots] = np.linalg.inv(weights[:, pivots])
    rate = np.abs(np.diag(field_of(model).linearise(_probes(model, (), 1)[0])[2]))
    held = copy.copy(model)
    held._exact = {
        **model._exact,
        **{law.name: known[law.name] for law in laws},
        RATE: exact(float(f"{np.nanmean(rate) or 1:.4g}")),
    }
    held._meanings = model._meanings | {name: symbol(name) for name in held._exact}
    if model._rates is None:
        held._function = functools.partial(_held_function, model._function, weights, shares)
    else:
        gaps = [symbol(RATE) * (law.sum - symbol(law.name)) for law in laws]
        pulls = (
            sum((number(_rational(s)) * gap for s, gap in zip(row, gaps, strict=True)), ZERO)
            for row in shares.tolist()
        )
        held._rates = tuple(own - pull for own, pull in zip(model._rates, pulls, strict=True))
    return held, laws


def _held_function(function: Any, weights: Floats, shares: Floats, point: Floats) -> Floats:
    gaps = weights @ point[: weights.shape[1]] - point[-1 - len(weights) : -1]
    return np.ravel(function(point)) - point[-1] * shares @ gaps
