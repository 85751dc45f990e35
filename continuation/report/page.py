"""A page of short tables, written as text, HTML, Markdown or LaTeX. Whatever a user wrote stays text.

Each form takes `digits`, the significant digits of the computed numbers.
"""

from __future__ import annotations

import dataclasses
import html
import io
import re
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from .pieces import Cell, Number, pieces_of
from .rounding import require_digits, rounder
from .vocabulary import Vocabulary

_Written = TypeVar("_Written")

_IN_PRINT = 5  # significant digits, at most, of a number in LaTeX unless others are asked for
# A terminal shows each kind as JSON and claims files spell it; a document spells it as a book would.
_PROPER = {
    **{
        name: name.title()
        for name in ("hopf", "bogdanov", "takens", "bautin", "belyakov", "neimark", "sacker")
    },
    "snic": "SNIC",
}


def _text(cell: Cell) -> str:
    return "".join(c if c.isprintable() else " " for c in "".join(pieces_of(cell)))


def _html(cell: Cell) -> str:
    return html.escape(_text(cell))


def _markdown(cell: Cell) -> str:
    return re.sub(r"([\\`*_\[\]|#$~])", r"\\\1", html.escape(_text(cell), quote=False))


def proper(text: str) -> str:
    """With people's names in capitals."""
    return re.sub(r"\w+", lambda word: _PROPER.get(word[0], word[0]), text)


@dataclasses.dataclass(frozen=True)
class Table:
    caption: Cell
    headers: Sequence[Cell]
    rows: Sequence[Sequence[Cell]]

    def lines(self, write: Callable[[Cell], _Written]) -> list[list[_Written]]:
        return [[write(cell) for cell in row] for row in (self.headers, *self.rows)]

    def without_empty(self, *headers: str) -> Table:
        """Less those of the named columns in which no row has anything."""
        kept = [
            k
            for k, header in enumerate(self.headers)
            if header not in headers or any(any(pieces_of(row[k])) for row in self.rows)
        ]
        head, *rows = ([row[k] for k in kept] for row in (self.headers, *self.rows))
        return Table(self.caption, head, rows)


Part = Table | Cell  # a cell by itself is a paragraph


@dataclasses.dataclass(frozen=True)
class Page:
    title: Cell
    parts: Sequence[Part]
    words: Vocabulary = dataclasses.field(default_factory=Vocabulary)

    def _pieces(self) -> Iterator[str]:
        for part in (self.title, *self.parts):
            lines = part.lines(pieces_of) if isinstance(part, Table) else [[pieces_of(part)]]
            yield from (piece for row in lines for cell in row for piece in cell)

    def _final(self, digits: int | None, formal: bool = True, most: int | None = None) -> Page:
        """With its numbers rounded to `digits`, or else to no more than `most`, and its prose reworded."""
        require_digits(digits)
        rounded = rounder(self._pieces(), lambda piece: digits or min(piece.usual, most or piece.usual))

        def final(piece: str) -> str:
            if isinstance(piece, Number):
                return rounded(piece) if digits or (most and piece.usual > most) else piece
            if type(piece) is not str:
                return piece
            return proper(self.words.reworded(piece)) if formal else self.words.reworded(piece)

        def cell(given: Cell) -> list[str]:
            return [final(piece) for piece in pieces_of(given) if piece]

        def part(given: Part) -> Part:
            if not isinstance(given, Table):
                return cell(given)
            headers, *rows = given.lines(cell)
            return Table(cell(given.caption), headers, rows)

        return Page(
            cell(self.title), [*filter(None, map(part, (*self.parts, *self.words.notes)))], self.words
        )

    @property
    def _titled(self) -> Sequence[Part]:
        return [self.title, *self.parts] if self.title else self.parts

    def text(self, width: int = 160, digits: int | None = None) -> str:
        from rich import box, console, table

        out = io.StringIO()
        terminal = console.Console(
            file=out,
            width=width,
            markup=False,
            emoji=False,
            highlight=False,
            force_jupyter=False,
            color_system=None,
        )
        for part in self._final(digits, formal=False)._titled:
            if isinstance(part, Table):
                headers, *rows = part.lines(_text)
                grid = table.Table(
                    box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True
                )
                for header in headers:
                    grid.add_column(header, overflow="fold")
                for row in rows:
                    grid.add_row(*row)
                terminal.print(*filter(None, (_text(part.caption), grid)))
            else:
                terminal.print(_text(part))
            terminal.print()
        return "\n".join(line.rstrip() for line in out.getvalue().rstrip().split("\n"))

    def html(self, digits: int | None = None) -> str:
        page = self._final(digits)
        out = [f"<p><strong>{_html(page.title)}</strong></p>"] if page.title else []
        for part in page.parts:
            if not isinstance(part, Table):
                out.append(f"<p>{_html(part)}</p>")
                continue
            out.append(f"<table><caption>{_html(part.caption)}</caption>")
            for index, row in enumerate(part.lines(_html)):
                tag = "td" if index else "th"
                out.append("<tr>" + "".join(f"<{tag}>{cell}</{tag}>" for cell in row) + "</tr>")
            out.append("</table>")
        return "\n".join(out)

    def markdown(self, digits: int | None = None) -> str:
        page = self._final(digits)
        out = [f"# {_markdown(page.title)}"] if page.title else []
        for part in page.parts:
            if not isinstance(part, Table):
                out.append(_markdown(part))
                continue
            headers, *rows = part.lines(_markdown)
            out += [f"## {_markdown(part.caption)}"] if part.caption else []
            out.append(
                "\n".join(f"| {' | '.join(row)} |" for row in (headers, ["---"] * len(headers), *rows))
            )
        return "\n\n".join(out) + "\n"

    def latex(self, digits: int | None = None) -> str:
        """A fragment for \\input. It needs no package, and its tables fit the line."""
        from .latex import Typeset, typeset
        from .tabular import tabulars
        from .typeset import with_its_macros

        def write(cell: Cell) -> Typeset:
            return typeset(pieces_of(cell), self.words.names)

        out, page = [], self._final(digits, most=_IN_PRINT)
        for part in page._titled:
            if not isinstance(part, Table):
                hold = r"\nopagebreak" * (part is page.title)
                out.append(rf"\noindent{{\raggedright {write(part).latex}\par}}{hold}\medskip")
                continue
            if part.caption:
                out.append(
                    rf"\noindent{{\raggedright\textit{{{write(part.caption).latex}}}\par}}\nopagebreak"
                )
            rows = part.lines(write)
            out += tabulars(*([[cell[k] for cell in row] for row in rows] for k in (1, 0)))
        return with_its_macros("\n".join(out) + "\n")
