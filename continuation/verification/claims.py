"""The claims file. Every claim is checked for form here, before anything is computed."""

from __future__ import annotations

import contextlib
import dataclasses
from collections.abc import Iterator, Mapping
from typing import Any

from ..errors import EntryError, InputError, unknown
from ..expressions.graph import Expr, names_in
from ..expressions.parser import Formula
from ..expressions.printer import formulas
from ..expressions.typography import plain_name, plain_signs
from ..files import PathLike
from ..model.entries import exact, interval, named
from ..model.model import Model, dynamics_of, parameter_name
from ..readers.toml_file import TomlFile
from .stated import Stated, stated

FORMAT = 1
KINDS = ("saddle-node", "transcritical", "pitchfork", "hopf", "degenerate")
ATTRACTORS = ("equilibrium", "cycle", "centre")
_FIELDS = {  # required, then optional
    "bifurcation": (("parameter",), ("kind", "present", "at")),
    "equilibrium": (("state",), ("stable", "present")),
    "existence": ((), ("present", "count")),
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
    when: tuple[str, ...] = ()
    margins: tuple[tuple[Expr, Expr], ...] = ()  # (smaller, larger)
    only_when: bool = False
    attractor: str = ""
    range: tuple[Stated, Stated] | None = None

    @property
    def names(self) -> set[str]:
        """Those that its formulas use, as they are written and with definitions written out."""
        given = [value for value in (self.at, *self.state.values()) if value and not value.is_number]
        written = {
            name for text in (*self.when, *(value.text for value in given)) for name in Formula(text).names
        }
        return written | names_in(
            [*(value.expression for value in given), *(side for pair in self.margins for side in pair)]
        )


def read_claims(path: PathLike, model: Model) -> list[Claim]:
    tables = TomlFile(path).tables
    if tables.get("format", FORMAT) != FORMAT:
        raise InputError(
            f"{path} has format {tables['format']}, and this release reads {FORMAT}; upgrade the package"
        )
    for key in tables.keys() - {"claims", "format", "title", "source"}:
        raise InputError(f"{path}: {unknown('section', key, ['claims'])}")
    entries = tables.get("claims")
    if not isinstance(entries, list) or not entries or not all(isinstance(entry, dict) for entry in entries):
        raise InputError(f"{path} holds no claims; begin each with a line [[claims]]")
    return [_Reader(path, entry, index, model).claim() for index, entry in enumerate(entries, 1)]


class _Reader:
    def __init__(self, path: PathLike, entry: dict[str, Any], index: int, model: Model) -> None:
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
        known = ("label", "type", "set", *required, *optional)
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
        for name in (name for name in (*required, *optional) if name in self.entry):
            with self.field(name) as value:
                fields |= self._read(name, value)
        held = {name: float(exact(value)) for name, value in changes.items()}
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
            case "when":
                texts = _texts([value] if isinstance(value, str) else value, '["r1 < a1*K2/p"]')
                return {
                    name: tuple(texts),
                    "margins": tuple(m for text in texts for m in dynamics_of(self.model).inequalities(text)),
                }
            case "count" if type(value) is int and value >= 0:
                return {name: value}
            case "count":
                raise EntryError("expected a whole number, such as 1, or 0 for none")
            case "range":
                return {name: self._range(value if isinstance(value, list) else [value])}
        if not isinstance(value, bool):
            raise EntryError("expected true or false")
        return {name: value}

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
        return stated(value, dynamics_of(self.model))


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
