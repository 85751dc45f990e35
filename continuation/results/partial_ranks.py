"""Partial rank correlation: how an output's ranks follow an input's, once the other inputs' are allowed for."""

import dataclasses
import math
import statistics
from collections.abc import Iterator, Mapping

import numpy as np

from ..arrays import Floats

CONFIDENCE = 0.95
# Of the variance of an input's ranks. With less left to it by the others, its coefficient would be near
# zero whatever its effect.
_OWN_SHARE = 0.01
# Of the ranks' spread. Swapping two neighbours among a million sets leaves 5e-9, and rounding far less.
_EXACT = 1e-10


@dataclasses.dataclass(frozen=True)
class Correlation:
    """A coefficient and its 95% interval. What cannot be given is None, and `reason` says why."""

    value: float | None = None
    interval: tuple[float, float] | None = None
    reason: str = ""


def levels(values: Floats, relative: float, absolute: float = 0.0) -> np.ndarray:
    """Each value's place among the distinct ones. Those within the tolerances of a level's lowest share it."""
    distinct, where = np.unique(values, return_inverse=True)
    places, place, top = [], -1, -math.inf
    for value in distinct.tolist():
        if value > top:
            place, top = place + 1, value + relative * abs(value) + absolute
        places.append(place)
    return np.array(places, int)[where]


def partial_correlations(
    inputs: Mapping[str, np.ndarray], output: np.ndarray, independent: int
) -> Iterator[tuple[str, Correlation]]:
    """From columns of `levels`, none constant, that hold this many independent sets."""
    columns = [*inputs.values(), output]
    ranks = np.column_stack([_below(column, np.ones(len(output))) - 0.5 for column in columns])
    ranks -= ranks.mean(axis=0)
    triangle = np.asarray(np.linalg.qr(ranks, mode="r"))  # the same regressions, in a few rows
    for own, name in enumerate(inputs):
        others = [k for k in range(len(inputs)) if k != own]
        fit, _, allowed_for, _ = np.linalg.lstsq(triangle[:, others], triangle[:, [own, -1]], rcond=_EXACT)
        weights = np.eye(len(columns))[:, [own, -1]]
        weights[others] = -fit
        spreads = (ranks @ weights).std(axis=0)
        input_left, output_left = spreads / ranks[:, [own, -1]].std(axis=0)
        if input_left**2 < _OWN_SHARE:
            yield (
                name,
                Correlation(reason="it moves with the other parameters, so their effects are not told apart"),
            )
        elif output_left < _EXACT:
            yield name, Correlation(reason="the other parameters fix the ranks, and leave nothing to explain")
        else:
            yield name, _estimate(columns, ranks, weights / spreads, independent - int(allowed_for) - 3)


def _below(column: np.ndarray, weights: Floats) -> Floats:
    """For each set, the mean weight that lies below it, with ties counting half."""
    totals = np.bincount(column, weights)
    return (np.cumsum(totals) - totals / 2)[column] / len(column)


def _estimate(columns: list[np.ndarray], ranks: Floats, weights: Floats, freedom: int) -> Correlation:
    """`weights` turn the ranks into the two residuals, each of variance 1.

    The interval is symmetric in Fisher's z. The variance of Bonett and Wright is made for Gaussian ranks,
    which a model's output seldom has. That of the sets' influences needs no such shape, but runs low with
    few sets. So the larger is taken.
    """
    x, y = (ranks @ weights).T
    value = float(np.mean(x * y))
    if 1 - abs(value) < _EXACT:
        return Correlation(
            math.copysign(1, value), reason="the ranks fit exactly, so no error can be estimated"
        )
    influence = x * y - value * (x**2 + y**2) / 2
    for column, (in_x, in_y) in zip(columns, weights, strict=True):  # a set also moves the others' ranks
        influence -= _below(column, (y - value * x) * in_x + (x - value * y) * in_y)
    variance = max(1 + value**2 / 2, influence.var() / (1 - value**2) ** 2) / freedom
    reach = statistics.NormalDist().inv_cdf((1 + CONFIDENCE) / 2) * math.sqrt(variance)
    return Correlation(value, (math.tanh(math.atanh(value) - reach), math.tanh(math.atanh(value) + reach)))
