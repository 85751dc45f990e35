"""The model: autonomous differential equations, their parameters and their domain."""

from __future__ import annotations

import copy
import graphlib
import math
import warnings
from collections.abc import Callable, Mapping
from fractions import Fraction
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arrays import Floats
from ..errors import EntryError, InputError, ModelWarning, unknown
from . import limits
from .entries import entry, exact, interval, is_sympy, named
from .expression import Expr, names_in, symbol
from .floating import evaluate
from .parser import Formula
from .printer import formulas
from .scales import natural_sizes
from .typography import plain_name

if TYPE_CHECKING:
    from .field import VectorField

FORMAT = 1
DIFFERENCES = "finite differences"
_UNSEEN = "(a Python function)"
_DEFAULT_SPAN = 5  # a parameter with no range is varied by this factor, each way
SECTIONS = ("equations", "parameters", "definitions", "ranges", "bounds", "initial", "totals")
SETTINGS = ("title", "source", "nonnegative")


class Model:
    """An immutable system of differential equations. The arguments are those of a model file."""

    def __init__(
        self,
        equations: Mapping[str, Any],
        parameters: Mapping[str, Any] | None = None,
        *,
        definitions: Mapping[str, Any] | None = None,
        ranges: Mapping[str, Any] | None = None,
        bounds: Mapping[str, Any] | None = None,
        initial: Mapping[str, Any] | None = None,
        totals: Mapping[str, Any] | None = None,
        nonnegative: bool = False,
        title: str = "",
        source: str = "",
    ) -> None:
        for key, value, kind in (
            ("title", title, str),
            ("source", source, str),
            ("nonnegative", nonnegative, bool),
        ):
            if not isinstance(value, kind):
                raise EntryError(
                    "expected " + ("text in quotes" if kind is str else "true or false"), key=key
                )
        self._title, self._source, self._nonnegative = title, source, nonnegative
        self._equations = _checked("equations", equations, _formula_text)
        self._definitions = _checked("definitions", definitions, _formula_text)
        if not self._equations:
            raise EntryError('there are no equations; add [equations] with a line such as x = "r*x - x^2"')
        if len(self._equations) > limits.STATES:
            raise EntryError(f"there are more states than the limit of {limits.STATES}", "equations")
        self._exact: dict[str, Fraction] = _checked("parameters", parameters, exact)
        self._bounds = _checked("bounds", bounds, self._bound, "state", self._equations)
        self._initial = _checked("initial", initial, self._initial_entry, "state", self._equations)
        self._path: Path | None = None
        self._ranges: dict[str, tuple[float, float]] = {}
        self._function: Callable[[Floats], Any] | None = None  # only where `_rates` is None
        self._rates: tuple[Expr, ...] | None
        self._meanings, self._rates, self._starts = _resolve(
            self._equations, self._definitions, self._exact, self._initial
        )
        self._totals: dict[str, Fraction] = {}
        plain = not totals and named("ranges", ranges).keys() <= self._exact.keys()
        conserved = [] if plain else _total_names(self)
        self._ranges = _checked("ranges", ranges, interval, "parameter", [*self._exact, *conserved])
        self._totals = _checked("totals", totals, exact, "conserved total", conserved)

    @property
    def title(self) -> str:
        return self._title

    @property
    def source(self) -> str:
        return self._source

    @property
    def nonnegative(self) -> bool:
        return self._nonnegative

    @property
    def states(self) -> tuple[str, ...]:
        return tuple(self._equations)

    @property
    def equations(self) -> Mapping[str, str]:
        return MappingProxyType(self._equations)

    @property
    def definitions(self) -> Mapping[str, str]:
        return MappingProxyType(self._definitions)

    @property
    def parameters(self) -> Mapping[str, float]:
        return MappingProxyType({name: float(value) for name, value in self._exact.items()})

    @property
    def ranges(self) -> Mapping[str, tuple[float, float]]:
        return MappingProxyType(self._ranges)

    @property
    def bounds(self) -> Mapping[str, tuple[float, float]]:
        return MappingProxyType(self._bounds)

    @property
    def initial(self) -> Mapping[str, float]:
        """The initial values that were given, with any formulas worked out."""
        return MappingProxyType(self._initial | _worked_out(self, {}))

    def with_parameters(self, /, **values: float | str | Fraction) -> Model:
        """The same model with some parameters, or conserved totals, changed."""
        changed = copy.copy(self)
        changed._exact, changed._totals = dict(self._exact), dict(self._totals)
        for key, value in values.items():
            name = parameter_name(self, key)
            with entry("", name):
                (changed._exact if name in self._exact else changed._totals)[name] = exact(value)
        return changed

    def to_dict(self) -> dict[str, Any]:
        """The model as plain data, with the layout of a model file."""
        return {
            "title": self.title,
            "source": self.source,
            "nonnegative": self.nonnegative,
            "states": list(self.states),
            "equations": dict(self._equations),
            "definitions": dict(self._definitions),
            "parameters": _written(self._exact),
            "ranges": {name: list(ends) for name, ends in self._ranges.items()},
            "bounds": {
                k: [v if math.isfinite(v) else str(v) for v in ends] for k, ends in self._bounds.items()
            },
            "initial": dict(self._initial),
            "totals": _written(self._totals),
            "derivatives": "exact" if self._rates is not None else DIFFERENCES,
        }

    def __copy__(self) -> Model:
        twin = object.__new__(type(self))
        twin.__dict__.update(self.__dict__)
        return twin

    def __reduce__(self) -> tuple[Any, ...]:
        return restored, (self.to_dict(), self._function)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Model)
            and (self._rates, self._function) == (other._rates, other._function)
            and self.to_dict() == other.to_dict()
        )

    def __hash__(self) -> int:
        return hash((self._rates, frozenset(self._exact.items())))

    def __repr__(self) -> str:
        lines = [self.title] if self.title else []
        lines += [f"{name}' = {text}" for name, text in self._equations.items()]
        lines += [f"{name} = {text}" for name, text in self._definitions.items()]
        return "\n".join(
            [*lines, ", ".join(f"{name} = {value:g}" for name, value in self.parameters.items())]
        )

    def _initial_entry(self, value: Any) -> float | str:
        """A number, or a formula that needs the model's parameters."""
        if is_sympy(value) and not value.is_number:
            return _formula_text(value)
        constants = {"pi", "π"} - {*self._exact, *self._definitions}
        return (
            value if isinstance(value, str) and set(Formula(value).names) - constants else float(exact(value))
        )

    def _bound(self, value: Any) -> tuple[float, float]:
        low, high = interval(value, unbounded=True)
        if self.nonnegative and high <= 0:
            raise EntryError("these bounds leave no positive values, yet nonnegative = true")
        return low, high


