"""How far an angle swings along a cycle, and how often it goes round."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Mask
from ..model.angles import TURN, reported, reported_turn
from ..model.dynamics import Dynamics

_SHORT = 3e-3  # extremes from an orbit's steps may fall short of the true ones by this
_SEAM_DIGITS = 5  # of pi; the middle of a swing about the seam is known to these


class Arc(NamedTuple):
    low: float
    high: float
    turns: int = 0

    @property
    def is_whole(self) -> bool:
        return self.high - self.low >= TURN


def arc_along(times: Floats, angles: Floats) -> Arc:
    """From close samples of a whole cycle, the last of which is the first again."""
    angles = np.unwrap(angles)
    if turns := round((angles[-1] - angles[0]) / TURN):
        return Arc(0.0, TURN, turns)
    return Arc(-_peak(times, -angles), _peak(times, angles))


def _peak(times: Floats, values: Floats) -> float:
    """By the parabola through the highest sample and its neighbours."""
    k, steps = int(values[:-1].argmax()), np.diff(times)
    before, after = np.diff(values)[[k - 1, k]] / steps[[k - 1, k]]
    bend = (after - before) / (steps[k - 1] + steps[k])
    return float(values[k] - ((before + bend * steps[k - 1]) ** 2 / (4 * bend) if bend < 0 else 0.0))


def arc_within(low: Floats, high: Floats) -> Arc:
    """The shortest that holds all of the circle within these extremes of the cosine and the sine."""
    if (low == high).all():
        return Arc(angle := float(np.arctan2(low[1], low[0])), angle)

    def are_within(angles: Floats) -> Mask:
        points = np.column_stack((np.cos(angles), np.sin(angles)))
        return np.asarray(np.maximum(low - points, points - high).max(axis=1) <= _SHORT)

    cosines, sines = np.clip([low, high], -1, 1).T
    edges = np.r_[np.arccos(cosines), -np.arccos(cosines), np.arcsin(sines), np.pi - np.arcsin(sines)]
    edges = np.sort(edges[are_within(edges)] % TURN)
    widths = np.diff(edges, append=edges[:1] + TURN)
    gaps = np.where(are_within(edges + widths / 2), 0.0, widths)
    if not gaps.any():
        return Arc(0.0, TURN)
    return Arc(float(edges[gaps.argmax()] + gaps.max() - TURN), float(edges[gaps.argmax()]))


def placed(dynamics: Dynamics, name: str, arcs: list[Arc]) -> tuple[Floats, Floats]:
    """The ends of a sequence of arcs, without jumps, about the turn that is reported. A whole one is that turn."""
    low, high = np.array([arc[:2] for arc in arcs]).T
    partial, middles = np.array([not arc.is_whole for arc in arcs]), (low + high) / 2
    shifts = np.zeros(len(arcs))
    if partial.any():
        steady = np.unwrap(middles[partial])
        typical = np.pi * round(float(np.median(steady)) / np.pi, _SEAM_DIGITS)
        shifts[partial] = steady - middles[partial] + reported(dynamics, name, typical) - typical
    whole = reported_turn(dynamics, name)
    return np.where(partial, low + shifts, whole[0]), np.where(partial, high + shifts, whole[1])
