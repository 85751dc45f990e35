"""Whether equations repeat: in time with their stated period, and in an angle with each turn.

It is tested at random points, from a shift of one period to one of very many, which shows a drift or a single step.
"""

import functools
import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ..errors import EntryError
from ..expressions.calculus import derivative, magnitudes
from ..expressions.floating import evaluate, evaluate_arrays
from ..expressions.graph import ONE, Expr, in_order, names_in
from ..expressions.history import TIME
from .angles import TURN
from .dynamics import Dynamics
from .kinds import NOUNS, Kind

SAME = 1e-9  # of a formula's terms; a period written to ten digits passes
_POINTS = 2048
_MOST_PERIODS = 1e5  # in one shift
_DECADES = 3  # by which the other states may differ from 1, or from their initial values


def check_periods(dynamics: Dynamics, changed: Mapping[str, float] | None = None) -> None:
    """At the model's values of the parameters, or with some changed."""
    evolution, values = dynamics.evolution, {**dynamics.parameters, **(changed or {})}
    where = "".join(f" at {name} = {value:g}" for name, value in (changed or {}).items())
    if dynamics.angles and dynamics.kind in (Kind.MAP, Kind.DELAY):
        raise EntryError(f"angles are not supported in {NOUNS[dynamics.kind]}", key="angles")
    shifts = dict.fromkeys(dynamics.angles, TURN)
    if evolution and evolution.period:
        shifts[TIME] = evaluate([evolution.period], values)[0]
        if not 0 < shifts[TIME] < math.inf:
            raise EntryError(f"it must be positive and finite, but is {shifts[TIME]:g}{where}", key="period")
    for name in shifts:
        if state := next(_changed_by(dynamics, values, shifts, name), None):
            if name != TIME:
                problem = f"the rate of {state} does not repeat when {name} grows by 2*pi{where}"
                raise EntryError(
                    f"{problem}; an angle is in radians, and enters as in sin({name})", key="angles"
                )
            raise EntryError(
                f"the rate of {state} does not repeat after a time of {shifts[TIME]:.10g}{where}; give the period "
                'exactly, and as a formula of any parameters that it depends on, as in period = "2*pi/omega"',
                key="period",
            )


def _changed_by(
    dynamics: Dynamics, parameters: Mapping[str, float], periods: Mapping[str, float], name: str
) -> Iterator[str]:
    """The states whose rates change when one name moves on by whole periods."""
    random, initial = np.random.default_rng(0), dynamics.initial_state({**parameters})
    formulas = dynamics.evolution.formulas if dynamics.evolution else dynamics.rates or ()
    spread = 10 ** random.uniform(-_DECADES, _DECADES, (len(dynamics.states), _POINTS))
    spread[:, ::2] **= 1 / (2 * _DECADES)
    here = {
        **parameters,
        **dict(zip(dynamics.states, np.where(initial, initial, 1.0)[:, None] * spread, strict=True)),
    }
    here |= {each: period * random.random(_POINTS) for each, period in periods.items()}
    counts = np.floor(_MOST_PERIODS ** random.uniform(-1, 1, _POINTS).clip(0))
    there = here | {name: here[name] + counts * periods[name]}
    rows = (
        evaluate_arrays(formulas, here),
        *(evaluate_arrays(f, there) for f in (formulas, magnitudes(formulas))),
    )
    for state, before, after, terms in zip(dynamics.states, *rows, strict=False):
        with np.errstate(invalid="ignore"):
            if np.any(np.abs(after - before) > SAME * terms):
                yield state


@functools.lru_cache(maxsize=16)
def undeclared_angles(dynamics: Dynamics) -> list[str]:
    """A remark for each state without walls in which an ODE is periodic."""
    remarks = []
    waves = [
        node.args[0] for node in in_order(dynamics.rates or ()) if node.op in ("sin", "cos", "tan", "floor")
    ]
    free = names_in(waves) - {*dynamics.angles, *dynamics.bounds} if dynamics.kind is Kind.ODE else set()
    for name in (name for name in dynamics.states if name in free):
        periods = (
            period
            for period in _likely_periods(dynamics, waves, name)
            if not any(_changed_by(dynamics, dynamics.parameters, {name: period}, name))
        )
        if period := next(periods, None):
            first = "" if period == TURN else f"rescale it so that its period of {period:.6g} is 2*pi, and "
            remarks.append(
                f"the equations are periodic in {name}, so each equilibrium has endless copies and rotations are "
                f'missed; if it is an angle, {first}write angles = ["{name}"] at the top of the file'
            )
    return remarks


def _likely_periods(dynamics: Dynamics, waves: Sequence[Expr], name: str) -> list[float]:
    slopes = [
        each for each in derivative(waves, {name: ONE}) if names_in([each]) <= dynamics.parameters.keys()
    ]
    sizes = [abs(slope) for slope in evaluate(slopes, dynamics.parameters) if 0 < abs(slope) < math.inf]
    return [TURN, *(TURN / size for size in sizes)]