def from_tables(tables: Mapping[str, Any]) -> Model:
    """A model from the layout of a model file."""
    tables = dict(tables)
    if (version := tables.pop("format", FORMAT)) != FORMAT:
        raise EntryError(
            f"this release reads format {FORMAT}, not {version}; upgrade the package", key="format"
        )
    for key in tables:
        if key not in SECTIONS + SETTINGS:
            raise EntryError(unknown("section or setting", key, SECTIONS + SETTINGS), key=key)
    return Model(tables.pop("equations", {}), **tables)


def restored(tables: Mapping[str, Any], function: Callable[[Floats], Any] | None = None) -> Model:
    """A model from its `to_dict()`, whose author has already seen any warning."""
    tables = dict(tables)
    tables["equations"] = {name: tables["equations"][name] for name in tables.pop("states")}
    numerical = tables.pop("derivatives") == DIFFERENCES
    with warnings.catch_warnings(action="ignore", category=ModelWarning):
        if not numerical:
            return from_tables(tables)
        outline = from_tables(tables | {"equations": dict.fromkeys(tables["equations"], "0"), "totals": {}})
    outline._totals = _checked("totals", tables["totals"], exact)
    return numerical_model(outline, function)


def numerical_model(outline: Model, function: Callable[[Floats], Any] | None) -> Model:
    """A model with the outline's names and values, whose rates come from a function of the whole point."""
    model = copy.copy(outline)
    model._equations, model._rates, model._function = dict.fromkeys(outline.states, _UNSEEN), None, function
    return model


def field_of(model: Model) -> VectorField:
    from .differences import DifferencedField  # these load LLVM, which reading a model does not need
    from .field import vector_field

    names = (*model.states, *model._exact)
    if model._rates is not None:
        return vector_field(model._rates, names)
    if model._function is None:
        raise InputError("a saved result does not hold its Python function; build the model again from that")
    return DifferencedField(model._function, names, sizes_of(model))


def sizes_of(model: Model, changed: Mapping[str, float] | None = None, seen: Floats | None = None) -> Floats:
    """A first guess at the size of each state, given any that they were `seen` to have."""
    if seen is None:
        seen = np.abs(initial_state(model, changed))
    if model._rates is None:
        return np.where(seen > 0, seen, 1.0)
    return natural_sizes(model._rates, model.states, {**model.parameters, **(changed or {})}, seen)


