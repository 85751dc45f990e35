"""How a threshold moves with each other parameter, by differentiating the system that defines it."""

import math

import numpy as np

from ..errors import InputError
from ..model.conservation import RATE
from ..model.model import Model, parameter_name
from ..results.point import Point
from ..results.sensitivity import Sensitivity
from .faces import Faces
from .family import Family
from .jet import Jet, is_zero, jets_at
from .map_points import circle_form
from .moving_weights import with_moving_weights
from .normal_forms import hopf_form, zero_form


def sensitivity_of(model: Model, parameter: str, point: Point) -> Sensitivity:
    name, value = parameter_name(model, parameter), point.parameter
    if point.kind == "degenerate":
        raise InputError("a degenerate point has no regular defining system, and so no sensitivities")
    family = Family(
        model, name, (value - (abs(value) or 1) / 2, value + (abs(value) or 1) / 2), keep_delays=True
    )
    if family.lagged and family.laws:
        raise InputError("sensitivities are not given for a delay equation that conserves a total")
    family.held, breaking = with_moving_weights(family)
    family.field = family.held.field()
    place = family.place_of(point.state, value)
    jets = jets_at(Faces(family).of(place), place, 0 * place)
    others = {other: size for other, size in family.held.parameters.items() if other not in (name, RATE)}
    slopes = {other: math.nan if other in breaking else _slope(jets, point, other) for other in others}
    relative = {
        other: slopes[other] * size / value + 0.0 if value else math.nan for other, size in others.items()
    }
    order = sorted(others, key=lambda other: -np.nan_to_num(abs(relative[other]), nan=-1.0))
    return Sensitivity(
        name, point, *({other: table[other] for other in order} for table in (others, slopes, relative))
    )


def _slope(jets: list[Jet], point: Point, other: str) -> float:
    """Zero if it is lost in its own uncertainty; NaN if the parameter parts the branches that cross here."""
    slopes, pushes = zip(*(_slope_and_push(jet, jets[0], point, other) for jet in jets), strict=True)
    if not is_zero(pushes):
        return math.nan
    return 0.0 if is_zero(slopes) else slopes[0]


def _slope_and_push(jet: Jet, unshaken: Jet, point: Point, other: str) -> tuple[float, float]:
    moved = jet.along(other)
    if point.kind in ("period-doubling", "neimark-sacker"):
        multiplier = np.exp(1j * point.frequency) if point.frequency else -1.0
        theirs, speed = (circle_form(each, multiplier).crossing_speed for each in (moved, jet))
        return -theirs / speed, 0.0
    if point.frequency:
        theirs, speed = (hopf_form(each, point.frequency).crossing_speed for each in (moved, jet))
        return -theirs / speed, 0.0
    lead = unshaken.eigenvectors(0.0)[1].real / unshaken.scales**2
    form, push = zero_form(jet, lead), zero_form(moved, lead)
    if point.kind == "saddle-node":
        return -push.reduced.p / form.reduced.p, 0.0
    # A branch point is a saddle of the reduced equation, and moves so as to keep its gradient zero.
    mixed = form.w @ jet.mixed_form(form.drift, moved, push.drift)
    own = form.reduced
    return float((own.xx * mixed - own.xp * push.reduced.xp) / form.discriminant), push.reduced.p
