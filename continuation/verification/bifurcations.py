"""Claims that a bifurcation lies at a value."""

import dataclasses
import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ..arrays import Floats
from ..equilibrium.listing import FULL_EFFORT
from ..expressions.floating import Values, evaluate_arrays
from ..expressions.graph import names_in
from ..model.kinds import Kind
from ..model.model import Model
from ..proof.theorems import prove_and_pin_down
from ..results.base import ROUNDED_ZERO, braces
from ..results.diagram import Branch, Diagram
from ..results.point import Point
from ..results.verification import CONFIRMED, REFUTED, UNDECIDED, Verdict
from ..symbolic.closed_forms import threshold_formula
from .certainty import has_no_such_point
from .claims import Claim
from .lookups import accuracy_of, all_equilibria, diagram_over, equilibria_with
from .map_cycles import with_cycles
from .presence import present_in
from .sampling import Sampler, Trial
from .stated import PROVED, Agreement
from .wording import NOT_FOUND

_FORMULA_TIME = 3.0
_NEARBY, _AFAR = 10.0, 1e4  # factors around the value of a parameter that has no range
_CLOSE_UP = 0.01  # of a claimed value: the range of a second look, in which a narrow branch is wide
_MOST_CLOSE_UPS = 3
# Where a formula passes the parameter, the gap between them changes sign from one sample to the next.
_POLE = 0.5  # of the parameter; a gap that jumps by more went through infinity, not through zero
_STANDSTILL = 1e-6  # of the parameter; a gap that moves by less may be only rounding at a branch's end


def _around(value: float, factor: float) -> tuple[float, float]:
    low, high = sorted((value / factor, value * factor) if value else (-factor / _NEARBY, factor / _NEARBY))
    return low, high


def _range(claim: Claim, model: Model, any_sign: bool) -> tuple[float, float]:
    """The model's range, widened to take in whatever value the claim points to."""
    value, at = model.parameters[claim.parameter], claim.at
    low, high = model.ranges.get(claim.parameter) or _around(value, _NEARBY)
    if at is None:
        return low, high
    states: list[Mapping[str, float]] = [{}]
    if names_in([at.expression]) & set(model.states):
        found = (
            all_equilibria(model)
            if claim.present is None
            else equilibria_with(model, claim.present, FULL_EFFORT)
        )
        states = [item.state for item in found]
    for guess in (at.at({**model.parameters, **state}) for state in states):
        if (
            math.isfinite(guess)
            and ((any_sign and states == [{}]) or guess * (low + high) > 0)
            and not low + at.unit < guess < high - at.unit
        ):
            room = max(abs(guess) / 2, 1.5 * at.unit) or 0.01 * (high - low)
            low, high = min(low, guess - room), max(high, guess + room)
    return low, high


def _crossings(parameter: Floats, gaps: Floats) -> list[float]:
    """The parameter values at which the gaps pass through zero."""
    steps, changes, size = np.diff(parameter), np.diff(gaps), np.abs(parameter[1:])
    with np.errstate(all="ignore"):
        clear = (np.abs(changes) < _POLE * size) & (np.abs(changes) > _STANDSTILL * size)
        passing = np.flatnonzero((gaps[:-1] * gaps[1:] < 0) & clear)
    return (parameter[passing] - gaps[passing] * steps[passing] / changes[passing]).tolist()


def _is_explicit(claim: Claim) -> bool:
    """Whether its value is given by the other parameters alone."""
    return claim.at is not None and not names_in([claim.at.expression]) & {
        *claim.model.states,
        claim.parameter,
    }


def _branches_meant(claim: Claim, model: Model, found: Diagram) -> Iterator[Branch]:
    for branch in found.branches:
        largest = {name: np.abs(values).max() for name, values in branch.state.items()}
        if claim.present in (None, present_in(model, largest)):
            yield branch


def _predictions(claim: Claim, model: Model, found: Diagram) -> list[float]:
    """Where the formula is satisfied, by an equilibrium of the stated community if it names states."""
    if claim.at is None:
        return []
    if _is_explicit(claim):
        value = claim.at.at(model.parameters)
        return [value] * (found.range[0] < value < found.range[1])
    roots: list[float] = []
    for branch in _branches_meant(claim, model, found):
        values: Values = {**model.parameters, **branch.state, claim.parameter: branch.parameter}
        gaps = evaluate_arrays([claim.at.expression], values)[0] - branch.parameter
        roots += _crossings(branch.parameter, gaps)
    return roots


