"""Short names for where orbits go, which the tables and figures of basins, portraits and simulations share."""

from ..model.model import Model
from ..results.base import ROUNDED_ZERO, with_values
from ..results.simulation import Approached
from .legend_words import qualified
from .math_labels import number_label
from .vocabulary import Vocabulary, has_species

_NAMES = {"irregular": "chaotic attractor", "closed orbit": "closed orbits", "undecided": "not settled"}
_MOST_STATES = 3


def letter(index: int) -> str:
    return chr(ord("A") + index) if index < 26 else str(index + 1)


def fate_label(fate: Approached, model: Model) -> str:
    """For a legend. An equilibrium is given by its first states, so that two of one community differ."""
    if fate.type in ("stopped", "unbounded"):
        return fate.description.partition(";")[0].partition(" ever longer")[0]
    name = _NAMES.get(fate.type) or Vocabulary.of(model).noun(fate.type)
    values = with_values(fate.state or {})
    if has_species(model) and fate.type != "undecided" and not 0 < len(values) <= _MOST_STATES:
        name = qualified(name, fate.present, Vocabulary(list(values or model.states)))
    if values:
        zero = ROUNDED_ZERO * max(map(abs, values.values()))
        first = [number_label(value if abs(value) > zero else 0.0) for value in values.values()][
            :_MOST_STATES
        ]
        return f"{name} ({', '.join(first + ['...'] * (len(values) > _MOST_STATES))})"
    return name + (
        f" (period {number_label(fate.period, 4)})" if fate.type == "cycle" and fate.period else ""
    )
