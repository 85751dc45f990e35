"""Invariant faces: sets of states that, once all zero, stay zero.

A face is followed with its absent states left out, so they are exactly zero, and an invasion is a
regular zero of an eigenvalue across the face rather than a singular point.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterable

import numpy as np

from ..arclength.follower import Follower
from ..arclength.stepping import Control
from ..arrays import Floats, Ints, Mask
from ..compiled.dense import eigensolver
from ..expressions.floating import evaluate
from ..expressions.singularities import corners
from .family import TRACE, Family
from .system import EquilibriumSystem

MOST_FACES = 256  # with more than this, they are reached by invasion instead of listed
_DEPENDENT = 4e-15  # a singular value of rounding alone; a fast reaction can leave one not far above
_PROBE_ATTEMPTS = 200
CONTROL = Control(longest=0.06, resolution=1e-6, shortest=1e-11, tolerance=1e-14, turn=0.07)


class Face:
    def __init__(self, faces: Faces, present: frozenset[int]) -> None:
        self.family = family = faces.family
        self.present: Ints = np.array(sorted(present), np.int64)
        self.unknowns: Ints = np.append(self.present, family.n)
        self.absent: Mask = np.ones(family.n + 1, bool)
        self.absent[self.unknowns] = False
        self.names = tuple(family.dynamics.states[i] for i in self.present)
        self._rest = np.zeros(family.n + 1)
        self._jacobians, undefined = self._probe(faces.probes)
        pattern = (self._jacobians != 0).any(axis=0)
        self._partly_shut = False
        if family.is_steep:
            unseen = ~pattern & ~np.outer(self.absent[:-1], ~self.absent[:-1])
            entries = [family.field.written_jacobian[k] for k in np.flatnonzero(unseen)]
            pattern[unseen] = family.may_switch_on(entries, self.absent)
            self._partly_shut = bool((pattern & unseen)[np.ix_(self.present, self.present)].any())
        blocks, depths = _diagonal_blocks(pattern)
        # A block with no Jacobian has no eigenvalues to watch.
        self.blocks = [block for block in blocks if not undefined[np.ix_(block, block)].any()]
        self.across = [
            self.present,
            *(block for block in self.blocks if self.absent[block[0]]),
        ]  # the face as one block
        self.smooth: Mask = np.zeros(family.n, bool)
        for block in self.blocks:
            self.smooth[block] = True
        self.has_jacobian = not undefined.any()
        self.expandable: Ints = np.flatnonzero(self.smooth & ~undefined[self.smooth].any(axis=0))
        # As indices into `expandable`, and each after those that feed it.
        in_order = sorted(self.blocks, key=lambda block: depths[block[0]])
        index = np.full(family.n, -1)
        index[self.expandable] = np.arange(self.expandable.size)
        self.expandable_blocks = [rows[rows >= 0] for block in in_order if (rows := index[block]).max() >= 0]
        self._edges = np.cumsum([0, *map(len, self.blocks)])
        self.groups = [slice(*pair) for pair in itertools.pairwise(self._edges.tolist())]
        self._probes = faces.probes

    def _probe(self, probes: Floats) -> tuple[Floats, Mask]:
        """Jacobians at generic points of the face, and which entries have no value there."""
        family = self.family
        exact = [family.linearise(np.where(self.absent, 0.0, probe)) for probe in probes]
        jacobians = np.array([jacobian for _, _, jacobian in exact])
        broken = ~np.isfinite(np.array([np.column_stack(parts) for parts in exact]))
        if not self.absent.any():  # what has no value here has one elsewhere, and is judged point by point
            return np.where(np.isfinite(jacobians), jacobians, np.nan), np.zeros(jacobians[0].shape, bool)
        cornered = self._is_cornered(probes[0])
        if not broken.all(axis=0).any() and not cornered:
            return np.where(np.isfinite(jacobians), jacobians, 0.0), np.zeros(jacobians[0].shape, bool)
        # An entry has a value if it has the same limit from every side.
        self._rest = np.where(self.absent, TRACE * np.abs(probes[0]), 0.0)
        rank = np.cumsum(self.absent)
        rarer = [rank % period == phase for period in (2, 3) for phase in range(period)]
        sides = [self._rest, *(np.where(chosen, TRACE**1.5, 1.0) * self._rest for chosen in rarer)]
        negatives = (
            np.where(chosen & (family.low < 0), -self._rest, self._rest) for chosen in (True, *rarer)
        )
        found = [family.linearise(np.where(self.absent, side, probes[0])) for side in (*sides, *negatives)]
        # A side on which the rates themselves have no value is no side.
        limits = np.array([at[2] for k, at in enumerate(found) if k < len(sides) or np.isfinite(at[0]).all()])
        sized = np.nan_to_num(np.abs(limits), nan=0, posinf=0) * family.sizes / family.sizes[:, None]
        rate = np.median(sized[0][sized[0] > 1e-20]) if (sized[0] > 1e-20).any() else 1.0
        with np.errstate(invalid="ignore"):
            agree = np.isclose(limits[1:], limits[0], rtol=1e-9, atol=0).all(axis=0)
        vanishing = np.isfinite(limits).all(axis=0) & (sized < 1e-9 * rate).all(axis=0) & ~agree
        undefined = (broken.all(axis=0)[:, 2:] | cornered) & ~agree & ~vanishing
        as_it_is = np.isclose(jacobians[0], np.where(vanishing, 0.0, limits[0]), rtol=1e-9, atol=0)
        if (as_it_is | undefined).all() and not broken.all(axis=0)[:, :2].any():
            self._rest = np.zeros(family.n + 1)  # the traces would mend nothing
            return np.where(undefined, 1.0, np.nan_to_num(jacobians, posinf=0, neginf=0)), undefined
        # An entry that is small at one probe may still be there at another.
        elsewhere = np.array([family.linearise(np.where(self.absent, self._rest, at))[2] for at in probes])
        fading = vanishing | (jacobians == 0).all(axis=0) & (sized[0] < 1e-9 * rate)
        return np.where(undefined, 1.0, np.where(fading, 0.0, np.nan_to_num(elsewhere))), undefined

    def _is_cornered(self, probe: Floats) -> bool:
        """Whether the face lies on a kink, or makes a root's argument zero."""
        family = self.family
        doubts = corners(family.field.rates, family.values(probe), 1) if self.absent.any() else []
        if not doubts:
            return False
        on, off = (
            np.array(evaluate(doubts, family.values(at))) for at in (np.where(self.absent, 0.0, probe), probe)
        )
        return bool(((on == 0) & (off != 0)).any())

    def place(self, u: Floats) -> Floats:
        """Unknowns (one set, or rows of them) with the absent states put back as zeros."""
        place = np.zeros((*u.shape[:-1], self.family.n + 1))
        place[..., self.unknowns] = u
        return place

    def evaluable(self, place: Floats) -> Floats:
        """The place, with a trace of each absent state if the formulas need one."""
        return place + self._rest

    def scales(self, u: Floats) -> Floats:
        return self.family.scales(self.place(u))[..., self.unknowns]

    def invasion_rates(self, jacobian: Floats) -> dict[int, float]:
        """The growth rate of each absent state when rare. States that feed each other share one."""
        rates: dict[int, float] = {}
        for block in self.blocks:
            if self.absent[block[0]] and np.isfinite(matrix := jacobian[np.ix_(block, block)]).all():
                values = np.linalg.eigvals(matrix)
                holding = np.isclose(values, -self.family.restoring_rate, rtol=1e-12, atol=0)
                own = values.real[~(holding & self.family.hold_totals[block].any())]
                rates |= dict.fromkeys(block.tolist() if own.size else (), float(own.max(initial=-np.inf)))
        return rates

    @functools.cached_property
    def ordinary_rates(self) -> Floats:
        """The magnitude of each present state's rate at a generic point."""
        point = self.family.point(self.evaluable(np.where(self.absent, 0.0, self._probes[0])))
        return self.family.field.magnitudes(point)[0][self.present]

    @functools.cached_property
    def always_singular(self) -> bool:
        """Whether the equations on this face are dependent, so that no equilibrium on it is isolated."""
        if (
            not self.present.size
            or self._partly_shut
            or not np.isfinite(self._jacobians[:, self.present][..., self.present]).all()
        ):
            return False
        for jacobian, probe in zip(self._jacobians, self._probes, strict=False):
            inner = jacobian[np.ix_(self.present, self.present)] * np.abs(probe[self.present])
            for axis in (1, 0):
                inner = inner / np.maximum(np.abs(inner).max(axis=axis, keepdims=True), 1e-300)
            if np.linalg.svd(inner, compute_uv=False)[-1] > _DEPENDENT:
                return False
        return True

    @functools.cached_property
    def follower(self) -> Follower:
        return Follower(self.new_system(self.blocks), self.unknowns.size, int(self._edges[-1]), CONTROL)

    def new_system(self, blocks: list[Ints]) -> EquilibriumSystem:
        """The defining system, with the eigenvalues of these blocks as its tests."""
        family, n, size = self.family, self.family.n, self.unknowns.size
        return EquilibriumSystem(
            linear=family.field.linear.address,
            rounding=family.field.rounding.address,
            states=n,
            forced=-1,
            slots=family.slots[self.unknowns],
            blocks=np.concatenate([np.zeros(0, np.int64), *blocks]),
            edges=np.cumsum([0, *map(len, blocks)]),
            origins=family.origins[self.unknowns],
            floors=family.floors[self.unknowns],
            ceilings=family.ceilings[self.unknowns],
            point=family.point(self._rest),
            direction=family.direction,
            values=np.zeros(n * (n + 2)),
            magnitudes=np.zeros(n * (n + 1)),
            matrix=np.zeros((size, size)),
            pivots=np.zeros(size, np.int64),
            rows=np.zeros(size),
            error=np.zeros(size),
            solver=eigensolver(max(map(len, blocks), default=0)),
        )


