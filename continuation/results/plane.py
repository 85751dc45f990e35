"""A two-parameter diagram as data."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from typing import Any

from ..arrays import Floats
from ..errors import InputError
from ..model.model import Model, restored
from .base import STAMP, Drawable, frozen, plain
from .diagram import Attractor
from .ends import End
from .labels import IN_A_PLANE, ByLabel, numbered

POINT_KINDS = tuple(IN_A_PLANE)


def has_criticality(kind: str, of_equilibria: bool) -> bool:
    """Whether a curve of this kind has."""
    return kind in ("hopf", "neimark-sacker") or (kind == "period-doubling" and of_equilibria)


@dataclasses.dataclass(frozen=True, eq=False)
class Curve:
    """Lists have an entry for each sample, which holds on the way to it from the sample before."""

    # That of a point or a connection, or "cycle fold", "period-doubling", "torus" or "cycle branch".
    kind: str
    parameters: Mapping[str, Floats]
    present: tuple[str, ...]
    ends: tuple[End, End]
    attracting: tuple[bool, ...]  # whether every other direction is stable, so that an attractor changes here
    state: Mapping[str, Floats] | None = None
    period: Floats | None = None
    criticality: tuple[str, ...] | None = None
    invaders: tuple[str, ...] = ()

    @staticmethod
    def from_dict(data: Mapping[str, Any]) -> Curve:
        parameters, state = (
            data[key] and {k: frozen(v) for k, v in data[key].items()} for key in ("parameters", "state")
        )
        first, last = map(End, data["ends"])
        lists = {
            key: data[key] if data[key] is None else tuple(data[key])
            for key in ("present", "attracting", "criticality", "invaders")
        }
        return Curve(
            data["kind"],
            parameters,
            ends=(first, last),
            state=state,
            period=data["period"] and frozen(data["period"]),
            **lists,
        )


@dataclasses.dataclass(frozen=True)
class PlanePoint:
    kind: str
    parameters: Mapping[str, float]
    state: Mapping[str, float]
    coefficients: Mapping[str, float]
    generic: bool
    reason: str
    label: str = dataclasses.field(default="", compare=False)  # in its plane, such as BT1


@dataclasses.dataclass(frozen=True, eq=False)
class Region:
    """`rings` are its outline, then its holes, as rows of the two parameters."""

    attractors: tuple[Attractor, ...]
    neutral: tuple[Attractor, ...]
    rings: tuple[Floats, ...]

    @staticmethod
    def from_dict(data: Mapping[str, Any]) -> Region:
        stable, neutral = (tuple(map(Attractor.from_dict, data[key])) for key in ("attractors", "neutral"))
        return Region(stable, neutral, tuple(map(frozen, data["rings"])))


@dataclasses.dataclass(frozen=True, repr=False, eq=False)
class Plane(Drawable, ByLabel[PlanePoint]):
    """`approximate_borders` are the lines across which the regime changes with no computed curve."""

    model: Model
    parameters: tuple[str, str]
    ranges: tuple[tuple[float, float], tuple[float, float]]
    complete: bool
    warnings: tuple[str, ...]
    points: tuple[PlanePoint, ...]
    curves: tuple[Curve, ...]
    regions: tuple[Region, ...]
    approximate_borders: tuple[Floats, ...]

    def __post_init__(self) -> None:
        points = (dataclasses.replace(point, label=label) for label, point in self.labels.items())
        object.__setattr__(self, "points", tuple(points))

    @property
    def labels(self) -> Mapping[str, PlanePoint]:
        return dict(zip(numbered(self.points, IN_A_PLANE), self.points, strict=True))

    def region_at(self, first: float, second: float) -> Region:
        """The region that holds these values of the two parameters."""
        import shapely

        for region in self.regions:
            if shapely.intersects_xy(shapely.Polygon(region.rings[0], region.rings[1:]), first, second):
                return region
        raise InputError(
            f"({first:g}, {second:g}) lies outside the plane, or in a sliver too thin to have been named"
        )

    def to_dict(self) -> dict[str, Any]:
        return {**STAMP, **plain(self)}

    @staticmethod
    def from_dict(data: Mapping[str, Any]) -> Plane:
        (first, second), ((a, b), (c, d)) = data["parameters"], data["ranges"]
        return Plane(
            model=restored(data["model"]),
            parameters=(first, second),
            ranges=((a, b), (c, d)),
            complete=data["complete"],
            warnings=tuple(data["warnings"]),
            points=tuple(PlanePoint(**point) for point in data["points"]),
            curves=tuple(map(Curve.from_dict, data["curves"])),
            regions=tuple(map(Region.from_dict, data["regions"])),
            approximate_borders=tuple(map(frozen, data["approximate_borders"])),
        )
