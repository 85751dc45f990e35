"""The entry of a kernel: `PyObject *entry(PyObject *arguments, PyObject *objects)`, as `jit.Entry` calls it.

It checks each argument against its declaration, writes them all into a row of words, and calls the kernel.
"""

import itertools
from collections.abc import Iterator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from ..layout import Array, Group, words
from .groups import WORD, part_of

_OBJECT, _INT = ir.IntType(8).as_pointer(), ir.IntType(32)
_ARRAY_CLASS, _MISFIT, _FAILURE, _FIRST_DTYPE = range(4)  # places in `objects`
_EQUAL = 2  # Py_EQ

# NumPy's PyArrayObject after Python's own header: data, nd, dimensions, strides, base, descr, flags.
_ARRAY = ir.LiteralStructType([WORD, _INT, _OBJECT, _OBJECT, _OBJECT, _OBJECT, _INT])
_CONTIGUOUS_AND_ALIGNED = 0x101


def _python(builder: Any, name: str, returns: Any, *arguments: Any) -> Any:
    prototype = ir.FunctionType(returns, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, prototype, name), arguments)


def _item(builder: Any, sequence: Any, index: Any) -> Any:
    return _python(
        builder, "PyTuple_GetItem", _OBJECT, sequence, WORD(index) if isinstance(index, int) else index
    )


def _require(builder: Any, condition: Any) -> None:
    with builder.if_then(builder.not_(condition), likely=False):
        builder.ret(cgutils.false_bit)


def _begin(module: Any, name: str, *arguments: Any) -> tuple[Any, Any]:
    function = ir.Function(module, ir.FunctionType(ir.IntType(1), arguments), name)
    function.attributes.add("noinline")
    return function, ir.IRBuilder(function.append_basic_block())


def _array_reader(module: Any) -> Any:
    """Write the words of item `index` of a tuple. False if that is not an array of the given kind."""
    if "read_array" in module.globals:
        return module.globals["read_array"]
    function, builder = _begin(module, "read_array", _OBJECT, WORD, _OBJECT, WORD, _INT, WORD.as_pointer())
    owner, index, objects, dtype, axes, row = function.args
    array = _item(builder, owner, index)
    _require(builder, cgutils.is_not_null(builder, array))
    is_array = _python(builder, "PyObject_IsInstance", _INT, array, _item(builder, objects, _ARRAY_CLASS))
    _require(builder, builder.icmp_signed("==", is_array, _INT(1)))
    fields = builder.load(
        builder.bitcast(builder.gep(array, [WORD(object.__basicsize__)]), _ARRAY.as_pointer())
    )
    data, found_axes, shape, _, _, descr, flags = cgutils.unpack_tuple(builder, fields)
    is_same = _python(
        builder, "PyObject_RichCompareBool", _INT, descr, _item(builder, objects, dtype), _INT(_EQUAL)
    )
    wanted = _INT(_CONTIGUOUS_AND_ALIGNED)
    for found, expected in ((found_axes, axes), (is_same, _INT(1)), (builder.and_(flags, wanted), wanted)):
        _require(builder, builder.icmp_signed("==", found, expected))
    builder.store(data, row)
    cgutils.raw_memcpy(builder, builder.gep(row, [WORD(1)]), shape, builder.zext(axes, WORD), 8)
    builder.ret(cgutils.true_bit)
    return function


def _read(builder: Any, group: Group, value: Any, objects: Any, row: Any, dtypes: Iterator[int]) -> None:
    for index, part in enumerate(group.parts):
        if isinstance(part, Array):
            arguments = [value, WORD(index), objects, WORD(next(dtypes)), _INT(part.axes), row]
            _require(builder, builder.call(_array_reader(builder.module), arguments))
        else:
            item = _item(builder, value, index)
            _require(builder, cgutils.is_not_null(builder, item))
            if isinstance(part, Group):
                _read(builder, part, item, objects, row, dtypes)
            else:
                builder.store(_scalar(builder, part, item), row)
                _require(builder, cgutils.is_null(builder, _python(builder, "PyErr_Occurred", _OBJECT)))
        row = builder.gep(row, [WORD(words(part))])


def _scalar(builder: Any, kind: type, item: Any) -> Any:
    if kind is float:
        return builder.bitcast(_python(builder, "PyFloat_AsDouble", ir.DoubleType(), item), WORD)
    if kind is bool:
        return builder.zext(_python(builder, "PyObject_IsTrue", _INT, item), WORD)
    return _python(builder, "PyLong_AsLongLong", WORD, item)


def _boxed(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if isinstance(kind, types.Boolean):
        return _python(builder, "PyBool_FromLong", _OBJECT, builder.zext(value, WORD))
    if isinstance(kind, types.BaseTuple):
        parts = list(zip(cgutils.unpack_tuple(builder, value), kind, strict=True))
    else:
        parts = [] if kind == types.none else [(value, kind)]
    integers = [context.cast(builder, part, own, types.int64) for part, own in parts]
    build = cgutils.get_or_insert_function(
        builder.module, ir.FunctionType(_OBJECT, [_OBJECT], True), "Py_BuildValue"
    )
    return builder.call(build, [context.insert_const_string(builder.module, "L" * len(integers)), *integers])


def add_entry(context: Any, module: Any, name: str, arguments: Group, compiled: Any) -> None:
    reader, builder = _begin(module, f"{name}.read", _OBJECT, _OBJECT, WORD.as_pointer())
    given, objects, row = reader.args
    _read(builder, arguments, given, objects, row, itertools.count(_FIRST_DTYPE))
    builder.ret(cgutils.true_bit)

    entry = ir.Function(module, ir.FunctionType(_OBJECT, [_OBJECT, _OBJECT]), name)
    builder = ir.IRBuilder(entry.append_basic_block())

    def raise_if(condition: Any, error: int) -> None:
        with builder.if_then(condition, likely=False):
            _python(builder, "PyErr_SetNone", ir.VoidType(), _item(builder, entry.args[1], error))
            builder.ret(_OBJECT(None))

    row, signature = builder.alloca(WORD, words(arguments)), compiled.signature
    raise_if(builder.not_(builder.call(reader, [*entry.args, row])), _MISFIT)
    values = [part_of(context, builder, arguments, row, index) for index in range(len(arguments.parts))]
    callee = context.declare_function(module, compiled.fndesc)
    status, answer = context.call_conv.call_function(
        builder, callee, signature.return_type, signature.args, values, attrs=("noinline",)
    )
    raise_if(status.is_error, _FAILURE)
    builder.ret(_boxed(context, builder, signature.return_type, answer))
