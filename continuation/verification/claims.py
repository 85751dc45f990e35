"""The claims file. Every claim is checked for form here, before anything is computed."""

from __future__ import annotations

import contextlib
import dataclasses
import math
from collections.abc import Iterator, Mapping
from typing import Any

from ..errors import EntryError, InputError, unknown
from ..expressions.graph import Expr, names_in
from ..expressions.parser import Formula
from ..expressions.printer import formulas
from ..expressions.typography import plain_name, plain_signs
from ..files import PathLike
from ..model.entries import entry, exact, interval, named
from ..model.model import Model, dynamics_of, parameter_name
from ..readers.toml_file import TomlFile
from .conditions import NO_BOUNDARY_CYCLE, Condition, at_rest, hypothesis, inequality, with_resting_names
from .stated import Stated, stated

FORMAT = 1
OF_MAPS = ("period-doubling", "neimark-sacker")
KINDS = ("saddle-node", "transcritical", "pitchfork", "hopf", *OF_MAPS, "degenerate")
ATTRACTORS = ("equilibrium", "cycle", "centre")
_FIELDS = {  # required, then optional
    "bifurcation": (("parameter",), ("kind", "present", "at")),
    "equilibrium": (("state",), ("stable", "present")),
    "existence": ((), ("present", "count", "at_most", "when", "only_when", "general")),
    "global": ((), ("present", "when", "starts", "general")),
    "bound": (("eventually",), ("when", "starts", "general")),
    "persistence": ((), ("when", "general")),
    "no-cycle": ((), ("present", "when", "general")),
    "stability": (("present", "when"), ("only_when",)),
    "regime": (("attractor",), ("parameter", "range", "at", "present")),
}


@dataclasses.dataclass(frozen=True)
class Claim:
    label: str
    type: str
    model: Model  # with the claim's `set` applied
    held: Mapping[str, float]  # the parameters and totals in `set`
    parameter: str = ""
    kind: str | None = None
    present: tuple[str, ...] | None = None
    at: Stated | None = None
    state: Mapping[str, Stated] = dataclasses.field(default_factory=dict)
    stable: bool | None = None
    count: int | None = None
    at_most: int | None = None
    when: tuple[Condition, ...] = ()
    starts: tuple[Condition, ...] = ()
    eventually: Condition | None = None
    general: bool = True  # whether it speaks of other parameter values too
    reading: str = ""
    only_when: bool = False
    attractor: str = ""
    range: tuple[Stated, Stated] | None = None

    @property
    def names(self) -> set[str]:
        """Those that its formulas use, as they are written and with definitions written out."""
        given = [value for value in (self.at, *self.state.values()) if value and not value.is_number]
        conditions = [*self.when, *self.starts, *filter(None, [self.eventually])]
        written = {name for value in given for name in Formula(value.text).names}
        used = names_in(value.expression for value in given)
        return written.union(used, *(each.written | each.names for each in conditions))

    @property
    def counts(self) -> tuple[int, float]:
        """The fewest and the most equilibria that an existence claim allows."""
        if self.count is not None:
            return self.count, self.count
        return (1, math.inf) if self.at_most is None else (0, self.at_most)


def read_claims(path: PathLike, model: Model) -> list[Claim]:
    tables = TomlFile(path).tables
    if tables.get("format", FORMAT) != FORMAT:
        raise InputError(
            f"{path} has format {tables['format']}, and this release reads {FORMAT}; upgrade the package"
        )
    for key in tables.keys() - {"claims", "definitions", "format", "title", "source"}:
        raise InputError(f"{path}: {unknown('section', key, ['claims', 'definitions'])}")
    entries = tables.get("claims")
    if not isinstance(entries, list) or not entries or not all(isinstance(entry, dict) for entry in entries):
        raise InputError(f"{path} holds no claims; begin each with a line [[claims]]")
    meanings = _meanings(path, tables.get("definitions"), model)
    return [_Reader(path, entry, index, model, meanings).claim() for index, entry in enumerate(entries, 1)]


def _meanings(path: PathLike, definitions: object, model: Model) -> dict[str, Expr]:
    """The model's names, and the file's own abbreviations, each of which may use those before it."""
    own = dynamics_of(model).meanings
    meanings = with_resting_names(own, model.states)
    try:
        for name, text in named("definitions", definitions).items():
            with entry("definitions", name):
                if name in own:
                    raise EntryError("the model already uses this name")
                meanings[name] = Formula(str(text)).expression(meanings)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return meanings


