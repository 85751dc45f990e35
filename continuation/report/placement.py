"""Putting labels beside points, clear of the curves and of each other."""

import textwrap
from collections.abc import Sequence
from typing import Any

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
        xy = np.clip(xy[np.isfinite(xy).all(axis=1)], *box.padded(50).get_points())
        if len(xy) > 1 and line.get_linestyle() != "None":
            length = np.concatenate(([0], np.cumsum(np.hypot(*np.diff(xy, axis=0).T))))
            along = np.arange(0, length[-1] + spacing, spacing)
            xy = np.column_stack([np.interp(along, length, coordinate) for coordinate in xy.T])
        elif len(xy) == 1:  # a marker's outline
            xy = xy + line.get_markersize() * axes.figure.dpi / 144 * np.column_stack(
                (np.cos(_ANGLES), np.sin(_ANGLES))
            )
        pixels.append(xy)
    return np.concatenate(pixels)


def _merged(labels: Sequence[tuple[str, Floats]], pixels: Floats, reach: float) -> list[tuple[str, int]]:
    """One label for markers that hide each other, as (text, index of the first marker)."""
    groups: dict[int, list[str]] = {}
    for index, (text, _) in enumerate(labels):
        leader = next((k for k in groups if np.abs(pixels[k] - pixels[index]).max() < reach), index)
        groups.setdefault(leader, []).append(text)
    return [(textwrap.fill(", ".join(texts), 16), leader) for leader, texts in groups.items()]


def place_labels(axes: Axes, labels: Sequence[tuple[str, Floats]]) -> None:
    """Each label, as (text, position in data units), takes the nearest free spot; a far one gets a leader."""
    unit, frame = axes.figure.dpi / 72, axes.get_window_extent()
    ink, taken = _ink(axes, 1.5 * unit), np.zeros((0, 4))
    markers = axes.transData.transform(np.reshape([position for _, position in labels], (-1, 2)))
    directions = np.tile(np.column_stack((np.cos(_ANGLES), np.sin(_ANGLES))), (len(_GAPS), 1))
    gaps = np.repeat(_GAPS, _ANGLES.size)
    for text, index in _merged(labels, markers, 4 * unit):
        anchor = markers[index]
        spot: dict[str, Any] = {"xy": tuple(labels[index][1]), "textcoords": "offset points"}
        label = axes.annotate(text, xytext=(0, 0), fontsize=_SIZE, ha="center", va="center", zorder=7, **spot)
        label.set_annotation_clip(False)
        half = np.array(label.get_window_extent().size) / 2 + unit
        centres = anchor + directions * (1 / np.abs(directions / half).max(axis=1) + unit * gaps)[:, None]
        leaders = anchor + np.linspace(0, 1, 16)[:, None, None] * directions * unit * gaps[:, None]
        near = ink[(np.abs(ink - anchor) < 60 * unit + 2 * half).all(axis=1)]
        others = np.delete(markers, index, axis=0)
        cost = gaps + 1e-3 * np.arange(gaps.size)
        cost += 36 * np.sqrt(_covered(centres, half, near))
        cost += 300 * _covered(centres, half + 3 * unit, markers)
        cost += 10 * _covered(centres, half + 8 * unit, others) * (gaps <= _GAPS[1])  # it could be misread
        cost += 30 * sum(_covered(step, taken[:, 2:], taken[:, :2]) for step in leaders)
        cost += 1e4 * _covered(centres, half + taken[:, 2:], taken[:, :2])
        cost += 1e3 * ((centres - half < frame.min) | (centres + half > frame.max)).any(axis=1)
        best = int(np.argmin(cost))
        taken = np.vstack((taken, np.concatenate((centres[best], half))))
        label.xyann = tuple((centres[best] - anchor) / unit)
        if gaps[best] > _GAPS[1]:
            look = {"arrowstyle": "-", "linewidth": 0.4, "color": "0.3", "shrinkA": 0, "shrinkB": 3}
            axes.annotate("", xytext=tuple(directions[best] * gaps[best]), arrowprops=look, **spot)
            ink = np.vstack((ink, leaders[:, best]))


def _covered(centres: Floats, half: Floats, pixels: Floats) -> Floats:
    """How many of the pixels a box at each centre would cover."""
    return (np.abs(centres[:, None] - pixels) < half).all(axis=2).sum(axis=1)
