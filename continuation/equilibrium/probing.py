"""What the equations do at generic points of a face: which states are fed, and which entries of the Jacobian exist.

Where a formula is 0/0 on the face, it is its limit from beside the face that counts.
"""

import itertools
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints, Mask
from ..expressions.floating import evaluate
from ..expressions.singularities import corners
from .family import TRACE, Family

EITHER_SIGN, FED, PROPORTIONAL = range(3)
_HISTORIES = 5  # tried at each probe
_ATTEMPTS = 200  # to find places at which the rates have values
_LARGER_TRACE = TRACE**0.5  # what is there only because of a trace is far larger at this one
_FADES = 0.01  # by at least this factor between the two traces, even under a tenth root
_SAME_LIMIT = 1e-9  # relative; limits from two sides that differ by more are no limit
_VANISHES = 1e-9  # of the typical entry: all that is left, at a trace, of an entry whose limit is zero


class Probed(NamedTuple):
    jacobians: Floats  # one for each probe
    undefined: Mask  # the entries that have no value on the face
    traces: Floats  # of the absent states, to add to a place if the formulas need them


def generic_places(family: Family) -> Floats:
    """Three places with no special state, at which the rates have values if any such can be found."""
    spread = np.array([[1.0], [0.3], [0.02]]) * family.random.uniform(0.5, 1.5, (3, family.n))
    states = np.where(family.high[:-1] > 0, 1, -1) * spread * family.sizes
    probes = np.column_stack((states, family.parameter_values(3)))

    def is_defined(place: Floats) -> bool:
        return bool(np.isfinite(family.rates(place)).all())

    defined = [probe for probe in probes if is_defined(probe)]
    random, known = np.random.default_rng(0), family.initial_place(family.own_value)[:-1]
    for attempt in range(_ATTEMPTS):
        if len(defined) == len(probes):
            break
        if attempt % 2 and (family.has_initial or defined):
            centre = defined[0][:-1] if defined else np.where(known != 0, known, 1e-3 * family.sizes)
            state = centre * np.exp(10 ** random.uniform(-3, -1) * random.normal(size=family.n))
        else:
            signs = np.where(family.low[:-1] < 0, random.choice([-1, 1], family.n), 1)
            state = signs * family.sizes * 10 ** random.normal(size=family.n)
            state = family.beside_landmarks(state[None], np.arange(family.n), 0.7)[0]
        if is_defined(place := np.append(state, family.parameter_values(1))):
            defined.append(place)
    return np.resize(defined, probes.shape) if defined else probes


def fed_states(family: Family, absent: Mask, probes: Floats) -> Mask:
    """The absent states that grow from zero when the others are present."""

    def rates_at(trace: float) -> Floats:
        places = np.where(absent, trace * np.abs(probes), probes)
        return np.array([family.rates(place) for place in places])

    rates = rates_at(0.0)
    if not np.isfinite(rates).all():
        near, nearer = rates_at(_LARGER_TRACE), rates_at(TRACE)
        limits = np.where(np.abs(nearer) < _FADES * np.abs(near), 0.0, nearer)
        rates = np.where(np.isfinite(rates), rates, limits)
    fed = np.asarray((np.abs(rates) > 0).any(axis=0) | np.isnan(rates).all(axis=0))
    if family.is_steep and (unfed := absent[:-1] & ~fed).any():
        fed[unfed] = family.may_switch_on([family.field.rates[i] for i in np.flatnonzero(unfed)], absent)
    return absent[:-1] & fed


def fed_by_history(family: Family, absent: Mask, probes: Floats) -> Mask:
    """The absent states that grow from zero while the others change, though not while they rest."""
    fed, lagged = np.zeros(family.n, bool), family.lagged
    if lagged is None:
        return fed
    for probe in probes:
        point, lags = (
            lagged.steady(family.point(np.where(absent, 0.0, probe))),
            np.arange(lagged.sources.size),
        )
        point[family.n + lags] *= 1 + 0.1 * np.sin(1 + lags)
        fed |= np.nan_to_num(lagged.field.linearise(point)[0][: family.n], posinf=0, neginf=0) != 0
    return absent[:-1] & fed


