"""The test functions along a locus.

First come the real parts of the eigenvalues that are not critical, sorted within each block. Then the
normal form's leading coefficient. The borders follow, only to be recorded, so that a sample can be
returned to with its null vectors pointing the same way.
"""

import math

from ..arclength.system import ACCEPT, REFUSE, examine
from ..arrays import Complexes, Floats
from ..compiled.dense import factor, insert_descending, substitute
from ..compiled.foreign import call_model
from ..compiled.jit import implements, routine
from ..compiled.spectrum import eigenvalues
from .system import BRANCH, HOPF, ZERO, LocusSystem, aim, contract, linearise, null_vectors, times_jacobian

_MERGING = 1e-5  # of a block's fastest rate; a double zero splits by the root of the error, here _NOISE
_NOISE = 1e-10  # of a block's fastest rate, or of a sum's terms; a thousand times the corrector's tolerance
_LYAPUNOV_NOISE = 1e-9  # of its terms, which have been through a linear solve as well
_NO_UNFOLDING = 1e-9  # of its floor; where beta is more than such error, the point is no equilibrium


@routine
def _dot(a: Floats, b: Floats, size: int) -> float:
    total = 0.0
    for i in range(size):
        total += a[i] * b[i]
    return total


@routine
def _orthonormalise(pair: Floats, out: Floats, count: int, size: int) -> None:
    for k in range(count):
        overlap = _dot(pair[k], out[0], size) if k else 0.0
        for i in range(size):
            out[k, i] = pair[k, i] - overlap * out[0, i]
        length = math.sqrt(_dot(out[k], out[k], size))
        for i in range(size):
            out[k, i] /= length


@routine
def _renew_borders(system: LocusSystem) -> None:
    columns, (borders, vectors, _, _) = system.columns, system.bordering
    size = columns.size
    _orthonormalise(vectors[0:], borders[0:], 1 + (system.mode == HOPF), size - (system.mode == BRANCH))
    _orthonormalise(vectors[2:], borders[2:], 1 + (system.mode != ZERO), size)
    # v must not become an eigenvector as omega vanishes, so take what J stretches most.
    if system.mode == HOPF:
        for k in range(2):
            times_jacobian(system.calculus, columns, borders[2 + k], vectors[4 + k], False)
        gap = _dot(vectors[4], vectors[4], size) - _dot(vectors[5], vectors[5], size)
        angle = 0.5 * math.atan2(2.0 * _dot(vectors[4], vectors[5], size), gap)
        cosine, sine = math.cos(angle), math.sin(angle)
        for i in range(size):
            a, b = borders[2, i], borders[3, i]
            borders[2, i], borders[3, i] = cosine * a + sine * b, cosine * b - sine * a


@routine
def _spectrum(system: LocusSystem, omega: float, tests: Floats, noise: Floats) -> None:
    solver, slopes, written = system.solver, system.calculus.slopes, 0
    for block in range(system.edges.size - 1):
        first, size = system.edges[block], system.edges[block + 1] - system.edges[block]
        squared = 0.0
        for i in range(size):
            for j in range(size):
                entry = solver.matrix[i * size + j] = slopes[system.order[first + i], system.order[first + j]]
                squared = max(squared, abs(entry * slopes[system.order[first + j], system.order[first + i]]))
        rate = math.sqrt(squared)
        solved = eigenvalues(solver, size)
        for k in range((1 + (system.mode == HOPF)) * (block == system.critical)):
            best, least, target = 0, math.inf, omega * (1 - 2 * k)
            for i in range(size):
                gap = solver.real[i] ** 2 + (solver.imaginary[i] - target) ** 2
                if gap < least:
                    best, least = i, gap
            size, removed = size - 1, solver.real[best]
            solver.real[best], solver.imaginary[best] = solver.real[size], solver.imaginary[size]
            for i in range(
                size if system.mode != HOPF else 0
            ):  # of two zeros that merge, only the sum is accurate
                if math.hypot(solver.real[i], solver.imaginary[i]) < _MERGING * rate:
                    solver.real[i] += removed
        for i in range(size):
            insert_descending(tests, written, i, solver.real[i] if solved else math.nan)
            noise[written + i] = _NOISE * rate
        written += size


