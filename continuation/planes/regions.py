"""Cutting the plane along the computed curves, and naming each piece by what is stable in it.

Names come from the one-parameter diagrams on the lines that cross a piece. If the regime changes along such
a line inside a piece, no curve was computed there, and the piece is divided halfway between the samples.
All geometry is done in the unit square.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely
from shapely import LinearRing, LineString, MultiPolygon, Polygon

from ..arrays import Floats
from ..results.base import frozen
from ..results.diagram import Attractor, runs
from ..results.ends import End
from ..results.plane import Curve, Region
from .survey import Line

_MARGIN = 6e-4  # a chord may lie this far from its curve, so nothing nearer a border is sampled
_BRIDGED = 0.02  # the widest gap left by a curve that stops short, to be closed with a straight line
_SLIVER = 2e-6  # an area about two margins square, which is not worth a line of its own
_GRID = 1e-12  # corners are snapped to this: above rounding, and below every other length here
_HAIR = 1e-9  # a thousand grid cells, so that snapping cannot undo an overlap this wide
_STRAIGHT = 1e-7  # a corner this near the chord of its neighbours is dropped; far inside the margin
_ON_A_CURVE = 1e-5  # a border this near an exact curve is that curve, after simplifying and snapping

_ENOUGH_LEFT = 0.2  # of a piece's area; if the margin leaves less, the piece is thin and gets a narrower one
_THIN_MARGIN = 0.3  # of area over perimeter, which is half the width of a strip
_SAMPLES = 80  # to the unit length of a line
_INSET = 1e-3  # of a regime's stretch, so that two regimes never share a sample
_WELL_SAMPLED = 0.025  # an approximate border that is everywhere this near a sample needs no more lines
_OFF_CORNER = 0.003  # of the way from a corner to its border's middle; also the least gap to the frame


class Label(NamedTuple):
    stable: tuple[Attractor, ...]
    neutral: tuple[Attractor, ...]

    @property
    def sure(self) -> tuple[Attractor, ...]:
        """All but the stable cycles, which one line may find and another miss."""
        return self.neutral + tuple(item for item in self.stable if item.type == "equilibrium")


class Samples(NamedTuple):
    """Points of a stretch of one line, with one regime."""

    points: Floats
    label: Label


class Piece(NamedTuple):
    polygon: Polygon
    samples: list[Samples]
    mixed: bool  # whether the regime changes inside it


class Partition:
    def __init__(self, curves: Sequence[Curve], lines: Sequence[Line], low: Floats, high: Floats) -> None:
        self.low, self.width = low, high - low
        frame = shapely.box(0, 0, 1, 1)
        parts = [
            LineString(self._unit(curve)[part]).simplify(_STRAIGHT)
            for curve in curves
            for on, part in runs(curve.attracting)
            if on and curve.kind != "snic"  # that is part of a saddle-node curve
        ]
        borders = [frame.boundary, *parts]
        self.exact = shapely.union_all(borders)
        borders += self._shadowed(curves)
        # On a grid, since a curve that ends on another may otherwise miss it by a rounding error.
        noded = shapely.union_all([*borders, *_bridges(borders)], grid_size=_GRID)
        polygons = [
            polygon
            for polygon in shapely.polygonize(shapely.get_parts(noded)).geoms
            if frame.contains(polygon.representative_point())
        ]
        self.pieces = [self._sampled(polygon, lines) for polygon in polygons]

    def _shadowed(self, curves: Sequence[Curve]) -> list[LineString]:
        """The faint connections beside which a curve of cycles was lost. It runs on exponentially close to them."""
        lost = shapely.MultiPoint(
            [self._unit(c)[side] for c in curves for side in (0, -1) if c.ends[side] is End.LONG_PERIOD]
        )
        faint = (
            LineString(self._unit(curve)[part])
            for curve in curves
            for on, part in runs(curve.attracting)
            if not on and curve.kind in ("homoclinic", "heteroclinic")
        )
        beside = [line for line in faint if line.dwithin(lost, _BRIDGED)]
        return [
            part
            for line in beside
            for part in shapely.get_parts(line - self.exact.buffer(_MARGIN))
            if part.length
        ]

    def _unit(self, curve: Curve) -> Floats:
        return np.clip((np.column_stack(list(curve.parameters.values())) - self.low) / self.width, 0, 1)

    def _sampled(self, polygon: Polygon, lines: Sequence[Line]) -> Piece:
        inner = _interior(polygon)
        stretches = [stretch for line in lines for stretch in self._stretches(inner, line)]
        samples = [each for stretch in stretches for each in stretch]
        changes_along_a_line = any(len({each.label for each in stretch}) > 1 for stretch in stretches)
        lines_disagree = len({each.label.sure for each in samples}) > 1
        return Piece(polygon, samples, changes_along_a_line or lines_disagree)

    def _stretches(self, inner: Polygon | MultiPolygon, line: Line) -> Iterator[list[Samples]]:
        """For each unbroken stretch of a line inside a piece, the samples of its regimes."""
        at = (line.value - self.low[1 - line.axis]) / self.width[1 - line.axis]
        crossing = inner.intersection(LineString(_on_line(line.axis, np.array([0.0, 1.0]), at)))
        for stretch in shapely.get_parts(crossing):
            if stretch.length:
                yield list(self._regimes_on(stretch, line, at))

    def _regimes_on(self, stretch: LineString, line: Line, at: float) -> Iterator[Samples]:
        """Without those that reach into the stretch by no more than a border's error."""
        axis = line.axis
        for regime in line.regimes:
            ends = (np.array([regime.low, regime.high]) - self.low[axis]) / self.width[axis]
            start, stop = np.clip(ends, *stretch.bounds[axis::2])
            if stop - start > min(_MARGIN, stretch.length / 2):
                shares = np.linspace(_INSET, 1 - _INSET, 2 + int(_SAMPLES * (stop - start)))
                points = _on_line(axis, start + (stop - start) * shares, at)
                yield Samples(points, Label(regime.attractors, regime.neutral))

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
                if gaps.max() > _WELL_SAMPLED:
                    axis = int(np.ptp(corners[:, 0]) > np.ptp(corners[:, 1]))
                    # A corner may be on a straight curve, and a line along that would be singular throughout.
                    across = corners[:, 1 - axis]
                    beside = (1 - _OFF_CORNER) * across[np.argmax(gaps)] + _OFF_CORNER * across.mean()
                    wanted.append((axis, float(np.clip(beside, _OFF_CORNER, 1 - _OFF_CORNER))))
        return [(axis, float(self.low[1 - axis] + share * self.width[1 - axis])) for axis, share in wanted]

    def _inner_borders(self, piece: Piece) -> list[LineString]:
        edges = shapely.union_all([part.boundary for _, part in _divided(piece)]).difference(
            piece.polygon.boundary.buffer(_HAIR, quad_segs=1)
        )
        return [] if edges.is_empty else list(shapely.get_parts(shapely.line_merge(edges)))

    def regions(self) -> tuple[tuple[Region, ...], tuple[Floats, ...]]:
        """The regions, largest first, and the borders between them that follow no exact curve."""
        named: dict[Label, list[Polygon]] = {}
        for piece in self.pieces:
            for label, part in _divided(piece):
                named.setdefault(label, []).append(part)
        polygons = [
            (label, p)
            for label, parts in named.items()
            for p in shapely.get_parts(shapely.union_all(parts, grid_size=_GRID))
            if p.area
        ]
        polygons.sort(key=lambda item: -item[1].area)
        regions = tuple(
            Region(*label, tuple(map(self._values, shapely.get_rings(shapely.orient_polygons(p)))))
            for label, p in polygons
        )
        loose = shapely.union_all([polygon.boundary for _, polygon in polygons]).difference(
            self.exact.buffer(_ON_A_CURVE, quad_segs=1)
        )
        borders = [] if loose.is_empty else shapely.get_parts(shapely.line_merge(loose))
        return regions, tuple(self._values(border) for border in borders if border.length > 2 * _MARGIN)

    def _values(self, line: LineString | LinearRing) -> Floats:
        return frozen(self.low + shapely.get_coordinates(line) * self.width)


