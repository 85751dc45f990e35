"""Plain data from a file, checked against the type annotations of the classes that it will become."""

import dataclasses
import enum
import functools
import json
import math
import sys
import types
import typing
from collections.abc import Callable, Collection, Mapping
from typing import Any

from ..arrays import Floats
from .base import plain

Reader = Callable[[Any], Any]


class FieldError(Exception):
    """What is wrong with a value, and the keys and indices that lead to it."""

    def __init__(self, problem: str, *path: str | int) -> None:
        super().__init__()
        self.problem, self.path = problem, path

    def __str__(self) -> str:
        steps = (f"[{step}]" if isinstance(step, int) else f".{step!s:.60}" for step in self.path)
        return f"{''.join(steps).removeprefix('.')} {self.problem}"


class Record(dict[str, Any]):
    """The fields that a file gives. Asking for one that it leaves out gives the class's default."""

    def __init__(self, defaults: Mapping[str, Any]) -> None:
        self._defaults = defaults

    def __missing__(self, key: str) -> Any:
        return self._defaults[key]


def unexpected(value: object, expected: str, *path: str | int) -> FieldError:
    if isinstance(value, list | dict):
        found = f"a list of {len(value)}" if isinstance(value, list) else "a table"
    else:
        found = f"{json.dumps(value):.40}"
    return FieldError(f"should be {expected}, but is {found}", *path)


def one_of(words: Collection[object], value: object, *path: str | int) -> object:
    if isinstance(value, list | dict) or value not in words:
        raise unexpected(value, f"one of {', '.join(map(repr, words))}", *path)
    return value


def read_at(key: str | int, read: Reader, value: object) -> Any:
    try:
        return read(value)
    except FieldError as error:
        raise FieldError(error.problem, key, *error.path) from None


def _exactly(kind: type, expected: str, value: object) -> Any:
    if type(value) is not kind:
        raise unexpected(value, expected)
    return value


def _number(value: Any) -> float:
    """A number that is not finite is written as null, and is read as NaN."""
    if value is not None and type(value) not in (int, float):
        raise unexpected(value, "a number")
    return float(value) if value is not None and abs(value) <= sys.float_info.max else math.nan


def _text(value: object) -> str:
    try:
        return _exactly(str, "text", value).encode().decode()
    except UnicodeEncodeError:
        raise unexpected(value, "text in Unicode") from None


def _list(read: Reader, value: object) -> list[Any]:
    return [read_at(index, read, item) for index, item in enumerate(_exactly(list, "a list", value))]


def _row(reads: list[Reader], value: object) -> list[Any]:
    if not isinstance(value, list) or len(value) != len(reads):
        raise unexpected(value, f"a list of {len(reads)}")
    return [read_at(index, read, value[index]) for index, read in enumerate(reads)]


def _table(read: Reader, value: object) -> dict[str, Any]:
    return {_text(key): read_at(key, read, item) for key, item in _exactly(dict, "a table", value).items()}


def _first_that_fits(reads: list[Reader], optional: bool, value: object) -> Any:
    if value is None and optional:
        return None
    for read in reads[:-1]:
        try:
            return read(value)
        except FieldError:
            continue
    return reads[-1](value)


_SIMPLE: dict[object, Reader] = {
    float: _number,
    str: _text,
    int: functools.partial(_exactly, int, "a whole number"),
    bool: functools.partial(_exactly, bool, "true or false"),
    complex: functools.partial(_row, [_number, _number]),
    Floats: functools.partial(_list, _number),
}


@dataclasses.dataclass(frozen=True)
class Schema:
    """How dataclasses are saved, where their annotations do not say it all."""

    keys: Mapping[tuple[type, str], str]  # of the fields that are saved under another name
    annotations: Mapping[tuple[type, str], object]  # of those that are saved in another form
    review: Callable[[type, Record], None]  # sees each record once its types are right

    def reader(self, annotation: object) -> Reader:
        """A function that returns a checked copy of a value, or raises FieldError."""
        origin, parts = typing.get_origin(annotation), typing.get_args(annotation)
        if annotation in _SIMPLE:
            return _SIMPLE[annotation]
        if origin is typing.Literal:
            return functools.partial(one_of, parts)
        if origin in (types.UnionType, typing.Union):
            reads = [self.reader(part) for part in parts if part is not types.NoneType]
            return functools.partial(_first_that_fits, reads, types.NoneType in parts)
        if origin in (Mapping, dict):
            return functools.partial(_table, self.reader(parts[1]))
        if origin is tuple and parts[-1] is not ...:
            return functools.partial(_row, list(map(self.reader, parts)))
        if origin in (tuple, list):
            return functools.partial(_list, self.reader(parts[0]))
        if isinstance(annotation, type) and issubclass(annotation, enum.StrEnum):
            return functools.partial(one_of, list(map(str, annotation)))
        if isinstance(annotation, type) and dataclasses.is_dataclass(annotation):
            return self._record_reader(annotation)
        return lambda value: value

    def _record_reader(self, kind: type) -> Reader:
        hints, reads, defaults = typing.get_type_hints(kind), {}, {}
        for field in dataclasses.fields(kind):
            if field.name.startswith("_"):
                continue
            key = self.keys.get((kind, field.name), field.name)
            reads[key] = self.reader(self.annotations.get((kind, field.name), hints[field.name]))
            if field.default_factory is not dataclasses.MISSING:
                defaults[key] = plain(field.default_factory())
            elif field.default is not dataclasses.MISSING:
                defaults[key] = plain(field.default)

        def record(value: object) -> Record:
            given, found = _exactly(dict, "a table", value), Record(defaults)
            for key, read in reads.items():
                if key not in given and key not in defaults:
                    raise FieldError("is missing", key)
                if key in given and (
                    (item := read_at(key, read, given[key])) is not None or key not in defaults
                ):
                    found[key] = item
            self.review(kind, found)
            return found

        return record
