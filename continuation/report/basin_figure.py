"""A plane of starts, coloured by where each ends up."""

import itertools

import numpy as np
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ..errors import InputError
from ..results.basins import Basins
from . import style
from .fates import fate_label, letter
from .placement import place_labels
from .typeset import math_name

_TINT = 0.42  # of an attractor's colour, in its basin


def figure(result: Basins) -> Figure:
    if (picture := result.picture) is None:
        raise InputError("these basins have no picture; that needs two free states, and pixels above 0")
    first, second = picture.states
    figure = style.new_figure(7.8, 4.8)
    axes = figure.add_subplot(xlabel=f"${math_name(first)}$", ylabel=f"${math_name(second)}$")
    colours = [
        style.GREY if each.approached.type == "undecided" else colour
        for each, colour in zip(result.attractors, itertools.cycle(style.PALETTE))
    ]
    tints = 1 - _TINT * (1 - to_rgba_array([*colours, "white"]))
    extent = (*result.box[first], *result.box[second])
    axes.imshow(tints[picture.index], origin="lower", extent=extent, aspect="auto", interpolation="nearest")
    axes.set(xlim=result.box[first], ylim=result.box[second])
    axes.spines[:].set_visible(True)
    labels = []
    for k, (each, colour) in enumerate(zip(result.attractors, colours, strict=True)):
        if not each.path or each.approached.type == "closed orbit":
            continue
        points = np.column_stack((each.path[first], each.path[second]))
        seen = points[((points >= extent[::2]) & (points <= extent[1::2])).all(axis=1)]
        if len(points) > 1:
            axes.plot(*points.T, color=colour, linewidth=1.6 if each.approached.period else 0.25)
        elif len(seen):
            axes.plot(*points.T, marker="o", markersize=7, mfc=colour, mec="black", clip_on=False, zorder=5)
        labels += [(letter(k), seen[seen[:, 1].argmax()])] if len(seen) else []
    if picture.others:
        held = ", ".join(
            f"${math_name(name)} = {value:g}$" for name, value in itertools.islice(picture.others.items(), 4)
        )
        axes.set_title(
            f"Starts with {held}{', …' * (len(picture.others) > 4)}; attractors are projected", fontsize=10
        )
    keys = [
        Patch(
            facecolor=tints[k],
            edgecolor=colours[k],
            label=f"{letter(k)}: {fate_label(each.approached, result.model)}",
        )
        for k, each in enumerate(result.attractors[: len(style.PALETTE)])
    ]
    style.add_legend(figure, [("Ends at", keys)])
    style.fix_layout(figure)
    place_labels(axes, labels)
    return figure
