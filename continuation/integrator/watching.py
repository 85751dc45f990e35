"""Many orbits in one call, each followed only until it shows where it is going.

An orbit is compared with a mark, which is moved up to it whenever its steps have doubled, as in Brent's search
for a cycle. It is at rest if it has stayed at the mark while the time doubled too. It recurs if it comes back
to the mark, and then does so again, no less closely. States that are rare and falling do not count.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..compiled.jit import inlined, kernel, leaf, routine
from .orbit import ARRIVES, AT_REST, RECURS, RUNNING, Orbit, along_step, slope_along_step, state_of, unit_of
from .stepping import advance, begin
from .stretching import stretch

SPANS = 8  # equal shares of the measured steps, over which growth is judged
_FIRST_MARK = 16  # steps
_NEAR = 1e-4  # of a state's value plus its floor; this close, a stable equilibrium has caught the orbit
_GONE = 1e-6  # of its floor; a state below this no longer moves the others
_NOISE = 30.0  # tolerances; what a lap's errors add up to
_STILL = 300.0  # tolerances; the explicit method can keep a weak focus ringing at this size
_SWINGING = 3000.0  # tolerances; a lap must be clear of that ringing
_CLOSES = 1e-4  # of a coordinate's swing
_TRULY_LONGER = (
    1e-3  # of the gap after fewer laps; an orbit that closes in from alternate sides does not pass
)
_BISECTIONS = 30

_WATCH = np.dtype(
    [(name, float) for name in ("marked", "height", "nearest", "closed", "rise")] + [("due", np.int64)],
    align=True,
)


class Batch(NamedTuple):
    """A row for each orbit. States are those present."""

    slot: int  # of the parameter in the orbit's point
    most_steps: int
    settling: int  # steps after which stretching is measured
    observed: int  # the state whose maxima are kept, or -1
    values: Floats  # of the parameter
    states: Floats  # at the start, and then at the end
    targets: Floats  # stable equilibria, padded with NaN
    statuses: Ints
    reached: Ints  # which target
    steps: Ints
    times: Floats
    periods: Floats
    maxima: Floats  # the latest, as a ring
    counts: Ints  # of the maxima; for an orbit that recurs, of those in one period
    spans: Floats  # the time, the stretch and each state's peak, at the end of settling and of each span


class Watch(NamedTuple):
    """Its coordinates are logarithms for all states that keep their sign, however the orbit holds them."""

    progress: np.ndarray
    mark: Floats
    normal: Floats  # of the plane through the mark
    here: Floats
    least: Floats  # since the mark
    most: Floats
    gone: Floats  # a logarithm below this is rare


def new_watch(orbit: Orbit) -> Watch:
    mark, normal, here, least, most = np.zeros((5, orbit.z.size))
    gone = np.where(orbit.kinds, np.log(_GONE * orbit.floors), -np.inf)
    return Watch(np.zeros(1, _WATCH), mark, normal, here, least, most, gone)


@routine
def _look(orbit: Orbit, watch: Watch, share: float) -> float:
    """Put a point of the last step in `watch.here`. Returns its height above the mark's plane."""
    height = 0.0
    for i in range(orbit.z.size):
        z = along_step(orbit, i, share)
        watch.here[i] = math.log(max(abs(z), 1e-300)) if orbit.kinds[i] and not orbit.signs[i] else z
        height += watch.normal[i] * (watch.here[i] - watch.mark[i])
    return height


@routine
def _mark(orbit: Orbit, watch: Watch, share: float) -> None:
    now, seen = orbit.progress[0], watch.progress[0]
    _look(orbit, watch, share)
    for i in range(orbit.z.size):
        watch.mark[i] = watch.least[i] = watch.most[i] = watch.here[i]
        unit = unit_of(float(orbit.kinds[i]), watch.here[i], orbit.floors[i])
        slope = slope_along_step(orbit.curve, i, share) / orbit.units[i]
        watch.normal[i] = slope / unit if watch.here[i] > watch.gone[i] else 0.0
    seen["marked"], seen["height"], seen["nearest"] = (
        now["time"] - (1.0 - share) * now["taken"],
        0.0,
        math.inf,
    )


@leaf
def _is_dying(watch: Watch, i: int) -> bool:
    return watch.most[i] < watch.gone[i] and watch.here[i] < watch.mark[i]


@routine
def _swing_and_gap(orbit: Orbit, watch: Watch) -> tuple[float, float]:
    """The widest swing since the mark, in tolerances; and the widest gap from it beyond noise, in swings."""
    widest = gap = 0.0
    for i in range(orbit.z.size):
        if not _is_dying(watch, i):
            size = max(abs(watch.least[i]), abs(watch.most[i]))
            error = orbit.tolerance * unit_of(float(orbit.kinds[i]), size, orbit.floors[i])
            swing, apart = watch.most[i] - watch.least[i], abs(watch.here[i] - watch.mark[i])
            widest, gap = max(widest, swing / error), max(gap, (apart - _NOISE * error) / (swing + error))
    return widest, gap


