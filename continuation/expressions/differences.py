"""The same functions as `VectorField` compiles, for a function that can only be called.

Derivatives are central differences of fourth order. The magnitudes are overstated so that tests for zero,
which expect only rounding, allow for the differences' own error.
"""

import ctypes
import itertools
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from .field import VectorField
from .native import SIGNATURE

_STEP, _FORM_STEP = 5e-4, 4e-3  # relative
_OVERSTATED = 300.0
_ROUNDING = 1e-14  # of a rate, as the user's function may compute it
_UNSET, _UNSET_SCALE = 1e-9, 1e-2  # a parameter at zero has no size of its own to take steps by
_ERROR_AS_MAGNITUDE = 1e10  # jets are shaken by 1e-10 of a magnitude, which must come to the whole error


class Callback:
    """A Python function behind the signature that kernels call."""

    def __init__(
        self, write: Callable[[Floats, Floats], ArrayLike], inputs: int, directions: int, outputs: int
    ) -> None:
        self._interrupted = False

        def view(address: int, size: int) -> Floats:
            return np.frombuffer(memoryview((ctypes.c_double * size).from_address(address)))

        def call(point: int, direction: int, out: int) -> None:
            view(out, outputs)[:] = np.nan
            try:
                with np.errstate(all="ignore"):
                    if not self._interrupted:
                        view(out, outputs)[:] = write(
                            view(point, inputs), view(direction, directions * inputs)
                        )
            except (
                KeyboardInterrupt
            ):  # it cannot pass through a kernel, so it waits for the next call from Python
                self._interrupted = True

        self._function = SIGNATURE(call)
        self._address = ctypes.cast(self._function, ctypes.c_void_p).value or 0

    @property
    def address(self) -> int:
        if self._interrupted:
            raise KeyboardInterrupt
        return self._address

    def call(self, point: int, directions: int, out: int) -> None:
        SIGNATURE(self.address)(point, directions, out)


class DifferencedField(VectorField):
    def __init__(
        self, function: Callable[[Floats], ArrayLike], names: tuple[str, ...], sizes: Floats
    ) -> None:
        super().__init__((), names)
        self.size, self.sizes, self._function = sizes.size, sizes, function
        n, width = sizes.size, len(names)
        vars(self).update(
            velocity=Callback(lambda point, directions: self._rates(point), width, 0, n),
            linear=Callback(self._linear, width, 1, n * (n + 2)),
            rounding=Callback(self._rounding, width, 0, n * (n + 1)),
            multilinear=Callback(self._multilinear, width, 3, 4 * n),
            bilinear=Callback(
                lambda point, directions: self._multilinear(point, directions, (2,))[:n], width, 3, n
            ),
            trilinear=Callback(
                lambda point, directions: self._multilinear(point, directions, (3,))[n : 2 * n], width, 3, n
            ),
            denominators=Callback(lambda point, directions: 0.0, width, 0, n * n),
        )

    def adopt_size(self, state: int, size: float) -> None:
        self.sizes[state] = size

    def _rates(self, point: Floats) -> Floats:
        try:
            return np.array(self._function(point), float).reshape(self.size)
        except Exception:  # outside its domain, as a formula would be
            return np.full(self.size, np.nan)

    def _scales(self, point: Floats) -> Floats:
        parameters = np.abs(point[self.size :])
        return np.append(
            np.abs(point[: self.size]) + 0.05 * self.sizes,
            np.where(parameters > _UNSET, parameters, _UNSET_SCALE),
        )

    def _slope(self, point: Floats, step: Floats, length: float) -> Floats:
        near, far = (self._rates(point + k * step) - self._rates(point - k * step) for k in (1, 2))
        return (8 * near - far) / (12 * length)

    def _jacobian_at(self, point: Floats, count: int) -> Floats:
        steps = _STEP * self._scales(point)
        return np.column_stack(
            [
                self._slope(point, step, length)
                for step, length in zip(np.diag(steps)[:count], steps, strict=False)
            ]
        )

    def _linear(self, point: Floats, direction: Floats) -> Floats:
        reach = np.abs(direction / self._scales(point)).max()
        along = self._slope(point, direction * _STEP / reach, _STEP / reach) if reach else np.zeros(self.size)
        return np.concatenate((self._rates(point), along, self._jacobian_at(point, self.size).ravel()))

    def _rounding(self, point: Floats, directions: Floats) -> Floats:
        slopes = np.abs(np.nan_to_num(self._jacobian_at(point, point.size)))
        rates = np.abs(self._rates(point)) + slopes @ np.abs(point)
        entries = (slopes[:, : self.size] + rates[:, None] / self._scales(point)[: self.size]) * (
            slopes[:, : self.size] > 0
        )
        return np.append(10 * rates, _OVERSTATED * entries)

    def _multilinear(self, point: Floats, directions: Floats, orders: tuple[int, ...] = (2, 3)) -> Floats:
        directions = directions.reshape(3, -1)
        reach = np.abs(directions / self._scales(point)).max(axis=1)
        out = np.zeros((4, self.size))
        for order in (order for order in orders if reach[:order].all()):
            signs = np.array(list(itertools.product((1, -1), repeat=order)))
            estimates = []
            for size in (_FORM_STEP, 2 * _FORM_STEP, 4 * _FORM_STEP):
                lengths = size / reach[:order]
                values = [self._rates(point + offset) for offset in (signs * lengths) @ directions[:order]]
                estimates.append(signs.prod(axis=1) @ values / np.prod(2 * lengths))
            fine, coarse = ((4 * a - b) / 3 for a, b in itertools.pairwise(estimates))
            rounding = _ROUNDING * np.abs(values).max(axis=0) / np.prod(lengths / 4)
            out[order - 2], out[order] = fine, _ERROR_AS_MAGNITUDE * (np.abs(fine - coarse) + rounding)
        return out.ravel()
