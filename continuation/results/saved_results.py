"""A diagram, a plane or a sweep from saved data, with what must hold of it beyond the types of its fields."""

import dataclasses
import functools
import math
from collections.abc import Collection, Iterator, Mapping, Sequence, Sized
from typing import Any, Literal

from ..errors import InputError
from ..expressions.typography import is_name
from .base import plain
from .connection import CONNECTION_KINDS, EQUILIBRIUM_TYPES, Connection, LoopEquilibrium
from .cycles import CycleBranch, CyclePoint
from .diagram import Attractor, Branch, Diagram, R0Axis, Regime
from .plane import POINT_KINDS, Curve, Plane, PlanePoint, Region
from .point import Point, Proof
from .saved_types import FieldError, Record, Schema, one_of, read_at, unexpected
from .simulated import OrbitSweep, SimulatedAttractor
from .sweep import Sweep

_Pair = tuple[float, float]
_Attracting = Literal["equilibrium", "cycle", "torus", "chaos"]


@dataclasses.dataclass
class _SavedModel:
    """Building the model checks the values in its tables."""

    states: list[str]
    equations: dict[str, str]
    definitions: dict[str, Any]
    parameters: dict[str, Any]
    totals: dict[str, Any]
    derivatives: str


@dataclasses.dataclass
class _SavedThreshold:
    threshold: str
    kind: str
    parameter: float
    state: dict[str, float] | None


@dataclasses.dataclass
class _SavedR0:
    value: float | None
    equilibria: int
    reason: str
    warnings: list[str]


@dataclasses.dataclass
class _SavedSet:
    set: int
    label: str
    values: dict[str, float]
    status: Literal["done", "incomplete", "failed"]
    reason: str
    points: list[_SavedThreshold]
    regimes: list[
        tuple[float, float, list[tuple[_Attracting, list[str], int] | tuple[_Attracting, list[str]]]]
    ]
    r0: _SavedR0 | None = None


# Two fields that only this kind has, so that it is known without either.
_MARKS = {Sweep: ("sets", "thresholds"), Diagram: ("branches", "cycle_points"), Plane: ("regions", "curves")}
_KEYS: dict[tuple[type, str], str] = {(Regime, "low"): "from", (Regime, "high"): "to"}
_ANNOTATIONS: dict[tuple[type, str], object] = {
    (Attractor, "type"): _Attracting,
    (SimulatedAttractor, "type"): _Attracting,
    (OrbitSweep, "direction"): Literal["rising", "falling"],
    (Branch, "points"): list[int],
    (Region, "rings"): list[list[_Pair]],
    (Plane, "approximate_borders"): list[list[_Pair]],
    (Sweep, "sets"): list[_SavedSet],
}
_STABILITIES = ("stable", "unstable", "neutral", "undetermined")
# The words that a field may hold, where its annotation allows any.
WORDS: dict[tuple[type, str], Collection[str]] = {
    (Branch, "stability"): _STABILITIES,
    (CycleBranch, "stability"): _STABILITIES,
    (CyclePoint, "kind"): ("fold", "period-doubling", "torus", "branch"),
    (Connection, "kind"): CONNECTION_KINDS,
    (LoopEquilibrium, "type"): EQUILIBRIUM_TYPES,
    (PlanePoint, "kind"): POINT_KINDS,
    (Curve, "kind"): (
        *("saddle-node", "transcritical", "pitchfork", "hopf"),
        *("cycle fold", "cycle branch", "period-doubling", "torus"),
        *CONNECTION_KINDS,
    ),
    (Curve, "criticality"): ("supercritical", "subcritical", "degenerate"),
}
# The numbers that say where something lies. Any other may be null.
_PLACES = {
    "parameter",
    "parameters",
    "range",
    "ranges",
    "from",
    "to",
    "value",
    "rings",
    "approximate_borders",
}
_BY_STATE = {"state", "min", "max", "maxima"}
_LISTS_OF_STATES = {"present", "invaders", "infected"}
# The fields with an entry for each sample.
_COLUMNS: dict[type, tuple[str, ...]] = {
    Branch: ("parameter", "state", "stability"),
    CycleBranch: ("parameter", "period", "min", "max", "stability"),
    SimulatedAttractor: ("parameter", "min", "max", "period", "lyapunov_exponent"),
    OrbitSweep: ("parameter", "lyapunov_exponent", "maxima"),
    R0Axis: ("parameter", "value"),
    Curve: ("parameters", "attracting", "state", "period", "criticality"),
}

Path = tuple[str | int, ...]


def kind_of(data: object) -> type | None:
    present = data.keys() if isinstance(data, dict) else set()
    return next((kind for kind, marks in _MARKS.items() if present & set(marks)), None)


def result_from(data: Mapping[str, Any], kind: Any) -> Any:
    """Raises FieldError for the first field that cannot be used."""
    parameters = _field(data, "parameters", tuple[str, str]) if kind is Plane else []
    review = functools.partial(_review, _checked_states(data), parameters)
    checked = Schema(_KEYS, _ANNOTATIONS, review).reader(kind)(data)
    if kind is Sweep:
        checked["sets"] = plain(checked["sets"])  # these stay plain data, with null for NaN
    try:
        return kind.from_dict(checked)
    except InputError as error:
        raise FieldError(f"cannot be built ({error})", "model") from None


def _field(data: Mapping[str, Any], key: str, annotation: object) -> Any:
    """One field, ahead of those that are compared with it."""
    if key not in data:
        raise FieldError("is missing", key)
    return read_at(key, Schema({}, {}, lambda kind, record: None).reader(annotation), data[key])


