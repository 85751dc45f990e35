"""A model's right-hand side and its derivatives, as compiled functions of one signature.

A *point* is the states followed by all the parameters, and a *direction* has the same layout. So the
code depends neither on parameter values nor on which parameter varies.
"""

import ctypes
import functools
import hashlib
import itertools
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Ints, RealOrComplex
from ..compiled import cache
from ..compiled.loading import platform
from . import native
from .calculus import derivative, direction_symbols, jacobian, magnitudes, partial_derivatives
from .graph import FUNCTIONS, ZERO, Expr, call, in_order
from .sparsity import are_mild_polynomials, sparse_entries
from .stable.forms import compensated, stable_forms, without_removable_singularities


@functools.cache
def _generator_source() -> str:
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parent.rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()


class VectorField:
    def __init__(self, rates: tuple[Expr, ...], names: tuple[str, ...]) -> None:
        self.rates = rates
        self.names = names
        self.size = len(rates)
        self._loaded: dict[str, native.NativeFunction] = {}

    @functools.cached_property
    def velocity(self) -> native.NativeFunction:
        """Writes F alone."""
        return self._compiled("velocity", lambda: [*map(compensated, self._stable)])

    @functools.cached_property
    def linear(self) -> native.NativeFunction:
        """Writes F, its derivative along the parameter part of one direction, and the Jacobian by rows."""
        return self._compiled("linear", lambda: self._rates_and_drift() + self._jacobian)

    @functools.cached_property
    def rounding(self) -> native.NativeFunction:
        """Writes the magnitudes of F and of the Jacobian. They are NaN where a divisor is lost in rounding."""
        return self._compiled("rounding", lambda: magnitudes([*self._stable, *self._jacobian]))

    @functools.cached_property
    def bilinear(self) -> native.NativeFunction:
        """Writes D²F(a, b) alone, for the loops that need it most often."""
        return self._compiled("bilinear", lambda: self._second)

    @functools.cached_property
    def trilinear(self) -> native.NativeFunction:
        """Writes D³F(a, b, c) alone."""
        return self._compiled("trilinear", lambda: self._third)

    @functools.cached_property
    def multilinear(self) -> native.NativeFunction:
        """Writes D²F(a, b) and D³F(a, b, c) for three directions, then the magnitudes of both."""
        return self._compiled(
            "multilinear", lambda: self._second + self._third + magnitudes(self._second + self._third)
        )

    @functools.cached_property
    def denominators(self) -> native.NativeFunction:
        """Writes, by rows, the gradient of the logarithm of each rate's common denominator."""

        def outputs() -> list[Expr]:
            divisors = (
                dict.fromkeys(node.args[1] for node in in_order([rate]) if node.op == "div")
                for rate in self.rates
            )
            logarithms = [sum((call("log", divisor) for divisor in each), ZERO) for each in divisors]
            return [entry for row in jacobian(logarithms, self.names[: self.size]) for entry in row]

        return self._compiled("denominators", outputs)

    @functools.cached_property
    def written_jacobian(self) -> list[Expr]:
        """By rows, from the rates as they are written."""
        return [entry for row in jacobian(self.rates, self.names[: self.size]) for entry in row]

    @functools.cached_property
    def with_true_poles(self) -> tuple[Expr, ...]:
        """The rates, less the divisors that cancel."""
        divisors = (node.args[1] for node in in_order(self.rates) if node.op == "div")
        if not any(node.op in FUNCTIONS for node in in_order(divisors)):
            return self.rates
        return without_removable_singularities(self.rates, self.names[: self.size])

    def adopt_size(self, state: int, size: float) -> None:
        """Exact derivatives have no use for the size of a state."""

    def linearise(self, point: Floats, direction: Floats | None = None) -> tuple[Floats, Floats, Floats]:
        """F, its derivative along a direction in the parameters, and the Jacobian."""
        n = self.size
        out = _run(self.linear, point, np.zeros(point.size) if direction is None else direction, n * (n + 2))
        return out[:n], out[n : 2 * n], out[2 * n :].reshape(n, n)

    def magnitudes(self, point: Floats) -> tuple[Floats, Floats]:
        n = self.size
        out = _run(self.rounding, point, point, n * (n + 1))
        return out[:n], out[n:].reshape(n, n)

    @functools.cached_property
    def entries(self) -> tuple[Ints, Ints]:
        """The row and the column of each entry of a *packed* Jacobian, as arrays that broadcast to its shape.

        Here it is the whole matrix. What uses only packed Jacobians also serves a `SparseField`.
        """
        return np.arange(self.size)[:, None], np.arange(self.size)

    def linearise_packed(
        self, point: Floats, direction: Floats | None = None
    ) -> tuple[Floats, Floats, Floats]:
        return self.linearise(point, direction)

    def magnitudes_packed(self, point: Floats) -> tuple[Floats, Floats]:
        return self.magnitudes(point)

    def unpacked(self, packed: NDArray[Any]) -> NDArray[Any]:
        return packed

    def forms(self, point: Floats, directions: Floats) -> Floats:
        """The four rows that `multilinear` writes, from three rows of directions."""
        return _run(self.multilinear, point, directions, 4 * self.size).reshape(4, -1)

    def form(
        self, point: Floats, slots: Ints, directions: Sequence[RealOrComplex]
    ) -> tuple[RealOrComplex, RealOrComplex]:
        """D²F or D³F on real or complex directions, which `slots` place in the point; and its magnitude."""
        parts = [((1, d.real), (1j, d.imag)) if d.dtype.kind == "c" else ((1, d),) for d in directions]
        order, padded = len(directions), np.zeros((3, point.size))
        total: RealOrComplex = np.zeros((2, self.size))
        for choice in itertools.product(*parts):
            unit: complex = 1
            for k, (factor, direction) in enumerate(choice):
                padded[k][slots[: direction.size]], unit = direction, unit * factor
            forms = self.forms(point, padded[:, : len(self.names)])
            total = total + np.array([[unit], [1j if unit.imag else 1.0]]) * forms[order - 2 :: 2]
        return total[0], total[1]

    def _rates_and_drift(self) -> list[Expr]:
        along = direction_symbols(self.names[self.size :], 0)
        return [*map(compensated, self._stable), *derivative(self._stable, along)]

    @functools.cached_property
    def _stable(self) -> list[Expr]:
        return stable_forms(self.rates, self.names[: self.size])

    @functools.cached_property
    def _jacobian(self) -> list[Expr]:
        return [entry for row in jacobian(self._stable, self.names[: self.size]) for entry in row]

    @functools.cached_property
    def _second(self) -> list[Expr]:
        return derivative(
            derivative(self._stable, direction_symbols(self.names, 0)), direction_symbols(self.names, 1)
        )

    @functools.cached_property
    def _third(self) -> list[Expr]:
        return derivative(self._second, direction_symbols(self.names, 2))

    @functools.cached_property
    def _structure(self) -> str:
        """The equations with every name replaced by its slot."""
        slots = {name: slot for slot, name in enumerate(self.names)}
        index = {node: i for i, node in enumerate(in_order(self.rates))}
        nodes = [
            (node.op, slots.get(node.value, node.value), [index[a] for a in node.args]) for node in index
        ]
        return repr((len(slots), nodes, [index[rate] for rate in self.rates]))

    def _compiled(self, role: str, outputs: Callable[[], list[Expr]]) -> native.NativeFunction:
        key = f"{role} {platform()} {self._structure} {_generator_source()}"
        code = cache.fetch(key)
        if code is None:
            directions = [d.value for k in range(3) for d in direction_symbols(self.names, k).values()]
            code = native.object_code(outputs(), self.names, directions)
            cache.store(key, code)
        # Threads may get here together. Kernels hold bare addresses, so code once handed out is never replaced.
        return self._loaded.setdefault(role, native.NativeFunction(code))


