"""R0 as an output of each set."""

from collections.abc import Mapping, Sequence

from ..errors import InputError
from ..expressions.typography import plain_name
from ..model.entries import entry
from ..model.model import Model, dynamics_of
from ..results.outcomes import Outcome
from ..symbolic.next_generation import named_infected
from ..symbolic.reproduction import reproduction_number


def infected_states(
    model: Model, infected: Sequence[str], new_infections: Mapping[str, str]
) -> tuple[str, ...]:
    """A mistake in these would fail every set, so it is refused before any work starts."""
    if new_infections and not infected:
        raise InputError("new infections belong to R0; name the infected states too")
    names = tuple(named_infected(model, infected, list(map(plain_name, new_infections))))
    for name, text in new_infections.items():
        with entry("", f"new infections of {name}"):
            dynamics_of(model).expression(text)
    return names


def r0_of(model: Model, infected: Sequence[str], new_infections: Mapping[str, str]) -> Outcome:
    found = reproduction_number(model, infected, new_infections, formula=False)
    return {
        "value": found.value,
        "equilibria": len(found.equilibria),
        "reason": "",
        "warnings": list(found.warnings),
    }


def without_r0(reason: str) -> Outcome:
    return {"value": None, "equilibria": 0, "reason": reason, "warnings": []}
