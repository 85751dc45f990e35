"""The phase portrait of two states: of the whole flow, of an invariant face, or as a projection."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ..arrays import Floats, eigenpairs
from ..equilibrium.faces import Face
from ..equilibrium.listing import type_of
from ..errors import InputError
from ..model.accumulation import without_accumulators
from ..model.arguments import State, listed_starts, state_vector
from ..model.conservation import laws_of, totals_at
from ..model.entries import named
from ..model.model import Model, dynamics_of, require_model
from ..results.base import frozen
from ..results.portrait import Line, Marked, Portrait
from .limits import Limit, Limits
from .nullclines import nullclines, rates_at
from .paths import drawn_from, thinned
from .planar import FAMILY, PlanarCycle, cycles_on, equilibria_on
from .returns import free_directions
from .window import Box, Window, pair_of

_ARROWS = 19  # a side
_ORBIT_LENGTH, _SEPARATRIX_LENGTH = 3.5, 7.0  # in widths of the box; longer ones only thicken their attractor
_OFF_A_SADDLE = 1e-6  # of the box
_ON_THE_AXIS = 1e-9  # of the largest eigenvalue
# As shares of the box: round its edges, and a few inside.
_STARTS = (
    np.array(
        [
            [6, 94],
            [36, 96],
            [66, 95],
            [95, 92],
            [96, 55],
            [94, 14],
            [62, 5],
            [27, 6],
            [5, 9],
            [4, 50],
            [42, 60],
            [64, 36],
        ]
    )
    / 100
)


def portrait(
    model: Model,
    states: Sequence[str] | None = None,
    starts: State | Sequence[State] | None = None,
    box: Box | None = None,
    *,
    project: bool = False,
) -> Portrait:
    """Nullclines, arrows, equilibria, separatrices, cycles, and orbits with their fates.

    In a larger model the two `states` are shown on their own face, if that is invariant, the starts lie on it, and
    `project` is false. Otherwise the whole flow is projected onto them.
    """
    model = require_model(model, "a portrait")
    given = listed_starts(starts)
    limits = Limits.of_model(_with_totals_of(model, given))
    family, pair = limits.family, pair_of(limits, states, box)
    inside, own = limits.faces.spanned_by(range(family.n)), limits.faces.spanned_by(pair)
    is_face = own.dimension == 2 < inside.dimension and not project
    places = np.reshape(
        [_place(limits, start, own if is_face else inside) for start in given], (-1, family.n + 1)
    )
    face = own if is_face and not places[:, own.absent].any() else inside
    window = Window(limits, face, box, pair)
    if len(pair) < 2 or face.dimension < 2:
        raise InputError("a portrait needs two states that move freely; 'simulate' and 'diagram' show one")
    is_planar = face.dimension == 2 and window.has_a_plane
    if len(places):
        places = window.completed(places[:, :-1])
        window.take_in(places, box)
    else:
        places = window.at(_STARTS, window.free) if len(window.free) == 2 else _spread_in(window)
        places = places[family.contains(places)]
    if not np.ptp(window.box[pair], axis=1).all():
        raise InputError("the box must give both states of the portrait two ends")
    if given and not family.contains(places).all():
        raise InputError("a start lies outside the domain once the conserved totals are held")

    reached = limits.of(places)
    cycles, doubt = (
        cycles_on(limits, face)
        if is_planar
        else (
            [
                PlanarCycle(each, "stable")
                for each in dict.fromkeys(reached)
                if each.type in ("cycle", "irregular")
            ],
            "",
        )
    )
    resting = [
        each for each in equilibria_on(limits, face) if limits.listed.complete or window.holds(each.states[0])
    ]
    lines = [*_separatrices(limits, window, resting)] if is_planar else []
    lines += [
        Line(
            "attractor" if limit.type == "irregular" else f"{stability} cycle",
            _path(limits, thinned(limit.states)),
            limit.approached,
        )
        for limit, stability in cycles
        if stability != "neutral"
    ]
    lines += [
        Line("orbit", _path(limits, drawn_from(limits, window, start, _ORBIT_LENGTH)), limit.approached)
        for start, limit in zip(places, reached, strict=True)
    ]
    first, second = sides = window.named(pair)
    gaps = [
        *limits.listed.warnings[: not limits.listed.complete],
        *[f"there may be more cycles: {doubt}"] * (doubt not in ("", FAMILY)),
    ]
    return Portrait(
        model=family.model,
        states=(first, second),
        view="projection" if not is_planar else "plane" if face is inside else "face",
        box=sides,
        equilibria=tuple(_marked(each, face if is_planar else inside, inside) for each in resting),
        lines=tuple(lines),
        nullclines=_nullclines(limits, window) if is_planar else {},
        arrows=frozen(_arrows(window) if is_planar else np.zeros((0, 4))),
        complete=not gaps,
        warnings=(*gaps, *family.remarks),
    )


def _with_totals_of(model: Model, given: Sequence[State]) -> Model:
    """The first start sets the conserved totals, if it gives every state."""
    if not given or (isinstance(given[0], Mapping) and set(model.states) - set(named("", given[0]))):
        return model
    state = dict(zip(model.states, state_vector(model, given[0]).tolist(), strict=True))
    return model.with_parameters(**totals_at(laws_of(without_accumulators(dynamics_of(model))), state))


def _place(limits: Limits, start: State, face: Face) -> Floats:
    """A state that is not given is zero if the face lacks it, or if it will be worked out from a total."""
    family, model = limits.family, limits.family.model
    if isinstance(start, Mapping):
        idle = set(model.states) - set(face.names)
        idle |= set(model.states) if family.laws and len(start) >= face.dimension else set()
        start = dict.fromkeys(idle, 0.0) | named("", start)
    return family.place_of(dict(zip(model.states, state_vector(model, start), strict=True)))


def _spread_in(window: Window) -> Floats:
    return window.at(
        window.family.random.uniform(0.05, 0.95, (len(_STARTS) // 2, len(window.free))), window.free
    )


def _path(limits: Limits, states: Floats) -> dict[str, Floats]:
    return limits.family.columns(states.T)


def _own_spectrum(face: Face, state: Floats) -> tuple[np.ndarray, np.ndarray]:
    """The two eigenvalues of a planar face, and their vectors as rows of all the states."""
    family = face.family
    jacobian = family.linearise(face.evaluable(np.append(state, 0.0)))[2]
    basis = free_directions(face, np.ones(family.n))
    values, vectors = eigenpairs(basis @ np.nan_to_num(jacobian) @ basis.T)
    return values.astype(complex), (vectors.T @ basis).real


def _marked(limit: Limit, face: Face, inside: Face) -> Marked:
    assert limit.equilibrium
    item = limit.equilibrium
    if face is inside or item.type == "no Jacobian":
        return Marked(item.state, item.type, item.type)
    values = _own_spectrum(face, limit.states[0])[0]
    small = _ON_THE_AXIS * np.abs(values).max()
    return Marked(
        item.state, type_of(values, np.abs(values) <= small, np.abs(values.real) <= small), item.type
    )


def _separatrices(limits: Limits, window: Window, resting: Sequence[Limit]) -> Iterator[Line]:
    widths = np.ptp(window.box[window.pair], axis=1)
    for limit in resting:
        if _marked(limit, window.face, limits.faces.spanned_by(range(limits.family.n))).type != "saddle":
            continue
        for value, vector in zip(*_own_spectrum(window.face, state := limit.states[0]), strict=True):
            step = vector / np.abs(vector[window.pair] / widths).max()
            # Along an invariant axis the other state must stay exactly zero.
            step[(state == 0) & (np.abs(step) < _ON_THE_AXIS * limits.family.sizes)] = 0.0
            for way in (1, -1):
                if limits.family.contains(
                    start := np.append(state + way * _OFF_A_SADDLE * step, 0.0), slack=0.0
                ):
                    runs = limits if value.real > 0 else limits.backward
                    path = drawn_from(runs, window, start, _SEPARATRIX_LENGTH)[:: int(np.sign(value.real))]
                    yield Line(f"{'unstable' if value.real > 0 else 'stable'} manifold", _path(limits, path))


def _nullclines(limits: Limits, window: Window) -> dict[str, tuple[dict[str, Floats], ...]]:
    names = window.named(window.pair)
    return {
        name: tuple(_path(limits, curve[:, :-1]) for curve in curves)
        for name, curves in zip(names, nullclines(window), strict=True)
    }


def _arrows(window: Window) -> Floats:
    places = window.grid((np.arange(_ARROWS) + 0.5) / _ARROWS)
    rows = np.column_stack((places[:, window.pair], rates_at(window, places).T))
    return rows[np.isfinite(rows).all(axis=1)]