class Faces:
    """The faces of one family, made as they are asked for."""

    def __init__(self, family: Family) -> None:
        self.family = family
        self._made: dict[frozenset[int], Face] = {}
        self._closures: dict[frozenset[int], frozenset[int]] = {}
        self._unavoidable = frozenset(np.flatnonzero((family.low > 0) | (family.high < 0)).tolist()) - {
            family.n
        }
        self.probes = _generic_places(family)

    def spanned_by(self, states: Iterable[int]) -> Face:
        """The smallest face on which these states are present."""
        present = self._closure(frozenset(states))
        if present not in self._made:
            self._made[present] = Face(self, present)
        return self._made[present]

    def of(self, place: Floats) -> Face:
        return self.spanned_by(np.flatnonzero(place[:-1]).tolist())

    def grouped(self, places: Floats) -> list[tuple[Face, Floats]]:
        """The places, grouped by the smallest face that holds each."""
        groups = []
        while len(places):
            alike = ((places[:, :-1] != 0) == (places[0, :-1] != 0)).all(axis=1)
            groups.append((self.of(places[0]), places[alike]))
            places = places[~alike]
        return groups

    def listed(self) -> list[Face] | None:
        """Every face, smallest first; None if there are too many."""
        found = [self._closure(frozenset())]
        for present in found:
            for state in set(range(self.family.n)) - present:
                if (larger := self._closure(present | {state})) not in found:
                    found.append(larger)
                if len(found) > MOST_FACES:
                    return None
        return [self.spanned_by(present) for present in sorted(found, key=lambda p: (len(p), sorted(p)))]

    def kept_signs(self, face: Face) -> Floats:
        """1 for each present state that no orbit on the face can carry through zero, and 0 for the others."""
        kept = ~face.absent[:-1]
        for probe, state in itertools.product(self.probes, face.present):
            place = face.evaluable(np.where(face.absent, 0.0, probe))
            place[state] = TRACE * self.family.sizes[state]
            rate, ordinary = self.family.linearise(place)[0][state], self.family.linearise(probe)[0][state]
            kept[state] &= abs(rate) <= 1e-30 * abs(ordinary) or (
                rate > 0 and self.family.dynamics.nonnegative
            )
        return kept.astype(float)

    def adopt_sizes(self, places: Floats) -> None:
        self.family.adopt_sizes(places)
        self._refit()

    def correct_sizes(self, places: Floats) -> bool:
        if changed := self.family.correct_sizes(places):
            self._refit()
        return changed

    def _refit(self) -> None:
        for face in self._made.values():
            face.follower.system.origins[:] = self.family.origins[face.unknowns]
            face.follower.system.floors[:] = self.family.floors[face.unknowns]

    def _closure(self, present: frozenset[int]) -> frozenset[int]:
        if present not in self._closures:
            grown = present | self._unavoidable
            while len(grown) < self.family.n and (fed := self._fed_by(grown)):
                grown |= fed
            self._closures[present] = grown
        return self._closures[present]

    def _fed_by(self, present: frozenset[int]) -> frozenset[int]:
        """The absent states that grow from zero when the others are present."""
        family, absent = self.family, np.ones(self.family.n + 1, bool)
        absent[[*present, -1]] = False
        rates = np.array([family.linearise(place)[0] for place in np.where(absent, 0.0, self.probes)])
        if not np.isfinite(rates).all():  # where a rate is 0/0, it is its limit that must vanish
            near, nearer = (
                np.array(
                    [
                        family.linearise(place)[0]
                        for place in np.where(absent, trace * np.abs(self.probes), self.probes)
                    ]
                )
                for trace in (1e-20, TRACE)
            )
            rates = np.where(
                np.isfinite(rates), rates, np.where(np.abs(nearer) < 0.01 * np.abs(near), 0.0, nearer)
            )
        fed = (np.abs(rates) > 0).any(axis=0) | np.isnan(rates).all(axis=0)
        if family.is_steep and (unfed := absent[:-1] & ~fed).any():
            fed[unfed] = family.may_switch_on([family.field.rates[i] for i in np.flatnonzero(unfed)], absent)
        return frozenset(np.flatnonzero(absent[:-1] & fed).tolist())


