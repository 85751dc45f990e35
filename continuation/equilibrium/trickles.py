"""States that are fed, but so faintly that rounding hides their sign: the far tail of a population that spreads.

Their values solve J x = -f, with an inflow f >= 0 and a matrix J in which states only add to each other. So they are
positive exactly if J is stable. Where J stops being so, as at the threshold of a second and distant source, the branch
has an imperfect crossing whose gap may be far below rounding. It does not cross there, nor end, but turns a corner.
"""

from __future__ import annotations

import collections
import functools
from typing import NamedTuple

import numpy as np

from ..arclength.follower import Path, Sample
from ..arrays import Floats, Ints, Mask
from .faces import Face
from .tolerances import REMNANT_OF_ZERO

_INFLOW = 1e-9  # of its terms: a rate this large, with the rare states at zero, is no rounding
_CLEARANCES = (1e-5, 1e-4, 1e-3)  # from a corner; the first is ten times as far as the follower stops from it
_FADING = 1e-15  # of its size: a state that the follower saw falling is still above this, and its fall is no rounding
_ASIDE = 1e3  # times the clearance: a root that is farther from the corner is on some other branch


class Links(NamedTuple):
    """The Jacobian's entries among some states."""

    rows: Ints
    columns: Ints
    values: Floats

    def among(self, states: Mask) -> Links:
        kept = states[self.rows] & states[self.columns] & (self.values != 0)
        return Links(*(part[kept] for part in self))

    @property
    def only_add(self) -> bool:
        return bool(np.isfinite(self.values).all() and (self.values[self.rows != self.columns] > 0).all())

    def reached_from(self, sources: Mask) -> Mask:
        onward, reached, waiting = (
            collections.defaultdict(list),
            sources.copy(),
            np.flatnonzero(sources).tolist(),
        )
        for row, column in zip(self.rows.tolist(), self.columns.tolist(), strict=True):
            onward[column].append(row)
        while waiting:
            new = [state for state in onward[waiting.pop()] if not reached[state]]
            reached[new] = True
            waiting += new
        return reached


def _linearised(face: Face, place: Floats) -> tuple[Floats, Links]:
    rates, _, packed = face.family.linearise_packed(face.evaluable(place))
    return rates, Links(*(each.ravel() for each in np.broadcast_arrays(*face.family.field.entries, packed)))


def feeds_all(face: Face, place: Floats, state: int, block: Ints) -> bool:
    """Whether the block's states only add to each other, and this one reaches them all.

    An eigenvector with no negative entry, and a positive one there, is then that of the rightmost eigenvalue.
    """
    states = np.arange(face.family.n)
    links = _linearised(face, place)[1].among(np.isin(states, block))
    return links.only_add and bool(links.reached_from(states == state)[block].all())


def _trickle(face: Face, place: Floats) -> tuple[Mask, Links] | None:
    """The states that are lost in rounding or below zero, though others feed them."""
    family = face.family
    rare = ~face.absent[:-1] & (family.low[:-1] == 0) & (place[:-1] < REMNANT_OF_ZERO * family.sizes)
    if not rare.any():
        return None
    place = np.where(np.append(rare, False), 0.0, place)
    (rates, links), least = _linearised(face, place), _INFLOW * family.terms(face.evaluable(place))
    # An inflow that the traces of absent states make is none.
    sources = rare & (rates > least) & (family.rates(place + 2 * face.evaluable(0 * place)) < 1.5 * rates)
    fed = links.among(rare).reached_from(sources)
    is_kept_positive = fed.any() and (rates >= -least)[rare].all() and links.among(rare).only_add
    return (fed, links.among(fed)) if is_kept_positive else None


def trickling(face: Face, place: Floats) -> Mask:
    """Which entries of a place are such states."""
    trickle = _trickle(face, place)
    return np.append(trickle[0], False) if trickle else np.zeros(place.size, bool)


@functools.singledispatch
def solve_links(face: Face, links: Links, rhs: Floats) -> Floats:
    """NaN if their matrix is singular."""
    matrix = np.zeros((rhs.size, rhs.size))
    matrix[links.rows, links.columns] = links.values
    try:
        return np.asarray(np.linalg.solve(matrix, rhs), float)
    except np.linalg.LinAlgError:
        return np.nan * rhs


def overgrowth(face: Face, place: Floats) -> Floats | None:
    """If fed states would grow from nothing, the shape in which they do. The root is then outside the domain."""
    if (trickle := _trickle(face, place)) is None:
        return None
    (fed, links), sizes = trickle, face.family.sizes
    index, shape = np.cumsum(fed) - 1, np.zeros(place.size)
    own = Links(index[links.rows], index[links.columns], links.values)
    shape[:-1][fed] = np.fmax(solve_links(face, own, sizes[fed]), 0.0)
    return shape[face.unknowns] / (shape[:-1] / sizes).max() if shape.any() else None


def first_overgrown(face: Face, path: Path, checked: int) -> int | None:
    """The first sample, after those already checked, that has gone straight on at a corner."""
    unstable = (path.tests[checked:] > path.noise[checked:]).sum(axis=1)
    rows = (checked + 1 + np.flatnonzero(np.diff(unstable) > 0)).tolist()
    return next((row for row in rows if overgrowth(face, face.place(path.points[row])) is not None), None)


class Corner(NamedTuple):
    beyond: Sample | None  # where the branch goes on; None if that could not be found


def corner_at(face: Face, last: Sample, end: Floats) -> Corner | None:
    """Of a branch that got as far as a sample, and then to an `end`. None if that is no corner.

    One arm of a corner has the fed states at nothing, and the other has them growing in their own shape.
    """
    if _trickle(face, face.place(end)) is None:
        return None
    along = np.append(np.zeros(face.present.size), face.family.parameter_scale(last.u[-1]))
    is_in_doubt = False
    for clearance in _CLEARANCES:
        sides = [_across(face, end, sign * along, clearance) for sign in (1, -1)]
        shapes = [side and overgrowth(face, face.place(side.u)) for side in sides]
        is_in_doubt |= any(side is None for side in sides)
        for shape, other in zip(shapes, sides[::-1], strict=True):
            if shape is None:
                continue
            is_in_doubt, lead = True, (shape[:-1] / face.family.sizes[face.present]).argmax()
            is_fading = (
                last.tangent[lead] < 0 and last.u[lead] > _FADING * face.family.sizes[face.present[lead]]
            )
            beyond = other if is_fading else _across(face, end, shape, clearance)
            if (
                beyond
                and face.family.contains(place := face.place(beyond.u))
                and overgrowth(face, place) is None
            ):
                return Corner(beyond)
    return Corner(None) if is_in_doubt else None


def _across(face: Face, u: Floats, direction: Floats, clearance: float) -> Sample | None:
    """Measured by the states' ordinary sizes, since the follower's own measure magnifies the rare ones."""
    sizes = np.append(face.family.sizes[face.present], face.family.parameter_scale(u[-1]))
    guess = u + clearance * direction
    weights = face.follower.weights(guess)
    normal = direction / sizes**2 / weights
    sample = face.follower.settle(guess, normal / np.linalg.norm(normal) / weights)
    return sample if sample and np.abs((sample.u - u) / sizes).max() < _ASIDE * clearance else None
