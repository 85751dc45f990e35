"""What a user passes beside a model: the range of a parameter, and a state."""

import warnings
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import cast

import numpy as np

from ..arrays import Floats
from ..errors import EntryError, InputError, ModelWarning
from .conservation import held_to_totals
from .entries import checked, entry, exact, interval
from .model import Model, dynamics_of, parameter_name

Range = Sequence[float] | None
State = Mapping[str, float] | Sequence[float]

_DEFAULT_SPAN = 5  # a parameter with no range is varied by this factor, each way
_NARROWEST = 1e-9  # of its ends: a range with fewer distinct values cannot be stepped through
_EXTREME = 1e100  # squares of anything beyond this, or below its reciprocal, leave floating point


def parameter_range(model: Model, name: str, given: Range) -> tuple[float, float]:
    """The range given, or else the model's own, or else the default around the parameter's value."""
    default = _default_range(model, name) if given is None and name not in model.ranges else None
    with entry("", f"range of {name}"):
        low, high = interval(default or model.ranges[name] if given is None else given)
        if not _NARROWEST * max(abs(low), abs(high), 1 / _EXTREME) < high - low < _EXTREME:
            raise EntryError("it is too narrow or too wide for floating point; choose other ends")
    return low, high


def _default_range(model: Model, name: str) -> list[Fraction]:
    dynamics = dynamics_of(model)
    value = (dynamics if name in dynamics.exact else held_to_totals(dynamics)[0]).exact.get(name)
    if value is None:
        raise InputError(
            f"the model has no range for {name}; give one, as in {name}=0.1:20, or add it to [ranges]"
        )
    if not value:
        return [Fraction(0 if model.nonnegative else -1), Fraction(1)]
    return sorted((value / _DEFAULT_SPAN, value * _DEFAULT_SPAN))


def range_remarks(model: Model, name: str, given: Range) -> list[str]:
    """What a result must say if its range is the default."""
    if given is not None or name in model.ranges:
        return []
    low, high = parameter_range(model, name, None)
    rule = "its value is zero" if low * high <= 0 else "from a fifth of its value to five times"
    return [f"{name} has no range, so the default was taken: {low:.9g} to {high:.9g} ({rule})"]


def warn_of_default_range(model: Model, name: str, given: Range) -> None:
    """The same, for a result that has no place for remarks."""
    for remark in range_remarks(model, parameter_name(model, name), given):
        warnings.warn(remark, ModelWarning, stacklevel=3)


def listed_starts(starts: State | Sequence[State] | None) -> list[State]:
    if starts is None:
        return []
    if isinstance(starts, str) or not hasattr(starts, "__len__") or not len(starts):
        raise InputError(
            "a start gives a value for each state, as in {'x': 1, 'y': 2}; pass one, or a list of them"
        )
    is_one = isinstance(starts, Mapping) or np.isscalar(starts[0])
    return cast(list[State], [starts] if is_one else list(starts))


def state_vector(model: Model, state: State) -> Floats:
    """A value for every state, from a mapping by name or a sequence in order."""
    if not isinstance(state, Mapping):
        if np.ndim(state) != 1 or len(state) != len(model.states):
            raise InputError(f"a state needs one value for each of {', '.join(model.states)}")
        state = dict(zip(model.states, state, strict=True))
    values = (
        dict(zip(model.states, dynamics_of(model).initial_state().tolist(), strict=True))
        if model.initial
        else {}
    )
    values |= checked("", state, lambda v: float(exact(v)), "state", model.states)
    if missing := [name for name in model.states if name not in values]:
        raise InputError(f"the state has no value for {', '.join(missing)}; give one for each")
    vector = np.array([values[name] for name in model.states])
    for name, value, low, high in zip(model.states, vector, *dynamics_of(model).domain, strict=True):
        if not low <= value <= high:
            raise InputError(f"{name} = {value:g} lies outside the model's domain, [{low:g}, {high:g}]")
    return vector
