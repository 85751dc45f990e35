"""Models from the functions that people hand to solve_ivp and odeint."""

import dataclasses
import inspect
import numbers
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import InputError, ModelWarning, unknown
from ..expressions.floating import evaluate
from ..expressions.graph import Expr, names_in, substituted, symbol
from ..expressions.history import TIME
from ..expressions.printer import formulas_with_definitions
from ..model.forcing import MissingPeriod
from ..model.model import Model, numerical_model
from ..process_state import without_warnings
from .symbols import Traced, Untraceable, expression, traceable

_TIME = ("t", "time", "_", "_t", "tt")
_TIMES = (0.0, 0.7319, 137.31, 98765.4)  # irregular and far apart, so that a forcing shows at one of them
_SAME_RATE = 1e-9  # of the rate; the traced formula may round in another order than the function does


class _Bundle(dict[str, Any]):
    """All parameters in one argument, as p["k"] or p.k, or unpacked in their order."""

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(unknown("parameter", name, self))
        return self[name]

    def __getitem__(self, key: str | int | slice) -> Any:
        return super().__getitem__(key) if isinstance(key, str) else list(self.values())[key]


@dataclasses.dataclass(frozen=True)
class Caller:
    """Calls a user's function in its own convention, from the states followed by the parameters."""

    function: Callable[..., object]
    states: int
    parameters: tuple[str, ...]
    time_at: int | None
    bundle: str | None

    def __call__(self, point: np.ndarray, time: float | Traced = 0.0) -> Any:
        leading: list[object] = [point[: self.states].copy()]
        values = dict(zip(self.parameters, point[self.states :], strict=False))
        if self.time_at is not None:
            leading.insert(self.time_at, time)
        return self.function(*leading, **({self.bundle: _Bundle(values)} if self.bundle else values))


def _convention(
    function: Callable[..., object], given: dict[str, Any], time_first: bool | None
) -> tuple[int | None, str | None]:
    """Where time stands, and the one argument that takes all parameters, if any. Defaults join `given`."""
    try:
        arguments = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):
        raise InputError(f"expected a function such as f(t, y, a, b), but found {function!r:.60}") from None
    names = [argument.name for argument in arguments]
    time_at = next(
        (k for k, name in enumerate(names[:2]) if name.lower() in _TIME and name not in given), None
    )
    if time_first is not None:
        time_at = 0 if time_first else 1
    elif time_at is None and len(names) > 1 and names[1] not in given:
        raise InputError(
            f"cannot tell which of ({', '.join(names[:2])}) is time; name it t, or pass time_first=True or False"
        )
    rest = arguments[1 if time_at is None else 2 :]
    named = [a for a in rest if a.kind not in (a.VAR_KEYWORD, a.VAR_POSITIONAL)]
    if len(rest) == len(named) == 1 and given and named[0].name not in given:
        return time_at, named[0].name
    for argument in named:
        if argument.default is argument.empty and argument.name not in given:
            raise InputError(
                f"the function's parameter {argument.name} has no value; give it in `parameters`"
            )
        if isinstance(argument.default, numbers.Real) and not isinstance(argument.default, bool):
            given.setdefault(argument.name, argument.default)
    for name in (
        given.keys() - {a.name for a in named} if all(a.kind is not a.VAR_KEYWORD for a in rest) else ()
    ):
        raise InputError(unknown("argument of the function", name, [a.name for a in named]))
    return time_at, None


