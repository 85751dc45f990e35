"""Starts for periodic responses, stable or not: the equilibria with the forcing at its mean, as it is turned on.

A response goes on from each such equilibrium until the forcing is whole, or returns to another of them.
"""

import dataclasses
from collections.abc import Iterator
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
from ..expressions.floating import evaluate_arrays
from ..expressions.graph import ONE, Expr, fold, rebuilt, symbol
from ..expressions.history import TIME
from ..model.angles import TURN
from ..model.model import Model, dynamics_of, with_dynamics
from ..results.ends import End
from .clock import CLOCK
from .family import CircleFamily
from .knots import forcing_terms

_STRENGTH = "0:strength"
_TURNS = (np.arange(1024) + 0.5) / 1024  # at which a mean is taken
_NO_MEAN = 1e-9  # of a term's largest value; a smaller mean is the rounding of zero
_INTERVALS = 24  # of a first mesh, and so many more for each knot of the clock
_FOR_A_KNOT = 12
_WEAK = (
    0.05  # of each state's scale; a response that stays this near an equilibrium is the one that it becomes
)
_ON_THE_WAY = Limits(steps=400, work=1e5)


class Averaged:
    """A forced family at one value of its parameter."""

    def __init__(self, family: CircleFamily, value: float) -> None:
        assert family.clock and family.original.evolution
        self.family, self.value, self.lost = family, value, False
        written = dynamics_of(family.model.with_parameters(**{str(family.parameter): value}))
        own, evolution = family.original, family.original.evolution
        terms = {term: f"0:mean {k}" for k, term in enumerate(forcing_terms(evolution.formulas, own.states))}
        means = dict(zip(terms.values(), self._means(list(terms)), strict=True))
        steady = fold(
            evolution.formulas,
            lambda node, args: symbol(terms[node]) if node in terms else rebuilt(node, args),
        )
        held = dataclasses.replace(own, exact={**written.exact, **means}, totals=written.totals)
        self._steady = with_dynamics(
            family.model, dataclasses.replace(held, rates=tuple(steady), evolution=None)
        )
        strength = symbol(_STRENGTH)
        blend = (
            forced if forced is mean else strength * forced + (ONE - strength) * mean
            for forced, mean in zip(evolution.formulas, steady, strict=True)
        )
        self._blend: Model = with_dynamics(
            family.model,
            dataclasses.replace(
                held,
                exact={**held.exact, _STRENGTH: Fraction(1)},
                evolution=evolution._replace(formulas=tuple(blend)),
            ),
        )
        self._faces: Faces | None = None

    def _means(self, terms: list[Expr]) -> Iterator[Fraction]:
        assert self.family.clock
        clock, values = self.family.clock, self.family.parameters_at(self.value)
        weights = np.diff(clock.phases(np.linspace(0, 1, _TURNS.size + 1), values))
        times = float(self.family.period_at(self.value)) * clock.phases(_TURNS, values)
        for term in np.nan_to_num(evaluate_arrays(terms, {**values, TIME: times}), posinf=0, neginf=0):
            mean = float(weights @ term)
            yield Fraction(mean if abs(mean) > _NO_MEAN * np.abs(term).max() else 0)

    def equilibria(self) -> list[Floats]:
        """The isolated ones, as places of the forced family, smallest community first."""
        try:
            listed = list_equilibria(Census(Family(self._steady, whole=True)))
        except InputError:  # with the forcing at its mean, the model may conserve a total that has no value
            return []
        return [self.family.place_of(item.state, self.value) for item in listed if not item.continuum]

    def response(self, faces: Faces, place: Floats) -> tuple[Space, Cycle] | None:
        """That which an equilibrium becomes. If none is found though there should be one, the search is `lost`."""
        space = _space_at(faces, place)
        guess = self._constant(space, place, self.value)
        direct = space.at_parameter(guess)
        if direct:
            swing = np.abs(space.extremes(direct.sample.tests) - place[:-1]) / self.family.scales(place)[:-1]
            if np.delete(swing, self.family.pairs[-1], axis=1).max() < _WEAK:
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
        if self._faces is None:
            family = CircleFamily(self._blend, _STRENGTH, (0.0, 1.0), whole=True)
            family.sizes, family.floors[:-1] = self.family.sizes.copy(), self.family.floors[:-1]
            family.floors[-1] = family.ceilings[-1] = 1.0  # only the end matters, so steps may be long
            self._faces = Faces(family)
        space = _space_at(self._faces, place)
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
