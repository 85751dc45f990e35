"""Decorators that turn loops over arrays into machine code, compiled once for all models.

Kernels allocate nothing: their callers own every array. That lets Numba leave out reference
counting, which would otherwise cost more than the arithmetic of a small model.
"""

import contextlib
import functools
import pickle
import sys
from collections.abc import Callable
from typing import Any, TypeVar

import numba
from numba.core import caching, compiler, serialize
from numba.extending import overload, register_jitable

from . import cache
from .fingerprint import fingerprint

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True, "fastmath": {"contract", "arcp"}}
_STRICT = _OPTIONS | {"fastmath": False}


@functools.cache
def _announce_compiling() -> None:
    print("Compiling the numerical kernels; later runs reuse them.", file=sys.stderr, flush=True)


class _CheckedCache(caching.NullCache):
    """Stands in for Numba's cache, which trusts damaged files and misses edits to a callee's module."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def _key(self, signature: Any, codegen: Any) -> str:
        name = f"{self._function.__module__}.{self._function.__qualname__}"
        systems = [kind.instance_class for kind in signature if isinstance(kind, numba.types.BaseNamedTuple)]
        bodies = [body for (_, system), body in _bodies.items() if system in systems]
        return f"{name} {signature} {codegen.magic_tuple()} {fingerprint([self._function, *bodies])}"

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


def kernel(function: Function, options: dict[str, Any] = _OPTIONS) -> Function:
    """A compiled function that Python calls."""
    dispatcher = numba.njit(**options)(function)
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


def strict_kernel(function: Function) -> Function:
    """This and the next two are for proofs: every operation is rounded once, as IEEE 754 says."""
    return kernel(function, _STRICT)


def strict(function: Function) -> Function:
    return register_jitable(**_STRICT)(function)


def strict_leaf(function: Function) -> Function:
    return register_jitable(forceinline=True, **_STRICT)(function)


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
