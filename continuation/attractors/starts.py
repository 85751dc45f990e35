"""Starts for orbits: spread over many sizes, or beside a place."""

import numpy as np

from ..arrays import Floats
from ..equilibrium.faces import Face
from ..equilibrium.family import Family

ORDINARY = (-2.5, 0.7)  # decades around each state's size
FAR = (0.0, 3.0)
_DIGITS = 4


def spread(face: Face, count: int, decades: tuple[float, float] = ORDINARY) -> Floats:
    """Rows of places inside a face, evenly in the logarithm."""
    family, random = face.family, face.family.random
    low, high = family.low[:-1], family.high[:-1]
    states = family.sizes * 10 ** random.uniform(*decades, (count, family.n))
    states *= np.where(low < 0, random.choice([-1, 1], states.shape), 1)
    span = np.minimum(high - low, family.sizes)
    inside = np.clip(0.0, low, high - span) + span * random.uniform(0.01, 0.99, states.shape)
    return _settled(face, rounded(np.where((low < states) & (states < high), states, inside), _DIGITS))


def beside(face: Face, state: Floats, share: float) -> Floats:
    """Two places inside a face, on opposite sides of a state of it or of its edge, at a share of each scale."""
    family = face.family
    step = share * family.scales(np.append(state, 0.0))[:-1] * family.random.uniform(0.3, 1, family.n)
    step *= family.random.choice([-1, 1], family.n)
    states = np.array([state + step, state - step])
    outside = (states <= family.low[:-1]) | (states >= family.high[:-1])
    return _settled(face, rounded(np.where(outside, states[::-1], states), _DIGITS - int(np.log10(share))))


def as_arguments(family: Family, start: Floats) -> str:
    """As `simulate` takes it. A state that only accumulates starts at zero."""
    values = (f"{name}={0.0 if np.isnan(value) else value!r}" for name, value in family.state(start).items())
    return f"--from {','.join(values)}"


def rounded(states: Floats, digits: int) -> Floats:
    """So that what is printed is short, and is what was tried."""
    return np.reshape([float(f"{value:.{digits}g}") for value in states.flat], states.shape)


def _settled(face: Face, states: Floats) -> Floats:
    places = np.where(face.absent, 0.0, np.column_stack((states, np.zeros(len(states)))))
    return np.reshape([face.family.on_totals(place) for place in places], places.shape)
