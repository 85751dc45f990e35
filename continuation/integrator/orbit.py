"""An orbit under way, and the vector field in its coordinates.

A state that cannot change sign is held as its logarithm, so it stays positive, and accurate however rare
it becomes. One that starts at zero is held as itself until it has got going.
"""

import math
from typing import Annotated, Any, NamedTuple

import numpy as np

from ..arrays import Floats, Floats2D, Ints
from ..compiled.foreign import call_model
from ..compiled.jit import leaf, routine
from ..expressions.field import VectorField
from .methods import RESULTS, STAGES
from .softening import WIDTH, softened

EITHER_SIGN, PROPORTIONAL, FED = range(3)  # a state's kind. The rate of the second vanishes with it
RUNNING, BLOWS_UP, LEAVES, STALLS, LINGERS, AT_REST, ARRIVES, RECURS = range(8)
FOREVER = 1e100

_RARE = -230.0  # a logarithm; the rates cannot tell how far below this the commonest of the rare states is
_WIDEST_GAP = 50.0  # between two logarithms; in a sum, rounding hides the smaller state at any wider one
_UNDERFLOWING = -690.0
_RESOLVED = 1e3  # a logarithm beyond this is held to a relative tolerance, as rounding demands
_TRACE = 1e-100  # stands in for a state that is about to leave zero, where a formula may be 0/0

_PROGRESS = np.dtype(
    [(name, float) for name in ("time", "step", "taken", "longest_taken", "stretch")]
    + [
        (name, np.int64)
        for name in ("status", "steps", "method", "doubts", "crawls", "dawdles", "plain_until")
    ]
    + [("writes_logarithms", np.int64)]  # in its record, of the states that keep their sign
)

# A record for each state, and not an array for each quantity, since routines copy every array's header.
Coordinate = Any
_COORDINATE = np.dtype(
    [
        ("slot", np.uint64),  # among the model's states
        ("kind", np.int64),
        ("stirred", np.int64),  # a state that has never had a value or a rate stays exactly zero
        ("floor", float),  # below this, the tolerance is absolute
        ("low", float),
        ("high", float),
        ("reach", float),  # a state beyond this has blown up
        ("sign", float),  # of a state held as a logarithm; 0 for the others
        ("regains", float),  # its logarithm, once it has grown past this
        ("deepest", float),  # the least that the logarithm has been
        ("z", float),
        ("before", float),  # where the last step began
        ("curve", float, RESULTS.shape[1]),  # and its rows of RESULTS
        ("across", float),  # of a perturbation across the flow, which has length 1 in units
        ("origin", float),  # of the step being tried; the rest is its working space
        ("unit", float),
        ("stages", float, max(STAGES)),
        ("results", float, RESULTS.shape[1]),
        ("at", float),  # where the model is evaluated
        ("lifted", float),
        ("x", float),  # the state that it was given
        ("rate", float),  # and the velocity of z there
    ]
)


class Orbit(NamedTuple):
    velocity: int  # addresses of the model's functions
    linear: int
    size: int  # of the model
    jumps: bool  # whether its rates do
    tolerance: float
    progress: Annotated[np.ndarray, _PROGRESS]  # one record
    coordinates: Annotated[np.ndarray, _COORDINATE]  # of the states that are present
    point: Floats
    direction: Floats
    values: Floats
    matrix: Floats2D
    pivots: Ints
    change: Floats


