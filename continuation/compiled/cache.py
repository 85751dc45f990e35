"""A disk cache whose damage costs only time: entries are checksummed, and failures are misses."""

import contextlib
import hashlib
import os
import time
from collections.abc import Iterator
from pathlib import Path

from ..errors import InputError
from ..files import write_whole

PREBUILT = Path(__file__).with_name("prebuilt")  # entries that came with a wheel
_PATIENCE = 1200  # tenths of a second; a process that holds its turn for longer has been suspended


def _own_folder() -> Path:
    chosen = os.environ.get("CONTINUATION_CACHE")
    base = (
        os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    )
    return Path(chosen) if chosen else Path(base, "continuation")


def _name(key: str) -> str:
    return hashlib.sha256(key.encode()).hexdigest()


def _seal(key: str, content: bytes) -> bytes:
    # With the key inside the checksum, an intact entry under the wrong name is a miss too.
    return hashlib.sha256(key.encode() + content).digest()


def fetch(key: str) -> bytes | None:
    for folder in (_own_folder(), PREBUILT):
        with contextlib.suppress(OSError):
            stored = (folder / _name(key)).read_bytes()
            if stored[:32] == _seal(key, stored[32:]):
                return stored[32:]
    return None


def store(key: str, content: bytes, folder: Path | None = None) -> None:
    with contextlib.suppress(OSError, InputError):
        folder = folder or _own_folder()
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        write_whole(folder / _name(key), _seal(key, content) + content)


@contextlib.contextmanager
def in_turn(work: str) -> Iterator[None]:
    """Wait while another process does the same work, where files can be locked. A sweep may start dozens."""
    with contextlib.ExitStack() as held:
        with contextlib.suppress(OSError, ImportError):
            import fcntl

            _own_folder().mkdir(mode=0o700, parents=True, exist_ok=True)
            file = held.enter_context((_own_folder() / f"{_name(work)}.lock").open("ab"))
            for _ in range(_PATIENCE):
                try:
                    fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    break
                except BlockingIOError:
                    time.sleep(0.1)
        yield