class _Comparison:
    """A claim against the diagram of one parameter set."""

    def __init__(self, claim: Claim, model: Model, ends: tuple[float, float]) -> None:
        self.claim, self.model, self.ends = claim, model, ends
        self.zero = ROUNDED_ZERO * (ends[1] - ends[0]) * (ends[0] * ends[1] <= 0)
        self.diagram = diagram_over(model, claim.parameter, ends)
        self.points = self.diagram.points if self.diagram else ()
        self.alike = [point for point in self.points if self.fits(point)]
        self.match = self._closest([p for p in self.alike if self.agreement(p) is Agreement.AGREES])
        self.predicted = _predictions(claim, model, self.diagram) if self.diagram else []

    def fits(self, point: Point) -> bool:
        claim = self.claim
        return claim.kind in (None, point.kind) and claim.present in (
            None,
            present_in(self.model, point.state),
        )

    def values(self, point: Point) -> dict[str, float]:
        return {**self.model.parameters, **point.state, self.claim.parameter: point.parameter}

    def agreement(self, point: Point) -> Agreement:
        if self.claim.at is None:
            return Agreement.AGREES
        accuracy = accuracy_of(self.model, multiple=point.kind == "degenerate")
        return self.claim.at.agreement(point.parameter, self.values(point), accuracy, self.zero)

    def named(self, point: Point) -> str:
        community = braces(present_in(self.model, point.state))
        return f"{point.kind} point {community} at {self.claim.parameter} = {point.parameter:.12g}"

    def _closest(self, points: Sequence[Point]) -> Point | None:
        def miss(point: Point) -> float:
            gap = abs(self.claim.at.at(self.values(point)) - point.parameter) if self.claim.at else 0.0
            return gap if math.isfinite(gap) else math.inf

        return min(points, key=miss, default=None)

    def unmatched(self) -> tuple[str, str, Point | None]:
        """The verdict if nothing matches, its reason, and the true point that the claim most likely meant.

        Only a true point refutes it: one of another name at the claimed value, or of the claimed name elsewhere.
        """
        claim, found = self.claim, self.diagram
        there = [p for p in self.points if claim.at and self.agreement(p) is not Agreement.DIFFERS]
        if point := self._closest([p for p in there if self.fits(p)]):
            return UNDECIDED, f"the {self.named(point)} is too close to the claimed value to settle it", point
        # At a degenerate point the theorems' own hypotheses fail, so the claimed name may be as good as any.
        if point := self._closest([p for p in there if p.kind == "degenerate"]):
            return UNDECIDED, f"what lies there is a {self.named(point)}, which no theorem names", point
        if point := self._closest([p for p in there if self.agreement(p) is Agreement.AGREES]):
            reason = f"what lies there is a {self.named(point)}"
        elif (point := self._closest(self.alike)) and claim.at and not claim.at.is_number:
            reason = f"the formula gives {claim.at.at(self.values(point)):.12g} at the {self.named(point)}"
            if not self.predicted and claim.parameter not in self.model.ranges:
                return (
                    UNDECIDED,
                    f"{reason}; it may mean another point, outside the range that was tried",
                    point,
                )
        elif point:
            reason = f"the nearest is the {self.named(point)}"
        else:
            return UNDECIDED, self._nothing_alike(), self._closest(self.points)
        if found and not found.complete:
            return UNDECIDED, f"{reason}; the diagram is incomplete: {found.warnings[0]}", point
        return REFUTED, reason, point

    def is_proved_false(self) -> bool:
        """Whether there is proved to be no such point where the claim puts one."""
        claim, model, ends = self.claim, self.model, self.ends
        if claim.at is None and claim.parameter not in model.ranges:
            return False
        # A theorem's formula speaks only of an equilibrium that exists.
        if claim.at and not claim.at.is_number and not any(map(self._has_the_community_at, self.predicted)):
            return False
        between = ends
        if claim.at and _is_explicit(claim):
            value, radius = claim.at.at(model.parameters), claim.at.radius(model.parameters) + self.zero
            between, ends = (value - radius, value + radius), self._close_to(value, radius)
        return has_no_such_point(model, claim.parameter, ends, claim.kind, claim.present, between)

    def _has_the_community_at(self, value: float) -> bool:
        return self.diagram is not None and any(
            branch.parameter.min() < value < branch.parameter.max()
            for branch in _branches_meant(self.claim, self.model, self.diagram)
        )

    def _close_to(self, value: float, radius: float) -> tuple[float, float]:
        room = (
            max(_CLOSE_UP * abs(value), 2 * radius)
            if value
            else max(_CLOSE_UP * np.ptp(self.ends), 2 * radius)
        )
        return value - room, value + room

    @property
    def _wanted(self) -> str:
        present = self.claim.present
        return f"{self.claim.kind or 'bifurcation'} point{'' if present is None else ' ' + braces(present)}"

    def proved_absence(self) -> str:
        claim, (low, high), nearest = self.claim, self.ends, self._closest(self.points)
        where = (
            f"at {claim.parameter} = {claim.at.at(self.model.parameters):.12g}"
            if claim.at and _is_explicit(claim)
            else f"for {claim.parameter} in [{low:.6g}, {high:.6g}]"
        )
        return f"there is no {self._wanted} {where}" + (
            f"; the nearest point is the {self.named(nearest)}" if nearest else ""
        )

    def _nothing_alike(self) -> str:
        claim, (low, high), nearest = self.claim, self.ends, self._closest(self.points)
        reasons = [f"no {self._wanted} was found for {claim.parameter} in [{low:.6g}, {high:.6g}]"]
        reasons[0] += ", a range that the model does not give" * (claim.parameter not in self.model.ranges)
        if nearest:
            reasons.append(f"the nearest point is the {self.named(nearest)}")
        incomplete = self.diagram.warnings[:1] if self.diagram and not self.diagram.complete else ()
        return "; ".join((*reasons, *(incomplete or [NOT_FOUND])))

    def close_ups(self) -> Iterator["_Comparison"]:
        """A second look at each claimed value."""
        for value in self.predicted[:_MOST_CLOSE_UPS]:
            ends = self._close_to(value, self.claim.at.unit if self.claim.at else 0.0)
            yield _Comparison(self.claim, self.model, ends)

    def or_a_closer_match(self) -> "_Comparison":
        return self if self.match else next((other for other in self.close_ups() if other.match), self)


