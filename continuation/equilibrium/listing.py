"""All equilibria at fixed parameter values."""

import dataclasses

import numpy as np

from ..arrays import Complexes, Floats, Mask
from ..errors import InputError
from ..model.kinds import Kind
from ..model.model import Model, require_model
from ..results.base import braces
from ..results.equilibria import NO_JACOBIAN, Continuum, Equilibria, Equilibrium
from .census import Census
from .certifying import HARD_WORK, ORDINARY_WORK, certificate_of, unmatched
from .continuum import dimension_at, is_singular_on
from .faces import Face
from .family import Family
from .jet import resolved_jets, spectrum
from .reached import reached
from .scatter import hides_stability
from .smoothness import has_derivatives, repels_along_a_ray
from .spectra import growth_of
from .trickles import overgrowth

FULL_EFFORT = 2.0
_ROUNDS = 5
_MOST_SINGULAR = 6  # singular equilibria on one face; if there are more, they are not told apart
_MOST_LISTED = 500
_SAME_ROOT = 1e-8  # relative; two simple roots any closer could not be told from a double one
_SAME_MULTIPLE_ROOT = 1e-5  # the cube root of rounding, which is how well a triple root is known
_ROUNDING = 1e-15  # of a rate's terms
_TURNING = 1e-7  # of an eigenvalue: rounding splits a double real one into a pair with half the digits
_HIDDEN = "rounding hides its eigenvalues"

Found = list[tuple[Floats, Equilibrium]]


def equilibria(model: Model, *, prove: bool = False) -> Equilibria:
    """Every equilibrium in the domain, with its eigenvalues, its type and the absent species' invasion rates.

    With `prove`, much more work goes into the certificate that none is missing.
    """
    require_model(model, "listing equilibria", Kind.DELAY, Kind.MAP, angles=True)
    census = Census(Family(model), work=HARD_WORK if prove else ORDINARY_WORK)
    listed = list_equilibria(census)
    if not listed.equilibria:
        raise InputError(census.nothing_found())
    return listed


def list_equilibria(census: Census, effort: float = FULL_EFFORT) -> Equilibria:
    family, gaps = census.family, []
    found: dict[Face, Found] = {}
    crowded: dict[Face, None] = {}

    def add(places: Floats) -> bool:
        """True if any was new."""
        known = sum(map(len, found.values()))
        for face, group in census.faces.grouped(places):
            if not _add_distinct(face, group, found.setdefault(face, []), face in crowded):
                crowded[face] = None
        return sum(map(len, found.values())) > known

    add(census.first_look([0.0], effort))
    if not census.is_proved and all(add(census.sample([0.0], effort)) for _ in range(_ROUNDS)):
        gaps.append("every fresh search found further equilibria; setting [bounds] may help")
    if family.has_initial and census.everywhere and family.kind is Kind.ODE:
        _mark_the_one_reached(census, found, patiently=bool(crowded))
    ordered = sorted(
        (entry for entries in found.values() for entry in entries),
        key=lambda entry: (len(entry[1].present), (entry[0][:-1] == 0).tolist(), entry[0].tolist()),
    )
    members = sorted(
        (entry for entry in ordered if entry[1].continuum), key=lambda entry: not entry[1].reached
    )
    if members and (continuum := members[0][1].continuum):
        gaps.insert(0, census.not_isolated(members[0][0], continuum.dimension))
    gaps += [
        f"the equilibria with {braces(face.names)} present are too many, or too close together, to tell apart"
        for face in crowded
        if not members
    ]
    gaps += [
        f"rounding hides the eigenvalues at {family.describe(place)}, as it does where things drift in opposite "
        "directions, so the stability there is unknown"
        for place, item in ordered
        if item.type == _HIDDEN
    ]
    gaps += [] if census.is_proved else census.blind_spots()
    rough = [without_jacobian(face) for face, items in found.items() if items and not face.has_jacobian]
    places = np.reshape([place for place, _ in ordered], (-1, family.n + 1))
    certificate = certificate_of(census.enclosure, family, unmatched(census.enclosure, places), gaps)
    warnings = (*gaps, *census.remarks, *rough)
    return Equilibria(family.model, tuple(item for _, item in ordered), not gaps, warnings, certificate)


def _apart(face: Face, places: Floats, place: Floats, item: Equilibrium) -> Mask:
    radius = (_SAME_MULTIPLE_ROOT if _is_singular(item) else _SAME_ROOT) * face.family.scales(place)
    return np.asarray((np.abs(places - place) > radius).any(axis=-1))


def _is_singular(item: Equilibrium) -> bool:
    return item.type in ("non-hyperbolic", NO_JACOBIAN)


def _add_distinct(face: Face, places: Floats, found: Found, crowded: bool) -> bool:
    """Add the places that are new. False if they fill a continuum, of which one member is kept, or have no end."""
    checked = 0
    while True:
        for place, item in found[checked:]:
            places = places[_apart(face, places, place, item)]
        checked = len(found)
        if crowded:  # only the regular ones are still of interest
            places = places[:0] if face.always_singular else _regular(face, places)
        if not len(places):
            return not crowded
        if overgrowth(face, places[0]) is not None:
            places = places[
                (np.abs(places - places[0]) > _SAME_ROOT * face.family.scales(places[0])).any(axis=1)
            ]
            continue
        found.append((places[0], item := describe(face, places[0])))
        places, singular = places[1:], sum(other.type == "non-hyperbolic" for _, other in found)
        if len(found) >= _MOST_LISTED or (crowded and _is_singular(item)):
            del found[-1]
            return False
        crowded = crowded or item.continuum is not None or singular > _MOST_SINGULAR


