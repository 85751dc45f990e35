"""What is measured on every cycle: test functions, extremes and the mesh's error.

The tests are laid out as follows. For each block, log |multiplier| in descending order, where the trivial
multiplier keeps the last place of the first block. Then a test for a multiplier 1, one for -1, and the
asymmetry. The rest are only recorded: the ratio of the lowest speed to the highest, and each present
coordinate's lowest and highest value.
"""

import math

from ..arclength.system import ACCEPT, PAUSE, examine
from ..arrays import Floats
from ..compiled.dense import insert_descending
from ..compiled.jit import implements, kernel, routine
from .collocation import CycleSystem, node, share
from .floquet import coefficient, multipliers, value_at
from .mesh import DEGREE, ERROR_CONSTANT, WORST_ERROR

AT_ONE, AT_MINUS_ONE, ASYMMETRY, SLOWNESS, EXTREMES = range(5)  # offsets past the multipliers
MULTIPLIER_ERROR = 1e-6  # in the logarithm, on a mesh that meets its target
TRIVIAL_MARGIN = 10.0  # times the error seen in the trivial multiplier, which only samples that of the others
INEXACT = 1e-3  # in the logarithm; with a larger error, a multiplier that seems neutral is undetermined
_UPDATE_MARGIN = 30.0  # times Newton's last update, since the multipliers belong to the orbit before it
_SIGN_LOST = 0.1  # in the logarithm; a larger error leaves a huge multiplier's modulus sure, but not its sign
_ASYMMETRY_NOISE = 1e-7  # of the orbit's scale: the error that a mesh aims for
_LEAST_SWING = 1e-6  # of the orbit's scale; errors are relative to the swing, which vanishes at a Hopf point
_NEAR_A_PEAK = (
    30.0  # in a state's logarithm: the unit of its error where it is felt, however deep its troughs
)
_NEGLIGIBLE = -30.0  # in the logarithm; below this a multiplier is not resolved, and must not govern the step
_FACTORIAL = float(math.factorial(DEGREE))


@routine
def _signed_distance(system: CycleSystem, angle: float) -> float:
    """From 1 or -1 to the nearest multiplier, with a sign that changes whenever a real one passes there.

    Near a homoclinic orbit a multiplier can sweep from +1e6 to -1e6 in one step, which its modulus hides.
    """
    nearest, sign = math.inf, 1.0
    for i in range(system.present - 1):
        turn = abs(system.product.angles[i]) - angle
        nearest = min(nearest, math.hypot(system.product.logs[i], turn))
        if turn == 0.0 and system.product.logs[i] > 0.0:
            sign = -sign
    return sign * nearest


@routine
def _seek(system: CycleSystem, u: Floats, j: int, start: float, phase: float) -> tuple[int, float, float]:
    """Onward from interval j, which begins at `start`: the one that holds a phase, its start, and the time in it."""
    width = share(system, u, j)
    while j + 1 < system.errors.size and start + width <= phase:
        j, start, width = j + 1, start + width, share(system, u, j + 1)
    return j, start, (phase - start) / width


@routine
def _asymmetry(system: CycleSystem, u: Floats) -> float:
    """How far the orbit is from itself half a period later: zero for a point, and for a cycle run twice."""
    total, early, late, early_start, late_start = 0.0, 0, 0, 0.0, 0.0
    for sample in range(16):
        early, early_start, now = _seek(system, u, early, early_start, sample / 32.0)
        late, late_start, later = _seek(system, u, late, late_start, sample / 32.0 + 0.5)
        for i in range(system.present):
            gap = value_at(system, u, late, i, later) - value_at(system, u, early, i, now)
            total += (gap / system.flow.scales[system.flow.order[i]]) ** 2
    return 0.5 * math.sqrt(total / 16)


