"""Linear conservation laws, and the equivalent model that has none.

With a law L x = T the Jacobian is singular everywhere. So one state's equation for each law gets a term
-rate * (L x - T), which is zero wherever the law holds. Equilibria, cycles and normal forms are then those
of the model on its level set, in its own states, and each zero eigenvalue becomes -rate.
"""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Ints, Mask
from ..errors import InputError
from ..expressions import limits
from ..expressions.calculus import UNDERFLOWED
from ..expressions.dependence import relations
from ..expressions.floating import evaluate
from ..expressions.graph import ZERO, Expr, names_in, number, substituted, symbol
from ..expressions.printer import formulas
from .dynamics import Dynamics, RateFunction
from .entries import exact
from .kinds import Kind
from .size import require_dense

RATE = "restoring_rate_"

_SUSPECT = 1e-9  # rates this close to dependent are examined exactly
_ORDERS = 30  # of the states, tried for the basis of laws that reads best
_SAME_VALUE = 1e-12  # relative; a definition that matches a total at a random point is that total

# For a Python function, whose laws can be found only in floating point:
_DEPENDENT = 1e-15  # for each state, a singular value that rounding explains
_PIVOT = 1e-9  # a column that adds less than this to an orthonormal basis adds only rounding
_NO_WEIGHT = 1e-10  # of a law's largest weight
_SIMPLE = 1e-11  # relative; a weight this near a simple fraction is that fraction


@dataclasses.dataclass(frozen=True)
class Law:
    name: str
    weights: tuple[Fraction, ...]
    sum: Expr
    total: Expr  # its name, or the formula that the initial values give it

    def __str__(self) -> str:
        return f"{self.name} = {formulas([self.sum])[0]}"


def _probes(dynamics: Dynamics, varied: Sequence[str], count: int) -> Floats:
    random, n = np.random.default_rng(0), len(dynamics.states)
    points = np.tile(dynamics.point(), (count, 1))
    points[:, :n] = dynamics.sizes() * random.uniform(0.05, 1, (count, n))
    for slot in (n + k for k, name in enumerate(dynamics.parameters) if name in varied):
        points[:, slot] = (points[:, slot] + 0.01 * (points[0, slot] == 0)) * random.uniform(0.5, 1.5, count)
    return points


@functools.lru_cache(maxsize=16)
def laws_of(dynamics: Dynamics, varied: tuple[str, ...] = ()) -> tuple[Law, ...]:
    """The sums of states that never change, whatever the values of the varied parameters."""
    if dynamics.rates is None:
        require_dense(dynamics.states, "a function that cannot be traced")
        basis = [list(map(_rational, row.tolist())) for row in _nearly_conserved(dynamics, varied, 0.0)[0]]
    elif _may_conserve(dynamics, varied):
        # The stand-in of a delay equation also conserves what is only on its way through a delay.
        rates = (
            dynamics.evolution.formulas if dynamics.evolution and dynamics.evolution.lags else dynamics.rates
        )
        basis = relations(rates, {k: v for k, v in dynamics.exact.items() if k not in varied})
    else:
        basis = []
    if not basis:
        return ()
    import flint  # most models have no law, and need not wait for it

    n, random = len(dynamics.states), np.random.default_rng(0)
    matrix = np.array([[flint.fmpq(w.numerator, w.denominator) for w in row] for row in basis])

    def echelon(order: Ints) -> NDArray[np.object_]:
        reduced = np.array(flint.fmpq_mat(matrix[:, order].tolist()).rref()[0].tolist())
        return reduced[:, np.argsort(order)]

    # Of the many bases, take the one that reads best: sums with positive weights, and few of them.
    orders = (np.arange(n), *(random.permutation(n) for _ in range(_ORDERS * (matrix.size < 10**4))))
    rows = min(map(echelon, orders), key=lambda rows: ((rows < 0).sum(), (rows != 0).sum()))
    laws: list[Law] = []
    for row in rows[np.lexsort((rows == 0).T[::-1])]:
        weights = tuple(Fraction(int(w.p), int(w.q)) for w in row / np.abs(row[row != 0]).min())
        laws.append(_law(dynamics, weights, len(rows), [law.name for law in laws]))
    return tuple(laws)


