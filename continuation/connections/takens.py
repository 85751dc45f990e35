"""The small homoclinic loop beside a Bogdanov-Takens point.

In x' = y, y' = a x² + b x y, a loop whose saddle lies at s from the middle is x = s (1 - 3 sech²(t √(2as) / 2)).
Melnikov's integral then makes the saddle's two eigenvalues add to 12bs/7, and their product is -2as. Solving
for a saddle like that finds both parameters, with no need to know how they unfold the point.
"""

import math

import numpy as np

from ..arrays import Complexes, Floats, eigenpairs
from ..cycles import mesh
from .field import Field
from .legs import Leg
from .loop import ACCURACY, Gap, Loop
from .sparse import Unsolved
from .stations import Station

_FIRST_SIZE = 2e-3  # of the states' scales, at most

# The most that the loop's damping may be of its eigenvalues, or those of the other eigenvalues.
_SEPARATED = 0.1
_TAILS = 12.0  # e-foldings on either side of the guess's peak
_INTERVALS = 60
_DIFFERENCE = 1e-7  # of an unknown's scale: about the root of the rounding unit, for a one-sided difference
_CONVERGED = 1e-10  # likewise, for an update


def first_loop(field: Field, states: Floats, values: Floats, a: float, b: float) -> tuple[Loop, Floats]:
    """The loop, and the direction away from the point.

    `a` and `b` are for the unit null vector whose largest entry is positive.
    """
    face, present = field.face, field.face.present
    point = Station(field, face, field.coordinates(face, states), values)
    scales = field.family.scales(np.append(states, values[0]))[present]
    null = scales * np.linalg.svd(point.jacobian[np.ix_(present, present)] * scales / scales[:, None])[2][-1]
    null *= np.sign(null[np.abs(null).argmax()]) / np.linalg.norm(null)
    others = np.sort(np.abs(point.eigenvalues(present)))[2:].min(initial=np.inf)
    rate = min(
        math.sqrt(2 * abs(a) * _FIRST_SIZE / 3 / np.abs(null / scales).max()),
        _SEPARATED * min(others, abs(2 * a / b)),
    )
    offset = rate**2 / (2 * a)
    saddle = _saddle(point, np.array([12 / 7 * b * offset, -(rate**2)]))

    eigenvalues, vectors = _slowest_pair(saddle)
    vectors = (vectors / (null @ vectors)).real
    position, speed = np.linalg.solve(np.column_stack((np.ones(2), eigenvalues.real)), vectors.T)
    times = np.linspace(-_TAILS, _TAILS, _INTERVALS + 1) / rate
    phases = np.append(mesh.node_times(times), times[-1])[:, None] * rate / 2
    orbit = np.tile(saddle.states, (len(phases), 1))
    orbit[:, present] -= 3 * offset * (position - rate * np.tanh(phases) * speed) / np.cosh(phases) ** 2
    leg = Leg(face, (saddle, saddle), times, field.coordinates(face, orbit))
    guess = Loop([leg], Gap("leg"))
    shrunk = Loop([Leg(face, (point, point), times, 0 * leg.nodes + point.z, leg.barred)], Gap("leg"))
    outward = guess.u - shrunk.u
    loop, [outward] = guess.solved(outward * guess.weights**2).fitted(ACCURACY, outward)
    return loop, outward


def _slowest_pair(station: Station) -> tuple[Complexes, Complexes]:
    present = station.face.present
    values, vectors = eigenpairs(station.jacobian[np.ix_(present, present)].astype(complex))
    slowest = np.argsort(np.abs(values))[:2]
    return values[slowest], vectors[:, slowest]


def _saddle(point: Station, wanted: Floats) -> Station:
    """The equilibrium nearby, at any values of the parameters, whose slowest eigenvalues have this sum and product."""
    field, face = point.field, point.face

    def residuals(u: Floats) -> Floats:
        pair = _slowest_pair(point.moved(u[:-2], u[-2:]))[0]
        return np.append(
            field.flow(face, u[None, :-2], u[-2:])[0], np.real([pair.sum(), pair.prod()]) - wanted
        )

    u, units = (
        np.append(point.z, point.values),
        np.append(field.scales(face), field.parameter_scales(point.values)),
    )
    for _ in range(12):
        here = residuals(u)
        slopes = (
            np.array([residuals(u + step) - here for step in np.diag(_DIFFERENCE * units)]).T / _DIFFERENCE
        )
        update = np.linalg.solve(slopes, -here)
        u = u + update * units
        if np.abs(update).max() < _CONVERGED:
            return point.moved(u[:-2], u[-2:])
    raise Unsolved("the parameters do not unfold it")
