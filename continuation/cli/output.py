"""Showing a result, writing its files, and choosing the exit status."""

import contextlib
import shutil
import sys
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import typer

from ..report.page import Page
from ..report.presenters import page_of
from ..report.saving import check_output, json_text
from ..results.base import Savable

NOT_CONFIRMED, BAD_INPUT, INCOMPLETE = 1, 2, 3


def check_outputs(paths: Sequence[Path] | None, drawable: bool = True, interactive: bool = False) -> None:
    for path in paths or ():
        check_output(path, drawable, interactive)


def show_page(page: Page, digits: int | None = None) -> None:
    print(page.text(shutil.get_terminal_size().columns if sys.stdout.isatty() else 200, digits), flush=True)


def deliver(
    result: Savable,
    as_json: bool,
    paths: Sequence[Path] | None,
    passed: bool = True,
    spent: Path | None = None,
    **options: Any,
) -> None:
    """The table comes first, so that it is not lost if a file cannot be written.

    A `spent` file is removed once all the others are safely there.
    """
    if as_json:
        print(json_text(result.to_dict()), flush=True)
    else:
        show_page(page_of(result), options.get("digits"))
    # Data before figures, for the same reason.
    for path in sorted(paths or (), key=lambda path: path.suffix != ".json"):
        result.save(path, **options)
    if spent:
        spent.unlink(missing_ok=True)
    if not passed:
        raise typer.Exit(NOT_CONFIRMED)
    if not getattr(result, "complete", True):
        raise typer.Exit(INCOMPLETE)


@contextlib.contextmanager
def progress_bar(title: str) -> Iterator[Callable[[int, int], None]]:
    """Yields a function of (done, total). The bar goes to standard error."""
    from rich import console, progress

    columns = (progress.TextColumn(title, markup=False), progress.BarColumn(), progress.MofNCompleteColumn())
    terminal = console.Console(stderr=True)
    bar = progress.Progress(*columns, progress.TimeElapsedColumn(), console=terminal, redirect_stdout=False)
    task = bar.add_task(title, total=None)

    def report(done: int, total: int) -> None:
        bar.start()  # not sooner, so that a refusal of the input stands alone
        bar.update(task, completed=done, total=total)

    try:
        yield report
    finally:
        if bar.live.is_started:
            bar.stop()