@inlined
def _has_arrived(orbit: Orbit, batch: Batch, row: int) -> bool:
    for target in range(batch.targets.shape[1]):
        near = True
        for i in range(orbit.z.size):
            x = batch.targets[row, target, i]
            near &= abs(orbit.point[orbit.present[i]] - x) < _NEAR * (abs(x) + orbit.floors[i])
        if near:
            batch.reached[row] = target
            return True
    return False


@inlined
def _note_maximum(orbit: Orbit, watch: Watch, batch: Batch, row: int) -> None:
    i, seen = batch.observed, watch.progress[0]
    way = orbit.signs[i] or 1.0
    rose, seen["rise"] = seen["rise"], way * slope_along_step(orbit.curve, i, 1.0)
    if rose > 0.0 >= seen["rise"]:
        share, width = 0.5, 0.25
        for _ in range(_BISECTIONS // 2):  # a maximum is flat, so half the digits of its time suffice
            share += width if way * slope_along_step(orbit.curve, i, share) > 0.0 else -width
            width *= 0.5
        top = state_of(orbit.signs[i], along_step(orbit, i, share))
        batch.maxima[row, batch.counts[row] % batch.maxima.shape[1]] = top
        batch.counts[row] += 1


@inlined
def _note_span(orbit: Orbit, batch: Batch, row: int) -> None:
    now, measured = orbit.progress[0], batch.most_steps - batch.settling
    span = max(0, ((now["steps"] - batch.settling) * SPANS + measured - 1) // measured)
    batch.spans[row, span, 0], batch.spans[row, span, 1] = now["time"], now["stretch"]
    for i in range(orbit.z.size):
        batch.spans[row, span, 2 + i] = max(batch.spans[row, span, 2 + i], abs(orbit.point[orbit.present[i]]))


@inlined
def _compare(orbit: Orbit, watch: Watch, batch: Batch, row: int) -> None:
    """With the mark, after a step."""
    now, seen = orbit.progress[0], watch.progress[0]
    below, above = seen["height"], _look(orbit, watch, 1.0)
    seen["height"] = above
    for i in range(orbit.z.size):
        watch.least[i], watch.most[i] = min(watch.least[i], watch.here[i]), max(watch.most[i], watch.here[i])
    if below < 0.0 <= above:
        share, width = 0.5, 0.25
        for _ in range(_BISECTIONS):
            share += width if _look(orbit, watch, share) < 0.0 else -width
            width *= 0.5
        swing, gap = _swing_and_gap(orbit, watch)
        closes = swing > _SWINGING and gap <= min(_CLOSES, _TRULY_LONGER * seen["nearest"])
        seen["nearest"] = min(seen["nearest"], gap + _NOISE / swing)
        if closes and gap <= seen["closed"]:
            now["status"] = RECURS
            batch.periods[row] = now["time"] - (1.0 - share) * now["taken"] - seen["marked"]
        elif closes:
            _mark(orbit, watch, share)
            seen["closed"], seen["due"], batch.counts[row] = gap, 2 * now["steps"], 0
    elif now["steps"] >= seen["due"]:
        if now["time"] >= 2 * seen["marked"] > 0.0 and _swing_and_gap(orbit, watch)[0] < _STILL:
            now["status"] = AT_REST
        _mark(orbit, watch, 1.0)
        seen["closed"], seen["due"] = -1.0, 2 * now["steps"]


@kernel
def watch_all(orbit: Orbit, watch: Watch, batch: Batch) -> None:
    now, seen = orbit.progress[0], watch.progress[0]
    for row in range(batch.values.size):
        orbit.point[batch.slot] = batch.values[row]
        begin(orbit, batch.states[row])
        seen["marked"], seen["height"], seen["rise"], seen["due"] = 0.0, 0.0, 0.0, _FIRST_MARK
        for i in range(orbit.z.size):
            watch.normal[i] = 0.0
        while now["status"] == RUNNING and now["steps"] < batch.most_steps:
            method = advance(orbit, math.inf)
            if now["status"] != RUNNING:
                break
            if _has_arrived(orbit, batch, row):
                now["status"] = ARRIVES
                break
            _note_span(orbit, batch, row)
            if now["steps"] > batch.settling // 2:  # the perturbation needs time to find its direction
                stretch(orbit, method)
            if batch.observed >= 0:
                _note_maximum(orbit, watch, batch, row)
            _compare(orbit, watch, batch, row)
        batch.statuses[row], batch.steps[row], batch.times[row] = now["status"], now["steps"], now["time"]
        for i in range(orbit.z.size):
            batch.states[row, i] = state_of(orbit.signs[i], orbit.z[i])
