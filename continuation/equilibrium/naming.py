"""Naming a point at which eigenvalues lie on the imaginary axis."""

import dataclasses
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..model.kinds import Kind
from ..results.point import Point, Sotomayor
from .faces import Face
from .jet import FINE_SHAKE, Jet, is_zero, jets_at, mark_the_singular_block, resolved_jets, spectrum
from .map_points import name_on_the_circle
from .normal_forms import ZeroForm, crossing_tangents, hopf_form, zero_form
from .smoothness import has_derivatives
from .spectra import growth_of
from .trickles import feeds_all

_MOVED = 1e-9  # of a null vector's largest component: a smaller one is the rounding of a zero


class Named(NamedTuple):
    point: Point
    zero_eigenvalues: int
    tangents: tuple[Floats, ...] = ()  # of the branches that cross here, as displacements of a place
    # Of a zero-Hopf point: the point as its zero alone names it, and the frequency.
    parts: tuple[Point, float] | None = None
    starts_several: bool = False  # whether stability is lost here to several oscillations at once
    leads_outside: bool = False  # whether the branch that crosses lies outside the domain on both sides


def name_point(
    face: Face, place: Floats, uncertainty: Floats, lasting: int = 0, crossing: bool = True
) -> Named | None:
    """None if the point is hyperbolic. `lasting` eigenvalues stay on the axis all along the branch.

    Unless one was seen `crossing` the axis, an eigenvalue that seems zero may be only slow.
    """
    return _named(face, place, resolved_jets(face, place, uncertainty, max(lasting, crossing)), lasting)


def name_enclosed_point(face: Face, place: Floats, radius: Floats) -> Named | None:
    """For a point that is proved to lie this near a place, so that only rounding need be allowed for."""
    return _named(face, place, jets_at(face, place, radius, FINE_SHAKE, misplaced=0.0), 0)


def _named(face: Face, place: Floats, jets: list[Jet], lasting: int) -> Named | None:
    if not jets[0].has_spectrum:
        return None
    values, zero, on_axis = spectrum(jets)
    if on_axis.sum() <= lasting and not (zero.any() and lasting > 1):
        return None
    family, zeros = face.family, int(zero.sum())
    is_map, turning = family.kind is Kind.MAP, values[on_axis & ~zero & (values.imag >= 0)]
    frequencies = turning.imag
    point = Point(
        "degenerate",
        float(place[-1]) + 0.0,
        family.state(place),
        face.names,
        tuple((values + is_map).tolist()),
        rightmost_only=family.is_sparse and values.size < jets[0].states.size,
    )
    if not all(np.isfinite(jet.jacobian).all() for jet in jets) or not has_derivatives(face, place, 1):
        reason = "the equations are not differentiable around this point"
    elif not has_derivatives(face, place, 2):
        reason = "the equations do not have two derivatives here"
    elif not jets[0].has_eigenvectors(values[on_axis][0]):
        reason = "its eigenvectors span more decades than floating point has, so no theorem could be checked"
    elif zeros > 1:
        critical = "multipliers are 1" if is_map else "eigenvalues are zero"
        reason = f"{zeros} {critical} at once, and the theorems need a simple one"
    elif is_map and zeros + turning.size > 1 + lasting * zeros:
        reason = "several multipliers lie on the unit circle at once, and the theorems need one, or one pair"
    elif is_map and not zeros:
        return Named(
            name_on_the_circle(jets, point, complex(1 + turning[0]), has_derivatives(face, place, 3)), 0
        )
    elif zeros:
        named, lasts = (
            _name_zero(face, place, jets, point, has_derivatives(face, place, 3)),
            2 * frequencies.size <= lasting,
        )
        if not frequencies.size:
            return named
        parts = (named.point, float(frequencies[0])) if frequencies.size == 1 and not lasts else None
        return named._replace(point=_beside_a_pair(named.point, lasts), parts=parts)
    elif frequencies.size == 1:
        return Named(_name_hopf(jets, point, float(frequencies[0]), has_derivatives(face, place, 3)), 0)
    else:
        reason = (
            "several pairs of eigenvalues lie on the imaginary axis at once, and Hopf's theorem needs one"
        )
    is_border = (on_axis | (growth_of(values, family.kind) < 0)).all()
    return Named(
        _remarked(point, reason),
        zeros,
        starts_several=bool(is_border and not lasting and turning.size > (not (is_map and zeros))),
    )


def at_a_corner(named: Named) -> Named:
    """Where a branch turns back at a corner, what looks like a crossing is a fold; see `trickles`."""
    if named.point.kind != "transcritical" or named.point.invaders:
        return named
    remark = "a faint inflow makes this a fold, though so sharp that its coefficients are those of a crossing"
    return Named(_remarked(dataclasses.replace(named.point, kind="saddle-node"), remark), 1)


def _remarked(point: Point, remark: str) -> Point:
    return dataclasses.replace(point, reason="; ".join(filter(None, (point.reason, remark))))


def _beside_a_pair(point: Point, lasting: bool) -> Point:
    """A zero eigenvalue with an imaginary pair. A pair that is always there takes no part in the change."""
    point = dataclasses.replace(point, other_eigenvalues_on_axis=True)
    if lasting:
        return _remarked(
            point,
            "other eigenvalues lie on the imaginary axis, so the hypothesis of Sotomayor's theorem fails",
        )
    remark = "a zero eigenvalue and an imaginary pair occur together (a zero-Hopf point)"
    if point.kind != "degenerate":
        remark += f"; the equilibria alone are arranged as at a {point.kind} point"
    return _remarked(dataclasses.replace(point, kind="degenerate"), remark)


