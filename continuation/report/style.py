"""The look that all figures share. Wherever the user has changed a setting of Matplotlib's, theirs holds."""

import re
from collections.abc import Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_hex, to_rgb
from matplotlib.lines import Line2D
from matplotlib.typing import ColorType

Look = dict[str, Any]  # keyword arguments for Matplotlib, each with a type of its own

# The palettes of Okabe and Ito, and of Tol, made for colour-blind readers.
PALETTE = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#CC79A7",
    "#E69F00",
    "#56B4E9",
    "#332288",
    "#882255",
    "#999933",
    "#117733",
    "#AA4499",
    "#661100",
)
# Tol's light palette, paled so that the curves stand out.
_FILLS = (
    "#C9DDF1",
    "#F8D2C2",
    "#CBEBE1",
    "#F8F1CF",
    "#FFDDE4",
    "#E4EBAD",
    "#D9D3EE",
    "#D6F1FF",
    "#E6D9C3",
    "#BFD8B8",
)
_HATCHES = ("", "..", "//")
GREY = "#707070"
OWN_VALUE: Look = {"color": GREY, "linewidth": 0.9, "linestyle": (0, (1, 1.5)), "zorder": 2}

_TYPEFACE = {"font.family": "STIXGeneral", "mathtext.fontset": "stix"}
_CHOOSING_A_TYPEFACE = (*_TYPEFACE, "font.serif", "font.sans-serif", "text.usetex")
_SETTINGS = {
    "axes.labelsize": "large",
    "axes.titlesize": "medium",
    "axes.linewidth": 0.7,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.use_mathtext": True,
    "axes.formatter.limits": (-3, 5),
    "figure.titlesize": "medium",
    "figure.labelsize": "medium",
    "legend.frameon": False,
}
# For a figure that is printed at the size at which it is drawn.
_IN_PRINT = {
    "font.size": 8.5,
    "lines.linewidth": 1.15,
    "lines.markersize": 5.0,
    "axes.labelpad": 2.0,
    "axes.titlepad": 4.0,
    "xtick.major.size": 2.5,
    "ytick.major.size": 2.5,
    "xtick.major.pad": 2.0,
    "ytick.major.pad": 2.0,
}


def setting(name: Any) -> Any:
    return matplotlib.rcParams[name]


def is_changed(name: Any) -> bool:
    """Whether the user has set it."""
    return bool(matplotlib.rcParams[name] != matplotlib.rcParamsDefault[name])


def settings(in_print: bool) -> dict[Any, Any]:
    typeface = {} if any(map(is_changed, _CHOOSING_A_TYPEFACE)) else _TYPEFACE
    ours = typeface | _SETTINGS | (_IN_PRINT if in_print else {})
    return {name: value for name, value in ours.items() if not is_changed(name)}


def ink() -> ColorType:
    return setting("text.color")


def paper() -> ColorType:
    return "white" if (colour := setting("axes.facecolor")) == "none" else colour


def tint(colour: ColorType, share: float) -> str:
    """A pale colour. It is opaque, since EPS has no transparency."""
    red, green, blue = share * np.array(to_rgb(colour)) + (1 - share) * np.array(to_rgb(paper()))
    return to_hex((red, green, blue))


def fill(index: int, colours: Sequence[ColorType]) -> Look:
    """The look of one of many areas. When the colours run out they come again, hatched."""
    is_dark = sum(to_rgb(paper())) < sum(to_rgb(ink()))
    colours = colours or ([tint(colour, 0.45) for colour in PALETTE] if is_dark else _FILLS)
    turn, place = divmod(index, len(colours))
    return {"facecolor": colours[place], "hatch": _HATCHES[turn % len(_HATCHES)]}


def adapted(look: Look) -> Look:
    """Widths and sizes are written for Matplotlib's defaults, and follow the user's in proportion."""
    scaled = {
        name: look[name] * setting(f"lines.{name}") / default
        for name, default in (("linewidth", 1.5), ("markersize", 6.0))
        if name in look
    }
    return {"color": ink(), "marker": "none", "linestyle": "-", **look, **scaled}


def plain(text: str) -> str:
    """Our own words, safe for LaTeX if the user has Matplotlib run it."""
    return re.sub(r"(?<!\\)([%&#])", r"\\\1", text) if setting("text.usetex") else text


def once(axes: Axes, label: str) -> str:
    """An artist's label. Repeats begin with an underscore, so that the user's `legend()` lists each once."""
    artists = (*axes.lines, *axes.collections, *axes.patches)
    return f"_{label}" if any(artist.get_label() == label for artist in artists) else label


def draw(axes: Axes, label: str, *coordinates: Any, **look: Any) -> None:
    axes.plot(*coordinates, label=once(axes, label), **adapted(look))


def draw_vertical(axes: Axes, label: str, at: float, **look: Any) -> None:
    axes.axvline(at, label=once(axes, label), **adapted(look))


def key(label: str, **look: Any) -> Line2D:
    """A legend entry."""
    return Line2D([], [], label=label, **adapted(look))
