"""Checking the entries of a table: names, numbers and intervals."""

import contextlib
import math
import numbers
from collections.abc import Callable, Collection, Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeVar

from ..errors import EntryError, unknown
from ..expressions.floating import to_float
from ..expressions.latex_habits import latex_advice
from ..expressions.parser import Formula, constant, exact_decimal
from ..expressions.typography import is_name, plain_name

T = TypeVar("T")


@contextlib.contextmanager
def entry(section: str, key: str) -> Iterator[None]:
    """Attribute any fault found inside to this entry."""
    try:
        yield
    except EntryError as error:
        raise EntryError(error.problem, section, key, error.offset) from None


def is_sympy(value: Any) -> bool:
    return hasattr(value, "free_symbols")


def named(section: str, table: Any) -> dict[str, Any]:
    """The table, with its keys as plain names."""
    if table is None:
        return {}
    if not isinstance(table, Mapping):
        raise EntryError(f"this must be a table of name = value lines under [{section}]", key=section)
    result = {}
    for key, value in table.items():
        name = plain_name(str(key).removesuffix("(t)") if is_sympy(key) else str(key))
        if (advice := latex_advice(str(key), 0)) is not None:
            raise EntryError(advice, section, str(key))
        if not is_name(name):
            raise EntryError("a name is a letter, then letters, digits or underscores", section, str(key))
        if name in result:
            raise EntryError(f"'{name}' is given twice; remove one", section, str(key))
        result[name] = value
    return result


def exact(value: Any) -> Fraction:
    """A finite number. A float stands for the shortest decimal that spells it, so 0.1 is 1/10."""
    if is_sympy(value) and value.is_number and value.is_real and not value.is_Rational:
        value = float(value)
    if isinstance(value, bool) or not isinstance(value, str | Decimal | numbers.Real):
        raise EntryError(f"expected a number, but found {value!r:.60}")
    if isinstance(value, str):
        result = constant(value)
    elif isinstance(value, numbers.Rational):
        result = Fraction(int(value.numerator), int(value.denominator))
    else:
        result = exact_decimal(str(value) if isinstance(value, Decimal) else repr(float(value)))
    if not math.isfinite(to_float(result)):
        raise EntryError("this number is past the limit of floating point (1e308)")
    return result


def parameter_value(value: Any, declared: Collection[str]) -> Fraction:
    """A number. One that is given in terms of the model's other names belongs elsewhere."""
    used = Formula(value).names if isinstance(value, str) else map(str, getattr(value, "free_symbols", ()))
    if others := sorted({name for name in used if name in declared} - {"pi", "π"}):
        raise EntryError(
            f"a parameter is a number, but this depends on {', '.join(others)}; "
            "move it to [definitions], where it follows their values"
        )
    return exact(value)


def interval(value: Any, unbounded: bool = False) -> tuple[float, float]:
    """A pair low < high. With `unbounded`, either end may be infinite."""
    if isinstance(value, str | Mapping) or not hasattr(value, "__len__") or len(value) != 2:
        raise EntryError("expected two numbers, as in [0.1, 20]")
    infinite = {"inf", "+inf", "-inf", "Infinity", "-Infinity"} if unbounded else set()
    low, high = (float(end) if str(end) in infinite else float(exact(end)) for end in value)
    if low == high:
        raise EntryError(f"the range is empty: both ends are {low:g}; give a lower and a higher value")
    if low > high:
        raise EntryError(f"the range is reversed; put {high:g} before {low:g}")
    return low, high


def checked(
    section: str,
    table: object,
    convert: Callable[[Any], T],
    what: str = "",
    known: Collection[str] | None = None,
) -> dict[str, T]:
    """The table with its values converted. Its keys must be among any that are `known`."""
    result = {}
    for name, value in named(section, table).items():
        _refuse_misplaced_setting(section, name, value)
        with entry(section, name):
            if known is not None and name not in known:
                raise EntryError(unknown(what, name, known))
            result[name] = convert(value)
    return result


def _refuse_misplaced_setting(section: str, name: str, value: Any) -> None:
    if name == "nonnegative" and isinstance(value, bool):
        raise EntryError("move this line to the top of the file, above every [section]", section, name)
