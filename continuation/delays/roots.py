"""The rightmost roots of a characteristic equation, with none missed.

They are the eigenvalues of the flow's generator, which Chebyshev collocation of the history makes a matrix. Each is
refined on the equation itself. The list is accepted only if it is as long as the argument principle says; so the
roots of a nearby equation may be tried first, which is much quicker.
"""

import functools

import numpy as np

from ..arrays import Complexes, Floats
from .characteristic import Characteristic

_DEPTH = (
    0.7  # e-foldings over the longest delay; roots that decay faster are far from mattering, and very many
)
_BEYOND = 1.3  # times that depth: the counting line is put between the two, where no root is near it
_KEPT = 1.8  # likewise: roots are remembered to here, so that few come as a surprise
_FEWEST_NODES = 14
_NODES_PER_RADIAN = 0.6  # of the highest frequency over the longest delay; a wave needs a half
_FIRST_NODES, _LARGEST_MATRIX = 60, 1600
_ITERATIONS = 8
_CONVERGED = 1e-9  # of the root's size; the next correction would be rounding
_RESOLVED = (
    1e-3  # likewise; an eigenvalue of the matrix that moves more is no root, but the discretisation's own
)
_DISTINCT = 1e-6  # likewise; two guesses that come this close may have found one root
_INSTANT = (
    1e-5  # of the fastest time scale: a delay this short only nudges the eigenvalues, and adds no root near
)
_MOST_RADIANS = 20_000  # of the bound over the longest delay; beyond, even counting takes too long
_DEEPER = 5  # doublings of the depth, to find some roots to show


def depth_of(equation: Characteristic) -> float:
    """How far left of the axis every root is listed. With no delay left, it is past all the eigenvalues."""
    entries = np.abs(equation.instant) + equation.spread(
        np.ones(equation.delays.size), np.abs(equation.lagged)
    )
    fastest = 2 * float(np.abs(np.linalg.eigvals(np.nan_to_num(entries, posinf=0.0))).max()) or 1.0
    return 1 / (equation.longest / _DEPTH + 1 / fastest)


def rightmost(equation: Characteristic, depth: float, guesses: Complexes | None = None) -> Complexes | None:
    """From right to left: every root with a real part above -depth, and some beyond. None if they are too many."""
    if not equation.is_finite:
        return None
    if equation.longest * depth < _INSTANT or not equation.lagged.any():
        values = np.linalg.eigvals(equation.steady).astype(complex)
        nudged, moves = refined(equation, values, depth) if equation.delays.any() else (values, np.zeros(1))
        return _ordered(np.where(moves <= _CONVERGED, nudged, values))
    bound = equation.bound(-_BEYOND * depth)
    if bound.frequency * equation.longest > _MOST_RADIANS:
        return None

    def is_whole(roots: Complexes) -> bool:
        walls = np.sort(np.clip(np.append(roots.real, (-np.inf, 0.0)), -_BEYOND * depth, -depth))
        line = float(walls[(widest := np.diff(walls).argmax()) : widest + 2].mean())
        return equation.roots_right_of(line, bound, roots[roots.imag >= 0]) == (roots.real > line).sum()

    if guesses is not None:
        roots = _followed(equation, guesses[(guesses.imag >= 0) & (guesses.real > -_KEPT * depth)], depth)
        if roots is not None and is_whole(roots):
            return roots
    enough = _FEWEST_NODES + int(_NODES_PER_RADIAN * bound.frequency * equation.longest)
    nodes, most = min(enough, _FIRST_NODES), _LARGEST_MATRIX // np.unique(equation.sources).size
    while True:
        if is_whole(roots := _discretised(equation, nodes, depth)):
            return roots
        if nodes >= min(most, 2 * enough):
            return None
        nodes = min(most, enough if nodes < enough <= 4 * nodes else 2 * nodes)


def some_rightmost(equation: Characteristic) -> Complexes | None:
    """The same for one equation by itself, deep enough to hold a root for each state, if that can be had."""
    if not equation.longest:
        return rightmost(equation, 1.0)
    depth, found = depth_of(equation), None
    for _ in range(_DEEPER):
        if (roots := rightmost(equation, depth)) is None:
            break
        found, depth = roots[roots.real > -depth], 2 * depth
        if (
            found.size >= equation.size
            or equation.bound(-_BEYOND * depth).frequency * equation.longest > 2 * _FIRST_NODES
        ):
            break
    return found


