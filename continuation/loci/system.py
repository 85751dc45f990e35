"""Minimally augmented systems: F = 0 on a face, and one or two numbers g that vanish with a matrix's rank.

For a matrix A, bordered so as to be invertible, [A B; C 0] [v; g] = [0; 1] and g' = -w A' v.

    ZERO    A is a diagonal block of J: the face's own for a fold, an absent one for an invasion.
    HOPF    A = J² + kappa, with kappa = omega² a further unknown. It stays regular at a double zero.
    BRANCH  A = [J F_p], for branches that cross inside a face. A further unknown beta unfolds F, and stays
            zero only where something, such as a symmetry, keeps the crossing.

The unknowns are the states present, the two parameters, and kappa or beta. All vectors here are scaled.
"""

from typing import NamedTuple

from ..arclength.system import measure, newton
from ..arrays import Complexes2D, Floats, Floats2D, Ints
from ..compiled.dense import factor, substitute, substitute_transposed
from ..compiled.foreign import call_model
from ..compiled.jit import implements, leaf, routine
from ..compiled.spectrum import Eigensolver

ZERO, HOPF, BRANCH = range(3)


class Calculus(NamedTuple):
    """The model at one point. Index n and n + 1 stand for the two parameters."""

    linear: int  # addresses of the model's functions
    bilinear: int
    trilinear: int
    multilinear: int
    slots: Ints  # of each index in `point`
    scales: Floats
    point: Floats
    directions: Floats
    values: Floats
    forms: Floats
    slopes: Floats2D  # [J F_p F_q]


class Bordering(NamedTuple):
    """The borders are the last accepted point's null vectors: two left ones, then two right ones."""

    borders: Floats2D
    vectors: Floats2D  # the null vectors here, in the same order; then working space
    matrix: Floats2D
    pivots: Ints


class LocusSystem(NamedTuple):
    mode: int
    spectra: int  # the address of a function that writes the tests of eigenvalues in its own way; or 0
    critical: int  # the block whose eigenvalue is on the axis
    unknowns: Ints  # as indices of `calculus`
    columns: Ints  # of A; its rows are the states among them
    spanned: Ints  # the states present, with those that invade
    order: Ints  # states by diagonal block, the present ones first
    edges: Ints
    floors: Floats  # by index, and then kappa's
    ceilings: Floats
    calculus: Calculus
    bordering: Bordering
    solver: Eigensolver
    waves: Complexes2D  # working space for the Lyapunov coefficient
    resolvent: Complexes2D


@implements(measure, LocusSystem)
def _measure(system: LocusSystem, u: Floats, weights: Floats) -> None:
    for i in range(u.size):
        index = system.unknowns[i] if i < system.unknowns.size else -1
        weights[i] = 1.0 / min(abs(u[i]) + system.floors[index], system.ceilings[index])


