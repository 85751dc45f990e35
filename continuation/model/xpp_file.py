"""XPPAUT's .ode files. Names ignore case, and keep the spelling with which they were declared."""

import contextlib
import functools
import graphlib
import re
import warnings
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

from ..errors import EntryError, InputError, ModelWarning, unknown
from ..files import PathLike, read_text
from . import limits
from .expression import Expr, substituted, symbol
from .model import Model
from .parser import build, exact_decimal, parse
from .printer import formulas
from .typography import refuse_guessed_letters
from .xpp_formulas import GRAMMAR, binds_surprisingly, reduce_xpp
from .xpp_lines import Line, LineError, logical_lines

_NAME = r"[^\W\d]\w*"
# XPPAUT knows a keyword by its first letters.
_LISTS = {"p": "parameter", "i": "initial", "n": "number"}
_IGNORED = ("au", "b", "se", "on")
_REFUSED = {
    "w": "noise (wiener)",
    "m": "a Markov process (markov)",
    "t": "a lookup table (table)",
    "g": "an event (global)",
    "v": "an integral equation (volterra)",
    "sp": "a network sum (special)",
    "so": "an algebraic unknown (solve)",
    "e": "external code (export)",
    "o": "an options file (option)",
}
_REFUSED_FORMS = {
    rf"{_NAME}\s*\(\s*t\s*\+\s*1\s*\)\s*=": "a map, x(t+1)=",
    rf"{_NAME}\s*\(\s*t\s*\)\s*=": "an integral equation, x(t)=",
    r"0\s*=": "an algebraic equation, 0=",
}
_REFUSED_CALLS = {
    r"\b(delay|del_shft)\s*\(": "a delay",
    r"\b(ran|normal|poisson)\s*\(": "noise",
    r"\b(int)\s*[{\[]": "an integral",
    r"\b(sum|shift|ishift)\s*\(": "a sum over an array",
}


class Definition(NamedTuple):
    line: Line
    spelling: str
    role: str  # state, parameter, quantity or function
    text: str
    arguments: tuple[str, ...] = ()


def _refuse(line: Line, what: str) -> LineError:
    return LineError(
        line.number, f"this is {what}; only autonomous ordinary differential equations can be analysed"
    )


@contextlib.contextmanager
def _on(line: Line) -> Iterator[None]:
    try:
        yield
    except EntryError as error:
        raise LineError(line.number, error.problem) from None