class _Reader:
    def __init__(
        self, path: PathLike, entry: dict[str, Any], index: int, model: Model, meanings: Mapping[str, Expr]
    ) -> None:
        self.meanings = meanings
        self.path, self.entry, self.index, self.model = path, entry, index, model
        self.label = str(entry.get("label", f"claim {index}"))

    @contextlib.contextmanager
    def field(self, name: str) -> Iterator[Any]:
        try:
            yield self.entry.get(name)
        except InputError as error:
            raise InputError(
                f"{self.path}: claim {self.index} ('{self.label}'), field '{name}': {error}"
            ) from None

    def claim(self) -> Claim:
        with self.field("type") as value:
            claim_type = _choice("type", value, tuple(_FIELDS))
        required, optional = _FIELDS[claim_type]
        known = ("label", "type", "set", "reading", *required, *optional)
        for name in (*self.entry, *required):
            with self.field(name) as value:
                if name not in known:
                    raise EntryError(unknown(f"field of a {claim_type} claim", name, known))
                if value is None:
                    raise EntryError(f"a {claim_type} claim needs it")
        with self.field("set") as value:
            changes = named("set", value)
            model = self.model.with_parameters(**changes)
        fields: dict[str, Any] = {}
        for name in (name for name in (*required, *optional, "reading") if name in self.entry):
            with self.field(name) as value:
                fields |= self._read(name, value)
        held = {name: float(exact(value)) for name, value in changes.items()}
        with self.field("at_most"):
            if {"count", "at_most"} <= fields.keys():
                raise EntryError("give either this or count")
        with self.field("only_when"):
            if claim_type == "existence" and fields.get("only_when") and not fields.get("when"):
                raise EntryError("it needs conditions under 'when'")
        # Without conditions, hardly any model is permanent, or has so many equilibria, at all values.
        fields.setdefault(
            "general", bool(fields.get("when")) or claim_type not in ("persistence", "existence")
        )
        claim = Claim(self.label, claim_type, model, held, **fields)
        return self._regime(claim) if claim_type == "regime" else claim

    def _read(self, name: str, value: Any) -> dict[str, Any]:
        match name:
            case "parameter":
                if (parameter := parameter_name(self.model, value)) not in self.model.parameters:
                    raise EntryError(f"{parameter} is a conserved total, which a claim can set but not vary")
                return {name: parameter}
            case "kind" | "attractor":
                return {name: _choice(name, value, KINDS if name == "kind" else ATTRACTORS)}
            case "present":
                listed = [self._state(item) for item in _texts(value, '["S", "I"]')]
                return {name: tuple(state for state in self.model.states if state in listed)}
            case "at":
                return {name: self._stated(value)}
            case "state" if isinstance(value, dict) and value:
                return {name: {self._state(key): self._stated(item) for key, item in value.items()}}
            case "state":
                raise EntryError('expected a table such as { S = "8.67", I = "0" }')
            case "when" | "starts":
                texts = _texts([value] if isinstance(value, str) else value, '["r1 < a1*K2/p"]')
                return {name: tuple(map(self._hypothesis if name == "when" else self._of_orbits, texts))}
            case "eventually" if isinstance(value, str):
                return {name: self._of_orbits(value)}
            case "reading" if isinstance(value, str):
                return {name: value}
            case "eventually" | "reading":
                raise EntryError("expected a text in quotes")
            case "count" | "at_most" if type(value) is int and value >= 0:
                return {name: value}
            case "count" | "at_most":
                raise EntryError("expected a whole number, such as 1, or 0 for none")
            case "range":
                return {name: self._range(value if isinstance(value, list) else [value])}
        if not isinstance(value, bool):
            raise EntryError("expected true or false")
        return {name: value}

    def _hypothesis(self, text: str) -> Condition:
        kind = _choice("type", self.entry["type"], tuple(_FIELDS))
        read = hypothesis(text, self.meanings, self.model.states, kind in ("stability", "global"))
        if kind == "stability" and (read.community is not None or read.text == NO_BOUNDARY_CYCLE):
            raise EntryError("the conditions of a stability claim are about its own equilibrium")
        return read

    def _of_orbits(self, text: str) -> Condition:
        read = inequality(text, self.meanings)
        if _choice("type", self.entry["type"], tuple(_FIELDS)) != "global" and read.names & set(
            map(at_rest, self.model.states)
        ):
            raise EntryError("this claim is about no equilibrium, so no state can be taken at one")
        return read

    def _range(self, values: list[object]) -> tuple[Stated, Stated]:
        # Only an end in quotes is a printed number, with a last digit that may be off.
        ends = [
            self._stated(end) if isinstance(end, str) else self._stated(end)._replace(unit=0.0)
            for end in values
        ]
        if len(ends) not in (1, 2) or not all(end.is_number for end in ends):
            raise EntryError("expected two numbers, as in [0.1, 20]")
        if ends[0].at({}) != ends[-1].at({}):
            interval([end.at({}) for end in ends])
        return ends[0], ends[-1]

    def _regime(self, claim: Claim) -> Claim:
        with self.field("at"):
            if claim.at and (claim.range or not claim.at.is_number):
                raise EntryError("give either one number here, or a range")
        ends = (claim.at, claim.at) if claim.at else claim.range
        with self.field("range" if claim.parameter else "parameter"):
            if bool(ends) != bool(claim.parameter):
                raise EntryError("a regime claim takes a parameter together with its range, or neither")
        if ends and ends[0].at({}) == ends[1].at({}):
            value = formulas([ends[0].expression])[0]
            model = claim.model.with_parameters(**{claim.parameter: value})
            held = {**claim.held, claim.parameter: ends[0].at({})}
            return dataclasses.replace(claim, model=model, held=held, at=None, range=None)
        return claim

    def _state(self, name: str) -> str:
        if plain_name(name) not in self.model.states:
            raise EntryError(unknown("state", name, self.model.states))
        return plain_name(name)

    def _stated(self, value: object) -> Stated:
        resting = set(map(at_rest, self.model.states))
        meanings = {
            name: each for name, each in self.meanings.items() if resting.isdisjoint(names_in([each]))
        }
        return stated(value, dataclasses.replace(dynamics_of(self.model), meanings=meanings))


def _choice(what: str, value: object, choices: tuple[str, ...]) -> str:
    if value is None:
        raise EntryError(f"every claim needs it: one of {', '.join(choices)}")
    if (choice := plain_signs(str(value)).strip().lower()) not in choices:
        raise EntryError(unknown(what, str(value), choices))
    return choice


def _texts(value: object, example: str) -> list[str]:
    if not isinstance(value, list) or not all(isinstance(item, str) for item in value):
        raise EntryError(f"expected a list of texts in quotes, such as {example}")
    return value