def _interior(polygon: Polygon) -> Polygon | MultiPolygon:
    """The part of a piece that is clear of its borders."""
    inner = polygon.buffer(-_MARGIN)
    if inner.area > _ENOUGH_LEFT * polygon.area:
        return inner
    return polygon.buffer(-_THIN_MARGIN * polygon.area / polygon.length)


def _on_line(axis: int, along: Floats, at: float) -> Floats:
    """Points whose coordinate `axis` varies, while the other is `at`."""
    return np.column_stack((along, np.full(along.size, at)))[:, :: 1 - 2 * axis]


def _bridges(borders: list[LineString]) -> Iterator[LineString]:
    """Short lines from each loose end to just past the nearest other border."""
    for index, line in enumerate(borders[1:], 1):
        others = shapely.GeometryCollection(borders[:index] + borders[index + 1 :])
        for end in shapely.get_parts(line.boundary):
            start, stop = shapely.get_coordinates(shapely.shortest_line(end, others))
            if 0 < (gap := np.linalg.norm(stop - start)) < _BRIDGED:
                yield LineString([start, stop + (stop - start) * _HAIR / gap])


def _divided(piece: Piece) -> list[tuple[Label, Polygon]]:
    if not piece.mixed:  # a line that knows of fewer attractors has missed a cycle that another found
        labels = (label for _, label in piece.samples)
        return [(max(labels, key=lambda label: len(label.stable)), piece.polygon)] if piece.samples else []
    points, first = np.unique(
        np.vstack([points for points, _ in piece.samples]).round(9), axis=0, return_index=True
    )
    owners = np.repeat(np.arange(len(piece.samples)), [len(points) for points, _ in piece.samples])[first]
    cells = shapely.get_parts(
        shapely.voronoi_polygons(
            shapely.multipoints(points), extend_to=shapely.box(-1, -1, 2, 2), ordered=True
        )
    )
    groups: dict[Label, list[Polygon]] = {}
    for cell, owner in zip(shapely.make_valid(cells), owners, strict=True):
        groups.setdefault(piece.samples[owner].label, []).append(cell)
    parts = (
        (label, shapely.union_all(group, grid_size=_GRID).intersection(piece.polygon))
        for label, group in groups.items()
    )
    return [(label, polygon) for label, part in parts for polygon in shapely.get_parts(part) if polygon.area]
