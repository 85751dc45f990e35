"""Claims that a bifurcation lies at a value."""

import dataclasses
import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..equilibrium.listing import FULL_EFFORT
from ..expressions.floating import Values, evaluate_arrays
from ..expressions.graph import names_in
from ..model.model import Model
from ..proof.theorems import prove
from ..results.base import with_values
from ..results.diagram import Diagram
from ..results.point import Point
from ..results.verification import CONFIRMED, REFUTED, UNDECIDED, Verdict
from ..symbolic.closed_forms import threshold_formula
from .claims import Claim
from .lookups import all_equilibria, diagram_over, equilibria_with
from .sampling import Sampler, Trial
from .wording import braces, nonzero

_FORMULA_TIME = 3.0
# Where a formula passes the parameter, the gap between them changes sign from one sample to the next.
_POLE = 0.5  # of the parameter; a gap that jumps by more went through infinity, not through zero
_STANDSTILL = 1e-6  # of the parameter; a gap that moves by less may be only rounding at a branch's end


class Comparison(NamedTuple):
    """A claim against the diagram of one parameter set."""

    diagram: Diagram | None
    ends: tuple[float, float]
    match: Point | None
    predicted: list[float]  # where the claim says that the point is


def _values(claim: Claim, model: Model, point: Point) -> dict[str, float]:
    return {**model.parameters, **point.state, claim.parameter: point.parameter}


def _fits(claim: Claim, point: Point) -> bool:
    return claim.kind in (None, point.kind) and claim.present in (None, nonzero(point.state))


def _range(claim: Claim, model: Model, any_sign: bool) -> tuple[float, float]:
    """The model's range, widened to take in whatever value the claim points to."""
    value, at = model.parameters[claim.parameter], claim.at
    low, high = model.ranges.get(claim.parameter) or sorted(
        (value / 10, value * 10) if value else (-1.0, 1.0)
    )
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


def _predictions(claim: Claim, model: Model, found: Diagram) -> list[float]:
    """The parameter values at which an equilibrium of the stated community satisfies the formula."""
    if claim.at is None:
        return []
    roots: list[float] = []
    for branch in found.branches:
        present = tuple(name for name, values in with_values(branch.state).items() if values.any())
        if claim.present in (None, present):
            values: Values = {**model.parameters, **branch.state, claim.parameter: branch.parameter}
            gaps = evaluate_arrays([claim.at.expression], values)[0] - branch.parameter
            roots += _crossings(branch.parameter, gaps)
    return roots


def _compare(claim: Claim, model: Model, any_sign: bool) -> Comparison:
    ends = _range(claim, model, any_sign)
    found = diagram_over(model, claim.parameter, ends)
    if found is None:
        return Comparison(None, ends, None, [])
    at, width = claim.at, ends[1] - ends[0]
    matches = [
        p
        for p in found.points
        if _fits(claim, p) and (at is None or at.allows(p.parameter, _values(claim, model, p), width))
    ]
    match = min(matches, key=lambda point: _miss(claim, model, point), default=None)
    return Comparison(found, ends, match, _predictions(claim, model, found))


def _miss(claim: Claim, model: Model, point: Point) -> float:
    miss = abs(claim.at.at(_values(claim, model, point)) - point.parameter) if claim.at else 0.0
    return miss if math.isfinite(miss) else math.inf


def _is_at_claimed_value(claim: Claim, model: Model, point: Point) -> bool:
    return claim.at is not None and claim.at.allows(point.parameter, _values(claim, model, point), 0.0)


def _named(claim: Claim, point: Point) -> str:
    return f"{point.kind} point {braces(nonzero(point.state))} at {claim.parameter} = {point.parameter:.12g}"


def _nearest(claim: Claim, model: Model, comparison: Comparison) -> tuple[Point | None, str]:
    """The true point that the claim most likely meant, and the discrepancy in words."""
    points = comparison.diagram.points if comparison.diagram else ()
    alike = [point for point in points if _fits(claim, point)]
    there = [p for p in points if _is_at_claimed_value(claim, model, p)]
    wanted = f"{claim.kind or 'bifurcation'} point{' ' + braces(claim.present) if claim.present is not None else ''}"
    missing = (
        f"there is no {wanted} for {claim.parameter} in [{comparison.ends[0]:.6g}, {comparison.ends[1]:.6g}]"
    )
    point = min(there or alike or points, key=lambda point: _miss(claim, model, point), default=None)
    if point is None:
        return None, missing
    if there:
        return point, f"what lies there is a {_named(claim, point)}"
    if alike and claim.at and not claim.at.printed:
        return (
            point,
            f"the formula gives {claim.at.at(_values(claim, model, point)):.9g} at the {_named(claim, point)}",
        )
    if alike:
        return point, f"the nearest is the {_named(claim, point)}"
    return point, f"{missing}; the nearest point is the {_named(claim, point)}"


def _trial(claim: Claim, model: Model) -> Trial:
    comparison = _compare(claim, model, any_sign=False)
    found = comparison.diagram
    if comparison.match or not found:
        return Trial(exercised=comparison.match is not None)
    # At a degenerate point the theorem's own hypotheses fail, so it is no counterexample.
    excused = any(p.kind == "degenerate" and _is_at_claimed_value(claim, model, p) for p in found.points)
    if not comparison.predicted or not found.complete or excused:
        return Trial()
    return Trial(True, _nearest(claim, model, comparison)[1])


def check_bifurcation(claim: Claim) -> Verdict:
    model, general = claim.model, claim.at is not None and not claim.at.printed
    comparison = _compare(claim, model, any_sign=True)
    point, found = comparison.match, comparison.diagram
    if point:
        verdict, reason = CONFIRMED, f"there is a {_named(claim, point)}"
    else:
        point, reason = _nearest(claim, model, comparison)
        # A formula that no equilibrium satisfies, with no such point to set beside it, has not been tested.
        untested = general and not comparison.predicted and not (point and _fits(claim, point))
        if found and not found.complete:
            verdict, reason = UNDECIDED, f"{reason}; the diagram is incomplete: {found.warnings[0]}"
        else:
            verdict = UNDECIDED if untested else REFUTED
    result = Verdict(verdict, reason)
    if point:
        proof = prove(model, claim.parameter, point)
        formula = (
            threshold_formula(model, claim.parameter, point, _FORMULA_TIME)
            if general and _fits(claim, point)
            else None
        )
        reason += "" if proof.proved else f" (not proved: {proof.reason})"
        point = dataclasses.replace(point, proof=proof, formula=formula)
        enclosed = not claim.at or all(
            claim.at.allows(end, _values(claim, model, point), comparison.ends[1] - comparison.ends[0])
            for end in proof.enclosure or ()
        )
        strength = (
            "proved" if proof.proved and enclosed and verdict == CONFIRMED and not general else "computed"
        )
        result = Verdict(verdict, reason, point.parameter, strength, proof.enclosure, point)
    if not general or verdict == REFUTED:
        return result
    sampler = Sampler(claim, lambda changed: _trial(claim, changed))
    sampler.scatter(enough=30, most=80)
    return sampler.judge(result)
