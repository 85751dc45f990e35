"""Enclosing all the equilibria of a model, over a range of one parameter.

A piece's *cuts* are the parameter values at which one of its equilibria meets a criterion or a wall of the
region. Between two cuts its equilibria are separate smooth curves, each with one stability, and so they are
counted by enclosing them all at a single value.
"""

from __future__ import annotations

import dataclasses
import itertools
import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats
from ..intervals.arithmetic import Interval
from ..intervals.roots import Roots, Scales, enclose_roots
from ..intervals.tape import Tape, around
from ..results.base import braces
from .boxes import clusters, hull, padded, touch
from .criteria import SQUARED_FREQUENCY, Criterion
from .equations import Abandoned, Equations
from .pieces import Piece, pieces_of

RESOLUTION = 1e-6  # of a scale. Rounding blurs a double root by 1e-8, and a triple one by more than this.
_FINEST = 1e-13  # likewise, for a second look at what is left: simple roots can be told apart down to this
_SECOND_LOOK = 100  # splits, for each box or cluster that is left
_CLUSTER_GAP = 4 * RESOLUTION
_WIDEST_CUT = 1e-4  # of the parameter's scale
_OUTSIDE = 100  # splits, to rule it out for one state
_ROUGH = 2000  # splits, to part the equilibria from where the rates are not smooth; more seldom help
_COVER = 1  # splits, for the boxes from which all of a piece's systems start
_AT_A_WALL = 8  # splits between the first two looks at what a wall's boxes have come to
_SLICE = 0.437  # of the way from one cut to the next; a round share might fall on a special value
_FREQUENCY_FLOOR = 1e-6
_NARROW = 0.2  # of its scale: an undecided box with no side this short is not worth stating as a place
_FOR_STARTS = (
    0.15  # of the work that is left when the proof is lost; what can be enclosed cheaply still serves
)
_SETTING_UP = 100  # boxes that a system costs before its first, since its tape must be written
OUT_OF_WORK = "the limit on work was reached"


class Setting(NamedTuple):
    """A *box* has a side for each state, and then one for the parameter."""

    states: tuple[str, ...]
    parameter: str
    constants: Mapping[str, Fraction]
    domain: Floats
    walls: Floats  # for each state, where the region ends if equilibria beyond cannot be ruled out
    scales: Scales
    seeks_pairs: bool  # imaginary eigenvalues of a stand-in mean nothing


class Finding(NamedTuple):
    """A box that holds a single root of a system, or else a cluster of roots too close to count."""

    box: Floats
    single: bool
    system: Tape
    kind: str = ""  # of the criterion that it meets
    span: Interval = (0.0, 0.0)  # of an equilibrium: the parameter values between which its curve has no cut


class Undecided(NamedTuple):
    box: Floats
    reason: str


@dataclasses.dataclass
class Enclosure:
    setting: Setting
    work: float  # what is left of it, in boxes times the instructions that each takes
    region: Floats
    is_generous: bool = (
        True  # whether its walls are so far out that a search by guesses would hardly pass them
    )
    equilibria: list[Finding] = dataclasses.field(default_factory=list)  # one for each stretch of a branch
    critical: list[Finding] = dataclasses.field(default_factory=list)  # those that meet a criterion
    cuts: list[Interval] = dataclasses.field(default_factory=list)
    undecided: list[Undecided] = dataclasses.field(default_factory=list)
    beyond: list[Floats] = dataclasses.field(
        default_factory=list
    )  # boxes past the walls that may hold equilibria
    abandoned: str = ""  # why, if it was; what had been found is still true

    @property
    def is_finished(self) -> bool:
        return not self.undecided and not self.abandoned

    @property
    def covers_the_domain(self) -> bool:
        return bool((self.region == self.setting.domain).all())


def enclose(enclosure: Enclosure, equations: Equations) -> None:
    constants = {name: around(value) for name, value in enclosure.setting.constants.items()}
    for piece in pieces_of(equations):
        _OnePiece(enclosure, piece, constants).run()


