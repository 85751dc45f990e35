"""What simulation and the audit need of cycles, be they those of a flow or of a map."""

from collections.abc import Sequence
from typing import Any, Protocol

from ..arrays import Floats
from ..equilibrium.faces import Face
from .space import Cycle

Solution = tuple[Any, Cycle]  # a cycle with its space, which is of the model's own kind


class AnySpace(Protocol):
    face: Face
    groups: list[slice]  # of the tests: a block's multipliers each, the face's own first
    signs: Floats  # of the states that are held as logarithms

    def nodes(self, vector: Floats, /) -> Floats: ...

    def states(self, coordinates: Floats, /) -> Floats: ...


class AnyTrace(Protocol):
    @property
    def space(self) -> AnySpace: ...

    @property
    def cycles(self) -> Sequence[Cycle]: ...

    @property
    def parameters(self) -> Floats: ...

    def covers(self, space: Any, cycle: Cycle) -> object:
        """True if the branch passes through the cycle."""
