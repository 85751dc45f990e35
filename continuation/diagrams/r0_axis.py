"""R0 along a diagram's range, so that it can stand in for the parameter."""

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..expressions.calculus import jacobian
from ..expressions.floating import Values
from ..model.accumulation import without_accumulators
from ..model.conservation import held_to_totals
from ..model.model import dynamics_of
from ..results.base import frozen
from ..results.diagram import Diagram, R0Axis
from ..symbolic.next_generation import NextGeneration, evaluated

_SAME_VALUE = 1e-9  # relative; between samples this close, rounding could hide whether R0 rises or falls
_AT_THE_END = 1e-8  # relative; more than _SAME_VALUE, since the sample at an end may be dropped as a repeat
_NEWTON_STEPS = 4  # each doubles the digits, of which interpolation gives two or more


def r0_axis(diagram: Diagram, method: NextGeneration) -> R0Axis:
    samples = []
    at: dict[str, float | Floats]
    for branch in diagram.branches:
        if not any(branch.state[name].any() for name in method.infected):
            at = {**diagram.model.parameters, **branch.state, diagram.parameter: branch.parameter}
            if branch.dimension:  # it is where an outbreak ends, and not where it starts
                raise InputError("R0 cannot be the axis, since the disease-free equilibria are not isolated")
            if evaluated(method.births, at).any():  # not a state in which the hosts have died out
                stable = method.resists_without_disease(at)
                samples.append(np.array([*branch.state.values(), branch.parameter])[:, stable])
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
    parameter = _every_sample(diagram)
    states = {
        name: np.interp(parameter, places[-1], row)
        for name, row in zip(diagram.model.states, places, strict=False)
    }
    values = method.solve(_corrected(diagram, method, {**states, diagram.parameter: parameter}))[0]
    if not ((np.diff(values) > 0).all() or (np.diff(values) < 0).all()):
        raise InputError(
            f"R0 does not rise or fall steadily with {diagram.parameter}, so it cannot be the axis; narrow the range"
        )
    return R0Axis(method.infected, method.texts, method.rule, frozen(parameter), frozen(values))


def _every_sample(diagram: Diagram) -> Floats:
    """The parameter's values on all branches, so that none needs its R0 interpolated."""
    curves = [part.parameter for part in diagram.branches] + [part.parameter for part in diagram.cycles]
    points = [part.parameter for part in diagram.points] + [part.parameter for part in diagram.cycle_points]
    values = np.unique(np.hstack([*curves, points]))
    return values[np.diff(values, prepend=-np.inf) > _SAME_VALUE * np.abs(values)]


def _corrected(diagram: Diagram, method: NextGeneration, guesses: dict[str, Floats]) -> Values:
    """From interpolated disease-free states to the equilibria, by Newton's method."""
    varied = (diagram.parameter,)
    held = held_to_totals(without_accumulators(dynamics_of(diagram.model), varied), varied)[0]
    rates = {
        name: rate
        for name, rate in zip(held.states, held.rates or (), strict=True)
        if name not in method.infected
    }
    slopes = jacobian(rates.values(), list(rates))
    at: dict[str, float | Floats] = {**held.parameters, **guesses}
    for _ in range(_NEWTON_STEPS * bool(rates)):
        steps = np.linalg.pinv(evaluated(slopes, at)) @ evaluated([[rate] for rate in rates.values()], at)
        at |= {name: at[name] - step for name, step in zip(rates, steps[:, :, 0].T, strict=True)}
    return at