def _may_conserve(dynamics: Dynamics, varied: Sequence[str]) -> bool:
    """A quick test in floating point, which rules out most models."""
    if len(dynamics.states) >= limits.SPARSE_FROM:
        from .large_laws import rules_out_laws

        if rules_out_laws(dynamics, _probes(dynamics, varied, 2)):
            return False
    basis, enough = _nearly_conserved(dynamics, varied, _SUSPECT)
    return bool(len(basis)) or not enough


def _nearly_conserved(dynamics: Dynamics, varied: Sequence[str], slack: float) -> tuple[Floats, bool]:
    """Weights under which the rates cancel to within rounding and a slack; and whether they could be evaluated."""
    field, n = dynamics.field(), len(dynamics.states)
    points = _probes(dynamics, varied, 2 * n + 12)
    # At any one scale a single term may swamp the rest, and make the rates look dependent.
    points[1::2, :n] *= np.logspace(0, -4, n + 6)[:, None]
    rates, terms = np.zeros((2, len(points), n))
    for k, point in enumerate(points):
        rates[k], terms[k] = field.linearise(point)[0], field.magnitudes(point)[0]
    usable = np.isfinite(rates + terms).all(axis=1)
    if usable.sum() <= n:
        return np.zeros((0, n)), False
    sizes = np.median(terms[usable], axis=0)
    sizes[sizes < UNDERFLOWED] = 1.0
    scaled = rates[usable] / sizes / np.maximum((terms[usable] / sizes).max(axis=1, keepdims=True), 1e-300)
    _, singular, right = np.linalg.svd(scaled, full_matrices=False)
    basis = right[singular <= _DEPENDENT * n + slack]
    if slack or not len(basis):
        return basis, True
    rows = np.linalg.solve(basis[:, _independent(basis, range(n))], basis)
    rows = np.where(np.abs(rows) < _NO_WEIGHT * np.abs(rows).max(axis=1, keepdims=True), 0.0, rows) / sizes
    return np.array([row / np.abs(row[row != 0]).min() for row in rows]), True


def _independent(matrix: Floats, order: Iterable[int]) -> list[int]:
    """The first columns, in the given order, that span the others."""
    chosen: list[int] = []
    for column in order:
        if len(chosen) < len(matrix) and np.linalg.svdvals(matrix[:, [*chosen, column]])[-1] > _PIVOT:
            chosen.append(int(column))
    return chosen


def _rational(value: float) -> Fraction:
    simple = Fraction(value).limit_denominator(1000)
    return simple if abs(simple - value) <= _SIMPLE * abs(value) else exact(value)


def _law(dynamics: Dynamics, weights: tuple[Fraction, ...], count: int, taken: Sequence[str]) -> Law:
    """It takes the name of a definition that equals it; otherwise `total`, or `total_E_C` among several."""
    terms = [(weight, name) for weight, name in zip(weights, dynamics.states, strict=True) if weight]
    total = ZERO
    for weight, state in terms:
        total = (
            total + number(weight) * symbol(state) if weight > 0 else total - number(-weight) * symbol(state)
        )
    name = "total" if count == 1 else "_".join(("total", *(state for _, state in terms[:4])))
    while name in dynamics.meanings or name in taken:
        name += "_"
    values = dict(
        zip((*dynamics.states, *dynamics.parameters), _probes(dynamics, (), 1)[0].tolist(), strict=True)
    )
    known, *defined = evaluate([total, *(dynamics.meanings[name] for name in dynamics.definitions)], values)
    same = [
        name
        for name, value in zip(dynamics.definitions, defined, strict=True)
        if abs(value - known) <= _SAME_VALUE * abs(known)
    ]
    name = same[0] if same else name
    return Law(name, weights, total, symbol(name))


def totals_at(laws: Sequence[Law], state: Mapping[str, float]) -> dict[str, Fraction]:
    """The totals that these states settle."""
    return {law.name: total for law in laws if (total := _total(law, state)) is not None}


def _total(law: Law, state: Mapping[str, float]) -> Fraction | None:
    value = substituted([law.sum], {name: number(exact(value)) for name, value in state.items()})[0]
    return value.value if value.op == "number" else None


def _feeding(dynamics: Dynamics) -> Mask:
    """Whether the state of each row, alone, gives rise to that of each column."""
    field, n = dynamics.field(), len(dynamics.states)
    [point], reach = _probes(dynamics, (), 1), []
    for seed in np.eye(n, dtype=bool):
        present, fed = np.zeros(n, bool), seed
        while (fed & ~present).any():
            present = present | fed
            fed = field.linearise(np.append(np.where(present, point[:n], 0.0), point[n:]))[0] != 0
        reach.append(present)
    return np.array(reach)


