"""What the eigenvalues of a loop's saddles say about the cycles beside it."""

import math
from collections.abc import Sequence

import numpy as np

from ..arrays import Complexes, Floats, Ints
from ..equilibrium.faces import Face
from .legs import Leg
from .stations import Station

# A relative rate this small may be zero, since along a curve the parameters are known no better.
NEUTRAL = 1e-7
_SAME_STATION = 1e-7  # of each coordinate's size; far above the error of Newton's method
_RESTORING = 1e-9  # relative; an eigenvalue this near the rate that holds a total is that rate
_STILL = 1e-7  # of the widest relative span; a state that moves less along the loop is constant but for error


def are_one(stations: Sequence[Station]) -> bool:
    first = stations[0]
    near = _SAME_STATION * first.field.scales(first.face)
    return all(each.face is first.face and (np.abs(each.z - first.z) <= near).all() for each in stations)


def _driving(legs: Sequence[Leg]) -> Ints:
    """The states that make the loop. Those that only follow, or only feed it, have no say in its stability."""
    field = legs[0].field
    moves = np.zeros(field.family.n)
    for leg in legs:
        present = leg.face.present
        moves[present] = np.maximum(moves[present], np.ptp(leg.nodes, axis=0) / field.scales(leg.face))
    blocks = (field.face.expandable[rows] for rows in field.face.expandable_blocks)
    return next(
        (b for b in blocks if b.size > 1 and moves[b].max() > _STILL * moves.max()), field.face.present
    )


def _sides(station: Station, among: Ints) -> tuple[Complexes, Complexes]:
    """The stable and the unstable eigenvalues of a block, each from the imaginary axis outward."""
    values = station.eigenvalues(among)
    values = values[~np.isclose(values, -station.field.family.restoring_rate, rtol=_RESTORING, atol=0)]
    return values[values.real < 0][::-1], values[values.real >= 0]


def leading(legs: Sequence[Leg], station: int = 0) -> tuple[Complexes, Complexes]:
    """The same, among the states that make the loop."""
    return _sides(legs[station].ends[0], _driving(legs))


def _rate(station: Station, face: Face, driving: Ints, side: int) -> float:
    """At which a leg on this face arrives at a saddle (side 0) or leaves it (1)."""
    among = np.intersect1d(face.present, driving)
    if invading := [rate for state, rate in station.invasion_rates.items() if state in among]:
        return abs(max(invading))
    values = _sides(station, among)[side]
    return abs(values[0].real) if values.size else math.nan


def passages(legs: Sequence[Leg]) -> list[tuple[float, float]]:
    """At each saddle, the rates of contraction and of expansion."""
    driving = _driving(legs)
    if are_one([leg.ends[0] for leg in legs]):
        stable, unstable = (abs(side[0].real) if side.size else math.nan for side in leading(legs))
        return [(stable, unstable)] * len(legs)
    return [
        (_rate(leg.ends[0], legs[k - 1].face, driving, 0), _rate(leg.ends[0], leg.face, driving, 1))
        for k, leg in enumerate(legs)
    ]


def saddle_index(legs: Sequence[Leg]) -> float:
    """The product of their ratios. A return takes a distance from the loop to this power."""
    contraction, expansion = np.prod(passages(legs), axis=0)
    return float(contraction / expansion)


def balance(legs: Sequence[Leg]) -> float:
    """Between -1 and 1, and zero where the index is 1."""
    return math.tanh(np.log(saddle_index(legs)) / 2)


def has_an_index(legs: Sequence[Leg]) -> bool:
    """False if a state stays rare while the loop passes a saddle, for then its rate there counts too."""
    driving = _driving(legs)
    return not any(
        leg.ends[0].is_fold or (leg.face.absent & legs[k - 1].face.absent)[driving].any()
        for k, leg in enumerate(legs)
    )


def spiralling(values: Complexes) -> float:
    """For one side of the spectrum: positive if a complex pair leads, and continuous through each change."""
    if values.size < 2:
        return math.nan
    ahead = np.abs(values.real - values[0].real)
    lead = min(abs(values[0].imag), *ahead[2:3] / 2, math.inf) if values[0].imag else -ahead[1] / 2
    return float(lead * abs(lead) / abs(values[0]) ** 2)


def invasions(legs: Sequence[Leg], broken: int) -> Floats:
    """The mean growth rate of each state that the cycles lack as they near the loop, in its own time.

    `broken` is the leg that opens to let them by, from which the time spent at each saddle follows.
    """
    stations, absent = [leg.ends[0] for leg in legs], np.flatnonzero(legs[0].field.face.absent[:-1]).tolist()
    stays = np.array([float(station.is_fold) for station in stations])
    if absent and not stays.any():
        rates, depth = passages(legs), 1.0
        for k in np.roll(range(len(legs)), -broken - 1):
            stays[k] = depth / rates[k][1]
            depth = stays[k] * rates[k][0]
    growth = stays @ np.array([[each.invasion_rates.get(i, np.nan) for i in absent] for each in stations])
    return growth / (stays @ [np.abs(each.eigenvalues(each.field.face.present)).max() for each in stations])


def attracts(legs: Sequence[Leg], broken: int) -> bool:
    """Whether the cycles beside the loop may be stable."""
    stations, face = [leg.ends[0] for leg in legs], legs[0].field.face
    if any(station.dimensions(face)[1] != (not station.is_fold) for station in stations):
        return False
    repels = not any(station.is_fold for station in stations) and balance(legs) < -NEUTRAL
    return not repels and not (invasions(legs, broken) > 0).any()