def new_orbit(
    field: VectorField, point: Floats, present: Ints, kinds: Ints, box: Floats, tolerance: float
) -> Orbit:
    """`point` ends in a spare slot. `box` has three rows: each state's floor, its lowest and its highest value."""
    soft, n, d = softened(field), field.size, present.size
    each = np.zeros(d, _COORDINATE)
    each["slot"], each["kind"] = present, kinds
    each["floor"], low, each["high"] = box[:, present]
    each["low"] = np.where([field.names[i] in soft.rooted for i in present], np.maximum(low, 0.0), low)
    ramp_floors = np.zeros(n)
    ramp_floors[present] = np.where(kinds == PROPORTIONAL, 0.0, each["floor"])
    return Orbit(
        velocity=soft.field.velocity.address,
        linear=soft.field.linear.address,
        size=n,
        jumps=soft.jumps,
        tolerance=tolerance,
        progress=np.zeros(1, _PROGRESS),
        coordinates=each,
        point=np.concatenate((point, [WIDTH * tolerance], ramp_floors)),
        direction=np.zeros(point.size + 1 + n),
        values=np.zeros(n * (n + 2)),
        matrix=np.zeros((d, d)),
        pivots=np.zeros(d, np.int64),
        change=np.zeros(d),
    )


@routine
def state_of(c: Coordinate, z: float) -> float:
    return c.sign * math.exp(z) if c.sign else z


@routine
def inside(c: Coordinate, x: float) -> float:
    return c.low if x < c.low else c.high if x > c.high else x


@routine
def unit_of(is_logarithm: bool, z: float, floor: float) -> float:
    """The change of a coordinate against which errors and distances are measured."""
    return max(1.0, abs(z) / _RESOLVED) if is_logarithm else abs(z) + floor


@routine
def along_step(c: Coordinate, share: float) -> float:
    """The coordinate, this share of the way through the last step."""
    bend = c.curve[2] + share * (c.curve[3] + share * c.curve[4])
    return c.before + share * (c.curve[0] + (1.0 - share) * bend)


@routine
def slope_along_step(c: Coordinate, share: float) -> float:
    """Its derivative by the share. In a stiff model this is far truer than the rate at that point."""
    bend = c.curve[2] + share * (c.curve[3] + share * c.curve[4])
    turn = c.curve[3] + 2.0 * share * c.curve[4]
    return c.curve[0] + (1.0 - 2.0 * share) * bend + share * (1.0 - share) * turn


@routine
def _lift(coordinates: np.ndarray) -> None:
    """Keep the rarest states from underflow, by narrowing the gaps between them that no sum can feel."""
    level = raised = _RARE
    while True:
        below = -math.inf
        for c in coordinates:
            if c.sign and below < c.at < level:
                below = c.at
        if below == -math.inf:
            return
        level, raised = below, max(raised - min(level - below, _WIDEST_GAP), _UNDERFLOWING)
        for c in coordinates:
            if c.sign and c.at == level:
                c.lifted = raised


@leaf
def evaluate(orbit: Orbit, function: int) -> None:
    """Call one of the model's functions where the coordinates are `at`, and set their `x` and `rate`."""
    rare = False
    for c in orbit.coordinates:
        c.lifted = c.at
        rare |= c.sign != 0.0 and c.at < _RARE
    if rare:
        _lift(orbit.coordinates)
    for c in orbit.coordinates:
        x = inside(c, state_of(c, c.lifted))
        orbit.point[c.slot] = c.x = _TRACE if x == 0.0 and c.kind else x
    call_model(function, orbit.point, orbit.direction, orbit.values)
    for c in orbit.coordinates:
        c.rate = orbit.values[c.slot] / c.x if c.sign else orbit.values[c.slot]


@routine
def scale_jacobian(orbit: Orbit) -> float:
    """After `linear`, put the Jacobian in units into `orbit.matrix`. Returns about the size of its eigenvalues."""
    matrix, squares = orbit.matrix, 0.0
    for i, row in enumerate(orbit.coordinates):
        for j, column in enumerate(orbit.coordinates):
            ratio = (
                column.unit / row.unit * ((column.x if column.sign else 1.0) / (row.x if row.sign else 1.0))
            )
            entry = orbit.values[(2 + np.int64(row.slot)) * orbit.size + np.int64(column.slot)] * ratio
            entry -= row.rate if i == j and row.sign else 0.0
            matrix[i, j] = entry if abs(entry) < math.inf else 0.0  # as at the zero of a root
            squares += abs(matrix[i, j] * matrix[j, i]) * (2.0 if j < i else 1.0) if j <= i else 0.0
    return math.sqrt(squares)