def initial_state(model: Model, changed: Mapping[str, float] | None = None) -> Floats:
    """The initial values, at the model's parameters or with some changed. A state that has none is zero."""
    values = model._initial | _worked_out(model, changed or {})
    return np.array([values.get(name, 0.0) for name in model.states], float)


def omitted_from_initial(model: Model) -> list[str]:
    """A remark on the states that `[initial]` leaves out, if it gives some and not all."""
    names = [name for name in model.states if name not in model._initial] if model._initial else []
    return [f"[initial] gives no value for {', '.join(names)}, so zero was taken"] * bool(names)


def _worked_out(model: Model, changed: Mapping[str, float]) -> dict[str, float]:
    if not model._starts:
        return {}
    values = dict(
        zip(model._starts, evaluate(model._starts.values(), {**model.parameters, **changed}), strict=True)
    )
    if undefined := [name for name, value in values.items() if not math.isfinite(value) and not changed]:
        raise InputError(
            f"the initial value of {undefined[0]} is infinite or undefined at these parameter values"
        )
    return values


def remarks_on(model: Model) -> list[str]:
    """What every result must say about its model."""
    return [f"derivatives are {DIFFERENCES}, so points are good to about 1e-6 and cannot be proved"] * (
        model._rates is None
    )


def _total_names(model: Model) -> list[str]:
    from .accumulation import without_accumulators  # these build on this module
    from .conservation import laws_of

    snapshot = copy.copy(model)  # the model itself may still be under construction
    return [law.name for each in (without_accumulators(snapshot), snapshot) for law in laws_of(each)]


def _written(values: Mapping[str, Fraction]) -> dict[str, float | str]:
    return {
        name: float(value) if exact(float(value)) == value else str(value) for name, value in values.items()
    }


def rates_of(model: Model) -> tuple[Expr, ...] | None:
    """The right-hand sides; None for a function that could not be traced."""
    return model._rates


def exact_parameters(model: Model) -> Mapping[str, Fraction]:
    return model._exact


def expression_of(model: Model, text: str) -> Expr:
    """A formula in the model's states, parameters and definitions."""
    return Formula(text).expression(model._meanings)


def inequalities_of(model: Model, text: str) -> list[tuple[Expr, Expr]]:
    return Formula(text).margins(model._meanings)


def point_of(model: Model, state: Floats | float = 0.0) -> Floats:
    """A state followed by the model's parameter values."""
    return np.concatenate((np.broadcast_to(state, len(model.states)), list(model.parameters.values())))


def domain_of(model: Model) -> tuple[Floats, Floats]:
    """The lowest and the highest value allowed to each state."""
    low, high = np.array([model.bounds.get(name, (-np.inf, np.inf)) for name in model.states]).T
    return (np.maximum(low, 0.0) if model.nonnegative else low), high


def require_model(model: Any) -> None:
    if not isinstance(model, Model):
        raise InputError(f"expected a Model, but found {model!r:.60}; get one from continuation.load(...)")


def parameter_name(model: Model, name: str) -> str:
    name = plain_name(str(name))
    if name in model._exact or name in (totals := _total_names(model)):
        return name
    if name in model.states or name in model.definitions:
        what = "a state" if name in model.states else "a definition"
        raise InputError(f"'{name}' is {what}, not a parameter; choose from {', '.join(model.parameters)}")
    raise InputError(unknown("parameter", name, [*model.parameters, *totals]))


def parameter_range(model: Model, name: str, given: Any) -> tuple[float, float]:
    """The range given, or else the model's own, or else the default around the parameter's value."""
    if given is None and name not in model.ranges:
        given = _default_range(model, name)
    with entry("", f"range of {name}"):
        low, high = model.ranges[name] if given is None else interval(given)
        if not 1e-9 * max(abs(low), abs(high), 1e-100) < high - low < 1e100:
            raise EntryError("it is too narrow or too wide for floating point; choose other ends")
    return low, high


def _default_range(model: Model, name: str) -> list[Fraction]:
    from .conservation import held_to_totals  # which builds on this module

    value = model._exact[name] if name in model._exact else held_to_totals(model)[0]._exact.get(name)
    if value is None:
        raise InputError(
            f"the model has no range for {name}; give one, as in {name}=0.1:20, or add it to [ranges]"
        )
    if not value:
        return [Fraction(0 if model.nonnegative else -1), Fraction(1)]
    return sorted((value / _DEFAULT_SPAN, value * _DEFAULT_SPAN))