def signs_with_history(family: Family, absent: Mask, probes: Floats) -> Ints:
    """For each state of a delay equation: whether its rate at zero vanishes, is positive, or may be negative."""
    lagged, kinds = family.lagged, np.full(family.n, PROPORTIONAL)
    assert lagged is not None
    random = np.random.default_rng(0)
    for probe, state in itertools.product(
        np.repeat(probes, _HISTORIES, axis=0), np.flatnonzero(~absent[:-1])
    ):
        point = lagged.steady(family.point(np.where(absent, TRACE * np.abs(probe), probe)))
        point[: lagged.field.size] *= 10 ** random.uniform(-2, 0.5, lagged.field.size)
        ordinary, point[state] = lagged.field.linearise(point)[0][state], TRACE * family.sizes[state]
        if abs(rate := lagged.field.linearise(point)[0][state]) > _LARGER_TRACE * abs(ordinary):
            kinds[state] = min(kinds[state], FED if rate > 0 and family.dynamics.nonnegative else EITHER_SIGN)
    return np.where(absent[:-1], EITHER_SIGN, kinds)


def probe_face(family: Family, absent: Mask, probes: Floats) -> Probed:
    exact = [family.linearise_packed(np.where(absent, 0.0, probe)) for probe in probes]
    jacobians = np.array([jacobian for _, _, jacobian in exact])
    none_undefined, no_traces = np.zeros(jacobians[0].shape, bool), np.zeros(family.n + 1)
    if not absent.any():  # what has no value here has one elsewhere, and is judged point by point
        return Probed(np.where(np.isfinite(jacobians), jacobians, np.nan), none_undefined, no_traces)
    broken = (~np.isfinite(jacobians)).all(axis=0)
    lacks_rates = (~np.isfinite([parts[:2] for parts in exact])).all(axis=0).any()
    cornered = _is_cornered(family, absent, probes[0])
    if not (broken.any() or lacks_rates or cornered):
        return Probed(np.where(np.isfinite(jacobians), jacobians, 0.0), none_undefined, no_traces)

    traces = np.where(absent, TRACE * np.abs(probes[0]), 0.0)
    limits = _limits_from_every_side(family, absent, probes[0], traces)
    rows, columns = family.field.entries
    sized = np.nan_to_num(np.abs(limits), nan=0, posinf=0) * family.sizes[columns] / family.sizes[rows]
    ordinary = sized[0][sized[0] > _LARGER_TRACE]
    small = sized < _VANISHES * (np.median(ordinary) if ordinary.size else 1.0)
    with np.errstate(invalid="ignore"):
        agree = np.isclose(limits[1:], limits[0], rtol=_SAME_LIMIT, atol=0).all(axis=0)
    vanishing = np.isfinite(limits).all(axis=0) & small.all(axis=0) & ~agree
    undefined = (broken | cornered) & ~agree & ~vanishing
    as_it_is = np.isclose(jacobians[0], np.where(vanishing, 0.0, limits[0]), rtol=_SAME_LIMIT, atol=0)
    if (as_it_is | undefined).all() and not lacks_rates:  # the traces would mend nothing
        return Probed(
            np.where(undefined, 1.0, np.nan_to_num(jacobians, posinf=0, neginf=0)), undefined, no_traces
        )
    # An entry that is small at one probe may still be there at another.
    beside = np.nan_to_num([family.linearise_packed(np.where(absent, traces, probe))[2] for probe in probes])
    fading = vanishing | (jacobians == 0).all(axis=0) & small[0]
    return Probed(np.where(undefined, 1.0, np.where(fading, 0.0, beside)), undefined, traces)


def _limits_from_every_side(family: Family, absent: Mask, probe: Floats, traces: Floats) -> Floats:
    """Jacobians with some absent states far rarer than others, and negative where they may be."""
    rank = np.cumsum(absent)
    rarer = [rank % period == phase for period in (2, 3) for phase in range(period)]
    sides = [traces, *(np.where(chosen, TRACE**1.5, 1.0) * traces for chosen in rarer)]
    negatives = (np.where(chosen & (family.low < 0), -traces, traces) for chosen in (True, *rarer))
    found = [family.linearise_packed(np.where(absent, side, probe)) for side in (*sides, *negatives)]
    # A side on which the rates themselves have no value is no side.
    return np.array([at[2] for k, at in enumerate(found) if k < len(sides) or np.isfinite(at[0]).all()])


def _is_cornered(family: Family, absent: Mask, probe: Floats) -> bool:
    """Whether the face lies on a kink, or makes a root's argument zero."""
    if not (doubts := corners(family.field.rates, family.values(probe), 1)):
        return False
    on, off = (np.array(evaluate(doubts, family.values(at))) for at in (np.where(absent, 0.0, probe), probe))
    return bool(((on == 0) & (off != 0)).any())
