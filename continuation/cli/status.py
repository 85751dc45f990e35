"""A line on the terminal that says what a slow computation is doing."""

import contextlib
import logging
import sys
import threading
from collections.abc import Iterator

_PATIENCE = 2.0  # seconds


class _Status(logging.Handler):
    """Shows the package's latest message, with the time so far, once it is started."""

    def __init__(self, text: str) -> None:
        from rich import console, progress

        super().__init__(logging.INFO)
        self.line = progress.Progress(
            progress.SpinnerColumn(),
            progress.TextColumn("{task.description}", markup=False),
            progress.TimeElapsedColumn(),
            console=console.Console(stderr=True),
            transient=True,
            redirect_stdout=False,
        )
        self._task = self.line.add_task(text, total=None)

    def emit(self, record: logging.LogRecord) -> None:
        self.line.update(self._task, description=record.getMessage())


@contextlib.contextmanager
def status_when_slow(text: str) -> Iterator[None]:
    """On standard error, and only if that is a terminal. The line is gone when the work is done."""
    if not sys.stderr.isatty():
        yield
        return
    status, logger = _Status(text), logging.getLogger("continuation")
    timer, level = threading.Timer(_PATIENCE, status.line.start), logger.level
    logger.addHandler(status)
    logger.setLevel(logging.INFO)
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
        timer.join()
        logger.removeHandler(status)
        logger.setLevel(level)
        if status.line.live.is_started:
            status.line.stop()
