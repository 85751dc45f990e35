"""Many orbits in one call, each followed only until it shows where it is going.

An orbit is compared with a mark, which is moved up to it whenever its steps have doubled, as in Brent's search
for a cycle. It is at rest if it has stayed at the mark while the time doubled too. It recurs if it comes back
to the mark, and then does so again, no less closely. States that are rare and falling do not count.
"""

import math
from typing import Annotated, Any, NamedTuple

import numpy as np

from ..arrays import Floats, Floats2D, Floats3D, Ints2D
from ..compiled.jit import kernel, routine
from .orbit import (
    ARRIVES,
    AT_REST,
    RECURS,
    RUNNING,
    Orbit,
    along_step,
    slope_along_step,
    state_of,
    unit_of,
)
from .stepping import advance, begin
from .stretching import stretch

SPANS = 8  # equal shares of the measured steps, over which growth is judged
_FIRST_MARK = 16  # steps
_UNDER_WAY = 256  # steps; until then they may be too short, in a stiff model, for anything to move
_NEAR = 1e-4  # of a state's value plus its floor; this close, a stable equilibrium has caught the orbit
GONE = 1e-6  # of its floor; a state below this no longer moves the others
_NOISE = 30.0  # tolerances; what a lap's errors add up to
_STILL = 300.0  # tolerances; the explicit method can keep a weak focus ringing at this size
_SWINGING = 3000.0  # tolerances; a lap must be clear of that ringing
_CLOSES = 1e-4  # of a coordinate's swing
_TRULY_LONGER = (
    1e-3  # of the gap after fewer laps; an orbit that closes in from alternate sides does not pass
)
_OUT_OF_RANGE = -600.0  # a logarithm; an orbit cannot be begun again from states that underflow
_LOCATED = 1e-9  # of a step

_WATCH = np.dtype(
    [
        ("marked", float),  # when
        ("due", np.int64),  # the step at which the mark moves on
        ("height", float),  # above its plane
        ("nearest", float),  # the least gap of the returns to it
        ("closed", float),  # the gap of the return at which it was set, or -1
        ("laps", np.int64),  # returns to any mark, after a swing
        ("period", float),
        ("fewest", np.int64),  # states that have been out of range at once
    ]
)
# The normal is that of the plane through the mark. The least and the most are since the mark.
_WATCHED = np.dtype(
    [(name, float) for name in ("here", "mark", "normal", "least", "most", "gone", "rise", "kept")]
    # Of the state itself, since the orbit settled or last closed: its extremes, and how many maxima it has had.
    + [("low", float), ("high", float), ("count", np.int64)]
)
END = np.dtype(
    [(name, float) for name in ("time", "period")]
    + [(name, np.int64) for name in ("status", "steps", "target", "laps")]
)


class Batch(NamedTuple):
    """A row for each orbit. States are those present."""

    slot: int  # of the parameter in the orbit's point
    most_steps: int
    settling: int  # steps after which stretching is measured
    values: Floats  # of the parameter
    states: Floats2D  # at the start, and then at the end, or before the trough that it ends in
    targets: Floats3D  # stable equilibria, padded with NaN
    ends: Annotated[np.ndarray, END]
    extremes: Floats3D  # each state's lowest and highest value
    maxima: Floats3D  # each state's latest, as a ring, which may have no room
    counts: Ints2D  # of those
    spans: Floats3D  # the time, the stretch and each state's peak, at the end of settling and of each span


class Watch(NamedTuple):
    progress: Annotated[np.ndarray, _WATCH]  # one record
    coordinates: Annotated[
        np.ndarray, _WATCHED
    ]  # logarithms for all states that keep their sign, however the orbit holds them


def new_watch(orbit: Orbit) -> Watch:
    each = np.zeros(orbit.coordinates.size, _WATCHED)
    each["gone"] = np.where(orbit.coordinates["kind"], np.log(GONE * orbit.coordinates["floor"]), -np.inf)
    return Watch(np.zeros(1, _WATCH), each)


@routine
def _look(coordinates: np.ndarray, watched: np.ndarray, share: float) -> float:
    """Put a point of the last step `here`. Returns its height above the mark's plane."""
    height = 0.0
    for i, w in enumerate(watched):
        c = coordinates[i]
        z = along_step(c, share)
        w.here = math.log(max(abs(z), 1e-300)) if c.kind and not c.sign else z
        w.least, w.most = min(w.least, w.here), max(w.most, w.here)
        height += w.normal * (w.here - w.mark)
    return height


@routine
def _mark(coordinates: np.ndarray, watched: np.ndarray, share: float) -> None:
    """Move the mark `here`."""
    for i, w in enumerate(watched):
        c = coordinates[i]
        w.mark = w.least = w.most = w.here
        slope = slope_along_step(c, share) / c.unit
        w.normal = slope / unit_of(c.kind != 0, w.here, c.floor) if w.here > w.gone else 0.0


@routine
def _swing_and_gap(coordinates: np.ndarray, watched: np.ndarray, tolerance: float) -> tuple[float, float]:
    """The widest swing since the mark, in tolerances; and the widest gap from it beyond noise, in swings."""
    widest = gap = 0.0
    for i, w in enumerate(watched):
        if not (w.most < w.gone and w.here < w.mark):
            c, swing = coordinates[i], w.most - w.least
            error = tolerance * unit_of(c.kind != 0, max(abs(w.least), abs(w.most)), c.floor)
            widest = max(widest, swing / error)
            gap = max(gap, (abs(w.here - w.mark) - _NOISE * error) / (swing + error))
    return widest, gap


