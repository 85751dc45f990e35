"""How to speak of which states are not zero: as species, as states of either sign, or briefly if there are many."""

from __future__ import annotations

import copy
import functools
import re
from collections.abc import Collection, Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..model.kinds import Kind
from ..model.model import Model, dynamics_of
from ..results.base import braces
from .latex import math_formula
from .pieces import Cell, Name, listed, maths

MANY = 6  # states; more than this are not all named in every row
_SHORT = 4  # names; a list of no more is never worth abbreviating
_NOUNS = (
    "equilibrium|equilibria|cycles?|torus|chaos|orbit|point|bifurcation|centre|"
    "hopf|saddle-node|transcritical|pitchfork|degenerate|fold|doubling|branch"
)
_IN_PROSE = re.compile(
    rf"(?:\b(?P<noun>{_NOUNS}) |^|(?<=; ))(?P<with>with )?\{{(?P<names>[\w, ]*)\}}(?(with) present)"
)


def has_species(model: Model) -> bool:
    """Whether no state can be negative, so that one may be called present, absent or invading."""
    return bool((dynamics_of(model).domain[0] >= 0).all())


def _names(names: Iterable[str]) -> list[str]:
    return listed(map(Name, names))


def _braced(names: Sequence[str]) -> list[str]:
    if len(names) > _SHORT:
        return ["{", *_names(names), "}"]
    return [maths(text := braces(names), math_formula(text))]  # in one piece, so that no line breaks it


class Vocabulary:
    """The words of one page. With no states given, they are the plain ones of species."""

    is_forced = False

    def __init__(
        self,
        states: Sequence[str] = (),
        species: bool = True,
        parameters: Iterable[str] = (),
        communities: Iterable[Sequence[str]] = (),
    ) -> None:
        self.states, self.species, self.many = tuple(states), species, len(states) > MANY
        self.names = frozenset((*states, *parameters))
        self._communities = [set(present) for present in communities if present]

    @staticmethod
    def of(
        model: Model | None, communities: Iterable[Sequence[str]] = (), more: Iterable[str] = ()
    ) -> Vocabulary:
        """`communities` are those that the page will name, and `more` are names beside the model's."""
        if model is None:
            return Vocabulary()
        from ..model.accumulation import without_accumulators  # it may load SciPy

        names = (*model.states, *model.parameters, *model.definitions, *model.ranges, *more)
        resting = without_accumulators(dynamics_of(model)).states
        words = Vocabulary(resting, has_species(model), names, communities)
        words.is_forced = model.kind == Kind.FORCED
        return words

    @staticmethod
    def judging_by(lowest: Mapping[str, ArrayLike]) -> Vocabulary:
        """For a part of a result that does not hold its model."""
        values = {name: np.asarray(value) for name, value in lowest.items()}
        states = [name for name, value in values.items() if not np.isnan(value).all()]
        return Vocabulary(states, not any((value < 0).any() for value in values.values()))

    def _absent(self, present: Iterable[str]) -> list[str]:
        given = set(present)
        return [name for name in self.states if name not in given]

    @functools.cached_property
    def _core(self) -> list[str]:
        """The states that every community has, if naming them once makes some row shorter."""
        shared = set.intersection(*self._communities) if self._communities and self.many else set()
        gains = (len(each - shared) < len(self._absent(each)) - _SHORT for each in self._communities)
        return [name for name in self.states if name in shared] if len(shared) > _SHORT and any(gains) else []

    def without_notes(self) -> Vocabulary:
        """For a fragment of a page that has them elsewhere."""
        twin = copy.copy(self)
        twin.notes = []
        return twin

    @functools.cached_property
    def notes(self) -> list[Cell]:
        """What a page must say once, for its rows to be understood."""
        return [["The core is ", *_braced(self._core), "."]] if self._core else []

    @property
    def heading(self) -> str:
        """Of a column of `community`."""
        return "present" if self.species else "not zero"

    def community(self, present: Sequence[str]) -> list[str]:
        """For a cell of its own."""
        write, absent = _braced if self.species else _names, self._absent(present)
        if self.many and len(present) > _SHORT:
            beyond = [name for name in present if name not in self._core]
            if len(present) - len(beyond) == len(self._core) > 0 and len(beyond) < len(absent):
                return ["core + ", *write(beyond)] if beyond else ["core"]
            if len(absent) < len(present):
                return ["all but ", *write(absent)] if absent else ["all"]
        return write(present) if self.species or present else ["none"]

    def qualifier(self, present: Sequence[str]) -> list[str]:
        """To follow a noun such as "equilibrium", with its space."""
        if self.species:
            words = self.community(present)
            return [" " if words[0].startswith("{") else " of ", *words, " states" * (words == ["all"])]
        if not present:
            return [" at the origin"]
        if len(absent := self._absent(present)) > _SHORT and len(present) < len(absent):
            return [" with only ", *self.community(present), " not zero"]
        return [" with ", *listed([*map(Name, absent), "0"], " = ")] if absent else []

    def cycles(self, period: int, rotating: Collection[str], plural: bool = False) -> list[str]:
        """What to call them, from their `period` in those of any forcing, and the angles that go round."""
        noun = "rotation" if rotating else "response" if self.is_forced else "cycle"
        which = [" of ", *_names(rotating)] if rotating else []
        return [f"period-{period} " * (self.is_forced and period > 0) + noun + "s" * plural, *which]

    def entering(self, invaders: Sequence[str]) -> list[str]:
        verb = (" invade", "") if self.species else (" leave", " zero")
        if len(invaders) > MANY:
            return [*_names(invaders[:_SHORT]), f" and {len(invaders) - _SHORT} more", "".join(verb)]
        return [*_names(invaders), ("s" * (len(invaders) == 1)).join(verb)] if invaders else []

    def reworded(self, sentence: str) -> str:
        """A message of the numerical code, which names every community as species in braces."""

        def replacement(found: re.Match[str]) -> str:
            present = re.findall(r"\w+", found["names"])
            words = "".join(self.qualifier(present))
            if not self.names.issuperset(present) or words.startswith(" {"):
                return found[0]
            return (found["noun"] or "the solution") + words

        return _IN_PROSE.sub(replacement, sentence) if self.states else sentence
