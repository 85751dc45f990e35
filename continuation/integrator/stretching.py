"""How much the flow stretches a perturbation, for the largest Lyapunov exponent.

A neighbouring orbit takes the very step that the orbit took, so the stiff method damps what the model damps.
The perturbation is kept across the flow. Along it the exponent is known to be zero, while the changes of
speed in a relaxation oscillation would magnify every error a millionfold.
"""

import math

from ..compiled.jit import routine
from .methods import INCREMENT
from .orbit import Orbit, slope_along_step, unit_of
from .stepping import attempt

_APART = 1e-7  # units; the error of a difference is least near the root of the rounding


@routine
def stretch(orbit: Orbit, method: int) -> None:
    """Carry the perturbation through the last step, and add the logarithm of its growth to the orbit's."""
    now = orbit.progress[0]
    for c in orbit.coordinates:
        c.origin = c.before + _APART * c.across * c.unit
    attempt(orbit, method, now.taken)
    shared = speed = length = 0.0
    for c in orbit.coordinates:
        unit = unit_of(c.sign != 0.0, c.z, c.floor)
        c.across = (c.across * c.unit + (c.results[INCREMENT] - c.curve[INCREMENT]) / _APART) / unit
        c.rate = slope_along_step(c, 1.0) / unit
        shared, speed = shared + c.across * c.rate, speed + c.rate * c.rate
    for c in orbit.coordinates:
        c.across -= shared / speed * c.rate if speed else 0.0
        length += c.across * c.across
    alive = 0.0 < length < math.inf
    now.stretch += 0.5 * math.log(length) if alive else 0.0
    for i, c in enumerate(orbit.coordinates):  # at first, and if it is lost, any direction will do
        c.across = c.across / math.sqrt(length) if alive else math.cos(1.0 + i)