def _name_hopf(jets: list[Jet], point: Point, frequency: float, has_third: bool) -> Point:
    forms = [hopf_form(jet, frequency) for jet in jets]
    frequency, speed, lyapunov, _ = forms[0]
    point = dataclasses.replace(point, frequency=frequency, crossing_speed=speed, lyapunov=lyapunov)
    if not has_third or not np.isfinite([form[:3] for form in forms]).all():
        return _remarked(point, "the equations do not have three derivatives here")
    if is_zero([form.crossing_speed for form in forms]):
        return _remarked(
            point, "the imaginary pair reaches the axis with zero speed, so Hopf's theorem does not apply"
        )
    if is_zero([form.lyapunov for form in forms]):
        point = dataclasses.replace(point, kind="hopf", criticality="degenerate", lyapunov=0.0)
        return _remarked(
            point, "the first Lyapunov coefficient is zero, so it does not decide the cycles' stability"
        )
    return dataclasses.replace(
        point, kind="hopf", criticality="supercritical" if lyapunov < 0 else "subcritical"
    )


def _name_zero(face: Face, place: Floats, jets: list[Jet], point: Point, has_third: bool) -> Named:
    mark_the_singular_block(jets)
    jet, family = jets[0], face.family
    scaled = jet.eigenvectors(0.0)[1].real / jet.scales
    moved = np.abs(scaled) > _MOVED * np.abs(scaled).max()
    invading = face.absent[jet.states] & moved
    # v points into the domain, or else along its largest component.
    lead = np.argmax(np.abs(scaled) * (invading if invading.any() else moved))
    inward = np.where(face.absent[jet.states] & (family.high[jet.states] <= 0), -1, 1)
    forms = [zero_form(each, inward * np.eye(scaled.size)[lead]) for each in jets]
    form, names = forms[0], [family.dynamics.states[i] for i in jet.states]
    # Along a chain an entry may be minute beside the largest, and still be known to all its digits.
    invading |= face.absent[jet.states] & np.array(
        [not is_zero(each) for each in zip(*(f.v for f in forms), strict=True)]
    )
    v, w = (dict(zip(names, (vector + 0.0).tolist(), strict=True)) for vector in (form.v, form.w))
    point = dataclasses.replace(
        point, sotomayor=Sotomayor(v, w, *form.textbook), centre_manifold=form.reduced
    )
    point = _apply_theorems(point, forms, has_third)
    if point.kind not in ("transcritical", "pitchfork"):
        return Named(point, 1)
    leads_outside = False
    if invading.any():
        point = dataclasses.replace(point, invaders=tuple(np.array(names)[invading].tolist()))
        one_sided = (family.low[jet.states] >= 0) | (inward < 0)
        if ((inward * form.v)[invading & one_sided] < 0).any() or _changes_sign(face, place, jet, int(lead)):
            leads_outside = True
            point = _remarked(
                dataclasses.replace(point, invaders=()), "the crossing branch lies outside the domain"
            )
        elif point.kind == "transcritical":
            point = dataclasses.replace(point, direction="forward" if form.reduced.xx < 0 else "backward")
    tangents = np.zeros((2, family.n + 1))
    tangents[:, np.append(jet.states, -1)] = crossing_tangents(form)
    return Named(point, 1, tuple(tangents), leads_outside=leads_outside)


def _changes_sign(face: Face, place: Floats, jet: Jet, lead: int) -> bool:
    """Whether the null vector of absent states must have a negative entry, however far below rounding."""
    rows, values = jet.singular_part()
    block, family = jet.states[rows], face.family
    return bool(
        family.kind is Kind.ODE
        and lead in rows
        and (face.absent[block] & (family.low[block] == 0)).all()
        and values.real.argmax() != np.abs(values).argmin()
        and feeds_all(face, place, jet.states[lead], block)
    )


def _apply_theorems(point: Point, forms: list[ZeroForm], has_third: bool) -> Point:
    def vanishes(coefficient: str) -> bool:
        return is_zero([getattr(form.reduced, coefficient) for form in forms])

    if not np.isfinite([(form.reduced.p, form.reduced.xx) for form in forms]).all():
        return _remarked(point, "the equations do not have two derivatives here")
    if not vanishes("p"):
        if vanishes("xx"):
            return _remarked(point, "w.F_p is not zero but the quadratic term is, as at a cusp")
        return dataclasses.replace(point, kind="saddle-node")
    if not np.isfinite(forms[0].discriminant) or is_zero([form.discriminant for form in forms]):
        return _remarked(point, "w.F_p is zero, but no two branches cross at an angle")
    if forms[0].discriminant < 0:
        return _remarked(point, "the equilibrium is isolated: no branch passes through it")
    if not vanishes("xx"):
        return dataclasses.replace(point, kind="transcritical")
    if not has_third or not np.isfinite(forms[0].reduced.xxx):
        return _remarked(
            point, "the quadratic term vanishes, and the equations do not have three derivatives here"
        )
    if vanishes("xxx"):
        return _remarked(
            point, "the quadratic and cubic terms both vanish, as they do on a line of equilibria"
        )
    return dataclasses.replace(
        point, kind="pitchfork", criticality="supercritical" if forms[0].reduced.xxx < 0 else "subcritical"
    )
