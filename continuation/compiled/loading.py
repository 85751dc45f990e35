"""Object code for this machine, and its place in memory."""

import ctypes
import functools
from typing import Any

from llvmlite import binding

# All that a kernel's entry asks of the interpreter. Each is part of Python's stable interface.
PYTHON_FUNCTIONS = (
    "PyBool_FromLong",
    "PyErr_Occurred",
    "PyErr_SetNone",
    "PyFloat_AsDouble",
    "PyLong_AsLongLong",
    "PyObject_IsInstance",
    "PyObject_IsTrue",
    "PyObject_RichCompareBool",
    "PyTuple_GetItem",
    "Py_BuildValue",
)


_LEVEL_3 = ("avx2", "bmi", "bmi2", "f16c", "fma", "lzcnt", "movbe", "xsave")  # x86 processors since 2015


@functools.cache
def processor() -> str:
    """A family and not a model, so that a wheel or a cluster's cache serves many machines."""
    try:
        features = binding.get_host_cpu_features()
    except RuntimeError:
        return ""
    return "x86-64-v3" if all(map(features.get, _LEVEL_3)) else ""


def platform() -> str:
    return binding.get_process_triple()


def machine(level: int, family: str = "") -> Any:
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    target = binding.Target.from_triple(platform())
    return target.create_target_machine(family, opt=level, codemodel="jitdefault", jit=True)


@functools.cache
def _expose_python() -> None:
    for name in PYTHON_FUNCTIONS:
        binding.add_symbol(name, ctypes.cast(ctypes.pythonapi[name], ctypes.c_void_p).value)


class Library:
    """Loaded object code. Its addresses are good for as long as it lives."""

    def __init__(self, code: bytes) -> None:
        _expose_python()
        self._engine = binding.create_mcjit_compiler(binding.parse_assembly(""), machine(0))
        self._engine.add_object_file(binding.ObjectFileRef.from_data(code))
        self._engine.finalize_object()

    def address(self, name: str) -> int:
        return self._engine.get_function_address(name)
