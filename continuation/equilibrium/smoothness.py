"""How many derivatives the equations have at a point.

At a kink, or under a root of zero, the formula for a derivative has a value although the derivative may
not exist. It does exist if the values from all sides close in on that one.
"""

import numpy as np

from ..arrays import Floats, Ints, Mask
from ..expressions.floating import evaluate_arrays
from ..expressions.graph import Expr
from ..expressions.singularities import corners, vanishes
from ..results.ends import End
from .faces import Face

_NEAR, _NEARER = 1e-5, 1e-10  # relative distances from which a point is approached
_ON_IT = 1e-6  # of its change over the first of those: an expression this small is zero
_SIDES = 6
_ROUNDING = 1e-14  # of a derivative's terms: a gap this small between two sides is no jump
_ALONG_THE_RAY = 1 - 1e-8  # the cosine of a flow that points straight out, to within 1e-4 radians
_ON_THE_RAY = 1e-7  # relative distance at which the flow is homogeneous, and still far above rounding


def _sides(face: Face, place: Floats, states: Ints) -> Floats:
    """Displacements of these states, at full scale, that point into the domain."""
    family, random = face.family, np.random.default_rng(0)
    half = 10 ** random.uniform(-1.5, 0, (_SIDES, len(states))) * random.choice(
        [-1, 1], (_SIDES, len(states))
    )
    half[0] = np.abs(half[0])
    sides = np.zeros((2 * _SIDES, family.n + 1))
    sides[:, states] = np.vstack((half, -half)) * family.scales(place)[states]
    leaving = (place + _NEAR * sides < family.low) | (place + _NEAR * sides > family.high)
    return np.where(leaving, -sides, sides)


def at_corners(face: Face, places: Floats, order: int) -> Mask:
    """Which of these places lie where a derivative of this order is in doubt."""
    family = face.family
    doubts: list[Expr] = corners(family.field.rates, family.values(places[0]), order)
    found = np.zeros(len(places), bool)
    if not doubts:
        return found
    push = np.zeros(family.n + 1)
    push[face.expandable] = _NEAR * np.sqrt(1 + np.arange(face.expandable.size) % 7) / 3
    push = push * family.scales(places)
    moved = np.where(places + push > family.high, places - push, places + push)
    here, there = (evaluate_arrays(doubts, family.values_at(face.evaluable(at))) for at in (places, moved))
    for a, b in zip(here, there, strict=True):
        found |= (np.abs(a) < _ON_IT * np.abs(b - a)) | (np.isfinite(a) & np.isnan(b))
    return found


def has_derivatives(face: Face, place: Floats, order: int) -> bool:
    """Whether the rates and their derivatives up to this order are continuous, in the face's smooth states."""
    family, states = face.family, face.expandable
    if not states.size or not at_corners(face, place[None], order)[0]:
        return True
    sides = _sides(face, place, states)
    directions = np.zeros((3, family.direction.size))
    directions[:, states] = sides[:3, states]

    rows, columns = family.field.entries
    own = np.isin(rows, states) & np.isin(columns, states)

    def jet(at: Floats) -> Floats:
        """Every derivative, and below that its magnitude."""
        point = family.point(face.evaluable(at))
        parts = family.field.linearise_packed(point)[::2], family.field.magnitudes_packed(point)
        forms = family.field.forms(point, directions[:, :-1]) if order > 1 else np.zeros((4, family.n))
        return np.array(
            [
                np.concatenate((rates[states], jacobian[own], *forms[2 * k :][: order - 1, states]))
                for k, (rates, jacobian) in enumerate(parts)
            ]
        )

    centre = jet(place)[0]
    near, nearer = (
        np.array([jet(place + distance * side) for side in sides]) for distance in (_NEAR, _NEARER)
    )
    # A side on which the rates have no value is no side.
    defined = np.isfinite(near[:, 0, : states.size]).all(axis=1)
    far_gap, gap = (np.abs(at[defined, 0] - centre).max(axis=0, initial=0.0) for at in (near, nearer))
    rounding = _ROUNDING * np.fmin(near[defined, 1], nearer[defined, 1]).max(axis=0, initial=0.0)
    return bool(defined.any() and (gap <= 0.5 * far_gap + rounding).all())


def non_smoothness(face: Face, behind: Floats, here: Floats) -> End | None:
    """What, if anything, the equations run into between two nearby points."""
    family = face.family
    values = [family.values(face.place(u)) for u in (behind, here)]
    for end, expressions in ((End.SWITCH, family.switches), (End.SINGULAR, family.poles)):
        if expressions and vanishes(expressions, *values):
            return end
    return None


def repels_along_a_ray(face: Face, place: Floats) -> bool:
    """Whether the flow points straight outward in some direction, which makes a point unstable with no Jacobian."""
    family, states = face.family, np.arange(face.family.n)
    scales = family.scales(place)

    def flow(ray: Floats, distance: float) -> Floats:
        return family.rates(place + distance * np.append(ray, 0.0) * scales) / scales[:-1]

    def is_outward(ray: Floats, velocity: Floats) -> bool:
        return bool(ray @ velocity > _ALONG_THE_RAY * np.linalg.norm(velocity) > 0)

    with np.errstate(all="ignore"):
        for ray in (_sides(face, place, states) / scales)[:, :-1]:
            for _ in range(200):  # the power method, for a flow that is homogeneous but not linear
                ray = ray / np.linalg.norm(ray)
                if is_outward(ray, velocity := flow(ray, _ON_THE_RAY)) or not np.isfinite(velocity).all():
                    break
                ray = ray + 0.4 * velocity / np.linalg.norm(velocity)
                ray = np.where(
                    np.where(ray > 0, place[:-1] >= family.high[:-1], place[:-1] <= family.low[:-1]), 0.0, ray
                )
            if is_outward(ray, velocity) and ray @ flow(ray, _NEARER) > 0:
                return True
    return False
