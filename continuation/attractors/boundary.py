"""The equilibria and cycles on the boundary, each with the growth rates of the states that it lacks."""

import dataclasses
from collections.abc import Iterable, Sequence

import numpy as np
from scipy.integrate import simpson
from scipy.interpolate import CubicSpline
from scipy.linalg import expm

from ..arrays import Floats, Mask
from ..compiled.balancing import eigenvalues_of
from ..completeness.respelling import per_capita
from ..equilibrium.faces import Face
from ..equilibrium.family import Family
from ..expressions.calculus import jacobian
from ..expressions.graph import names_in, symbol
from ..results.base import braces
from .limits import MOVING, Limit, Limits, are_one, can_hold_the_totals
from .planar import PlanarCycle, cycles_on, starts_throughout

# Of the terms of a rate: a mean that is smaller may be zero.
_ZERO_AT_REST, _ZERO_ON_A_CYCLE = 1e-11, 1e-6
_BESIDE = 1e-3  # of each state's scale


@dataclasses.dataclass(eq=False)
class BoundarySet:
    limit: Limit
    face: Face
    rates: Floats  # for each state: zero if it is present, and NaN if it is zero but has no rate
    errors: Floats
    attracts: bool  # within its face
    repels: bool  # likewise, in every direction

    @property
    def invaders(self) -> Mask:
        return self.rates > self.errors

    @property
    def excluded(self) -> Mask:
        return self.rates < -self.errors

    @property
    def is_saturated(self) -> bool:
        """Whether every absent state declines, so that some orbit from inside tends to it."""
        return bool(self.excluded[self.face.absent[:-1]].all() and not np.isnan(self.rates).any())

    def __str__(self) -> str:
        period = self.limit.approached.period
        if period is None and self.limit.equilibrium:
            where = self.face.family.describe(np.append(self.limit.states[0], 0))
            return f"the equilibrium {braces(self.face.names)} at {where}"
        kind = "irregular attractor" if period is None else self.limit.type
        return f"the {kind} {braces(self.face.names)}" + (f" of period {period:.7g}" if period else "")


class Boundary:
    """`known` cycles are added to those that are found."""

    def __init__(self, limits: Limits, known: Iterable[PlanarCycle] = ()) -> None:
        self.limits, family = limits, limits.family
        self.inside = limits.faces.spanned_by(range(family.n))
        listed = limits.faces.listed()
        self.faces = [face for face in listed or () if face is not self.inside and can_hold_the_totals(face)]
        self.doubts = list(limits.listed.warnings[: not limits.listed.complete])
        self.doubts += ["the faces are too many to list"] * (listed is None)
        self.sampled: list[
            Face
        ] = []  # of more than two dimensions, so that a cycle that repels may be missed
        self.averaged: list[Face] = []  # whose equilibria stand for all their dynamics
        cycles: list[PlanarCycle] = []
        for face in self.faces:
            found, doubt = self._moving_on(face)
            cycles += found
            if (doubt or face.dimension > 2) and _is_lotka_volterra(family):
                self.averaged.append(face)
            elif doubt:
                self.doubts.append(f"on the face {braces(face.names)} {doubt}")
            elif face.dimension > 2:
                self.sampled.append(face)
        cycles += [each for each in known if not any(are_one(each.limit, old.limit) for old in cycles)]
        self.sets = [
            _at_rest(each)
            for each in limits.equilibria
            if each.face is not self.inside or not each.states.all()
        ]
        self.sets += [_in_motion(*each) for each in cycles]
        self.sets.sort(key=lambda each: (each.face.present.size, each.face.present.tolist()))

    def _moving_on(self, face: Face) -> tuple[list[PlanarCycle], str]:
        if face.dimension < 3:
            return cycles_on(self.limits, face) if face.dimension == 2 else ([], "")
        reached = dict.fromkeys(self.limits.of(starts_throughout(self.limits, face, _BESIDE)))
        own = [each for each in reached if each.face is face]
        moving = [PlanarCycle(each, "stable") for each in own if each.type in MOVING]
        if any(each.type in ("undecided", "closed orbit", "irregular") or each.stopped for each in reached):
            return moving, "some orbits approach neither an equilibrium nor a cycle"
        return moving, "a cycle is one of several attractors, and what parts them is not known" * bool(
            moving and own[1:]
        )


