"""The model: equations or a map, with their parameters and their domain."""

from __future__ import annotations

import copy
import dataclasses
import functools
import math
import warnings
from collections.abc import Mapping, Sequence
from fractions import Fraction
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arrays import Floats
from ..errors import EntryError, InputError, ModelWarning, unknown
from ..expressions import limits
from ..expressions.parser import Formula
from ..expressions.printer import formulas
from ..expressions.typography import plain_name, spelt_alike
from ..process_state import without_warnings
from .angles import checked_angles
from .callables import StateLike, jacobian_at, rates_at
from .dynamics import DIFFERENCES, Dynamics, RateFunction
from .entries import checked, entry, exact, interval, is_sympy, named, parameter_value
from .kinds import NOUNS, Kind
from .periodicity import check_periods
from .resolution import resolve
from .size import require_dense

if TYPE_CHECKING:
    from .symbolic_form import SymbolicModel

FORMAT = 1
_UNSEEN = "(a Python function)"
SECTIONS = ("equations", "map", "parameters", "definitions", "ranges", "bounds", "initial", "totals")
SETTINGS = ("title", "source", "nonnegative", "angles", "period")


class Model:
    """An immutable system of differential equations, or a map. The arguments are those of a model file."""

    def __init__(
        self,
        equations: Mapping[str, Any] | None = None,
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
        map: Mapping[str, Any] | None = None,
        period: Any = None,
        angles: Sequence[str] = (),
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
        if map is not None and equations:
            raise EntryError("a model has [equations] or a [map], but not both", key="map")
        is_map = map is not None
        self._equations = checked(*(("map", map) if is_map else ("equations", equations)), _formula_text)
        with entry("", "period"):
            self._period = None if period is None else _formula_text(period)
        self._definitions = checked("definitions", definitions, _formula_text)
        if not self._equations:
            raise EntryError('there are no equations; add [equations] with a line such as x = "r*x - x^2"')
        if len(self._equations) > limits.STATES:
            raise EntryError(f"there are more states than the limit of {limits.STATES}", "equations")
        declared = {*named("parameters", parameters), *self._definitions, *self._equations}
        values = checked("parameters", parameters, functools.partial(parameter_value, declared=declared))
        domain = checked("bounds", bounds, self._bound, "state", self._equations)
        start = functools.partial(_initial_entry, declared={*values, *self._definitions})
        self._initial = checked("initial", initial, start, "state", self._equations)
        self._path: Path | None = None
        meanings, rates, evolution, starts = resolve(
            self._equations, self._definitions, values, self._initial, is_map, self._period
        )
        self._dynamics = Dynamics(
            states=tuple(self._equations),
            rates=rates,
            function=None,
            exact=values,
            totals={},
            meanings=meanings,
            definitions=tuple(name for name in self._definitions if name in meanings),
            starts=starts,
            bounds=domain,
            nonnegative=nonnegative,
            evolution=evolution,
            angles=(turning := checked_angles(angles, self.states, domain)),
            signed=turning,
        )
        if evolution or turning:
            require_dense(self._equations, NOUNS[evolution.kind] if evolution else "a model with angles")
        check_periods(self._dynamics)
        plain = not totals and named("ranges", ranges).keys() <= values.keys()
        conserved = [] if plain else _total_names(self._dynamics)
        self._ranges = checked("ranges", ranges, interval, "parameter", [*values, *conserved])
        given = checked("totals", totals, exact, "conserved total", conserved)
        self._dynamics = dataclasses.replace(self._dynamics, totals=given)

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
    def kind(self) -> str:
        """One of ode, delay, map and forced."""
        return str(self._dynamics.kind)

    @property
    def angles(self) -> tuple[str, ...]:
        """The states that are taken modulo 2 pi."""
        return self._dynamics.angles

    @property
    def states(self) -> tuple[str, ...]:
        return tuple(self._equations)

    @property
    def equations(self) -> Mapping[str, str]:
        """Each state's rate; or, of a map, its next value."""
        return MappingProxyType(self._equations)

    @property
    def definitions(self) -> Mapping[str, str]:
        return MappingProxyType(self._definitions)

    @property
    def parameters(self) -> Mapping[str, float]:
        return self._dynamics.parameters

    @property
    def ranges(self) -> Mapping[str, tuple[float, float]]:
        return MappingProxyType(self._ranges)

    @property
    def bounds(self) -> Mapping[str, tuple[float, float]]:
        return MappingProxyType(self._dynamics.bounds)

    @property
    def initial(self) -> Mapping[str, float]:
        """The initial values that were given, with any formulas worked out."""
        return self._dynamics.initial

    def with_parameters(self, /, **values: float | str | Fraction) -> Model:
        """The same model with some parameters, or conserved totals, changed."""
        parameters, totals = dict(self._dynamics.exact), dict(self._dynamics.totals)
        for key, value in values.items():
            name = parameter_name(self, key)
            with entry("", name):
                (parameters if name in parameters else totals)[name] = exact(value)
        changed = copy.copy(self)
        changed._dynamics = dataclasses.replace(self._dynamics, exact=parameters, totals=totals)
        return changed

    def rates(self, t: float, state: StateLike) -> Floats:
        """The right-hand sides, as `solve_ivp` calls them; of a map, the next state.

        A state is in the order of `states`, or by name.
        """
        return rates_at(self._dynamics, t, state)

    def jacobian(self, t: float, state: StateLike) -> Floats:
        """The derivatives of `rates`, with a row for each rate: the `jac` of `solve_ivp`."""
        return jacobian_at(self._dynamics, t, state)

    def to_sympy(self) -> SymbolicModel:
        """The `states`, `parameters`, `rates` and `jacobian` as SymPy objects."""
        from .symbolic_form import symbolic_form

        return symbolic_form(self._dynamics)

    def to_dict(self) -> dict[str, Any]:
        """The model as plain data, with the layout of a model file."""
        return {
            "title": self.title,
            "source": self.source,
            "nonnegative": self.nonnegative,
            "states": list(self.states),
            "map" if self.kind == Kind.MAP else "equations": dict(self._equations),
            **({"angles": list(self.angles)} if self.angles else {}),
            **({"period": self._period} if self._period else {}),
            "definitions": dict(self._definitions),
            "parameters": _written(self._dynamics.exact),
            "ranges": {name: list(ends) for name, ends in self._ranges.items()},
            "bounds": {
                k: [v if math.isfinite(v) else str(v) for v in ends]
                for k, ends in self._dynamics.bounds.items()
            },
            "initial": dict(self._initial),
            "totals": _written(self._dynamics.totals),
            "derivatives": "exact" if self._dynamics.rates is not None else DIFFERENCES,
        }

    def __copy__(self) -> Model:
        twin = object.__new__(type(self))
        twin.__dict__.update(self.__dict__)
        return twin

    def __reduce__(self) -> tuple[Any, ...]:
        return restored, (self.to_dict(), self._dynamics.function)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Model)
            and (self._dynamics.rates, self._dynamics.function)
            == (other._dynamics.rates, other._dynamics.function)
            and self.to_dict() == other.to_dict()
        )

    def __hash__(self) -> int:
        return hash((self._dynamics.rates, frozenset(self._dynamics.exact.items())))

    def __repr__(self) -> str:
        lines = [self.title] if self.title else []
        becomes = " →" if self.kind == Kind.MAP else "' ="
        lines += [f"{name}{becomes} {text}" for name, text in self._equations.items()]
        lines += [f"{name} = {text}" for name, text in self._definitions.items()]
        return "\n".join(
            [*lines, ", ".join(f"{name} = {value:g}" for name, value in self.parameters.items())]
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


def restored(tables: Mapping[str, Any], function: RateFunction | None = None) -> Model:
    """A model from its `to_dict()`, whose author has already seen any warning."""
    tables = dict(tables)
    section = "map" if "map" in tables else "equations"
    tables[section] = {name: tables[section][name] for name in tables.pop("states")}
    numerical = tables.pop("derivatives") == DIFFERENCES
    with without_warnings(ModelWarning):
        if not numerical:
            return from_tables(tables)
        outline = from_tables(tables | {"equations": dict.fromkeys(tables["equations"], "0"), "totals": {}})
    outline._dynamics = dataclasses.replace(
        outline._dynamics, totals=checked("totals", tables["totals"], exact)
    )
    return numerical_model(outline, function)


def numerical_model(outline: Model, function: RateFunction | None) -> Model:
    """A model with the outline's names and values, whose rates come from a function of the whole point."""
    model = copy.copy(outline)
    model._equations = dict.fromkeys(outline.states, _UNSEEN)
    model._dynamics = dataclasses.replace(outline._dynamics, rates=None, function=function)
    return model


def dynamics_of(model: Model) -> Dynamics:
    """The package's own view of a model. It is no attribute, so that it stays out of the public interface."""
    return model._dynamics


def with_dynamics(model: Model, dynamics: Dynamics) -> Model:
    """For computing only: its text is still that of the model."""
    twin = copy.copy(model)
    twin._dynamics = dynamics
    return twin


def time_reversed(model: Model) -> Model:
    rates, function = model._dynamics.rates, model._dynamics.function
    backward = dataclasses.replace(
        model._dynamics,
        rates=rates and tuple(-rate for rate in rates),
        function=function and (lambda point: np.negative(function(point))),
    )
    return with_dynamics(model, backward)


def path_of(model: Model) -> Path | None:
    """The file that it was read from."""
    return model._path


def read_from(model: Model, path: Path) -> Model:
    model = copy.copy(model)
    model._path = path
    return model


def _total_names(dynamics: Dynamics) -> list[str]:
    from .accumulation import (
        without_accumulators,
    )  # these load SciPy, which most readers of a model do not need
    from .conservation import laws_of

    return [law.name for each in (without_accumulators(dynamics), dynamics) for law in laws_of(each)]


def _written(values: Mapping[str, Fraction]) -> dict[str, float | str]:
    return {
        name: float(value) if exact(float(value)) == value else str(value) for name, value in values.items()
    }


def require_model(model: Any, job: str, *also: Kind, angles: bool = False, large: bool = False) -> Model:
    """A `job` takes ODEs with no angles, and whatever else it names. It must never mistake a stand-in for the model."""
    if not isinstance(model, Model):
        raise InputError(f"expected a Model, but found {model!r:.60}; get one from continuation.load(...)")
    if not large:
        require_dense(model._equations, job)
    kind = model._dynamics.kind
    if kind not in (Kind.ODE, *also):
        raise InputError(f"{job} does not apply to {NOUNS[kind]}; `diagram` and `simulate` do")
    if model.angles and not angles and model._path and model._path.suffix.lower() == ".ode":
        # The first release read such a file without its folds, and every job took it.
        warnings.warn(f"{job} takes no angles, so fold= was left out", ModelWarning, stacklevel=3)
        return unwound(model)
    if model.angles and not angles:
        raise InputError(f"{job} does not apply to a model with angles; `diagram` and `simulate` do")
    return model


def unwound(model: Model) -> Model:
    """With its angles as ordinary states, which count their turns."""
    dynamics = model._dynamics
    bounds = {name: ends for name, ends in dynamics.bounds.items() if name not in dynamics.angles}
    return with_dynamics(model, dataclasses.replace(dynamics, angles=(), bounds=bounds))


def parameter_name(model: Model, name: str) -> str:
    name = plain_name(str(name))
    if name in model.parameters or name in (totals := _total_names(model._dynamics)):
        return name
    if name in model.states or name in model.definitions:
        what = "a state" if name in model.states else "a definition"
        raise InputError(f"'{name}' is {what}, not a parameter; choose from {', '.join(model.parameters)}")
    if len(alike := spelt_alike(name, [*model.parameters, *totals])) == 1:
        return alike[0]
    raise InputError(unknown("parameter", name, [*model.parameters, *totals]))


def _initial_entry(value: Any, declared: set[str]) -> float | str:
    """A number, or a formula that needs the model's parameters."""
    if is_sympy(value) and not value.is_number:
        return _formula_text(value)
    is_formula = isinstance(value, str) and set(Formula(value).names) - ({"pi", "π"} - declared)
    return value if is_formula else float(exact(value))


def _formula_text(value: Any) -> str:
    if is_sympy(value):
        from ..expressions.sympy_bridge import from_sympy

        return formulas([from_sympy(value)])[0]
    return value if isinstance(value, str) else str(exact(value))
