"""Putting labels beside points and inside regions, clear of the curves and of each other.

It is done each time the axes are drawn, since the user may yet resize them, zoom, or draw more on them.
"""

import textwrap
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.text import Annotation, Text

from ..arrays import Floats
from . import style

_ANGLES = np.radians([90, 45, 135, 67, 112, 22, 158, 0, 180, -90, -45, -135, -67, -112, -22, -158])
_GAPS = (4.0, 8.0, 14.0, 22.0, 32.0, 45.0)  # points between a marker's centre and its label
_BESIDE = _GAPS[1]  # a label further off than this gets a leader
_HIDDEN = 4.0  # points; markers this close hide each other
_DIRECTIONS = np.column_stack((np.cos(_ANGLES), np.sin(_ANGLES)))


class _Label(NamedTuple):
    text: str
    artist: Annotation
    rings: Sequence[Floats] = ()  # of a region: its outline, then its holes


def label_point(axes: Axes, text: str, position: Sequence[float] | Floats) -> None:
    _placer(axes).points.append(_Label(text, _annotation(axes, text, position, 3.0, fontsize="small")))


def label_region(axes: Axes, text: str, rings: Sequence[Floats]) -> None:
    artist = _annotation(axes, text, rings[0][0], 0.0, fontweight="bold")
    _placer(axes).regions.append(_Label(text, artist, rings))


def _annotation(
    axes: Axes, text: str, at: Sequence[float] | Floats, short_by: float, **font: str
) -> Annotation:
    leader = {"arrowstyle": "-", "linewidth": 0.5, "color": style.ink(), "shrinkA": 0, "shrinkB": short_by}
    look: style.Look = {"ha": "center", "va": "center", "zorder": 7, "in_layout": False, **font}
    look |= {"textcoords": "offset points", "annotation_clip": False, "arrowprops": leader}
    look["bbox"] = {
        "boxstyle": "square,pad=0.05",
        "facecolor": "none",
        "edgecolor": "none",
    }  # where it starts
    return axes.annotate(text, (at[0], at[1]), (0, 8), **look)


def _placer(axes: Axes) -> "_Placer":
    found = next((each for each in axes.artists if isinstance(each, _Placer)), None)
    if found is None:
        axes.add_artist(found := _Placer(axes))
    return found


class _Placer(Artist):
    """Draws nothing. Its turn comes first, and it moves the labels."""

    def __init__(self, axes: Axes) -> None:
        super().__init__()
        self.set(zorder=-1, in_layout=False)
        self._host = axes
        self.points: list[_Label] = []
        self.regions: list[_Label] = []
        self._placed_for: object = None

    def draw(self, renderer: RendererBase) -> None:
        axes = self._host
        size = tuple(np.round(np.array(axes.bbox.size) * 72 / axes.figure.dpi, 1))
        view = size, axes.viewLim.bounds, axes.get_xscale(), axes.get_yscale(), len(axes.get_children())
        if view != self._placed_for:
            self._placed_for = view
            # The user may have removed some.
            points, regions = ([e for e in each if e.artist.axes] for each in (self.points, self.regions))
            _Page(axes, renderer).place(points, regions)


