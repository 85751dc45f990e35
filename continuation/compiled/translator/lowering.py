"""Numba as a front end only: it types and lowers each function, and the code is optimised once, when all is linked.

Left to itself it optimises every function, with all its callees, and makes machine code of each.
"""

from collections.abc import Callable
from typing import Any

import numba
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils, codegen
from numba.core.registry import cpu_target
from numba.extending import lower_builtin, overload, type_callable

from .. import jit
from ..foreign import call_fortran, call_model, shaped, subtract_four
from .groups import array_at

modules: list[Any] = []
context = cpu_target.target_context


class _Collector(codegen.JITCodeLibrary):
    def add_llvm_module(self, module: Any) -> None:
        modules.append(module)

    def finalize(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0


context.codegen()._library_class = _Collector
context.codegen().set_env = lambda name, environment: None


def _options(function: Callable[..., Any]) -> dict[str, Any]:
    manner = jit.manners[function]
    return {
        "_nrt": False,
        "error_model": "numpy",
        "no_cfunc_wrapper": True,
        "no_cpython_wrapper": True,
        "fastmath": False if manner.strict else {"contract", "arcp"},
        "forceinline": manner.inline,
    }


def _declare(name: Callable[..., Any], body: Callable[..., Any]) -> None:
    overload(name, jit_options=_options(body), strict=False)(lambda *arguments: body)


def declare_routines(subject: type) -> None:
    for function in jit.manners:
        _declare(function, function)
    for operation, bodies in jit.bodies.items():
        if subject in bodies:
            _declare(operation, bodies[subject])


def lowered(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    return numba.njit(arguments, **_options(function))(function).overloads[arguments]


def linked(last: Any) -> Any:
    whole = binding.parse_assembly(str(last))
    for module in modules:
        whole.link_in(module)
    return whole


def _call(builder: Any, address: Any, kinds: Any, arrays: Any) -> None:
    pointers = [
        context.make_array(kind)(context, builder, array).data
        for kind, array in zip(kinds, arrays, strict=True)
    ]
    prototype = ir.FunctionType(ir.VoidType(), [pointer.type for pointer in pointers])
    builder.call(builder.inttoptr(address, prototype.as_pointer()), pointers)


type_callable(call_model)(lambda _: lambda address, point, directions, out: types.void)
type_callable(subtract_four)(lambda _: lambda matrix, row, multiplier, other, column: types.void)
type_callable(shaped)(
    lambda _: lambda array, shape: array.copy(ndim=len(shape)) if array.layout == "C" else None
)
type_callable(call_fortran)(lambda _: lambda address, arguments: types.void)


@lower_builtin(call_model, types.int64, types.Array, types.Array, types.Array)
def _call_model(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    _call(builder, arguments[0], signature.args[1:], arguments[1:])
    return context.get_dummy_value()


@lower_builtin(call_fortran, types.int64, types.BaseTuple)
def _call_fortran(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    _call(builder, arguments[0], signature.args[1], cgutils.unpack_tuple(builder, arguments[1]))
    return context.get_dummy_value()


@lower_builtin(subtract_four, types.Array, types.uint64, types.float64, types.uint64, types.uint64)
def _subtract_four(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    matrix, row, multiplier, other, column = arguments
    kind, four = signature.args[0], ir.VectorType(ir.DoubleType(), 4)
    array = context.make_array(kind)(context, builder, matrix)
    target, source = (
        builder.bitcast(
            cgutils.get_item_pointer(context, builder, kind, array, [i, column]), four.as_pointer()
        )
        for i in (row, other)
    )
    multipliers = four(ir.Undefined)
    for lane in range(4):
        multipliers = builder.insert_element(multipliers, multiplier, cgutils.int32_t(lane))
    product = builder.fmul(multipliers, builder.load(source, align=8))
    builder.store(builder.fsub(builder.load(target, align=8), product), target, align=8)
    return context.get_dummy_value()


@lower_builtin(shaped, types.Array, types.BaseTuple)
def _shaped(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return array_at(
        context, builder, signature.return_type, data, cgutils.unpack_tuple(builder, arguments[1])
    )
