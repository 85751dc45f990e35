"""How R0 moves with each parameter.

With F u = R0 V u and w F = R0 w V, dR0 = w (dF - R0 dV) u / (w V u). The disease-free state moves too, by the
implicit function theorem.
"""

import math

import numpy as np

from ..arrays import Floats, eigenpairs
from ..compiled.balancing import WIDEST, in_balance
from ..expressions.calculus import jacobian, magnitudes
from ..expressions.floating import evaluate
from ..expressions.graph import names_in
from ..expressions.singularities import switches
from ..model.conservation import RATE
from .disease_free import Setting
from .next_generation import NextGeneration, evaluated

_SIMPLE = 1e-7  # relative; rounding can part a double eigenvalue by this much
_NOISE = 1e-11  # of its terms, or of 1; the disease-free state is known no better


@np.errstate(invalid="ignore")
def elasticities(
    method: NextGeneration, setting: Setting, births: Floats, changes: Floats
) -> dict[str, float]:
    """(q/R0) dR0/dq, largest first. NaN where there is none, as where two strains tie or R0 is zero."""
    names = [name for name in setting.parameters if name != RATE]
    sizes, states = np.array([setting.parameters[name] for name in names]), list(setting.conditions)
    try:
        gradient = _gradient(method, setting, births, changes, [*states, *names])
        drift = _drift(setting, states, names)
    except np.linalg.LinAlgError:
        return dict.fromkeys(names, math.nan)
    direct, through = gradient[len(states) :], gradient[: len(states)]
    values, terms = (
        (direct + through @ drift) * sizes,
        (np.abs(direct) + np.abs(through) @ np.abs(drift)) * sizes,
    )
    kinked = _at_a_kink(method, setting)
    moved = np.isin(names, kinked) | (drift[np.isin(states, kinked)] != 0).any(axis=0)
    values[~np.isfinite(values) | moved] = math.nan
    values[(np.abs(values) <= _NOISE * np.maximum(np.abs(terms), 1)) | (sizes == 0)] = 0.0
    found = dict(zip(names, values.tolist(), strict=True)) | dict.fromkeys(setting.breaking, math.nan)
    return dict(sorted(found.items(), key=lambda item: -np.nan_to_num(abs(round(item[1], 9)), nan=-1.0)))


def _at_a_kink(method: NextGeneration, setting: Setting) -> list[str]:
    """The names in any switch that is on the point of turning, such as min(b, c) at b = c."""
    tests = switches(tuple(method.rates.values()))
    values, sizes = (evaluate(each, setting.values) for each in (tests, magnitudes(tests)))
    turning = (
        test for test, value, size in zip(tests, values, sizes, strict=True) if abs(value) < _NOISE * size
    )
    return sorted(names_in(turning))


def _gradient(
    method: NextGeneration, setting: Setting, births: Floats, changes: Floats, names: list[str]
) -> Floats:
    """Of log R0, by states and parameters alike."""
    logs = in_balance(np.abs(births) + np.abs(changes))[1]
    units = np.exp(np.minimum(logs - logs[:, None], WIDEST))
    births, changes = births * units, changes * units
    generation = births @ np.linalg.inv(changes)
    values = np.linalg.eigvals(generation)
    value = values.real.max()
    if value <= 0 or (np.abs(values - value) <= _SIMPLE * value).sum() > 1:
        raise np.linalg.LinAlgError
    left, right = (_perron_vector(matrix) for matrix in (generation.T, generation))
    weights = (np.outer(left, np.linalg.solve(changes, right)) * units).ravel() / (left @ right)
    by_births, by_changes = (
        evaluated(jacobian((entry for row in matrix for entry in row), names), setting.values)[0]
        for matrix in (method.births, method.changes)
    )
    return weights @ (by_births / value - by_changes)


def _perron_vector(matrix: Floats) -> Floats:
    values, vectors = eigenpairs(matrix)
    return vectors[:, values.real.argmax()].real


def _drift(setting: Setting, states: list[str], names: list[str]) -> Floats:
    if not states:
        return np.zeros((0, len(names)))
    slopes = evaluated(jacobian(setting.conditions.values(), [*states, *names]), setting.values)[0]
    return -np.linalg.solve(slopes[:, : len(states)], slopes[:, len(states) :])
