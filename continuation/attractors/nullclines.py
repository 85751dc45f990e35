"""The rates on a plane: their directions, and the curves on which one vanishes."""

import contourpy
import numpy as np

from ..arrays import Floats
from ..expressions.floating import evaluate_arrays
from .window import Window

_CELLS, _CELLS_OF_A_FUNCTION = 400, 80  # a side; a Python function is called at each corner
_EDGE = 1e-9  # of the box, by which the grid keeps off its edges, where a rate may be zero or undefined
# Of the rate a cell away, on either side; a sign change that leaves more is a pole or a jump.
_AT_A_ROOT = 0.25


def rates_at(window: Window, places: Floats) -> Floats:
    """Of the plane's two states, as two rows; NaN outside the domain."""
    family = window.family
    if family.field.rates:
        rates = evaluate_arrays([family.field.rates[k] for k in window.pair], family.values_at(places))
        values = np.array([np.broadcast_to(each, len(places)) for each in rates])
    else:
        values = np.array([family.rates(place)[window.pair] for place in places]).T
    return np.where(family.contains(places) & np.isfinite(values), values, np.nan)


def nullclines(window: Window) -> list[list[Floats]]:
    """For each of the two states, curves as rows of places."""
    cells = _CELLS if window.family.field.rates else _CELLS_OF_A_FUNCTION
    shares = np.linspace(_EDGE, 1 - _EDGE, cells + 1)
    found = []
    for which, rate in enumerate(rates_at(window, window.grid(shares)).reshape(2, cells + 1, -1)):
        lines = contourpy.contour_generator(
            shares, shares, np.ma.masked_invalid(rate), line_type="Separate"
        ).lines(0.0)
        curves = [part for line in lines for part in _true_parts(window, which, np.asarray(line), 1 / cells)]
        found.append([window.at(curve, window.pair) for curve in (*curves, *_zero_edges(window, which))])
    return found


def _true_parts(window: Window, which: int, line: Floats, cell: float) -> list[Floats]:
    moves = cell * np.array([[0, 0], [1, 0], [-1, 0], [0, 1], [0, -1]])
    here, *around = (
        rates_at(window, window.at((line + move).clip(_EDGE, 1 - _EDGE), window.pair))[which]
        for move in moves
    )
    ahead, behind = np.array(around[::2]), np.array(around[1::2])
    is_root = (np.abs(here) <= _AT_A_ROOT * np.fmin(np.abs(ahead), np.abs(behind))).any(axis=0)
    parts = np.split(np.arange(len(line)), np.flatnonzero(np.diff(is_root)) + 1)
    return [line[rows] for rows in parts if is_root[rows[0]] and rows.size > 2]


def _zero_edges(window: Window, which: int) -> list[Floats]:
    """The edges of the box along which the rate vanishes, as it does where a species is absent."""
    along = np.linspace(0.013, 0.987, 9)
    edges = []
    for side, end in np.ndindex(2, 2):
        inner, whole = (np.insert(each[:, None], side, end, axis=1) for each in (along, np.array([0.0, 1.0])))
        edges += [whole] * bool((rates_at(window, window.at(inner, window.pair))[which] == 0).all())
    return edges
