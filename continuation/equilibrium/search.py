"""Finding equilibria on a face from random guesses.

Three variations of Newton's method widen the net. *Per-capita* rates F_i / x_i have the same interior
roots, but lose the ones on smaller faces that would attract most guesses. Rates *cleared* of their
denominators have no poles, beside which a root's basin is tiny. With the *parameter free*, each update is
the shortest one, so the iteration seeks the nearest point of any branch, however narrow the interval in
which that branch exists. Dependent equations are *shifted*, which turns the iteration into implicit Euler.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arclength.corrector import Trial
from ..arrays import Floats, Floats2D, Ints, Mask
from ..compiled.foreign import call_model
from ..compiled.jit import kernel, routine
from ..expressions.calculus import UNDERFLOWED
from .faces import Face
from .system import EquilibriumSystem, evaluate, position_error, scale_of, solve_bordered
from .tolerances import BALANCED, UNDERFLOWING

PER_CAPITA, PARAMETER_FREE, SHIFTED, CLEARED = 1, 2, 4, 8
_EXACTLY_BALANCED = 2e-15  # of its terms; at a multiple root only ten roundings show that a rate is zero
_ORDINARILY_SMALL = 1e-11  # of a rate's size at ordinary states, which huge terms cannot fake
_CONVERGED = 1e-10  # a relative update after which quadratic convergence leaves only rounding
_DIVERGED = 1e14  # times a state's size, where the rates' ordinary terms are lost in rounding
_WITHIN_REACH = 1e3  # likewise; an iteration that stalls farther out is on a plateau, not at a multiple root
_ILL_POSED = 1e-7  # a root that rounding can move this far is treated as a multiple one
_SMALL = 1e-4  # of a state's size; a multiple root at zero can be left this far out
_TINY = 1e-12  # of a state's size; below this it may be only what Newton's method left of a zero


class Region(NamedTuple):
    """Where a face's unknowns are sought."""

    sizes: Floats
    low: Floats
    high: Floats
    rates: Floats  # the magnitude of each rate at states of ordinary size
    denominators: int  # the address of the model's function, and what it writes
    gradients: Floats
    spare: Floats


@routine
def _balances(system: EquilibriumSystem, u: Floats, region: Region, singular: bool, slack: float) -> bool:
    """Whether every rate is lost in the rounding of its terms, or would be if its state moved by a `slack`.

    Where terms are huge and the Jacobian is singular that proves little, so there the rates must also be small
    by the ordinary standard, and not zero by underflow.
    """
    n = system.states
    evaluate(system, u)
    call_model(system.rounding, system.point, system.direction, system.magnitudes)
    within, singular = True, not position_error(system, u) < _ILL_POSED or singular
    for i in range(u.size - 1):
        state = system.slots[i]
        rate, magnitude = abs(system.values[state]), system.magnitudes[state]
        if slack:
            rate -= slack * min(
                region.sizes[i] * abs(system.values[(2 + state) * n + state]), region.rates[i]
            )
        within &= rate <= (_EXACTLY_BALANCED if singular else BALANCED) * magnitude < math.inf
        within &= (
            not singular or not 0.0 < magnitude < UNDERFLOWED or system.values[(2 + state) * n + state] != 0.0
        )
        within &= not singular or rate <= _ORDINARILY_SMALL * region.rates[i]
    return within


@routine
def _clear_rounding(system: EquilibriumSystem, u: Floats, region: Region, singular: bool) -> None:
    """At a root just found to balance, make zero the small states that are within their error of zero."""
    cleared = False
    for i in range(u.size - 1):
        region.spare[i] = u[i]
        error = 3 * BALANCED * abs(system.error[i])
        if 0.0 < abs(u[i]) < _SMALL * region.sizes[i] and not abs(u[i]) > error:
            u[i], cleared = 0.0, True
    if cleared and not _balances(system, u, region, singular, 0.0):
        for i in range(u.size - 1):
            u[i] = region.spare[i]


