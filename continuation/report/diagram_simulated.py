"""What simulation adds to a diagram's figure: shaded tori and chaos, the orbit diagram and its exponent."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Floats
from ..results.diagram import Diagram
from ..results.simulated import OrbitSweep, SimulatedAttractor
from . import style

_HATCHES = {"chaos": "xxx", "torus": "////", "cycle": "||||", "equilibrium": "----"}
_SWEEPS = {"rising": "#000000", "falling": "#CC3311"}
_DOTS = 0.9  # points


def _shading(kind: str, colour: str) -> style.Look:
    return {"facecolor": (colour, 0.1), "edgecolor": (colour, 0.3), "hatch": _HATCHES[kind], "linewidth": 0}


def shade(axes: Axes, item: SimulatedAttractor, name: str, colour: str) -> None:
    """Between its extremes. A chaotic orbit may miss them, so neighbouring values count too."""
    at = np.concatenate(([item.range[0]], item.parameter, [item.range[1]]))
    reach = int(item.type == "chaos")
    low, high = (
        pick(sliding_window_view(np.pad(side[name], 1 + reach, "edge"), 1 + 2 * reach), axis=1)
        for pick, side in ((np.min, item.min), (np.max, item.max))
    )
    axes.fill_between(at, low, high, zorder=1, **_shading(item.type, colour))
    if item.type == "equilibrium":  # which has no width to shade
        axes.plot(at, high, color=colour, linewidth=2.0, alpha=0.45)


def maxima_of(sweep: OrbitSweep, name: str) -> tuple[Floats, Floats]:
    maxima = sweep.maxima[name]
    return np.repeat(sweep.parameter, [each.size for each in maxima]), np.concatenate(maxima)


def draw_maxima(axes: Axes, diagram: Diagram, name: str) -> None:
    """The way down lies beneath, so it shows where it differs."""
    for sweep in diagram.orbits[::-1]:
        look: style.Look = {"markersize": _DOTS, "mew": 0, "color": _SWEEPS[sweep.direction], "zorder": 4}
        axes.plot(*maxima_of(sweep, name), "o", rasterized=True, **look)


def draw_exponents(axes: Axes, diagram: Diagram) -> None:
    axes.set_ylabel("largest Lyapunov\nexponent", fontsize=10)
    axes.axhline(0, color=style.GREY, linewidth=0.5)
    for sweep in diagram.orbits[::-1]:
        axes.plot(sweep.parameter, sweep.lyapunov_exponent, color=_SWEEPS[sweep.direction], linewidth=0.7)
    # An equilibrium's may be far larger in size than that of chaos, which is what is to be seen.
    highest = max(np.nan_to_num(sweep.lyapunov_exponent).max() for sweep in diagram.orbits)
    if any(item.type == "chaos" for item in diagram.simulated) and highest > 0:
        axes.set_ylim(max(axes.get_ylim()[0], -highest), 1.1 * highest)


def legend_groups(diagram: Diagram) -> list[tuple[str, list[Artist]]]:
    kinds = {item.type for item in diagram.simulated}
    dots: style.Look = {"marker": "o", "markersize": 2.5, "mew": 0, "linestyle": "none"}
    return [
        (
            "From simulation",
            [
                Patch(label=kind, **_shading(kind, "black"))
                for kind in _HATCHES
                if kind in kinds and not diagram.orbits
            ],
        ),
        (
            "Maxima of orbits",
            [
                style.key(f"parameter {s.direction}", color=_SWEEPS[s.direction], **dots)
                for s in diagram.orbits
            ],
        ),
    ]
