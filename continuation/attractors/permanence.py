"""Whether a model is permanent at its own values: every state ends up between the same positive limits."""

import functools

import numpy as np

from ..arrays import Floats
from ..equilibrium.faces import Face
from ..errors import InputError
from ..model.model import Model, require_model
from ..results.base import braces
from ..results.persistence import NOT_PERMANENT, PERMANENT, UNDECIDED, Invaded, Persistence
from ..simulation.integration import BLOWS_UP, LEAVES, LINGERS, SINGULAR
from . import starts
from .boundary import Boundary, BoundarySet
from .limits import STILL_FAR, Limit, Limits
from .weights import attracting_loop, morse_parts, weights_for

_ORBITS = 12  # from inside, of ordinary size; and as many from far out
_ORBITS_ON_A_FACE = 3
_CONFIRMED = 3  # orbits that seem to escape and are integrated again, with care
_ON_A_WALL = 24  # places at which a state's rate is tried, with the state at zero
_EVERYWHERE = (-6.0, 3.0)  # decades around the other states' sizes
_BY_THE_WALL = 1e-12  # of its size
_OUTWARD = 1e-9  # of its terms, which is more than the rounding in a conserved total
_NEAR = 1e-3  # of each state's scale


def require_populations(model: Model) -> Model:
    model = require_model(model, "persistence")
    if not model.nonnegative:
        raise InputError(
            "persistence is a question about states that cannot be negative; set nonnegative = true"
        )
    return model


def permanence(boundary: Boundary, with_a_start: bool = True) -> Persistence:
    """Finding a start that shows a state to be lost is slow near a threshold, and may be left out."""
    return _Judgement(boundary, with_a_start).result()


