"""One orbit, written down at its own steps or at given times."""

import math

from ..arrays import Floats, Floats2D
from ..compiled.jit import kernel
from .orbit import RUNNING, Orbit, along_step, inside, state_of
from .stepping import advance, begin
from .stretching import stretch

TIME, STRETCH, STATES = 0, 1, 2  # the columns of a record


@kernel
def record(
    orbit: Orbit,
    start: Floats,
    rows: Floats2D,
    timed: bool,
    most_steps: int,
    until: float,
    longest: float,
    stretched: bool,
) -> int:
    """Go on until the rows are full, or to so many steps in all, or to a time. Returns how many rows were filled.

    An orbit that has taken no step begins at `start`. If the rows are `timed`, their times are already there.
    """
    now, filled = orbit.progress[0], 0
    if now.steps == 0:
        begin(orbit, start)
    while now.status == RUNNING and filled < len(rows) and now.steps < most_steps and now.time < until:
        began = now.time
        method = advance(orbit, min(longest, until - began))
        if method < 0:
            break
        if now.taken == until - began:
            now.time = until
        if stretched:
            stretch(orbit, method)
        if not timed:
            rows[filled, TIME] = now.time
        while filled < len(rows) and rows[filled, TIME] <= now.time:
            share = min((rows[filled, TIME] - began) / now.taken, 1.0) if timed else 1.0
            for i, c in enumerate(orbit.coordinates):
                z = along_step(c, share)
                x = inside(c, state_of(c, z))
                if now.writes_logarithms and c.kind:
                    x = z if c.sign else math.log(max(abs(x), 1e-300))
                rows[filled, STATES + i] = x
            rows[filled, STRETCH] = now.stretch
            filled += 1
            if not timed:
                break
    return filled
