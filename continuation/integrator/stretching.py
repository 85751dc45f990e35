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
    now, across, along = orbit.progress[0], orbit.across, orbit.rates
    for i in range(across.size):
        orbit.origin[i] = orbit.before[i] + _APART * across[i] * orbit.units[i]
    attempt(orbit, method, now["taken"])
    shared = speed = length = 0.0
    for i in range(across.size):
        unit = unit_of(orbit.signs[i], orbit.z[i], orbit.floors[i])
        gained = (orbit.results[INCREMENT, i] - orbit.curve[INCREMENT, i]) / _APART
        across[i], along[i] = (
            (across[i] * orbit.units[i] + gained) / unit,
            slope_along_step(orbit.curve, i, 1.0) / unit,
        )
        shared, speed = shared + across[i] * along[i], speed + along[i] * along[i]
    for i in range(across.size):
        across[i] -= shared / speed * along[i] if speed else 0.0
        length += across[i] * across[i]
    alive = 0.0 < length < math.inf
    now["stretch"] += 0.5 * math.log(length) if alive else 0.0
    for i in range(across.size):  # at first, and if it is lost, any direction will do
        across[i] = across[i] / math.sqrt(length) if alive else math.cos(1.0 + i)