class _Judgement:
    def __init__(self, boundary: Boundary, with_a_start: bool) -> None:
        self.with_a_start = with_a_start
        self.boundary, self.limits, self.family = boundary, boundary.limits, boundary.limits.family
        self.weights = weights_for(boundary.sets) if boundary.sets else None
        parts = morse_parts(boundary) if self.weights is None and boundary.sets else []
        self.parts = [(part, weights_for(part)) for part in parts]
        self.failing = [part for part, weights in self.parts if weights is None]
        self.saturated = sorted(
            (each for each in boundary.sets if each.is_saturated), key=lambda each: not each.attracts
        )
        loops = (attracting_loop(boundary, part) for part in self.failing if len(part) > 1)
        self.loop = next(filter(None, loops), [])

    @functools.cached_property
    def orbits(self) -> list[tuple[Floats, Limit]]:
        places = np.concatenate(
            [starts.spread(self.boundary.inside, _ORBITS, each) for each in (starts.ORDINARY, starts.FAR)]
        )
        return list(zip(places, self.limits.of(places, briefly=True), strict=True))

    def result(self) -> Persistence:
        reason, start = self._loss() or self._leak() or self._escape() or ("", None)
        if reason:
            verdict, strength = NOT_PERMANENT, "computed"
        elif doubts := self._doubts():
            verdict, strength, reason = UNDECIDED, "computed", "; ".join(doubts)
        else:
            verdict, strength, reason = PERMANENT, "sampled", self._grounds()
        return Persistence(
            model=self.family.model,
            verdict=verdict,
            strength=strength,
            reason=reason,
            attractors_invaded=self._attractors_invaded(),
            boundary=tuple(map(self._shown, self.boundary.sets)),
            weights=self._named(self.weights),
            start=None if start is None else starts.as_arguments(self.family, start),
            warnings=tuple(self.family.remarks),
        )

    def _loss(self) -> tuple[str, Floats | None] | None:
        """Why some orbit from inside tends to the boundary, and its start if one is known."""
        for each in self.saturated:
            absent = braces(self._names(each.face.absent[:-1]))
            if not each.attracts:
                return (
                    f"none of {absent} can invade {each}; that is unstable within its face, so only exceptional "
                    "orbits tend to it, but others come arbitrarily close"
                ), None
            return f"none of {absent} can invade {each}", self._leading_to(
                each
            ) if self.with_a_start else None
        if self.loop:
            path = " → ".join(braces(each.face.names) for each in (*self.loop, self.loop[0]))
            lingering = (
                start
                for start, limit in (self.orbits if self.with_a_start else ())
                if limit.stopped == LINGERS
            )
            return f"the heteroclinic cycle {path} attracts orbits from inside", next(lingering, None)
        # Where rates are undefined or zero, only an orbit can show it.
        suspects = {
            each.face for each in self.boundary.sets if each.limit.equilibrium and not each.invaders.any()
        }
        for start, limit in self.orbits:
            if (
                limit.equilibrium
                and limit.face in suspects
                and (sure := self.limits.exactly(start)).face is limit.face
            ):
                return f"an orbit from inside {sure.approached.description}", start
        return None

    def _leading_to(self, attractor: BoundarySet) -> Floats | None:
        near = starts.beside(self.boundary.inside, attractor.limit.states[0], _NEAR)[0]
        tried = next((start for start, limit in self.orbits if limit is attractor.limit), near)
        return tried if self.limits.exactly(tried).face is attractor.face else None

    def _leak(self) -> tuple[str, Floats] | None:
        """An orbit that runs through zero, as under a constant harvest."""
        family = self.family
        for k in np.flatnonzero(family.low[:-1] == 0).tolist():
            places = starts.spread(self.boundary.inside, _ON_A_WALL, _EVERYWHERE)
            places[:, k] = _BY_THE_WALL * family.sizes[k]
            for start in map(family.on_totals, places):
                on_it = np.where(np.arange(start.size) == k, 0.0, start)
                rate, terms = (
                    family.rates(on_it)[k],
                    family.terms(on_it)[k],
                )
                if rate < -_OUTWARD * terms and self.limits.exactly(start).stopped == LEAVES:
                    return (
                        f"{family.dynamics.states[k]} can fall through zero, since its rate is negative there",
                        start,
                    )
        return None

    def _escape(self) -> tuple[str, Floats] | None:
        seeming = [start for start, limit in self.orbits if limit.stopped not in ("", LINGERS)]
        for start in seeming[:_CONFIRMED]:
            if (sure := self.limits.exactly(start)).stopped in (BLOWS_UP, LEAVES, SINGULAR):
                return (
                    f"there is no bounded set that attracts every orbit: one {sure.approached.description}",
                    start,
                )
        return None

    def _doubts(self) -> list[str]:
        doubts = list(self.boundary.doubts)
        for part in self.failing:
            if unknown := [each for each in part if np.isnan(each.rates).any()]:
                doubts.append(f"the invasion rates are not defined at {unknown[0]}")
            elif level := [each for each in part if not each.invaders.any()]:
                doubts.append(f"the largest invasion rate is zero, to within its error, at {level[0]}")
            else:
                faces = ", ".join(dict.fromkeys(braces(each.face.names) for each in part))
                doubts.append(
                    f"no weights suit the sets on {faces}, which may be joined in a heteroclinic network"
                )
        places = np.concatenate(
            [np.zeros((0, self.family.n + 1))]
            + [
                starts.spread(face, _ORBITS_ON_A_FACE, starts.FAR)
                for face in self.boundary.faces
                if face.present.size
            ]
        )
        for start, limit in (*self.orbits, *zip(places, self.limits.of(places, briefly=True), strict=True)):
            if _may_be_unbounded(limit, self.limits.faces.of(start)):
                where = self.family.describe(start)
                return [
                    *doubts,
                    f"orbits may not be bounded: that from {where} {limit.approached.description}",
                ]
        return doubts

    def _grounds(self) -> str:
        boundary = self.boundary
        grounds = [
            "no face is invariant, and no rate was seen to point outward"
            if not boundary.sets
            else "one set of weights makes the invasion rates positive on every boundary set"
            if self.weights is not None
            else f"each of {len(self.parts)} parts of the boundary, which no loop joins, has weights of its own"
        ]
        grounds.append(f"that orbits are bounded was seen from {len(self.orbits)} starts, and is not proved")
        if boundary.sampled:
            faces = ", ".join(braces(face.names) for face in boundary.sampled)
            grounds.append(
                f"on {faces} cycles were sought by simulation, which cannot find one that is a saddle"
            )
        return "; ".join(grounds)

    def _attractors_invaded(self) -> bool | None:
        attracting = [each for each in self.boundary.sets if each.attracts]
        if self.loop or any(each.is_saturated for each in attracting):
            return False
        is_clear = all(each.invaders.any() for each in attracting) and not self.boundary.doubts
        # A part with no weights may hold an attracting loop, unless it is one set.
        return True if is_clear and all(len(part) == 1 for part in self.failing) else None

    def _names(self, mask: np.ndarray) -> list[str]:
        return [self.family.dynamics.states[k] for k in np.flatnonzero(mask)]

    def _named(self, values: Floats | None) -> dict[str, float] | None:
        return (
            None if values is None else dict(zip(self.family.dynamics.states, values.tolist(), strict=True))
        )

    def _shown(self, each: BoundarySet) -> Invaded:
        absent, limit = each.face.absent[:-1], each.limit
        return Invaded(
            type=limit.type,
            present=each.face.names,
            invasion_rates=dict(zip(self._names(absent), each.rates[absent].tolist(), strict=True)),
            attracts=each.attracts,
            state=limit.approached.state,
            period=limit.approached.period,
            weights=self._named(next((weights for part, weights in self.parts if each in part), None)),
        )


def _may_be_unbounded(limit: Limit, home: Face) -> bool:
    """A centre's orbits are each bounded, but share no bound. One that lingers at a face is merely slow."""
    is_a_centres = limit.type == "closed orbit" and limit.face is home
    return limit.approached.description == STILL_FAR or is_a_centres or limit.stopped not in ("", LINGERS)


def permanence_of(model: Model) -> Persistence:
    return permanence(Boundary(Limits.of_model(require_populations(model))))
