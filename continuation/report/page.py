"""A page of short tables, written as text, HTML, Markdown or LaTeX. Whatever a user wrote stays text."""

import dataclasses
import html
import io
import re
from collections.abc import Callable, Iterable, Sequence

from .tabular import tabulars
from .typeset import latex_text, math_name


class Name(str):
    """A state or a parameter, which LaTeX sets as mathematics."""


class Maths(str):
    """A formula as text, which carries its LaTeX form."""

    latex: str


Cell = str | Sequence[str]  # several pieces are run together


def maths(text: str, latex: str) -> Maths:
    formula = Maths(text)
    formula.latex = latex
    return formula


def listed(cells: Iterable[Cell], separator: str = ", ") -> list[str]:
    return [piece for cell in cells for piece in (separator, *_pieces(cell))][1:]


def community(present: Sequence[str]) -> list[str]:
    return ["{", *listed(map(Name, present)), "}"]


def _pieces(cell: Cell) -> Sequence[str]:
    return [cell] if isinstance(cell, str) else cell


def _text(cell: Cell) -> str:
    return "".join(c if c.isprintable() else " " for c in "".join(_pieces(cell)))


def _latex(cell: Cell) -> str:
    def piece(text: str) -> str:
        if isinstance(text, Maths):
            return f"${text.latex}$"
        return f"${math_name(text)}$" if isinstance(text, Name) else latex_text(text)

    return "".join(map(piece, _pieces(cell)))


def _markdown(cell: Cell) -> str:
    return re.sub(r"([\\`*_\[\]|#$~])", r"\\\1", html.escape(_text(cell), quote=False))


@dataclasses.dataclass(frozen=True)
class Table:
    caption: str
    headers: Sequence[Cell]
    rows: Sequence[Sequence[Cell]]

    def lines(self, write: Callable[[Cell], str]) -> list[list[str]]:
        return [[write(cell) for cell in row] for row in (self.headers, *self.rows)]


@dataclasses.dataclass(frozen=True)
class Page:
    title: str
    parts: Sequence[Table | str]  # a string is a paragraph

    @property
    def _titled(self) -> Sequence[Table | str]:
        return [self.title, *self.parts] if self.title else self.parts

    def text(self, width: int = 160) -> str:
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
        for part in self._titled:
            if isinstance(part, str):
                terminal.print(_text(part))
            else:
                headers, *rows = part.lines(_text)
                grid = table.Table(
                    box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True
                )
                for header in headers:
                    grid.add_column(header, overflow="fold")
                for row in rows:
                    grid.add_row(*row)
                terminal.print(*filter(None, (part.caption, grid)))
            terminal.print()
        return "\n".join(line.rstrip() for line in out.getvalue().rstrip().split("\n"))

    def html(self) -> str:
        out = [f"<p><strong>{html.escape(self.title)}</strong></p>"] if self.title else []
        for part in self.parts:
            if isinstance(part, str):
                out.append(f"<p>{html.escape(part)}</p>")
                continue
            out.append(f"<table><caption>{html.escape(part.caption)}</caption>")
            for index, row in enumerate(part.lines(lambda cell: html.escape(_text(cell)))):
                tag = "td" if index else "th"
                out.append("<tr>" + "".join(f"<{tag}>{cell}</{tag}>" for cell in row) + "</tr>")
            out.append("</table>")
        return "\n".join(out)

    def markdown(self) -> str:
        out = [f"# {_markdown(self.title)}"] if self.title else []
        for part in self.parts:
            if isinstance(part, str):
                out.append(_markdown(part))
                continue
            headers, *rows = part.lines(_markdown)
            out += [f"## {_markdown(part.caption)}"] if part.caption else []
            out.append(
                "\n".join(f"| {' | '.join(row)} |" for row in (headers, ["---"] * len(headers), *rows))
            )
        return "\n\n".join(out) + "\n"

    def latex(self) -> str:
        """A fragment for \\input. It needs no package, and its tables fit the line."""
        out = []
        for part in self._titled:
            if isinstance(part, str):
                out.append(rf"\noindent {latex_text(part)}\par\medskip")
                continue
            if part.caption:
                out.append(rf"\noindent\textit{{{latex_text(part.caption)}}}\par\nopagebreak")
            out += tabulars(part.lines(_text), part.lines(_latex))
        return "\n".join(out) + "\n"
