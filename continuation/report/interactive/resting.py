"""The stable equilibria inside a plane's regions, on a grid.

A plane says which there are, and holds their states only along its curves. From those, and from each place to its
neighbours, Newton's method carries them over the grid. Only what is then seen to be a stable equilibrium of a
kind that the region has is kept, so one may be missed, but none is made up.
"""

import itertools
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import shapely

from ...arrays import Complexes, Floats
from ...errors import InputError
from ...model.model import dynamics_of
from ...model.settling import Settler
from ...results.plane import Plane

_GRID = 21  # places each way
_SEEDS = 6  # nearest known states that are tried at a place, for each community
_SAME = 1e-6  # of a state's size: two solutions this near are one, and a state this small is absent
_FOOTHOLDS = (0.1, 1.0)  # of its size, given to a state that a seed lacks, since zero would stay zero

_State = Mapping[str, float]


class Resting(NamedTuple):
    present: tuple[str, ...]
    state: _State
    eigenvalues: Complexes


class Place(NamedTuple):
    at: Floats
    region: int  # its index
    found: list[Resting]


def places_of(plane: Plane, extra: list[list[float]]) -> list[Place]:
    """A grid and some `extra` places, each with the equilibria that were found there."""
    axes = [np.linspace(low, high, 2 * _GRID + 1)[1::2] for low, high in plane.ranges]
    spots = np.array([*extra, *itertools.product(*axes)])
    places = [
        Place(at, index, [])
        for index, region in enumerate(plane.regions)
        for at in spots[shapely.contains_xy(shapely.Polygon(region.rings[0], region.rings[1:]), *spots.T)]
    ]
    if plane.model.kind == "ode":
        try:
            carrier = _Carrier(plane)
        except InputError:  # a saved result does not hold its Python function
            return places
        for place in (*places, *reversed(places)):  # back again, for those that had no good neighbour yet
            carrier.fill(place)
    return places


class _Carrier:
    def __init__(self, plane: Plane) -> None:
        self._plane, self._spans = plane, np.ptp(plane.ranges, axis=1)
        self._settler = Settler(plane.model, *plane.parameters)
        dynamics, names = dynamics_of(plane.model), plane.model.states
        self._limits = dict(zip(names, np.transpose(dynamics.domain), strict=True))
        on_curves = [
            (np.column_stack(list(curve.parameters.values())), np.column_stack(list(curve.state.values())))
            for curve in plane.curves
            if curve.state and curve.period is None
        ]
        self._places = np.vstack([np.mean(plane.ranges, axis=1), *(at for at, _ in on_curves)])
        self._states = np.nan_to_num(np.vstack([dynamics.sizes(), *(state for _, state in on_curves)]))
        self._sizes = np.array([np.median(np.abs(x[x != 0])) for x in self._states.T])
        self._found: dict[tuple[str, ...], list[tuple[Floats, Floats]]] = {}

    def fill(self, place: Place) -> None:
        stable = self._plane.regions[place.region].attractors
        wanted = [each.present for each in stable if each.type == "equilibrium" and not each.dimension]
        for present in dict.fromkeys(wanted):
            for seed in self._seeds(place.at, present):
                if sum(each.present == present for each in place.found) >= wanted.count(present):
                    break
                self._try(place, present, seed)

    def _seeds(self, at: Floats, present: tuple[str, ...]) -> Iterator[Floats]:
        def nearest(places: Floats) -> list[int]:
            return np.argsort(np.hypot(*((places - at) / self._spans).T)).tolist()

        if known := self._found.get(present):
            yield from (known[k][1] for k in nearest(np.array([each[0] for each in known]))[:_SEEDS])
        order = nearest(self._places)
        is_present = np.isin(self._plane.model.states, present)
        spread = order[:: max(1, len(order) // _SEEDS)]
        for k, foothold in itertools.product((*spread, 0), (*_FOOTHOLDS, -1.0)):
            yield is_present * np.where(self._states[k], self._states[k], foothold * self._sizes)
        # Beside a fold or a pitchfork, the equilibria lie either side of the one on the curve.
        for k, factor in itertools.product(spread, (2.0, 0.5, -1.0)):
            yield is_present * self._states[k] * factor

    def _try(self, place: Place, present: tuple[str, ...], seed: Floats) -> None:
        names = self._plane.model.states
        guess = dict(zip(names, seed.tolist(), strict=True))
        if not (settled := self._settler.settled(place.at, guess, present)):
            return
        state, eigenvalues = settled
        values = np.array(list(state.values()))
        is_there = np.abs(values) > _SAME * self._sizes
        is_new = all(
            (np.abs(values - list(each.state.values())) > _SAME * self._sizes).any() for each in place.found
        )
        inside = all(self._limits[name][0] <= state[name] <= self._limits[name][1] for name in present)
        if is_new and inside and is_there[np.isin(names, present)].all() and (eigenvalues.real < 0).all():
            place.found.append(Resting(present, state, eigenvalues))
            self._found.setdefault(present, []).append((place.at, values))
