"""Calls from kernels to code that Numba did not compile: a model's functions, and LAPACK."""

from typing import Any

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import get_cython_function_address, intrinsic

_POINTER = ir.IntType(8).as_pointer()


def _data_pointers(context: Any, builder: Any, kinds: Any, arrays: Any) -> list[Any]:
    return [
        builder.bitcast(context.make_array(kind)(context, builder, array).data, _POINTER)
        for kind, array in zip(kinds, arrays, strict=True)
    ]


@intrinsic
def call_model(typing_context: Any, address: Any, point: Any, directions: Any, out: Any) -> Any:
    """Call `void f(double *point, double *directions, double *out)` at an address."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        function = builder.inttoptr(arguments[0], ir.FunctionType(ir.VoidType(), [_POINTER] * 3).as_pointer())
        builder.call(function, _data_pointers(context, builder, signature.args[1:], arguments[1:]))

    return types.void(address, point, directions, out), generate


def lapack(name: str) -> Any:
    """A routine of SciPy's LAPACK. It takes a tuple of arrays, and passes each by reference."""
    # Linked by name, since an address would not survive in the cache.
    symbol = f"continuation_{name}"
    binding.add_symbol(symbol, get_cython_function_address("scipy.linalg.cython_lapack", name))

    @intrinsic
    def call(typing_context: Any, arrays: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
            pointers = _data_pointers(context, builder, arrays, cgutils.unpack_tuple(builder, arguments[0]))
            prototype = ir.FunctionType(ir.VoidType(), [_POINTER] * len(pointers))
            builder.call(cgutils.get_or_insert_function(builder.module, prototype, symbol), pointers)

        return types.void(arrays), generate

    return call
