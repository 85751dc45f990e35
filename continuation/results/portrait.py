"""A phase portrait as data."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from ..arrays import Floats
from ..model.model import Model
from .base import STAMP, Drawable, plain
from .simulation import Approached


@dataclasses.dataclass(frozen=True)
class Marked:
    """An equilibrium. On a face, its `type` there may differ from that in the whole space."""

    state: Mapping[str, float]
    type: str
    type_in_space: str


@dataclasses.dataclass(frozen=True, eq=False)
class Line:
    kind: str  # orbit; stable or unstable manifold; stable or unstable cycle; or attractor, for an irregular one
    state: Mapping[str, Floats] = dataclasses.field(repr=False)  # in the order of time
    approached: Approached | None = None


@dataclasses.dataclass(frozen=True, repr=False, eq=False)
class Portrait(Drawable):
    """A projection has no nullclines, arrows or manifolds, and only the cycles that its orbits approach."""

    model: Model
    states: tuple[str, str]
    view: str  # plane, face or projection
    box: Mapping[str, tuple[float, float]]
    equilibria: tuple[Marked, ...]
    lines: tuple[Line, ...]
    nullclines: Mapping[str, tuple[Mapping[str, Floats], ...]]
    arrows: Floats  # rows of the two states and their rates
    complete: bool
    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        return {**STAMP, **plain(self)}
