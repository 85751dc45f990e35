"""The `continuation` command."""

import copy
import io
import sys
import warnings
from typing import Annotated

import typer

from ..errors import ContinuationError
from ..version import __version__
from . import attractors, checks, diagrams, models, planes, sweeps
from .arguments import with_period_spelt_out
from .output import BAD_INPUT

app = typer.Typer(
    help="From equations and a parameter range to the complete, named bifurcation diagram.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    models.systems,
    models.equilibria,
    diagrams.diagram,
    diagrams.atlas,
    planes.plane,
    planes.sensitivity,
    sweeps.sweep,
    models.simulate,
    attractors.portrait,
    attractors.basins,
    attractors.persistence,
    diagrams.plot,
    models.r0,
    checks.verify,
    checks.crosscheck,
    models.convert,
):
    app.command()(command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"continuation {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Those that come before a command."""


def _show_warning(message: Warning | str, *where: object, **more: object) -> None:
    print(f"Warning: {message}", file=sys.stderr)


def _narrowed(arguments: list[str]) -> typer.Typer:
    """With only the command that is named, if one is. Typer takes long to prepare each."""
    narrow = copy.copy(app)
    named = [
        each
        for each in app.registered_commands
        if each.callback and [each.callback.__name__] == arguments[:1]
    ]
    narrow.registered_commands = named or app.registered_commands
    return narrow


def main(arguments: list[str] | None = None) -> None:
    arguments = with_period_spelt_out(sys.argv[1:] if arguments is None else arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a console that lacks Greek still gets its table
    with warnings.catch_warnings():
        warnings.showwarning = _show_warning
        try:
            _narrowed(arguments)(arguments, prog_name="continuation")
        except ContinuationError as error:
            print(f"Error: {error}", file=sys.stderr)
            sys.exit(BAD_INPUT)
