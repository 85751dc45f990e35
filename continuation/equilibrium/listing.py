"""All equilibria at fixed parameter values."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ..arrays import Complexes, Floats, Mask
from ..errors import InputError
from ..model.model import Model, require_model
from ..records import FORMAT, Result, Savable, plain
from .census import Census
from .faces import Face
from .family import Family
from .jet import jets_at, spectrum

FULL_EFFORT = 2.0
_ROUNDS = 6
_MOST_SINGULAR = 6  # more singular equilibria than this on one face are a continuum


@dataclasses.dataclass(frozen=True, repr=False)
class Equilibrium(Result):
    state: Mapping[str, float]
    present: tuple[str, ...]
    eigenvalues: tuple[complex, ...]
    stability: str  # stable, unstable, neutral, or undetermined where there is no Jacobian
    type: str
    invasion_rates: Mapping[str, float]


@dataclasses.dataclass(frozen=True, repr=False)
class Equilibria(Savable):
    """A sequence of equilibria, smallest community first."""

    model: Model
    equilibria: tuple[Equilibrium, ...]
    complete: bool
    warnings: tuple[str, ...]

    def __iter__(self) -> Iterator[Equilibrium]:
        return iter(self.equilibria)

    def __len__(self) -> int:
        return len(self.equilibria)

    def __getitem__(self, index: int) -> Equilibrium:
        return self.equilibria[index]

    def to_dict(self) -> dict[str, Any]:
        return {"format": FORMAT, **plain(self)}


def equilibria(model: Model) -> Equilibria:
    """Every equilibrium in the domain, with its eigenvalues, its type and the absent species' invasion rates."""
    require_model(model)
    census = Census(Family(model))
    listed = list_equilibria(census)
    if not listed.equilibria:
        raise InputError(census.nothing_found())
    return listed


def list_equilibria(census: Census, effort: float = FULL_EFFORT) -> Equilibria:
    family, gaps = census.family, []
    found: dict[Face, list[tuple[Floats, Equilibrium]]] = {}
    continua: set[Face] = set()
    for attempt in range(_ROUNDS):
        known = sum(map(len, found.values()))
        for face, places in census.faces.grouped(census.sample([0.0], effort)):
            if face not in continua and not _add_distinct(face, places, found.setdefault(face, [])):
                continua.add(face)
                gaps.append(census.not_isolated(found[face][-1][0]))
        if attempt and sum(map(len, found.values())) == known:
            break
    else:
        gaps.append("every fresh search found further equilibria; setting [bounds] may help")
    ordered = sorted(
        (item for items in found.values() for _, item in items),
        key=lambda item: (
            len(item.present),
            [name not in item.present for name in item.state],
            *item.state.values(),
        ),
    )
    rough = [without_jacobian(face) for face, items in found.items() if items and not face.has_jacobian]
    return Equilibria(family.model, tuple(ordered), not gaps, (*gaps, *census.remarks, *rough))


def _add_distinct(face: Face, places: Floats, found: list[tuple[Floats, Equilibrium]]) -> bool:
    """Add the places that are new. False, keeping one of them, if they fill a continuum."""
    checked = 0
    while True:
        for place, item in found[checked:]:
            # A multiple root is known to only half the digits, or fewer.
            radius = (1e-5 if item.type == "non-hyperbolic" else 1e-8) * face.family.scales(place)
            places = places[(np.abs(places - place) > radius).any(axis=1)]
        checked = len(found)
        if not len(places):
            return True
        found.append((places[0], describe(face, places[0])))
        singular = [entry for entry in found if entry[1].type == "non-hyperbolic"]
        if len(singular) > _MOST_SINGULAR or face.always_singular:
            found[:] = [entry for entry in found if entry[1].type != "non-hyperbolic"] + singular[:1]
            return False


def without_jacobian(face: Face) -> str:
    return (
        f"the equilibria with {{{', '.join(face.names)}}} present have no Jacobian, since a rate or its derivative "
        "is infinite or 0/0 there; eigenvalues cannot show them to be stable"
    )


def describe(face: Face, place: Floats) -> Equilibrium:
    """The linear analysis of one equilibrium."""
    family = face.family
    jacobian = family.linearise(face.evaluable(place))[2]
    jets = jets_at(face, place, _uncertainty(face, place, jacobian))
    rates = {family.model.states[i]: rate for i, rate in sorted(face.invasion_rates(jacobian).items())}
    if not np.isfinite(jets[0].jacobian).all():
        return Equilibrium(family.state(place), face.names, (), "undetermined", "no Jacobian", rates)
    values, zero, on_axis = spectrum(jets)
    stability = "unstable" if (values.real[~on_axis] > 0).any() else "neutral" if on_axis.any() else "stable"
    if face.has_jacobian:
        kind = _type_of(values, zero, on_axis)
    else:
        kind, stability = "no Jacobian", stability if stability == "unstable" else "undetermined"
    return Equilibrium(family.state(place), face.names, tuple(values.tolist()), stability, kind, rates)


def _uncertainty(face: Face, place: Floats, jacobian: Floats) -> Floats:
    """How far rounding in F can move the root: far, if it is a multiple one."""
    family, present = face.family, face.present
    point = family.point(face.evaluable(place))
    rounding = (1e-15 * family.field.magnitudes(point)[0] + 5 * np.abs(family.field.linearise(point)[0]))[
        present
    ]
    try:
        moved = np.linalg.solve(
            jacobian[np.ix_(present, present)], rounding * np.cos(np.arange(present.size))
        )
    except np.linalg.LinAlgError:
        return np.zeros(place.size)
    limit = 1e-5 * family.scales(place)
    return np.clip(face.place(np.append(np.nan_to_num(moved), 0.0)), -limit, limit)


def _type_of(values: Complexes, zero: Mask, on_axis: Mask) -> str:
    if on_axis.any():
        return (
            "non-hyperbolic"
            if zero.any()
            else "centre"
            if (values.real[~on_axis] < 0).all()
            else "saddle-centre"
        )
    turning = (np.abs(values.imag) > 1e-7 * np.abs(values)).any()
    if (values.real > 0).any() and (values.real < 0).any():
        return "saddle-focus" if turning else "saddle"
    return ("stable" if values[0].real < 0 else "unstable") + (" focus" if turning else " node")
