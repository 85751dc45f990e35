"""Borrowing settings that belong to the whole process: warning filters, Arb's precision, Matplotlib's style.

Each is saved, changed and put back. Two threads that overlapped would put back each other's values, and
leave the setting changed for good, so they take turns.
"""

import contextlib
import threading
import warnings
from collections.abc import Iterator

IN_TURN = threading.RLock()


@contextlib.contextmanager
def without_warnings(category: type[Warning] = Warning) -> Iterator[None]:
    with IN_TURN, warnings.catch_warnings(action="ignore", category=category):
        yield
