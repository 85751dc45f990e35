"""Named tuples that are passed by reference.

Numba passes a tuple by value, and a system of forty arrays as some three hundred arguments. That makes most
of the code of a call, and most of the time to compile it. Here a tuple is a pointer to its row of words.
"""

import functools
from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, lower_getattr_generic, models, register_model
from numba.np.arrayobj import get_itemsize, populate_array

from ..layout import Array, Group, Layout, words

WORD = ir.IntType(64)
_SCALARS = {int: types.int64, float: types.float64, bool: types.boolean}


class Reference(types.NamedTuple):
    def __init__(self, group: Group) -> None:
        super().__init__([numba_type(part) for part in group.parts], group.owner)
        self.group, self.name = group, group.owner.__name__


@functools.cache
def numba_type(layout: Layout) -> Any:
    if isinstance(layout, Group):
        return Reference(layout)
    if isinstance(layout, Array):
        return types.Array(numba.from_dtype(layout.dtype), layout.axes, "C")
    return _SCALARS[layout]


@register_model(Reference)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Reference) -> None:
        super().__init__(manager, kind, WORD.as_pointer())

    def from_argument(self, builder: Any, value: Any) -> Any:
        # Nothing writes to the row, so what is read from it may be kept in registers through any loop.
        if isinstance(value, ir.Argument):
            value.add_attribute("noalias")
            value.attributes.dereferenceable, value.attributes.align = 8 * words(self.fe_type.group), 8
        return value


def array_at(context: Any, builder: Any, kind: Any, data: Any, shape: list[Any]) -> Any:
    array, width = context.make_array(kind)(context, builder), get_itemsize(context, kind)
    strides = [WORD(width)]
    for length in shape[:0:-1]:
        strides.insert(0, builder.mul(length, strides[0]))
    populate_array(array, data, shape, strides, width, None)
    return array._getvalue()


def part_of(context: Any, builder: Any, group: Group, row: Any, index: int) -> Any:
    part = group.parts[index]
    first, kind = (
        builder.gep(row, [WORD(sum(map(words, group.parts[:index])))], inbounds=True),
        numba_type(part),
    )
    if isinstance(part, Group):
        return first
    if isinstance(part, Array):
        data = builder.load(
            builder.bitcast(first, context.get_data_type(kind.dtype).as_pointer().as_pointer())
        )
        shape = [builder.load(builder.gep(first, [WORD(1 + k)], inbounds=True)) for k in range(part.axes)]
        return array_at(context, builder, kind, data, shape)
    if part is bool:
        return builder.trunc(builder.load(first), ir.IntType(1))
    return builder.load(builder.bitcast(first, context.get_value_type(kind).as_pointer()))


@lower_getattr_generic(Reference)
def _by_name(context: Any, builder: Any, kind: Reference, row: Any, name: str) -> Any:
    return part_of(context, builder, kind.group, row, kind.fields.index(name))


@lower_builtin("static_getitem", Reference, types.IntegerLiteral)
def _by_position(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return part_of(context, builder, signature.args[0].group, *arguments)
