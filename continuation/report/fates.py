"""Short names for where orbits go, which the tables and figures of basins and portraits share."""

from ..model.model import Model
from ..results.base import with_values
from ..results.simulation import Approached
from .typeset import community_label

_NAMES = {"irregular": "chaotic attractor", "closed orbit": "closed orbits", "undecided": "not settled"}
_MOST_STATES = 3


def letter(index: int) -> str:
    return chr(ord("A") + index) if index < 26 else str(index + 1)


def fate_label(fate: Approached, model: Model) -> str:
    """For a legend. An equilibrium is given by its state if that is short, so that two of one community differ."""
    if fate.type in ("stopped", "unbounded"):
        return fate.description.partition(";")[0].partition(" ever longer")[0]
    name = _NAMES.get(fate.type, fate.type)
    if fate.state and len(values := with_values(fate.state)) <= _MOST_STATES:
        return f"{name} ({', '.join(f'{value:.3g}' for value in values.values())})"
    if model.nonnegative and fate.type != "undecided":
        name += f" of {community_label(fate.present, model.states)}"
    return name + (f" (period {fate.period:.4g})" if fate.type == "cycle" else "")
