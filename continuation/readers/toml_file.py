"""TOML as people type it, with faults traced back to a line and column."""

import contextlib
import re
import tomllib
import unicodedata
import warnings
from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import Any

from ..errors import EntryError, InputError, ModelWarning
from ..expressions import limits
from ..expressions.latex_habits import latex_advice
from ..expressions.typography import plain_signs, refuse_guessed_letters
from ..files import PathLike, read_text
from .keys import state_key

_HEADER = re.compile(r"\s*\[\[?\s*([^\[\],]+?)\s*\]\]?\s*(#.*)?$")
_ASSIGNMENT = re.compile(r"""\s*("[^"]*"|'[^']*'|[^=#"'\[\s][^=#"]*?)\s*=\s*""")
_PIECE = re.compile(
    r'''(?P<kept>"""(?:\\.|[^\\])*?(?:"""|\\?\Z)|\'\'\'.*?(?:\'\'\'|\Z)|"(?:\\.|[^"\\\n])*+"?|\#[^\n]*)
      | (?P<key>(?:^|(?<=[{,]))[^\S\n]*+[^\W\d][\w/'′’]*+
               (?:[(\[{]?[ ]*+[a-z]?[ ]*+\+[ ]*+1[ ]*+[)\]}]?)?)(?=[^\S\n]*=)
      | (?P<literal>'[^'\n]*')
      | [“„”](?P<curly>[^“„”"\n]*)[“”"] | [‘‚](?P<single>[^‘‚’\n]*)[’‘']
      | (?P<decimal>(?<![\w.])(?:\.[0-9]+|[0-9]+\.(?![0-9])))
      | (?P<other>[^\x00-\x7f])''',
    re.VERBOSE | re.MULTILINE | re.DOTALL,
)


def _strict(piece: re.Match[str]) -> str:
    """One piece of lenient TOML as strict TOML."""
    text = piece[piece.lastgroup or 0]
    match piece.lastgroup:
        case "key":
            return (
                plain_signs(text) if re.fullmatch(r"\s*\w+", text) and text.isascii() else f'"{text.strip()}"'
            )
        case "curly" | "single":
            return f'"{text}"'
        case "decimal":
            return f"0{text}" if text.startswith(".") else f"{text}0"
        case "other":
            return plain_signs(text)
    return text


class TomlFile:
    def __init__(self, path: PathLike) -> None:
        self.path = path
        text, guessed = read_text(path, limits.FILE_BYTES)
        text = unicodedata.normalize("NFC", text)  # macOS may keep an accent apart from its letter
        self.lines = text.split("\n")
        if guessed:
            self._refuse_guessed_names()
        for number, line in enumerate(self.lines, 1):  # the TOML reader takes quadratic time over these
            if line.count(".") > limits.NESTING and re.search(
                r"""(?:\.\s*(?:[\w-]++|"[^"]*+"|'[^']*+')\s*+){100}""", line
            ):
                raise self._at(number, None, f"keys nest deeper than the limit of {limits.NESTING}")
        try:
            self.tables: dict[str, Any] = tomllib.loads(_PIECE.sub(_strict, text), parse_float=Decimal)
        except tomllib.TOMLDecodeError as error:
            raise self._syntax_error(str(error), guessed) from None
        except (RecursionError, ValueError, ArithmeticError):
            raise InputError(f"{path}: brackets nest too deeply, or a number is too long") from None

    @contextlib.contextmanager
    def placing_errors(self, unless: Callable[[EntryError], bool] = lambda _: False) -> Iterator[None]:
        try:
            yield
        except EntryError as error:
            raise (error if unless(error) else self._placed(error)) from None

    def _refuse_guessed_names(self) -> None:
        for number, line in enumerate(self.lines, 1):
            try:
                if not re.match(r"\s*(title|source|label)\b", line):
                    refuse_guessed_letters(line.split("#")[0])
            except EntryError as error:
                raise self._at(number, None, error.problem) from None
        if any(not line.split("#")[0].isascii() for line in self.lines):
            message = (
                f"{self.path} is not UTF-8, so it was read as Western European; "
                "if its text looks wrong, save it as UTF-8"
            )
            warnings.warn(message, ModelWarning, stacklevel=1)

    def _at(self, number: int, column: int | None, problem: str) -> InputError:
        line = self.lines[number - 1].expandtabs(1)
        start = max(0, (column or 0) - 80)
        excerpt = "".join(c if c.isprintable() else " " for c in line[start : start + 120])
        if column is None:
            return InputError(f"{self.path}, line {number}: {problem}\n    {excerpt}")
        caret = " " * (column - 1 - start) + "^"
        return InputError(
            f"{self.path}, line {number}, column {column}: {problem}\n    {excerpt}\n    {caret}"
        )

    def _syntax_error(self, message: str, guessed: bool) -> InputError:
        place = re.search(r" \(at line (\d+), column (\d+)\)", message)
        problem = re.sub(r" \(at .*", "", message).lower()
        number = min(int(place[1]), len(self.lines)) if place else len(self.lines)
        line = self.lines[number - 1]
        assignment = _ASSIGNMENT.match(line[:1000])
        value = line[assignment.end() :].split("#")[0].strip() if assignment else ""
        if "overwrite" in problem or "twice" in problem:
            return self._at(number, None, "this name is given twice; remove one")
        if guessed and not line.isascii():  # in Shift JIS, half of a letter can be a backslash
            return self._at(number, None, "the file's encoding leaves this line in doubt; save it as UTF-8")
        if line.lstrip().startswith("```"):
            problem = "this is the fence of a Markdown code block; remove it, and the one at the other end"
        elif place and (advice := latex_advice(line[:1000], int(place[2]) - 1)):
            problem = advice
        elif re.fullmatch(r"-?\d+,\d+", value):
            problem = f"write decimals with a point: {value.replace(',', '.')}"
        elif value.lower() in ("true", "false"):
            problem = f"write {value.lower()} in small letters"
        elif value and value[0] not in "\"'[{“":
            problem = f'put formulas and text in quotes: "{value[:60]}"'
        column = min(int(place[2]), len(line) + 1) if place else len(line) + 1
        return self._at(number, column, f"syntax error: {problem}")

    def _placed(self, error: EntryError) -> InputError:
        section = ""
        for number, line in enumerate(self.lines, 1):
            if header := _HEADER.match(line[:1000]):
                section = header[1]
                if (error.section, error.key) in (("", section), (section, "")):
                    return self._at(number, None, error.problem)
            elif section == error.section and (assignment := _ASSIGNMENT.match(line[:1000])):
                key = assignment[1][1:-1] if assignment[1][0] in "\"'" else assignment[1]
                if state_key(key) == state_key(error.key):
                    return self._in_value(number, assignment.end(), error)
        return InputError(f"{self.path}: {error}")

    def _in_value(self, number: int, start: int, error: EntryError) -> InputError:
        problem = f"{error.key}: {error.problem}"
        opening = self.lines[number - 1][start : start + 3]
        if error.offset is None or opening.startswith("["):
            return self._at(number, None, problem)
        at = start + (3 if opening in ('"""', "'''") else 1)
        # TOML drops a line break that follows the opening quotes.
        at += error.offset + (at == len(self.lines[number - 1]))
        while at > len(self.lines[number - 1]) and number < len(self.lines):
            at -= len(self.lines[number - 1]) + 1
            number += 1
        return self._at(number, at + 1, problem)
