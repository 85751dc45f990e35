"""A digest of all that a kernel's machine code depends on: the compiler, the source, and the constants baked in."""

import functools
import hashlib
import sys
from collections.abc import Iterable
from pathlib import Path
from types import ModuleType

import llvmlite
import numba
import numpy as np

_PACKAGE = Path(__file__).parents[1]
_PREFIX = __name__.partition(".")[0] + "."


@functools.cache
def _sources() -> dict[Path, bytes]:
    """Of every file that may hold compiled code."""
    everything = {path: path.read_bytes() for path in sorted(_PACKAGE.rglob("*.py"))}
    return {
        path: source
        for path, source in everything.items()
        if b"jit import" in source or path.parent == Path(__file__).parent
    }


def fingerprint(roots: Iterable[object]) -> str:
    """For a kernel made of these functions, and of whatever they call."""
    digest = hashlib.sha256(
        f"{sys.version} {numba.__version__} {llvmlite.__version__} {np.__version__}".encode()
    )
    modules = _within_reach(roots)
    reached = {Path(str(module.__file__)) for module in modules.values()}
    for path, source in _sources().items():
        if path in reached or path.parent == Path(__file__).parent:
            digest.update(source)
    # Constants count by their values, since they may be defined or worked out in any other file.
    for name, module in sorted(modules.items()):
        constants = {key: _spelt(value) for key, value in vars(module).items() if not key.startswith("__")}
        digest.update(f"{name} {sorted(item for item in constants.items() if item[1])}".encode())
    return digest.hexdigest()


def _within_reach(roots: Iterable[object]) -> dict[str, ModuleType]:
    """The modules whose names compiled code can read: its own, and those that they import whole."""
    found: dict[str, ModuleType] = {}
    waiting = list(roots)
    for item in waiting:
        is_module = isinstance(item, ModuleType)
        name = str(getattr(item, "__name__" if is_module else "__module__", ""))
        if name.startswith(_PREFIX) and name not in found:
            module = sys.modules[name]
            holds_kernels = Path(str(module.__file__)) in _sources()
            if is_module or holds_kernels:
                found[name] = module
                waiting += list(vars(module).values()) * holds_kernels
    return found


def _spelt(value: object) -> str:
    """Every digit of a value that can be baked in; nothing for any other object."""
    if isinstance(value, np.ndarray | np.generic):
        return f"{value.dtype} {value.shape} {value.tobytes().hex()}"
    if isinstance(value, tuple):
        return f"({', '.join(map(_spelt, value))})"
    return repr(value) if isinstance(value, int | float | complex | str) else ""