@routine
def _extreme(system: CycleSystem, u: Floats, i: int, sign: float) -> float:
    """The highest value of sign * z_i, times sign."""
    d, best = system.present, 0
    nodes = DEGREE * system.errors.size
    for k in range(nodes):
        if sign * u[k * d + i] > sign * u[best * d + i]:
            best = k
    extreme = sign * u[best * d + i]
    for start in (best, (best + nodes - 1) % nodes):
        j, time = start // DEGREE, (start % DEGREE + 0.5) / DEGREE
        for _ in range(4):
            first = second = 0.0
            for power in range(DEGREE, 0, -1):
                second = second * time + first
                first = first * time + power * coefficient(system, u, j, i, power)
            if sign * second < 0.0:
                time = min(1.0, max(0.0, time - first / second))
        extreme = max(extreme, sign * value_at(system, u, j, i, time))
    return sign * extreme


@routine
def _estimate_errors(system: CycleSystem, u: Floats, size: float, peaks: Floats) -> float:
    """Each interval's error, from the jumps of the highest derivative. Returns the worst."""
    errors, count, worst = system.errors, system.errors.size, 0.0
    for j in range(count):
        errors[j] = 0.0
    behind = share(system, u, count - 1)
    for j in range(count):
        width, before, beyond = share(system, u, j), j - 1 if j else count - 1, 0.0
        for i in range(system.present):
            highest = coefficient(system, u, j, i, DEGREE) / width**DEGREE
            previous = coefficient(system, u, before, i, DEGREE) / behind**DEGREE
            unit = system.flow.scales[system.flow.order[i]]
            if system.flow.signs[system.flow.order[i]]:
                unit = min(unit, _NEAR_A_PEAK + abs(peaks[i] - node(system, u, j * DEGREE, i)))
            beyond = max(beyond, abs(highest - previous) / unit)
        beyond *= ERROR_CONSTANT * _FACTORIAL / (size * 0.5 * (width + behind))
        errors[j] = max(errors[j], beyond * width ** (DEGREE + 1))
        errors[before] = max(errors[before], beyond * behind ** (DEGREE + 1))
        worst, behind = max(worst, errors[j], errors[before]), width
    return worst


@implements(examine, CycleSystem)
def _examine(system: CycleSystem, u: Floats, tangent: Floats, tests: Floats, noise: Floats) -> int:
    d, logs, count = system.present, system.product.logs, system.flow.order.size
    tests[count + SLOWNESS], unresolved, are_positive = multipliers(system, u)
    error = MULTIPLIER_ERROR + TRIVIAL_MARGIN * abs(logs[d - 1]) + unresolved
    error += _UPDATE_MARGIN * system.sweep.last_update[0]
    for block in range(system.edges.size - 1):
        first = system.edges[block]
        for i in range(system.edges[block + 1] - first - (block == 0)):
            insert_descending(tests, first, i, logs[first + i])
        for i in range(first + 1, system.edges[block + 1]):
            tests[i] = max(tests[i], _NEGLIGIBLE)
    has_signs = are_positive or error < _SIGN_LOST
    for i in range(tests.size):
        noise[i] = error if i < count or (i < count + ASYMMETRY and has_signs) else math.inf
    tests[d - 1], noise[d - 1] = logs[d - 1], math.inf
    tests[count + AT_ONE] = _signed_distance(system, 0.0)
    tests[count + AT_MINUS_ONE] = _signed_distance(system, math.pi)
    return PAUSE if _shape(system, u, tests[count:], noise[count:]) else ACCEPT


@routine
def _shape(system: CycleSystem, u: Floats, tests: Floats, noise: Floats) -> bool:
    """Write the asymmetry and the extremes among the tests past the multipliers. True if the mesh is too coarse."""
    d, size = system.present, 0.0
    tests[ASYMMETRY], noise[ASYMMETRY] = _asymmetry(system, u), _ASYMMETRY_NOISE
    for i in range(d):
        low = tests[EXTREMES + i] = _extreme(system, u, i, -1.0)
        high = tests[EXTREMES + d + i] = _extreme(system, u, i, 1.0)
        size = max(size, (high - low) / system.flow.scales[system.flow.order[i]])
    return _estimate_errors(system, u, min(1.0, size + _LEAST_SWING), tests[EXTREMES + d :]) > WORST_ERROR


@kernel
def describe_shape(system: CycleSystem, u: Floats, tests: Floats, noise: Floats) -> bool:
    return _shape(system, u, tests, noise)
