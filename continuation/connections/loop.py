"""The defining system of a loop: its stations, the legs between them, and its gaps (Lin's method).

Whatever must be just so for the loop to exist has a *gap*, an unknown by which it is allowed to fail: a leg of
codimension one may miss, and a saddle-node may not quite be an equilibrium. So the system can be solved at any
value of the parameters. Closing one gap then fixes a parameter, and the others show whether the loop is whole.
A loop that no parameter can break sheds a cycle when it neither attracts nor repels, and that is its gap.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Sequence
from typing import Literal, NamedTuple, TypeVar

import numpy as np

from ..arrays import Floats, Ints
from . import saddles
from .field import Field
from .legs import Accuracy, Leg
from .sparse import UNPREFERRED, Equations, Unsolved
from .stations import Station

ACCURACY = Accuracy(error=1e-7, depth=28.0, nearness=0.01)
TOLERATED = 30.0  # times the errors aimed for; beyond this a leg is discretised anew
CLOSED = 1e-8  # a gap this small is a discretisation's error; it is relative to the loop's size
_CONVERGED = 1e-12  # in the metric: the error that is left, if updates go on shrinking as they last did
_STALLED_BY_ROUNDING = 1e-8  # or an update this short, if they have stopped shrinking
_LONGEST_UPDATE = 0.5  # in units of any one unknown; a longer one is cut back to this
_ITERATIONS, _RENEWALS = 20, 12
_DURATION_WEIGHT = 0.3  # of its logarithm in lengths, so that steps shorten where a loop shrinks or lingers
_DIFFERENCE = 1e-7  # of an unknown's size: about the root of the rounding unit, for a one-sided difference


_Item = TypeVar("_Item")


class Gap(NamedTuple):
    of: Literal["leg", "fold", "balance"]
    number: int = 0  # of the leg or the station


class Loop:
    """Leg k runs from station k to the next. The unknowns are the legs', the stations', the gaps and the parameters.

    The gap that is `deciding` is held shut.
    """

    def __init__(self, legs: Sequence[Leg], deciding: Gap | None = None) -> None:
        self.legs, self.deciding = legs, deciding
        self.stations = [leg.ends[0] for leg in legs]
        self.field: Field = legs[0].field
        self.values = self.stations[0].values
        self.gaps = [Gap("leg", k) for k, leg in enumerate(legs) if leg.codimension]
        self.gaps += [Gap("fold", k) for k, station in enumerate(self.stations) if station.is_fold]
        self.gaps += [Gap("balance")] * (deciding == Gap("balance"))
        self.widths = np.zeros(len(self.gaps))
        sizes = [*(leg.nodes.size + 1 for leg in legs), *(each.z.size for each in self.stations)]
        edges = np.cumsum([0, *sizes, len(self.gaps), self.values.size])
        columns: list[Ints] = [np.arange(*pair) for pair in itertools.pairwise(edges)]
        self._of_legs, self._of_stations = columns[: len(legs)], columns[len(legs) : -2]
        self.of_gaps, self.of_parameters = columns[-2:]

    @property
    def kind(self) -> str:
        if any(station.is_fold for station in self.stations):
            return "snic"
        return "homoclinic" if saddles.are_one(self.stations) else "heteroclinic"

    @property
    def broken(self) -> int:
        """The leg that opens to let the cycles by. Where none does, any will serve."""
        return self.deciding.number if self.deciding else 0

    @property
    def u(self) -> Floats:
        parts = (*(leg.unknowns for leg in self.legs), *(station.z for station in self.stations))
        return np.concatenate((*parts, self.widths, self.values))

    @property
    def is_whole(self) -> bool:
        return bool((np.abs(self.widths) < CLOSED).all())

    @property
    def is_inside(self) -> bool:
        """Whether it keeps to the model's domain."""
        family, states = self.field.family, self.states(1)
        slack = TOLERATED * ACCURACY.error * np.abs(states).max(axis=0)
        return bool(((family.low[:-1] - slack <= states) & (states <= family.high[:-1] + slack)).all())

    @functools.cached_property
    def units(self) -> Floats:
        legs = (np.append(np.tile(leg.spans, len(leg.nodes)), 1.0) for leg in self.legs)
        stations = (self.field.scales(station.face) for station in self.stations)
        return np.concatenate(
            (*legs, *stations, np.ones(len(self.gaps)), self.field.parameter_scales(self.values))
        )

    @functools.cached_property
    def weights(self) -> Floats:
        weights = 1 / self.units
        for leg, columns in zip(self.legs, self._of_legs, strict=True):
            weights[columns] = np.append(leg.weights, _DURATION_WEIGHT) / np.sqrt(len(self.legs))
        for columns in self._of_stations:  # the legs' ends already count for them
            weights[columns] *= _DURATION_WEIGHT
        return weights

    @functools.cached_property
    def _pushes(self) -> dict[Gap, Floats]:
        """What each open gap adds to its equations. They are kept for as long as the mesh is."""
        return {
            gap: self.legs[gap.number].push()
            if gap.of == "leg"
            else self._fold_push(self.stations[gap.number])
            for gap in self.gaps
            if gap != self.deciding and gap.of != "balance"
        }

    def _fold_push(self, station: Station) -> Floats:
        return station.fold.left * np.abs(station.fold.gradient[: station.z.size] @ station.fold.outward)

    def at(self, u: Floats) -> Loop:
        values = u[self.of_parameters]
        stations = [
            each.moved(u[own], values) for each, own in zip(self.stations, self._of_stations, strict=True)
        ]
        parts = zip(self.legs, self._of_legs, around(stations), strict=True)
        loop = Loop([leg.moved(u[own], ends) for leg, own, ends in parts], self.deciding)
        loop.widths, loop._pushes = u[self.of_gaps], self._pushes
        return loop

    def equations(self) -> Equations:
        """As many as the unknowns, less the parameters; and one more if a gap is deciding."""
        system, free = Equations(self.units), self.of_parameters
        opened = {
            gap: (int(column), float(width), self._pushes[gap])
            for gap, column, width in zip(self.gaps, self.of_gaps, self.widths, strict=True)
            if gap in self._pushes
        }
        for k, ends in enumerate(around(self._of_stations)):
            self.legs[k].write(system, self._of_legs[k], ends, free, opened.get(Gap("leg", k)))
        for k, (station, own) in enumerate(zip(self.stations, self._of_stations, strict=True)):
            columns, scales = np.append(own, free), self.units[own] / self.legs[k].duration
            [rates], [slopes] = self.field.flow(station.face, station.z[None], self.values)
            column, width, push = opened.get(Gap("fold", k), (0, 0.0, 0 * rates))
            by_gap = np.array([column]), (push / scales)[:, None]
            system.add((rates + width * push) / scales, (columns, slopes / scales[:, None]), by_gap)
            if station.is_fold:
                system.add(np.array([station.fold.distance]), (columns, station.fold.gradient[None]))
        if self.deciding == Gap("balance"):
            self._write_balance(system)
        if self.deciding:
            k = self.gaps.index(self.deciding)
            system.hold(self.of_gaps[k], self.widths[k])
        return system

    def _write_balance(self, system: Equations) -> None:
        columns, u = np.concatenate((*self._of_stations, self.of_parameters)), self.u
        balance, slopes = saddles.balance(self.legs), []
        for column in columns:
            step = _DIFFERENCE * self.units[column]
            slopes.append(
                (saddles.balance(self.at(u + step * (np.arange(u.size) == column)).legs) - balance) / step
            )
        system.add(np.array([balance]), (columns, np.array([slopes])))

    def newton(self, normal: Floats | None) -> tuple[Floats, Floats]:
        """The update at right angles to a normal, and the tangent. With no normal, the system must be square."""
        system, size = self.equations(), 1.0
        if normal is not None:
            size = np.abs(normal * self.units).max() / UNPREFERRED
            system.add(np.zeros(1), (np.flatnonzero(normal), normal[None, normal != 0] / size))
        sides = np.column_stack((-system.residuals, np.arange(system.count) == system.count - 1))
        update, tangent = system.factored()(sides).T * self.units
        return update, tangent / size

    def solved(self, normal: Floats | None = None) -> Loop:
        """By Newton's method, on this mesh."""
        loop, previous = self, 0.0
        for _ in range(_ITERATIONS):
            update = loop.newton(normal)[0]
            size = float(np.linalg.norm(update * loop.weights))
            loop = loop.at(loop.u + update * min(1.0, _LONGEST_UPDATE / np.abs(update / loop.units).max()))
            if (
                size * size <= _CONVERGED * max(size, previous)
                or 0 < previous / 2 < size < _STALLED_BY_ROUNDING
            ):
                return loop
            previous = size
        raise Unsolved("Newton's method did not converge")

    def meets(self, accuracy: Accuracy) -> bool:
        return all(leg.meets(accuracy) for leg in self.legs)

    def _carried(self, direction: Floats, new: Loop) -> Floats:
        """A direction among the unknowns, onto renewed legs."""
        parts = [
            np.append(
                old.interpolated(direction[own[:-1]].reshape(old.nodes.shape), leg.node_times),
                direction[own[-1]],
            )
            for old, own, leg in zip(self.legs, self._of_legs, new.legs, strict=True)
        ]
        return np.concatenate((*parts, direction[self._of_legs[-1][-1] + 1 :]))

    def fitted(self, accuracy: Accuracy, *directions: Floats) -> tuple[Loop, list[Floats]]:
        """Discretised anew and solved, across the first direction if there is one. They are carried along."""
        loop, carried = self, list(directions)
        for _ in range(_RENEWALS):
            new = Loop([leg.renewed(accuracy) for leg in loop.legs], self.deciding)
            carried = [loop._carried(direction, new) for direction in carried]
            loop = new.solved(carried[0] * new.weights**2 if carried else None)
            if loop.meets(accuracy.times(TOLERATED**0.5)):
                return loop, carried
        raise Unsolved("its orbit could not be resolved")

    def within(self, field: Field, values: Floats) -> Loop:
        """The same loop, with other parameters free."""
        spanned = field.faces.spanned_by
        stations = [
            Station(field, spanned(s.face.present.tolist()), s.z, values, s.is_fold) for s in self.stations
        ]
        legs = [
            Leg(spanned(leg.face.present.tolist()), ends, leg.times, leg.nodes, leg.barred)
            for leg, ends in zip(self.legs, around(stations), strict=True)
        ]
        return Loop(legs, self.deciding)

    def along(self, parameter: int) -> Floats:
        """The direction in which one parameter moves by its scale."""
        return self.units * (np.arange(self.units.size) == self.of_parameters[parameter])

    def states(self, per_interval: int) -> Floats:
        """Rows of all the states, once round the loop."""
        rows = []
        for leg in self.legs:
            shares = np.linspace(0, leg.intervals, per_interval * leg.intervals + 1)
            times = np.interp(shares, np.arange(leg.times.size), leg.times)
            rows += [
                leg.ends[0].states[None],
                self.field.states(leg.face, leg.interpolated(leg.nodes, times)),
            ]
        return np.vstack(rows)


def around(items: Sequence[_Item]) -> list[tuple[_Item, _Item]]:
    """Each with the next, and the last with the first."""
    return list(itertools.pairwise([*items, items[0]]))
