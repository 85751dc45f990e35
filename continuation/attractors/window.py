"""A box of starts, and the plane of two states through it."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..arrays import Floats
from ..equilibrium.faces import Face
from ..errors import EntryError, InputError, unknown
from ..expressions.floating import evaluate
from ..expressions.typography import plain_name
from ..model.entries import checked, exact, interval
from ..simulation.integration import Integration
from . import starts
from .limits import Limits
from .planar import equilibria_on

Box = Mapping[str, Sequence[float] | float]

_PILOTS = 12  # orbits that show how large the attractors are
_NEAREST = 5
_PILOT_STEPS = 500
_NEAR = 1e-3  # of each state's scale: orbits from so near a saddle show how far its unstable manifold reaches
_ROOM = 0.25  # of the extent of all that is known, on each open side of the default box


def pair_of(limits: Limits, names: Sequence[str] | None, box: Box | None) -> list[int]:
    """The two states to draw: those named, or else the first that the box leaves free. A model may have only one."""
    states = limits.family.dynamics.states
    if not names:
        given = _sides(states, box)
        ranked = sorted(states, key=lambda name: 1 if name not in given else 2 * (np.ptp(given[name]) == 0))
        return sorted(states.index(name) for name in ranked[:2])
    names = [plain_name(name) for name in ([names] if isinstance(names, str) else names)]
    for name in names:
        if name not in states:
            aside = f"{name} only accumulates, so it is no part of the phase space"
            raise InputError(aside if name in limits.family.model.states else unknown("state", name, states))
    if len(set(names)) != 2 or len(names) != 2:
        raise InputError("a plane needs exactly two different states")
    return [states.index(name) for name in names]


def _sides(states: Sequence[str], box: Box | None) -> dict[str, tuple[float, float]]:
    def side(value: object) -> tuple[float, float]:
        return interval(value) if isinstance(value, list | tuple | np.ndarray) else (float(exact(value)),) * 2

    return checked("box", box, side, "state", states)


class Window:
    """Conserved totals fix some states: those are *tied*, and have no side of their own."""

    def __init__(self, limits: Limits, face: Face, box: Box | None, pair: Sequence[int]) -> None:
        self.family, self.face, self.pair = limits.family, face, list(pair)
        states, low, high = self.family.dynamics.states, self.family.low[:-1], self.family.high[:-1]
        given = {states.index(name): ends for name, ends in _sides(states, box).items()}
        self.box = _around_what_is_known(limits, face)
        for k, (first, last) in given.items():
            if first < low[k] or last > high[k]:
                raise EntryError(f"it leaves the model's domain, [{low[k]:g}, {high[k]:g}]", "box", states[k])
            self.box[k] = first, last
        self.box[face.absent[:-1]] = 0.0
        self.tied: list[int] = []
        rank = self._rank(face.present.tolist())
        for k in sorted(face.present.tolist(), key=lambda k: (k in given, k in pair, -k)):
            self.tied += [k] * (self._rank([*self.tied, k]) > len(self.tied) and len(self.tied) < rank)
        if named := [states[k] for k in self.tied if k in given]:
            raise InputError(
                f"a conserved total fixes {named[0]} by the other states; leave it out of the box"
            )
        self.free = [k for k in face.present.tolist() if k not in self.tied]

    def _rank(self, columns: list[int]) -> int:
        weights = self.family.law_weights[:, columns]
        return int(np.linalg.matrix_rank(weights)) if weights.size else 0

    @property
    def has_a_plane(self) -> bool:
        return len(self.pair) == 2 and all(k in self.free and np.ptp(self.box[k]) for k in self.pair)

    def holds(self, state: Floats) -> bool:
        low, high = self.box[self.free].T
        return bool(((low <= state[self.free]) & (state[self.free] <= high)).all())

    def take_in(self, places: Floats, box: Box | None) -> None:
        """Widen the sides that were not given, so that these places show."""
        given = _sides(self.family.dynamics.states, box)
        for k in (k for k in self.pair if self.family.dynamics.states[k] not in given):
            room = _ROOM**2 * np.ptp(np.append(self.box[k], places[:, k]))
            low, high = (
                min(self.box[k, 0], places[:, k].min() - room),
                max(self.box[k, 1], places[:, k].max() + room),
            )
            self.box[k] = max(low, self.family.low[k]), min(high, self.family.high[k])

    def named(self, sides: Sequence[int]) -> dict[str, tuple[float, float]]:
        return {self.family.dynamics.states[k]: (float(self.box[k, 0]), float(self.box[k, 1])) for k in sides}

    def at(self, shares: Floats, sides: Sequence[int]) -> Floats:
        """Rows of places, from their shares of these sides. In any other, they are at the middle of the box."""
        states = np.tile(self.box.mean(axis=1), (len(shares), 1))
        states[:, sides] = self.box[sides, 0] + shares * np.ptp(self.box[sides], axis=1)
        return self.completed(states)

    def completed(self, states: Floats) -> Floats:
        """Rows of places, with the tied states worked out."""
        places = np.column_stack((states, np.zeros(len(states))))
        if self.tied:
            totals = evaluate((law.total for law in self.family.laws), self.family.values(places[0]))
            places[:, self.tied] = 0.0
            left = totals - places[:, :-1] @ self.family.law_weights.T
            places[:, self.tied] = np.linalg.lstsq(self.family.law_weights[:, self.tied], left.T)[0].T
        return places

    def grid(self, shares: Floats) -> Floats:
        """The plane's places at these shares of both its sides, row after row of the second state."""
        return self.at(np.column_stack([each.ravel() for each in np.meshgrid(shares, shares)]), self.pair)


def _around_what_is_known(limits: Limits, face: Face) -> Floats:
    family = limits.family
    limits.of(starts.spread(face, _PILOTS), briefly=True)
    # Of endless equilibria, as a pendulum has, only the nearest are of interest.
    resting = sorted(equilibria_on(limits, face), key=lambda each: np.abs(each.states / family.sizes).max())
    resting = resting[: None if limits.listed.complete and len(resting) <= _PILOTS else _NEAREST]
    known = [each.states for each in (*resting, *limits.moving) if each.type != "closed orbit"]
    for each in resting:
        departures = starts.beside(face, each.states[0], _NEAR)
        for start, limit in zip(departures, limits.of(departures, briefly=True), strict=True):
            if limit.face and limit is not each:
                (run := Integration(limits.faces, start)).extend(_PILOT_STEPS)
                known.append(run.record()[1])
    states = np.concatenate([np.zeros((0, family.n)), *known])
    states = states[~states[:, face.absent[:-1]].any(axis=1)]
    low, high = (states.min(axis=0), states.max(axis=0)) if len(states) else np.zeros((2, family.n))
    low = np.where(family.low[:-1] == 0, 0.0, low)
    # A lone equilibrium shows nothing of the sizes around it.
    room = np.where(high > low, (1.0 if len(states) == 1 else _ROOM) * (high - low), family.sizes)
    unit = 10 ** np.floor(np.log10(room))
    box = np.column_stack((np.floor((low - room) / unit), np.ceil((high + room) / unit))) * unit[:, None]
    return starts.rounded(box, 12).clip(family.low[:-1, None], family.high[:-1, None])
