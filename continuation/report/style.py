"""The look that all figures share."""

import inspect
import io
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import matplotlib
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ..errors import InputError, unknown
from ..process_state import IN_TURN
from ..results.base import Drawable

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
FILLS = (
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
HATCHES = ("", "..", "//")
GREY = "#707070"
_SETTINGS: dict[Any, Any] = {
    "font.family": "STIXGeneral",
    "mathtext.fontset": "stix",
    "font.size": 10,
    "axes.labelsize": 12,
    "axes.linewidth": 0.7,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.use_mathtext": True,
    "axes.formatter.limits": (-3, 5),
    "legend.frameon": False,
    "legend.fontsize": 9.5,
    "legend.title_fontsize": 9.5,
    "text.usetex": False,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "svg.hashsalt": "continuation",
}


def styled(draw: Callable[..., Figure], result: Drawable, **options: object) -> Figure:
    known = list(inspect.signature(draw).parameters)[1:]
    for option in options:
        if option not in known:
            raise InputError(unknown("figure option", option, known))
    with IN_TURN, matplotlib.rc_context(_SETTINGS):
        return draw(result, **options)


def rendered(figure: Figure, suffix: str) -> bytes:
    out = io.BytesIO()
    undated: dict[str, dict[str, None]] = {".pdf": {"CreationDate": None}, ".svg": {"Date": None}}
    with IN_TURN, matplotlib.rc_context(_SETTINGS):
        figure.savefig(out, format=suffix[1:], dpi=200, metadata=undated.get(suffix))
    return out.getvalue()


def new_figure(width: float, height: float) -> Figure:
    figure = Figure(figsize=(width, height), layout="constrained")
    FigureCanvasAgg(figure)
    return figure


def fix_layout(figure: Figure) -> None:
    """Settle the axes' places, so that labels can be positioned on the page."""
    figure.draw_without_rendering()
    figure.set_layout_engine("none")


def community_colours(
    states: Sequence[str], communities: Iterable[tuple[str, ...]]
) -> dict[tuple[str, ...], str]:
    """Up to three states, a community has the same colour in every figure of a model."""
    colours = {}
    for rank, present in enumerate(dict.fromkeys(communities)):
        if len(states) <= 3:
            rank = sum(2**k for k, name in enumerate(reversed(states)) if name not in present)
        colours[present] = PALETTE[rank] if present and rank < len(PALETTE) else GREY
    return colours


def key(label: str, **look: Any) -> Line2D:
    """A legend entry."""
    return Line2D([], [], label=label, **{"color": "black", **look})


def add_legend(figure: Figure, groups: Sequence[tuple[str, Sequence[Artist]]]) -> None:
    """One legend to the right of all panels, with a heading over each group."""
    handles: list[Artist] = []
    for heading, members in groups:
        if members:
            handles += [key(heading, linestyle="none"), *members]
    legend = figure.legend(handles=handles, loc="outside right upper", handlelength=2.4, labelspacing=0.35)
    headings = {heading for heading, _ in groups}
    for text in legend.get_texts():
        if text.get_text() in headings:
            text.set_fontweight("bold")
    needed = legend.get_window_extent().height / figure.dpi + 0.3
    figure.set_figheight(max(figure.get_figheight(), needed))


def chosen_states(states: Sequence[str], wanted: Sequence[str] | None, most: int) -> list[str]:
    if not wanted:
        return list(states[:most])
    for name in (wanted := [wanted] if isinstance(wanted, str) else wanted):
        if name not in states:
            raise InputError(unknown("state", name, states))
    return list(wanted)
