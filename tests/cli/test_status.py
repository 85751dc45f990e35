"""The line that a slow diagram shows."""

import io
import logging
import threading

import pytest

from continuation.cli import status


class Stream(io.StringIO):
    def __init__(self, is_terminal):
        super().__init__()
        self.isatty = lambda: is_terminal


@pytest.mark.parametrize(
    ("is_terminal", "is_slow", "shows"), [(True, True, True), (True, False, False), (False, True, False)]
)
def test_only_slow_work_on_a_terminal_shows_its_stage(monkeypatch, is_terminal, is_slow, shows):
    monkeypatch.setattr("sys.stderr", stream := Stream(is_terminal))
    monkeypatch.setattr(status, "_PATIENCE", 0 if is_slow else threading.TIMEOUT_MAX)
    monkeypatch.setenv("TERM", "xterm")
    with status.status_when_slow("beginning"):
        logging.getLogger("continuation.diagrams").info("following branch %d", 3)
        for timer in (
            each for each in threading.enumerate() if isinstance(each, threading.Timer) and is_slow
        ):
            timer.join()
    assert ("following branch 3" in stream.getvalue()) == shows
    assert not logging.getLogger("continuation").handlers
