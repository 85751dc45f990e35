"""The limit on states of every job that holds a whole Jacobian."""

from collections.abc import Sized

from ..errors import InputError
from ..expressions import limits


def is_too_large_for_dense(states: Sized) -> bool:
    return len(states) > limits.DENSE_STATES


def require_dense(states: Sized, job: str) -> None:
    if is_too_large_for_dense(states):
        raise InputError(
            f"{job} takes at most {limits.DENSE_STATES:,} states, and the model has {len(states):,}; of a larger "
            "ODE without angles, one branch of equilibria can be followed, by `follow` or `diagram --from`"
        )
