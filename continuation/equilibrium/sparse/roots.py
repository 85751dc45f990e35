"""Getting to an equilibrium of a large model: by Newton's method, or by letting it settle."""

import numpy as np

from ...arrays import Floats, Ints
from ..faces import Face
from ..family import Family
from ..resting import Rest
from ..search import PARAMETER_FREE, PER_CAPITA
from ..tolerances import BALANCED
from .factors import Bordered, Entries
from .system import SparseSystem

_ITERATIONS, _SETBACKS = 80, 8
_CONVERGED = 1e-10  # a relative update after which quadratic convergence leaves only rounding
_STALLED = 1e-6  # one that stops shrinking below this is the rounding of a fine grid
_LONGEST_STRIDE = 5.0  # times a state's value and size
_TINY = 1e-12  # of a state's size; below this it may be only what Newton's method left of a zero

_TIME_STEPS = 400
_STRAYING = 0.02  # of a state's peak, in one step: the orbit need only end in the right basin
_ESCAPED = 1e60


def guesses_on(face: Face, values: Floats, free: int, near: Floats) -> tuple[Floats, Ints]:
    """With a mode for each, as `equilibrium.search` has them. Among so many states only guesses that hold together
    lead anywhere, so most of the scatter is common to all."""
    family, present, random, count = face.family, face.present, face.family.random, len(values)
    low, high, each = family.low[present], family.high[present], (count, 1)
    states = np.tile(family.sizes[present], each) * np.where((low < 0) & (random.random(each) < 0.5), -1, 1)
    if len(near):
        known = near[random.integers(len(near), size=count)][:, present]
        states = np.where((known != 0) & (random.random(each) < 0.3), known, states)
    scatter = random.normal(size=states.shape) * 10 ** random.uniform(-2, 0, each)
    states = np.clip(states * np.exp(1.5 * random.normal(size=each) + scatter), low, high)
    is_free = (np.arange(count) < free) & (random.random(count) < 0.6)
    return np.column_stack((states, values)), PER_CAPITA * (
        random.random(count) < 0.6
    ) + PARAMETER_FREE * is_free


def root_from(system: SparseSystem, u: Floats, mode: int) -> Floats | None:
    """Of the modes of `equilibrium.search`, it knows per-capita rates and the free parameter."""
    face, last = system.face, system.size - 1
    low, high = face.family.low[face.unknowns], face.family.high[face.unknowns]
    sizes, keep, previous, setbacks = face.family.sizes[face.present], 0.3, np.inf, 0
    for _ in range(_ITERATIONS):
        scales = face.scales(u)
        rates, matrix = system.linearised(u, scales)
        if mode & PER_CAPITA:
            slopes = -np.divide(rates, u[:-1], np.zeros(last), where=u[:-1] != 0) * scales[:-1]
            matrix = matrix.with_diagonal(slopes)
        factors = Bordered(matrix, system.size, below=np.eye(1, system.size, last))
        update = factors.solve(np.append(-rates, 0.0))
        if mode & PARAMETER_FREE:  # the shortest update
            tangent, metric = factors.solve(np.eye(1, system.size, last)[0]), system.weights(u) * scales
            update -= (update * metric) @ (tangent * metric) / np.sum((tangent * metric) ** 2) * tangent
        size, update = np.abs(update).max(), update * scales
        setbacks += not size < 0.9 * previous
        if not size < np.inf or setbacks > _SETBACKS:
            break
        moved = u + update / max(1.0, np.abs(update[:-1] / (np.abs(u[:-1]) + sizes)).max() / _LONGEST_STRIDE)
        walls = np.clip(moved, low, high)
        if (held := walls != moved).any():  # a guess that keeps pressing on a wall is let ever closer to it
            moved, keep = np.where(held, walls + keep * (u - walls), moved), keep / 2
            mode &= ~PARAMETER_FREE if held[-1] else mode
        u = moved
        if size < _CONVERGED or previous / 2 < size < _STALLED:
            break
        previous = size
    cleared = np.where(np.abs(u) < _TINY * np.append(sizes, 0.0), 0.0, u)
    return next((each for each in (cleared, u) if system.is_balanced(each, BALANCED)), None)


def settled_from(family: Family, place: Floats) -> Rest:
    """By linearly implicit Euler steps. They lengthen as the orbit settles, and end as Newton's."""
    low, high, peak = family.low[:-1], family.high[:-1], np.abs(place[:-1])
    rates, _, packed = family.linearise_packed(place)
    step = _STRAYING / (np.abs(packed).max(initial=0.0) or 1.0)
    for count in range(_TIME_STEPS):
        gone = (np.abs(place[:-1]) < BALANCED * peak) & (rates * place[:-1] <= 0)
        if (gone | (np.abs(rates) <= BALANCED * family.terms(place))).all():
            return Rest(place[:-1] * ~gone, peak, True, count)
        if not (np.isfinite(packed).all() and peak.max() < _ESCAPED):
            break
        matrix = Entries(*family.field.entries, -step * packed).with_diagonal(np.ones(family.n))
        factors = Bordered(matrix, family.n)
        state = place[:-1] + factors.solve(step * rates)
        trial = np.append(np.clip(state, low, high), place[-1])
        next_rates, _, next_packed = family.linearise_packed(trial)
        error = np.abs(factors.solve(step * (next_rates - rates) / 2)) + np.abs(trial[:-1] - state)
        reach = np.maximum(peak, np.abs(state))
        straying = (error / (reach + _STRAYING * reach.max() + 1e-300)).max() / _STRAYING
        if straying <= 1:
            place, rates, packed, peak = trial, next_rates, next_packed, reach
        step *= np.clip(np.nan_to_num(0.8 / np.sqrt(straying + 1e-9)), 0.2, 5.0)
    return Rest(place[:-1], peak, False, _TIME_STEPS)
