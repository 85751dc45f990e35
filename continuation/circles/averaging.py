"""Starts for periodic responses, stable or not: the equilibria with the forcing at its mean, as it is turned on.

A response goes on from each such equilibrium until the forcing is whole, or returns to another of them.
"""

import dataclasses
import functools
from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from ..arrays import Floats
from ..cycles import mesh
from ..cycles.space import Cycle, Space, sampled, unknowns
from ..cycles.tracing import Limits, trace
from ..equilibrium.census import Census
from ..equilibrium.faces import Faces
from ..equilibrium.family import Family
from ..equilibrium.listing import list_equilibria
from ..errors import InputError
from ..expressions.floating import evaluate
from ..expressions.graph import ONE, Expr, fold, rebuilt, symbol
from ..model.angles import TURN
from ..model.dynamics import Dynamics
from ..model.model import Model, with_dynamics
from ..results.ends import End
from .clock import CLOCK
from .family import CircleFamily
from .knots import forcing_terms

_STRENGTH = "0:strength"
_NO_MEAN = 1e-9  # of a term's mean size; a smaller mean is the rounding of zero
_INTERVALS = 24  # of a first mesh, and so many more for each knot of the clock
_FOR_A_KNOT = 12
_WEAK = (
    0.05  # of each state's scale; a response that stays this near an equilibrium is the one that it becomes
)
_ON_THE_WAY = Limits(steps=400, work=1e5)


class Averaged:
    """A forced family at one value of its parameter."""

    def __init__(self, family: CircleFamily, value: float) -> None:
        own = family.original
        assert own.evolution
        self.family, self.value, self.lost = family, value, False
        terms = {
            term: f"0:mean {k}" for k, term in enumerate(forcing_terms(own.evolution.formulas, own.states))
        }
        self._means = {name: self._mean(term) for term, name in terms.items()}
        self._steady = fold(
            own.evolution.formulas,
            lambda node, args: symbol(terms[node]) if node in terms else rebuilt(node, args),
        )

    def _mean(self, term: Expr) -> Fraction:
        assert self.family.clock
        weights, values = self.family.clock.over_a_turn(term, self.family.parameters_at(self.value))
        mean = float((weights * values).sum())
        return Fraction(mean if abs(mean) > _NO_MEAN * (weights * np.abs(values)).sum() else 0)

    def _with_rates(self, dynamics: Dynamics, rates: Iterable[Expr], **more: Fraction) -> Model:
        """At this value of the parameter, with the means, and with the family's conserved totals."""
        family = self.family
        values = family.values(np.append(np.zeros(family.n), self.value))
        changed = dataclasses.replace(
            dynamics,
            rates=tuple(rates),
            exact={name: Fraction(values[name]) for name in dynamics.exact} | self._means | more,
            totals={law.name: Fraction(evaluate([law.total], values)[0]) for law in family.laws},
            starts=dynamics.starts if dynamics is family.original else {},
            evolution=None,
        )
        return with_dynamics(family.model, changed)

    def equilibria(self) -> list[Floats]:
        """The isolated ones, as places of the forced family, smallest community first."""
        steady = self._with_rates(self.family.original, self._steady)
        try:
            listed = list_equilibria(Census(Family(steady, whole=True)))
        except InputError:  # with the forcing at its mean, the model may conserve a total that has no value
            return []
        return [self.family.place_of(item.state, self.value) for item in listed if not item.continuum]

    @functools.cached_property
    def _turning_on(self) -> Faces:
        """Of the family in which the forcing's strength goes from 0 to 1."""
        forced, strength = self.family.dynamics, symbol(_STRENGTH)
        pairs = zip(forced.rates or (), self.family.embedding.rates(self._steady).values(), strict=True)
        rates = (on if on is off else strength * on + (ONE - strength) * off for on, off in pairs)
        family = Family(
            self._with_rates(forced, rates, **{_STRENGTH: Fraction(1)}), _STRENGTH, (0.0, 1.0), whole=True
        )
        family.sizes, family.floors[:-1] = self.family.sizes.copy(), self.family.floors[:-1]
        family.floors[-1] = family.ceilings[-1] = 1.0  # only the end matters, so steps may be long
        return Faces(family)

    def response(self, faces: Faces, place: Floats) -> tuple[Space, Cycle] | None:
        """That which an equilibrium becomes. If none is found though there should be one, the search is `lost`."""
        space = _space_at(faces, place)
        guess = self._constant(space, place, self.value)
        direct = space.at_parameter(guess)
        if direct:
            swing = np.abs(space.extremes(direct.sample.tests) - place[:-1]) / self.family.scales(place)[:-1]
            if swing[:, : self.family.pairs[-1, 0]].max() < _WEAK:
                return space, direct
        cycle = self._turned_on(space, place) or direct
        self.lost &= cycle is None
        return (space, cycle) if cycle else None

    def _constant(self, space: Space, place: Floats, value: float) -> Floats:
        assert self.family.clock

        def coordinates(shares: Floats) -> Floats:
            states = np.tile(place[:-1], (shares.size, 1))
            states[:, self.family.pairs[-1]] = np.column_stack((np.cos(TURN * shares), np.sin(TURN * shares)))
            return space.coordinates(states[:, space.face.present])

        count = min(_INTERVALS + _FOR_A_KNOT * len(self.family.clock.knots), mesh.MOST)
        return sampled(
            np.linspace(0, 1, count + 1), coordinates, float(self.family.period_at(self.value)), value
        )

    def _turned_on(self, target: Space, place: Floats) -> Cycle | None:
        space = _space_at(self._turning_on, place)
        start = space.at_parameter(self._constant(space, place, 0.0))
        path = start and trace(space, start, End.RANGE, _ON_THE_WAY)
        self.lost = not path or path.ends[1].failed
        if not path or path.ends[1] is not End.RANGE or path.cycles[-1].parameter < 0.5:
            return None
        last = path.cycles[-1]
        states = space.states(space.nodes(last.sample.u))[:, target.face.present]
        return target.at_parameter(unknowns(last.mesh, target.coordinates(states), last.period, self.value))


def _space_at(faces: Faces, place: Floats) -> Space:
    clock = [faces.family.dynamics.states.index(name) for name in CLOCK.states]
    face = faces.spanned_by([*np.flatnonzero(place[:-1]).tolist(), *clock])
    return Space(faces, face).on_side_of(np.where(place == 0, 1.0, place))