def held_to_totals(
    dynamics: Dynamics, varied: Sequence[str] = (), keep_faces: bool = False
) -> tuple[Dynamics, tuple[Law, ...]]:
    """The model without singular directions, with each total and RATE as parameters; and its laws.

    A law is held by the state that most others feed, which leaves the faces as they are if all do. Otherwise, to
    `keep_faces`, it is held by all its states in proportion; then where they are all zero is a false equilibrium.
    """
    laws = laws_of(dynamics, tuple(name for name in varied if name in dynamics.parameters))
    if not laws:
        return dynamics, ()
    at_start = totals_at(
        laws, dict.fromkeys(dynamics.states, 0.0) | dict(dynamics.initial) if dynamics.initial else {}
    )
    known = dict.fromkeys(varied, Fraction(1)) | at_start | dict(dynamics.totals)
    if missing := [law for law in laws if law.name not in known]:
        raise InputError(
            f"the equations conserve {' and '.join(map(str, missing))}, so each value of that has its own equilibria; "
            f"give the states under [initial], or set it, as in --set {missing[0].name}=1"
        )
    laws = tuple(
        law if law.name in (*varied, *dynamics.totals) else _following_the_start(dynamics, law)
        for law in laws
    )
    weights = np.array([law.weights for law in laws], float)
    feeding = _feeding(dynamics)
    hardest_to_lose = np.argsort(-feeding.sum(axis=0), kind="stable")
    pivots = _independent(weights / np.abs(weights).max(axis=1, keepdims=True), hardest_to_lose)
    shares: Floats = np.zeros(weights.T.shape)
    shares[pivots] = np.linalg.inv(weights[:, pivots])
    rate = np.abs(np.diag(dynamics.field().linearise(_probes(dynamics, (), 1)[0])[2]))
    rate = np.ones(1) if dynamics.kind is Kind.MAP else rate[np.isfinite(rate)]  # a map is put back at once
    values = {
        **dynamics.exact,
        **{law.name: known[law.name] for law in laws if law.total is symbol(law.name)},
        RATE: exact(float(f"{rate.mean() if rate.any() else 1:.4g}")),
    }
    held = dataclasses.replace(
        dynamics, exact=values, meanings={**dynamics.meanings, **{k: symbol(k) for k in values}}
    )
    if dynamics.function:
        function = functools.partial(_held_function, dynamics.function, weights, shares)
        return dataclasses.replace(held, function=function), laws
    gaps = [symbol(RATE) * (law.sum - law.total) for law in laws]
    pulls = [
        sum((number(_rational(s)) * gap for s, gap in zip(row, gaps, strict=True)), ZERO)
        for row in shares.tolist()
    ]
    for law, row, gap in zip(laws, weights, gaps, strict=True) if keep_faces and dynamics.nonnegative else ():
        own = row != 0
        is_apart = (row >= 0).all() and np.count_nonzero(weights[:, own]) == own.sum()
        if is_apart and known[law.name] > 0 and not feeding[np.ix_(own, own)].all(axis=0).any():
            for k in np.flatnonzero(own).tolist():
                pulls[k] = symbol(dynamics.states[k]) * gap / law.total
    rates = tuple(own - pull for own, pull in zip(dynamics.rates or (), pulls, strict=True))
    evolution = dynamics.evolution and dynamics.evolution._replace(
        formulas=tuple(own - pull for own, pull in zip(dynamics.evolution.formulas, pulls, strict=True))
    )
    return dataclasses.replace(held, rates=rates, evolution=evolution), laws


def _following_the_start(dynamics: Dynamics, law: Law) -> Law:
    """Where initial values are formulas, the total moves with the parameters in them."""
    written = {name: start for name, start in dynamics.starts.items() if isinstance(start, Expr)}
    if dynamics.rates is None or not names_in([law.sum]) & written.keys():
        return law
    starts = (
        dict.fromkeys(dynamics.states, ZERO)
        | {name: number(exact(v)) for name, v in dynamics.initial.items()}
        | written
    )
    return dataclasses.replace(law, total=substituted([law.sum], starts)[0])


def _held_function(function: RateFunction, weights: Floats, shares: Floats, point: Floats) -> Floats:
    gaps = weights @ point[: weights.shape[1]] - point[-1 - len(weights) : -1]
    return np.ravel(function(point)) - point[-1] * shares @ gaps
