"""That no equilibrium lies in a box, because some rate is not zero anywhere in it."""

import contextlib
from collections.abc import Mapping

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
