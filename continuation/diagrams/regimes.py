"""The table that papers print: for each parameter interval, what is stable."""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..results.base import braces
from ..results.diagram import Attractor, Regime, runs

NO_ATTRACTOR = "no attractor is known"
_SAME_CUT = 1e-10  # relative; one threshold, located on two branches, differs in its last digits
_SAME_CUT_AT_ZERO = 1e-14  # of the range: its rounding, for a threshold at zero, where nothing is relative
_CLOSING_IN = 1e-4  # of a branch's extent; a step this short was closing in on something


class Stretch(NamedTuple):
    """Part of a branch with one stability, on which the parameter moves one way."""

    low: float
    high: float
    attractor: Attractor
    stability: str
    errors: tuple[float, float] = (0.0, 0.0)  # of low and high


def stretches(
    parameter: Floats, stability: Sequence[str], attractor: Attractor, blur: float
) -> Iterator[Stretch]:
    """The parts that are not unstable. The parameter has turned once it has gone back by more than `blur`."""
    # Where no point accounts for a change of stability, as at a pole, it is known only to within a step.
    steps = np.abs(np.diff(parameter))
    longer = np.pad(np.maximum(steps[:-1], steps[1:]), 1)
    doubts = np.where(longer < _CLOSING_IN * np.ptp(parameter), longer, 0.0)
    for label, part in runs(stability):
        if label == "unstable":
            continue
        values = parameter[part].tolist()
        errors = {values[0]: float(doubts[part.start]), values[-1]: float(doubts[part.stop - 1])}
        for ends in _one_way(values, blur):
            low, high = sorted(ends)
            yield Stretch(low, high, attractor, label, (errors.get(low, 0.0), errors.get(high, 0.0)))


def _one_way(values: list[float], blur: float) -> Iterator[tuple[float, float]]:
    start = far = values[0]
    for value in values:
        if (value - far) * (far - start) >= 0 or abs(far - start) <= blur:
            far = value
        elif abs(value - far) > blur:
            yield start, far
            start, far = far, value
    if abs(values[-1] - start) > blur:
        yield start, values[-1]


def _cuts(
    parts: Sequence[Stretch], ends: tuple[float, float], thresholds: Sequence[float]
) -> tuple[dict[float, float], dict[float, float]]:
    """The cuts with their errors, and the cut at which each end of a stretch is put.

    Ends that are closer than their errors make one cut, at the best known of them.
    """

    def rounding(value: float) -> float:
        return _SAME_CUT * abs(value) + _SAME_CUT_AT_ZERO * (ends[1] - ends[0])

    own, moved = dict.fromkeys(ends, 0.0), dict.fromkeys(ends, 0.0)
    placed: dict[float, float] = {}

    def best_known(value: float, error: float) -> tuple[float, float, float]:
        exact = next((at for at in thresholds if abs(at - value) <= rounding(value)), None)
        return (error, value, value) if exact is None else (0.0, value, exact)

    borders = (best_known(*pair) for part in parts for pair in zip(part[:2], part.errors, strict=True))
    for error, value, unbounded in sorted(borders):
        if value in placed:
            continue
        exact = min(max(unbounded, ends[0]), ends[1])
        near = [cut for cut in own if abs(cut - exact) <= own[cut] + error + rounding(value)]
        cut = placed[value] = min(near, key=lambda cut: abs(cut - exact), default=exact)
        own.setdefault(cut, error)
        distance = abs(cut - exact) * (error > 0 and cut not in ends)
        moved[cut] = max(moved.get(cut, error), distance)
    return moved, placed


def regimes(
    parts: Sequence[Stretch], ends: tuple[float, float], thresholds: Sequence[float]
) -> tuple[Regime, ...]:
    """Cut the range wherever the set of attractors changes. A cut that is a threshold takes its exact value."""
    errors, placed = _cuts(parts, ends, thresholds)
    table: list[Regime] = []
    for low, high in itertools.pairwise(sorted(errors)):
        active = sorted(
            (part for part in parts if placed[part.low] <= low and high <= placed[part.high]),
            key=lambda part: (
                part.attractor.simulated,
                part.attractor.type != "equilibrium",
                len(part.attractor.present),
                part.attractor.present,
                part.attractor.type,
                part.attractor.period,
                part.attractor.rotating,
            ),
        )
        stable, neutral, unknown = (
            tuple(part.attractor for part in active if part.stability == label)
            for label in ("stable", "neutral", "undetermined")
        )
        notes = [NO_ATTRACTOR] * (not stable)
        notes += [
            f"{braces(item.present)} may attract, but linear analysis cannot tell"
            for item in dict.fromkeys(unknown)
        ]
        note = "; ".join(notes)
        if table and (table[-1].attractors, table[-1].neutral, table[-1].note) == (stable, neutral, note):
            low = table.pop().low
        table.append(Regime(low, high, stable, neutral, note, (errors[low], errors[high])))
    return tuple(table)
