"""Results to files, and back from JSON."""

import csv
import io
import itertools
import json
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..files import PathLike, read_text, require_writable, write_whole
from ..records import FORMAT, Drawable, Savable
from . import columns_of, page_of

FIGURES = (".png", ".pdf", ".svg")
_LARGEST_RESULT = 2**30


def json_text(data: Any, indent: str = "") -> str:
    """JSON with one field to a line, and each list of plain values on one line."""
    inner = indent + " "
    if isinstance(data, dict) and data:
        fields = (f"{inner}{json.dumps(key)}: {json_text(value, inner)}" for key, value in data.items())
        return "{\n" + ",\n".join(fields) + f"\n{indent}}}"
    if isinstance(data, list) and data and isinstance(data[0], dict):
        return "[\n" + ",\n".join(inner + json_text(item, inner) for item in data) + f"\n{indent}]"
    return json.dumps(data, allow_nan=False)


def csv_cell(value: Any) -> Any:
    # A spreadsheet would run text that begins like a formula.
    return (
        f"'{value}"
        if isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r"))
        else value
    )


def _csv_lines(result: Savable) -> Iterator[str]:
    columns = columns_of(result)
    for row in itertools.chain([columns], zip(*columns.values(), strict=True)):
        csv.writer(line := io.StringIO(), lineterminator="\n").writerow(map(csv_cell, row))
        yield line.getvalue()


_TEXTS: dict[str, Callable[[Savable], str | Iterator[str]]] = {
    ".json": lambda result: json_text(result.to_dict()) + "\n",
    ".csv": _csv_lines,
    ".tex": lambda result: page_of(result).latex(),
    ".md": lambda result: page_of(result).markdown(),
}


def check_output(path: PathLike, drawable: bool) -> str:
    """The suffix of a path that can be written."""
    suffix, known = Path(path).suffix.lower(), (*(FIGURES if drawable else ()), *_TEXTS)
    if suffix not in known:
        raise InputError(f"cannot write {path}: its name must end in one of {', '.join(known)}")
    require_writable(path)
    return suffix


def save(result: Savable, path: PathLike, **figure_options: Any) -> None:
    suffix = check_output(path, isinstance(result, Drawable))
    if isinstance(result, Drawable) and suffix in FIGURES:
        from .style import rendered

        write_whole(path, rendered(result.plot(**figure_options), suffix))
    else:
        write_whole(path, _TEXTS[suffix](result))


def load_result(path: PathLike) -> Any:
    """A diagram, a plane or a sweep that was saved as JSON."""
    from .saved_results import kind_of, result_from
    from .saved_types import FieldError

    text = read_text(path, _LARGEST_RESULT)[0]
    try:
        data = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}, line {error.lineno}, column {error.colno}: this is not whole JSON ({error.msg})"
        ) from None
    except (RecursionError, ValueError):  # the latter for an integer of thousands of digits
        data = None
    if (kind := kind_of(data)) is None:
        raise InputError(f"{path} is not a saved result that can be drawn; write one with -o result.json")
    if type(version := data.get("format")) is not int:
        raise InputError(f"{path} is damaged: format should be a whole number, such as {FORMAT}")
    if version != FORMAT:
        raise InputError(f"{path} has format {version}, and this release reads {FORMAT}; upgrade the package")
    try:
        return result_from(data, kind)
    except FieldError as error:
        raise InputError(f"{path} is damaged: {error}; mend that, or compute it again") from None
