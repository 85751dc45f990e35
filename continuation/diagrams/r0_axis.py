"""R0 along a diagram's range, so that it can stand in for the parameter."""

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..results.base import frozen
from ..results.diagram import Diagram, R0Axis
from ..symbolic.next_generation import NextGeneration

_SAME_VALUE = 1e-9  # relative; between samples this close, rounding could hide whether R0 rises or falls
_AT_THE_END = 1e-8  # relative; more than _SAME_VALUE, since the sample at an end may be dropped as a repeat


def r0_axis(diagram: Diagram, method: NextGeneration) -> R0Axis:
    samples = []
    at: dict[str, float | Floats]
    for branch in diagram.branches:
        if not any(branch.state[name].any() for name in method.infected):
            at = {**diagram.model.parameters, **branch.state, diagram.parameter: branch.parameter}
            samples.append(
                np.array([*branch.state.values(), branch.parameter])[:, method.resists_without_disease(at)]
            )
    places = np.hstack([np.zeros((len(diagram.model.states) + 1, 0)), *samples])
    places = places[:, np.argsort(places[-1])]
    places = places[:, np.diff(places[-1], prepend=-np.inf) > _SAME_VALUE * np.abs(places[-1])]
    if places.shape[1] < 2 or (
        tuple(places[-1, [0, -1]]) != diagram.range
        and not np.allclose(places[-1, [0, -1]], diagram.range, rtol=_AT_THE_END)
    ):
        raise InputError(
            f"R0 is not defined over the whole range of {diagram.parameter}, "
            "for want of a stable disease-free equilibrium; narrow the range"
        )
    at = {
        **diagram.model.parameters,
        **dict(zip((*diagram.model.states, diagram.parameter), places, strict=True)),
    }
    method.split({name: float(np.ravel(values)[np.size(values) // 2]) for name, values in at.items()})
    values = method.solve(at)[0]
    if not ((np.diff(values) > 0).all() or (np.diff(values) < 0).all()):
        raise InputError(
            f"R0 does not rise or fall steadily with {diagram.parameter}, so it cannot be the axis; narrow the range"
        )
    return R0Axis(method.infected, method.texts, method.rule, frozen(places[-1]), frozen(values))
