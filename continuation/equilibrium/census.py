"""Searching all the faces of a family for equilibria."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats
from .assembly import assemble
from .faces import MOST_FACES, Face, Faces
from .family import Family
from .search import search

_GUESSES = 100  # for each state present on a face
_MOST_GUESSES = 600


class Census:
    def __init__(self, family: Family, only: Sequence[int] | None = None) -> None:
        """With `only`, just the smallest face on which those states are present is searched."""
        self.family = family
        self.faces = Faces(family)
        self._listed = self.faces.listed() if only is None else [self.faces.spanned_by(only)]
        self._found = np.zeros((0, family.n + 1))

    @property
    def exhaustive(self) -> bool:
        return self._listed is not None

    @property
    def remarks(self) -> list[str]:
        if self._listed:
            return self.family.remarks
        return [
            *self.family.remarks,
            f"the model has more than {MOST_FACES} faces, so the search was not exhaustive: "
            "only communities that no absent species can invade were followed",
        ]

    def sample(self, values: Sequence[float], effort: float) -> Floats:
        """Equilibria at the given parameter values, and at random ones."""
        found = []
        effort *= 1.0 if self.family.field.rates else 0.3  # a Python function costs a thousand times more
        for face in self._listed or [self.faces.spanned_by([]), self.faces.spanned_by(range(self.family.n))]:
            count = max(2, int(effort * min(_GUESSES * face.present.size, _MOST_GUESSES)))
            given = np.resize(values, max(len(values), count // 2))
            found.append(
                search(face, np.append(self.family.parameter_values(count), given), count, self._found)
            )
        if not self._listed and (self.family.low[:-1] == 0).all():
            at = [
                *self.family.parameter_values(round(10 * effort)),
                *self.family.random.permutation(values)[:10],
            ]
            with np.errstate(all="ignore"):
                found += [assemble(self.faces, value) for value in at]
        self._found = np.concatenate([self._found, *found])
        return np.concatenate(found)

    def leads_on(self, face: Face, place: Floats) -> bool:
        """Whether an equilibrium is worth following: always, unless the faces are too many and it can be invaded."""
        if self._listed:
            return True
        jacobian = self.family.linearise(face.evaluable(place))[2]
        return all(
            rate < 1e-7 * np.abs(np.diag(jacobian)).max() for rate in face.invasion_rates(jacobian).values()
        )

    def not_isolated(self, place: Floats) -> str:
        return (
            f"the equilibrium at {self.family.describe(place)} is not isolated: it lies on a line or surface "
            "of equilibria, so where an orbit ends depends on where it starts. Births and deaths, or waning "
            "immunity, usually remove this"
        )

    def nothing_found(self) -> str:
        finite = np.isfinite([self.family.linearise(probe)[0] for probe in self.faces.probes]).any(axis=0)
        if not finite.all():
            return (
                f"no equilibrium was found, and the rate of {self.family.model.states[finite.argmin()]} is infinite "
                "or undefined at every point tried; look for a division by a parameter that is zero, "
                "or a root or logarithm of something negative"
            )
        over = f" for {self.family.parameter} in [{self.family.ends[0]:g}, {self.family.ends[1]:g}]"
        return (
            f"no equilibrium was found in the domain{over if self.family.parameter else ''}; "
            "check the signs in the equations, the parameter values, `nonnegative` and [bounds]"
        )
