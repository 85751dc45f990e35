"""A map applied again and again, or at many points."""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Floats2D, Ints
from ..compiled.foreign import call_model
from ..compiled.jit import kernel
from ..equilibrium.faces import Face

_LOG_OF_ZERO = -700.0  # what a step adds to the stretching where the map is flat
_BESIDE_A_WALL = 1e-12  # of a state's floor: rounding may put an image this far outside the domain
_OVERFLOWING = 1e100


class Mapping(NamedTuple):
    """The map on one face."""

    linear: int  # the address of the model's function
    present: Ints
    point: Floats
    direction: Floats
    values: Floats
    slot: int  # where the parameter sits in `point`
    states: int


def mapping_on(face: Face) -> Mapping:
    family = face.family
    point, values = family.point(face.evaluable(np.zeros(family.n + 1))), np.zeros(family.n * (family.n + 2))
    return Mapping(
        family.mapped.linear.address,
        face.present,
        point,
        family.direction,
        values,
        int(family.slots[-1]),
        family.n,
    )


@kernel
def linearise_all(mapping: Mapping, nodes: Floats2D, value: float, out: Floats2D) -> None:
    """At each row of present states: the image, its derivative by the parameter, and the rows of the Jacobian."""
    mapping.point[mapping.slot] = value
    for j in range(nodes.shape[0]):
        for i in range(mapping.present.size):
            mapping.point[mapping.present[i]] = nodes[j, i]
        call_model(mapping.linear, mapping.point, mapping.direction, out[j])


@kernel
def _iterate(mapping: Mapping, walls: Floats2D, tangents: Floats2D, rows: Floats2D) -> int:
    present, n, values, d = mapping.present, mapping.states, mapping.values, mapping.present.size
    for step in range(1, rows.shape[0]):
        for i in range(d):
            mapping.point[present[i]] = rows[step - 1, i]
        call_model(mapping.linear, mapping.point, mapping.direction, values)
        length, inside = 0.0, True
        for i in range(d):
            rows[step, i], tangents[1, i] = values[present[i]], 0.0
            inside &= walls[0, i] <= rows[step, i] <= walls[1, i]
            for j in range(d):
                tangents[1, i] += values[(2 + present[i]) * n + present[j]] * tangents[0, j]
            length = max(length, abs(tangents[1, i]) / walls[2, i])
        if not inside:
            return step
        is_usable = 0.0 < length < math.inf
        for i in range(d):
            tangents[0, i] = tangents[1, i] / length if is_usable else tangents[2, i]
        rows[step, d] = rows[step - 1, d] + (math.log(length) if is_usable else _LOG_OF_ZERO)
    return rows.shape[0]


class Iterates(NamedTuple):
    states: Floats  # rows of those present, from the start on
    stretches: Floats  # the logarithm of a perturbation's growth so far
    beyond: Floats | None  # the first image that is outside the domain, too large, or undefined


def iterates(face: Face, mapping: Mapping, start: Floats, steps: int) -> Iterates:
    family, present = face.family, face.present
    slack, sizes = _BESIDE_A_WALL * family.floors[present], family.sizes[present]
    walls = np.array(
        [
            np.maximum(family.low[present] - slack, -_OVERFLOWING),
            np.minimum(family.high[present] + slack, _OVERFLOWING),
            sizes,
        ]
    )
    rows, tangents = (
        np.empty((steps + 1, present.size + 1)),
        np.tile(sizes * np.cos(np.arange(present.size)), (3, 1)),
    )
    rows[0], mapping.point[mapping.slot] = np.append(start[present], 0.0), start[-1]
    done = _iterate(mapping, walls, tangents, rows)
    return Iterates(rows[:done, :-1], rows[:done, -1], rows[done, :-1] if done <= steps else None)