class _Reader:
    def __init__(self) -> None:
        self.defined: dict[str, Definition] = {}
        self.initial: dict[str, tuple[Line, str]] = {}
        self.options: dict[str, tuple[Line, str]] = {}

    def define(
        self, line: Line, spelling: str, role: str, text: str, arguments: tuple[str, ...] = ()
    ) -> None:
        if first := self.defined.get(spelling.lower()):
            hint = f" as {first.spelling}, and XPPAUT ignores case" * (first.spelling != spelling)
            raise LineError(
                line.number, f"{spelling} is already defined on line {first.line.number}{hint}; rename one"
            )
        self.defined[spelling.lower()] = Definition(line, spelling, role, text.lower(), arguments)

    def read(self, line: Line) -> None:
        text = line.text
        if text.startswith("@"):
            self.options |= {
                key.lower(): (line, value) for key, value in re.findall(r"(\w+)\s*=\s*([^\s,]*)", text)
            }
        elif keyword := re.match(r"([a-zA-Z]+)\s+(?![\s=('/])", text):
            self._statement(line, keyword[1].lower(), text[keyword.end() :])
        elif found := re.match(rf"(?:({_NAME})\s*['′’]|[dD]({_NAME})\s*/\s*[dD][tT])\s*=", text):
            self.define(line, found[1] or found[2], "state", text[found.end() :])
        elif found := re.match(rf"({_NAME})\s*\(\s*0\s*\)\s*=", text):
            self.initial[found[1].lower()] = line, text[found.end() :]
        elif what := next(
            (what for form, what in _REFUSED_FORMS.items() if re.match(form, text, re.IGNORECASE)), None
        ):
            raise _refuse(line, what)
        elif found := re.match(rf"({_NAME})\s*\(\s*({_NAME}(?:\s*,\s*{_NAME})*)\s*\)\s*=", text):
            self.define(
                line, found[1], "function", text[found.end() :], tuple(re.findall(_NAME, found[2].lower()))
            )
        elif found := re.match(rf"!?\s*({_NAME})\s*=", text):
            self.define(line, found[1], "quantity", text[found.end() :])
        else:
            raise LineError(line.number, "this is no equation, definition or statement that XPPAUT has")

    def _statement(self, line: Line, keyword: str, rest: str) -> None:
        if keyword.startswith(_IGNORED):
            return
        if what := _REFUSED.get(keyword[:2]) or _REFUSED.get(keyword[0]):
            raise _refuse(line, what)
        if keyword[0] not in _LISTS:
            raise LineError(
                line.number, unknown("keyword", keyword, ["par", "init", "number", "aux", "done"])
            )
        for item in re.findall(r"[^\s,;]+", "=".join(part.strip() for part in rest.split("="))):
            name, equals, value = item.partition("=")
            if not re.fullmatch(_NAME, name):
                raise LineError(
                    line.number,
                    f"'{item}' is not name=value; write each value with a decimal point and no spaces",
                )
            if _LISTS[keyword[0]] == "initial":
                self.initial[name.lower()] = line, value if equals else "0"
            else:
                _number(line, value if equals else "0")
                self.define(
                    line, name, "parameter" if keyword[0] == "p" else "quantity", value if equals else "0"
                )

    def _trees(self, states: list[str]) -> dict[str, Any]:
        """The parsed formulas that the equations need, each after those that it uses. The rest only feed `aux`."""
        trees: dict[str, Any] = {}
        needs: dict[str, list[str]] = {}
        waiting = states[::-1]
        while waiting:
            if (name := waiting.pop()) in trees:
                continue
            item = self.defined[name]
            for form, what in _REFUSED_CALLS.items():
                if (found := re.search(form, item.text)) and found[1] not in self.defined:
                    raise _refuse(item.line, f"{what} ({found[1]})")
            with _on(item.line):
                trees[name] = parse(item.text, GRAMMAR)
            used = [
                str(node.children[0]) for node in trees[name].iter_subtrees() if node.data in ("name", "call")
            ]
            if "t" in used and "t" not in item.arguments:
                raise _refuse(item.line, "an explicit dependence on time t")
            if binds_surprisingly(trees[name]):
                message = (
                    f"line {item.line.number}: XPPAUT compares before it adds or multiplies, "
                    "and so was this read; brackets would remove all doubt"
                )
                warnings.warn(message, ModelWarning, stacklevel=1)
            inner = (u for u in used if u not in item.arguments and u in self.defined)
            needs[name] = [u for u in inner if self.defined[u].role in ("quantity", "function")]
            waiting += needs[name]
        try:
            return {name: trees[name] for name in graphlib.TopologicalSorter(needs).static_order()}
        except graphlib.CycleError as error:
            circle = error.args[1][::-1]
            raise LineError(
                self.defined[circle[0]].line.number,
                f"the definitions are circular ({' needs '.join(circle)})",
            ) from None

    def tables(self) -> dict[str, Any]:
        for key, (line, value) in self.options.items():
            if (
                key.startswith("meth")
                and value.lower().startswith(("d", "v"))
                and not value.lower().startswith(("dp", "dor"))
            ):
                raise _refuse(
                    line, f"{'a map' if value[0] in 'dD' else 'an integral equation'} (meth={value})"
                )
        roles = {
            role: [name for name, item in self.defined.items() if item.role == role]
            for role in ("state", "parameter")
        }
        if len(roles["state"]) > limits.STATES:
            raise LineError(
                self.defined[roles["state"][-1]].line.number,
                f"there are more states than the limit of {limits.STATES}",
            )
        meanings = {
            name: symbol(item.spelling) for name, item in self.defined.items() if item.role != "function"
        }
        functions: dict[str, Any] = {}
        texts = {}
        for name, tree in self._trees(roles["state"]).items():
            item = self.defined[name]
            local = (
                meanings | {argument: symbol(f"#{k}") for k, argument in enumerate(item.arguments)}
                if item.arguments
                else meanings
            )
            with _on(item.line):
                body = build(tree, functools.partial(reduce_xpp, meanings=local, functions=functions))
            if item.role == "function":
                functions[name] = functools.partial(_apply, item, body)
            else:
                texts[name] = formulas([body])[0]
        spelt = {name: item.spelling for name, item in self.defined.items()}
        parameters = {
            spelt[name]: _number(self.defined[name].line, self.defined[name].text)
            for name in roles["parameter"]
        }
        return {
            "equations": {spelt[name]: texts.pop(name) for name in roles["state"]},
            "definitions": {spelt[name]: text for name, text in texts.items()},
            "parameters": parameters,
            "initial": self._initial(roles["state"]),
            "ranges": self._ranges(list(parameters)),
        }

    def _initial(self, states: list[str]) -> dict[str, Fraction]:
        for name, (line, _) in self.initial.items():
            if name not in states:
                raise LineError(line.number, unknown("state", name, states))
        # Once any initial value is given, XPPAUT's zero for the others is meant.
        return {
            self.defined[name].spelling: _number(*self.initial[name]) if name in self.initial else Fraction(0)
            for name in states
            if self.initial
        }

    def _ranges(self, parameters: list[str]) -> dict[str, tuple[Fraction, Fraction]]:
        given = [self.options.get(key) for key in ("parmin", "parmax")]
        low, high = (
            _number(*option) if option else Fraction(default)
            for option, default in zip(given, (0, 2), strict=True)
        )
        return dict.fromkeys(parameters, (low, high)) if any(given) and low < high else {}


