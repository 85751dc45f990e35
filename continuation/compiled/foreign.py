"""What kernels do that Numba has no word for: calls to code at an address, and a vector instruction."""

import ctypes
import functools
from typing import SupportsIndex

import numpy as np

from ..arrays import Floats


def call_model(address: int, point: Floats, directions: Floats, out: Floats) -> None:
    """Call `void f(double *point, double *directions, double *out)`. Only a kernel can."""
    raise NotImplementedError


def call_fortran(address: int, arguments: tuple[np.ndarray, ...]) -> None:
    """Pass each array by reference. Only a kernel can."""
    raise NotImplementedError


def subtract_four(matrix: Floats, row: int, multiplier: float, other: int, column: SupportsIndex) -> None:
    """Take a multiple of another row from four entries of a row; indices are unsigned.

    A vectorised loop pays only on long rows.
    """
    raise NotImplementedError


def shaped(array: Floats, shape: tuple[int, ...]) -> Floats:
    """The same data, unchecked. Where the shape is a constant, loops over it unroll."""
    raise NotImplementedError


@functools.cache
def lapack(name: str) -> int:
    """The address of a routine of SciPy's LAPACK."""
    from scipy.linalg import cython_lapack

    capsule, prototype = cython_lapack.__pyx_capi__[name], ctypes.PYFUNCTYPE
    label = prototype(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", ctypes.pythonapi))
    pointer = prototype(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    return pointer(("PyCapsule_GetPointer", ctypes.pythonapi))(capsule, label(capsule))
