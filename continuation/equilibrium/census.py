"""Searching all the faces of a family for equilibria."""

import functools
import itertools
from collections.abc import Sequence

import numpy as np

from ..arrays import Floats
from ..completeness.enclosure import Enclosure
from ..expressions.floating import evaluate
from ..expressions.graph import names_in
from ..model.periodicity import undeclared_angles
from .assembly import assemble
from .certifying import ORDINARY_WORK, enclosure_of, places_of
from .faces import MOST_FACES, Face, Faces
from .family import Family
from .nullclines import along_nullcline
from .reached import roots_from
from .roots import converge, search
from .search import PER_CAPITA

_GUESSES = 100  # for each state present on a face
_MOST_GUESSES = 600
_SEARCH_WORK = 100_000  # guesses times their cost, on one face
_BLIND_PROBES = 24
_NEIGHBOURS = 6  # for each enclosed equilibrium
_GLANCE = 0.1  # of the usual effort, for equilibria beyond the region of a finished proof
_NULLCLINES, _NULLCLINE_WORK = 12, 60  # followed in one search, and that times their cost
_ORBITS = 4  # from the initial state, in one search
_INVADES = 1e-7  # of the fastest rate; at its threshold a species' growth rate is zero only to about this
_MODERATE = 1e100  # where rates are larger, an overflow is the model's own and not its formula's


