"""What simulation adds to a diagram's figure: shaded tori and chaos, the orbit diagram and its exponent."""

from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.typing import ColorType
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Floats
from ..results.simulated import OrbitSweep, SimulatedAttractor
from . import style

_HATCHES = {"chaos": "xxx", "torus": "////", "cycle": "||||", "equilibrium": "----"}
_DOTS = 0.9  # points


def _shading(kind: str, colour: ColorType) -> style.Look:
    fill, lines = style.tint(colour, 0.1), style.tint(colour, 0.35)
    return {"facecolor": fill, "edgecolor": lines, "hatch": _HATCHES[kind], "linewidth": 0}


def _colour(sweep: OrbitSweep) -> ColorType:
    return style.ink() if sweep.direction == "rising" else "#CC3311"


def shade(axes: Axes, item: SimulatedAttractor, name: str, colour: ColorType) -> None:
    """Between its extremes. A chaotic orbit may miss them, so neighbouring values count too."""
    at = np.concatenate(([item.range[0]], item.parameter, [item.range[1]]))
    reach, label = int(item.type == "chaos"), f"{item.type}, simulated"
    low, high = (
        pick(sliding_window_view(np.pad(side[name], 1 + reach, "edge"), 1 + 2 * reach), axis=1)
        for pick, side in ((np.min, item.min), (np.max, item.max))
    )
    if item.type == "equilibrium" or (low == high).all():  # which has no width to shade
        style.draw(axes, label, at, high, color=style.tint(colour, 0.45), linewidth=2.0, zorder=2.8)
    else:
        axes.fill_between(
            at, low, high, zorder=0.5, label=style.once(axes, label), **_shading(item.type, colour)
        )


def maxima_of(sweep: OrbitSweep, name: str) -> tuple[Floats, Floats]:
    maxima = sweep.maxima[name]
    return np.repeat(sweep.parameter, [each.size for each in maxima]), np.concatenate(maxima)


def _dots(sweep: OrbitSweep, size: float) -> style.Look:
    return {"marker": "o", "markersize": size, "mew": 0, "linestyle": "none", "color": _colour(sweep)}


def draw_maxima(axes: Axes, sweeps: Sequence[OrbitSweep], name: str) -> None:
    """The way down lies beneath, so it shows where it differs."""
    for sweep in sweeps[::-1]:
        label = f"maxima, parameter {sweep.direction}"
        style.draw(axes, label, *maxima_of(sweep, name), rasterized=True, zorder=4, **_dots(sweep, _DOTS))


def draw_exponents(axes: Axes, sweeps: Sequence[OrbitSweep], simulated: Sequence[SimulatedAttractor]) -> None:
    axes.set_ylabel("largest Lyapunov\nexponent", fontsize="medium")
    axes.axhline(0, color=style.GREY, linewidth=0.5, label="_zero")
    for sweep in sweeps[::-1]:
        label = f"parameter {sweep.direction}"
        style.draw(axes, label, sweep.parameter, sweep.lyapunov_exponent, color=_colour(sweep), linewidth=0.7)
    # An equilibrium's may be far larger in size than that of chaos, which is what is to be seen.
    highest = max(np.nan_to_num(sweep.lyapunov_exponent).max() for sweep in sweeps)
    if any(item.type == "chaos" for item in simulated) and highest > 0:
        axes.set_ylim(max(axes.get_ylim()[0], -highest), 1.1 * highest)


def keys(
    sweeps: Sequence[OrbitSweep], simulated: Sequence[SimulatedAttractor], strobed: bool
) -> list[Artist]:
    if sweeps:
        what = "once a period" if strobed else "maxima"
        return [style.key(f"{what}, parameter {each.direction}", **_dots(each, 2.5)) for each in sweeps]
    kinds = {item.type for item in simulated}
    return [
        Patch(label=f"{kind}, simulated", **_shading(kind, style.ink())) for kind in _HATCHES if kind in kinds
    ]
