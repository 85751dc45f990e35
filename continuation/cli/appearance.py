"""The flags that say how any figure or table looks. A command that has the argument `look` is given them."""

import functools
import inspect
import re
from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import Annotated, Any

import typer

from ..errors import InputError
from ..report.figure_options import Options
from ..report.pieces import ALL_DIGITS
from . import arguments

Look = Mapping[str, Any]  # options of `save`
DEFAULT: Look = MappingProxyType({})

_Digits = Annotated[
    int | None,
    typer.Option(metavar="N", min=1, max=ALL_DIGITS, help="The most significant digits in a table."),
]
_Size = Annotated[
    str | None,
    typer.Option(metavar="column|page|WxH", help="The figure's size: 85 mm or 180 mm wide, or in inches."),
]
_Colours = Annotated[str | None, typer.Option(metavar="A,B", help="One colour for the figure, or several.")]
_Legend = Annotated[
    str | None, typer.Option(metavar="PLACE", help="none, right, below, or inside, as in 'upper left'.")
]
_NoLabels = Annotated[bool, typer.Option("--no-labels", help="Leave the labels of points out of the figure.")]
_Letters = Annotated[bool, typer.Option("--letters", help="Letter the panels (a), (b), ...")]
_Title = Annotated[str | None, typer.Option(metavar="TEXT", help="The figure's title.")]


def of_tables(digits: _Digits = None) -> Look:
    return arguments.given(digits=digits)


def of_figures(
    figsize: _Size = None,
    color: _Colours = None,
    legend: _Legend = None,
    no_labels: _NoLabels = False,
    letters: _Letters = False,
    title: _Title = None,
    digits: _Digits = None,
) -> Look:
    options = arguments.given(
        figsize=figsize and _size(figsize),
        color=arguments.names(color),
        legend=legend,
        letters=letters,
        title=title and title.replace("$", r"\$"),
    )
    options |= {"legend": False} if legend == "none" else {}
    options |= {"labels": False} if no_labels else {}
    Options(**options)  # a slip is refused before the work, and not after it
    return {**options, **of_tables(digits)}


def _size(text: str) -> str | tuple[float, float]:
    if sides := re.fullmatch(r"(\d+\.?\d*)\s*[x×,]\s*(\d+\.?\d*)", text):
        return float(sides[1]), float(sides[2])
    if text[0].isdigit():
        raise InputError(f"--figsize {text}: write the width and the height in inches, as in 6x4")
    return text


def with_flags(flags: Callable[..., Look]) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Typer reads a command's signature, so there the arguments of `flags` take the place of `look`."""
    added = inspect.signature(flags).parameters

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        @functools.wraps(command)
        def run(**given: Any) -> None:
            look = flags(**{name: given.pop(name) for name in added})
            command(**given, look=look)

        own = [each for each in inspect.signature(command).parameters.values() if each.name != "look"]
        vars(run)["__signature__"] = inspect.Signature([*own, *added.values()])
        run.__annotations__ = {each.name: each.annotation for each in (*own, *added.values())}
        return run

    return decorate


draws, tabulates = with_flags(of_figures), with_flags(of_tables)
