"""States and communities, as a verdict's reason speaks of them."""

from collections.abc import Mapping

from ..results.base import with_values

NOT_FOUND = "that none was found does not show that there is none"


def spelt(state: Mapping[str, float]) -> str:
    return f"({', '.join(f'{name} = {value:.6g}' for name, value in with_values(state).items())})"