def moved(equation: Characteristic, roots: Complexes, unit: float) -> Complexes:
    """What has become of the roots of an equation that is all but this one. Two real ones may have become a pair."""
    near, moves = refined(equation, roots, unit)
    if (moves > _CONVERGED).any() and (fresh := some_rightmost(equation)) is not None and fresh.size:
        near = np.where(moves > _CONVERGED, fresh[np.abs(roots[:, None] - fresh).argmin(axis=1)], near)
    return near


def refined(equation: Characteristic, guesses: Complexes, unit: float) -> tuple[Complexes, Floats]:
    """Each guess moved to a root, and its last move relative to its size plus the `unit`.

    A step solves the eigenproblem linearised in s. Unlike Newton's on the determinant, it stays quadratic at the
    multiple roots that a symmetry makes.
    """
    roots, moves = guesses.astype(complex), np.full(guesses.size, np.inf)
    for _ in range(_ITERATIONS):
        if not (moving := np.flatnonzero((moves > _CONVERGED) & np.isfinite(roots))).size:
            break
        steps = _steps(equation, roots[moving])
        steps = np.where(guesses.imag[moving] == 0, steps.real, steps)
        roots[moving] -= steps
        moves[moving] = np.abs(steps) / (np.abs(roots[moving]) + unit + 1e-300)
    return roots, np.nan_to_num(moves, nan=np.inf)


def _steps(equation: Characteristic, roots: Complexes) -> Complexes:
    with np.errstate(all="ignore"):
        matrices, slopes = equation.at(roots), equation.slope_at(roots)
        if equation.size == 1:
            return np.asarray(matrices[:, 0, 0] / slopes[:, 0, 0], complex)
        try:
            values = np.linalg.eigvals(np.linalg.solve(slopes, matrices))
        except np.linalg.LinAlgError:
            return np.full(roots.size, np.nan, complex)
    return np.asarray(values[np.arange(roots.size), np.abs(values).argmin(axis=1)], complex)


def _followed(equation: Characteristic, guesses: Complexes, depth: float) -> Complexes | None:
    roots, moves = refined(equation, guesses, depth)
    if not (moves <= _CONVERGED).all():
        return None
    roots = np.append(roots, roots[guesses.imag > 0].conj())
    gaps = np.abs(roots[:, None] - roots) / (np.abs(roots) + depth) + np.eye(roots.size)
    return _ordered(roots) if (gaps > _DISTINCT).all() else None


def _discretised(equation: Characteristic, nodes: int, depth: float) -> Complexes:
    values = np.linalg.eigvals(_generator(equation, nodes)).astype(complex)
    guesses = values[(values.imag >= 0) & (values.real > -_KEPT * depth)]
    roots, moves = refined(equation, guesses, depth)
    # Where two real roots meet, refinement wanders within the root of rounding, and the matrix knows better.
    is_root = np.abs(roots - guesses) < _RESOLVED * (np.abs(guesses) + depth)
    roots = np.where(moves <= _CONVERGED, roots, guesses)
    return _ordered(np.append(roots[is_root], roots[is_root & (guesses.imag > 0)].conj()))


def _generator(equation: Characteristic, nodes: int) -> Floats:
    """On the states now, and the history of those that have lags, each over its own longest delay."""
    n, (times, weights, slopes) = equation.size, _chebyshev(nodes)
    remembered = np.unique(equation.sources[equation.delays > 0]).tolist()
    matrix = np.zeros((n + nodes * len(remembered),) * 2)
    matrix[:n, :n] = equation.instant + equation.spread(1.0 * (equation.delays == 0))
    for k, state in enumerate(remembered):
        own = (equation.sources == state) & (equation.delays > 0)
        length, places = equation.delays[own].max(), np.append(state, n + k * nodes + np.arange(nodes))
        matrix[np.ix_(places[1:], places)] = -slopes[1:] / length
        gaps = equation.delays[own, None] / length - times
        shares = weights / np.where(gaps == 0, 1e-200, gaps)
        matrix[:n, places] += equation.lagged[:, own] @ (shares / shares.sum(axis=1, keepdims=True))
    return matrix


@functools.lru_cache(maxsize=16)
def _chebyshev(nodes: int) -> tuple[Floats, Floats, Floats]:
    """Ages from 0 to 1, their barycentric weights, and the matrix that differentiates by age."""
    times, weights = (1 - np.cos(np.pi * np.arange(nodes + 1) / nodes)) / 2, (-1.0) ** np.arange(nodes + 1)
    weights[[0, -1]] /= 2
    slopes = weights / weights[:, None] / (times[:, None] - times + np.eye(nodes + 1))
    return times, np.asarray(weights, float), slopes - np.diag(slopes.sum(axis=1))


def _ordered(roots: Complexes) -> Complexes:
    return roots[np.lexsort((-roots.imag, -roots.real))]
