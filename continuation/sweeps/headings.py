"""What each column of a table of parameter sets holds: a parameter, the set's name, or remarks."""

import difflib
import re
from collections.abc import Sequence
from typing import NamedTuple

from ..errors import EntryError, InputError
from ..expressions.typography import plain_signs, spelt_alike
from ..model.model import Model, parameter_name

_LABELS = ("", "label", "name", "id", "set")
_REMARKS = r"(?i)(remark|note|comment|description|source|reference)s?"
_LIKE_A_VALUE = r"\s*[-+=<>~(]*\s*[.,]?\d"  # as "0.5 mg" and "1/3" begin


class Headings(NamedTuple):
    """By the index of the column."""

    parameters: dict[int, str]
    labels: list[int]
    remarks: list[int]


def in_another_case(heading: str, model: Model) -> list[str]:
    """The parameters that it could mean, were capitals and the spelling of Greek letters of no account."""
    if heading in model.states or heading in model.definitions:
        return []
    return [name for name in model.parameters if spelt_alike(heading.casefold(), [name.casefold()])]


def _parameter(heading: str, model: Model) -> str:
    try:
        return parameter_name(model, heading)
    except InputError:
        if not (alike := in_another_case(heading, model)):
            raise
    if len(alike) > 1:
        raise EntryError(f"'{heading}' could be {' or '.join(alike)}; spell it as the model does")
    return alike[0]


def _holds_remarks(heading: str, cells: Sequence[str], model: Model) -> bool:
    """A misspelt parameter must never pass for remarks, or its values would be lost without a word."""
    if re.fullmatch(_REMARKS, heading):
        return True
    names = [name.casefold() for name in (*model.parameters, *model.states, *model.definitions)]
    has_values = any(re.match(_LIKE_A_VALUE, plain_signs(cell)) for cell in cells)
    return not (has_values or difflib.get_close_matches(heading.casefold(), names, 1, cutoff=0.8))


def headings(header: Sequence[str], rows: Sequence[Sequence[str]], model: Model) -> Headings:
    found = Headings({}, [], [])
    for k, heading in enumerate(header):
        if heading.lower() in _LABELS and heading not in model.parameters:
            found.labels.extend([k] * bool(heading or k == 0))
            continue
        try:
            found.parameters[k] = _parameter(heading, model)
        except InputError as error:
            if in_another_case(heading, model):
                raise
            if not _holds_remarks(heading, [row[k] for row in rows if k < len(row)], model):
                raise EntryError(
                    f"{error} (a column that is to be left alone may be headed 'remarks')"
                ) from None
            found.remarks.append(k)
    if len(set(found.parameters.values())) < len(found.parameters) or not found.parameters:
        raise EntryError("the header must name at least one parameter, and none twice")
    return found
