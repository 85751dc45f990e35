"""The arguments of a kernel, as its annotations declare them, and where each lies in a row of 64-bit words."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator
from typing import Annotated, Any, NamedTuple, get_args, get_origin, get_type_hints

import numpy as np

from ..arrays import Complexes, Floats, Ints, Mask

_ELEMENTS: dict[object, type] = {Floats: np.float64, Ints: np.int64, Mask: np.bool_, Complexes: np.complex128}


class Array(NamedTuple):
    """Contiguous, by rows. Its words are the address of its data, and then its shape."""

    dtype: np.dtype
    axes: int


class Group(NamedTuple):
    """A named tuple, or the arguments of a kernel. Its words are those of its parts, one after another."""

    owner: Any
    names: tuple[str, ...]
    parts: tuple[Layout, ...]


Layout = Group | Array | type  # a type is int, float or bool, which takes one word


def of_kernel(function: Callable[..., Any], subject: type) -> Group:
    """`subject` is the type of the first argument, which a kernel that serves several leaves undeclared."""
    hints = get_type_hints(function, include_extras=True)
    del hints["return"]
    return Group(function, tuple(hints), tuple(map(_declared, [subject, *list(hints.values())[1:]])))


@functools.cache
def _declared(hint: Any) -> Layout:
    if hint in (int, float, bool):
        return hint
    if hint in _ELEMENTS:
        return Array(np.dtype(_ELEMENTS[hint]), 1)
    if get_origin(hint) is Annotated:
        base, detail = get_args(hint)
        return Array(np.dtype(_ELEMENTS[base]), detail) if isinstance(detail, int) else Array(detail, 1)
    hints = get_type_hints(hint, include_extras=True)
    return Group(hint, hint._fields, tuple(_declared(hints[name]) for name in hint._fields))


def words(layout: Layout) -> int:
    if isinstance(layout, Group):
        return sum(map(words, layout.parts))
    return 1 + layout.axes if isinstance(layout, Array) else 1


def arrays(layout: Layout) -> Iterator[Array]:
    if isinstance(layout, Array):
        yield layout
    elif isinstance(layout, Group):
        for part in layout.parts:
            yield from arrays(part)


def spelt(layout: Layout) -> str:
    if isinstance(layout, Group):
        parts = ", ".join(
            f"{name}: {spelt(part)}" for name, part in zip(layout.names, layout.parts, strict=True)
        )
        return f"{layout.owner.__module__}.{layout.owner.__name__}({parts})"
    return f"{layout.dtype.descr} {layout.axes}" if isinstance(layout, Array) else layout.__name__


def conformed(layout: Layout, value: Any, copies: list[tuple[np.ndarray, np.ndarray]]) -> Any:
    """The value with each array in the declared form. Those that had to be copied are listed with their copies."""
    if isinstance(layout, Group):
        return tuple(conformed(part, item, copies) for part, item in zip(layout.parts, value, strict=True))
    if not isinstance(layout, Array):
        return value
    fitting = np.require(value, layout.dtype, ["C", "A"])
    if fitting is not value:
        copies.append((value, fitting))
    return fitting
