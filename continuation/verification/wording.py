"""States and communities, as a verdict's reason speaks of them."""

from collections.abc import Mapping, Sequence

from ..results.base import braces, with_values

NOT_FOUND = "that none was found does not show that there is none"


def spelt(state: Mapping[str, float]) -> str:
    return f"({', '.join(f'{name} = {value:.6g}' for name, value in with_values(state).items())})"


def counted(number: int, present: Sequence[str] | None) -> str:
    community = "" if present is None else f" {braces(present)}"
    return f"{number or 'no'} {'equilibria' if number > 1 else 'equilibrium'}{community}"
