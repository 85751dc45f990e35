"""Opening a result that was saved as JSON."""

import json
from typing import Any

from ..errors import InputError
from ..files import PathLike, read_text
from .base import FORMAT
from .saved_results import kind_of, result_from
from .saved_types import FieldError

_LARGEST_RESULT = 2**30


def load_result(path: PathLike) -> Any:
    """A diagram, a plane or a sweep that was saved as JSON."""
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