@routine
def _is_root(system: EquilibriumSystem, u: Floats, region: Region, singular: bool) -> bool:
    """A state that should be zero only ever gets close, so tiny ones are tried as zeros too.

    One that is fed, as by a sigmoid that is all but shut, is truly there, though few of its digits may be.
    """
    for i in range(u.size - 1):
        region.spare[i] = u[i]
    for vanishing in (UNDERFLOWING, _TINY):
        for i in range(u.size - 1):
            if abs(u[i]) < vanishing * region.sizes[i]:
                u[i] = 0.0
        if _balances(system, u, region, singular, 0.0):
            _clear_rounding(system, u, region, singular)
            return True
    for _ in range(u.size):
        more = False
        for i in range(u.size - 1):
            fed = abs(system.values[system.slots[i]]) > BALANCED * system.magnitudes[system.slots[i]]
            if fed and u[i] != region.spare[i]:
                u[i], more = region.spare[i], True
        if not more or _balances(system, u, region, singular, _TINY**2):
            return more
    return False


@routine
def _propose(
    system: EquilibriumSystem, trial: Trial, u: Floats, mode: int, region: Region, freedom: float
) -> bool:
    """Leave the next Newton update in `trial.update`. The parameter's moves count for 1/`freedom` of their length."""
    n, last, update, tangent = system.states, u.size - 1, trial.update, trial.tangent
    values, slots = system.values, system.slots
    evaluate(system, u)
    if mode & CLEARED:
        call_model(region.denominators, system.point, system.direction, region.gradients)
    largest = 0.0
    for i in range(last):
        largest = max(largest, abs(values[(2 + slots[i]) * n + slots[i]]))
    # Newton's step for g F is that of the Jacobian J + F (grad log g).
    for i in range(last):
        row, trial.normal[i] = slots[i] * n, 0.0
        if mode & SHIFTED:
            values[2 * n + row + slots[i]] -= 1e-3 * largest + 1e-100
        if mode & PER_CAPITA and u[i] != 0.0:
            values[2 * n + row + slots[i]] -= values[slots[i]] / u[i]
        for j in range(last if mode & CLEARED else 0):
            values[2 * n + row + slots[j]] += values[slots[i]] * region.gradients[row + slots[j]]
    trial.normal[last] = 1.0
    solved = solve_bordered(system, u, trial.normal, update, tangent)
    for i in range(values.size):  # the model rewrites only the entries that are not always zero
        values[i] = 0.0
    if solved and mode & PARAMETER_FREE:
        along = length = 0.0
        for i in range(last + 1):
            weight = 1.0 / (scale_of(system, u, i) * (freedom if i == last else 1.0)) ** 2
            along += update[i] * tangent[i] * weight
            length += tangent[i] * tangent[i] * weight
        for i in range(last + 1):
            update[i] -= along / length * tangent[i]
    return solved


@routine
def _rebalance(system: EquilibriumSystem, u: Floats, update: Floats, before: Floats) -> float:
    """A factor on the parameter's freedom that damps whichever zigzags, the parameter or the states.

    Seen from afar a small isola is the bottom of a valley, which the shortest updates cross and recross.
    """
    agreement = 0.0
    for i in range(u.size - 1):
        agreement += update[i] * before[i] / scale_of(system, u, i) ** 2
    return (2.0 if agreement < 0.0 else 1.0) * (0.5 if update[-1] * before[-1] < 0.0 else 1.0)


