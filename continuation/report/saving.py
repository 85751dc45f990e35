"""Results to files."""

import csv
import io
import itertools
import json
from collections.abc import Callable, Iterator
from pathlib import Path

from ..errors import InputError
from ..files import PathLike, require_writable, write_whole
from ..results.base import Drawable, Savable
from .presenters import columns_of, page_of

FIGURES = (".png", ".pdf", ".svg")


def json_text(data: object, indent: str = "") -> str:
    """JSON with one field to a line, and each list of plain values on one line."""
    inner = indent + " "
    if isinstance(data, dict) and data:
        fields = (f"{inner}{json.dumps(key)}: {json_text(value, inner)}" for key, value in data.items())
        return "{\n" + ",\n".join(fields) + f"\n{indent}}}"
    if isinstance(data, list) and data and isinstance(data[0], dict):
        return "[\n" + ",\n".join(inner + json_text(item, inner) for item in data) + f"\n{indent}]"
    return json.dumps(data, allow_nan=False)


def csv_cell(value: object) -> object:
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


def save(result: Savable, path: PathLike, **figure_options: object) -> None:
    suffix = check_output(path, isinstance(result, Drawable))
    if isinstance(result, Drawable) and suffix in FIGURES:
        from .figures import figure_of
        from .style import rendered

        write_whole(path, rendered(figure_of(result, **figure_options), suffix))
    else:
        write_whole(path, _TEXTS[suffix](result))
