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
from ...model.model import Model, dynamics_of
from ..given import Given, with_period_read_off
from .arrays import written_out
from .auxiliary import with_auxiliary
from .folds import doubt_unfolded, fold_states
from .initial import doubt_histories, initial_values
from .lines import Doubts, LineError, errors_on, joined_lines, out_of_scope
from .statements import NAME, Declarations, plain_number
from .translation import Translation

_METHOD_LETTERS = "0demragvbqsc582y"  # with any other, XPPAUT is left with method 0, the discrete one


def _is_map(declared: Declarations) -> bool:
    """XPPAUT knows a method by its first letter, and one x(t+1)= overrules it."""
    if declared.steps:
        for item in (declared.defined[name] for name in declared.having("state")):
            if item.line not in declared.steps:
                item.line.doubt(
                    "map",
                    f"this gives a next value, since line {declared.steps[0].number} makes the file a map",
                )
        return True
    if "meth" not in declared.options:
        return False
    line, method = declared.options["meth"]
    if method.lower().startswith("v"):
        raise out_of_scope(line, f"a Volterra integral equation (meth={method})")
    if method.lower().startswith(("dp", "dor")) or method[:1].lower() not in _METHOD_LETTERS:
        line.doubt("method", f"meth={method} was read as an integrator, but XPPAUT takes it for discrete")
        return False
    is_map = method.lower().startswith(("d", "0"))
    if is_map and not re.search(r"(?i)meth\w*=\S", line.text):
        line.doubt("method", "this was read as a map, but XPPAUT does not see an option with spaces at its =")
    return is_map


def _ranges(declared: Declarations, parameters: list[str]) -> dict[str, tuple[Fraction, Fraction]]:
    given = [declared.options.get(key) for key in ("parmin", "parmax")]
    low, high = (
        plain_number(*option) if option else Fraction(default)
        for option, default in zip(given, (0, 2), strict=True)
    )
    return dict.fromkeys(parameters, (low, high)) if any(given) and low < high else {}


def _tables(declared: Declarations, given: Given) -> dict[str, Any]:
    section = "map" if _is_map(declared) else "equations"
    defined, states = declared.defined, declared.having("state")
    if len(states) > limits.STATES:
        raise LineError(
            defined[states[-1]].line.number, f"there are more states than the limit of {limits.STATES}"
        )
    translation = Translation(declared)
    translation.translate(states)
    if isinstance(given.period, str):  # it may use quantities that no equation does
        named = re.findall(NAME, given.period.lower())
        translation.translate([name for name in declared.having("number", "derived") if name in named])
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
    tables = {
        section: equations,
        "definitions": definitions,
        "parameters": parameters,
        "initial": initial,
        "ranges": _ranges(declared, list(parameters)),
    }
    asked = None if given.angles is None else {str(name).lower() for name in given.angles}
    if declared.folds and asked in (None, set(declared.folds)):
        fold_states(tables, declared, may_rename=asked is not None)
        given = given._replace(angles=None)
    return tables | {key: _spelt(declared, value) for key, value in given.settings().items()}


def _spelt(declared: Declarations, given: Any) -> Any:
    """With each name as the file declares it."""
    if isinstance(given, list | tuple):
        return [_spelt(declared, each) for each in given]
    spellings = {name: item.spelling for name, item in declared.defined.items()}
    if isinstance(given, str):
        return re.sub(rf"\b{NAME}", lambda name: spellings.get(name[0].lower(), name[0]), given)
    return given


def _model(declared: Declarations, given: Given, nonnegative: bool) -> Model:
    try:
        model = with_period_read_off(_tables(declared, given) | {"nonnegative": nonnegative})
    except EntryError as error:
        if given.is_cause_of(error):
            raise
        if error.key == "angles" and not error.section:
            doubt_unfolded(declared, error.problem.partition(";")[0])
            return _model(declared, given._replace(angles=()), nonnegative)
        if item := declared.defined.get(error.key.lower()):
            raise LineError(item.line.number, error.problem) from None
        raise InputError(str(error)) from None
    evolution = dynamics_of(model).evolution
    if evolution and (delayed := dict.fromkeys(lag.state for lag in evolution.lags)):
        doubt_histories(declared, delayed)
        if "delay" not in declared.options:
            line = next(
                item.line for item in declared.defined.values() if re.search("delay|del_shft", item.text)
            )
            line.doubt("delay", "the delay was read, but XPPAUT ignores it unless @ delay= gives the longest")
    if evolution and evolution.period and "t0" in declared.options:
        line, start = declared.options["t0"]
        if re.search("[1-9]", start):
            line.doubt("t0", f"the initial values are taken at t = 0 here, and at t = {start[:40]} in XPPAUT")
    return model


def read_ode(path: PathLike, given: Given) -> Model:
    text, guessed = read_text(path, limits.FILE_BYTES)
    lines, declared = text.split("\n"), Declarations()
    doubts: Doubts = {}
    try:
        for line in written_out(joined_lines(lines, doubts)):
            with errors_on(line):
                if guessed:
                    refuse_guessed_letters(line.text)
            declared.read(line)
        if not declared.having("state"):
            raise InputError("there is no differential equation or map; write one as x'=..., or x(t+1)=...")
        nonnegative = any(re.fullmatch(r"#\s*nonnegative(\s*=\s*true)?", line.strip()) for line in lines)
        return with_auxiliary(_model(declared, given, nonnegative), declared)
    except LineError as error:
        number, problem = error.args
        raise InputError(
            f"{path}, line {number}: {problem}\n    {lines[number - 1].strip()[:120]!s}"
        ) from None
    except EntryError:
        raise
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    finally:  # a line that was ignored may be the cause of an error
        for (number, _), doubt in sorted(doubts.items()):
            warnings.warn(f"line {number}: {doubt}", ModelWarning, stacklevel=1)
