"""XPPAUT's .ode files as models."""

import re
import warnings
from fractions import Fraction
from typing import Any

from ...errors import EntryError, InputError, ModelWarning
from ...expressions import limits
from ...expressions.printer import formulas
from ...expressions.typography import refuse_guessed_letters
from ...files import PathLike, read_text
from ...model.model import Model
from .arrays import written_out
from .initial import initial_values
from .lines import Doubts, LineError, errors_on, joined_lines, out_of_scope
from .statements import Declarations, plain_number
from .translation import Translation


def _refuse_other_methods(declared: Declarations) -> None:
    for key, (line, value) in declared.options.items():
        method = value.lower()
        if key.startswith("meth") and method.startswith(("d", "v")) and not method.startswith(("dp", "dor")):
            raise out_of_scope(
                line, f"{'a map' if method[0] == 'd' else 'an integral equation'} (meth={value})"
            )


def _ranges(declared: Declarations, parameters: list[str]) -> dict[str, tuple[Fraction, Fraction]]:
    given = [declared.options.get(key) for key in ("parmin", "parmax")]
    low, high = (
        plain_number(*option) if option else Fraction(default)
        for option, default in zip(given, (0, 2), strict=True)
    )
    return dict.fromkeys(parameters, (low, high)) if any(given) and low < high else {}


def _tables(declared: Declarations) -> dict[str, Any]:
    _refuse_other_methods(declared)
    defined, states = declared.defined, declared.having("state")
    if len(states) > limits.STATES:
        raise LineError(
            defined[states[-1]].line.number, f"there are more states than the limit of {limits.STATES}"
        )
    translation = Translation(declared)
    translation.translate(states)
    initial = initial_values(declared, translation)
    quantities = set(declared.having("number", "derived", "fixed"))
    equations, definitions = (
        {defined[name].spelling: formulas([translation.bodies[name]])[0] for name in names}
        for names in (states, [name for name in translation.bodies if name in quantities])
    )
    parameters: dict[str, Any] = {}
    for name in declared.having("parameter"):
        item = defined[name]
        table: dict[str, Any] = definitions if name in translation.held else parameters
        table[item.spelling] = plain_number(item.line, item.text)
    return {
        "equations": equations,
        "definitions": definitions,
        "parameters": parameters,
        "initial": initial,
        "ranges": _ranges(declared, list(parameters)),
    }


def read_ode(path: PathLike) -> Model:
    text, guessed = read_text(path, limits.FILE_BYTES)
    lines, declared = text.split("\n"), Declarations()
    doubts: Doubts = {}
    try:
        for line in written_out(joined_lines(lines, doubts)):
            with errors_on(line):
                if guessed:
                    refuse_guessed_letters(line.text)
            declared.read(line)
        tables = _tables(declared)
    except LineError as error:
        number, problem = error.args
        raise InputError(
            f"{path}, line {number}: {problem}\n    {lines[number - 1].strip()[:120]!s}"
        ) from None
    finally:  # a line that was ignored may be the cause of an error
        for (number, _), doubt in sorted(doubts.items()):
            warnings.warn(f"line {number}: {doubt}", ModelWarning, stacklevel=1)
    if not tables["equations"]:
        raise InputError(f"{path} has no differential equation; write one as x'=... or dx/dt=...")
    try:
        return Model(
            **tables,
            nonnegative=any(re.fullmatch(r"#\s*nonnegative(\s*=\s*true)?", line.strip()) for line in lines),
        )
    except EntryError as error:
        raise InputError(f"{path}: {error}") from None