class _Page:
    """The axes in pixels, with the room that is taken."""

    def __init__(self, axes: Axes, renderer: RendererBase) -> None:
        self.axes, self.renderer, self.unit = axes, renderer, axes.figure.dpi / 72
        self.ink = self._ink()
        self.taken = np.zeros((0, 4))  # the centre of each box, and its half width and height
        self.legends = [legend.get_window_extent(renderer) for legend in filter(None, [axes.get_legend()])]
        for box in self.legends:
            self._take(box.get_points().mean(axis=0), np.array(box.size) / 2)

    def _ink(self) -> Floats:
        """Closely spaced pixels along everything drawn."""
        pixels, spacing = [np.zeros((0, 2))], 1.5 * self.unit
        for line in self.axes.lines:
            xy = line.get_transform().transform(np.asarray(line.get_xydata()))
            xy = np.clip(xy[np.isfinite(xy).all(axis=1)], *self.axes.bbox.padded(50).get_points())
            if len(xy) > 1 and line.get_linestyle() != "None":
                length = np.concatenate(([0], np.cumsum(np.hypot(*np.diff(xy, axis=0).T))))
                along = np.arange(0, length[-1] + spacing, spacing)
                xy = np.column_stack([np.interp(along, length, coordinate) for coordinate in xy.T])
            elif len(xy) == 1:  # a marker's outline
                xy = xy + line.get_markersize() * self.unit / 2 * _DIRECTIONS
            pixels.append(xy)
        return np.concatenate(pixels)

    def _take(self, centre: Floats, half: Floats) -> None:
        self.taken = np.vstack((self.taken, np.concatenate((centre, half))))

    def _half_size(self, artist: Annotation) -> Floats:
        return np.array(Text.get_window_extent(artist, self.renderer).size) / 2 + self.unit

    def place(self, points: Sequence[_Label], regions: Sequence[_Label]) -> None:
        for label in (*points, *regions):
            label.artist.set(text=label.text, visible=True)
        cramped = [region.artist for region in regions if not self._place_inside(region)]
        beside = self._merged(points)
        anchors = self.axes.transData.transform(np.reshape([a.xy for a in (*beside, *cramped)], (-1, 2)))
        for index, artist in enumerate((*beside, *cramped)):
            self._place_near(artist, anchors, index, needs_leader=index >= len(beside))

    def _merged(self, labels: Sequence[_Label]) -> list[Annotation]:
        """One label for markers that hide each other, and none for those out of view."""
        groups: dict[Annotation, tuple[Floats, list[str]]] = {}
        for text, artist, _ in labels:
            at = self.axes.transData.transform(artist.xy)
            if self.axes.bbox.padded(1).contains(*at):
                near = (
                    a for a, (there, _) in groups.items() if np.abs(there - at).max() < _HIDDEN * self.unit
                )
                groups.setdefault(next(near, artist), (at, []))[1].append(text)
            artist.set_visible(artist in groups)
        for artist, (_, texts) in groups.items():
            artist.set_text(textwrap.fill(", ".join(dict.fromkeys(texts)), 16))
        return list(groups)

    def _place_inside(self, region: _Label) -> bool:
        """Anchor a letter where its region has most room. Returns False if the letter must stand outside."""
        import shapely

        outline, *holes = map(self.axes.transData.transform, region.rings)
        area = shapely.Polygon(outline, holes).buffer(0).intersection(shapely.box(*self.axes.bbox.extents))
        if not area.area:
            region.artist.set_visible(False)
            return True
        half = self._half_size(region.artist)
        inside = self.ink[shapely.contains_xy(area, *self.ink.T)][::2]
        clear = area.difference(shapely.multipoints(inside).buffer(2 * self.unit, quad_segs=1))
        for box in self.legends:
            clear = clear.difference(shapely.box(*box.extents))
        for part in filter(lambda each: each.area, (clear, area)):
            radius = shapely.maximum_inscribed_circle(part, self.unit / 2)
            if fits := radius.length > half.min():
                break
        centre, middle = np.array(radius.coords[0]), part.representative_point()
        # A strip has the same room all along, and a sliver may be thinner than the search's tolerance.
        if part.boundary.distance(middle) > 0.8 * radius.length or not shapely.contains_xy(area, *centre):
            centre = np.array(middle.coords[0])
        region.artist.xy = tuple(self.axes.transData.inverted().transform(centre))
        if fits:
            self._move(region.artist, np.zeros(2), False)
            self._take(centre, half)
        return fits

    def _move(self, artist: Annotation, offset: Floats, with_leader: bool) -> None:
        artist.xyann = tuple(offset / self.unit)
        if artist.arrow_patch:
            artist.arrow_patch.set_visible(with_leader)

    def _place_near(self, artist: Annotation, anchors: Floats, index: int, needs_leader: bool) -> None:
        """The label takes the nearest free spot."""
        unit, frame, anchor, half = self.unit, self.axes.bbox, anchors[index], self._half_size(artist)
        distances = [gap for gap in _GAPS if gap > _BESIDE or not needs_leader]
        directions, gaps = np.tile(_DIRECTIONS, (len(distances), 1)), np.repeat(distances, _ANGLES.size)
        centres = anchor + directions * (1 / np.abs(directions / half).max(axis=1) + unit * gaps)[:, None]
        leaders = anchor + np.linspace(0, 1, 16)[:, None, None] * directions * unit * gaps[:, None]
        near = self.ink[(np.abs(self.ink - anchor) < 60 * unit + 2 * half).all(axis=1)]
        others, (boxes, sizes) = np.delete(anchors, index, axis=0), np.hsplit(self.taken, 2)
        cost = gaps + 1e-3 * np.arange(gaps.size)
        cost += 36 * np.sqrt(_covered(centres, half, near))
        cost += 300 * _covered(centres, half + 3 * unit, anchors)
        cost += 10 * _covered(centres, half + 8 * unit, others) * (gaps <= _BESIDE)  # it could be misread
        cost += 30 * sum(_covered(step, sizes, boxes) for step in leaders)
        # A leader that runs along a curve is lost in it.
        cost += (
            3 * sum(_covered(step, np.full(2, 1.5 * unit), near) > 0 for step in leaders) * (gaps > _BESIDE)
        )
        cost += 1e4 * _covered(centres, half + sizes, boxes)
        cost += 1e3 * ((centres - half < frame.min) | (centres + half > frame.max)).any(axis=1)
        best = int(np.argmin(cost))
        self._take(centres[best], half)
        self._move(artist, centres[best] - anchor, bool(gaps[best] > _BESIDE))
        if gaps[best] > _BESIDE:
            self.ink = np.vstack((self.ink, leaders[:, best]))


def _covered(centres: Floats, half: Floats, pixels: Floats) -> Floats:
    """How many of the pixels a box at each centre would cover."""
    return (np.abs(centres[:, None] - pixels) < half).all(axis=2).sum(axis=1)
