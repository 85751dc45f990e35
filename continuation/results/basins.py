"""Basins of attraction as data."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from ..arrays import Floats, Ints
from ..model.model import Model
from .base import STAMP, Drawable, plain
from .simulation import Approached


@dataclasses.dataclass(frozen=True, eq=False)
class Basin:
    approached: Approached
    share: float
    error: float  # one standard error of the share, at most
    path: Mapping[str, Floats] = dataclasses.field(repr=False)  # points of the attractor

    def to_dict(self) -> dict[str, Any]:
        fields = plain(self)
        return {**fields.pop("approached"), **fields}


@dataclasses.dataclass(frozen=True, eq=False)
class Picture:
    """`index[j, i]` is the attractor of the i-th cell along the first state and the j-th along the second, or -1."""

    states: tuple[str, str]
    others: Mapping[str, float]
    index: Ints = dataclasses.field(repr=False)


@dataclasses.dataclass(frozen=True, repr=False, eq=False)
class Basins(Drawable):
    """Largest first. It is not `complete` if some orbits did not settle."""

    model: Model
    box: Mapping[str, tuple[float, float]]
    count: int
    attractors: tuple[Basin, ...]
    picture: Picture | None
    complete: bool
    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        return {**STAMP, **plain(self)}
