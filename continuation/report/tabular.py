"""Laying out a LaTeX table with no package, so that it fits the line and the page of a plain article."""

import textwrap
from collections.abc import Iterator, Sequence

Rows = Sequence[Sequence[str]]  # the header comes first

_LINE = 78  # digits in \footnotesize, at any of the standard sizes
_SMALLER = 1.12  # times as many in \scriptsize
_GUTTER = 2  # digits between columns
_MOST_LINES = 36


def column_widths(plain: Rows, line: float = _LINE) -> list[int]:
    """In digits. No column is narrower than its longest word, and those with more to wrap get more room."""
    columns = list(zip(*plain, strict=True))
    full = [max(map(len, column)) for column in columns]
    words = [max(map(len, " ".join(column).split()), default=0) for column in columns]
    # One more for a word that wraps, since some letters are wider than digits.
    widths = [max(1, min(word + 1, most)) for word, most in zip(words, full, strict=True)]
    for _ in range(int(line - sum(widths) - _GUTTER * len(widths))):
        neediest = max(range(len(widths)), key=lambda k: (full[k] - widths[k]) / widths[k] ** 2)
        widths[neediest] += widths[neediest] < full[neediest]
    return widths


def _pieces(plain: Rows, widths: Sequence[int]) -> Iterator[slice]:
    """A tabular cannot break across pages, so a long table is set in several."""
    first, lines = 1, 0
    for index, row in enumerate(plain[1:], 1):
        height = max(len(textwrap.wrap(cell, width)) for cell, width in zip(row, widths, strict=True))
        if lines and lines + height > _MOST_LINES:
            yield slice(first, index)
            first, lines = index, 0
        lines += height
    yield slice(first, None)


def tabulars(plain: Rows, typeset: Rows) -> Iterator[str]:
    """Lines of LaTeX for the `typeset` cells, measured by their `plain` text."""
    size, line = "footnotesize", float(_LINE)
    if sum(column_widths(plain, 0)) + _GUTTER * len(plain[0]) > line:
        size, line = "scriptsize", line * _SMALLER
    widths = column_widths(plain, line)
    wraps = [max(map(len, column)) > width for *column, width in zip(*plain, widths, strict=True)]
    layout = "".join(
        rf"p{{{width / line:.3f}\linewidth}}" if wrap else "l"
        for width, wrap in zip(widths, wraps, strict=True)
    )
    lines = [
        " & ".join(r"\raggedright " * wrap + cell for cell, wrap in zip(row, wraps, strict=True))
        + r" \tabularnewline"
        for row in typeset
    ]
    for piece in _pieces(plain, widths):
        yield rf"\noindent{{\{size}\tabcolsep=4pt\def\arraystretch{{1.2}}\relpenalty=10000\binoppenalty=10000"
        yield rf"\begin{{tabular}}{{@{{}}{layout}@{{}}}}"
        yield from (r"\hline", lines[0], r"\hline", *lines[piece], r"\hline", r"\end{tabular}}\par\medskip")
