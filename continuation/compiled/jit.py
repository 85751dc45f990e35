"""Decorators that turn loops over arrays into machine code, compiled once for all models.

Kernels allocate nothing: their callers own every array. That lets Numba leave out reference
counting, which would otherwise cost more than the arithmetic of a small model.
"""

import contextlib
import functools
import hashlib
import pickle
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import caching, compiler, serialize
from numba.extending import overload, register_jitable

from . import cache

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True, "fastmath": {"contract", "arcp"}}
_IMPORTED_CONSTANTS = re.compile(r"^from (\.+)([\w.]+) import [(\s]*[A-Z_]{2,}\b", re.MULTILINE)


@functools.cache
def _fingerprint() -> str:
    """Changes with the source of any kernel, and of any module from which one may take a constant."""
    digest = hashlib.sha256(f"{sys.version} {numba.__version__}".encode())
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        source = path.read_bytes()
        if b"jit import" in source or path.parent.name == "compiled":
            digest.update(source)
            for dots, module in _IMPORTED_CONSTANTS.findall(source.decode()):
                digest.update((path.parents[len(dots) - 1] / f"{module.replace('.', '/')}.py").read_bytes())
    return digest.hexdigest()


@functools.cache
def _announce_compiling() -> None:
    print("Compiling the numerical kernels; later runs reuse them.", file=sys.stderr, flush=True)


class _CheckedCache(caching.NullCache):
    """Stands in for Numba's cache, which trusts damaged files and misses edits to a callee's module."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = f"{function.__module__}.{function.__qualname__}"

    def _key(self, signature: Any, codegen: Any) -> str:
        return f"{self._name} {signature} {codegen.magic_tuple()} {_fingerprint()}"

    def load_overload(self, signature: Any, context: Any) -> Any:
        with contextlib.suppress(Exception):  # whatever goes wrong here, compiling again is the cure
            stored = cache.fetch(self._key(signature, context.codegen()))
            if stored is not None:
                return compiler.CompileResult._rebuild(context, *pickle.loads(stored))
        _announce_compiling()
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with contextlib.suppress(Exception):
            cache.store(self._key(signature, result.codegen), serialize.dumps(result._reduce()))


def kernel(function: Function) -> Function:
    """A compiled function that Python calls."""
    dispatcher = numba.njit(**_OPTIONS)(function)
    dispatcher._cache = _CheckedCache(function)
    return dispatcher


def routine(function: Function) -> Function:
    """A compiled function that only other compiled functions call."""
    return register_jitable(**_OPTIONS)(function)


def leaf(function: Function) -> Function:
    """A small routine in an inner loop. Passing it a tuple of arrays would cost more than its work."""
    return register_jitable(forceinline=True, **_OPTIONS)(function)


def inlined(function: Function) -> Function:
    """A routine that is pasted into its caller. One that calls large routines compiles much sooner this way."""
    return numba.njit(inline="always", **_OPTIONS)(function)


_bodies: dict[tuple[Callable[..., Any], type], Callable[..., Any]] = {}


def operation(declaration: Function) -> Function:
    """A routine whose body is chosen, at compile time, by the named tuple given as its first argument."""

    @overload(declaration, jit_options=_OPTIONS, strict=False)
    def choose(system: Any, *arguments: Any) -> Callable[..., Any]:
        return _bodies[declaration, system.instance_class]

    return declaration


def implements(declaration: Callable[..., Any], system: type) -> Callable[[Function], Function]:
    """Give an operation its body for one kind of named tuple."""

    def register(body: Function) -> Function:
        _bodies[declaration, system] = body
        return body

    return register
