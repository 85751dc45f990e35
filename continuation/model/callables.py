"""A model's rates and Jacobian, as functions for other people's solvers."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..errors import InputError
from ..expressions.graph import Expr
from ..expressions.history import TIME
from .dynamics import Dynamics
from .kinds import Kind

if TYPE_CHECKING:
    from ..expressions.field import VectorField

StateLike = ArrayLike | Mapping[str, float]

_TRACE = 1e-40  # of the largest state: stands in for zero where a formula is 0/0 there
_SAME_LIMIT = 1e-9  # relative; limits from two directions that differ by more show that there is none


@functools.lru_cache(maxsize=16)
def _field(dynamics: Dynamics) -> VectorField:
    if not dynamics.evolution:
        return dynamics.field()
    from ..expressions.field import vector_field

    return vector_field(right_hand_sides(dynamics), (*dynamics.states, *dynamics.exact, TIME))


def right_hand_sides(dynamics: Dynamics) -> tuple[Expr, ...]:
    """As the user wrote them, and not those of a stand-in."""
    if dynamics.kind is Kind.DELAY:
        raise InputError("the rates of a delay equation depend on its past, and are no function of a state")
    if dynamics.rates is None:
        raise InputError("this model is a Python function that could not be traced, so it has no formulas")
    return dynamics.evolution.formulas if dynamics.evolution else dynamics.rates


def _point(dynamics: Dynamics, time: float, state: Floats) -> Floats:
    return np.append(dynamics.point(state), time) if dynamics.evolution else dynamics.point(state)


def _states(dynamics: Dynamics, given: StateLike, most_axes: int) -> Floats:
    """The domain is not checked, since a solver's trial steps may leave it."""
    names = dynamics.states
    try:
        values = np.asarray([given[name] for name in names] if isinstance(given, Mapping) else given)
    except (KeyError, ValueError):
        values = np.zeros(0)
    if values.dtype.kind not in "iuf" or not 0 < values.ndim <= most_axes or len(values) != len(names):
        raise InputError(f"a state needs one real number for each of {', '.join(names):.200}")
    return values


def rates_at(dynamics: Dynamics, time: float, state: StateLike) -> Floats:
    values = _states(dynamics, state, 2)
    if values.ndim == 2:
        return np.reshape([rates_at(dynamics, time, column) for column in values.T], values.T.shape).T
    point, rates = _point(dynamics, time, values), np.empty(values.size)
    _field(dynamics).velocity.call(point.ctypes.data, point.ctypes.data, rates.ctypes.data)
    return rates


def jacobian_at(dynamics: Dynamics, time: float, state: StateLike) -> Floats:
    return _field(dynamics).linearise(_point(dynamics, time, _states(dynamics, state, 1)))[2]


def limiting_jacobian(dynamics: Dynamics, state: Mapping[str, float]) -> Floats:
    """At an equilibrium, where absent states may make a formula 0/0, and one that only accumulates is NaN."""
    values = np.array([state[name] for name in dynamics.states])
    resting = ~np.isnan(values)
    if np.isfinite((jacobian := jacobian_at(dynamics, 0.0, values))[resting]).all():
        return jacobian
    traces = _TRACE * (np.abs(values[resting]).max() or 1.0) * (1 + np.arange(values.size) / values.size)
    one, other = (
        jacobian_at(dynamics, 0.0, np.where(values == 0, each, values)) for each in (traces, 3 * traces[::-1])
    )
    slack = _SAME_LIMIT * np.abs(one[resting]).max(axis=1, keepdims=True)
    with np.errstate(invalid="ignore"):
        if not (np.abs(one - other)[resting] <= slack).all():
            raise InputError("there is no Jacobian here, since a derivative is infinite or has no limit")
    return one
