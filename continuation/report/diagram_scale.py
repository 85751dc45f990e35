"""The vertical axis of a diagram's panel: what it spans, and where the lanes lie if they are wanted."""

import itertools
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from ..arrays import Floats
from ..errors import InputError
from ..results.cycles import CycleBranch
from ..results.diagram import Branch
from ..results.ends import End
from . import axis_limits
from .diagram_simulated import maxima_of
from .diagram_values import Drawn

_LANE = 0.04  # of a panel's height
_MARGINS = (0.06, 0.07)  # likewise, below and above
_CONSTANT = 1e-9  # of their magnitude; values that spread less are one value, and cannot span an axis
_DEEPEST_TROUGH = 1e-8  # of the highest value; deeper ones would flatten the rest of a logarithmic panel
# Of a branch's travel in the parameter: the tails that would stretch the axis without end.
_TAIL_TO_INFINITY, _TAIL_TO_ZERO = 0.05, 0.005


class Scale(NamedTuple):
    lanes: Mapping[int, float]  # the height of each branch that is drawn apart, by its index
    band: tuple[float, float] | None  # that holds the lanes
    floor: float | None  # below which a logarithmic axis is linear, so that it reaches zero


def is_zero(values: Floats) -> bool:
    return not np.any(values)


def set_scale(axes: Axes, drawn: Drawn, names: Sequence[str], log: bool, with_lanes: bool) -> Scale:
    """On a logarithmic axis nothing is cut off below: if anything is zero or very small, the axis goes on to 0."""
    values = np.concatenate([each for name in names for each in _to_span(drawn, name, log)])
    values = values[np.isfinite(values)]
    if log and (values < 0).any():
        raise InputError(f"a logarithmic axis cannot show the negative values of {', '.join(names)}")
    lanes = _lanes(drawn.branches, names[0]) if with_lanes else {}
    count = max(lanes.values(), default=-1) + 1
    low, high = (values.min(), values.max()) if values.size else (0.0, 1.0)
    floor, before = None, axes.get_yscale()
    if log and high > 0:
        lowest = max(values[values > 0].min(), _DEEPEST_TROUGH * high)
        if low < lowest or before == "symlog":
            floor, low = axis_limits.log_down_to_zero(axes, lowest, high), 0.0
        else:
            axes.set_yscale("log")
    onto_page = axes.yaxis.get_transform()
    low, high = onto_page.transform(np.array([low, high]))
    if high - low <= _CONSTANT * max(abs(low), abs(high)):
        low, high = low - 0.1 * abs(low), high + (0.1 * abs(high) or 1.0)
    bottom, top = low - _MARGINS[0] * (high - low), high + _MARGINS[1] * (high - low)
    pitch = min(_LANE, 0.4 / max(count, 1)) * (high - low)
    if banded := count > 1 and low == 0:
        heights, bottom = -pitch * (np.arange(count) + 0.7), -pitch * (count + 0.4)
    else:  # a state of either sign has no room below zero, so its lanes straddle it
        heights = 0.6 * pitch * (np.arange(count) - (count - 1) / 2)
    bottom, top, *levels = onto_page.inverted().transform(np.array([bottom, top, *heights])).tolist()
    axis_limits.span(axes, "y", bottom, top)
    if banded and floor is None:
        axes.set_yticks([tick for tick in axes.get_yticks() if 0 <= tick <= axes.get_ylim()[1]])
    return Scale({k: levels[lane] for k, lane in lanes.items()}, (bottom, 0.0) if banded else None, floor)


def _to_span(drawn: Drawn, name: str, log: bool) -> list[Floats]:
    return [
        *(_without_tails(branch, name, log) for branch in drawn.branches),
        *(_cycle_extent(cycles, name) for cycles in drawn.cycles),
        *(side[name] for item in drawn.simulated for side in (item.min, item.max)),
        *(maxima_of(sweep, name)[1] for sweep in drawn.orbits),
        np.array([mark.heights[name] for mark in drawn.marks if mark.home is not None]),
    ]


def _lanes(branches: Sequence[Branch], name: str) -> dict[int, int]:
    """The lowest lane in which each branch overlaps no other; the largest communities lie next to the axis."""
    lanes: dict[int, int] = {}
    spans: list[tuple[int, float, float]] = []
    for index, branch in sorted(enumerate(branches), key=lambda item: -len(item[1].present)):
        if is_zero(branch.state[name]):
            low, high = branch.parameter.min(), branch.parameter.max()
            busy = {lane for lane, start, stop in spans if start < high and low < stop}
            lanes[index] = next(lane for lane in itertools.count() if lane not in busy)
            spans.append((lanes[index], low, high))
    return lanes


def _without_tails(branch: Branch, name: str, log: bool) -> Floats:
    """Not the values of a tail that runs to infinity, nor on a logarithmic axis the last ones before zero."""
    values = branch.state[name]
    if End.UNBOUNDED not in branch.ends and not (log and (values <= 0).any()):
        return values
    travelled = np.concatenate(([0], np.cumsum(np.abs(np.diff(branch.parameter)))))
    if travelled[-1] <= _CONSTANT * np.abs(branch.parameter).max():
        return values[np.abs(values) == np.abs(values).min()]
    keep = np.ones(values.size, bool)
    for why, end, share in zip(branch.ends, (0, -1), (travelled, travelled[-1] - travelled), strict=True):
        if why is End.UNBOUNDED:
            keep &= share >= _TAIL_TO_INFINITY * travelled[-1]
        elif log and values[end] == 0:
            keep &= (share >= _TAIL_TO_ZERO * travelled[-1]) | (values <= 0)
    # A tail that is left out may be that of another state. If this one falls along it, it must not be cut.
    return np.append(values[keep], np.nanmin(values, initial=np.inf) if log else [])


def _cycle_extent(cycles: CycleBranch, name: str) -> Floats:
    low, high = cycles.min[name], cycles.max[name]
    if End.UNBOUNDED in cycles.ends:
        low, high = low[: low.size // 3 + 1], high[: high.size // 3 + 1]
    return np.concatenate((low, high))
