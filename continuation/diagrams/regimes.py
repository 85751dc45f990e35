"""The table that papers print: for each parameter interval, what is stable."""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..arrays import Floats
from ..results.base import braces
from ..results.diagram import Attractor, Regime, runs

NO_ATTRACTOR = "no attractor is known"
_SAME_CUT = 1e-10  # relative; one threshold, located on two branches, differs in its last digits
_SAME_CUT_AT_ZERO = 1e-14  # of the range: its rounding, for a threshold at zero, where nothing is relative


class Stretch(NamedTuple):
    """Part of a branch with one stability, on which the parameter moves one way."""

    low: float
    high: float
    attractor: Attractor
    stability: str


def stretches(
    parameter: Floats, stability: Sequence[str], attractor: Attractor, blur: float
) -> Iterator[Stretch]:
    """The parts that are not unstable. The parameter has turned once it has gone back by more than `blur`."""
    for label, part in runs(stability):
        if label == "unstable":
            continue
        start = far = float(parameter[part.start])
        for value in parameter[part].tolist():
            if (value - far) * (far - start) >= 0 or abs(far - start) <= blur:
                far = value
            elif abs(value - far) > blur:
                yield Stretch(min(start, far), max(start, far), attractor, label)
                start, far = far, value
        if abs(value - start) > blur:
            yield Stretch(min(start, value), max(start, value), attractor, label)


def regimes(
    parts: Sequence[Stretch], ends: tuple[float, float], thresholds: Sequence[float]
) -> tuple[Regime, ...]:
    """Cut the range wherever the set of attractors changes. A cut that is a threshold takes its exact value."""

    def same(a: float, b: float) -> bool:
        return abs(a - b) <= _SAME_CUT * max(abs(a), abs(b)) + _SAME_CUT_AT_ZERO * (ends[1] - ends[0])

    cuts = list(ends)
    for value in (end for part in parts for end in part[:2]):
        value = next((threshold for threshold in thresholds if same(threshold, value)), value)
        if ends[0] < value < ends[1] and not any(same(value, cut) for cut in cuts):
            cuts.append(value)
    table: list[Regime] = []
    for low, high in itertools.pairwise(sorted(cuts)):
        active = sorted(
            (part for part in parts if part.low < (low + high) / 2 < part.high),
            key=lambda part: (
                part.attractor.type != "equilibrium",
                len(part.attractor.present),
                part.attractor.present,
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
        row = Regime(low, high, stable, neutral, "; ".join(notes))
        if table and (table[-1].attractors, table[-1].neutral, table[-1].note) == (stable, neutral, row.note):
            row = Regime(table.pop().low, high, stable, neutral, row.note)
        table.append(row)
    return tuple(table)
