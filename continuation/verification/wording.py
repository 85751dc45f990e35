"""States and communities, as a verdict's reason speaks of them."""

from collections.abc import Iterable, Mapping

from ..results.base import with_values

_ABSENT = 1e-14  # of the largest state; one this small is lost in that one's rounding


def braces(present: Iterable[str]) -> str:
    return f"{{{', '.join(present)}}}"


def spelt(state: Mapping[str, float]) -> str:
    return f"({', '.join(f'{name} = {value:.6g}' for name, value in with_values(state).items())})"


def largest(state: Mapping[str, float]) -> float:
    return max(map(abs, with_values(state).values()))


def nonzero(state: Mapping[str, float]) -> tuple[str, ...]:
    return tuple(name for name, value in state.items() if abs(value) > _ABSENT * largest(state))