@routine
def _converge(system: EquilibriumSystem, trial: Trial, u: Floats, mode: int, region: Region) -> bool:
    last, update, sizes, low, high = u.size - 1, trial.update, region.sizes, region.low, region.high
    keep, previous, setbacks, freedom = 0.3, math.inf, 0, 6.0
    before = trial.u  # spare here, so it holds the last update
    for iteration in range(150):
        if not _propose(system, trial, u, mode, region, freedom):
            return _is_root(system, u, region, True)
        if mode & PARAMETER_FREE:
            freedom *= _rebalance(system, u, update, before) if iteration else 1.0
            for i in range(last + 1):
                before[i] = update[i]
        size = stride = farthest = 0.0
        for i in range(last):
            size = max(size, abs(update[i]) / (abs(u[i]) + _SMALL * sizes[i]))
            stride = max(stride, abs(update[i]) / (abs(u[i]) + sizes[i]))
            farthest = max(farthest, abs(u[i]) / sizes[i])
        size = max(size, abs(update[last]) / scale_of(system, u, last))
        setbacks += size > 0.9 * previous
        if setbacks > 12 or farthest > _DIVERGED or not size < math.inf:
            # At a multiple root the iteration stalls, with nothing but rounding left in the residual.
            return farthest < _WITHIN_REACH and _is_root(system, u, region, True)
        damping, held = min(1.0, 5.0 / stride), False
        for i in range(last + 1):
            moved = u[i] + damping * update[i]
            if not low[i] <= moved <= high[i]:
                wall = low[i] if moved < low[i] else high[i]
                moved, held = wall + keep * (u[i] - wall), True
                if i == last:
                    mode &= ~PARAMETER_FREE
            u[i] = moved
        if size < _CONVERGED and _is_root(system, u, region, (mode & SHIFTED) > 0):
            return True
        if held:  # a guess that keeps pressing on a wall is let ever closer to it
            keep *= 0.5
        previous = size
    return False


@kernel
def _converge_all(
    system: EquilibriumSystem,
    trial: Trial,
    guesses: Floats2D,
    modes: Ints,
    region: Region,
    converged: Mask,
) -> None:
    for k in range(modes.size):
        converged[k] = _converge(system, trial, guesses[k], modes[k], region)


def converge(face: Face, guesses: Floats, modes: Ints) -> Floats:
    """The equilibria, as places, that guesses of the face's unknowns lead to. Some may lie on smaller faces."""
    family, unknowns = face.family, face.unknowns
    guesses, converged = np.array(guesses, order="C"), np.ones(len(guesses), bool)
    if face.always_singular:
        modes = np.full(len(guesses), SHIFTED)
    if face.present.size:
        region = Region(
            family.sizes[face.present],
            family.low[unknowns],
            family.high[unknowns],
            face.ordinary_rates,
            family.field.denominators.address,
            np.zeros(family.n**2),
            np.zeros(family.n),
        )
        _converge_all(face.follower.system, face.follower.trial, guesses, modes, region, converged)
    return face.place(guesses[converged])


def search(face: Face, values: Floats, free: int, near: Floats) -> Floats:
    """Equilibria from one random guess at each parameter value.

    From the first `free` values the parameter may move. Some guesses are made `near` given places.
    """
    family, random, present = face.family, face.family.random, face.present
    count, shape = len(values), (len(values), present.size)
    low, high = family.low[present], family.high[present]
    decades = 0.4 * 2.5 ** random.integers(3, size=(count, 1))
    sizes = family.sizes[present] * 10 ** (
        decades * (random.normal(size=shape) + random.normal(size=(count, 1))) / 1.4
    )
    if (low >= 0).all():
        states = low + sizes
    else:
        signed = np.copysign(sizes, random.random(shape) - 0.5)
        states = np.where(low >= 0, low + sizes, np.where(high <= 0, high - sizes, signed))
    if len(near):
        known = near[random.integers(len(near), size=count)][:, present]
        moved = known * np.exp(random.normal(size=shape) * 10 ** random.uniform(-2, 0.3, (count, 1)))
        states = np.where((known != 0) & (random.random((count, 1)) < 0.3), moved, states)
    if family.landmarks:
        states = np.where(
            random.random((count, 1)) < 0.4, family.beside_landmarks(states, present, 0.8), states
        )
    if (bounded := np.isfinite(low) & np.isfinite(high)).any():
        inside = np.where(bounded, low, 0) + random.random(shape) * np.where(bounded, high - low, 0)
        anywhere = (states < low) | (states > high) | (random.random((count, 1)) < 0.5)
        states = np.where(bounded & anywhere, inside, states)
    modes = PER_CAPITA * (random.random(count) < 0.6) + PARAMETER_FREE * (
        (np.arange(count) < free) & (random.random(count) < 0.6)
    )
    modes += CLEARED * (random.random(count) < 0.4)
    return converge(face, np.column_stack((np.clip(states, low, high), values)), modes.astype(np.int64))