def _is_lotka_volterra(family: Family) -> bool:
    """Whether the rates per capita are linear, so that their means along any orbit are those at an equilibrium."""
    states, rates = family.dynamics.states, family.dynamics.rates or ()
    shares = [
        share for name, rate in zip(states, rates, strict=False) if (share := per_capita(rate, symbol(name)))
    ]
    slopes = (slope for row in jacobian(shares, states) for slope in row)
    return len(shares) == len(states) and names_in(slopes).isdisjoint(states)


def _linearised(face: Face, states: Floats) -> tuple[Floats, Floats]:
    """Along rows of states: the Jacobians, and for each state the largest terms of its own slope."""
    family, places = (
        face.family,
        face.evaluable(np.where(face.absent, 0.0, np.column_stack((states, states[:, 0] * 0)))),
    )
    jacobians = np.array([family.linearise(place)[2] for place in places])
    terms = [
        np.diag(family.field.magnitudes(family.point(place))[1]) for place in places[:: 1 + len(places) // 16]
    ]
    return jacobians, np.nan_to_num(terms, posinf=0.0).max(axis=0)


def _by_state(face: Face, rates: dict[int, float]) -> Floats:
    return np.array([rates.get(k, np.nan) if face.absent[k] else 0.0 for k in range(face.family.n)])


def _at_rest(limit: Limit) -> BoundarySet:
    assert limit.face and limit.equilibrium
    face = limit.face
    (matrix,), terms = _linearised(face, limit.states)
    inner, growth = matrix[np.ix_(face.present, face.present)], np.zeros(1)
    if np.isfinite(inner).all():
        growth = eigenvalues_of(inner).real
    rates = _by_state(face, face.invasion_rates(matrix))
    if not face.has_jacobian:  # how fast one state grows then depends on how rare the others are
        rates[face.absent[:-1]] = np.nan
    rates[(limit.states[0] == 0) & ~face.absent[:-1]] = np.nan  # it is zero, but not seen to stay so
    free = face.dimension
    return BoundarySet(
        limit,
        face,
        rates,
        _ZERO_AT_REST * terms,
        bool((growth < 0).all()),
        bool(0 < free == (growth > 0).sum()),
    )


def _in_motion(limit: Limit, stability: str) -> BoundarySet:
    assert limit.face
    face, times = limit.face, limit.times
    jacobians, terms = _linearised(face, limit.states)
    rates: dict[int, float] = {}
    for block in face.across[1:]:
        rates |= dict.fromkeys(block.tolist(), _mean_growth(jacobians[:, block][:, :, block], times))
    # The mean along an irregular orbit converges slowly.
    error = _ZERO_ON_A_CYCLE if limit.approached.period else 0.05
    if not stability and face.dimension == 2:  # by the mean divergence, less what holds the totals
        divergence = np.trace(jacobians[:, face.present][:, :, face.present], axis1=1, axis2=2)
        holding = np.nan_to_num(face.family.restoring_rate) * (face.present.size - 2)
        stability = "stable" if _mean_growth(divergence[:, None, None], times) + holding < 0 else "unstable"
    repels = stability == "unstable" and face.dimension == 2
    return BoundarySet(limit, face, _by_state(face, rates), error * terms, stability == "stable", repels)


def _mean_growth(matrices: Floats, times: Floats) -> float:
    """The leading exponent of y' = A(t) y, over the whole time."""
    if not np.isfinite(matrices).all():
        return np.nan
    if matrices.shape[1] == 1:
        return float(simpson(matrices[:, 0, 0], x=times) / np.ptp(times))
    product, logarithm = np.eye(matrices.shape[1]), 0.0
    for step in _magnus_steps(matrices, times):
        shift = np.linalg.eigvals(step).real.max()
        product = expm(step - shift * np.eye(len(step))) @ product
        logarithm += shift + np.log(size := np.abs(product).max())
        product /= size
    return float((logarithm + np.log(np.abs(np.linalg.eigvals(product)).max())) / np.ptp(times))


def _magnus_steps(matrices: Floats, times: Floats) -> Sequence[Floats]:
    """The logarithms of the flow over each step, to fourth order."""
    spline, widths = CubicSpline(times, matrices), np.diff(times)
    early, late = (spline(times[:-1] + (0.5 + way * 12**-0.5) * widths) for way in (-1, 1))
    h = widths[:, None, None]
    return list(h * (early + late) / 2 + h**2 * 48**-0.5 * (late @ early - early @ late))
