"""An XPPAUT file as logical lines: comments dropped, continuations joined and arrays written out."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ..errors import EntryError
from . import limits
from .expression import number
from .parser import Formula
from .typography import plain_signs

_RANGE = r"\[\s*(\d{1,9})\s*\.\.\s*(\d{1,9})\s*\]"


class Line(NamedTuple):
    number: int
    text: str


class LineError(Exception):
    """Holds a line's number, and what is wrong with it."""


def _joined(lines: list[str]) -> Iterator[Line]:
    pending, first = "", 1
    for count, raw in enumerate([*lines, ""], 1):
        text = plain_signs(raw).strip()
        if re.match(r"#\s*include\s+\S+$", text):
            raise LineError(count, "#include is not supported; paste that file's lines here")
        if not pending and (
            text.startswith('"')
            or (text.startswith("%") and text != "%" and not re.match(rf"%\s*{_RANGE}", text))
        ):
            continue
        text, first = text.partition("#")[0].strip(), first if pending else count
        if text.endswith("\\"):
            pending += text[:-1] + " "
        elif line := (pending + text).strip():
            pending = ""
            if line.lower() in ("d", "do", "don", "done") or re.match(r"done\s+\w", line, re.IGNORECASE):
                return
            yield Line(first, line)


def _at_index(line: Line, index: int | None) -> Line:
    def value(bracket: re.Match[str]) -> str:
        try:
            found = Formula(bracket[2].lower()).expression({} if index is None else {"j": number(index)})
        except EntryError as error:
            raise LineError(line.number, f"in the index [{bracket[2]}]: {error.problem}") from None
        if found.op != "number" or found.value.denominator != 1 or (bracket[1] and found.value < 0):
            raise LineError(line.number, f"the index [{bracket[2]}] is not a whole number from 0 on")
        return f"{bracket[1]}{found.value}" if found.value >= 0 else f"({found.value})"

    return Line(line.number, re.sub(r"(\w?)\[([^\[\]]*)\]", value, re.sub(_RANGE, "[j]", line.text)))


def logical_lines(lines: list[str]) -> list[Line]:
    groups: list[tuple[range | None, list[Line]]] = []
    in_block, size = False, 0
    for line in _joined(lines):
        span = re.search(_RANGE, line.text)
        indices = range(int(span[1]), int(span[2]) + 1) if span else None
        if line.text.startswith("%"):  # %[1..n] opens a block of lines to repeat, and % closes it
            in_block = span is not None
            groups.append((indices, []))
            continue
        if not in_block:
            groups.append((indices, []))
        groups[-1][1].append(line)
        copies = len(groups[-1][0] or "1")
        size += copies * (len(line.text) + 30 * (copies > 1) * line.text.count("["))
        if copies > limits.STATES or size > limits.FILE_BYTES:
            raise LineError(
                line.number,
                f"written out, the arrays pass the limit of {limits.STATES} "
                f"entries or {limits.FILE_BYTES:,} characters",
            )
    return [
        _at_index(line, index) if indices or "=" in line.text else line
        for indices, group in groups
        for index in indices or [None]
        for line in group
    ]