def _compare_thoroughly(claim: Claim) -> _Comparison:
    """Where the model gives no range, and ours holds no such point, one is sought much farther afield."""
    model = claim.model
    near = _Comparison(claim, model, _range(claim, model, any_sign=True)).or_a_closer_match()
    if near.alike or claim.parameter in model.ranges:
        return near
    low, high = _around(model.parameters[claim.parameter], _AFAR)
    far = _Comparison(claim, model, (min(low, near.ends[0]), max(high, near.ends[1])))
    return far if far.alike else near


def _trial(claim: Claim, model: Model, any_sign: bool) -> Trial:
    comparison = _Comparison(claim, model, _range(claim, model, any_sign))
    if comparison.alike:
        comparison = comparison.or_a_closer_match()
    if comparison.match or not comparison.predicted:
        return Trial(exercised=comparison.match is not None)
    verdict, reason, _ = comparison.unmatched()
    return Trial(True, reason) if verdict == REFUTED else Trial()


def _by_proof(comparison: _Comparison, point: Point, pinned: tuple[float, float]) -> tuple[str, str] | None:
    """A proof knows the value to every digit. Its verdict and reason, unless floating point had already refuted it."""
    at, (low, high) = comparison.claim.at, pinned
    zero = (high - low) * (low <= 0 <= high)
    agreement = min(at.agreement(end, {}, PROVED, zero) for end in pinned) if at else Agreement.AGREES
    if agreement is Agreement.AGREES:
        return CONFIRMED, f"there is a {comparison.named(point)}"
    if comparison.agreement(point) is Agreement.DIFFERS:
        return None
    reason = f"the {comparison.named(point)} is proved to lie in [{low!r}, {high!r}]"
    if agreement is Agreement.DIFFERS and max(-low, high) > comparison.zero:
        return REFUTED, reason
    return UNDECIDED, f"{reason}, which misses the claimed value by no more than rounded input could"


def _at_the_given_values(comparison: _Comparison) -> Verdict:
    claim, model, point = comparison.claim, comparison.model, comparison.match
    verdict, reason, point = (
        (CONFIRMED, f"there is a {comparison.named(point)}", point) if point else comparison.unmatched()
    )
    strength = "computed"
    if verdict != CONFIRMED and comparison.is_proved_false():
        verdict, reason, strength = (
            REFUTED,
            reason if verdict == REFUTED else comparison.proved_absence(),
            "proved",
        )
    if point is None:
        return Verdict(verdict, reason, strength=strength)
    proof, pinned = prove_and_pin_down(model, claim.parameter, point)
    formula = None
    if comparison.fits(point):
        if claim.at and not claim.at.is_number:
            formula = threshold_formula(model, claim.parameter, point, _FORMULA_TIME)
        elif pinned and strength != "proved" and (outcome := _by_proof(comparison, point, pinned)):
            verdict, reason = outcome
            strength = "proved" if verdict == CONFIRMED else strength
    reason += "" if proof.proved or strength == "proved" else f" (not proved: {proof.reason})"
    point = dataclasses.replace(point, proof=proof, formula=formula)
    return Verdict(verdict, reason, point.parameter, strength, proof.enclosure, point)


def check_bifurcation(claim: Claim) -> Verdict:
    result = _at_the_given_values(comparison := _compare_thoroughly(claim))
    if (
        claim.model.kind == Kind.MAP
        and result.verdict != CONFIRMED
        and claim.present is None
        and _is_explicit(claim)
    ):
        return with_cycles(claim, comparison.ends, result)
    if claim.at is None or claim.at.is_number or result.verdict == REFUTED:
        return result
    # Other sets are asked about the same point as the paper's.
    if result.verdict == CONFIRMED and result.point:
        present = present_in(claim.model, result.point.state)
        claim = dataclasses.replace(claim, kind=result.point.kind, present=present)
    # A value of the other sign is usually meaningless, unless the paper's own point has it.
    any_sign = bool(result.point and result.point.parameter * claim.model.parameters[claim.parameter] < 0)
    sampler = Sampler(claim, lambda changed: _trial(claim, changed, any_sign))
    sampler.scatter(enough=30, most=80)
    return sampler.judge(result)
