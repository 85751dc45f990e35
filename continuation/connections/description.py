"""From a located loop to the connection that users see."""

import numpy as np

from ..arrays import Complexes
from ..results.connection import EQUILIBRIUM_TYPES, Connection, LoopEquilibrium
from . import saddles
from .loop import Gap, Loop
from .recognition import Located
from .stations import Station

_SAMPLES = 16  # in each interval, for the extremes
_ZERO = 1e-13  # of a state's size; a coordinate this small is what Newton's method left of a zero


def connection_of(located: Located) -> Connection:
    loop, family = located.loop, located.loop.field.family
    states, quantity, is_shilnikov = loop.states(_SAMPLES), None, False
    if loop.kind == "homoclinic":
        stable, unstable = (side[0] for side in saddles.leading(loop.legs))
        quantity = saddle_quantity(loop)
        is_shilnikov = bool((stable.imag and quantity >= 0) or (unstable.imag and quantity <= 0))
    stations = loop.stations[:1] if loop.kind == "homoclinic" else loop.stations
    return Connection(
        kind=loop.kind,
        parameter=located.parameter,
        parameter_error=located.error,
        present=loop.field.face.names,
        min=family.state(states.min(axis=0)),
        max=family.state(states.max(axis=0)),
        equilibria=tuple(
            _equilibrium(station, saddles.leading(loop.legs, k)) for k, station in enumerate(stations)
        ),
        saddle_quantity=quantity,
        saddle_index=saddles.saddle_index(loop.legs) if saddles.has_an_index(loop.legs) else None,
        shilnikov=is_shilnikov,
        robust=loop.deciding == Gap("balance"),
    )


def saddle_quantity(loop: Loop) -> float:
    contraction, expansion = saddles.passages(loop.legs)[0]
    return float(expansion - contraction) if abs(saddles.balance(loop.legs)) > saddles.NEUTRAL else 0.0


def _equilibrium(station: Station, sides: tuple[Complexes, Complexes]) -> LoopEquilibrium:
    family = station.field.family
    values = station.eigenvalues(np.flatnonzero(station.face.smooth))[::-1]
    if station.is_fold:
        values[np.abs(values).argmin()] = 0.0
    spirals = sum(bool(side[:1].imag.any()) for side in sides)
    is_zero = (np.abs(station.states) < _ZERO * family.sizes) & (station.field.signs == 0)
    return LoopEquilibrium(
        "saddle-node" if station.is_fold else EQUILIBRIUM_TYPES[spirals],
        family.state(np.where(is_zero, 0.0, station.states)),
        tuple(values[family.own(values)].tolist()),
    )
