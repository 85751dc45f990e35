"""The array types used throughout."""

import math
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]
Complexes = NDArray[np.complex128]
RealOrComplex = NDArray[np.inexact[Any]]

# What Python hands to a kernel has one axis, unless it is declared as one of these.
Floats2D = Annotated[Floats, 2]
Floats3D = Annotated[Floats, 3]
Ints2D = Annotated[Ints, 2]
Complexes2D = Annotated[Complexes, 2]


def aligned_zeros(shape: tuple[int, ...]) -> Floats:
    """They begin on a cache line of 64 bytes, so that no vector instruction straddles two."""
    memory = np.zeros(math.prod(shape) + 7)
    first = -memory.ctypes.data % 64 // 8
    return memory[first : first + math.prod(shape)].reshape(shape)


def eigenpairs(matrix: RealOrComplex) -> tuple[Any, Any]:
    """Values, and vectors as columns. They are real where all can be, which NumPy's have not been since 2.5."""
    values, vectors = np.linalg.eig(matrix)
    return (values, vectors) if np.iscomplexobj(matrix) or values.imag.any() else (values.real, vectors.real)
