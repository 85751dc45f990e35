"""Simulating a model from several starts."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..circles.family import CircleFamily
from ..equilibrium.census import Census
from ..equilibrium.faces import Faces
from ..equilibrium.family import Family
from ..equilibrium.listing import describe, list_equilibria
from ..errors import InputError
from ..integrator.orbit import FOREVER
from ..model.accumulation import without_accumulators
from ..model.arguments import State, listed_starts, state_vector
from ..model.conservation import laws_of, totals_at
from ..model.entries import entry, exact, named
from ..model.kinds import Kind
from ..model.model import Model, dynamics_of, require_model, unwound
from ..results.base import braces, frozen, with_values
from ..results.equilibria import Equilibrium
from ..results.simulation import Approached, Simulation, Trajectory
from .fate import Fate
from .on_circles import faces_for_orbits, family_for_orbits, in_users_terms, own_time, true_time
from .runs import Run, judged, run_from

_JUDGING_STEPS = 600_000
_SHOWN_STEPS = 8000  # when no time is given
_MOST_STEPS = 5_000_000
_FEWEST_STEPS = 400  # in the time shown: enough for a smooth curve, and not to leap over a pulse
_VISIBLE = 0.003  # of a state's greatest distance from its equilibrium: about a line's width in a figure
_SHOWN_LAPS = 6
_SHOWN_ITERATES = 100  # of a map that does not come to rest; more would be a blur
_Values = TypeVar("_Values")


def simulate(
    model: Model,
    starts: State | Sequence[State] | None = None,
    until: float | None = None,
    times: ArrayLike | None = None,
) -> Simulation:
    """Integrate from each start, and name what each orbit approaches.

    The default start is the model's `[initial]`, or else three generic ones. The default time is long enough
    to show the orbits settle. They are given at the integrator's own steps, or else at `times`. A delay equation's
    history is constant, and a map's time counts its steps.
    """
    require_model(model, "simulation", *Kind, angles=True)
    if until is not None:
        with entry("", "until"):
            until = float(exact(until))
        if not 0 < until < FOREVER:
            raise InputError("the time to simulate until must be positive")
    moments = None if times is None else _checked_times(times, until)
    until = until if moments is None else float(moments[-1])
    if model.kind == Kind.MAP and (np.array(until or 0 if moments is None else moments) % 1).any():
        raise InputError("the times of a map count its steps, and so must be whole numbers")
    given = [
        dict(zip(model.states, state_vector(model, start).tolist(), strict=True))
        for start in listed_starts(starts)
    ]
    remarks = dynamics_of(model).omitted_from_initial if _relies_on_initial(model, starts) else []
    laws = laws_of(without_accumulators(dynamics_of(model)))
    # Each start has its own conserved totals; the equilibria shown are those of the first.
    models = [model.with_parameters(**totals_at(laws, start)) for start in given] or [model]
    is_forced = model.kind == Kind.FORCED
    censuses = {
        each: Census(CircleFamily(each), ()) if is_forced else Census(Family(each)) for each in models
    }
    census = censuses[models[0]]
    family, equilibria = census.family, () if is_forced else list_equilibria(census).equilibria
    if equilibria:
        census.faces.adopt_sizes(np.array([family.place_of(item.state) for item in equilibria]))
    if not given:
        places = (
            [family.initial_place(0.0)] if model.initial else [family.generic_place(0.0) for _ in range(3)]
        )
        initial = state_vector(model, {}) if model.initial else np.zeros(len(model.states))
        given = [
            dict(zip(model.states, initial.tolist(), strict=True))
            | with_values(_own(family, family.state(place), but=model.angles * bool(model.initial)))
            for place in places
        ]
    pairs = list(zip(itertools.cycle(models), given))
    faces = {each: faces_for_orbits(own.faces) for each, own in censuses.items()}
    first_runs = [run_from(faces[each], faces[each].family.place_of(start)) for each, start in pairs]
    fates = [judged(run, _JUDGING_STEPS) for run in first_runs]
    outcomes = [approached(run, fate) for run, fate in zip(first_runs, fates, strict=True)]
    until = until or _time_to_show(first_runs, fates)
    runs = [
        _with_accumulators(*pair) if family.set_aside or model.angles else run_from(run.faces, run.start)
        for run, pair in zip(first_runs, pairs, strict=True)
    ]
    orbits = tuple(
        _trajectory(run, outcome, until, moments) for run, outcome in zip(runs, outcomes, strict=True)
    )
    short = [run for run in runs if run.time < own_time(run, until)]
    warnings = [f"the orbit from {run.family.describe(run.start)} {_stop(run)}" for run in short]
    remarks += family.set_aside + dynamics_of(model).remarks
    return Simulation(model, until, not short, (*warnings, *remarks), orbits, equilibria)


def _checked_times(times: ArrayLike, until: float | None) -> Floats:
    try:
        moments = np.array(times, float, ndmin=1)
    except (TypeError, ValueError):
        raise InputError("the output times must be a list of numbers") from None
    if moments.ndim != 1 or not moments.size:
        raise InputError("the output times must be a list of numbers")
    if not (moments[0] >= 0 and (moments[1:] > moments[:-1]).all() and 0 < moments[-1] < FOREVER):
        raise InputError("the output times must be finite and increase, from 0 or later to a positive time")
    if until not in (None, moments[-1]):
        raise InputError("the last output time is the time to stop at; give one or the other")
    return moments


def _relies_on_initial(model: Model, starts: State | Sequence[State] | None) -> bool:
    """Whether some state has its value from neither the starts nor `[initial]`."""
    partial = (start for start in listed_starts(starts) or [{}] if isinstance(start, Mapping))
    return any(set(model.states) - {*named("", start), *model.initial} for start in partial)


def _with_accumulators(model: Model, start: Mapping[str, float]) -> Run:
    """The other states decide an orbit's fate, but these are shown too, and so are the turns of an angle."""
    whole = model.with_parameters(**totals_at(laws_of(dynamics_of(model)), start))
    family = family_for_orbits(unwound(whole), whole=True)
    return run_from(Faces(family), family.place_of(start))