def from_function(
    function: Callable[..., Any],
    states: Sequence[str],
    parameters: Mapping[str, Any] | None = None,
    *,
    time_first: bool | None = None,
    **options: Any,
) -> Model:
    """A model from f(t, y, a, b) or f(y, t, a, b). The options are those of `Model`.

    Arithmetic and NumPy's functions are traced into formulas. Any other function is differenced numerically.
    With a `period`, a function that can be traced may use the time.
    """
    if "map" in options:
        raise InputError(
            "a function gives rates; write a map as formulas, as in Model(map={'x': 'r*x*(1 - x)'})"
        )
    states, given = (
        states.replace(",", " ").split() if isinstance(states, str) else list(states),
        dict(parameters or {}),
    )
    if len(set(states)) < len(states):
        raise InputError("a state is named twice; give each its own name")
    convention = _convention(function, given, time_first)
    caller = Caller(function, len(states), tuple(given), *convention)
    with without_warnings(ModelWarning):
        outline = Model(dict.fromkeys(states, "0"), given, **options)
    names = (*outline.states, *outline.parameters)
    samples = _samples(caller, outline)
    try:
        rates = _traced(caller, names, samples)
    except Untraceable as why:
        if outline.angles or any(_varies(rates) for _, rates in samples):
            need = "has angles" if outline.angles else "depends on time, or is random"
            raise InputError(
                f"the function {need}, so it must be traced into formulas, but {why}; "
                "write it with arithmetic, NumPy's functions and np.where"
            ) from None
        message = f"the function could not be traced into formulas, because {why}; derivatives are finite differences"
        warnings.warn(message, ModelWarning, stacklevel=2)
        return numerical_model(outline, caller)
    if TIME in names_in(rates) and "t" in names:
        raise InputError("the function depends on time, which formulas call t; give your own t another name")
    equations, definitions = formulas_with_definitions(substituted(rates, {TIME: symbol("t")}), names)
    try:
        return Model(
            dict(zip(states, equations, strict=True)), given, **{**options, "definitions": definitions}
        )
    except MissingPeriod as missing:
        advice = (
            f'pass period="{missing.period}"'
            if missing.period
            else f"{missing.reason}; aperiodic forcing is not supported, but if it is periodic, pass its period"
        )
        raise InputError(f"the function depends on time: {advice}") from None


def _varies(rates: Floats) -> bool:
    return not all(np.array_equal(rates[0], later, equal_nan=True) for later in rates)


def _samples(caller: Caller, outline: Model) -> list[tuple[Floats, Floats]]:
    """Some points, with the function's values there: a row for each of some times."""
    random, found, failure = np.random.default_rng(0), [], None
    usual = np.array(
        [*(outline.initial.get(name) or 1.0 for name in outline.states), *outline.parameters.values()]
    )
    for spread in (0.01, 0.1, 0.3, 0.6, 0.9, 0.9):
        point = usual * random.uniform(1 - spread, 1, usual.size)
        try:
            with np.errstate(all="ignore"):
                rates = np.array([np.ravel(np.array(caller(point, time), float)) for time in _TIMES])
        except Exception as error:
            failure = error
            continue
        if rates[0].size != caller.states:
            raise InputError(f"the function returns {rates[0].size} rates for {caller.states} states")
        found.append((point, rates))
    if not found:
        delays = "; a function is given no past, so write a delay equation as formulas, with x(t - tau)"
        raise InputError(
            f"the function fails when called: {type(failure).__name__}: {failure}"
            + delays * ("is not callable" in str(failure))
        ) from failure
    return found


def _traced(caller: Caller, names: tuple[str, ...], samples: list[tuple[Floats, Floats]]) -> list[Expr]:
    point = np.array([Traced(symbol(name)) for name in names], object)
    try:
        returned = dataclasses.replace(caller, function=traceable(caller.function))(
            point, Traced(symbol(TIME))
        )
        rates = [expression(rate) for rate in np.ravel(np.array(returned, object))]
    except Exception as error:
        raise Untraceable(f"on symbols it raises {type(error).__name__}") from None
    for at, rows in samples:
        values = dict(zip(names, at, strict=True))
        found = np.array([evaluate(rates, values | {TIME: time}) for time in _TIMES])
        if found.shape != rows.shape or not np.allclose(found, rows, rtol=_SAME_RATE, atol=0, equal_nan=True):
            raise Untraceable("it gives other values on symbols than on numbers")
    return rates
