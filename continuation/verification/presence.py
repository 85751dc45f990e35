"""Which states are present. Each is judged by its own size, and never by another's."""

import functools
from collections.abc import Mapping

from ..model.model import Model, dynamics_of
from ..results.base import ROUNDED_ZERO, with_values


@functools.lru_cache(maxsize=16)
def rounded_zeros(model: Model) -> dict[str, float]:
    """For each state, how far from zero rounding alone may leave it.

    One that cannot be negative is exactly zero on its face, and truly there at any other value, however small.
    """
    dynamics = dynamics_of(model)
    signed = dynamics.domain[0] < 0
    zeros = ROUNDED_ZERO * signed * (dynamics.sizes() if signed.any() else 0.0)
    return dict(zip(dynamics.states, zeros.tolist(), strict=True))


def present_in(model: Model, state: Mapping[str, float]) -> tuple[str, ...]:
    zeros = rounded_zeros(model)
    return tuple(name for name, value in with_values(state).items() if abs(value) > zeros[name])
