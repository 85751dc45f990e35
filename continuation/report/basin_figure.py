"""A plane of starts, coloured by where each ends up."""

import itertools

import numpy as np
from matplotlib.colors import to_rgba_array
from matplotlib.patches import Patch

from ..errors import InputError
from ..results.basins import Basins
from . import axis_limits, markers, style
from .fates import fate_label, letter
from .math_labels import name_label
from .own_value import value_label
from .placement import label_point
from .sheet import Sheet

_TINT = 0.42  # of an attractor's colour, in its basin
_MOST_HELD = 4


def draw(sheet: Sheet, result: Basins) -> None:
    if (picture := result.picture) is None:
        raise InputError("these basins have no picture; that needs two free states, and pixels above 0")
    first, second = picture.states
    sheet.lay_out(1, 5.4, 4.7)
    axes = sheet.panel(framed=True)
    for which, name in zip("xy", picture.states, strict=True):
        axis_limits.span(axes, which, *result.box[name])
        sheet.name_axis(axes, which, name_label(name))
    colours = [
        style.GREY if each.approached.type == "undecided" else sheet.colour(k)
        for k, each in enumerate(result.attractors)
    ]
    tints = to_rgba_array([*(style.tint(colour, _TINT) for colour in colours), style.paper()])
    extent = (*result.box[first], *result.box[second])
    look: style.Look = {"origin": "lower", "aspect": "auto", "interpolation": "nearest", "label": "_basins"}
    axes.imshow(tints[picture.index], extent=extent, **look)
    keys = []
    for k, (each, colour) in enumerate(zip(result.attractors, colours, strict=True)):
        label = f"{letter(k)}: {fate_label(each.approached, result.model)}"
        keys.append(Patch(facecolor=tints[k], edgecolor=colour, label=label))
        if not each.path or each.approached.type == "closed orbit":
            continue
        points = np.column_stack((each.path[first], each.path[second]))
        seen = points[((points >= extent[::2]) & (points <= extent[1::2])).all(axis=1)]
        if len(points) > 1:
            style.draw(
                axes, label, *points.T, color=colour, linewidth=1.6 if each.approached.period else 0.25
            )
        elif len(seen):
            look = {"marker": "o", "markersize": 7, "mfc": colour, "mec": style.ink(), "linestyle": "none"}
            markers.draw(axes, label, points[0], look)
        if len(seen) and sheet.options.labels:
            label_point(axes, letter(k), seen[seen[:, 1].argmax()])
    if picture.others:
        held = [value_label(*each) for each in itertools.islice(picture.others.items(), _MOST_HELD)]
        held += ["..."] * (len(picture.others) > _MOST_HELD)
        between = "\n" if sheet.is_narrow or sheet.given else " "
        axes.set_title(f"Starts with {', '.join(held)};{between}attractors are projected")
    sheet.finish([("Ends at", keys[: len(style.PALETTE)])], "right")
