"""Decorators that turn loops over arrays into machine code, compiled once for all models.

They only mark a function. Numba translates it in another process, and only if the cache lacks it.

A kernel's annotations are its signature, and its first argument is a named tuple, its *subject*. All the kernels
of one subject are compiled together. They allocate nothing: their callers own every array.
"""

import ctypes
import functools
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast, get_type_hints

import numpy as np

from . import cache, layout, workshop
from .fingerprint import fingerprint
from .loading import Library

Function = TypeVar("Function", bound=Callable[..., Any])

_ENTRY = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.py_object, ctypes.py_object)


class Manner(NamedTuple):
    strict: bool = False  # every operation is rounded once, as IEEE 754 says
    inline: bool = False


manners: dict[Callable[..., Any], Manner] = {}
bodies: dict[Callable[..., Any], dict[type, Callable[..., Any]]] = {}
kernels: list["Kernel"] = []


class Misfit(TypeError):
    """An argument of a kernel is not as declared."""


class Entry(NamedTuple):
    call: Callable[[tuple[Any, ...], tuple[Any, ...]], Any]
    objects: tuple[Any, ...]  # the array class, the errors for a misfit and a failure, and each array's dtype


_library = functools.cache(Library)


class Kernel:
    def __init__(self, function: Callable[..., Any]) -> None:
        self.function, self.name = function, f"{function.__module__}.{function.__name__}"
        self._entries: dict[type, Entry] = {}
        kernels.append(self)

    def __call__(self, *arguments: Any) -> Any:
        subject = type(arguments[0])
        call, objects = self._entries.get(subject) or self._load(subject)
        try:
            return call(arguments, objects)
        except Misfit:
            copies: list[tuple[np.ndarray, np.ndarray]] = []
            answer = call(
                layout.conformed(layout.of_kernel(self.function, subject), arguments, copies), objects
            )
        for given, copy in copies:
            if isinstance(given, np.ndarray) and given.flags.writeable:
                given[...] = copy
        return answer

    def declared_subject(self) -> Any:
        """`Any` stands for every system that implements operations."""
        return next(iter(get_type_hints(self.function).values()))

    def key(self, subject: type) -> str:
        compiled = {function.__module__ for function in manners}
        sources = fingerprint([self.function, *_bodies_of(subject)], compiled)
        return f"{layout.spelt(layout.of_kernel(self.function, subject))} {sources}"

    def _load(self, subject: type) -> Entry:
        code = cache.fetch(self.key(subject)) or workshop.compiled(name_of(subject))
        dtypes = [array.dtype for array in layout.arrays(layout.of_kernel(self.function, subject))]
        address = _library(code).address(self.name)
        self._entries[subject] = Entry(_ENTRY(address), (np.ndarray, Misfit, RuntimeError, *dtypes))
        return self._entries[subject]


def name_of(subject: type) -> str:
    return f"{subject.__module__}:{subject.__name__}"


def _bodies_of(subject: type) -> list[Callable[..., Any]]:
    return [by_subject[subject] for by_subject in bodies.values() if subject in by_subject]


def routine(function: Function) -> Function:
    """A compiled function that only other compiled functions call."""
    manners[function] = Manner()
    return function


def leaf(function: Function) -> Function:
    """A small routine in an inner loop, which is pasted into its callers."""
    manners[function] = Manner(inline=True)
    return function


def kernel(function: Function) -> Function:
    """A compiled function that Python calls. It returns nothing, a bool, an int, or a tuple of ints."""
    return cast(Function, Kernel(routine(function)))


def strict(function: Function) -> Function:
    """This and the next two are for proofs."""
    manners[function] = Manner(strict=True)
    return function


def strict_leaf(function: Function) -> Function:
    manners[function] = Manner(strict=True, inline=True)
    return function


def strict_kernel(function: Function) -> Function:
    return cast(Function, Kernel(strict(function)))


def operation(declaration: Function) -> Function:
    """A routine whose body is chosen, at compile time, by the named tuple given as its first argument."""
    bodies[declaration] = {}
    return declaration


def implements(declaration: Callable[..., Any], subject: type) -> Callable[[Function], Function]:
    """Give an operation its body for one kind of named tuple."""

    def register(body: Function) -> Function:
        bodies[declaration][subject] = routine(body)
        return body

    return register
