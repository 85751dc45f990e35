"""Every kind of bifurcation point, with its name in a legend and its marker."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.lines import Line2D

from ..arrays import Floats
from . import style


class Marker(NamedTuple):
    name: str
    shape: Any  # one of Matplotlib's
    filled: bool = True


# No two kinds that can meet in one figure look alike.
MARKERS = {
    "saddle-node": Marker("saddle-node", "o"),
    "transcritical": Marker("transcritical", "s", False),
    "pitchfork": Marker("pitchfork", "^", False),
    "hopf": Marker("Hopf", "D"),
    "degenerate": Marker("degenerate", "X", False),
    "fold": Marker("fold of cycles", "o", False),
    "period-doubling": Marker("period doubling", "v"),
    "neimark-sacker": Marker("Neimark–Sacker", "*"),
    "torus": Marker("torus", "*", False),
    "branch": Marker("branch of cycles", "s"),
    "homoclinic": Marker("homoclinic", "p"),
    "heteroclinic": Marker("heteroclinic", "p", False),
    "snic": Marker("saddle-node on a cycle", "h", False),
    "cascade": Marker("cascade of doublings", ">", False),
    "snake": Marker("snake of folds", "P", False),
}
# These differ by shape alone, since a point that is not generic is drawn hollow.
PLANE_MARKERS = {
    "cusp": Marker("cusp", "^"),
    "bogdanov-takens": Marker("Bogdanov–Takens", "o"),
    "bautin": Marker("Bautin", "s"),
    "zero-hopf": Marker("zero-Hopf", "D"),
    "double-hopf": Marker("double Hopf", "*"),
    "forward-backward": Marker("forward-backward", "v"),
    "double-transcritical": Marker("double transcritical", "P"),
    "saddle-node loop": Marker("saddle-node loop", "p"),
    "neutral saddle": Marker("neutral saddle", "<"),
    "non-hyperbolic loop": Marker("non-hyperbolic loop", ">"),
    "belyakov": Marker("Belyakov", "d"),
    "double connection": Marker("double connection", (4, 1, 0)),
    "resonance": Marker("resonance", "h"),
    "fold-flip": Marker("fold-flip", (3, 1, 0)),
    "fold-neimark-sacker": Marker("fold–Neimark–Sacker", (6, 1, 0)),
    "flip-neimark-sacker": Marker("flip–Neimark–Sacker", (3, 1, 180)),
    "double-neimark-sacker": Marker("double Neimark–Sacker", (8, 1, 0)),
    "generalised-flip": Marker("generalised flip", (4, 1, 45)),
    "chenciner": Marker("Chenciner", (5, 0, 180)),
    "degenerate": Marker("degenerate", "X"),
}
_COMPACT = ("o", "s", "D")  # other shapes look smaller than they are


def look(marker: Marker) -> style.Look:
    return {
        "marker": marker.shape,
        "markersize": 4.8 if marker.shape in _COMPACT else 6.5,
        "mfc": style.ink() if marker.filled else style.paper(),
        "mec": style.ink(),
        "mew": 0.8,
        "linestyle": "none",
    }


class _Whole(Line2D):
    """A marker that is whole even on the frame, and is not drawn at all once the user has zoomed past it."""

    def draw(self, renderer: RendererBase) -> None:
        at = self.get_transform().transform(np.asarray(self.get_xydata()))[0]
        if self.axes and self.axes.bbox.padded(1).contains(*at):
            super().draw(renderer)


def draw(axes: Axes, label: str, at: Sequence[float] | Floats, look: style.Look) -> None:
    look = style.adapted(look) | {"zorder": 6, "clip_on": False, "in_layout": False}
    axes.add_line(_Whole([at[0]], [at[1]], label=style.once(axes, label), **look))


def key(marker: Marker, label: str, remark: str = "") -> Line2D:
    """The legend's entry for the kind of the point that has this label, such as H1."""
    return style.key(f"{marker.name} ({label.rstrip('0123456789')}){remark}", **look(marker))
