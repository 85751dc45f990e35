"""An XPPAUT file as logical lines, with comments dropped and continuations joined."""

import contextlib
import re
from collections.abc import Iterator
from typing import NamedTuple

from ...errors import EntryError
from ...expressions.typography import plain_signs

RANGE = r"\[\s*(\d{1,9})\s*\.{2,}\s*(\d{1,9})\s*\]"

Doubts = dict[tuple[int, str], str]  # the text of each warning, by line and topic


class Line(NamedTuple):
    number: int
    text: str
    doubts: Doubts  # of the whole file
    commented: bool = False
    ranged: bool = False  # whether it is one of the copies that a range of its own makes

    def doubt(self, topic: str, text: str) -> None:
        """Note where XPPAUT may surprise. All the copies of a line share one warning on a topic."""
        self.doubts.setdefault((self.number, topic), text)


class LineError(Exception):
    """Holds a line's number, and what is wrong with it."""


def out_of_scope(line: Line, what: str) -> LineError:
    return LineError(line.number, f"this is {what}, which is not supported")


@contextlib.contextmanager
def errors_on(line: Line) -> Iterator[None]:
    try:
        yield
    except EntryError as error:
        raise LineError(line.number, error.problem) from None


def _is_prose(text: str) -> bool:
    return text.startswith('"') or (
        text.startswith("%") and text != "%" and not re.match(rf"%\s*{RANGE}", text)
    )


def _ends_the_file(line: Line) -> bool:
    """Any keyword in d stands for done."""
    keyword = re.match(r"(d[^\s=/'′’(\[]*)(\s+[^\s=/'′’(]|$)", line.text.lower())
    if keyword and not (keyword[1].startswith("done") or "done".startswith(keyword[0])):
        line.doubt(
            "end", f"XPPAUT takes '{keyword[1][:40]}' for 'done', so the rest of the file was not read"
        )
    return keyword is not None


def _joined(pieces: list[str]) -> str:
    """A formula may be cut inside a name, but the items of a list stay apart."""
    return ("" if re.match(r"[^\s=]+\s*=", pieces[0]) else " ").join(pieces).strip()


def joined_lines(lines: list[str], doubts: Doubts) -> Iterator[Line]:
    pieces: list[str] = []
    swallowing = False
    for count, raw in enumerate([*lines, ""], 1):
        text = plain_signs(raw).strip()
        if re.match(r"#\s*include\s+\S+$", text):
            raise LineError(count, "#include is not supported; paste that file's lines here")
        code = "" if not pieces and _is_prose(text) else text.partition("#")[0].strip()
        if swallowing and code:
            doubts[count, "backslash"] = (
                "XPPAUT does not see this line, since a backslash continues the one above; here it was read"
            )
        # Within an option, a backslash is part of a path.
        continued = code.endswith("\\") or ("\\" in code and not code.startswith("@"))
        swallowing = "\\" in text and not continued and count > 1
        pieces.append(code.partition("\\")[0] if continued else code)
        if not continued:
            line = Line(count + 1 - len(pieces), _joined(pieces), doubts, commented="#" in text)
            pieces = []
            if _ends_the_file(line):
                return
            if line.text:
                yield line