def _generic_places(family: Family) -> Floats:
    """Three places with no special state, at which the rates have values if any such can be found."""
    spread = np.array([[1.0], [0.3], [0.02]]) * family.random.uniform(0.5, 1.5, (3, family.n))
    states = np.where(family.high[:-1] > 0, 1, -1) * spread * family.sizes
    probes = np.column_stack((states, family.parameter_values(3)))

    def is_defined(place: Floats) -> bool:
        return bool(np.isfinite(family.linearise(place)[0]).all())

    defined = [probe for probe in probes if is_defined(probe)]
    random, known = np.random.default_rng(0), family.initial_place(family.own_value)[:-1]
    for attempt in range(_PROBE_ATTEMPTS):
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


def _diagonal_blocks(pattern: Mask) -> tuple[list[Ints], Floats]:
    """The irreducible blocks of a matrix with this pattern; its eigenvalues are theirs together.

    Also, for each state, how many states feed it, directly or not.
    """
    reach = (pattern | np.eye(len(pattern), dtype=bool)).astype(float)
    for _ in range(len(pattern).bit_length()):
        reach = np.minimum(reach @ reach, 1.0)
    leaders = np.argmax(reach * reach.T, axis=1)
    return [np.flatnonzero(leaders == leader) for leader in sorted(set(leaders.tolist()))], reach.sum(axis=1)