def _time_to_show(runs: list[Run], fates: list[Fate]) -> float:
    spans = []
    for run, fate in zip(runs, fates, strict=True):
        times, states = run.record()
        span = times[: _SHOWN_STEPS + 1][-1]
        if fate.place is not None:
            away = np.abs(states - fate.place[:-1])
            moving = (away > _VISIBLE * away.max(axis=0)).any(axis=1)
            span = min(span, 1.2 * times[moving].max(initial=0.0))
        if run.family.kind is Kind.MAP:
            span = math.ceil(span) if fate.place is not None else min(span, _SHOWN_ITERATES)
        spans.append(max(span, _SHOWN_LAPS * (fate.period or 0.0)))
    return float(f"{max(spans) or 1.0:.2g}")


def _stop(run: Run) -> str:
    why = run.stopped or f"reached the limit of {_MOST_STEPS:,} steps"
    return f"{why}; it was stopped at t = {true_time(run, run.time):.6g}, at {run.family.describe(run.last)}"


def resting_at(family: Family, item: Equilibrium) -> Approached:
    where = f"{braces(item.present)} at {family.describe(family.place_of(item.state))}"
    noun = "fixed point" if family.kind is Kind.MAP else "equilibrium"
    return Approached("equilibrium", f"approaches the {noun} {where}: {item.type}", item.present, item.state)


def approached(run: Run, fate: Fate) -> Approached:
    """A fate in words."""
    return in_users_terms(run, fate, _approached(run, fate))


def _approached(run: Run, fate: Fate) -> Approached:
    present = fate.face.names if fate.face else ()
    names = braces(present)
    if fate.kind == "held" and fate.place is not None:
        words = f"comes to rest at {run.family.describe(fate.place)}, where the rates are not smooth"
        return Approached("equilibrium", words, present, state=run.family.state(fate.place))
    if fate.face and fate.place is not None:
        return resting_at(run.family, describe(fate.face, fate.place))
    if fate.kind == "cycle":
        words = f"approaches a cycle {names} of period {fate.period:.{8 if fate.solution else 6}g}"
    elif fate.kind == "closed orbit":
        words = (
            f"runs on a closed orbit {names} of period {fate.period:.5g} "
            "that is not seen to attract, as around a centre"
        )
    elif fate.kind == "torus":
        words = f"winds round {'an invariant circle' if run.family.kind is Kind.MAP else 'a torus'} {names}"
    elif run.stopped:
        words = _stop(run)
    elif fate.kind == "irregular":
        words = f"does not settle: the largest Lyapunov exponent is {fate.lyapunov_exponent:.2g}, which suggests chaos"
    else:
        words = f"has not settled by t = {fate.time:.3g}" + ", and is still growing" * fate.is_growing
        if fate.lyapunov_exponent is not None:
            words += f"; the largest Lyapunov exponent is {fate.lyapunov_exponent:.2g}"
    return Approached(fate.kind, words, present, period=fate.period, lyapunov_exponent=fate.lyapunov_exponent)


def _trajectory(run: Run, outcome: Approached, until: float, moments: Floats | None) -> Trajectory:
    if moments is None:
        run.extend(_MOST_STEPS, last := float(own_time(run, until)), until / _FEWEST_STEPS)
        own, states = run.record()
        times = np.where(own == last, until, true_time(run, own))
        rising = np.append(times[:-1] < np.minimum.accumulate(times[:0:-1])[::-1], True)  # a clock may halt
        times, states = times[rising], states[rising]
    else:
        states = run.sample(own_time(run, moments), _MOST_STEPS, until / _FEWEST_STEPS)[1]
        times = moments[: len(states)]
    start, columns = run.family.state(run.start), run.family.columns(states.T)
    return Trajectory(_own(run.family, start), outcome, frozen(times), _own(run.family, columns))


def _own(family: Family, state: Mapping[str, _Values], but: Sequence[str] = ()) -> dict[str, _Values]:
    """Without any states that the family has added."""
    return {name: state[name] for name in family.model.states if name not in but}