class SparseField(VectorField):
    """Its packed Jacobian is a vector, row after row. The whole matrix can still be had, at the cost of its size."""

    def __init__(self, rates: tuple[Expr, ...], names: tuple[str, ...], entries: tuple[Ints, Ints]) -> None:
        super().__init__(rates, names)
        self.entries = entries

    def linearise_packed(
        self, point: Floats, direction: Floats | None = None
    ) -> tuple[Floats, Floats, Floats]:
        n, direction = self.size, np.zeros(point.size) if direction is None else direction
        out = _run(self._packed_linear, point, direction, 2 * n + self.entries[0].size)
        return out[:n], out[n : 2 * n], out[2 * n :]

    def magnitudes_packed(self, point: Floats) -> tuple[Floats, Floats]:
        out = _run(self._packed_rounding, point, point, self.size + self.entries[0].size)
        return out[: self.size], out[self.size :]

    def unpacked(self, packed: NDArray[Any]) -> NDArray[Any]:
        matrix = np.zeros((self.size, self.size), packed.dtype)
        matrix[self.entries] = packed
        return matrix

    def linearise(self, point: Floats, direction: Floats | None = None) -> tuple[Floats, Floats, Floats]:
        rates, drift, packed = self.linearise_packed(point, direction)
        return rates, drift, self.unpacked(packed)

    def magnitudes(self, point: Floats) -> tuple[Floats, Floats]:
        terms, packed = self.magnitudes_packed(point)
        return terms, self.unpacked(packed)

    @functools.cached_property
    def written_packed(self) -> list[Expr]:
        """The packed Jacobian of the rates as they are written."""
        return self._packed(self.rates)

    @functools.cached_property
    def _packed_linear(self) -> native.NativeFunction:
        return self._compiled("packed linear", lambda: self._rates_and_drift() + self._packed_jacobian)

    @functools.cached_property
    def _packed_rounding(self) -> native.NativeFunction:
        return self._compiled("packed rounding", lambda: magnitudes(self._stable + self._packed_jacobian))

    @functools.cached_property
    def _packed_jacobian(self) -> list[Expr]:
        return self._packed(self._stable)

    @functools.cached_property
    def _stable(self) -> list[Expr]:
        """Respelling costs more than all the rest of compiling, and finds nothing to do in a mild polynomial."""
        others = [
            rate for rate, mild in zip(self.rates, are_mild_polynomials(self.rates), strict=True) if not mild
        ]
        respelt = dict(zip(others, stable_forms(others, self.names[: self.size]), strict=True))
        return [respelt.get(rate, rate) for rate in self.rates]

    def _packed(self, rates: Sequence[Expr]) -> list[Expr]:
        gradients = partial_derivatives(rates, self.names[: self.size])
        return [gradients[i].get(self.names[j], ZERO) for i, j in np.transpose(self.entries).tolist()]


def _run(function: native.NativeFunction, point: Floats, directions: Floats, count: int) -> Floats:
    # One buffer for all three arrays, since asking NumPy for an address costs more than the call.
    inputs = point.size + directions.size
    buffer = np.zeros(inputs + count)
    buffer[: point.size], buffer[point.size : inputs] = point, directions.ravel()
    start = ctypes.addressof(ctypes.c_double.from_buffer(buffer.data))
    function.call(start, start + 8 * point.size, start + 8 * inputs)
    return buffer[inputs:]


@functools.lru_cache(maxsize=32)
def vector_field(rates: tuple[Expr, ...], names: tuple[str, ...]) -> VectorField:
    """One field for all models with the same equations."""
    entries = sparse_entries(rates, names[: len(rates)])
    return VectorField(rates, names) if entries is None else SparseField(rates, names, entries)
