"""A large family and its faces, and the operations of `equilibrium` that they do in their own way."""

from __future__ import annotations

import functools

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from ...arrays import Floats, Ints, Mask
from ...expressions.field import SparseField
from ...model.kinds import Kind
from ...model.model import Model, dynamics_of
from ..branch_points import near_null_space, polish
from ..faces import Face, Faces
from ..family import Family
from ..jet import Jet, jet_type
from ..resting import Rest
from ..roots import converge, search
from ..tracing import scaled_tangent
from ..trickles import Links, solve_links
from .branch_points import branch_point_near, null_basis, tangent_at
from .factors import Bordered, Entries
from .jet import SparseJet
from .roots import guesses_on, root_from, settled_from
from .spectra import BlockSpectra
from .system import SparseFollower, SparseSystem

_STEP_COST = (
    100.0  # which allows a branch 5,000 steps each way: enough for every eigenvalue that is watched to cross
)


class SparseFamily(Family):
    is_sparse = True

    def rest_from(self, start: Floats, tolerance: float = 1e-5, steps: int = 2000) -> Rest:
        """Roughly, whatever the tolerance: it serves only to find equilibria."""
        if (key := (start.tobytes(), 0.0)) not in self._rests:
            with np.errstate(all="ignore"):
                self._rests[key] = settled_from(self, start)
        return self._rests[key]


def _graph(family: Family, kept: Mask) -> csr_array:
    """From each state to those whose rates it enters, by these entries of the Jacobian."""
    rows, columns = (each[kept].astype(np.int32) for each in family.field.entries)
    return csr_array((np.ones(rows.size), (columns, rows)), (family.n, family.n))


class SparseFace(Face):
    always_singular = False  # dependent equations show as starts that have no tangent

    def _find_blocks(self, pattern: Mask, undefined: Mask) -> None:
        family, (rows, columns) = self.family, self.family.field.entries
        if family.is_steep and isinstance(family.field, SparseField):
            unseen = np.flatnonzero(~pattern & ~(self.absent[rows] & ~self.absent[columns]))
            pattern[unseen] = family.may_switch_on(
                [family.field.written_packed[k] for k in unseen], self.absent
            )
        labels = connected_components(_graph(family, pattern), connection="strong")[1]
        # A block with no Jacobian has no eigenvalues to watch.
        self.smooth = ~np.isin(labels, labels[rows[undefined & (labels[rows] == labels[columns])]])
        order = np.argsort(labels, kind="stable")
        blocks = np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)
        self.blocks = sorted((block for block in blocks if self.smooth[block[0]]), key=lambda block: block[0])
        self.expandable = np.flatnonzero(self.smooth)
        self.expandable_blocks = [np.searchsorted(self.expandable, block) for block in self.blocks]
        self.spectra = None

    @functools.cached_property
    def block_spectra(self) -> BlockSpectra:
        return BlockSpectra(self.family, self.blocks)

    @functools.cached_property
    def groups(self) -> list[slice]:  # type: ignore[override]
        return self.block_spectra.groups

    @functools.cached_property
    def system(self) -> SparseSystem:
        return SparseSystem(self, self.block_spectra)

    @functools.cached_property
    def follower(self) -> SparseFollower:
        return SparseFollower(self.system, self.block_spectra.count)

    def invasion_rates_at(self, place: Floats) -> dict[int, float]:
        across = [
            (block, group)
            for block, group in zip(self.blocks, self.groups, strict=True)
            if self.absent[block[0]]
        ]
        if not across:
            return {}
        tests = self.system.tests(place[self.unknowns], np.zeros(self.unknowns.size))[0]
        return {state: float(tests[group.start]) for block, group in across for state in block.tolist()}


class SparseFaces(Faces):
    face_type = SparseFace

    def _refit(self) -> None:
        """Its systems read the family's scales as they go."""

    def _fed_by(self, present: frozenset[int]) -> frozenset[int]:
        """With all that those feed in proportion to themselves, so that a chain is not taken link by link."""
        if not (fed := super()._fed_by(present)):
            return fed
        place, known = np.zeros(self.family.n + 1), [*present, -1]
        place[known] = self.probes[0, known]
        slopes = self.family.linearise_packed(place)[2]
        graph = _graph(
            self.family, (slopes != 0) & np.isfinite(slopes) & (place[self.family.field.entries[1]] == 0)
        )
        return frozenset(
            np.flatnonzero(dijkstra(graph, indices=sorted(fed), min_only=True) < np.inf).tolist()
        )


def sparse_faces(model: Model, parameter: str, ends: tuple[float, float]) -> SparseFaces | None:
    """None for a model with a full Jacobian, a conserved total or angles, or one that is no ODE."""
    dynamics = dynamics_of(model)
    if dynamics.kind is not Kind.ODE or dynamics.angles or not isinstance(dynamics.field(), SparseField):
        return None
    family = SparseFamily(model, parameter, ends)
    family.cost = _STEP_COST
    return None if family.laws or not isinstance(family.field, SparseField) else SparseFaces(family)


@jet_type.register
def _jet_type(face: SparseFace) -> type[Jet]:
    return SparseJet


@converge.register
def _converge(face: SparseFace, guesses: Floats, modes: Ints) -> Floats:
    if not face.present.size:
        return face.place(guesses)
    with np.errstate(all="ignore"):
        roots = [
            root_from(face.system, guess, mode) for guess, mode in zip(guesses, modes.tolist(), strict=True)
        ]
    return face.place(np.reshape([root for root in roots if root is not None], (-1, face.unknowns.size)))


@search.register
def _search(face: SparseFace, values: Floats, free: int, near: Floats) -> Floats:
    return converge(face, *guesses_on(face, values, free, near))


@scaled_tangent.register
def _scaled_tangent(face: SparseFace, place: Floats, scales: Floats) -> Floats | None:
    return tangent_at(face.system, place[face.unknowns], scales)


@solve_links.register
def _solve_links(face: SparseFace, links: Links, rhs: Floats) -> Floats:
    return Bordered(Entries(*links), rhs.size).solve(rhs)


@polish.register
def _polish(face: SparseFace, u: Floats, reach: float) -> Floats | None:
    with np.errstate(all="ignore"):
        return branch_point_near(face.system, u, reach)


@near_null_space.register
def _near_null_space(face: SparseFace, place: Floats, scales: Floats, nullity: int) -> Floats:
    return null_basis(face.system, place[face.unknowns], scales, nullity)