def range_remarks(model: Model, name: str, given: Any) -> list[str]:
    """What a result must say if its range is the default."""
    if given is not None or name in model.ranges:
        return []
    low, high = parameter_range(model, name, None)
    rule = "its value is zero" if low * high <= 0 else "from a fifth of its value to five times"
    return [f"{name} has no range, so the default was taken: {low:.9g} to {high:.9g} ({rule})"]


def warn_of_default_range(model: Model, name: str, given: Any) -> None:
    """The same, for a result that has no place for remarks."""
    for remark in range_remarks(model, parameter_name(model, name), given):
        warnings.warn(remark, ModelWarning, stacklevel=3)


def state_vector(model: Model, state: Any) -> Floats:
    """A value for every state, from a mapping by name or a sequence in order."""
    if not isinstance(state, Mapping):
        if np.ndim(state) != 1 or len(state) != len(model.states):
            raise InputError(f"a state needs one value for each of {', '.join(model.states)}")
        state = dict(zip(model.states, state, strict=True))
    values = dict(zip(model.states, initial_state(model).tolist(), strict=True)) if model._initial else {}
    values |= _checked("", state, lambda v: float(exact(v)), "state", model.states)
    if missing := [name for name in model.states if name not in values]:
        raise InputError(f"the state has no value for {', '.join(missing)}; give one for each")
    vector = np.array([values[name] for name in model.states])
    for name, value, low, high in zip(model.states, vector, *domain_of(model), strict=True):
        if not low <= value <= high:
            raise InputError(f"{name} = {value:g} lies outside the model's domain, [{low:g}, {high:g}]")
    return vector


def _checked(section: str, table: Any, convert: Any, what: str = "", known: Any = None) -> dict[str, Any]:
    result = {}
    for name, value in named(section, table).items():
        _refuse_misplaced_setting(section, name, value)
        with entry(section, name):
            if known is not None and name not in known:
                raise EntryError(unknown(what, name, known))
            result[name] = convert(value)
    return result


def _refuse_misplaced_setting(section: str, name: str, value: Any) -> None:
    if name == "nonnegative" and isinstance(value, bool):
        raise EntryError("move this line to the top of the file, above every [section]", section, name)


def _formula_text(value: Any) -> str:
    if is_sympy(value):
        from .sympy_bridge import from_sympy

        return formulas([from_sympy(value)])[0]
    return value if isinstance(value, str) else str(exact(value))


def _resolve(
    equations: dict[str, str],
    definitions: dict[str, str],
    parameters: Mapping[str, Fraction],
    initial: Mapping[str, float | str],
) -> tuple[dict[str, Expr], tuple[Expr, ...], dict[str, Expr]]:
    """What every name means; and, with the definitions substituted, the rates and the initial formulas."""
    meanings = {name: symbol(name) for name in (*equations, *parameters)}
    for section, names, taken in (
        ("parameters", parameters, equations),
        ("definitions", definitions, meanings),
    ):
        for name in names:
            if name in taken:
                first = "a state" if name in equations else "a parameter"
                raise EntryError(f"'{name}' is already {first}; rename one of them", section, name)
    sections = dict.fromkeys(definitions, "definitions") | dict.fromkeys(equations, "equations")
    parsed = {}
    for name, text in (definitions | equations).items():
        with entry(sections[name], name):
            parsed[name] = Formula(text)
    needs = {name: [used for used in parsed[name].names if used in definitions] for name in definitions}
    try:
        order = list(graphlib.TopologicalSorter(needs).static_order())
    except graphlib.CycleError as error:
        circle = error.args[1][::-1]
        problem = f"the definitions are circular ({' needs '.join(circle)}); write one of them out"
        raise EntryError(problem, "definitions", circle[0]) from None
    rates = []
    for name in (*order, *equations):
        with entry(sections[name], name):
            expression = parsed[name].expression(meanings)
        if name in definitions:
            meanings[name] = expression
        else:
            rates.append(expression)
    used = {name for formula in parsed.values() for name in formula.names}
    starts = {}
    for name, value in initial.items():
        if isinstance(value, str):
            with entry("initial", name):
                starts[name] = (formula := Formula(value)).expression(meanings)
                if states := sorted(names_in([starts[name]]) & equations.keys()):
                    raise EntryError(f"an initial value may use parameters, but not the state {states[0]}")
            used.update(formula.names)
    if unused := [name for name in parameters if name not in used]:
        warnings.warn(f"no equation uses the parameter {', '.join(unused)}", ModelWarning, stacklevel=3)
    return meanings, tuple(rates), starts
