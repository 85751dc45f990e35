"""What decides the stability of a steady state, for the kinds of model whose stand-in does not.

Each gives *growth rates* by diagonal block, positive where a mode grows: the real parts of a delay equation's
characteristic roots, or how far a map's multipliers lie outside the unit circle. These are the follower's tests.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Complexes, Floats, Ints, Mask
from ..compiled.balancing import eigenvalues_of
from ..delays.characteristic import Characteristic
from ..delays.roots import depth_of, rightmost
from ..model.kinds import Kind
from .eigenvalues import own_rates
from .family import Family

WATCHED_ROOTS = 64  # of each block with a delay
_TURN_IN_A_SCALE = 8.0  # radians of the fastest possible wave; a step takes a sixteenth of it at most


class Modes(NamedTuple):
    """Of one block, from the fastest growing down."""

    values: Complexes  # roots; or multipliers less one, so that zero means the same for every kind
    size: float  # a rate beside which their rounding is judged
    floor: float = -np.inf  # modes that decay faster are not all listed
    only_first: bool = (
        False  # whether the others would make an invader negative, and so never decide anything
    )


def growth_of(values: Complexes, kind: Kind) -> Floats:
    return np.abs(1 + values) - 1 if kind is Kind.MAP else values.real


class Spectra:
    """Along a curve of steady states, where each spectrum is a good guess at the next."""

    def __init__(self, family: Family, blocks: Sequence[Ints], absent: Mask) -> None:
        self._invaders = [bool((absent & (family.low == 0))[rows].all()) for rows in blocks]
        self.family, self.blocks = family, blocks
        sources = family.lagged.sources if family.lagged else ()
        self.counts = [
            max(WATCHED_ROOTS, rows.size) if np.isin(rows, sources).any() else rows.size for rows in blocks
        ]
        self._last: list[Complexes | None] = [None] * len(blocks)
        self._equations: list[Characteristic] = []

    def modes(self, point: Floats) -> Iterator[Modes | None]:
        """None for a block whose spectrum has no value, or could not be found whole."""
        return self._roots(point) if self.family.lagged else self._multipliers(point)

    def _multipliers(self, point: Floats) -> Iterator[Modes | None]:
        jacobian, magnitudes = self.family.field.linearise(point)[2], self.family.field.magnitudes(point)[1]
        for rows, invades in zip(self.blocks, self._invaders, strict=True):
            if np.isfinite(matrix := jacobian[rows][:, rows]).all():
                values = eigenvalues_of(matrix)
                size = max(
                    1.0,
                    own_rates(magnitudes[rows][:, rows]).max(initial=0.0),
                    np.abs(values).max(initial=0.0),
                )
                is_positive = invades and bool((matrix + np.eye(rows.size) >= 0).all())
                yield Modes(
                    values[np.argsort(-np.abs(1 + values), kind="stable")], size, only_first=is_positive
                )
            else:
                yield None

    def _roots(self, point: Floats) -> Iterator[Modes | None]:
        assert self.family.lagged is not None
        whole, magnitudes = self.family.lagged.equation(point), self.family.lagged.magnitudes(point)
        self._equations, terms = [whole.block(rows) for rows in self.blocks], magnitudes.steady
        for k, equation in enumerate(self._equations):
            # The waves of invaders would make them negative, and never decide whether they grow.
            if self._invaders[k] and equation.is_positive:
                self._equations[k] = equation._replace(delays=0 * equation.delays)
        depth = depth_of(
            whole
        )  # of the whole, so that it neither leaps nor vanishes where one block's terms do
        for k, (rows, equation) in enumerate(zip(self.blocks, self._equations, strict=True)):
            roots = self._last[k] = rightmost(equation, depth, self._last[k])
            size = float(own_rates(terms[rows][:, rows]).max(initial=0.0))
            yield (
                None
                if roots is None
                else Modes(roots, size, -depth if self.counts[k] > rows.size else -np.inf)
            )

    def tests(self, modes: Modes | None, count: int) -> Floats:
        if modes is None:
            return np.full(count, np.nan)
        tests, growth = np.full(count, modes.floor), growth_of(modes.values[:count], self.family.kind)
        tests[: growth.size] = np.maximum(growth, modes.floor)
        if modes.only_first:
            tests[1:] = -1.0
        return tests

    def longest_scale(self, point: Floats, direction: Floats) -> float:
        """Of a parameter that changes a delay, at the last spectrum: each turn of a wave can switch stability."""
        if not self.family.lagged:
            return np.inf
        stretching = np.abs(self.family.lagged.stretching(point, direction)).max()
        delayed = (each for each in self._equations if each.longest and each.is_finite and stretching)
        frequency = max((each.bound(0.0).frequency for each in delayed), default=0.0)
        return float(_TURN_IN_A_SCALE / (frequency * stretching)) if frequency else np.inf
