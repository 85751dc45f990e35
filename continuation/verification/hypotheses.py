"""Whether a claim's conditions hold at some values, by how much, and whether they ever can."""

import functools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from ..arrays import Floats
from ..completeness.respelling import per_capita
from ..expressions.calculus import magnitudes
from ..expressions.floating import Values, evaluate_arrays
from ..expressions.graph import ZERO, Expr, substituted, symbol, with_numbers
from ..model.accumulation import without_accumulators
from ..model.model import Model, dynamics_of
from ..proof.signs import sign_where_zero
from ..results.equilibria import Equilibrium
from .claims import Claim
from .conditions import STABLE, STABLE_IN_ITS_FACE, Condition
from .presence import present_in

ON_THE_BOUNDARY = 1e-7  # of a condition; closer than this, a set says nothing
_EQUAL = 1e-15  # likewise, but for rounding


@functools.lru_cache(maxsize=256)
def _gaps_and_terms(condition: Condition) -> list[Expr]:
    gaps = [larger - smaller for smaller, larger in condition.links]
    return [each for pair in zip(gaps, magnitudes(gaps), strict=True) for each in pair]


def shares(conditions: Iterable[Condition], values: Values) -> Floats:
    """For each inequality, by what share of its terms it holds. The values may be arrays, which gives a row each."""
    parts = evaluate_arrays([part for each in conditions for part in _gaps_and_terms(each)], values)
    rows = np.array(np.broadcast_arrays(*parts, *values.values())[: len(parts)])
    gaps, terms = rows[::2], rows[1::2]
    with np.errstate(all="ignore"):
        return gaps / (np.where(np.isfinite(terms), terms, np.abs(gaps)) + 1e-300)


def _margins(conditions: Iterable[Condition], values: Values) -> Iterator[float]:
    """The same at one set. Where the sides are equal, and that is allowed, the condition just holds."""
    for each in conditions:
        for share in shares([each], values).tolist():
            yield 2 * ON_THE_BOUNDARY if each.allows_equality and abs(share) < _EQUAL else share


def combined(margins: Iterable[float]) -> float:
    """The tightest if all hold; otherwise the sum of those that fail, so that mending any one counts. NaN spreads."""
    values = np.array([*margins, 1.0])
    return float(values.min() if not (values < 0).any() else values.clip(max=0).sum())


def _is_on_parameters(claim: Claim, condition: Condition) -> bool:
    return (
        bool(condition.links)
        and condition.community is None
        and condition.names.isdisjoint(claim.model.states)
    )


def margin_of_parameters(claim: Claim, model: Model) -> float:
    """Of the conditions that need no equilibrium."""
    return combined(
        _margins((each for each in claim.when if _is_on_parameters(claim, each)), model.parameters)
    )


def margin_elsewhere(claim: Claim, model: Model, items: Sequence[Equilibrium]) -> float:
    """Of those that name a community. One that has no equilibrium meets them."""
    return combined(
        share
        for each in claim.when
        for item in items
        if each.community == present_in(model, item.state)
        for share in _margins([each], {**model.parameters, **item.state})
    )


def margin_at(claim: Claim, model: Model, item: Equilibrium) -> float:
    """Of all but those, with this equilibrium as the claim's subject."""
    own = [each for each in claim.when if each.community is None]
    margins = list(_margins(own, {**model.parameters, **item.state}))
    growth = np.sort(np.real(item.eigenvalues) / (np.abs(item.eigenvalues).max(initial=0.0) + 1e-300))[::-1]
    invaders = len({rate for rate in item.invasion_rates.values() if rate > 0})
    for phrase, allowed in ((STABLE, 0), (STABLE_IN_ITS_FACE, invaders)):
        if any(each.text == phrase for each in own):
            margins.append(
                math.nan if item.stability == "undetermined" else -growth[allowed:].max(initial=-1.0)
            )
    return combined(margins)


def positive_names(claim: Claim) -> dict[str, bool]:
    """The names that cannot be negative, and whether they cannot be zero either.

    A parameter is taken to keep the sign of its value, unless its range or a condition on it alone says otherwise.
    """
    model, names = claim.model, dict.fromkeys(claim.model.states if claim.model.nonnegative else (), True)
    for name, value in model.parameters.items():
        own = [each for each in claim.when if each.names == {name}]
        low = model.ranges[name][0] if name in model.ranges else value
        if min(low, value) >= 0 < max(low, value, *model.ranges.get(name, ())):
            bounded_below = combined(_margins(own, {name: -1e100})) < 0
            if not (bounded_below and combined(_margins(own, {name: -1e-100})) > 2 * ON_THE_BOUNDARY):
                names[name] = low > 0 and not (bounded_below and combined(_margins(own, {name: 0.0})) > 0)
    return names


def rates_on(claim: Claim, present: Sequence[str]) -> dict[str, Expr]:
    """Of these states with the others absent, and with the values that the claim sets. None for a mere function."""
    dynamics = without_accumulators(dynamics_of(claim.model))
    own = {
        name: rate
        for name, rate in zip(dynamics.states, dynamics.rates or (), strict=False)
        if name in present
    }
    return dict(zip(own, _reduced(claim, own.values(), present), strict=True))


def _reduced(claim: Claim, expressions: Iterable[Expr], present: Sequence[str]) -> list[Expr]:
    exact = dynamics_of(claim.model).exact
    zeros: Mapping[str, Expr] = {name: ZERO for name in claim.model.states if name not in present}
    return with_numbers(
        substituted(expressions, zeros), {name: exact[name] for name in claim.held if name in exact}
    )


def never_met(claim: Claim) -> str:
    """Why the conditions can never hold, if one of them is proved not to."""
    positive = positive_names(claim)
    for condition in (each for each in claim.when if each.community is None):
        needs_states = not _is_on_parameters(claim, condition)
        present = claim.present or ()
        equations = [
            per_capita(rate, symbol(name)) or rate for name, rate in rates_on(claim, present).items()
        ]
        for smaller, larger in condition.links:
            [excess] = _reduced(claim, [smaller - larger], present)
            sign = sign_where_zero(excess, equations, claim.model.parameters, positive)
            if sign is not None and sign.value >= 0 and (sign.strict or not condition.allows_equality):
                why = "its two sides are equal" if not sign.value else "it fails"
                where = " at the equilibrium" if needs_states or equations else ""
                return (
                    f"the condition {condition.text} can never hold: {why}{where} for all positive parameters"
                )
    return ""
