"""What ball arithmetic shows of the rates on a box of states: that one is nowhere zero, or that all are smooth."""

import contextlib
from collections.abc import Mapping, Sequence

from ..expressions.graph import names_in
from ..model.dynamics import Dynamics
from . import balls


def rate_that_excludes(dynamics: Dynamics, box: Mapping[str, tuple[float, float]]) -> str | None:
    """The state whose rate does so, if any. The box gives a centre and a radius for some or all of the states."""
    with balls.precisely():
        values = {name: balls.exactly(value) for name, value in dynamics.exact.items()}
        values |= {name: balls.around(*side) for name, side in box.items()}
        for name, rate in zip(dynamics.states, dynamics.rates or (), strict=False):
            with contextlib.suppress(balls.NotProved):
                if names_in([rate]) <= values.keys() and not balls.enclose([rate], values)[0].contains(0):
                    return name
    return None


def is_smooth_on(dynamics: Dynamics, box: Mapping[str, Sequence[float]]) -> bool:
    """The box gives the two ends of each state."""
    with balls.precisely(), contextlib.suppress(balls.NotProved):
        values = {name: balls.exactly(value) for name, value in dynamics.exact.items()}
        values |= {
            name: balls.around(low, 0).union(balls.around(high, 0)) for name, (low, high) in box.items()
        }
        balls.require_smooth(dynamics.rates or (), values, dynamics.exact)
        return True
    return False
