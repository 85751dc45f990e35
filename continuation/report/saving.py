"""Results to files."""

import csv
import io
import itertools
import json
import warnings
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from ..errors import InputError, unknown
from ..files import PathLike, require_writable, write_whole
from ..results.base import Drawable, Savable
from .presenters import columns_of, page_of

FIGURES = (".png", ".pdf", ".svg", ".eps", ".tif", ".tiff")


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


def _takes_states(result: Savable) -> bool:
    from .quantity_columns import WITH_STATES

    return isinstance(result, WITH_STATES)


def _is_interactive(result: Savable) -> bool:
    from ..results.diagram import Diagram
    from ..results.plane import Plane

    return isinstance(result, Diagram | Plane)


def _csv_lines(result: Savable, options: Mapping[str, Any]) -> Iterator[str]:
    columns = columns_of(result, options.get("states") if _takes_states(result) else None)
    for row in itertools.chain([columns], zip(*columns.values(), strict=True)):
        csv.writer(line := io.StringIO(), lineterminator="\n").writerow(map(csv_cell, row))
        yield line.getvalue()


def _page(result: Any, options: Mapping[str, Any]) -> str:
    from .interactive.page import html_text

    return html_text(
        result, **{k: options[k] for k in ("states", "digits", "log_x", "log_y") if k in options}
    )


_TEXTS: dict[str, Callable[[Savable, Mapping[str, Any]], str | Iterator[str]]] = {
    ".json": lambda result, options: json_text(result.to_dict()) + "\n",
    ".csv": _csv_lines,
    ".tex": lambda result, options: page_of(result).latex(options.get("digits")),
    ".md": lambda result, options: page_of(result).markdown(options.get("digits")),
}


def check_output(path: PathLike, drawable: bool, interactive: bool) -> str:
    """The suffix of a path that can be written."""
    suffix, known = Path(path).suffix.lower(), (*FIGURES * drawable, *_TEXTS, *[".html"] * interactive)
    if suffix not in known:
        raise InputError(f"cannot write {path}: its name must end in one of {', '.join(known)}")
    require_writable(path)
    return suffix


def save(result: Savable, path: PathLike, options: Mapping[str, Any]) -> None:
    """One set of options serves every kind of file, and each kind takes those that bear on it."""
    suffix = check_output(path, isinstance(result, Drawable), _is_interactive(result))
    if isinstance(result, Drawable) and suffix in FIGURES:
        from .figures import as_file

        write_whole(path, as_file(result, suffix, {k: v for k, v in options.items() if k != "digits"}))
    else:
        _warn_of_unknown(result, options)
        if suffix == ".html":
            write_whole(path, _page(result, options))
        else:
            write_whole(path, _TEXTS[suffix](result, options))


def _warn_of_unknown(result: Savable, options: Mapping[str, Any]) -> None:
    known = ["digits", *["states"] * _takes_states(result)]
    if isinstance(result, Drawable) and options.keys() - known:
        from .figures import option_names

        known += option_names(type(result))
    for option in options:
        if option not in known:
            warnings.warn(f"{unknown('option', option, dict.fromkeys(known))} (it was ignored)", stacklevel=4)