@routine
def _add_form(
    system: LocusSystem, order: int, a: Complexes, b: Complexes, c: Complexes, out: Complexes
) -> None:
    """Add D²F(a, b) or D³F(a, a, c), built from the real and imaginary parts."""
    calculus, states, part = system.calculus, system.columns, system.bordering.vectors[-1]
    for i in range(calculus.forms.size):
        calculus.forms[i] = 0.0  # a form leaves alone the entries that are always zero
    for choice in range(1 << order):
        if order == 3 and choice & 3 == 2:  # with a = b, this repeats the choice before it
            continue
        unit = 2.0 + 0.0j if order == 3 and choice & 3 == 1 else 1.0 + 0.0j
        for which in range(order):
            imaginary, vector = (choice >> which) & 1, a if which == 0 else b if which == 1 else c
            for i in range(states.size):
                part[i] = vector[i].imag if imaginary else vector[i].real
            aim(calculus, which, states, part)
            unit *= 1j if imaginary else 1.0 + 0.0j
        call_model(
            calculus.bilinear if order == 2 else calculus.trilinear,
            calculus.point,
            calculus.directions,
            calculus.forms,
        )
        for i in range(states.size):
            out[i] += unit * (calculus.forms[states[i]] / calculus.scales[states[i]])


@routine
def _lyapunov(system: LocusSystem, omega: float) -> tuple[float, float]:
    """A positive multiple of the first Lyapunov coefficient, and its noise."""
    calculus, states, waves, (borders, vectors, _, pivots) = (
        system.calculus,
        system.columns,
        system.waves,
        system.bordering,
    )
    size, q, conjugate, p, total, second = states.size, waves[0], waves[1], waves[2], waves[3], waves[4]
    times_jacobian(calculus, states, borders[2], vectors[4], False)
    times_jacobian(calculus, states, borders[0], vectors[5], True)
    overlap, length = 0.0j, math.sqrt(omega**2 + _dot(vectors[4], vectors[4], size))
    for i in range(size):
        q[i], p[i] = (
            complex(omega * borders[2, i], -vectors[4, i]) / length,
            complex(omega * borders[0, i], -vectors[5, i]),
        )
        conjugate[i], total[i] = q[i].conjugate(), 0.0j
        overlap += p[i] * q[i]
    for harmonic in range(2):  # the mean shift of the orbit, then its second harmonic
        for i in range(size):
            second[i] = 0.0j
            for j in range(size):
                system.resolvent[i, j] = complex(
                    -calculus.slopes[states[i], states[j]], 2.0 * omega * harmonic * (i == j)
                )
        _add_form(system, 2, q, q if harmonic else conjugate, q, second)
        if not factor(system.resolvent, pivots, size):
            return math.nan, math.inf
        substitute(system.resolvent, pivots, size, second)
        for i in range(size):
            second[i] *= 2.0 - harmonic
        _add_form(system, 2, conjugate if harmonic else q, second, q, total)
    _add_form(system, 3, q, q, conjugate, total)
    value, terms = 0.0, 0.0
    unit = overlap.conjugate() * (omega / abs(overlap)) ** 2
    for i in range(size if overlap else 0):
        term = p[i] * total[i] * unit
        value, terms = value + term.real, terms + abs(term)
    return value, _LYAPUNOV_NOISE * terms


@routine
def _quadratic(system: LocusSystem) -> tuple[float, float]:
    """w.D²F(v, v) with w of unit length, and its noise."""
    calculus, spanned, vectors = system.calculus, system.spanned, system.bordering.vectors
    # The invaders come first in `spanned`, so their borders serve for all of it.
    if not null_vectors(system, spanned, 0.0):
        return math.nan, math.inf
    _orthonormalise(vectors[0:], vectors[4:], 1, spanned.size)
    for which in range(2):
        aim(calculus, which, spanned, vectors[2])
    call_model(calculus.multilinear, calculus.point, calculus.directions, calculus.forms)
    return contract(calculus, spanned, vectors[4], 0), _NOISE * contract(calculus, spanned, vectors[4], 2)


@implements(examine, LocusSystem)
def _examine(system: LocusSystem, u: Floats, tangent: Floats, tests: Floats, noise: Floats) -> int:
    linearise(system, u)
    if not null_vectors(system, system.columns, u[-1]) or (
        system.mode == BRANCH and abs(u[-1]) > _NO_UNFOLDING * system.floors[-1]
    ):
        return REFUSE
    _renew_borders(system)
    omega = math.sqrt(max(u[-1], 0.0)) if system.mode == HOPF else 0.0
    borders = system.bordering.borders
    count = tests.size - 1 - borders.size
    if system.spectra:
        call_model(system.spectra, u, u, u)
    else:
        _spectrum(system, omega, tests, noise)
    if system.mode == HOPF:
        tests[count], noise[count] = _lyapunov(system, omega)
    elif system.mode == ZERO:
        tests[count], noise[count] = _quadratic(system)
    else:
        tests[count], noise[count] = 0.0, math.inf
    for k in range(borders.shape[0]):
        for i in range(borders.shape[1]):
            count += 1
            tests[count], noise[count] = borders[k, i], math.inf
    return ACCEPT
