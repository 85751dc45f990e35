"""Parameter sets from a CSV file, as spreadsheets in any country save it."""

import csv
import io
import itertools
import re
import warnings
from typing import NamedTuple

from ..errors import EntryError, InputError, ModelWarning
from ..expressions.parser import exact_decimal
from ..expressions.typography import plain_name, plain_signs, refuse_guessed_letters
from ..files import PathLike, read_text
from ..model.model import Model
from .headings import Headings, headings, in_another_case

_LARGEST = 100_000_000  # bytes
_SUMMARY = r"(?i)(grand )?totals?|sum|mean|average|median"
_NUMBER = r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?"


class ParameterSet(NamedTuple):
    label: str
    values: dict[str, float]


def _header_and_delimiter(lines: list[str], model: Model) -> tuple[int, str]:
    """The header is the first line that names a parameter in a cell of its own; a title may stand above it."""
    for exactly, (index, line) in itertools.product((True, False), enumerate(lines[:50])):
        for delimiter in sorted(",;\t|", key=line.count, reverse=True):
            cells = (plain_name(cell.strip().strip('"')) for cell in line.split(delimiter))
            if any(cell in model.parameters if exactly else in_another_case(cell, model) for cell in cells):
                return index, delimiter if delimiter in line else "\t"
    index = next((k for k, line in enumerate(lines) if line.strip(",;\t ")), 0)
    return index, max("\t,;", key=lines[index].count)


def _number(cell: str, delimiter: str, commas: bool) -> float:
    """`commas` says that the file writes decimals with a comma somewhere."""
    text = plain_signs(cell).strip()
    if not re.fullmatch(_NUMBER, text, re.ASCII):
        raise EntryError(
            f"'{cell[:40]}' is not a plain number" if text else "the cell is empty; give every set a value"
        )
    grouped = re.fullmatch(r"[-+]?[1-9]\d{0,2}([.,])\d{3}", text)
    if grouped and (delimiter != ";" if grouped[1] == "," else commas):
        raise EntryError(
            f"{text} could be a decimal or thousands; write {text.replace(',', '.')}0 or {text.replace(grouped[1], '')}"
        )
    return float(exact_decimal(text.replace(",", ".")))


def _is_blank_or_comment(row: list[str]) -> bool:
    """A row that begins with "#1" or "#N/A" is neither."""
    return not "".join(row).strip() or bool(re.match(r"#(\s|#|$)", row[0]))


def _check_cells(row: list[str], count: int, columns: Headings, delimiter: str) -> None:
    advice = "write decimals with a point" + ", and put remarks in quotes" * bool(columns.remarks)
    if len(row) <= max(columns.parameters) or any(cell.strip() for cell in row[count:]):
        raise EntryError(f"there are {len(row)} cells under {count} headings; {advice}")
    # A decimal comma would push the last value's digits into an empty cell of remarks.
    for k in columns.remarks if delimiter == "," else ():
        if k - 1 in columns.parameters and k < len(row) and re.fullmatch(_NUMBER, row[k].strip()):
            whole = [row[i] for i in columns.parameters if i < k and re.fullmatch(r"\s*[-+]?\d+", row[i])]
            if whole:
                raise EntryError(
                    f"the remark '{row[k]}' could be part of a number; write decimals with a point"
                )


def read_sets(path: PathLike, model: Model) -> list[ParameterSet]:
    text, guessed = read_text(path, _LARGEST)
    lines = text.split("\n")
    first, delimiter = _header_and_delimiter(lines, model)
    reader = csv.reader(io.StringIO("\n".join(lines[first:])), delimiter=delimiter, skipinitialspace=True)
    number, column = first + 1, ""
    try:
        if guessed:
            refuse_guessed_letters(lines[first])
        header = [plain_name(cell) for cell in next(reader, [])]
        rows = [(first + reader.line_num, row) for row in reader if not _is_blank_or_comment(row)]
        columns = headings(header, [row for _, row in rows], model)
        names = columns.parameters
        commas, sets = any("," in cell for _, row in rows for k, cell in enumerate(row) if k in names), []
        for number, row in rows:  # noqa: B007  (it places the error below)
            column, values = "", {}
            _check_cells(row, len(header), columns, delimiter)
            for k, column in names.items():
                values[column] = _number(row[k], delimiter, commas)
            labels = (row[k].strip() for k in columns.labels or columns.remarks if k < len(row))
            sets.append(ParameterSet(" ".join(filter(None, labels)), values))
        if sets and re.fullmatch(_SUMMARY, sets[-1].label):
            column = ""
            raise EntryError(
                f"'{sets[-1].label}' looks like a summary of the rows above; delete or rename it"
            )
    except (InputError, csv.Error) as error:
        raise InputError(f"{path}, line {number}{f', column {column}' * bool(column)}: {error}") from None
    if not sets:
        raise InputError(f"{path} has a header but no rows of values")
    if guessed and not all(each.label.isascii() for each in sets):
        message = f"{path} is not UTF-8; the names of its sets were read as Windows-1252"
        warnings.warn(message, ModelWarning, stacklevel=2)
    return sets
