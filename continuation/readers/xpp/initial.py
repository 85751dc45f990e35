"""Where the states of an XPPAUT file start."""

import re
from collections.abc import Iterable
from fractions import Fraction

from ...errors import unknown
from ...expressions.printer import formulas
from .lines import LineError
from .statements import NAME, NUMBER, Declarations, Start, plain_number
from .translation import NOISE, Translation


def initial_values(declared: Declarations, translation: Translation) -> dict[str, Fraction | str]:
    """A number or a formula for every state. One that is given none starts at 0."""
    values: dict[str, Fraction | str] = dict.fromkeys(declared.having("state"), Fraction(0))
    states = set(values)
    for name, starts in declared.starts.items():
        if name not in states:
            raise LineError(starts[-1].line.number, unknown("state", name, values))
        arrays = [start for start in starts if _is_array(start)]
        if arrays and arrays[-1] is not starts[-1]:
            starts[-1].line.doubt(
                "overridden",
                f"this value of {name} was used, but XPPAUT prefers that of line {arrays[-1].line.number}",
            )
        values[name] = _value(name, starts[-1], states, translation)
    return {declared.defined[name].spelling: value for name, value in values.items()}


def doubt_histories(declared: Declarations, delayed: Iterable[str]) -> None:
    """Here a state's history is its initial value. In XPPAUT it is the formula of x(0)=, and otherwise 0."""
    for name in delayed:
        starts = declared.starts.get(name.lower(), [])
        histories = [start for start in starts if not start.listed and not start.line.ranged]
        theirs = histories[-1].text.strip().lower() if histories else "0"
        if re.search(r"\bt\b", theirs):
            histories[-1].line.doubt(
                "history",
                f"the history of {name}, {theirs[:40]}, changes with t; it was replaced by a constant one, "
                "at the initial value",
            )
        elif starts and not _are_equal(theirs, starts[-1].text.strip().lower()):
            starts[-1].line.doubt(
                "history",
                f"the history of {name} is its initial value here; in XPPAUT it is {theirs[:40]}, "
                f"since only {name}(0)= sets it",
            )


def _are_equal(one: str, other: str) -> bool:
    numbers = re.fullmatch(NUMBER, one) and re.fullmatch(NUMBER, other)
    return float(one) == float(other) if numbers else one == other


def _is_array(start: Start) -> bool:
    """x[1..n](0)= is the one form whose formula XPPAUT works out."""
    return start.line.ranged and not start.listed


def _digits_read_by_xppaut(start: Start) -> str:
    text = start.text
    if start.listed or text.startswith("-"):
        found = re.match(NUMBER, text)
    else:
        text += "#" * start.line.commented
        found = re.match(rf"(?![-+]){NUMBER}(?=$|[-+*/^])", "".join(text.split()))
    return found[0] if found else "0"


def _value(name: str, start: Start, states: set[str], translation: Translation) -> Fraction | str:
    line, text = start.line, start.text.strip().lower()
    digits = _digits_read_by_xppaut(start)
    if re.search(NOISE, text) or states.intersection(re.findall(rf"\b{NAME}\b(?!['′’])", text)):
        line.doubt(
            "start", f"an initial value cannot be random or depend on a state, so {name} starts at {digits}"
        )
        return plain_number(line, digits)
    value: Fraction | str
    if re.fullmatch(NUMBER, text):
        value = plain_number(line, text)
    else:
        formula = translation.start(name, line, text)
        value = formula.value if formula.op == "number" else formulas([formula])[0]
    if not _is_array(start) and value != plain_number(line, digits):
        line.doubt(
            "start",
            f"{name} starts at {text[:40]}, as written; XPPAUT reads only a bare number here, "
            f"and starts it at {digits}",
        )
    return value
