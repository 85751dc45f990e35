"""Where the model, as it is written, lies on a parameter's axis."""

import warnings
from collections.abc import Sequence

from ..model.model import Model, dynamics_of
from .math_labels import name_label, number_label


def own_value(model: Model, name: str, ends: Sequence[float]) -> float | None:
    """None, with a warning, if it cannot be marked between these ends."""
    dynamics = dynamics_of(model)
    value = {**dynamics.exact, **dynamics.totals}.get(name)
    if value is None and model.initial:
        from ..model.conservation import laws_of, totals_at  # these load SciPy

        value = totals_at(laws_of(dynamics), dict.fromkeys(model.states, 0.0) | dict(model.initial)).get(name)
    if value is not None and ends[0] <= float(value) <= ends[1]:
        return float(value)
    why = "it has none" if value is None else f"{float(value):g} lies outside the range"
    warnings.warn(f"the model's own value of {name} is not marked: {why}", stacklevel=2)
    return None


def value_label(name: str, value: float) -> str:
    return f"{name_label(name)} = {number_label(value, 6)}"
