"""A digest of all that a kernel's machine code depends on: the machine, the source, and the constants baked in."""

import functools
import hashlib
import sys
from collections.abc import Container, Iterable
from pathlib import Path
from types import ModuleType

import numpy as np

from .loading import platform, processor

_PREFIX = __name__.partition(".")[0] + "."


@functools.cache
def _source(path: str | Path) -> bytes:
    return hashlib.sha256(Path(path).read_bytes()).digest()


@functools.cache
def _translator() -> bytes:
    """No version of Python, Numba or LLVM counts, since the code calls none but Python's stable interface."""
    host = f"{platform()} {processor()} {object.__basicsize__} {np.__version__.partition('.')[0]}"
    return b"".join([host.encode(), *map(_source, sorted(Path(__file__).parent.rglob("*.py")))])


def fingerprint(roots: Iterable[object], compiled: Container[str]) -> str:
    """For a kernel made of these functions, and of whatever they call in the `compiled` modules."""
    digest = hashlib.sha256(_translator())
    for name, module in sorted(_within_reach(roots, compiled).items()):
        digest.update(_source(str(module.__file__)) if name in compiled else b"")
        # Constants count by their values, since they may be defined or worked out in any other file.
        constants = {key: _spelt(value) for key, value in vars(module).items() if not key.startswith("__")}
        digest.update(f"{name} {sorted(item for item in constants.items() if item[1])}".encode())
    return digest.hexdigest()


def _within_reach(roots: Iterable[object], compiled: Container[str]) -> dict[str, ModuleType]:
    """The modules whose names compiled code can read: its own, and those that they import whole."""
    found: dict[str, ModuleType] = {}
    waiting = list(roots)
    for item in waiting:
        is_module = isinstance(item, ModuleType)
        name = str(getattr(item, "__name__" if is_module else "__module__", ""))
        if name.startswith(_PREFIX) and name not in found and (is_module or name in compiled):
            found[name] = sys.modules[name]
            waiting += vars(found[name]).values() if name in compiled else ()
    return found


def _spelt(value: object) -> str:
    """Every digit of a value that can be baked in; nothing for any other object."""
    if isinstance(value, np.ndarray | np.generic):
        return f"{value.dtype.str} {value.shape} {value.tobytes().hex()}"
    if isinstance(value, tuple):
        return f"({', '.join(map(_spelt, value))})"
    return repr(value) if isinstance(value, int | float | complex | str) else ""
