"""The places at which a curve of loops turns into one of another kind."""

import numpy as np

from ..cycles.flow import WIDEST_GAP
from .legs import BESIDE, Leg
from .loop import ACCURACY, Loop, around
from .monitors import is_valid, tests_of
from .sparse import Unsolved
from .stations import Station
from .visits import Orbit, Visit, first_guess, visits_of

_VANISHED = 1e-6  # a test this small, where another has been located at zero, vanishes with it by symmetry

# Of the largest scaled slope; at a fold the parameters push along the null vector by more.
_TRANSVERSAL = 1e-4
_HALTING = 1e-3  # the lowest speed over the highest


def _is_at_a_fold(station: Station) -> bool:
    """Whether an eigenvalue vanishes, and the equilibrium goes with it rather than meeting another."""
    field, scales = station.field, station.field.scales(station.face)
    rates = np.abs(station.eigenvalues(station.face.present))
    if not rates.size or rates.min() > _VANISHED * np.abs(station.eigenvalues(field.face.present)).max():
        return False
    slopes = field.flow(station.face, station.z[None], station.values)[1][0] / scales[:, None]
    slopes *= np.append(scales, field.parameter_scales(station.values))
    return bool(
        np.abs(station.fold.left / scales @ slopes[:, scales.size :]).max()
        > _TRANSVERSAL * np.abs(slopes).max()
    )


def other_kind(loop: Loop) -> Loop | None:
    """At a saddle-node loop, the same orbit with its saddle taken as a saddle-node, or the other way about."""
    if loop.kind == "snic":
        strong = (np.abs(tests_of(loop).sides) < _VANISHED).reshape(-1, 2)
        folds = [
            each.is_fold and not (strong[k, 0] or strong[k - 1, 1]) for k, each in enumerate(loop.stations)
        ]
        barred = [
            (leg.barred[0] + int(s[0]), leg.barred[1] + int(s[1]))
            for leg, s in zip(loop.legs, strong, strict=True)
        ]
    else:
        folds = list(map(_is_at_a_fold, loop.stations))
    if folds == [each.is_fold for each in loop.stations]:
        return None
    stations = [
        Station(s.field, s.face, s.z, s.values, fold) for s, fold in zip(loop.stations, folds, strict=True)
    ]
    legs = [
        Leg(leg.face, ends, leg.times, leg.nodes, barred[k] if loop.kind == "snic" else None)
        for k, (leg, ends) in enumerate(zip(loop.legs, around(stations), strict=True))
    ]
    gaps = Loop(legs).gaps
    return Loop(legs, gaps[-1]) if gaps and all(leg.codimension in (0, 1) for leg in legs) else None


def _as_orbit(loop: Loop) -> Orbit:
    field, rows, steps = loop.field, [], []
    for leg in loop.legs:
        z = np.full((len(leg.nodes) - 1, field.face.present.size), -WIDEST_GAP)
        z[:, np.isin(field.face.present, leg.face.present)] = leg.nodes[:-1]
        rows.append(z)
        steps.append(np.diff(leg.node_times))
    z = np.vstack((*rows, rows[0][:1]))
    return Orbit(np.cumsum(np.concatenate(([0.0], *steps))), z, field.states(field.face, z))


def halts_on_its_way(loop: Loop) -> bool:
    """Whether it all but stops away from its stations, as it does beside another or where one is about to appear."""
    orbit = _as_orbit(loop)
    return len(_visits_on(orbit, loop)) > len(loop.stations)


def _visits_on(orbit: Orbit, loop: Loop) -> list[Visit]:
    """Any place at which it halts may be a saddle-node to come."""
    speeds = orbit.speeds(loop.field, loop.values)
    slow = (
        (speeds < _HALTING * speeds.max()) & (speeds <= np.roll(speeds, 1)) & (speeds <= np.roll(speeds, -1))
    )
    folds = [
        np.append(states, 0.0) for states in (*orbit.states[:-1][slow], *(s.states for s in loop.stations))
    ]
    return [
        visit for visit in visits_of(loop.field, orbit, loop.values, folds) if visit.distance < BESIDE / 2
    ]


def with_both_connections(loop: Loop) -> Loop:
    """The loop that this one is about to become, which passes one more station, and needs both parameters."""
    orbit = _as_orbit(loop)
    guess = first_guess(orbit, _visits_on(orbit, loop))
    if len(guess.gaps) < 2:
        raise Unsolved("it does not need both parameters")
    guess = Loop(guess.legs, guess.gaps[0])
    second = 1.0 * (np.arange(guess.units.size) == guess.of_gaps[1])
    found = guess.solved(second).fitted(ACCURACY, second)[0]
    if not (found.is_whole and is_valid(tests_of(found))):
        raise Unsolved("its parts do not close together")
    return found