def _regular(face: Face, places: Floats) -> Floats:
    return places[np.array([not is_singular_on(face, place) for place in places], bool)]


def _mark_the_one_reached(census: Census, found: dict[Face, Found], patiently: bool) -> None:
    """On a continuum it takes the place of the member that the search happened on."""
    if (place := reached(census.faces, 0.0, patiently)[0]) is None:
        return
    entries = found.setdefault(face := census.faces.of(place), [])
    item = describe(face, place)
    entries[:] = [
        (other, old)
        for other, old in entries
        if _apart(face, other, place, old) and not (item.continuum and old.continuum)
    ] + [(place, dataclasses.replace(item, reached=True))]


def without_jacobian(face: Face) -> str:
    return (
        f"the equilibria with {braces(face.names)} present have no Jacobian, since a rate or its derivative "
        "is infinite or 0/0 there; eigenvalues cannot show them to be stable"
    )


def describe(face: Face, place: Floats, dimensions: dict[tuple[Face, int], int] | None = None) -> Equilibrium:
    """The linear analysis of one equilibrium. `dimensions` remembers those of continua, by face and zero count."""
    family = face.family
    jacobian = family.linearise(face.evaluable(place))[2]
    jets = resolved_jets(face, place, _uncertainty(face, place, jacobian))
    rates = {
        family.dynamics.states[i]: rate + 0.0 for i, rate in sorted(face.invasion_rates_at(place).items())
    }
    item = Equilibrium(family.state(place), face.names, (), "undetermined", NO_JACOBIAN, rates)
    if np.isfinite(jets[0].jacobian).all() and not jets[0].has_spectrum:
        return dataclasses.replace(item, type="too many characteristic roots to find")
    if jets[0].has_spectrum and hides_stability(face, place, jets):
        return dataclasses.replace(item, type=_HIDDEN, invasion_rates=dict.fromkeys(rates, np.nan))
    if jets[0].has_spectrum and has_derivatives(face, place, 1):
        values, zero, on_axis = spectrum(jets)
        item = dataclasses.replace(item, eigenvalues=tuple((values + (family.kind is Kind.MAP)).tolist()))
        unstable, zeros = bool((growth_of(values, family.kind)[~on_axis] > 0).any()), int(zero.sum())

        def stability(along: int) -> str:
            return (
                "unstable"
                if unstable
                else "neutral"
                if on_axis.sum() > along or not (values.size or family.lagged)
                else "stable"
            )

        dimensions = {} if dimensions is None else dimensions
        if zeros and (face, zeros) not in dimensions:
            dimensions[face, zeros] = dimension_at(face, place, zeros)
        if zeros and (dimension := dimensions[face, zeros]):
            across = stability(dimension) if face.has_jacobian or unstable else "undetermined"
            item = dataclasses.replace(item, continuum=Continuum(dimension, across))
        if face.has_jacobian:
            return dataclasses.replace(
                item, stability=stability(0), type=_TYPES[family.kind](values, zero, on_axis)
            )
        if unstable:
            return dataclasses.replace(item, stability="unstable")
    repels = family.kind is Kind.ODE and repels_along_a_ray(face, place)
    return dataclasses.replace(item, stability="unstable") if repels else item


def _uncertainty(face: Face, place: Floats, jacobian: Floats) -> Floats:
    """How far rounding in F can move the root: far, if it is a multiple one."""
    family, present = face.family, face.present
    point = family.point(face.evaluable(place))
    rounding = _ROUNDING * family.field.magnitudes(point)[0] + 5 * np.abs(family.field.linearise(point)[0])
    try:
        moved = np.linalg.solve(
            jacobian[np.ix_(present, present)], rounding[present] * np.cos(np.arange(present.size))
        )
    except np.linalg.LinAlgError:
        return np.zeros(place.size)
    limit = _SAME_MULTIPLE_ROOT * family.scales(place)
    return np.clip(face.place(np.append(np.nan_to_num(moved), 0.0)), -limit, limit)


def type_of(values: Complexes, zero: Mask, on_axis: Mask) -> str:
    if zero.any() or not values.size:  # with every state held by a total, nothing moves
        return "non-hyperbolic"
    if on_axis.any():
        return "centre" if (values.real[~on_axis] < 0).all() else "saddle-centre"
    turning = (np.abs(values.imag) > _TURNING * np.abs(values)).any()
    if (values.real > 0).any() and (values.real < 0).any():
        return "saddle-focus" if turning else "saddle"
    return ("stable" if values[0].real < 0 else "unstable") + (" focus" if turning else " node")


def _type_with_delay(values: Complexes, zero: Mask, on_axis: Mask) -> str:
    """By its rightmost root: there are always others that decay."""
    if on_axis.any():
        return "non-hyperbolic"
    return type_of(values[:1], zero[:1], on_axis[:1]) if values.size else "stable"


def _type_of_fixed_point(values: Complexes, zero: Mask, on_axis: Mask) -> str:
    growing = growth_of(values, Kind.MAP) > 0
    if on_axis.any() or not values.size:
        return "non-hyperbolic"
    return "source" if growing.all() else "saddle" if growing.any() else "sink"


_TYPES = {Kind.ODE: type_of, Kind.DELAY: _type_with_delay, Kind.MAP: _type_of_fixed_point}
