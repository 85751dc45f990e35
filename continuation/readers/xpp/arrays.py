"""XPPAUT's arrays and blocks, written out line by line."""

import re
from collections.abc import Iterable

from ...errors import EntryError
from ...expressions import limits
from ...expressions.graph import number
from ...expressions.parser import Formula
from .lines import RANGE, Line, LineError

_INDEX = r"(\w?)\[([^\[\]]*)\](?!\s*\{)"  # int[.5]{...} is an integral
_BINDS_BEFORE_A_SIGN = re.compile(r"\s*(\^|\*\*|[<>]|[=!]=)")


def _leading_integer(text: str) -> int:
    found = re.match(r"\s*([-+]?[0-9]{1,18})", text)
    return int(found[1]) if found else 0


def _index_in_xppaut(text: str, j: int) -> int:
    """XPPAUT knows [n], [j+n], [j-n] and [j*n]. From anything else it picks out signs and digits."""
    if not text.startswith("j"):
        return _leading_integer(text)
    operand = _leading_integer(re.sub(r"[-+*]", "", text[1:]))
    if "*" in text:
        return j * operand
    return j - operand if text.rfind("-") > text.rfind("+") else j + operand


def _at_index(line: Line, j: int | None) -> Line:
    def written(bracket: re.Match[str]) -> str:
        stem, index = bracket.groups()
        try:
            found = Formula(index.lower()).expression({} if j is None else {"j": number(j)})
        except EntryError as error:
            raise LineError(line.number, f"in the index [{index}]: {error.problem}") from None
        if found.op != "number" or found.value.denominator != 1 or (stem and found.value < 0):
            raise LineError(line.number, f"the index [{index}] is not a whole number from 0 on")
        if (theirs := _index_in_xppaut(index, j or 0)) != found.value:
            line.doubt(
                "index",
                f"the index [{index}] was read as {found.value}{f' for j = {j}' * (j is not None)}, but XPPAUT "
                f"makes it {theirs}; it knows only [n], [j], [j+n], [j-n] and [j*n]",
            )
        if found.value >= 0:
            return f"{stem}{found.value}"
        if _BINDS_BEFORE_A_SIGN.match(bracket.string, bracket.end()):
            line.doubt(
                "sign",
                f"[{index}] was read as ({found.value}), but XPPAUT applies its minus sign last; "
                f"write ([{index}])",
            )
        return f"({found.value})"

    return line._replace(text=re.sub(_INDEX, written, re.sub(RANGE, "[j]", line.text)))


def _indices(line: Line) -> range | None:
    spans = re.findall(RANGE, line.text)
    if not spans:
        return None
    if len(spans) > 1:
        line.doubt(
            "ranges", "every range here was read as [j] of the first, but XPPAUT expands only the last"
        )
    first, last = map(int, spans[0])
    return range(first, last + 1) if first <= last else range(first, last - 1, -1)


def written_out(lines: Iterable[Line]) -> list[Line]:
    groups: list[tuple[range | None, list[Line]]] = []
    in_block, size = False, 0
    for line in lines:
        indices = _indices(line)
        if line.text.startswith("%"):  # %[1..n] opens a block of lines to repeat, and % closes it
            in_block = indices is not None
            groups.append((indices, []))
            continue
        if not in_block:
            groups.append((indices, []))
            if re.match(r"\w+\[[^\[\]]*\]\(0\)", line.text) and not (indices and indices.step > 0):
                line.doubt("start", "XPPAUT reads x[...](0)= only with a rising range; here it was read")
        groups[-1][1].append(line._replace(ranged=bool(indices) and not in_block))
        copies = len(groups[-1][0] or "1")
        size += copies * (len(line.text) + 30 * (copies > 1) * line.text.count("["))
        if copies > limits.STATES or size > limits.FILE_BYTES:
            raise LineError(
                line.number,
                f"written out, the arrays pass the limit of {limits.STATES} "
                f"entries or {limits.FILE_BYTES:,} characters",
            )
    return [
        _at_index(line, j) if indices or "=" in line.text else line
        for indices, group in groups
        for j in indices or [None]
        for line in group
    ]
