"""Putting labels beside points, clear of the curves and of each other."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from ..arrays import Floats

_ANGLES = np.radians([90, 45, 135, 67, 112, 22, 158, 0, 180, -90, -45, -135, -67, -112, -22, -158])
_GAPS = (4.0, 8.0, 14.0, 22.0, 32.0, 45.0)  # points between a marker's centre and its label
_SIZE = 8.5


def _ink(axes: Axes, spacing: float) -> Floats:
    """Closely spaced pixels along everything drawn."""
    pixels = [np.zeros((0, 2))]
    box = axes.get_window_extent()
    for line in axes.lines:
        xy = line.get_transform().transform(np.asarray(line.get_xydata()))
        xy = np.clip(xy[np.isfinite(xy).all(axis=1)], box.min - 50, box.max + 50)
        if len(xy) > 1 and line.get_linestyle() != "None":
            length = np.concatenate(([0], np.cumsum(np.hypot(*np.diff(xy, axis=0).T))))
            along = np.arange(0, length[-1] + spacing, spacing)
            xy = np.column_stack([np.interp(along, length, coordinate) for coordinate in xy.T])
        pixels.append(xy)
    return np.concatenate(pixels)


def place_labels(axes: Axes, labels: Sequence[tuple[str, Floats]]) -> None:
    """Each label, as (text, position in data units), takes the nearest free spot; a far one gets a leader."""
    unit, frame = axes.figure.dpi / 72, axes.get_window_extent()
    ink, taken = _ink(axes, 1.5 * unit), np.zeros((0, 4))
    markers = axes.transData.transform(np.reshape([position for _, position in labels], (-1, 2)))
    directions = np.tile(np.column_stack((np.cos(_ANGLES), np.sin(_ANGLES))), (len(_GAPS), 1))
    gaps = np.repeat(_GAPS, _ANGLES.size)
    for (text, position), anchor in zip(labels, markers, strict=True):
        if not frame.padded(1).contains(*anchor):
            continue
        half = unit * _SIZE * np.array([0.31 * len(text) + 0.12, 0.58])
        edge = 1 / np.abs(directions / half).max(axis=1)
        centres = anchor + directions * (edge + unit * gaps)[:, None]
        near = ink[(np.abs(ink - anchor) < 90 * unit).all(axis=1)]
        cost = gaps + 1e-3 * np.arange(gaps.size)
        cost += 12 * (np.abs(centres[:, None] - near) < half).all(axis=2).sum(axis=1) ** 0.5 * 3
        cost += 300 * (np.abs(centres[:, None] - markers) < half + 3 * unit).all(axis=2).sum(axis=1)
        cost += 1e4 * (np.abs(centres[:, None] - taken[:, :2]) < half + taken[:, 2:]).all(axis=2).sum(axis=1)
        cost += 1e3 * ((centres - half < frame.min) | (centres + half > frame.max)).any(axis=1)
        best = int(np.argmin(cost))
        taken = np.vstack((taken, np.concatenate((centres[best], half))))
        spot = {"xy": tuple(position), "textcoords": "offset points", "annotation_clip": False}
        offset = (centres[best] - anchor) / unit
        axes.annotate(text, xytext=tuple(offset), fontsize=_SIZE, ha="center", va="center", zorder=7, **spot)  # type: ignore[arg-type]
        if gaps[best] > _GAPS[1]:
            leader = {"arrowstyle": "-", "linewidth": 0.4, "color": "0.3", "shrinkA": 0, "shrinkB": 3}
            axes.annotate("", xytext=tuple(directions[best] * gaps[best]), arrowprops=leader, **spot)  # type: ignore[arg-type]
            ink = np.vstack((ink, anchor + np.linspace(0, gaps[best] * unit, 12)[:, None] * directions[best]))
