"""Where many orbits go, found cheaply: each stops as soon as it shows.

This is a screen, at a loose tolerance. That an orbit rests or recurs says where to look: Newton's method
or collocation must still find the equilibrium or the cycle, and say whether it is stable.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..equilibrium.faces import Face, Faces
from ..integrator import orbit as orbits
from ..integrator.watching import END, SPANS, Batch, new_watch, watch_all
from .integration import hear_interrupt, orbit_on
from .lyapunov import Exponent, exponent, is_growing

_TOLERANCE = 1e-7
# Stands in for a state that has underflowed, so that an orbit can go on from where it stopped.
_LEAST = 1e-300
_KINDS = {
    orbits.ARRIVES: "arrives",
    orbits.AT_REST: "rests",
    orbits.RECURS: "recurs",
    orbits.BLOWS_UP: "diverges",
    orbits.LEAVES: "leaves",
    orbits.LINGERS: "lingers",
    orbits.STALLS: "stalls",
}


class Outcome(NamedTuple):
    kind: str  # one of _KINDS; or, when the steps ran out, chaotic, growing or undecided
    last: Floats  # a place
    time: float
    steps: int
    target: int | None  # the equilibrium at which it arrives
    period: float | None
    laps: int
    # Two rows of states: over one period, or since it had time to settle, or where it stopped.
    extremes: Floats
    maxima: list[Floats]  # of each state, over the same time; at most as many as were asked for, the latest
    exponent: Exponent | None  # when the steps ran out, unless it is growing or the rates jump


def outcomes(
    faces: Faces,
    starts: Floats,
    most_steps: int,
    targets: Sequence[Floats] | None = None,
    maxima: int = 0,
    tolerance: float = _TOLERANCE,
) -> list[Outcome]:
    """From rows of places. `targets` has, for each start, rows of the stable equilibria at its parameter value."""
    rows_by_face: dict[Face, list[int]] = {}
    for row, start in enumerate(starts):
        rows_by_face.setdefault(faces.of(start), []).append(row)
    found: dict[int, Outcome] = {}
    for face, rows in rows_by_face.items():
        batch = _batch(
            face, starts[rows], [targets[row] for row in rows] if targets else [], most_steps, maxima
        )
        orbit = orbit_on(faces, face, starts[rows[0], -1], tolerance)
        watch_all(orbit, new_watch(orbit), batch)
        hear_interrupt(faces.family)
        lost = (batch.states == 0) & (orbit.coordinates["kind"] == orbits.PROPORTIONAL)
        batch.states[lost] = np.copysign(_LEAST, starts[rows][:, face.present][lost])
        places = face.place(np.column_stack((batch.states, batch.values)))
        found |= {row: _outcome(face, batch, k, places[k], orbit.jumps) for k, row in enumerate(rows)}
    return [found[row] for row in range(len(starts))]


def _batch(face: Face, starts: Floats, targets: list[Floats], most_steps: int, maxima: int) -> Batch:
    count, present = len(starts), face.present
    padded = np.full((count, max(map(len, targets), default=0), present.size), np.nan)
    for row, places in enumerate(targets):
        if len(places):  # one that is off the face is out of reach
            padded[row, : len(places)] = np.where(
                places[:, face.absent].any(axis=1, keepdims=True), np.nan, places[:, present]
            )
    return Batch(
        slot=int(face.family.slots[-1]),
        most_steps=most_steps,
        settling=most_steps // 3,
        values=starts[:, -1].copy(),
        states=np.array(starts[:, present], order="C"),
        targets=padded,
        ends=np.zeros(count, END),
        extremes=np.zeros((count, 2, present.size)),
        maxima=np.zeros((count, present.size, maxima)),
        counts=np.zeros((count, present.size), np.int64),
        spans=np.zeros((count, SPANS + 1, 2 + present.size)),
    )


def _outcome(face: Face, batch: Batch, row: int, last: Floats, jumps: bool) -> Outcome:
    (time, period, status, steps, target, laps), spans = batch.ends[row].item(), batch.spans[row]
    kind, measured = _KINDS.get(status, "undecided"), None
    if status == orbits.RUNNING and is_growing(spans[1:, 2:]):
        kind = "growing"
    elif status == orbits.RUNNING and not jumps:
        measured = exponent(spans[:, 0], spans[:, 1])
        kind = "chaotic" if measured and measured.is_chaotic(laps) else kind
    extremes, maxima = np.array([last[:-1]] * 2), [np.zeros(0)] * (last.size - 1)
    if status in (orbits.RUNNING, orbits.RECURS):
        own = batch.extremes[row]
        extremes[:, face.present] = np.where(np.isfinite(own), own, batch.states[row])
        for state, ring, count in zip(face.present, batch.maxima[row], batch.counts[row], strict=True):
            maxima[state] = np.roll(ring[:count], -count) if count else ring[:0]
    return Outcome(
        kind,
        last,
        time,
        steps,
        target if status == orbits.ARRIVES else None,
        period if status == orbits.RECURS else None,
        laps,
        extremes,
        maxima,
        measured,
    )