@routine
def linearise(system: LocusSystem, u: Floats) -> None:
    calculus = system.calculus
    n, scales, values = calculus.slopes.shape[0], calculus.scales, calculus.values
    for i in range(system.unknowns.size):
        index = system.unknowns[i]
        calculus.point[calculus.slots[index]] = u[i]
        scales[index] = min(abs(u[i]) + system.floors[index], system.ceilings[index])
    for parameter in range(n, n + 2):
        for slot in range(calculus.directions.size // 3):
            calculus.directions[slot] = 1.0 * (slot == calculus.slots[parameter])
        call_model(calculus.linear, calculus.point, calculus.directions, values)
        for i in range(n):
            calculus.slopes[i, parameter] = values[n + i] * scales[parameter] / scales[i]
    for i in range(n):
        for j in range(n):
            calculus.slopes[i, j] = values[(2 + i) * n + j] * scales[j] / scales[i]


@leaf
def aim(calculus: Calculus, which: int, indices: Ints, vector: Floats) -> None:
    """Set one of the three directions of the multilinear forms."""
    width = calculus.directions.size // 3
    for slot in range(width):
        calculus.directions[which * width + slot] = 0.0
    for i in range(indices.size):
        calculus.directions[which * width + calculus.slots[indices[i]]] = (
            vector[i] * calculus.scales[indices[i]]
        )


@leaf
def contract(calculus: Calculus, rows: Ints, left: Floats, part: int) -> float:
    """A left vector times the form last evaluated: part 0 is D²F, and part 2 its magnitude."""
    total, n = 0.0, calculus.slopes.shape[0]
    for i in range(rows.size):
        term = left[i] * calculus.forms[part * n + rows[i]] / calculus.scales[rows[i]]
        total += abs(term) if part == 2 else term
    return total


@leaf
def times_jacobian(calculus: Calculus, states: Ints, vector: Floats, out: Floats, transposed: bool) -> None:
    for i in range(states.size):
        out[i] = 0.0
        for j in range(states.size):
            out[i] += vector[j] * (
                calculus.slopes[states[j], states[i]] if transposed else calculus.slopes[states[i], states[j]]
            )


@routine
def null_vectors(system: LocusSystem, columns: Ints, kappa: float) -> bool:
    """Leave w1, w2, v1, v2 in `vectors`, as many as the mode has; each v is followed by its g."""
    slopes, (borders, vectors, matrix, pivots) = system.calculus.slopes, system.bordering
    rows, lefts = columns.size - (system.mode == BRANCH), 1 + (system.mode == HOPF)
    size = columns.size + lefts
    for i in range(size):
        for j in range(size):
            if i >= rows:
                entry = borders[2 + i - rows, j] if j < columns.size else 0.0
            elif j >= columns.size:
                entry = borders[j - columns.size, i]
            elif system.mode == HOPF:
                entry = kappa * (i == j)
                for k in range(rows):
                    entry += slopes[columns[i], columns[k]] * slopes[columns[k], columns[j]]
            else:
                entry = slopes[columns[i], columns[j]]
            matrix[i, j] = entry
    if not factor(matrix, pivots, size):
        return False
    for k in range(lefts):
        for i in range(size):
            vectors[k, i] = 1.0 * (i == columns.size + k)
        substitute_transposed(matrix, pivots, size, vectors[k])
    for k in range(size - rows):
        for i in range(size):
            vectors[2 + k, i] = 1.0 * (i == rows + k)
        substitute(matrix, pivots, size, vectors[2 + k])
    return True


@routine
def _subtract_gradient(system: LocusSystem, right: Floats, lefts: Floats, first: int, count: int) -> None:
    """Take w D²F(v, e_j) from `count` rows of the Newton matrix, one for each left vector."""
    calculus, matrix, one = system.calculus, system.bordering.matrix, system.bordering.vectors[-1]
    rows = system.columns[: system.columns.size - (system.mode == BRANCH)]
    one[0] = 1.0
    for i in range(calculus.forms.size):
        calculus.forms[i] = 0.0
    aim(calculus, 0, system.columns, right)
    for j in range(system.unknowns.size):
        aim(calculus, 1, system.unknowns[j : j + 1], one)
        call_model(calculus.bilinear, calculus.point, calculus.directions, calculus.forms)
        for k in range(count):
            matrix[first + k, j] -= contract(calculus, rows, lefts[k], 0)


@implements(newton, LocusSystem)
def _newton(system: LocusSystem, u: Floats, normal: Floats, update: Floats, tangent: Floats) -> bool:
    calculus, unknowns, columns, (borders, vectors, matrix, pivots) = (
        system.calculus,
        system.unknowns,
        system.columns,
        system.bordering,
    )
    d, size = unknowns.size - 2, u.size
    linearise(system, u)
    if not null_vectors(system, columns, u[-1]):
        return False
    for i in range(size):
        for j in range(size):
            matrix[i, j] = calculus.slopes[unknowns[i], unknowns[j]] if i < d and j < d + 2 else 0.0
        update[i] = -calculus.values[unknowns[i]] / calculus.scales[unknowns[i]] if i < d else 0.0
    if system.mode == HOPF:
        times_jacobian(calculus, columns, vectors[2], vectors[4], False)
        for k in range(2):
            times_jacobian(calculus, columns, vectors[k], vectors[5 + k], True)
            update[d + k] = -vectors[2, columns.size + k]
            for i in range(columns.size):
                matrix[d + k, d + 2] -= vectors[k, i] * vectors[2, i]
    for k in range(size - d - 1):
        if system.mode == HOPF:  # (J²)' v = J' (J v) + J (J' v)
            _subtract_gradient(system, vectors[4 - 2 * k], vectors[5 * k :], d, size - d - 1)
        else:
            _subtract_gradient(system, vectors[2 + k], vectors[0:], d + k, 1)
            update[d + k] = -vectors[2 + k, columns.size]
    for i in range(d if system.mode == BRANCH else 0):
        matrix[i, d + 2] = borders[0, i]
        update[i] -= u[-1] * borders[0, i]
    for j in range(size):
        matrix[size - 1, j], tangent[j] = (
            normal[j] * (calculus.scales[unknowns[j]] if j < d + 2 else 1.0),
            1.0 * (j == size - 1),
        )
    for i in range(size):
        largest = 0.0
        for j in range(d + 2):
            largest = max(largest, abs(matrix[i, j]))
        largest = largest or 1.0
        for j in range(size):
            matrix[i, j] /= largest
        update[i], tangent[i] = update[i] / largest, tangent[i] / largest
    if not factor(matrix, pivots, size):
        return False
    substitute(matrix, pivots, size, update)
    substitute(matrix, pivots, size, tangent)
    for j in range(d + 2):
        update[j] *= calculus.scales[unknowns[j]]
        tangent[j] *= calculus.scales[unknowns[j]]
    return True
