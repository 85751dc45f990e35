"""An orbit under way, and the vector field in its coordinates.

A state that cannot change sign is held as its logarithm, so it stays positive, and accurate however rare
it becomes. One that starts at zero is held as itself until it has got going.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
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
    + [(name, np.int64) for name in ("status", "steps", "method", "doubts", "crawls", "plain_until")],
    align=True,
)


class Orbit(NamedTuple):
    """Arrays have an entry for each state that is present, except those that the model reads and writes."""

    velocity: int  # addresses of the model's functions
    linear: int
    size: int  # of the model
    jumps: bool  # whether its rates do
    tolerance: float
    present: Ints
    kinds: Ints
    floors: Floats  # below these, the tolerance is absolute
    low: Floats
    high: Floats
    point: Floats
    direction: Floats
    values: Floats
    progress: np.ndarray  # one record
    signs: Floats  # of a state held as a logarithm; 0 for the others
    reach: Floats  # a state beyond this has blown up
    deepest: Floats  # the least that each logarithm has been
    z: Floats
    before: Floats  # where the last step began
    curve: Floats  # and its rows of `RESULTS`
    across: Floats  # a perturbation across the flow, of length 1 in `units`
    origin: Floats  # the rest is the working space of a step
    units: Floats
    at: Floats
    lifted: Floats
    rates: Floats
    stages: Floats
    results: Floats
    matrix: Floats
    pivots: Ints


def new_orbit(
    field: VectorField, point: Floats, present: Ints, kinds: Ints, box: Floats, tolerance: float
) -> Orbit:
    """`point` ends in a spare slot. `box` has three rows: each state's floor, its lowest and its highest value."""
    soft, n, d = softened(field), field.size, present.size
    floors, low, high = np.array(box[:, present], order="C")
    rooted = np.array([field.names[i] in soft.rooted for i in present], bool)
    ramp_floors = np.zeros(n)
    ramp_floors[present] = np.where(kinds == PROPORTIONAL, 0.0, floors)
    point = np.concatenate((point, [WIDTH * tolerance], ramp_floors))
    return Orbit(
        velocity=soft.field.velocity.address,
        linear=soft.field.linear.address,
        size=n,
        jumps=soft.jumps,
        tolerance=tolerance,
        present=present,
        kinds=kinds,
        floors=floors,
        low=np.where(rooted, np.maximum(low, 0.0), low),
        high=high,
        point=point,
        direction=np.zeros(point.size),
        values=np.zeros(n * (n + 2)),
        progress=np.zeros(1, _PROGRESS),
        signs=np.zeros(d),
        reach=np.zeros(d),
        deepest=np.zeros(d),
        z=np.zeros(d),
        before=np.zeros(d),
        curve=np.zeros((RESULTS.shape[1], d)),
        across=np.zeros(d),
        origin=np.zeros(d),
        units=np.zeros(d),
        at=np.zeros(d),
        lifted=np.zeros(d),
        rates=np.zeros(d),
        stages=np.zeros((d, max(STAGES))),
        results=np.zeros((RESULTS.shape[1], d)),
        matrix=np.zeros((d, d)),
        pivots=np.zeros(d, np.int64),
    )


@leaf
def state_of(sign: float, z: float) -> float:
    return sign * math.exp(z) if sign else z


@leaf
def unit_of(sign: float, z: float, floor: float) -> float:
    """The change of a coordinate against which errors and distances are measured."""
    return max(1.0, abs(z) / _RESOLVED) if sign else abs(z) + floor


@leaf
def along_step(orbit: Orbit, i: int, share: float) -> float:
    """A coordinate, this share of the way through the last step."""
    curve = orbit.curve
    bend = curve[2, i] + share * (curve[3, i] + share * curve[4, i])
    return orbit.before[i] + share * (curve[0, i] + (1.0 - share) * bend)


@leaf
def slope_along_step(curve: Floats, i: int, share: float) -> float:
    """Its derivative by the share. In a stiff model this is far truer than the rate at that point."""
    bend = curve[2, i] + share * (curve[3, i] + share * curve[4, i])
    turn = curve[3, i] + 2.0 * share * curve[4, i]
    return curve[0, i] + (1.0 - 2.0 * share) * bend + share * (1.0 - share) * turn


@routine
def _lift(signs: Floats, z: Floats, lifted: Floats) -> None:
    """Keep the rarest states from underflow, by narrowing only those gaps between them that no rate can feel."""
    level = raised = _RARE
    while True:
        below = -math.inf
        for i in range(z.size):
            if signs[i] and below < z[i] < level:
                below = z[i]
        if below == -math.inf:
            return
        level, raised = below, max(raised - min(level - below, _WIDEST_GAP), _UNDERFLOWING)
        for i in range(z.size):
            if signs[i] and z[i] == level:
                lifted[i] = raised


@leaf
def evaluate(orbit: Orbit, function: int) -> None:
    """Call one of the model's functions at `orbit.at`, and leave the coordinates' velocity in `orbit.rates`."""
    d, rarest = np.uint64(orbit.z.size), 0.0
    for i in range(d):
        orbit.lifted[i] = orbit.at[i]
        rarest = min(rarest, orbit.at[i] if orbit.signs[i] else 0.0)
    if rarest < _RARE:
        _lift(orbit.signs, orbit.at, orbit.lifted)
    for i in range(d):
        x = state_of(orbit.signs[i], orbit.lifted[i])
        x = orbit.low[i] if x < orbit.low[i] else orbit.high[i] if x > orbit.high[i] else x
        orbit.point[np.uint64(orbit.present[i])] = _TRACE if x == 0.0 and orbit.kinds[i] else x
    call_model(function, orbit.point, orbit.direction, orbit.values)
    for i in range(d):
        state = np.uint64(orbit.present[i])
        orbit.rates[i] = orbit.values[state] / orbit.point[state] if orbit.signs[i] else orbit.values[state]


@routine
def linearise(orbit: Orbit) -> float:
    """Also leave the Jacobian, in `units`, in `orbit.matrix`. Returns a bound, roughly, on its eigenvalues."""
    evaluate(orbit, orbit.linear)
    d, matrix, squares = orbit.z.size, orbit.matrix, 0.0
    for i in range(d):
        orbit.lifted[i] = orbit.units[i] * (orbit.point[orbit.present[i]] if orbit.signs[i] else 1.0)
    for i in range(d):
        row = (2 + orbit.present[i]) * orbit.size
        for j in range(d):
            entry = orbit.values[row + orbit.present[j]] * (orbit.lifted[j] / orbit.lifted[i])
            entry -= orbit.rates[i] if i == j and orbit.signs[i] else 0.0
            matrix[i, j] = entry if abs(entry) < math.inf else 0.0  # as at the zero of a root
        for j in range(i + 1):
            squares += abs(matrix[i, j] * matrix[j, i]) * (1 if i == j else 2)
    return math.sqrt(squares)