@routine
def _target_reached(coordinates: np.ndarray, targets: Floats) -> int:
    for target in range(len(targets)):
        near = True
        for i, c in enumerate(coordinates):
            near &= abs(c.x - targets[target, i]) < _NEAR * (abs(targets[target, i]) + c.floor)
        if near:
            return target
    return -1


@routine
def _forget(watch: Watch) -> None:
    watch.progress[0].fewest = watch.coordinates.size
    for w in watch.coordinates:
        w.low, w.high, w.count = math.inf, -math.inf, 0


@routine
def _keep_place(coordinates: np.ndarray, watch: Watch) -> None:
    """The latest that is not in a deep trough."""
    lost = 0
    for c in coordinates:
        lost += c.sign != 0.0 and c.z < _OUT_OF_RANGE
    if lost <= watch.progress[0].fewest:
        watch.progress[0].fewest = lost
        for i, w in enumerate(watch.coordinates):
            w.kept = state_of(coordinates[i], coordinates[i].z)


@routine
def _note_extremes(coordinates: np.ndarray, watched: np.ndarray, maxima: Floats) -> None:
    for i, w in enumerate(watched):
        c = coordinates[i]
        w.low, w.high = min(w.low, c.x), max(w.high, c.x)
        way = c.sign or 1.0
        rose, w.rise = w.rise, way * slope_along_step(c, 1.0)
        if rose > 0.0 >= w.rise and maxima.size:
            share, width = 0.5, 0.25
            while width * width > _LOCATED:  # a maximum is flat, so half the digits of its time suffice
                share += width if way * slope_along_step(c, share) > 0.0 else -width
                width *= 0.5
            maxima[i, w.count % maxima.shape[1]] = state_of(c, along_step(c, share))
            w.count += 1


@routine
def _note_span(coordinates: np.ndarray, now: Any, span: Floats) -> None:
    span[0], span[1] = now.time, now.stretch
    for i, c in enumerate(coordinates):
        span[2 + i] = max(span[2 + i], abs(c.x))


@routine
def _compare(coordinates: np.ndarray, now: Any, watch: Watch, tolerance: float) -> None:
    """With the mark, after a step."""
    seen, watched, share, width = watch.progress[0], watch.coordinates, 1.0, 0.5
    below, seen.height = seen.height, _look(coordinates, watched, share)
    returns, height = below < 0.0 <= seen.height, seen.height
    if not returns and now.steps < seen.due:
        return
    while returns and width > _LOCATED:
        share, width = share + (width if height < 0.0 else -width), 0.5 * width
        height = _look(coordinates, watched, share)
    swing, gap = _swing_and_gap(coordinates, watched, tolerance)
    moment = now.time - (1.0 - share) * now.taken
    if returns:
        closes = swing > _SWINGING and gap <= min(_CLOSES, _TRULY_LONGER * seen.nearest)
        seen.laps += swing > _SWINGING
        seen.nearest = min(seen.nearest, gap + _NOISE / swing)
        if not closes:
            return
        if gap <= seen.closed:
            now.status, seen.period = RECURS, moment - seen.marked
            return
        _forget(watch)
    elif swing < _STILL and now.time >= 2 * seen.marked > 0.0 and now.steps >= _UNDER_WAY:
        now.status = AT_REST
    _mark(coordinates, watched, share)
    seen.marked, seen.height, seen.nearest = moment, 0.0, math.inf
    seen.closed, seen.due = gap if returns else -1.0, 2 * now.steps


@kernel
def watch_all(orbit: Orbit, watch: Watch, batch: Batch) -> None:
    now, seen, coordinates = orbit.progress[0], watch.progress[0], orbit.coordinates
    measured = batch.most_steps - batch.settling
    for row in range(batch.values.size):
        orbit.point[batch.slot] = batch.values[row]
        begin(orbit, batch.states[row])
        seen.marked, seen.height, seen.closed, seen.due, seen.laps, target = (
            0.0,
            0.0,
            -1.0,
            _FIRST_MARK,
            0,
            -1,
        )
        _forget(watch)
        for w in watch.coordinates:
            w.normal = w.rise = 0.0
        while now.status == RUNNING and now.steps < batch.most_steps:
            method = advance(orbit, math.inf)
            if now.status != RUNNING:
                break
            target = _target_reached(coordinates, batch.targets[row])
            if target >= 0:
                now.status = ARRIVES
                break
            span = max(0, ((now.steps - batch.settling) * SPANS + measured - 1) // measured)
            _note_span(coordinates, now, batch.spans[row, span])
            if now.steps > batch.settling // 2:  # the perturbation needs time to find its direction
                stretch(orbit, method)
            if now.steps == batch.settling and seen.closed < 0.0:
                _forget(watch)
            _note_extremes(coordinates, watch.coordinates, batch.maxima[row])
            _keep_place(coordinates, watch)
            _compare(coordinates, now, watch, orbit.tolerance)
        end = batch.ends[row]
        end.status, end.steps, end.time = now.status, now.steps, now.time
        end.target, end.period, end.laps = target, seen.period, seen.laps
        for i, c in enumerate(coordinates):
            w = watch.coordinates[i]
            batch.states[row, i] = (
                w.kept if now.status == RUNNING or now.status == RECURS else state_of(c, c.z)
            )
            batch.counts[row, i] = w.count
            batch.extremes[row, 0, i], batch.extremes[row, 1, i] = w.low, w.high
