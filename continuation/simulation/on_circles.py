"""Orbits of forced models and of those with angles: judged on circles, and shown in the user's states and time."""

import dataclasses

import numpy as np

from ..arrays import Floats
from ..circles.family import CircleFamily
from ..circles.orbits import arcs_of, whole_period
from ..equilibrium.faces import Faces
from ..equilibrium.family import Family
from ..model.accumulation import without_accumulators
from ..model.kinds import Kind
from ..model.model import Model, dynamics_of
from ..results.base import braces
from ..results.simulation import Approached
from .fate import Fate
from .runs import Run


def family_for_orbits(
    model: Model, parameter: str | None = None, ends: tuple[float, float] = (0.0, 0.0), whole: bool = False
) -> Family:
    """One in which no orbit meets the wall of an angle, or a frozen forcing."""
    dynamics = dynamics_of(model)
    kept = dynamics if whole else without_accumulators(dynamics, (parameter,) if parameter else ())
    is_on_circles = kept.angles or kept.kind is Kind.FORCED
    return (CircleFamily if is_on_circles else Family)(model, parameter, ends, whole=whole)


def faces_for_orbits(faces: Faces) -> Faces:
    """The same, beside the faces on which equilibria were sought."""
    family = faces.family
    return (
        Faces(family_for_orbits(family.model, family.parameter, family.ends))
        if family.dynamics.angles
        else faces
    )


def own_time(run: Run, times: Floats | float) -> Floats:
    """That of the integrator, from the model's, for an orbit that began at t = 0. See `circles.clock`."""
    family, value = run.family, run.start[-1]
    if not (isinstance(family, CircleFamily) and family.clock and family.clock.knots):
        return np.asarray(times)
    period = family.period_at(value)
    turns = family.clock.turns(times / period, family.parameters_at(value))
    return np.asarray(period * (turns - family.turn_at_zero(value)))


def true_time(run: Run, times: Floats | float) -> Floats:
    family, value = run.family, run.start[-1]
    if not (isinstance(family, CircleFamily) and family.clock and family.clock.knots):
        return np.asarray(times)
    period = family.period_at(value)
    phases = family.clock.phases(family.turn_at_zero(value) + times / period, family.parameters_at(value))
    return np.asarray(period * phases * (np.asarray(times) > 0))


def in_users_terms(run: Run, fate: Fate, found: Approached) -> Approached:
    family = run.family
    if not isinstance(family, CircleFamily):
        return found
    state = found.state and {name: found.state[name] for name in family.model.states}
    present = family.lowered(found.present, found.state or family.state(run.last))
    words = family.in_users_words(found.description.replace(braces(found.present), braces(present)))
    period = found.period and float(whole_period(family, found.period, 0.0))
    if found.type == "cycle" and period:
        arcs = arcs_of(family, *fate.solution) if fate.solution else {}
        turning = [
            f"{name} makes {arc.turns:+d} turn{'s' * (abs(arc.turns) > 1)}"
            for name, arc in arcs.items()
            if arc.turns
        ]
        noun = "periodic response" if family.clock else "rotation" if turning else "cycle"
        words = f"approaches a {noun} {braces(present)} of period {period:.{8 if fate.solution else 6}g}"
        if family.clock and (count := round(period / float(family.period_at(0.0)))) > 1:
            words += f", {count} times that of the forcing"
        words += f", in which {' and '.join(turning)}" * bool(turning)
    return dataclasses.replace(found, description=words, present=present, state=state, period=period)
