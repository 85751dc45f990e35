"""A sparse linear system, written down a block of rows at a time."""

from collections.abc import Callable

import numpy as np

from ..arrays import Floats, Ints

UNPREFERRED = 1e-5  # the weight of a dense row, so that it is a pivot only when no sparse one will do


class Unsolved(ArithmeticError):
    """Its message says what stood in the way, as the end of a sentence."""


class OutOfWork(Unsolved):
    """No other attempt will fare better."""


# What an attempt may raise when its numbers run wild. NumPy's LinAlgError is a ValueError.
FAILURES = (ArithmeticError, ValueError)


class Equations:
    """Residuals and their derivatives. `units` are the sizes of the unknowns, by which pivots are judged."""

    def __init__(self, units: Floats) -> None:
        self.units, self.count = units, 0
        self._residuals: list[Floats] = []
        self._entries: list[list[np.ndarray]] = []

    def add(self, residuals: Floats, *blocks: tuple[Ints, Floats]) -> None:
        """Each block is some columns, and the entries in them: an array like `residuals` with one more axis."""
        rows = self.count + np.arange(residuals.size).reshape(*residuals.shape, 1)
        self._entries += [[part.ravel() for part in np.broadcast_arrays(rows, *block)] for block in blocks]
        self._residuals.append(residuals.ravel())
        self.count += residuals.size

    def hold(self, column: int, excess: float = 0.0) -> None:
        """Let one unknown change by minus this excess."""
        unit = self.units[column]
        self.add(np.array([excess / unit]), (np.array([column]), np.array([[1 / unit]])))

    @property
    def residuals(self) -> Floats:
        return np.concatenate(self._residuals)

    def factored(self) -> Callable[..., Floats]:
        """A function that solves for a right-hand side, or with the transpose if it is also given "T"."""
        from scipy.sparse import csc_array  # slow to import, and most diagrams have no connection
        from scipy.sparse.linalg import splu

        rows, columns, entries = (np.concatenate(parts) for parts in zip(*self._entries, strict=True))
        if not (np.isfinite(entries).all() and np.isfinite(self.residuals).all()):
            raise Unsolved("the equations are not finite along it")
        matrix = csc_array((entries * self.units[columns], (rows, columns)), (self.count, self.count))
        try:
            return splu(matrix, permc_spec="NATURAL").solve
        except RuntimeError:
            raise Unsolved("its equations are singular") from None
