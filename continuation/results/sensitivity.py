"""The sensitivities of a threshold, as data."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from .base import STAMP, Drawable, plain
from .point import Point


@dataclasses.dataclass(frozen=True, repr=False)
class Sensitivity(Drawable):
    """For a threshold p*, d p*/d q and (q/p*) d p*/d q, largest elasticity first.

    Both are NaN for a parameter that destroys the point instead of moving it, as immigration does a
    transcritical point. Elasticities are NaN where p* is zero.
    """

    parameter: str
    point: Point
    values: Mapping[str, float]
    sensitivities: Mapping[str, float]
    elasticities: Mapping[str, float]

    def to_dict(self) -> dict[str, Any]:
        return {**STAMP, **plain(self)}
