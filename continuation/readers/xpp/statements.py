"""What the lines of an XPPAUT file declare. Names ignore case, and keep the spelling of their declaration."""

import re
from fractions import Fraction
from typing import Literal, NamedTuple

from ...expressions.parser import exact_decimal
from .lines import Line, LineError, errors_on, out_of_scope

NAME = r"[^\W\d]\w*"
NUMBER = r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?"
# XPPAUT knows a keyword by its first letters.
_IGNORED = ("b", "se", "on")
_REFUSED = {
    "w": "noise (wiener)",
    "ma": "a Markov process (markov)",
    "ta": "a lookup table (table)",
    "g": "an event (global)",
    "v": "a Volterra integral equation (volterra)",
    "sp": "a network sum (special)",
    "so": "an algebraic unknown (solve)",
    "ex": "external code (export)",
    "o": "an options file (option)",
}
_REFUSED_FORMS = {
    rf"{NAME}\s*\(\s*t\s*\)\s*=.*\bint\s*[{{\[]": "a Volterra integral equation, x(t)=",
    r"0\s*=": "an algebraic equation, 0=",
}

Role = Literal["state", "parameter", "number", "derived", "fixed", "function", "start", "aux"]


class Definition(NamedTuple):
    line: Line
    spelling: str
    role: Role
    text: str
    arguments: tuple[str, ...] = ()


class Start(NamedTuple):
    """An initial value as it was written."""

    line: Line
    text: str
    listed: bool  # in an init line, rather than as x(0)=


def plain_number(line: Line, text: str) -> Fraction:
    if not re.fullmatch(NUMBER, text := text.strip()):
        raise LineError(
            line.number,
            f"'{text[:40]}' is not a plain number, and XPPAUT would read only "
            "its first digits; work it out, or write !name=formula",
        )
    with errors_on(line):
        return exact_decimal(text)


class Declarations:
    """Each table is in the order of the file, and is keyed by names in lower case."""

    def __init__(self) -> None:
        self.defined: dict[str, Definition] = {}
        self.auxiliary: list[Definition] = []
        self.starts: dict[str, list[Start]] = {}
        self.options: dict[str, tuple[Line, str]] = {}
        self.folds: dict[str, Line] = {}
        self.steps: list[Line] = []  # the equations that are written x(t+1)=

    def having(self, *roles: Role) -> list[str]:
        return [name for name, item in self.defined.items() if item.role in roles]

    def read(self, line: Line) -> None:
        if line.text.startswith("@"):
            for key, value in re.findall(r"(\w+)\s*=\s*([^\s,]*)", line.text):
                # XPPAUT knows an option by how it starts.
                self.options["meth" if key.lower().startswith("meth") else key.lower()] = line, value
                if key.lower() == "fold":
                    self.folds[value.lower()] = line
        elif self._read_assignment(line):
            if word := re.match(r"([^ =/'(]+) +[^ =]", line.text):
                line.doubt(
                    "space",
                    f"XPPAUT takes '{word[1]}' for a keyword, because a space follows it; "
                    "the line was read as if there were none",
                )
        elif keyword := re.match(r"([a-zA-Z]\w*)(\s+|$)", line.text):
            self._read_statement(line, keyword[1].lower(), line.text[keyword.end(1) :])
        else:
            raise LineError(line.number, "this is no equation, definition or statement that XPPAUT has")

    def _read_assignment(self, line: Line) -> bool:
        """Whether the line is an equation, an initial value, a function or a quantity."""
        text = line.text
        for form, what in _REFUSED_FORMS.items():
            if re.match(form, text, re.IGNORECASE):
                raise out_of_scope(line, what)
        if found := re.match(rf"(?:({NAME})\s*['′’]|[dD]({NAME})\s*/\s*[dD]{NAME})\s*=", text):
            self._define(line, found[1] or found[2], "state", text[found.end() :])
        elif found := re.match(rf"({NAME})\s*\(\s*[tT]\s*\+\s*1\s*\)\s*=", text):
            self._define(line, found[1], "state", text[found.end() :])
            self.steps.append(line)
        elif found := re.match(rf"({NAME})\s*\(\s*0\s*\)\s*=", text):
            self.starts.setdefault(found[1].lower(), []).append(Start(line, text[found.end() :], False))
        elif found := re.match(rf"({NAME})\s*\(\s*({NAME}(?:\s*,\s*{NAME})*)\s*\)\s*=", text):
            arguments = tuple(re.findall(NAME, found[2].lower()))
            if len(set(arguments)) < len(arguments):
                line.doubt(
                    "arguments", "of two arguments with one name the last was used, but XPPAUT uses the first"
                )
            self._define(line, found[1], "function", text[found.end() :], arguments)
        elif found := re.match(rf"(!?)\s*({NAME})\s*=", text):
            self._define(line, found[2], "derived" if found[1] else "fixed", text[found.end() :])
        return found is not None

    def _read_statement(self, line: Line, keyword: str, rest: str) -> None:
        if keyword.startswith("au"):
            if found := re.fullmatch(rf"\s*({NAME})\s*=(.+)", rest):
                self.auxiliary.append(Definition(line, found[1], "aux", found[2].lower()))
            return
        if keyword.startswith(_IGNORED):
            return
        if what := _REFUSED.get(keyword[:2]) or _REFUSED.get(keyword[0]):
            raise out_of_scope(line, what)
        if keyword[0] not in "pin":
            line.doubt(
                "keyword", f"'{keyword[:40]}' is no keyword, so the line was ignored, as it is by XPPAUT"
            )
            return
        if re.search(r"^\t|[^\s,;][;\t]+[^\s,;]", rest):
            line.doubt(
                "separator", "XPPAUT does not read past a tab or a semicolon; here they separate items"
            )
        if re.search(r"\w= ", rest):
            line.doubt("value", "XPPAUT does not see a value that follows a space; here it was read")
        for item in re.findall(r"[^\s,;]+", "=".join(part.strip() for part in rest.split("="))):
            self._read_item(line, keyword[0], item)

    def _read_item(self, line: Line, letter: str, item: str) -> None:
        name, equals, value = item.partition("=")
        # A negative index has been put in brackets.
        value = re.sub(r"^\((-[0-9]+)\)$", r"\1", value) if equals else "0"
        found = re.fullmatch(rf"({NAME})(\(0\))?", name)
        if not found:
            raise LineError(
                line.number,
                f"'{item[:40]}' is not name=value; write each value with a decimal point and no spaces",
            )
        if letter == "i":
            self.starts.setdefault(found[1].lower(), []).append(Start(line, value, True))
            return
        plain_number(line, value)
        if found[2]:
            line.doubt(
                name,
                f"XPPAUT makes {name} a constant that no formula can name, so it does not set where "
                f"{found[1]} starts; for that, write init {found[1]}={value}",
            )
        self._define(line, name, "parameter" if letter == "p" and not found[2] else "number", value)

    def _define(
        self, line: Line, spelling: str, role: Role, text: str, arguments: tuple[str, ...] = ()
    ) -> None:
        if first := self.defined.get(spelling.lower()):
            hint = f" as {first.spelling}, and XPPAUT ignores case" * (first.spelling != spelling)
            raise LineError(
                line.number, f"{spelling} is already defined on line {first.line.number}{hint}; rename one"
            )
        self.defined[spelling.lower()] = Definition(line, spelling, role, text.lower(), arguments)
