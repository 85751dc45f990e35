"""How a threshold moves with each other parameter, by differentiating the system that defines it."""

import math

import numpy as np

from ..errors import InputError
from ..model.conservation import RATE
from ..model.model import Model, parameter_name, require_model
from ..results.point import Point
from ..results.sensitivity import Sensitivity
from .faces import Faces
from .family import Family
from .jet import Jet, is_zero, jets_at
from .normal_forms import hopf_form, zero_form


def sensitivity(model: Model, parameter: str, point: Point) -> Sensitivity:
    """For one of the points of `diagram(model, parameter)`."""
    require_model(model)
    if not isinstance(point, Point):
        raise InputError(f"expected one of a diagram's points, but found {point!r:.60}")
    name, value = parameter_name(model, parameter), point.parameter
    if point.kind == "degenerate":
        raise InputError("a degenerate point has no regular defining system, and so no sensitivities")
    family = Family(model, name, (value - (abs(value) or 1) / 2, value + (abs(value) or 1) / 2))
    place = family.place_of(point.state, value)
    jets = jets_at(Faces(family).of(place), place, 0 * place)
    others = {other: size for other, size in family.held.parameters.items() if other not in (name, RATE)}
    slopes = {other: _slope(jets, point, other) + 0.0 for other in others}
    relative = {
        other: slopes[other] * size / value + 0.0 if value else math.nan for other, size in others.items()
    }
    order = sorted(others, key=lambda other: -np.nan_to_num(abs(relative[other]), nan=-1.0))
    return Sensitivity(
        name, point, *({other: table[other] for other in order} for table in (others, slopes, relative))
    )


def _slope(jets: list[Jet], point: Point, other: str) -> float:
    jet, moved = jets[0], jets[0].along(other)
    if point.frequency:
        return (
            -hopf_form(moved, point.frequency).crossing_speed / hopf_form(jet, point.frequency).crossing_speed
        )
    lead = jet.eigenvectors(0.0)[1].real / jet.scales**2
    form, pushes = zero_form(jet, lead), [zero_form(each.along(other), lead) for each in jets]
    if point.kind == "saddle-node":
        return -pushes[0].reduced.p / form.reduced.p
    if not is_zero([push.reduced.p for push in pushes]):
        return math.nan
    # A branch point is a saddle of the reduced equation, and moves so as to keep its gradient zero.
    mixed = form.w @ jet.mixed_form(form.drift, moved, pushes[0].drift)
    own = form.reduced
    return float((own.xx * mixed - own.xp * pushes[0].reduced.xp) / form.discriminant)
