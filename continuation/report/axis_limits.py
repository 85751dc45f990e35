"""The limits and scales of axes, which may already hold the user's data or another result."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.scale import SymmetricalLogTransform
from matplotlib.ticker import FixedLocator, LogFormatterSciNotation, LogLocator, NullFormatter

from ..errors import InputError

_MOST_TICKS = 5
_MOST_DECADES_WITH_MINOR_TICKS = 7


def span(axes: Axes, which: str, low: float, high: float) -> None:
    """Show this range too. Call it before drawing. Limits that the user has set are left alone."""
    siblings = getattr(axes, f"get_shared_{which}_axes")().get_siblings(axes)
    now, note = getattr(axes, f"get_{which}lim")(), f"_result_{which}lim"
    if getattr(axes, f"get_autoscale{which}_on")():
        data = [getattr(each.dataLim, f"interval{which}") for each in siblings if each.has_data()]
        held = now if np.isfinite(data).any() else ()
    elif any(vars(each).get(note) == now for each in siblings):
        held = now
    else:
        return
    ends = sorted((min((low, *held)), max((high, *held))), reverse=bool(now[0] > now[1]))
    vars(axes)[note] = getattr(axes, f"set_{which}lim")(ends)


def parameter_axis(axes: Axes, which: str, name: str, ends: Sequence[float], log: bool) -> None:
    if log and ends[0] <= 0:
        raise InputError(f"a logarithmic axis needs a positive range, but {name} starts at {ends[0]:g}")
    span(axes, which, *ends)
    if log:
        axes.set(**{f"{which}scale": "log"})


def floor_of(axes: Axes) -> float | None:
    """Below which the vertical axis is linear, if it is logarithmic above."""
    transform = axes.yaxis.get_transform()
    return transform.linthresh if isinstance(transform, SymmetricalLogTransform) else None


def log_down_to_zero(axes: Axes, lowest: float, highest: float) -> float:
    """Make the vertical axis logarithmic above a floor, which is returned, and linear from there to zero."""
    first, last = (
        math.floor(math.log10(min(lowest, floor_of(axes) or lowest))),
        math.ceil(math.log10(highest)),
    )
    stride = math.ceil((last - first + 1) / _MOST_TICKS)
    # Matplotlib stretches the linear part by 10/9.
    axes.set_yscale("symlog", linthresh=10.0**first, linscale=0.9 * max(0.12 * (last - first), 0.25))
    decades = np.arange(first, last + 10 * stride, dtype=float)  # further up, in case the user looks there
    axes.yaxis.set_major_locator(FixedLocator([0.0, *10 ** decades[::stride]]))
    axes.yaxis.set_major_formatter(LogFormatterSciNotation())
    multiples = LogLocator(subs=range(1, 10), numticks=99).tick_values(10.0**first, 10.0 ** (last + 1))
    minor = multiples if last - first <= _MOST_DECADES_WITH_MINOR_TICKS else 10**decades
    axes.yaxis.set_minor_locator(FixedLocator([tick for tick in minor if tick >= 10.0**first]))
    axes.yaxis.set_minor_formatter(NullFormatter())
    return 10.0**first