class Census:
    def __init__(
        self,
        family: Family,
        only: Sequence[int] | None = None,
        work: float = ORDINARY_WORK,
        faces: Faces | None = None,
    ) -> None:
        """With `only`, just the smallest face on which those states are present is searched."""
        self.family, self._work = family, work
        self.faces = faces or Faces(family)
        self._listed = self.faces.listed() if only is None else [self.faces.spanned_by(only)]
        self.everywhere = only is None
        self._found = np.zeros((0, family.n + 1))
        self._evidence = np.zeros((0, family.n + 1))  # places that the modeller's own orbit visits
        self._integrated: set[float] = set()
        if family.has_initial:
            start = family.initial_place(family.own_value)
            self._evidence = np.nan_to_num([start, np.append(family.rest_from(start).state, start[-1])])

    @property
    def exhaustive(self) -> bool:
        return self._listed is not None

    @functools.cached_property
    def enclosure(self) -> Enclosure:
        if not self.everywhere:
            return enclosure_of(self.family, 0, "only one branch was followed")
        many_faces = f"the model has more than {MOST_FACES} faces"
        return enclosure_of(self.family, self._work, many_faces * (not self.exhaustive))

    @functools.cached_property
    def is_proved(self) -> bool:
        """Whether the proof finished, for a region so large that guessing is of no more use."""
        return self.enclosure.is_finished and self.enclosure.is_generous

    def first_look(self, values: Sequence[float], effort: float) -> Floats:
        """The equilibria that the proof encloses, with those of as much of a search as it leaves room for."""
        found = self._enclosed()
        if self.is_proved and self.enclosure.covers_the_domain:
            self.faces.correct_sizes(found)
            return found
        sampled = self.sample(values, _GLANCE if self.is_proved else effort)
        if self._is_mostly_outside(sampled):  # the sizes were far too small, and the region with them
            self.faces.adopt_sizes(sampled)
            self.__dict__.pop("is_proved", None)
            del self.enclosure
            found = self._enclosed()
        return np.concatenate((found, sampled))

    def _is_mostly_outside(self, places: Floats) -> bool:
        low, high = self.enclosure.region[:-1].T
        outside = ((places[:, :-1] < low) | (places[:, :-1] > high)).any(axis=1)
        return not self.enclosure.abandoned and 2 * int(outside.sum()) > len(places)

    def _enclosed(self) -> Floats:
        """The equilibria that are proved to exist; and, to show what sizes they take, some of their neighbours."""
        family = self.family
        found = [
            np.reshape(
                list(filter(self._has_rates, places_of(self.enclosure.equilibria, family))),
                (-1, family.n + 1),
            )
        ]
        for face, places in self.faces.grouped(found[0]) if family.parameter else ():
            guesses = np.repeat(places[:, face.unknowns], _NEIGHBOURS, axis=0)
            guesses[:, -1] = np.append(family.parameter_values(len(guesses) - 2), family.ends)
            found.append(converge(face, guesses, np.full(len(guesses), PER_CAPITA)))
        return np.concatenate(found)

    def _has_rates(self, place: Floats) -> bool:
        """On a face the proof takes 0 times anything to be 0, even what has no value."""
        return bool(np.isfinite(self.family.rates(self.faces.of(place).evaluable(place))).all())

    @property
    def remarks(self) -> list[str]:
        many_faces = (
            f"the model has more than {MOST_FACES} faces, so the search was not exhaustive: "
            "only communities that no absent species can invade were followed"
        )
        many_states = f"the model is so large that each search had only {self._most_guesses} guesses"
        is_guessing = bool(self.family.field.rates) and (self.everywhere or not self.family.is_sparse)
        return (
            self.family.remarks
            + [many_faces] * (not self._listed)
            + [many_states] * (self._most_guesses < _GUESSES and is_guessing)
        )

    @property
    def _most_guesses(self) -> int:
        return min(_MOST_GUESSES, max(4, round(_SEARCH_WORK / self.family.guess_cost)))

    def sample(self, values: Sequence[float], effort: float) -> Floats:
        """Equilibria at the given parameter values, and at random ones."""
        found = self._from_initial(values)
        near = np.concatenate([self._found, np.repeat(self._evidence, 1 + len(self._found) // 6, axis=0)])
        effort *= 1.0 if self.family.field.rates else 0.3  # a Python function costs a thousand times more
        for face in self._listed or [self.faces.spanned_by([]), self.faces.spanned_by(range(self.family.n))]:
            count = max(2, int(effort * min(_GUESSES * face.present.size, self._most_guesses)))
            given = np.resize(values, max(len(values), count // 2))
            found.append(search(face, np.append(self.family.parameter_values(count), given), count, near))
        if not self._listed and (self.family.low[:-1] == 0).all():
            at = [
                *self.family.parameter_values(round(10 * effort)),
                *self.family.random.permutation(values)[:10],
            ]
            with np.errstate(all="ignore"):
                found += [assemble(self.faces, value) for value in at]
        if not len(self._found) and self.faces.correct_sizes(np.concatenate(found)):
            self._integrated.clear()
            return self.sample(values, effort)
        if self.family.is_steep:
            found += self._along_nullclines(np.concatenate(found), values)
        self._found = np.concatenate([self._found, *found])
        return np.concatenate(found)

    def _from_initial(self, values: Sequence[float]) -> list[Floats]:
        """What the initial state leads to, at the parameter's own value and at a few of these."""
        family = self.family
        fresh = [
            value for value in dict.fromkeys((family.own_value, *values)) if value not in self._integrated
        ]
        starts = [family.initial_place(value) for value in fresh[: _ORBITS * family.has_initial]]
        # An orbit finds a stable state even if the sizes are far out.
        if not self._integrated and self.everywhere:
            starts.append(family.generic_place(family.own_value))
        self._integrated.update(fresh[:_ORBITS])
        found = [roots_from(self.faces, start) for start in starts]
        if self.everywhere or not self._listed:
            return found
        return [places[~places[:, self._listed[0].absent].any(axis=1)] for places in found]

    def _along_nullclines(self, roots: Floats, values: Sequence[float]) -> list[Floats]:
        """On each face, from a few of the equilibria at these parameter values."""
        family, found = self.family, []
        most = int(min(_NULLCLINES, _NULLCLINE_WORK / family.cost))
        groups = self.faces.grouped(roots[np.isin(roots[:, -1], [family.own_value, *values])])
        for face, places in sorted(groups, key=lambda group: -group[0].present.size)[:most]:
            distinct = np.unique(
                np.round(np.arcsinh(places / family.floors.clip(1e-300)), 3), axis=0, return_index=True
            )[1]
            starts = itertools.product(distinct, face.present.tolist() * (not face.always_singular))
            for k, state in family.random.permutation(list(starts))[: max(1, most // len(groups))]:
                found.append(along_nullcline(face, places[k], int(state)))
        return found

    def leads_on(self, face: Face, place: Floats) -> bool:
        """Whether an equilibrium is worth following: always, unless the faces are too many and it can be invaded."""
        if self._listed:
            return True
        jacobian = self.family.linearise(face.evaluable(place))[2]
        fastest = np.abs(np.diag(jacobian)).max()
        return all(rate < _INVADES * fastest for rate in face.invasion_rates_at(place).values())

    def not_isolated(self, place: Floats, dimension: int) -> str:
        given = "the member that the initial state reaches is given, where it is seen to reach one"
        return (
            f"the equilibrium at {self.family.describe(place)} is not isolated: it lies on a line or surface "
            f"of equilibria, of dimension {dimension}, so where an orbit ends depends on where it starts; "
            + (given if self.family.has_initial else "give [initial] to learn which member is reached")
        )

    def blind_spots(self) -> list[str]:
        """A warning if, at states of ordinary size, the rates have values but their derivatives overflow."""
        family, random = self.family, np.random.default_rng(0)
        places = self.faces.probes[random.integers(3, size=_BLIND_PROBES)]
        places[:, :-1] *= 10 ** random.uniform(-0.5, 1, (_BLIND_PROBES, family.n))
        places[:, :-1] *= np.where(family.low[:-1] < 0, random.choice([-1, 1], places[:, :-1].shape), 1)
        for place in places[family.contains(places)][: max(3, round(_BLIND_PROBES / family.cost))]:
            rates, _, jacobian = family.linearise(place)
            if family.field.rates and (np.abs(rates) < _MODERATE).all() and np.isnan(jacobian).any():
                return [
                    f"a derivative overflows at {family.describe(place)}, so equilibria around there "
                    "may have been missed; write the steep term in another way"
                ]
        return []

    def nothing_found(self) -> str:
        finite = np.isfinite([self.family.rates(probe) for probe in self.faces.probes]).any(axis=0)
        if not finite.all():
            return (
                f"no equilibrium was found, and the rate of {self.family.dynamics.states[finite.argmin()]} is infinite "
                "or undefined at every point tried; look for a division by a parameter that is zero, "
                "or a root or logarithm of something negative"
            )
        states = set(self.family.dynamics.states)
        for name, rate in zip(self.family.dynamics.states, self.family.field.rates, strict=False):
            if (
                not names_in([rate]) & (states | {self.family.parameter})
                and evaluate([rate], self.family.held.parameters)[0]
            ):
                return (
                    f"there is no equilibrium, since {name} changes at a constant rate, like a clock; "
                    "it cannot be set aside, because other rates depend on it or there are none"
                )
        over = f" for {self.family.parameter} in [{self.family.ends[0]:g}, {self.family.ends[1]:g}]"
        proved = (
            self.enclosure.is_finished and self.enclosure.covers_the_domain and not self.enclosure.equilibria
        )
        return (
            f"no equilibrium was found in the domain{over if self.family.parameter else ''}"
            f"{', and it is proved that there is none' * (proved and not self.enclosure.cuts)}; "
            "check the signs in the equations, the parameter values, `nonnegative` and [bounds]"
            + "".join(f"; {remark}" for remark in undeclared_angles(self.family.dynamics))
        )
