"""Following the member of a continuum of equilibria that the initial state reaches.

No equation singles it out, so it is found by integration at each value of the parameter.
"""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..equilibrium.faces import Face, Faces
from ..equilibrium.listing import describe
from ..equilibrium.reached import reached
from ..equilibrium.tolerances import SAME_VALUE
from ..results.base import frozen
from ..results.diagram import Branch
from ..results.ends import End
from ..results.equilibria import Continuum

_FIRST_VALUES = 9
_MOST_VALUES = 150
_WORK = 400_000  # steps of all orbits together, for a small model
_STRAIGHT = 5e-4  # of each state's largest value: the error of interpolating between samples
_STRIDE = 0.03  # of the same: a longer step may hide an S-bend, whose middle lies on the chord
_NARROWEST = 1e-5  # of the parameter; a change within less than this is a jump


class Member(NamedTuple):
    place: Floats
    face: Face
    continuum: Continuum


def member_branches(faces: Faces) -> Iterator[Branch]:
    """One branch for each interval in which the member moves continuously."""
    samples, jumps = _sampled(faces)
    values = sorted(samples)
    cuts = [0, *(k for k in range(1, len(values)) if values[k - 1] in jumps), len(values)]
    for first, stop in itertools.pairwise(cuts):
        members = [member for value in values[first:stop] if (member := samples[value])]
        if members:  # a law that the parameter breaks leaves a continuum at just one value
            yield _branch(members * (2 if len(members) == 1 else 1))


def _sampled(faces: Faces) -> tuple[dict[float, Member | None], set[float]]:
    """The member at each of some values, and the values just after which it jumps or changes its kind."""
    family, work, dimensions = faces.family, 0.0, dict[tuple[Face, int], int]()
    samples: dict[float, Member | None] = {}

    def sample(value: float) -> None:
        nonlocal work
        place, steps = reached(faces, value, precisely=True)
        work += steps * family.cost
        continuum = None if place is None else describe(faces.of(place), place, dimensions).continuum
        samples[value] = None if place is None or not continuum else Member(place, faces.of(place), continuum)

    spaced = (np.geomspace if family.spans_decades else np.linspace)(*family.ends, _FIRST_VALUES).tolist()
    for value in (family.own_value, *spaced):
        if not any(abs(value - known) < SAME_VALUE * family.parameter_scale(value) for known in samples):
            sample(value)
    waiting, jumps = list(itertools.pairwise(sorted(samples))), set[float]()
    for low, high in waiting:  # which grows as intervals are halved
        a, b = samples[low], samples[high]
        if a is None and b is None:
            continue
        narrow = high - low < _NARROWEST * family.parameter_scale(low)
        if narrow or len(samples) >= _MOST_VALUES or work > _WORK:
            if not _alike(a, b) or (narrow and _misfit(samples, a, a, b) > 20 * _STRAIGHT):
                jumps.add(low)
            continue
        sample(middle := (low + high) / 2)
        # The error of interpolation falls to a quarter, now that the middle is known.
        alike = _alike(a, samples[middle]) and _alike(a, b)
        if (
            not alike
            or _misfit(samples, a, samples[middle], b) > 4 * _STRAIGHT
            or _misfit(samples, a, a, b) > _STRIDE
        ):
            waiting += [(low, middle), (middle, high)]
    return samples, jumps


def _alike(a: Member | None, b: Member | None) -> bool:
    return a is not None and b is not None and a[1:] == b[1:]


def _misfit(samples: dict[float, Member | None], *three: Member | None) -> float:
    """How far the second of three members lies from halfway between the others."""
    a, middle, b = (member.place[:-1] for member in three if member)
    largest = np.abs([member.place[:-1] for member in samples.values() if member]).max(axis=0)
    return float((np.abs(middle - (a + b) / 2) / (largest + 1e-300)).max())


def _branch(members: list[Member]) -> Branch:
    _, face, continuum = members[0]
    *states, parameter = np.array([member.place for member in members]).T + 0.0
    first, last = (End.RANGE if parameter[k] in face.family.ends else End.NOT_REACHED for k in (0, -1))
    return Branch(
        parameter=frozen(parameter),
        state=face.family.columns(states),
        stability=(continuum.stability,) * len(members),
        present=face.names,
        ends=(first, last),
        points=(),
        dimension=continuum.dimension,
    )