class _OnePiece:
    """Its boxes have sides only for the states that are present, and the parameter."""

    def __init__(
        self, enclosure: Enclosure, piece: Piece, constants: Mapping[str, tuple[float, float]]
    ) -> None:
        setting = enclosure.setting
        self.enclosure, self.piece, self.constants, self.parameter = (
            enclosure,
            piece,
            constants,
            setting.parameter,
        )
        self.sides = [*map(setting.states.index, piece.present), len(setting.states)]
        self.scales = Scales(*(part[self.sides] for part in setting.scales))
        self.region = setting.domain[self.sides]
        self.curve = piece.curve
        self.cuts: list[Interval] = []
        self.left: list[Floats] = []  # undecided already, and so not worth more work

    def run(self) -> None:
        low, high = self.region[-1].tolist()
        cover = self._solve(self.curve, self.region[None], _COVER)
        boxes = self._bounded(np.concatenate(cover[:3]))
        if not len(boxes):
            return
        rough = self._solve(self.piece.watching_smoothness, boxes, _ROUGH, only_rough=True)
        self._leave(np.concatenate(rough[:3]), "a rate or its derivative may be undefined or not smooth")
        if low == high:
            self._count(boxes, [(low, high)])
            return
        for criterion, tape in self.piece.systems:
            if criterion.kind != "hopf" or self.enclosure.setting.seeks_pairs:
                self._meet(criterion, tape, boxes)
        for side, wall in itertools.product(range(len(self.sides) - 1), range(2)):
            self._reach(boxes, side, wall)
        self._count(boxes, self._intervals())

    def _solve(self, tape: Tape, boxes: Floats, most: float = math.inf, **options: Any) -> Roots:
        """No system may use more than half of the work that is left, so that the others can still finish."""
        cost, extra = len(tape.code) + boxes.shape[1] ** 3, boxes.shape[1] - len(self.sides)
        scales = self.scales
        if extra:
            scales = Scales(np.append(scales.floors, _FREQUENCY_FLOOR), np.append(scales.ceilings, np.inf))
        options = {"resolution": RESOLUTION, "leading": len(self.piece.present), **options}
        self.enclosure.work -= _SETTING_UP * len(tape.code)
        if self.enclosure.work < 0:
            raise Abandoned(self.enclosure.abandoned or f"{OUT_OF_WORK} before every face was examined")
        limit = int(min(most, self.enclosure.work / cost / 4))
        roots = enclose_roots(
            tape,
            [*self.piece.present, self.parameter, *[SQUARED_FREQUENCY] * extra],
            self.constants,
            boxes,
            scales,
            limit=limit,
            **options,
        )
        self.enclosure.work -= cost * roots.seen
        return roots

    def _bounded(self, boxes: Floats) -> Floats:
        """The parts of the boxes inside a generous one. The region ends there if there may be equilibria beyond."""
        walls = self.enclosure.setting.walls[self.sides[:-1]]
        for side, end in np.argwhere(
            np.abs(boxes[:, :-1]).max(axis=0, initial=0.0) > walls[:, None]
        ).tolist():
            sign = 2 * end - 1
            if (
                math.isfinite(self.region[side, end])
                or not (beyond := sign * boxes[:, side, end] > walls[side]).any()
            ):
                continue
            outside = boxes[beyond]
            outside[:, side, 1 - end] = sign * np.maximum(sign * outside[:, side, 1 - end], walls[side])
            if len(left := np.concatenate(self._solve(self.curve, outside, _OUTSIDE)[:3])):
                self.enclosure.beyond.append(self._whole(hull(left)))
                self.region[side, end] = self.enclosure.region[self.sides[side], end] = sign * walls[side]
            boxes[beyond, side, end] = sign * walls[side]
            boxes = boxes[boxes[:, side, 0] <= boxes[:, side, 1]]
        return boxes

    def _resolved(self, tape: Tape, roots: Roots, reason: str, **options: Any) -> list[tuple[Floats, bool]]:
        """The single roots and the clusters, after a second look at those."""
        size = len(self.sides)
        single, small = roots.single, roots.small
        if len(small) and not len(roots.waiting):
            most = _SECOND_LOOK * len(clusters(small[:, :size], self.scales, _CLUSTER_GAP))
            finer = self._solve(tape, small, most, resolution=_FINEST, **options)
            fresh = [box for box in finer.single if not touch(single, box).any()]
            single = np.concatenate((single, np.reshape(fresh, (-1, *single.shape[1:]))))
            small = np.concatenate((finer.small, finer.waiting))
        elif len(roots.waiting):
            self._leave(np.concatenate((small, roots.waiting))[:, :size], reason)
            small = small[:0]
        return [(box[:size], True) for box in single] + [
            (box, False) for box in clusters(small[:, :size], self.scales, _CLUSTER_GAP)
        ]

    def _meet(self, criterion: Criterion, tape: Tape, boxes: Floats) -> None:
        ignored = np.reshape(self.left, (-1, *boxes.shape[1:]))
        for _ in criterion.unknowns:
            boxes, ignored = (
                np.insert(each, len(self.sides), [0.0, np.inf], axis=1) for each in (boxes, ignored)
            )
        reason = {
            "zero": "a zero eigenvalue could not be ruled out",
            "hopf": "imaginary eigenvalues could not be ruled out",
            "invasion": "an invasion could not be ruled out",
            "switch": "the equilibria may lie on a switch",
        }[criterion.kind]
        for box, single in self._resolved(tape, self._solve(tape, boxes, ignored=ignored), reason):
            self._cut_at(box, single, reason)
            self.enclosure.critical.append(Finding(self._whole(box), single, tape, criterion.kind))

    def _reach(self, boxes: Floats, side: int, end: int) -> None:
        """A smooth curve that touches an invariant face lies in it, so there the wall cuts nothing."""
        wall, name = self.region[side, end], self.piece.present[side]
        boxes = boxes[boxes[:, side, end] == wall]
        boxes[:, side] = wall
        roots, most = Roots(boxes[:0], boxes[:0], boxes, 0), _AT_A_WALL
        while len(roots.waiting):
            more = self._solve(self.curve, roots.waiting, most, held=side, ignored=self.left)
            single, small, waiting = (self._off_invariant_faces(part, name) for part in more[:3])
            roots = Roots(
                np.concatenate((roots.single, single)), np.concatenate((roots.small, small)), waiting, 0
            )
            if more.seen < most:
                break
            most *= 4
        reason = "the equilibria may run along the edge of the region"
        for found in self._resolved(self.curve, roots, reason, held=side):
            self._cut_at(*found, reason)

    def _off_invariant_faces(self, boxes: Floats, state: str) -> Floats:
        if state in self.piece.divided or not len(boxes):
            return boxes
        patterns, which = np.unique((boxes[:, :-1] == 0).all(axis=2), axis=0, return_inverse=True)
        staying = (
            self.piece.stay_zero(frozenset(itertools.compress(self.piece.present, zeros)))
            for zeros in patterns
        )
        return boxes[np.array([state not in states for states in staying])[which]]

    def _cut_at(self, box: Floats, single: bool, reason: str) -> None:
        low, high = box[-1] if single else padded(box, self.scales, _CLUSTER_GAP)[-1]
        if high - low > _WIDEST_CUT * self.scales.at(box[:, 0])[-1]:
            self._leave(box[None], reason)
        else:
            self.cuts.append((float(low), float(high)))

    def _intervals(self) -> list[tuple[float, float]]:
        (start, stop), intervals = self.region[-1].tolist(), []
        for low, high in sorted([*self.cuts, (stop, stop)]):
            if start < low:
                intervals.append((start, low))
            start = max(start, high)
        self.enclosure.cuts += self.cuts
        return intervals

    def _count(self, boxes: Floats, intervals: list[tuple[float, float]]) -> None:
        slices, floor = [], self.scales.floors[-1]
        for low, high in intervals:
            value = low + _SLICE * (high - low)
            if high - low > min(abs(low), abs(high)) + floor:  # then evenly in the logarithm
                value = floor * math.sinh(
                    (1 - _SLICE) * math.asinh(low / floor) + _SLICE * math.asinh(high / floor)
                )
            slices.append(boxes[(boxes[:, -1, 0] <= value) & (value <= boxes[:, -1, 1])])
            slices[-1][:, -1] = value
        if not slices:
            return
        held, reason = len(self.sides) - 1, "the equilibria could not be counted"
        roots = self._solve(self.curve, np.concatenate(slices), held=held)
        for box, single in self._resolved(self.curve, roots, reason, held=held):
            if not single:
                self._leave(box[None], "an equilibrium may be a multiple one")
            elif any(any(map(len, self._solve(jump, box[None], 0)[:3])) for jump in self.piece.on_jumps):
                self._leave(box[None], "an equilibrium may lie just where a rate jumps")
            else:
                span = min(intervals, key=lambda ends: max(ends[0] - box[-1, 0], box[-1, 0] - ends[1]))
                whole = self._whole(self._on_its_face(box))
                self.enclosure.equilibria.append(Finding(whole, True, self.curve, span=span))

    def _on_its_face(self, box: Floats) -> Floats:
        """A regular root lies on any invariant face that meets its box, or the Jacobian would be singular in that."""
        near = itertools.compress(self.piece.present, (box[:, 0] <= 0) & (box[:, 1] >= 0))
        zeros = self.piece.stay_zero(frozenset(near).difference(self.piece.totals))
        return np.where([[name in zeros] for name in (*self.piece.present, self.parameter)], 0.0, box)

    def _leave(self, boxes: Floats, reason: str) -> None:
        """Give up on some boxes; or on the whole proof, if they are in no sense a small part of the region."""
        reason = f"{reason} with {braces(self.piece.present)} present"
        moving = self.region[:, 0] < self.region[:, 1]
        for box in clusters(boxes, self.scales, _NARROW):
            widths = np.ptp(box, axis=1) / self.scales.at(np.clip(0.0, *box.T))
            if moving.any() and (widths[moving] > _NARROW).all() and not self.enclosure.abandoned:
                self.enclosure.abandoned = f"{OUT_OF_WORK} while, over much of the region, {reason}"
                self.enclosure.work *= _FOR_STARTS
            self.left.append(box)
            self.enclosure.undecided.append(Undecided(self._whole(box), reason))

    def _whole(self, box: Floats) -> Floats:
        whole = np.zeros(self.enclosure.region.shape)
        whole[self.sides] = box
        return whole
