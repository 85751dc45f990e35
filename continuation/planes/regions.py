"""Cutting the plane along the computed curves, and naming each piece by what is stable in it.

Names come from the one-parameter diagrams on the lines that cross a piece. If the regime changes along such
a line inside a piece, no curve was computed there, and the piece is divided halfway between the samples.
All geometry is done in the unit square.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

from ..arrays import Floats
from ..results.base import frozen
from ..results.diagram import Attractor, runs
from ..results.plane import Curve, Region
from .survey import Line

Label = tuple[tuple[Attractor, ...], tuple[Attractor, ...]]  # stable, and neutral

_MARGIN = 6e-4  # a chord may lie this far from its curve, so nothing nearer a border is sampled
_BRIDGED = 0.02  # the widest gap left by a curve that stops short, to be closed with a straight line
_SLIVER = 2e-6


class Piece(NamedTuple):
    polygon: Any
    samples: list[tuple[Floats, Label]]  # points of a stretch of one line, with one regime
    mixed: bool


class Partition:
    def __init__(self, curves: Sequence[Curve], lines: Sequence[Line], low: Floats, high: Floats) -> None:
        self.low, self.width = low, high - low
        frame = shapely.box(0, 0, 1, 1)
        parts = [
            (curve, shapely.LineString(self._unit(curve)[part]).simplify(1e-7))
            for curve in curves
            for on, part in runs(curve.attracting)
            if on
        ]
        self.exact = shapely.union_all(
            [frame.boundary, *(line for curve, line in parts if curve.kind != "homoclinic")]
        )
        borders = [frame.boundary, *(line for _, line in parts)]
        # On a grid, since a curve that ends on another may otherwise miss it by a rounding error.
        noded = shapely.union_all([*borders, *_bridges(borders)], grid_size=1e-12)
        polygons = [
            polygon
            for polygon in shapely.polygonize(shapely.get_parts(noded)).geoms
            if frame.contains(polygon.representative_point())
        ]
        self.pieces = [self._sampled(polygon, lines) for polygon in polygons]

    def _unit(self, curve: Curve) -> Floats:
        return np.clip((np.column_stack(list(curve.parameters.values())) - self.low) / self.width, 0, 1)

    def _sampled(self, polygon: Any, lines: Sequence[Line]) -> Piece:
        inner, samples, mixed = polygon.buffer(-_MARGIN), [], False
        inner = (
            inner if inner.area > 0.2 * polygon.area else polygon.buffer(-0.3 * polygon.area / polygon.length)
        )
        for line in lines:
            axis, at = line.axis, (line.value - self.low[1 - line.axis]) / self.width[1 - line.axis]
            crossing = inner.intersection(
                shapely.LineString(np.array([[0, at], [1, at]])[:, :: 1 - 2 * axis])
            )
            for stretch in (part for part in shapely.get_parts(crossing) if part.length):
                labels = set()
                for regime in line.regimes:
                    start, stop = np.clip(
                        (np.array([regime.low, regime.high]) - self.low[axis]) / self.width[axis],
                        *stretch.bounds[axis::2],
                    )
                    if stop - start > min(_MARGIN, stretch.length / 2):
                        count = 2 + int(80 * (stop - start))
                        along = start + (stop - start) * np.linspace(1e-3, 1 - 1e-3, count)
                        labels.add(label := (regime.attractors, regime.neutral))
                        samples.append(
                            (np.column_stack((along, np.full(count, at)))[:, :: 1 - 2 * axis], label)
                        )
                mixed |= len(labels) > 1
        return Piece(
            polygon,
            samples,
            mixed
            or len({label[1] + tuple(a for a in label[0] if a.type == "equilibrium") for _, label in samples})
            > 1,
        )

    def wanted_lines(self, refine: bool) -> list[tuple[int, float]]:
        """Lines through the pieces that have no name yet, and then across the approximate borders."""
        unnamed = sorted(
            (p.polygon for p in self.pieces if not p.samples and p.polygon.area > _SLIVER),
            key=lambda polygon: -polygon.area,
        )
        wanted = []
        for polygon in unnamed:
            centre, (left, bottom, right, top) = (
                shapely.maximum_inscribed_circle(polygon).coords[0],
                polygon.bounds,
            )
            axis = int(right - left > top - bottom)
            wanted.append((axis, centre[1 - axis]))
        for piece in (piece for piece in self.pieces if piece.mixed and refine):
            points = np.vstack([points for points, _ in piece.samples])
            for border in self._inner_borders(piece):
                corners = shapely.get_coordinates(border)
                gaps = np.linalg.norm(corners[:, None] - points, axis=2).min(axis=1)
                if gaps.max() > 0.025:
                    axis = int(np.ptp(corners[:, 0]) > np.ptp(corners[:, 1]))
                    # A corner may be on a straight curve, and a line along that would be singular throughout.
                    beside = 0.997 * corners[np.argmax(gaps), 1 - axis] + 0.003 * corners[:, 1 - axis].mean()
                    wanted.append((axis, float(np.clip(beside, 0.003, 0.997))))
        return [(axis, float(self.low[1 - axis] + share * self.width[1 - axis])) for axis, share in wanted]

    def _inner_borders(self, piece: Piece) -> list[Any]:
        edges = shapely.union_all([part.boundary for _, part in _divided(piece)]).difference(
            piece.polygon.boundary.buffer(1e-9, quad_segs=1)
        )
        return [] if edges.is_empty else list(shapely.get_parts(shapely.line_merge(edges)))

    def regions(self) -> tuple[tuple[Region, ...], tuple[Floats, ...]]:
        """The regions, largest first, and the borders between them that follow no exact curve."""
        named: dict[Label, list[Any]] = {}
        for piece in self.pieces:
            for label, part in _divided(piece):
                named.setdefault(label, []).append(part)
        polygons = [
            (label, p)
            for label, parts in named.items()
            for p in shapely.get_parts(shapely.union_all(parts, grid_size=1e-12))
            if p.area
        ]
        polygons.sort(key=lambda item: -item[1].area)
        regions = tuple(
            Region(*label, tuple(map(self._values, shapely.get_rings(shapely.orient_polygons(p)))))
            for label, p in polygons
        )
        loose = shapely.union_all([polygon.boundary for _, polygon in polygons]).difference(
            self.exact.buffer(1e-5, quad_segs=1)
        )
        borders = [] if loose.is_empty else shapely.get_parts(shapely.line_merge(loose))
        return regions, tuple(self._values(border) for border in borders if border.length > 2 * _MARGIN)

    def _values(self, line: Any) -> Floats:
        return frozen(self.low + shapely.get_coordinates(line) * self.width)


def _bridges(borders: list[Any]) -> Iterator[Any]:
    """Short lines from each loose end to just past the nearest other border."""
    for index, line in enumerate(borders[1:], 1):
        others = shapely.GeometryCollection(borders[:index] + borders[index + 1 :])
        for end in shapely.get_parts(line.boundary):
            start, stop = shapely.get_coordinates(shapely.shortest_line(end, others))
            if 0 < (gap := np.linalg.norm(stop - start)) < _BRIDGED:
                yield shapely.LineString([start, stop + (stop - start) * 1e-9 / gap])


def _divided(piece: Piece) -> list[tuple[Label, Any]]:
    if not piece.mixed:  # a line that knows of fewer attractors has missed a cycle that another found
        labels = (label for _, label in piece.samples)
        return [(max(labels, key=lambda label: len(label[0])), piece.polygon)] if piece.samples else []
    points, first = np.unique(
        np.vstack([points for points, _ in piece.samples]).round(9), axis=0, return_index=True
    )
    owners = np.repeat(np.arange(len(piece.samples)), [len(points) for points, _ in piece.samples])[first]
    cells = shapely.get_parts(
        shapely.voronoi_polygons(
            shapely.multipoints(points), extend_to=shapely.box(-1, -1, 2, 2), ordered=True
        )
    )
    groups: dict[Label, list[Any]] = {}
    for cell, owner in zip(shapely.make_valid(cells), owners, strict=True):
        groups.setdefault(piece.samples[owner][1], []).append(cell)
    parts = (
        (label, shapely.union_all(group, grid_size=1e-12).intersection(piece.polygon))
        for label, group in groups.items()
    )
    return [(label, polygon) for label, part in parts for polygon in shapely.get_parts(part) if polygon.area]
