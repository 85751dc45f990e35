"""Parameter sets from a CSV file, as spreadsheets in any country save it."""

import csv
import io
import re
import warnings
from typing import NamedTuple

from ..errors import EntryError, InputError, ModelWarning
from ..expressions.parser import exact_decimal
from ..expressions.typography import plain_name, plain_signs, refuse_guessed_letters
from ..files import PathLike, read_text
from ..model.model import Model, parameter_name

_LARGEST = 100_000_000  # bytes
_LABELS = ("", "label", "name", "id", "set")  # columns that name a set
_SUMMARY = r"(?i)(grand )?totals?|sum|mean|average|median"
_NUMBER = r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?"


class ParameterSet(NamedTuple):
    label: str
    values: dict[str, float]


def _header_and_delimiter(lines: list[str], model: Model) -> tuple[int, str]:
    """The header is the first line that names a parameter in a cell of its own; a title may stand above it."""
    for index, line in enumerate(lines[:50]):
        for delimiter in sorted(",;\t|", key=line.count, reverse=True):
            if any(plain_name(cell.strip().strip('"')) in model.parameters for cell in line.split(delimiter)):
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
        names = {
            k: parameter_name(model, name)
            for k, name in enumerate(header)
            if name in model.parameters or name.lower() not in _LABELS
        }
        if len(set(names.values())) < len(names) or not names:
            raise EntryError("the header must name at least one parameter, and none twice")
        rows = [(first + reader.line_num, row) for row in reader if not _is_blank_or_comment(row)]
        commas, sets = any("," in cell for _, row in rows for k, cell in enumerate(row) if k in names), []
        for number, row in rows:  # noqa: B007  (it places the error below)
            column, values = "", {}
            if len(row) <= max(names) or any(cell.strip() for cell in row[len(header) :]):
                raise EntryError(
                    f"there are {len(row)} cells under {len(header)} headings; write decimals with a point"
                )
            for k, column in names.items():
                values[column] = _number(row[k], delimiter, commas)
            labels = (
                cell.strip()
                for k, cell in enumerate(row[: len(header)])
                if k not in names and (header[k] or k == 0)
            )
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
