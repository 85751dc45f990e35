"""A disk cache whose damage costs only time: entries are checksummed, and failures are misses."""

import contextlib
import hashlib
import os
from pathlib import Path

from ..errors import InputError
from ..files import write_whole


def _entry(key: str) -> Path:
    chosen = os.environ.get("CONTINUATION_CACHE")
    base = (
        os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    )
    return (Path(chosen) if chosen else Path(base, "continuation")) / hashlib.sha256(key.encode()).hexdigest()


def _seal(key: str, content: bytes) -> bytes:
    # With the key inside the checksum, an intact entry under the wrong name is a miss too.
    return hashlib.sha256(key.encode() + content).digest()


def fetch(key: str) -> bytes | None:
    try:
        stored = _entry(key).read_bytes()
    except OSError:
        return None
    seal, content = stored[:32], stored[32:]
    return content if seal == _seal(key, content) else None


def store(key: str, content: bytes) -> None:
    with contextlib.suppress(OSError, InputError):
        entry = _entry(key)
        entry.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        write_whole(entry, _seal(key, content) + content)