def _checked_states(data: Mapping[str, Any]) -> list[str]:
    model = _field(data, "model", _SavedModel)
    if len(set(model["states"])) < len(model["states"]) or not model["states"]:
        raise FieldError("should name each state once", "model", "states")
    _keyed_by(model["states"], model["equations"], "model", "equations")
    for key, value in data["model"].items():
        if value is None:
            raise unexpected(value, "given or left out", "model", key)
    return model["states"]


def _leaves(value: object, *path: str | int) -> Iterator[tuple[Any, Path]]:
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _leaves(item, *path, key)
    else:
        yield value, path


def _require_finite(value: object, *path: str | int) -> None:
    for leaf, place in _leaves(value, *path):
        if isinstance(leaf, float) and math.isnan(leaf):
            raise unexpected(None, "a finite number", *place)


def _keyed_by(names: Sequence[str], table: Mapping[str, Any], *path: str | int) -> dict[str, Any]:
    """The table in the order of the names, which tools that rewrite JSON are free to change."""
    for name in names:
        if name not in table:
            raise FieldError("is missing", *path, name)
    if len(table) > len(names):
        raise FieldError(f"is not one of {', '.join(names):.200}", *path, min(table.keys() - set(names)))
    return {name: table[name] for name in names}


def _require_length(items: Sized, least: int, *path: str | int) -> None:
    if len(items) < least:
        raise unexpected(items, f"a list of at least {least}", *path)


def _require_range(ends: list[float] | None, *path: str | int) -> None:
    if ends is None:
        raise unexpected(ends, "a list of 2", *path)
    if not 0 < ends[1] - ends[0] < math.inf:
        raise FieldError("should run from a lower to a higher number", *path)


def _review(states: list[str], parameters: list[str], kind: type, record: Record) -> None:
    for key, value in record.items():
        if key in _PLACES or (kind is _SavedSet and key in ("values", "regimes")):
            _require_finite(value, key)
        if words := WORDS.get((kind, key)) or (key in _LISTS_OF_STATES and states):
            for word, path in _leaves(value, key):
                one_of(words, word, *path)
        if isinstance(value, dict) and key == "parameters":
            record[key] = _keyed_by(parameters, value, key)
        elif isinstance(value, dict) and (
            value.keys() == set(states) or (key in _BY_STATE and kind is not Proof)
        ):
            record[key] = _keyed_by(states, value, key)
    if kind in _COLUMNS:
        _review_columns(_COLUMNS[kind], record)
    if kind in (Diagram, Plane) or (kind is Sweep and not _is_for_r0_alone(record)):
        _review_axes(record)
    _review_particulars(kind, record)


def _review_columns(keys: Sequence[str], record: Record) -> None:
    columns: dict[tuple[str, ...], list[Any]] = {}
    for key in keys:
        if isinstance(value := record.get(key), dict):
            columns |= {(key, name): column for name, column in value.items()}
        elif value is not None:
            columns[key,] = value
    samples = max(1, *map(len, columns.values()))
    for path, column in columns.items():
        if len(column) != samples:
            raise unexpected(column, f"a list of {samples}, with an entry for each sample", *path)


def _is_for_r0_alone(record: Record) -> bool:
    return bool(record["infected"]) and record["parameter"] is None and record["range"] is None


def _review_sets(record: Record) -> None:
    _require_length(sets := record["sets"], 1, "sets")
    _require_length(names := list(sets[0]["values"]), 1, "sets", 0, "values")
    for index, each in enumerate(sets):
        _keyed_by(names, each["values"], "sets", index, "values")
        if ("r0" in each) != bool(record["infected"]):
            raise FieldError(
                "should be given if there are infected states, and only then", "sets", index, "r0"
            )
        if record["range"] is None and each["points"]:
            raise FieldError("should be empty, since no parameter varies", "sets", index, "points")


def _review_axes(record: Record) -> None:
    key = "parameter" if "parameter" in record else "parameters"
    for name, path in _leaves(record[key], key):
        if name is None or not is_name(name):
            raise unexpected(name, "a name", *path)
    if "range" in record:
        _require_range(record["range"], "range")
    for index, ends in enumerate(record.get("ranges", ())):
        _require_range(ends, "ranges", index)


def _review_particulars(kind: type, record: Record) -> None:
    if kind is Point and record["kind"] == "hopf":
        record.setdefault("lyapunov", math.nan)  # a point leaves out its nulls
    elif kind is Curve and (record["kind"] == "hopf") != ("criticality" in record):
        raise FieldError("should be given for a Hopf curve, and for no other", "criticality")
    elif kind is Diagram:
        for index, branch in enumerate(record["branches"]):
            for point, path in _leaves(branch["points"], "branches", index, "points"):
                if not 0 <= point < len(record["points"]):
                    raise unexpected(point, f"an index into the {len(record['points'])} points", *path)
    elif kind is Connection:
        _require_length(record["equilibria"], 1, "equilibria")
    elif kind is Region:
        _require_length(record["rings"], 1, "rings")
        for index, ring in enumerate(record["rings"]):
            _require_length(ring, 4, "rings", index)
    elif kind is Plane:
        for index, border in enumerate(record["approximate_borders"]):
            _require_length(border, 2, "approximate_borders", index)
    elif kind is Sweep:
        _review_sets(record)
    elif kind is _SavedSet and record["status"] == "failed" and (record["points"] or record["regimes"]):
        raise FieldError("is 'failed', yet the set has results", "status")
