"""Invariant faces: sets of states that, once all zero, stay zero.

A face is followed with its absent states left out, so they are exactly zero, and an invasion is a
regular zero of an eigenvalue across the face rather than a singular point.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterable

import numpy as np

from ..arclength.callback import Callback
from ..arclength.follower import Follower
from ..arclength.stepping import Control
from ..arrays import Floats, Ints, Mask
from ..compiled.balancing import eigenvalues_of
from ..compiled.spectrum import eigensolver
from ..delays.roots import some_rightmost
from ..expressions.blocks import diagonal_blocks
from ..model.kinds import Kind
from .family import TRACE, Family
from .probing import EITHER_SIGN, fed_by_history, fed_states, generic_places, probe_face, signs_with_history
from .spectra import Spectra, growth_of
from .system import EquilibriumSystem

MOST_FACES = 256  # with more than this, they are reached by invasion instead of listed
_DEPENDENT = 4e-15  # a singular value of rounding alone; a fast reaction can leave one not far above
_RESTORING = 1e-12  # relative; an eigenvalue this near the restoring rate is that rate, and not the model's
_PROPORTIONAL = 1e10 * TRACE  # of its ordinary size: at a trace, a rate this small vanishes with its state
CONTROL = Control(longest=0.06, resolution=1e-6, shortest=1e-11, tolerance=1e-14, turn=0.07)


class Face:
    def __init__(self, faces: Faces, present: frozenset[int]) -> None:
        self.family = family = faces.family
        self.present: Ints = np.array(sorted(present), np.int64)
        self.unknowns: Ints = np.append(self.present, family.n)
        self.absent: Mask = np.ones(family.n + 1, bool)
        self.absent[self.unknowns] = False
        self.names = tuple(family.dynamics.states[i] for i in self.present)
        self._jacobians, undefined, self._traces = probe_face(family, self.absent, faces.probes)
        self._probes, self.has_jacobian = faces.probes, not undefined.any()
        self._find_blocks((self._jacobians != 0).any(axis=0), undefined)

    def _find_blocks(self, pattern: Mask, undefined: Mask) -> None:
        """From the entries of the Jacobian that were seen, and those that have no value."""
        family = self.family
        pattern, undefined = family.field.unpacked(pattern), family.field.unpacked(undefined)
        if family.lagged:  # a delayed term and its undelayed twin cancel in the stand-in
            for probe in self._probes:
                terms = family.lagged.equation(family.point(np.where(self.absent, 0.0, probe)))
                pattern |= (
                    np.nan_to_num(
                        terms._replace(instant=abs(terms.instant), lagged=abs(terms.lagged)).steady, posinf=0
                    )
                    != 0
                )
        self._partly_shut = False
        if family.is_steep:
            unseen = ~pattern & ~np.outer(self.absent[:-1], ~self.absent[:-1])
            entries = [family.field.written_jacobian[k] for k in np.flatnonzero(unseen)]
            pattern[unseen] = family.may_switch_on(entries, self.absent)
            self._partly_shut = bool((pattern & unseen)[np.ix_(self.present, self.present)].any())
        blocks, depths = diagonal_blocks(pattern)
        # A block with no Jacobian has no eigenvalues to watch.
        self.blocks = [block for block in blocks if not undefined[np.ix_(block, block)].any()]
        # The same, with the face itself as one block.
        self.across = [self.present, *(block for block in self.blocks if self.absent[block[0]])]
        self.smooth: Mask = np.zeros(family.n, bool)
        for block in self.blocks:
            self.smooth[block] = True
        self.expandable: Ints = np.flatnonzero(self.smooth & ~undefined[self.smooth].any(axis=0))
        # As indices into `expandable`, and each after those that feed it.
        in_order = sorted(self.blocks, key=lambda block: depths[block[0]])
        index = np.full(family.n, -1)
        index[self.expandable] = np.arange(self.expandable.size)
        self.expandable_blocks = [rows[rows >= 0] for block in in_order if (rows := index[block]).max() >= 0]
        self.spectra = None if family.kind is Kind.ODE else Spectra(family, self.blocks, self.absent)
        self._edges = np.cumsum([0, *(self.spectra.counts if self.spectra else map(len, self.blocks))])
        self.groups = [slice(*pair) for pair in itertools.pairwise(self._edges.tolist())]

    def place(self, u: Floats) -> Floats:
        """Unknowns (one set, or rows of them) with the absent states put back as zeros."""
        place = np.zeros((*u.shape[:-1], self.family.n + 1))
        place[..., self.unknowns] = u
        return place

    def evaluable(self, place: Floats) -> Floats:
        """The place, with a trace of each absent state if the formulas need one."""
        return place + self._traces

    def scales(self, u: Floats) -> Floats:
        return self.family.scales(self.place(u))[..., self.unknowns]

    def invasion_rates_at(self, place: Floats) -> dict[int, float]:
        """The growth rate of each absent state when rare. States that feed each other share one."""
        family, place = self.family, self.evaluable(place)
        if not self.spectra:
            return self.invasion_rates(family.linearise(place)[2])
        rates: dict[int, float] = {}
        for block in (block for block in self.blocks if self.absent[block[0]]):
            if family.lagged:
                values = some_rightmost(family.lagged.equation(family.point(place)).block(block))
            else:
                values = (
                    modes := next(Spectra(family, [block], self.absent).modes(family.point(place)))
                ) and modes.values
            if values is not None and values.size:
                rates |= dict.fromkeys(block.tolist(), float(growth_of(values, family.kind).max()))
        return rates

    def invasion_rates(self, jacobian: Floats) -> dict[int, float]:
        """The same for ODEs, from their Jacobian."""
        rates: dict[int, float] = {}
        for block in self.blocks:
            if self.absent[block[0]] and np.isfinite(matrix := jacobian[np.ix_(block, block)]).all():
                values = eigenvalues_of(matrix)
                holding = np.isclose(values, -self.family.restoring_rate, rtol=_RESTORING, atol=0)
                own = values.real[~(holding & self.family.hold_totals[block].any())]
                rates |= dict.fromkeys(block.tolist() if own.size else (), float(own.max(initial=-np.inf)))
        return rates

    @functools.cached_property
    def signs_with_history(self) -> Ints:
        return signs_with_history(self.family, self.absent, self._probes)

    @functools.cached_property
    def dimension(self) -> int:
        """Of the flow on it, which conserved totals lower."""
        weights = self.family.law_weights[:, self.present]
        totals = int(np.linalg.matrix_rank(weights)) if weights.size else 0
        return self.present.size - totals - self.family.circle_count

    @functools.cached_property
    def ordinary_rates(self) -> Floats:
        """The magnitude of each present state's rate at a generic point."""
        point = self.family.point(self.evaluable(np.where(self.absent, 0.0, self._probes[0])))
        return self.family.field.magnitudes(point)[0][self.present]

    @functools.cached_property
    def always_singular(self) -> bool:
        """Whether the equations on this face are dependent, so that no equilibrium on it is isolated."""
        jacobians = np.array([self.family.field.unpacked(each) for each in self._jacobians])
        if (
            not self.present.size
            or self._partly_shut
            or not np.isfinite(jacobians[:, self.present][..., self.present]).all()
        ):
            return False
        for jacobian, probe in zip(jacobians, self._probes, strict=False):
            inner = jacobian[np.ix_(self.present, self.present)] * np.abs(probe[self.present])
            for axis in (1, 0):
                inner = inner / np.maximum(np.abs(inner).max(axis=axis, keepdims=True), 1e-300)
            if np.linalg.svd(inner, compute_uv=False)[-1] > _DEPENDENT:
                return False
        return True

    @functools.cached_property
    def least_noise(self) -> Floats:
        """Of each test, where rounding was seen to move it by more than its bound; see `scatter`."""
        return np.zeros(self.groups[-1].stop if self.groups else 0)

    @functools.cached_property
    def follower(self) -> Follower:
        system = self.new_system(self.blocks)._replace(least_noise=self.least_noise)
        follower = Follower(system, self.unknowns.size, int(self._edges[-1]), CONTROL)
        if self.spectra:
            follower.callback = Callback(self._test_spectra, lambda: follower.trial.tests.fill(np.nan))
            follower.system = follower.system._replace(spectra=follower.callback.address)
        return follower

    def _test_spectra(self) -> None:
        assert self.spectra is not None
        system, trial = self.follower.system, self.follower.trial
        for group, modes in zip(self.groups, self.spectra.modes(system.point), strict=True):
            trial.tests[group] = self.spectra.tests(modes, group.stop - group.start)
            trial.noise[group] *= modes.size if modes else np.nan
        np.maximum(trial.noise, self.least_noise, out=trial.noise)
        system.ceilings[-1] = min(
            self.family.ceilings[-1], self.spectra.longest_scale(system.point, system.direction)
        )

    def new_system(self, blocks: list[Ints]) -> EquilibriumSystem:
        """The defining system, with the eigenvalues of these blocks as its tests."""
        family, n, size = self.family, self.family.n, self.unknowns.size
        return EquilibriumSystem(
            linear=family.field.linear.address,
            rounding=family.field.rounding.address,
            spectra=0,
            states=n,
            forced=-1,
            slots=family.slots[self.unknowns],
            blocks=np.concatenate([np.zeros(0, np.int64), *blocks]),
            edges=np.cumsum([0, *map(len, blocks)]),
            origins=family.origins[self.unknowns],
            floors=family.floors[self.unknowns],
            ceilings=family.ceilings[self.unknowns],
            point=family.point(self._traces),
            direction=family.direction,
            values=np.zeros(n * (n + 2)),
            magnitudes=np.zeros(n * (n + 1)),
            matrix=np.zeros((size, size)),
            pivots=np.zeros(size, np.int64),
            rows=np.zeros(size),
            error=np.zeros(size),
            least_noise=np.zeros(n),
            solver=eigensolver(max(map(len, blocks), default=0)),
        )


