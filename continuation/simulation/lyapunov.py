"""The largest Lyapunov exponent, from the stretching across an orbit over several spans of time."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats

_GROWN = 1.02  # a state whose peak rises in every span, and by this factor in all, may be diverging
_STRETCHED = 10  # e-foldings; shear alone grows a perturbation only linearly
MANY_LAPS = 8  # a few sharp laps can fake chaos, and a few close ones a closed orbit
_SIGNIFICANT = 4  # standard errors


class Exponent(NamedTuple):
    across: float  # the growth rate of a perturbation across the flow; negative on a stable cycle
    error: float  # its standard error, from the scatter of the spans
    duration: float

    @property
    def largest(self) -> float:
        """Along an orbit that neither rests nor diverges, the exponent is zero."""
        return max(self.across, 0.0)

    @property
    def at_most(self) -> float:
        return self.across + _SIGNIFICANT * self.error

    def is_chaotic(self, laps: int) -> bool:
        stretches = self.across * self.duration > _STRETCHED and self.across > _SIGNIFICANT * self.error
        return stretches and laps > MANY_LAPS


def is_growing(peaks: Floats) -> bool:
    """From each state's largest size in each span."""
    return bool(((np.diff(peaks, axis=0) > 0).all(axis=0) & (peaks[-1] > _GROWN * peaks[0])).any())


def exponent(times: Floats, stretches: Floats) -> Exponent | None:
    """From the time, and the logarithm of the stretching so far, at the ends of the spans."""
    lapses, gains = np.diff(times), np.diff(stretches)
    if not (lapses > 0).all():
        return None
    duration = float(lapses.sum())
    rate = float(gains.sum()) / duration
    scatter = float(np.std(gains - rate * lapses, ddof=1))
    return Exponent(rate, scatter * len(lapses) ** 0.5 / duration, duration)
