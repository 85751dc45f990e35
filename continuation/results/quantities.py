"""What can be drawn or exported in place of a state: a definition, or any formula of the model's names."""

import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import EntryError, InputError, unknown
from ..expressions.floating import evaluate_arrays
from ..expressions.graph import Expr, names_in, symbol
from ..expressions.parser import Formula
from ..expressions.typography import SUPERSCRIPTS, plain_name, spelt_alike
from ..model.model import Model, dynamics_of

TIME = "t"


@dataclasses.dataclass(frozen=True, eq=False)
class Quantity:
    text: str
    expression: Expr
    states: tuple[str, ...]  # those that it depends on
    parameters: Mapping[str, float]

    @property
    def is_state(self) -> bool:
        return self.states == (self.text,)

    def at(self, state: Mapping[str, Any], changed: Mapping[str, Any] | None = None) -> Floats:
        """At a state, or at columns of states, with some parameters `changed`. It is NaN where undefined."""
        given = {name: np.asarray(value, float) for name, value in {**(changed or {}), **state}.items()}
        [values] = evaluate_arrays([self.expression], {**self.parameters, **given})
        shape = np.broadcast_shapes(*(value.shape for value in given.values()))
        return np.where(np.isfinite(values), np.broadcast_to(values, shape), np.nan)


def quantities(model: Model, texts: str | Iterable[str], free: Sequence[str] = ()) -> list[Quantity]:
    """`free` are names beyond the model's own that have a value here: time, or a conserved total that varies."""
    meanings = {name: symbol(name) for name in free} | dict(dynamics_of(model).meanings)
    found = []
    for text in texts if isinstance(texts, Iterable) and not isinstance(texts, str) else [texts]:
        if not isinstance(text, str):
            raise InputError(f"states are given as text, such as 'x' or 'x + y', not as {text!r:.40}")
        # x² is a formula, though its plain spelling may be a name.
        name = text.strip() if set(text) & set(SUPERSCRIPTS) else plain_name(text)
        alike = [name] if name in meanings else spelt_alike(name, meanings)
        text = alike[0] if len(alike) == 1 else " ".join(text.split())
        if name in model.definitions and name not in meanings:
            raise InputError(
                f"{name} depends on time or on earlier values; only a formula of the present state can be shown"
            )
        if not alike and name.isidentifier() and name not in ("pi", "π"):
            raise InputError(unknown("state", name, [*model.states, *model.definitions]))
        try:
            expression = Formula(text).expression(meanings)
        except EntryError as error:
            raise InputError(f"states, {text!r:.80}: {error.problem}") from None
        used = names_in([expression])
        states = tuple(name for name in model.states if name in used)
        found.append(Quantity(text, expression, states, dict(model.parameters)))
    return found


def time_in(model: Model, time: Floats) -> dict[str, Floats]:
    """Time as a name in formulas, unless the model has another use for the letter."""
    return {} if TIME in dynamics_of(model).meanings else {TIME: time}