class Faces:
    """The faces of one family, made as they are asked for."""

    face_type = Face

    def __init__(self, family: Family) -> None:
        self.family = family
        self._made: dict[frozenset[int], Face] = {}
        self._closures: dict[frozenset[int], frozenset[int]] = {}
        self._unavoidable = frozenset(np.flatnonzero((family.low > 0) | (family.high < 0)).tolist()) - {
            family.n
        }
        self.probes = generic_places(family)

    def spanned_by(self, states: Iterable[int]) -> Face:
        """The smallest face on which these states are present."""
        present = self._closure(frozenset(states))
        if present not in self._made:
            self._made[present] = self.face_type(self, present)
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
        if self.family.lagged:
            return (face.signs_with_history != EITHER_SIGN).astype(float)
        kept = ~face.absent[:-1]
        for probe, state in itertools.product(self.probes, face.present):
            place = face.evaluable(np.where(face.absent, 0.0, probe))
            place[state] = TRACE * self.family.sizes[state]
            rate, ordinary = self.family.rates(place)[state], self.family.rates(probe)[state]
            kept[state] &= abs(rate) <= _PROPORTIONAL * abs(ordinary) or (
                rate > 0 and self.family.dynamics.nonnegative and self.family.low[state] >= 0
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
        absent = np.ones(self.family.n + 1, bool)
        absent[[*present, -1]] = False
        fed = fed_states(self.family, absent, self.probes) | fed_by_history(self.family, absent, self.probes)
        return frozenset(np.flatnonzero(fed).tolist())