def _apply(item: Definition, body: Expr, *arguments: Expr) -> Expr:
    if len(arguments) != len(item.arguments):
        raise EntryError(f"{item.spelling} takes {len(item.arguments)} argument(s), not {len(arguments)}")
    if body.size > limits.FUNCTION:
        raise EntryError(
            f"written out, {item.spelling} passes the limit of {limits.FUNCTION:,} operations in a function"
        )
    return substituted([body], {f"#{k}": argument for k, argument in enumerate(arguments)})[0]


def _number(line: Line, text: str) -> Fraction:
    if not re.fullmatch(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?", text := text.strip()):
        raise LineError(
            line.number,
            f"'{text[:40]}' is not a plain number, and XPPAUT would read only "
            "its first digits; work it out, or write !name=formula",
        )
    with _on(line):
        return exact_decimal(text)


def read_ode(path: PathLike) -> Model:
    text, guessed = read_text(path, limits.FILE_BYTES)
    lines, reader = text.split("\n"), _Reader()
    try:
        for line in logical_lines(lines):
            with _on(line):
                if guessed:
                    refuse_guessed_letters(line.text)
            reader.read(line)
        tables = reader.tables()
    except LineError as error:
        number, problem = error.args
        raise InputError(
            f"{path}, line {number}: {problem}\n    {lines[number - 1].strip()[:120]!s}"
        ) from None
    if not tables["equations"]:
        raise InputError(f"{path} has no differential equation; write one as x'=... or dx/dt=...")
    try:
        return Model(
            **tables,
            nonnegative=any(re.fullmatch(r"#\s*nonnegative(\s*=\s*true)?", line.strip()) for line in lines),
        )
    except EntryError as error:
        raise InputError(f"{path}: {error}") from None
